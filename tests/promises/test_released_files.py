"""The results that a release stored open whole."""

import json

import pytest
from promises.comparing import assert_table_kept, of_each_release, released, released_text
from promises.programs import as_json
from promises.releases import FIRST

import reset_core as rc


def opened(stored, folder):
    (path := folder / "result.json").write_text(json.dumps(stored), "utf-8")
    loaded = rc.load_result(path)
    again = json.loads(as_json(loaded.to_dict()))
    assert {field: again[field] for field in stored} == stored
    assert loaded.plot().data
    return loaded


@pytest.mark.parametrize(("release", "name"), of_each_release(lambda r: r.programs.COMMANDS))
def test_a_commands_file_opens_whole_and_gives_its_table(release, name, tmp_path):
    stored, table = released(name, release), released_text(f"{name}.csv", release)
    opened(stored, tmp_path).save(path := tmp_path / "result.csv")
    again = path.read_text("utf-8")
    if "theta" in stored:  # of a dense grid, the two files keep different samples
        assert again.splitlines()[:2] == table.splitlines()[:2]
    else:
        assert_table_kept(table, again)


@pytest.mark.parametrize(
    ("release", "name"), of_each_release(lambda r: () if r is FIRST else released("stored", r))
)
def test_a_file_from_python_opens_whole(release, name, tmp_path):
    stored = released("stored", release)[name]
    assert opened(stored, tmp_path).request["model_text"] == stored["request"]["model_text"]


@pytest.mark.parametrize(
    ("release", "program"),
    of_each_release(lambda r: [p for p in r.programs.ROUTES if "file" in released(p.__name__, r)]),
)
def test_the_pages_file_opens_with_its_pins_and_view(release, program, tmp_path):
    stored = released(program.__name__, release)["file"]
    loaded = opened(stored, tmp_path)
    assert [pin.label for pin in loaded.pins] == [pin["label"] for pin in stored["pins"]]
    assert dict(loaded.view) == stored["view"]

"""Python written against a release still runs, with the same results."""

import importlib
import inspect
import re
import shutil

import pytest
from promises import programs
from promises.comparing import assert_kept, of_each_release, released
from promises.releases import RELEASES

import reset_core as rc


def changed_pages(release):
    """Those of its manual whose code no earlier release had."""
    earlier = [released("manual", before) for before in RELEASES[: RELEASES.index(release)]]
    pages = released("manual", release).items()
    return [page for page, code in pages if all(code != other.get(page) for other in earlier)]


@pytest.mark.parametrize(("release", "program"), of_each_release(lambda r: r.programs.PYTHON))
def test_results_keep_their_attributes_and_numbers(release, program):
    assert_kept(released(program.__name__, release), program(rc))


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda release: release.commit)
def test_classes_keep_their_module_paths_and_public_attributes(release):
    things = release.programs.classes(rc)
    for source, old in released("classes", release).items():
        named = getattr(importlib.import_module(old["module"]), old["name"])
        assert isinstance(things[source], named), source
        assert set(old["attributes"]) - set(dir(things[source])) == set(), source


@pytest.mark.parametrize(("release", "page"), of_each_release(changed_pages))
def test_the_released_manuals_examples_run(release, page, tmp_path, monkeypatch):
    manual = released("manual", release)
    monkeypatch.chdir(tmp_path)
    shutil.copy(programs.RELEASED / "plain.ode", "my.ode")
    exec(manual[page], names := {})
    assert names["rc"] is rc
    saved = re.findall(r'\.save\("(.*?)"\)', manual[page])
    assert {path.name for path in tmp_path.iterdir()} == {"my.ode", *saved}


@pytest.mark.parametrize(("release", "call"), of_each_release(lambda r: released("signatures", r)))
def test_arguments_keep_their_names_places_and_defaults(release, call):
    old, new = released("signatures", release)[call], release.programs.signatures()[call]
    for place, (name, kind, default) in enumerate(old):
        assert new[name].kind.name in (kind, "POSITIONAL_OR_KEYWORD"), name
        assert kind == "KEYWORD_ONLY" or list(new)[place] == name
        assert default in (repr(new[name].default), repr(inspect.Parameter.empty)), name
    added = [new[name] for name in new.keys() - {name for name, *_ in old}]
    assert all(p.default is not p.empty or p.kind is p.VAR_KEYWORD for p in added)


@pytest.mark.parametrize(
    ("suffix", "start"), [("csv", "branch,theta_old,"), ("json", "{"), ("html", "<!doctype html")]
)
def test_a_result_saves_itself_in_each_format(suffix, start, tmp_path):
    curve = rc.ptc(rc.find_cycle(rc.load_model("winfree")), "x", 0.5)
    curve.save(path := tmp_path / f"curve.{suffix}")
    assert path.read_text("utf-8").lower().startswith(start)

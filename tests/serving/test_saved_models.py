import json
import subprocess
import sys
from pathlib import Path

import pytest

from reset_core.errors import ResetError
from reset_core.serving import saved_models
from reset_core.serving.saved_models import Source, request_from_query, safe_name

SOURCE = Source("Zelle-β", "x'=y\ny'=-x # µ\n")


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.setenv("PHASE_RESET_MODELS_FOLDER", str(tmp_path / "models"))
    return tmp_path / "models"


def test_a_request_carries_the_text_and_an_edit_leaves_old_links_alone():
    key = saved_models.save(SOURCE)
    assert saved_models.save(SOURCE._replace(text="x'=1")) != key
    model = request_from_query(f"model={key}&kind=read").model
    assert (model.name, model.text) == SOURCE


def test_a_file_of_the_first_format_keeps_its_key(folder):
    folder.mkdir()
    key = "a-c8ce11c0b9c334fc"
    (folder / f"{key}.json").write_text('{"format": 1, "name": "a", "text": "x\'=1"}')
    assert saved_models.load(key) == ("a", "x'=1")


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ("{", "damaged"),
        ("[]", "damaged"),
        (json.dumps({"format": 1, "name": SOURCE.name, "text": "x'=2"}), "damaged"),
        ('{"format": 3}', "later version"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_until_it_is_saved_again(folder, record, cause):
    key = saved_models.save(SOURCE)
    (folder / f"{key}.json").write_text(record)
    with pytest.raises(ResetError, match=cause):
        saved_models.load(key)
    assert saved_models.load(saved_models.save(SOURCE)) == SOURCE


def test_a_full_store_refuses_new_models_and_evicts_none(monkeypatch):
    monkeypatch.setenv("PHASE_RESET_MODELS_MEGABYTES", "1")
    large = Source("large", "#" * 2**20)
    saved_models.save(large)
    with pytest.raises(ResetError, match="MODELS_MEGABYTES"):
        saved_models.save(SOURCE)
    assert saved_models.load(saved_models.save(large)) == large


@pytest.mark.parametrize("typed", ["../../up.ode", "--help", "", "<b>", "细胞", "İ" * 99, "a\n"])
def test_any_name_gives_a_key_and_a_plain_file_name(typed):
    name = safe_name(typed)
    assert name[0] != "-" and name.replace("-", "").isalnum()
    assert saved_models.load(saved_models.save(Source(name, ""))).name == name


def saved(*words):
    program = Path(sys.executable).with_name("phase-reset")
    return subprocess.run([program, "saved", *words], capture_output=True, text=True)


def test_the_command_lists_and_deletes_also_what_is_damaged(folder):
    assert (saved("list").returncode, saved("list").stdout) == (0, "")
    kept, damaged = (saved_models.save(SOURCE._replace(name=name)) for name in "ab")
    (folder / f"{damaged}.json").write_text("{")
    listed = {one["key"]: one for one in json.loads(saved("list", "--json").stdout)["models"]}
    assert {key: one["readable"] for key, one in listed.items()} == {kept: True, damaged: False}
    assert listed[damaged]["bytes"] == 1
    assert saved("delete", damaged).returncode == 0
    assert [line.split()[0] for line in saved("list").stdout.splitlines()] == [kept]
    with pytest.raises(ResetError, match="no saved model"):
        saved_models.load(damaged)


@pytest.mark.parametrize("wrong", ["a-0123456789abcdef", "../outside", "*"])
def test_a_wrong_key_deletes_nothing(folder, wrong):
    key = saved_models.save(SOURCE)
    (outside := folder.parent / "outside.json").touch()
    run = saved("delete", key, wrong)
    assert run.returncode == 2 and "phase-reset saved list" in run.stderr
    assert saved_models.load(key) == SOURCE and outside.exists()

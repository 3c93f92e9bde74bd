"""Compiled code is kept between runs, and the cache heals itself."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from reset_core.folders import HOME_VARIABLE
from reset_core.models import parse_model
from reset_core.models.compile import compiler, emitter
from reset_core.models.compile.compiler import cache_entry

TEXT = "par a=2\nx'=-a*x*x*x*x*x+0.123"

NEW_PROCESS = f"""
import sys
from reset_core.models import parse_model
model = parse_model({TEXT!r}, {{"a": 3}})
assert "numba" not in sys.modules
from reset_core.models.compile import emitter
emitter._Emitter = None  # so that compiling would fail
print(model.field([1.0])[0])
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv(HOME_VARIABLE, str(tmp_path))
    return tmp_path / "cache" / "models"


@pytest.fixture
def restart(monkeypatch):
    """Makes the process forget its compiled functions, while keeping them alive."""
    forgotten = []

    def forget():
        forgotten.append(compiler._functions)
        monkeypatch.setattr(compiler, "_functions", {})

    forget()
    return forget


def test_a_second_start_with_other_parameters_compiles_nothing(cache, restart):
    folder_before = numba.config.CACHE_DIR
    parse_model(TEXT).native()
    assert folder_before == numba.config.CACHE_DIR
    root = Path(emitter.__file__).parents[3]
    printed = subprocess.check_output([sys.executable, "-c", NEW_PROCESS], cwd=root, text=True)
    assert float(printed) == pytest.approx(-2.877)


def test_a_damaged_entry_is_compiled_again(cache, restart):
    parse_model(TEXT).native()
    for path in cache.rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    restart()
    assert parse_model(TEXT).field([1.0]) == pytest.approx(-1.877)
    assert [path.stat().st_size > 100 for path in cache.rglob("*.nbc")] == [True] * 3


@pytest.mark.parametrize("files", ["*.nbc", "*.nbi"])
def test_zeros_within_code_or_its_index_are_noticed(cache, restart, files):
    parse_model(TEXT).native()
    path = min(cache.rglob(files))
    data = path.read_bytes()
    third = len(data) // 3
    path.write_bytes(damaged := data[:third] + bytes(third) + data[2 * third :])
    restart()
    assert parse_model(TEXT).field([1.0]) == pytest.approx(-1.877)
    assert path.read_bytes() != damaged


def test_an_unusable_cache_does_not_stop_the_work(cache, restart):
    cache.parent.mkdir()
    cache.write_text("a file in the way")
    assert parse_model(TEXT).field([1.0]) == pytest.approx(-1.877)


def test_of_two_builders_at_once_the_first_to_finish_is_kept(cache):
    with cache_entry("key") as slow:
        (slow / "code").write_text("slow")
        with cache_entry("key") as quick:
            (quick / "code").write_text("quick")
    with cache_entry("key") as entry:
        assert (entry / "code").read_text() == "quick"
    assert [path.name for path in cache.iterdir()] == ["key"]


def test_the_entries_used_longest_ago_are_evicted(cache, monkeypatch):
    monkeypatch.setattr(compiler, "MAX_CACHE_BYTES", 250)
    for age, key in enumerate(["old", "older", "new"]):
        with cache_entry(key) as entry:
            (entry / "code").write_bytes(bytes(100))
        os.utime(cache / key, (1000 - age, 1000 - age))
    assert {path.name for path in cache.iterdir()} == {"old", "new"}

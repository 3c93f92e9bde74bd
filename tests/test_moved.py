"""Released module paths still import, wherever their code has gone."""

import importlib
import os
import subprocess
import sys
from importlib.metadata import EntryPoint

import pytest

from reset_core.moved import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_gives_the_objects_of_its_new_home(old):
    module = importlib.import_module(f"reset_core.{old}")
    home = importlib.import_module(f"reset_core.{MOVED[old][0]}")
    own = [n for n, v in vars(home).items() if getattr(v, "__module__", None) == home.__name__]
    public = [name for name in own if not name.startswith("_")]
    assert public and all(getattr(module, name) is getattr(home, name) for name in public)
    assert not hasattr(module, "no_such_name")


def test_released_imports_work_in_a_new_process():
    code = """
import sys
from reset_core.results.critical import CriticalAmplitudes, Surface
from reset_core.results.snapshots import Films
assert "numba" not in sys.modules
from reset_core.phase.collocation.segments import films, segments
from reset_core.phase.cycle import Cycle, find_cycle
from reset_core.phase.linear import InfinitesimalPRC
import reset_core as rc
assert (Cycle, Surface, InfinitesimalPRC) == (rc.Cycle, rc.Surface, rc.InfinitesimalPRC)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_path_that_never_existed_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("reset_core.phase.collocation.nothing")


def test_the_worker_starts_by_its_old_names():
    from reset_core.serving.node import main

    assert EntryPoint("worker", "reset_core.jobs.node:main", "console_scripts").load() is main
    bare = {
        name: value for name, value in os.environ.items() if not name.startswith("PHASE_RESET_")
    }
    old, new = (
        subprocess.run([sys.executable, "-m", name], env=bare, capture_output=True, timeout=60)
        for name in ("reset_core.jobs.node", "reset_core.serving.node")
    )
    assert (old.returncode, old.stderr) == (2, new.stderr)

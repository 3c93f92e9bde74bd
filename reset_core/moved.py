"""Keeps released module paths importable: the result classes', and those that a manual named.

An old path is a module that is filled with the names of the modules that have taken its place.
"""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

# Each old path, and the modules that hold its names now; all are within `reset_core`.
MOVED: dict[str, tuple[str, ...]] = {
    # Of the release 7633281
    "results.comparison": ("analyses.fitting.result",),
    "results.coupling": ("analyses.coupling.result",),
    "results.critical": ("analyses.critical.result", "analyses.surface.result"),
    "results.curve": ("analyses.curves.result",),
    "results.cycle": ("analyses.limit_cycle.result",),
    "results.data_formats": ("analyses.fitting.data_formats",),
    "results.entrainment": ("analyses.entrainment.result",),
    "results.export": ("export",),
    "results.infinitesimal": ("analyses.iprc.result",),
    "results.isochrons": ("analyses.isochrons.result",),
    "results.measurements": ("analyses.fitting.measurements",),
    "results.prediction": ("analyses.tongues.prediction",),
    "results.scan": ("analyses.scan.result",),
    "results.snapshots": ("analyses.curves.collocation.snapshots",),
    "results.tongues": ("analyses.tongues.result",),
    "phase.cycle.finding": ("cycle.finding",),
    "phase.curves.verify": ("analyses.curves.verify",),
    "phase.curves.collocation.segments": ("analyses.curves.collocation.segments",),
    "resets.stimulus": ("stimulus.stimulus",),
    "resets.sweep": ("stimulus.sweep",),
    "resets.units": ("stimulus.units",),
    # Of the release 132af69
    "jobs.node": ("serving.node",),
    "phase.collocation.segments": ("analyses.curves.collocation.segments",),
    "phase.collocation.snapshots": ("analyses.curves.collocation.snapshots",),
    "phase.critical.results": ("analyses.critical.result", "analyses.surface.result"),
    "phase.curve": ("analyses.curves.result",),
    "phase.cycle": ("cycle.finding",),
    "phase.isochrons.results": ("analyses.isochrons.result",),
    "phase.linear": ("analyses.iprc.result",),
    "phase.verify": ("analyses.curves.verify",),
}
# The names that those modules had for what is now called otherwise.
RENAMED = {
    "Window": "IntervalWindow",
    "films": "record_runs",
    "Film": "RecordedRun",
    "Films": "RecordedRuns",
}


def _homes(old: str) -> list[str]:
    return [f"reset_core.{new}" for new in MOVED.get(old.removeprefix("reset_core."), ())]


def _has_children(old: str) -> bool:
    """Whether it was a package of moved modules, and is gone itself."""
    is_parent = any(f"reset_core.{path}".startswith(f"{old}.") for path in MOVED)
    return (
        is_parent
        and not Path(__file__).parents[1].joinpath(*old.split("."), "__init__.py").exists()
    )


class _OldPaths:
    """A finder and loader for `sys.meta_path`."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if not (name.startswith("reset_core.") and (_homes(name) or _has_children(name))):
            return None
        return ModuleSpec(name, self, is_package=_has_children(name))  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        names: dict[str, Any] = {}
        for home in reversed(_homes(module.__name__)):
            names |= vars(importlib.import_module(home))
        names |= {old: names[new] for old, new in RENAMED.items() if new in names}
        vars(module).update({name: names[name] for name in names if not name.startswith("_")})

    def get_code(self, name: str) -> CodeType:
        """What `python -m` runs."""
        source = f"import runpy; runpy.run_module({_homes(name)[0]!r}, run_name='__main__')"
        return compile(source, name, "exec")


def keep_old_paths() -> None:
    """It comes first, since an updated checkout may still have old folders with caches in them."""
    sys.meta_path.insert(0, _OldPaths())

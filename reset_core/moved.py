"""Keeps the module paths of version 0.1 importable, for programs that were written with them.

An old path is an empty module that looks each name up where that name lives now.
"""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any


def _each(old: str, new: str, modules: str) -> dict[str, tuple[str, ...]]:
    return {f"{old}.{name}": (f"{new}.{name}",) for name in modules.split()}


# Each old path, and the modules that hold its names now; all are within `reset_core`.
MOVED = {
    **_each("jobs", "serving", "broker node pool process queue remote runner schedule"),
    **_each("jobs", "serving", "settings store worker"),
    **_each("phase", "phase.cycle", "arrival gradient linear simulation"),
    **_each("phase", "phase.curves", "collocation features gaps orbits shooting tracing verify"),
    **_each("phase", "results", "curve export"),
    **_each("phase.collocation", "phase.curves.collocation", "guesses problem run segments tracer"),
    **_each("phase.shooting", "phase.curves.shooting", "march tracer"),
    "jobs.saved_models": ("serving.saved_models", "jobs.sources"),
    "phase.collocation.snapshots": ("results.snapshots",),
    "phase.covering": ("phase.curves.branches",),
    "phase.critical.results": ("results.critical",),
    "phase.isochrons.results": ("results.isochrons",),
    "phase.runs": ("phase.curves.runs", "phase.calls", "resets.stimulus"),
    "phase.settling": ("phase.cycle.settling", "phase.cycle.refusals"),
    "phase.shooting.likeness": ("phase.curves.shooting.routes",),
    "phase.shooting.shot": ("phase.curves.shooting.shot", "resets.compiled"),
    "phase.sweep": ("resets.sweep", "resets.directions"),
    "plots.units": ("resets.units",),
}
# By old path: the names that mean something else now.
RENAMED = {
    "jobs.broker": {"wish_key": "stop_key"},
    "jobs.node": {"Node": "WorkerNode"},
    "jobs.runner": {"Wish": "StopCheck"},
    "jobs.schedule": {"CALM_SECONDS": "RETRY_AFTER_SECONDS", "SET_BACK": "PREEMPTED"},
    "jobs.store": {"Outcome": "JobOutcome", "TICKET_SECONDS": "OUTCOME_SECONDS"},
    "jobs.worker": {"REHEARSALS": "WARM_UP_QUERIES"},
    "phase.collocation.segments": {"films": "record_runs"},
    "phase.covering": {"Covering": "BranchSearch"},
    "phase.gaps": {"Scout": "ReturnProbe"},
    "phase.sweep": {"Sweep": "loose_sweep"},
}


def _homes(old: str) -> list[str]:
    return [f"reset_core.{new}" for new in MOVED.get(old.removeprefix("reset_core."), ())]


class _OldPaths:
    """A finder and loader for `sys.meta_path`."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if not (name.startswith("reset_core.") and _homes(name)):
            return None
        is_package = any(f"reset_core.{old}".startswith(f"{name}.") for old in MOVED)
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = [importlib.import_module(new) for new in _homes(module.__name__)]
        # A package's children must come by their own old paths.
        contents = [] if hasattr(module, "__path__") else [vars(home) for home in homes]

        renamed = RENAMED.get(module.__name__.removeprefix("reset_core."), {})

        def look_up(name: str) -> Any:
            for names in contents:
                if renamed.get(name, name) in names and not name.startswith("__"):
                    return names[renamed.get(name, name)]
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        public = {name for names in contents for name in names if not name.startswith("_")}
        public |= {old for old, new in renamed.items() if new in public}
        vars(module).update(__getattr__=look_up, __all__=sorted(public))

    def get_code(self, name: str) -> CodeType:
        """What `python -m` runs."""
        source = f"import runpy; runpy.run_module({_homes(name)[0]!r}, run_name='__main__')"
        return compile(source, name, "exec")


def keep_old_paths() -> None:
    """It comes last among the finders, so that it can never hide a real module."""
    sys.meta_path.append(_OldPaths())

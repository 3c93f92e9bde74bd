"""Phase resetting curves and isochrons by continuation.

    model = rc.load_model("fitzhugh-nagumo")
    cycle = rc.find_cycle(model)
    curve = rc.ptc(cycle, direction="x", amplitude=0.25)

Only the names exported here are public. They load on first use, so that importing the package
does not import the compiler.
"""

from __future__ import annotations

import functools
import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reset_core.moved import keep_old_paths
from reset_core.results.writers import DISPLAYS, WRITERS

if TYPE_CHECKING:
    from reset_core.errors import InputError as InputError
    from reset_core.errors import ModelError as ModelError
    from reset_core.errors import NoCycleError as NoCycleError
    from reset_core.errors import ResetError as ResetError
    from reset_core.models import load_model as load_model
    from reset_core.models import parse_model as parse_model
    from reset_core.phase.calls import amplitude_response as amplitude_response
    from reset_core.phase.calls import critical_amplitudes as critical_amplitudes
    from reset_core.phase.calls import cross_check as cross_check
    from reset_core.phase.calls import direction_response as direction_response
    from reset_core.phase.calls import entrain as entrain
    from reset_core.phase.calls import isochrons as isochrons
    from reset_core.phase.calls import phase_slice as phase_slice
    from reset_core.phase.calls import ptc as ptc
    from reset_core.phase.calls import surface as surface
    from reset_core.phase.calls import tongues as tongues
    from reset_core.phase.cycle.finding import find_cycle as find_cycle
    from reset_core.phase.cycle.linear import infinitesimal_prc as infinitesimal_prc
    from reset_core.phase.entrainment.coupling import coupling as coupling
    from reset_core.phase.entrainment.tongues import tongues_of as tongues_of
    from reset_core.phase.measured.comparing import compare as compare
    from reset_core.phase.measured.comparing import fit as fit
    from reset_core.phase.scan.scanning import scan as scan
    from reset_core.phase.stored.loading import load_result as load_result
    from reset_core.phase.stored.recomputing import cycle_of as cycle_of
    from reset_core.results.measurements import read_measurements as read_measurements

_EXPORTS = {
    "errors": ["InputError", "ModelError", "NoCycleError", "ResetError"],
    "models": ["load_model", "parse_model"],
    "phase.calls": [
        "amplitude_response",
        "critical_amplitudes",
        "cross_check",
        "direction_response",
        "entrain",
        "isochrons",
        "phase_slice",
        "ptc",
        "surface",
        "tongues",
    ],
    "phase.entrainment.tongues": ["tongues_of"],
    "phase.cycle.linear": ["infinitesimal_prc"],
    "phase.cycle.finding": ["find_cycle"],
    "phase.entrainment.coupling": ["coupling"],
    "phase.measured.comparing": ["compare", "fit"],
    "phase.scan.scanning": ["scan"],
    "phase.stored.loading": ["load_result"],
    "phase.stored.recomputing": ["cycle_of"],
    "results.measurements": ["read_measurements"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


def _write_html(result: Any, path: Path) -> None:
    from reset_core.plots.report import write_html  # Plotly is slow to import

    write_html(result, path)


def _display(name: str, *arguments: Any) -> Any:
    return getattr(importlib.import_module(f"{__name__}.plots.notebook"), name)(*arguments)


WRITERS[".html"] = _write_html
DISPLAYS.update({name: functools.partial(_display, name) for name in ("line", "table", "figure")})
keep_old_paths()

"""Phase resetting curves and isochrons by continuation.

    model = rc.load_model("fitzhugh-nagumo")
    cycle = rc.find_cycle(model)
    curve = rc.ptc(cycle, direction="x", amplitude=0.25)

Only the names exported here are public: the functions of `api.py`, the result class of each
analysis, and those listed below. They load on first use, so that importing the package does not
import the compiler.
"""

from __future__ import annotations

import functools
import importlib
import pkgutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reset_core.displays import DISPLAYS, WRITERS
from reset_core.moved import keep_old_paths

if TYPE_CHECKING:
    from reset_core.analyses.fitting.measurements import read_measurements as read_measurements
    from reset_core.analyses.loading import cycle_of as cycle_of
    from reset_core.analyses.loading import load_result as load_result
    from reset_core.analyses.tongues.grid import tongues_of as tongues_of
    from reset_core.api import *  # noqa: F403
    from reset_core.cycle.finding import find_cycle as find_cycle
    from reset_core.errors import InputError as InputError
    from reset_core.errors import ModelError as ModelError
    from reset_core.errors import NoCycleError as NoCycleError
    from reset_core.errors import ResetError as ResetError
    from reset_core.models import load_model as load_model
    from reset_core.models import parse_model as parse_model

_WITHOUT_REQUEST = {
    "errors": ["InputError", "ModelError", "NoCycleError", "ResetError"],
    "models": ["Model", "load_model", "parse_model"],
    "cycle.finding": ["Cycle", "find_cycle"],
    "analyses.loading": ["cycle_of", "load_result"],
    "analyses.curves.verify": ["Verification"],
    "analyses.fitting.measurements": ["Measurements", "read_measurements"],
    "analyses.tongues.grid": ["tongues_of"],
}
_PATHS = {
    name: f"{__name__}.{module}:{name}"
    for module, names in _WITHOUT_REQUEST.items()
    for name in names
}


@functools.cache
def _all_paths() -> dict[str, str]:
    api = importlib.import_module(f"{__name__}.api")
    functions = {
        name: f"{api.__name__}:{name}"
        for name, value in vars(api).items()
        if getattr(value, "__module__", None) == api.__name__ and not name.startswith("_")
    }
    results = {
        analysis.result.partition(":")[2]: analysis.package + analysis.result
        for analysis in api.ANALYSES.values()
        if analysis.result
    }
    return _PATHS | functions | results


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return __dir__()
    # `from reset_core import runs` asks here first, perhaps while `api` itself is being imported.
    is_internal = name.startswith("_") or name in _module_names()
    if is_internal or not (path := _PATHS.get(name) or _all_paths().get(name)):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return pkgutil.resolve_name(path)


def __dir__() -> list[str]:
    return sorted(_all_paths())


@functools.cache
def _module_names() -> set[str]:
    return {module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])}


def _write_html(result: Any, path: Path) -> None:
    from reset_core.analyses.html import write_html  # Plotly is slow to import

    write_html(result, path)


def _display(name: str, *arguments: Any) -> Any:
    return pkgutil.resolve_name(f"{__name__}.analyses.notebook:{name}")(*arguments)


WRITERS[".html"] = _write_html
DISPLAYS.update({name: functools.partial(_display, name) for name in ("line", "table", "figure")})
keep_old_paths()

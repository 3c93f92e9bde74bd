"""From any result's JSON file back to that result, and from a result back to its limit cycle."""

from __future__ import annotations

import json
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reset_core.analyses.json_fields import DamageError, Fields
from reset_core.analyses.registry import ANALYSES
from reset_core.decoding import decode_text
from reset_core.errors import InputError, quoted
from reset_core.export import FORMAT, Result, alterations
from reset_core.models import parse_model

if TYPE_CHECKING:
    from reset_core.cycle.finding import Cycle

WANTED = "Choose a JSON file from Export, from --out or from save()."
AGAIN = "Export it again, or use another copy."
UPDATE = "Update Phase Reset Lab to open it."

SAME_PERIOD = 1e-6  # relative


def load_result(path: str | os.PathLike[str]) -> Any:
    """The result in a JSON file that was exported or saved, by this version or an earlier one.

    A cycle comes back as its samples, so use `cycle_of` to compute more from it.
    """
    try:
        data = Path(path).read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{quoted(str(path))} cannot be read ({cause}); check its path.") from None
    return parse_result(decode_text(data) or "", Path(path).name)


def parse_result(text: str, name: str) -> Result:
    """`name` is the file's, for messages."""
    form, file = _parsed(text, quoted(name)), quoted(name)
    version, kind = (form.get(k) if isinstance(form, dict) else None for k in ("format", "kind"))
    if type(version) is int and version > FORMAT:
        raise InputError(f"{file} has the format {version}, from a later version. {UPDATE}")
    if version != FORMAT or not isinstance(kind, str):
        raise InputError(f"{file} is JSON, but no result of Phase Reset Lab. {WANTED}")
    if kind not in ANALYSES or not ANALYSES[kind].result:
        raise InputError(f"{file} holds a result of the unknown kind {quoted(kind)}. {UPDATE}")
    try:
        fields = Fields(form)
        result: Result = ANALYSES[kind].load("result").from_dict(fields)
        view = fields.get("view", dict[str, str], {})
        return result.with_view(view) if view else result
    except DamageError as error:
        raise InputError(f"{file} is damaged: {error}. {AGAIN}") from None
    except InputError as error:
        raise InputError(f"{file} holds a request that cannot be used. {error}") from None


def _parsed(text: str, file: str) -> Any:
    if not text.lstrip().startswith(("{", "[")):
        raise InputError(f"{file} is not JSON; CSV and HTML files cannot be read back. {WANTED}")
    try:
        return json.loads(text, parse_float=_finite, parse_constant=_finite)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{file} is damaged or cut short, at {place}. {AGAIN}") from None
    except (ValueError, RecursionError):
        raise InputError(
            f"{file} is damaged: it holds values that no result has. {AGAIN}"
        ) from None


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number


def cycle_of(result: Any, *, effort: float = 1) -> Cycle:
    """The cycle of any result but a scan, found again from the model and the values in it."""
    from reset_core.cycle.finding import find_cycle  # it imports numba

    if not getattr(result, "period", None):
        raise InputError("That is no result about one cycle; use load_model and find_cycle.")
    request = result.request
    settings = {"name": request["model"], "initial": request["initial"], **alterations(result)}
    model = parse_model(request["model_text"], request["parameters"], **settings)
    cycle = find_cycle(model, zero=request.get("zero"), effort=effort)
    if not is_cycle_of(cycle, result):
        raise InputError(
            f"From the result's values the model reaches a cycle of period {cycle.period:.8g}, "
            f"not {result.period:.8g}. Use find_cycle, from an initial condition nearer to that "
            "one."
        )
    return cycle


def is_cycle_of(cycle: Cycle, result: Any) -> bool:
    is_same = list(cycle.model.variables) == result.request["variables"]
    return is_same and math.isclose(cycle.period, result.period, rel_tol=SAME_PERIOD)

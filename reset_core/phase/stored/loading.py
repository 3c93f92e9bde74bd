"""Any result's JSON file as that result. Nothing is computed, and no compiler is loaded."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from reset_core.decoding import decode_text
from reset_core.errors import InputError, quoted
from reset_core.phase.stored import curves, cycles, locking
from reset_core.phase.stored.fields import DamageError, Fields
from reset_core.results.curve import COMMANDS
from reset_core.results.export import FORMAT, Result

READERS: dict[str, Callable[[Fields], Result]] = {
    **dict.fromkeys(COMMANDS.values(), curves.read_curve),
    "critical": curves.read_critical,
    "surface": curves.read_surface,
    "compare": curves.read_comparison,
    "cycle": cycles.read_cycle,
    "iprc": cycles.read_iprc,
    "isochrons": cycles.read_isochrons,
    "slice": cycles.read_slice,
    "scan": cycles.read_scan,
    "tongues": locking.read_tongues,
    "entrain": locking.read_entrainment,
    "coupling": locking.read_coupling,
}
WANTED = "Choose a JSON file from Export, from --out or from save()."
AGAIN = "Export it again, or use another copy."
UPDATE = "Update Phase Reset Lab to open it."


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
    if kind not in READERS:
        raise InputError(f"{file} holds a result of the unknown kind {quoted(kind)}. {UPDATE}")
    try:
        fields = Fields(form)
        result, view = READERS[kind](fields), fields.get("view", dict[str, str], {})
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

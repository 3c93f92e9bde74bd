"""Numbers and queries, to and from the text that a form or a URL holds."""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterable, Mapping
from urllib.parse import parse_qsl, urlencode

import numpy as np
from pydantic import TypeAdapter, ValidationError

from reset_core.models.ode.source import spelling


def number(text: str) -> float:
    """NaN if the text is no number. The request then explains the fault."""
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return math.nan


def written(value: float) -> str:
    """The shortest text that reads back as `value`."""
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)


def rounded(value: float, digits: int) -> float:
    """To so many significant digits. Halves go up, as people expect."""
    context = decimal.Context(prec=digits, rounding=decimal.ROUND_HALF_UP)
    return float(context.create_decimal_from_float(value))


def spelt(name: str, names: Iterable[str]) -> str:
    """The one of `names` that is meant, in any letter case; otherwise the name as it is."""
    return spelling(name, list(names)) or name


def switch_text(text: str) -> str:
    """The form's word for any yes or no that a request takes; other text stays as it is."""
    try:
        return "true" if TypeAdapter(bool).validate_python(text) else ""
    except ValidationError:
        return text


def read_query(query: str) -> list[tuple[str, str]]:
    return parse_qsl(query.removeprefix("?"), keep_blank_values=True)


def write_query(fields: Mapping[str, str] | Iterable[tuple[str, str]]) -> str:
    pairs = fields.items() if isinstance(fields, Mapping) else fields
    return urlencode(list(pairs), safe=",*", errors="replace")

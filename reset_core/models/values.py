"""Lists such as `a=1, b=2`, whose values XPP reads only as far as they look like a number."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from reset_core.errors import ModelError
from reset_core.models.formulas import parse_formula
from reset_core.models.operations import FUNCTIONS, evaluate
from reset_core.models.source import NUMBER, ModelWarning, Span, quote

_ENTRY = re.compile(r"(?P<name>[^ ,=]+|(?==))(?: *= *(?P<value>(?:[-+] +(?=[0-9.]))?[^ ,]*))?")
_PREFIX = re.compile(rf"[-+]?{NUMBER}")


def entries(span: Span) -> Iterator[tuple[Span, Span]]:
    """Names and values in a list separated by commas or spaces. A value may be empty."""
    for match in _ENTRY.finditer(span.text):
        name = span.group(match, "name")
        yield name, name[:0] if match["value"] is None else span.group(match, "value")


def leading_number(text: str) -> float:
    """The number that the text starts with, or 0."""
    match = _PREFIX.match(text)
    return float(match[0]) if match else 0.0


def read_value(name: Span, value: Span, warnings: list[ModelWarning]) -> float:
    """The value as XPP reads it, with a warning if that is not all that was written."""
    text = value.text.rstrip(";")
    number = leading_number(text)
    if not math.isfinite(number):
        raise value.error(f"{quote(text)} is too large; stay below 1e308.")
    if not text:
        warnings.append(name.warning(f"{quote(name.text)} has no value, so it is 0, as in XPP."))
    elif not _PREFIX.fullmatch(text):
        meant = _as_formula(value)
        other = "and the rest is ignored" if meant is None else f"not as {meant:.15g}"
        warnings.append(
            value.warning(
                f"As in XPP, {quote(text)} is read as {number:.15g}, {other}. "
                f"Give {quote(name.text)} a plain number."
            )
        )
    return number


def _as_formula(value: Span) -> float | None:
    """What the text comes to as a formula of plain numbers, if it is one."""
    try:
        formula = parse_formula(value, [])
    except ModelError:
        return None
    stack: list[float] = []
    for term in formula:
        operands = [stack.pop() for _ in range(term.arity)][::-1]
        if term.kind == "number" or (term.kind, term.key) == ("name", "pi"):
            stack.append(math.pi if term.key == "pi" else float(term.text))
        elif term.kind == "operation" or FUNCTIONS.get(term.key) == term.arity:
            stack.append(evaluate(term.key, operands))
        else:
            return None
    return stack[0]

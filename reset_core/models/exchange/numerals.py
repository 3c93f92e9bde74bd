"""MathML's numbers (`cn`), read whole. libSBML stops silently at a character it does not expect."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from reset_core.errors import ModelError
from reset_core.models.exchange.markup import Markup, split_tag
from reset_core.models.ode.source import NUMBER, quote

REAL = rf"[-+]?{NUMBER}"
_WHOLE = r"[-+]?[0-9]+(?:\.0*)?"
_DECIMAL = "as in 1.5 or 4e-4, with a decimal point"
# For each type, the parts between which <sep/> stands, and how to write them.
_FORMS = {
    "real": ((REAL,), _DECIMAL),
    "double": ((REAL,), _DECIMAL),
    "integer": ((_WHOLE,), 'in digits alone, or remove type="integer"'),
    "e-notation": ((REAL, _WHOLE), "as in 1.5<sep/>-3, with a whole exponent"),
    "rational": ((_WHOLE, _WHOLE), "as in 1<sep/>3, with whole numbers"),
}
NOT_MATHEMATICS = ("annotation", "annotation-xml", "notes", "message")


def numerals(parent: Element) -> Iterator[Element]:
    """Those that are part of the model's formulas."""
    for child in parent:
        if (name := split_tag(child.tag)[1]) == "cn":
            yield child
        elif name not in NOT_MATHEMATICS:
            yield from numerals(child)


def value_of(markup: Markup, numeral: Element) -> float:
    kind = numeral.get("type", "real").strip()
    parts = [(text or "").strip() for text in (numeral.text, *(one.tail for one in numeral))]

    def refusal(advice: str) -> ModelError:
        cause = (
            f"{quote('<sep/>'.join(parts))} cannot be read as a number of the type {quote(kind)}"
        )
        return markup.fault(numeral, f"{cause}; write it {advice}.")

    if kind not in _FORMS:
        raise refusal(f"without a type, {_DECIMAL}")
    if numeral.get("base", "10").strip() != "10":
        raise refusal("in base 10, and remove its base")
    patterns, advice = _FORMS[kind]
    if len(parts) < len(patterns):  # without <sep/> it is just the number
        kind, patterns = "real", patterns[:1]
    if len(parts) != len(patterns) or not all(map(re.fullmatch, patterns, parts)):
        raise refusal(advice)
    value = float(parts[0])
    if kind == "rational":
        value = value / float(parts[1]) if float(parts[1]) else math.inf
    elif kind == "e-notation":
        digits, _, own = parts[0].lower().partition("e")
        exponent = min(max(float(own or 0) + float(parts[1]), -1e6), 1e6)
        value = float(f"{digits}e{exponent:.0f}")
    if not math.isfinite(value):
        raise refusal("as a finite number, below 1e308")
    return value

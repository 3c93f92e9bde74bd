"""CellML's units, as a size times powers of base units.

libCellML is not asked: it scales a bare `litre` or `gram` wrongly, and knows no units that belong
to one component.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from reset_core.models.exchange import prose
from reset_core.models.exchange.markup import Markup
from reset_core.models.exchange.numerals import REAL
from reset_core.models.exchange.units import Factor, unit_label
from reset_core.models.ode.source import quote, suggest

_BASES = ("metre", "kilogram", "second", "ampere", "kelvin", "mole", "candela")
_POWERS = {  # of the bases, in their order
    "dimensionless radian steradian": (),
    "metre meter": (1,),
    "litre liter": (3,),
    "kilogram gram": (0, 1),
    "second": (0, 0, 1),
    "hertz becquerel": (0, 0, -1),
    "newton": (1, 1, -2),
    "pascal": (-1, 1, -2),
    "joule": (2, 1, -2),
    "watt": (2, 1, -3),
    "gray sievert": (2, 0, -2),
    "ampere": (0, 0, 0, 1),
    "coulomb": (0, 0, 1, 1),
    "volt": (2, 1, -3, -1),
    "farad": (-2, -1, 4, 2),
    "ohm": (2, 1, -3, -2),
    "siemens": (-2, -1, 3, 2),
    "weber": (2, 1, -2, -1),
    "tesla": (0, 1, -2, -1),
    "henry": (2, 1, -2, -2),
    "kelvin": (0, 0, 0, 0, 1),
    "mole": (0, 0, 0, 0, 0, 1),
    "katal": (0, 0, -1, 0, 0, 1),
    "candela lumen": (0, 0, 0, 0, 0, 0, 1),
    "lux": (-2, 0, 0, 0, 0, 0, 1),
}
_SIZES = {"litre": 1e-3, "liter": 1e-3, "gram": 1e-3}
_SMALL = "milli micro nano pico femto atto zepto yocto"
_LARGE = "kilo mega giga tera peta exa zetta yotta"
_PREFIXES = {"centi": -2, "deci": -1, "": 0, "deca": 1, "deka": 1, "hecto": 2}
_PREFIXES |= {name: -3 * step for step, name in enumerate(_SMALL.split(), 1)}
_PREFIXES |= {name: 3 * step for step, name in enumerate(_LARGE.split(), 1)}
MOST_FACTORS = 20  # in a label


class CellmlUnit(NamedTuple):
    """`factors` are for its label; they are None where its `name` says it better."""

    name: str
    size: float
    powers: Mapping[str, float]
    factors: tuple[Factor, ...] | None

    def measures(self, other: CellmlUnit) -> bool:
        """Whether both measure the same kind of quantity."""
        bases = {*self.powers, *other.powers}
        return all(abs(self.powers.get(b, 0) - other.powers.get(b, 0)) < 1e-9 for b in bases)

    def size_in(self, other: CellmlUnit) -> float:
        """Rounded, so that two ways to write one unit give exactly 1."""
        return float(f"{self.size / other.size:.14g}")

    @property
    def label(self) -> str:
        if self.factors is not None and all(one == Factor("dimensionless") for one in self.factors):
            return ""
        return unit_label(self.factors or ()) or self.name


def _base_unit(name: str) -> CellmlUnit:
    return CellmlUnit(name, 1.0, {name: 1}, (Factor(name),))


BUILT_IN = {
    name: CellmlUnit(
        name, _SIZES.get(name, 1.0), dict(zip(_BASES, powers, strict=False)), (Factor(name),)
    )
    for names, powers in _POWERS.items()
    for name in names.split()
} | {"celsius": _base_unit("celsius")}  # it has an offset, so it is never taken for kelvin


class CellmlUnits:
    """Those that the model or a component defines. They hide the `outer` ones of the same name."""

    def __init__(self, markup: Markup, owner: Element, outer: CellmlUnits | None = None) -> None:
        self.markup, self.outer = markup, outer
        self._definitions: dict[str, list[Element]] = {}
        for element in prose.children(owner, "units"):
            self._definitions.setdefault(element.get("name", ""), []).append(element)
        self._known: dict[str, CellmlUnit | None] = {}  # None while it is being worked out

    def of(self, user: Element) -> CellmlUnit:
        """What the element's attribute `units` names."""
        name = user.get("units", "").strip()
        if name in self._definitions:
            return self._own(name)
        if self.outer:
            return self.outer.of(user)
        if name not in BUILT_IN:
            hint = suggest(name, [*self._definitions, *BUILT_IN], "Define them, or name others.")
            raise self.markup.fault(user, f"The units {quote(name)} are not defined. {hint}")
        return BUILT_IN[name]

    def _own(self, name: str) -> CellmlUnit:
        first, *others = self._definitions[name]
        if name not in self._known:
            self._known[name] = None
            unit = self._defined(name, first)
            for element in others:
                if not ((again := self._defined(name, element)).measures(unit)) or (
                    again.size_in(unit) != 1
                ):
                    cause = f"The units {quote(name)} are defined twice, differently; remove one."
                    raise self.markup.fault(element, cause)
            self._known[name] = unit
        if (known := self._known[name]) is None:
            cause = f"The units {quote(name)} are defined in terms of themselves; break the circle."
            raise self.markup.fault(first, cause)
        return known

    def _defined(self, name: str, element: Element) -> CellmlUnit:
        parts = [self._part(one) for one in prose.children(element, "unit")]
        if not parts:
            return _base_unit(name)
        size = math.prod(part.size for part in parts)
        if not 1e-150 < abs(size) < 1e150:
            cause = f"The size of the units {quote(name)} is out of range; mend their factors."
            raise self.markup.fault(element, cause)
        bases = {base for part in parts for base in part.powers}
        powers = {base: sum(part.powers.get(base, 0) for part in parts) for base in bases}
        factors = tuple(one for part in parts for one in part.factors or ())
        is_short = all(part.factors for part in parts) and len(factors) <= MOST_FACTORS
        return CellmlUnit(name, size, powers, factors if is_short else None)

    def _part(self, element: Element) -> CellmlUnit:
        """multiplier × (prefix × units) ^ exponent"""
        if self._number(element, "offset", 0):
            raise self.markup.fault(
                element, "Units with an offset are not supported; add the offset in the equations."
            )
        inner, exponent = self.of(element), self._number(element, "exponent", 1)
        multiplier, digits = self._number(element, "multiplier", 1), self._digits(element)
        powers = {base: power * exponent for base, power in inner.powers.items()}
        try:
            size = multiplier * math.pow(10.0**digits * inner.size, exponent)
        except (OverflowError, ValueError):
            size = math.inf
        return CellmlUnit("", size, powers, _factors(inner, digits, multiplier, exponent))

    def _digits(self, element: Element) -> float:
        prefix = element.get("prefix", "").strip()
        if re.fullmatch(REAL, prefix):
            return float(prefix)
        if prefix not in _PREFIXES:
            hint = suggest(prefix, _PREFIXES, "Write a name such as milli, or a power of ten.")
            raise self.markup.fault(element, f"{quote(prefix)} is not a prefix of units. {hint}")
        return _PREFIXES[prefix]

    def _number(self, element: Element, attribute: str, default: float) -> float:
        text = element.get(attribute, "").strip() or str(default)
        if not re.fullmatch(REAL, text):
            cause = f"The {attribute} {quote(text)} is not a number; write it as in 1.5 or 4e-4."
            raise self.markup.fault(element, cause)
        return float(text)


def _factors(
    inner: CellmlUnit, digits: float, multiplier: float, exponent: float
) -> tuple[Factor, ...] | None:
    """None if a prefix stands before a compound unit."""
    if not inner.factors or multiplier <= 0 or not exponent:
        return None
    if abs(power := digits + math.log10(multiplier) / exponent) > 100:
        return None
    first, *others = inner.factors
    if power and first.exponent != 1:
        return None
    first = first._replace(size=float(f"{first.size * 10.0**power:.12g}"))
    return tuple(one._replace(exponent=one.exponent * exponent) for one in (first, *others))

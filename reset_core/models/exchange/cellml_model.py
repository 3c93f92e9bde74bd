"""A CellML file of any version as a model that libCellML, which holds to 2.0, will analyse.

It is given only what bears on the motion: variables, equations and connections, with numbers and
names as 2.0 writes them. All components stand side by side, and all variables are dimensionless;
their real units are kept beside the model.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

import libcellml

from reset_core.models.exchange import prose
from reset_core.models.exchange.cellml_units import CellmlUnit, CellmlUnits
from reset_core.models.exchange.markup import Markup, split_tag
from reset_core.models.exchange.numerals import NOT_MATHEMATICS, REAL, value_of
from reset_core.models.ode.source import quote, suggest

Place = tuple[str, str]  # the names of a component and of its variable

_MATH = (
    '<math xmlns="http://www.w3.org/1998/Math/MathML" '
    'xmlns:cellml="http://www.cellml.org/cellml/2.0#">{}</math>'
)
_UNSUPPORTED = {
    "reset": "CellML's resets are not supported; remove them, and add each to the model's .ode "
    "text as an event (global).",
    "reaction": "CellML's reaction elements are not supported; write the rates as equations.",
}
_CONTENTS = {
    "model": ("units", "component", "connection", "group", "encapsulation"),
    "component": ("units", "variable", "math"),
    "connection": ("map_components", "map_variables"),
    "units": ("unit",),
}


class CellmlModel:
    """`model` is libCellML's. `units` are by variable, and `elements` by component."""

    def __init__(self, markup: Markup) -> None:
        self.markup, self.model = markup, libcellml.Model("model")
        self.units: dict[Place, CellmlUnit] = {}
        self.elements: dict[str, Element] = {}
        self._variables: dict[str, dict[str, Any]] = {}  # by their names in the file
        self._check_contents(markup.root)
        shared = CellmlUnits(markup, markup.root)
        elements = _in_order(markup.root)
        names = self._identifiers(elements)
        for element in elements:
            self._add_component(
                element, names[_name(element)], CellmlUnits(markup, element, shared)
            )
        for connection in prose.children(markup.root, "connection"):
            self._connect(connection)

    def _check_contents(self, parent: Element) -> None:
        """A misspelt element must not just be passed over."""
        space, kind = split_tag(parent.tag)
        for child in parent if kind in _CONTENTS else ():
            if (name := split_tag(child.tag)[1]) in _UNSUPPORTED:
                raise self.markup.fault(child, _UNSUPPORTED[name])
            if split_tag(child.tag)[0] == space or name == "math":
                if name not in _CONTENTS[kind]:
                    hint = suggest(name, _CONTENTS[kind], "Move it, or remove it.")
                    raise self.markup.fault(child, f"{quote(name)} has no place here. {hint}")
                self._check_contents(child)

    def _identifiers(self, elements: Iterable[Element]) -> dict[str, str]:
        """Before 2.0, a name could start with a digit or an underscore."""
        names: dict[str, str] = {}
        for element in elements:
            name, kind = _name(element), split_tag(element.tag)[1]
            if name in names or not re.fullmatch(r"\w+", name, re.ASCII):
                raise self.markup.fault(
                    element,
                    f"This {kind} cannot be named {quote(name)}; give it a name of its own, made "
                    "of letters, digits and _.",
                )
            names[name] = name
        for name in [name for name in names if name[0].isdigit()]:
            while names[name] in names:
                names[name] = f"_{names[name]}"
        return names

    def _add_component(self, element: Element, name: str, units: CellmlUnits) -> None:
        component, declared = libcellml.Component(name), prose.children(element, "variable")
        self.model.addComponent(component)
        self.elements[name] = element
        names = self._identifiers(declared)
        variables = self._variables[_name(element)] = {}
        for one in declared:
            variable = variables[_name(one)] = libcellml.Variable(names[_name(one)])
            variable.setUnits("dimensionless")
            variable.setInterfaceType("public")
            variable.setInitialValue(self._initial_value(one, names))
            component.addVariable(variable)
            self.units[name, variable.name()] = units.of(one)
        equations = [one for part in prose.children(element, "math") for one in part]
        if text := "".join(self._mathml(one, names) for one in equations):
            component.setMath(_MATH.format(text))

    def variable(self, component: Element, name: str | None) -> Any:
        """By its name in the file; None if there is none."""
        return self._variables[_name(component)].get((name or "").strip())

    def _initial_value(self, variable: Element, names: dict[str, str]) -> str:
        text = variable.get("initial_value", "").strip()
        if re.fullmatch(REAL, text) and math.isfinite(float(text)):
            return repr(float(text))
        if text and text not in names:
            raise self.markup.fault(
                variable,
                f"The initial value {quote(text)} of {quote(_name(variable))} is neither a number "
                "nor a variable of its component; write it as in 1.5 or 4e-4.",
            )
        return names.get(text, "")

    def _mathml(self, element: Element, names: dict[str, str]) -> str:
        tag, text = split_tag(element.tag)[1], (element.text or "").strip()
        if tag in NOT_MATHEMATICS:
            return ""
        if tag == "cn":
            digits, _, exponent = repr(value_of(self.markup, element)).partition("e")
            number = f' type="e-notation">{digits}<sep/>{exponent}' if exponent else f">{digits}"
            return f'<cn cellml:units="dimensionless"{number}</cn>'
        if tag == "ci":
            if text not in names:
                hint = suggest(text, names, "Declare it there.")
                cause = f"{quote(text)} is not a variable of this component. {hint}"
                raise self.markup.fault(element, cause)
            return f"<ci>{names[text]}</ci>"
        parts = [self._mathml(child, names) for child in element]
        if tag == "semantics":
            return "".join(parts)
        if len(parts) == 2 and parts[0] == "<factorial></factorial>":
            # 2.0 has no factorial, so it passes as a remainder by NaN, which has no other use.
            parts = ["<rem/>", parts[1], "<notanumber/>"]
        return f"<{tag}>{escape(text)}{''.join(parts)}</{tag}>"

    def _connect(self, connection: Element) -> None:
        ends = next(iter(prose.children(connection, "map_components")), connection)
        for pair in prose.children(connection, "map_variables"):
            one, other = (self._end(ends, pair, side) for side in (1, 2))
            first, second = self.units[place_of(one)], self.units[place_of(other)]
            if not first.measures(second):
                raise self.markup.fault(
                    pair,
                    f"This connects {_described(one, first)} to {_described(other, second)}, and "
                    "those units cannot be converted; give both the same units.",
                )
            libcellml.Variable.addEquivalence(one, other)

    def _end(self, ends: Element, pair: Element, side: int) -> Any:
        component = ends.get(f"component_{side}", "").strip()
        if component not in self._variables:
            hint = suggest(component, self._variables, "Add it, or remove this connection.")
            raise self.markup.fault(ends, f"There is no component {quote(component)}. {hint}")
        name, variables = pair.get(f"variable_{side}", "").strip(), self._variables[component]
        if name not in variables:
            hint = suggest(name, variables, "Declare it there.")
            cause = f"The component {quote(component)} has no variable {quote(name)}. {hint}"
            raise self.markup.fault(pair, cause)
        return variables[name]


def place_of(variable: Any) -> Place:
    return variable.parent().name(), variable.name()


def _name(element: Element) -> str:
    return element.get("name", "").strip()


def _described(variable: Any, unit: CellmlUnit) -> str:
    component, name = place_of(variable)
    return f"{quote(name)} of {quote(component)} (in {quote(unit.name)})"


def _in_order(root: Element) -> list[Element]:
    """The components outside the encapsulation, then those in it. The variables follow this."""
    groups = prose.children(root, "encapsulation") + [
        group
        for group in prose.children(root, "group")
        if group.find("{*}relationship_ref[@relationship='encapsulation']") is not None
    ]
    inside = [one for group in groups for one in prose.descendants(group, "component_ref")]
    ranks = {one.get("component"): rank for rank, one in enumerate(inside)}
    return sorted(prose.children(root, "component"), key=lambda one: ranks.get(_name(one), -1))

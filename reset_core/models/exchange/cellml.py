"""CellML, validated and analysed by libCellML, as a flat model.

Connected variables are one quantity, in the units of the one that the analyser picks. Each of the
others is that quantity times a factor.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

import libcellml

from reset_core.errors import ModelError, shortened
from reset_core.models.exchange import prose
from reset_core.models.exchange.cellml_model import CellmlModel, Place, place_of
from reset_core.models.exchange.cellml_units import BUILT_IN, CellmlUnit
from reset_core.models.exchange.expressions import (
    TIME,
    UNDEFINED,
    Expression,
    from_mathml,
    named,
    number,
    product,
)
from reset_core.models.exchange.flat import FlatModel
from reset_core.models.exchange.markup import Markup, split_tag
from reset_core.models.ode.source import quote

LONGEST_FINDING = 400
MOST_AUTHORS = 3
_MATHML_NAMES = {"e": "exponentiale", "inf": "infinity", "nan": "notanumber"}
_WRAPPERS = ("degree", "logbase", "piece", "otherwise")
_ALGEBRAIC = "Algebraic equations are not supported; solve {} for its unknown by hand."
_CALCIUM = re.compile(r"ca_?(i|in|cyt|sub)?", re.IGNORECASE)


def read_cellml(markup: Markup) -> FlatModel:
    source = CellmlModel(markup)
    _drop_idle_values(source)
    _drop_unused_variables(source)
    analyser = libcellml.Analyser()
    analyser.analyseModel(source.model)
    if analyser.errorCount():
        raise _refusal(source, analyser.error(0))
    version = split_tag(markup.root.tag)[0].rpartition("/")[2].rstrip("#")
    reader = _CellmlReader(analyser.analyserModel(), source, FlatModel(f"CellML {version}"))
    flat = reader.read()
    _add_labels(flat, source, reader.places, reader.time)
    return flat


def _refusal(source: CellmlModel, error: Any) -> ModelError:
    finding, variable = shortened(error.description(), LONGEST_FINDING), error.item().variable()
    component = variable.parent() if variable else error.item().component()
    component = component or _with_faulty_mathematics(source)
    if component is None:
        return ModelError(f"This CellML cannot be simulated. {finding} Mend this in the file.")
    return source.markup.fault(
        source.elements[component.name()],
        f"The component {quote(component.name())} cannot be simulated. {finding} Mend this in the "
        "file.",
    )


def _with_faulty_mathematics(source: CellmlModel) -> Any:
    """libCellML does not always say where a fault is, so each component is validated alone."""
    for name in source.elements:
        alone, validator = libcellml.Model("alone"), libcellml.Validator()
        alone.addComponent(source.model.component(name).clone())
        validator.validateModel(alone)
        if validator.errorCount():
            return source.model.component(name)
    return None


def _drop_idle_values(source: CellmlModel) -> None:
    """Older tools allow an initial value for the time, and for what an equation gives."""
    for element in source.elements.values():
        equations = prose.children(element, "math", "apply")
        defined = [
            one[1] for one in equations if len(one) == 3 and split_tag(one[1].tag)[1] == "ci"
        ]
        times = [
            name for one in prose.descendants(element, "bvar") for name in prose.children(one, "ci")
        ]
        for name in (*defined, *times):
            variable = source.variable(element, name.text)
            for one in _connected(variable) if variable else ():
                one.removeInitialValue()


def _drop_unused_variables(source: CellmlModel) -> None:
    """Published files declare some that nothing sets or reads, which the analyser refuses."""
    read = {
        place_of(variable)
        for element in source.elements.values()
        for name in prose.descendants(element, "ci")
        if (variable := source.variable(element, name.text))
    }
    for component in map(source.model.component, source.elements):
        for variable in [component.variable(i) for i in range(component.variableCount())]:
            connected = _connected(variable)
            if not any(one.initialValue() or place_of(one) in read for one in connected):
                variable.removeAllEquivalences()
                component.removeVariable(variable.name())


def _connected(variable: Any) -> list[Any]:
    found, waiting = {}, [variable]
    while waiting:
        if (place := place_of(one := waiting.pop())) not in found:
            found[place] = one
            waiting += map(one.equivalentVariable, range(one.equivalentVariableCount()))
    return list(found.values())


class _CellmlReader:
    """`places` holds the variable whose units each name of the flat model has.

    For every variable, `quantities` holds what it stands for, and `factors` what takes that to the
    variable's own units.
    """

    def __init__(self, analysed: Any, source: CellmlModel, flat: FlatModel) -> None:
        self.analysed, self.source, self.flat = analysed, source, flat
        self.places: dict[str, Place] = {}
        self.time: Place | None = None
        self.quantities: dict[Place, Expression] = {}
        self.factors: dict[Place, float] = {}

    def read(self) -> FlatModel:
        analysed = self.analysed
        if analysed.voi() is not None:
            self.time = place_of(analysed.voi().variable())
            self.identify(analysed.voi().variable(), TIME)
        states, constants = analysed.states(), analysed.constants()
        self.name(
            states, [*constants, *analysed.computedConstants(), *analysed.algebraicVariables()]
        )
        for equation in analysed.analyserEquations():
            self.equation(equation)
        for one in (*states, *constants):
            self.flat.starts[self.quantities[place_of(one.variable())].name] = self.start(one)
        self.flat.rates = {n: self.flat.rates[n] for n in self.places if n in self.flat.rates}
        return self.flat

    def name(self, states: list[Any], others: list[Any]) -> None:
        """A quantity has its own name unless another shares it. States yield only to states."""
        variables = [one.variable() for one in (*states, *others)]
        among_states = Counter(variable.name() for variable in variables[: len(states)])
        among_all = Counter(variable.name() for variable in variables)
        self.flat.taken = {name.lower() for name in among_all}
        for position, variable in enumerate(variables):
            component, name = place_of(variable)
            if (among_states if position < len(states) else among_all)[name] > 1:
                name = self.flat.new_name(f"{component}_{name}")
            self.places[name] = place_of(variable)
            self.identify(variable, named(name))

    def identify(self, variable: Any, quantity: Expression) -> None:
        units = self.source.units
        for place in map(place_of, _connected(variable)):
            self.quantities[place] = quantity
            self.factors[place] = units[place_of(variable)].size_in(units[place])

    def equation(self, equation: Any) -> None:
        if equation.type() == libcellml.AnalyserEquation.Type.NLA:
            unknowns = map(equation.algebraicVariable, range(equation.algebraicVariableCount()))
            places = [place_of(one.variable()) for one in unknowns]
            listed = ", ".join(f"{quote(name)} in {quote(owner)}" for owner, name in places)
            raise ModelError(_ALGEBRAIC.format(f"the equation of {listed}"))
        tree = equation.ast()
        if tree is None:
            return
        if _kind(tree.leftChild()) not in ("ci", "diff"):
            raise ModelError(_ALGEBRAIC.format("each equation"))
        target, factor = self.quantity(tree.leftChild())
        formula = _scaled(1 / factor, self.expression(tree.rightChild()))
        if target.operator == "rate":
            self.flat.rates[target.name] = formula
        elif formula.operator == "number":
            self.flat.starts[target.name] = formula
        else:
            self.flat.formulas[target.name] = formula

    def start(self, analysed: Any) -> Expression:
        """A number, or the name of another variable in the component that gives it."""
        giver = analysed.initialisingVariable()
        text, factor = giver.initialValue(), 1 / self.factors[place_of(giver)]
        if (source := giver.parent().variable(text)) is None:
            return _scaled(factor, number(float(text)))
        return _scaled(factor * self.factors[place_of(source)], self.quantities[place_of(source)])

    def quantity(self, node: Any) -> tuple[Expression, float]:
        """What a variable or a derivative stands for, and the factor to its own units."""
        if _kind(node) == "ci":
            place = place_of(node.variable())
            return self.quantities[place], self.factors[place]
        (state, above), (_, below) = map(
            self.quantity, (node.rightChild(), node.leftChild().leftChild())
        )
        return Expression("rate", name=state.name), above / below

    def expression(self, node: Any) -> Expression:
        kind = _kind(node)
        if kind == "cn":
            return number(float(node.value()))
        if kind in ("ci", "diff"):
            quantity, factor = self.quantity(node)
            return _scaled(factor, quantity)
        operands = [self.expression(operand) for operand in _operands(node, kind)]
        if kind == "rem" and operands[1:] == [UNDEFINED]:  # see `CellmlModel`
            return from_mathml("factorial", operands[:1])
        return from_mathml(_MATHML_NAMES.get(kind, kind), operands)


def _scaled(factor: float, expression: Expression) -> Expression:
    factor = float(f"{factor:.14g}")
    if expression.operator == "number":
        return number(factor * expression.value)
    return product(number(factor), expression) if factor != 1 else expression


def _kind(node: Any) -> str:
    return str(libcellml.AnalyserEquationAst.typeAsString(node.type()))


def _operands(node: Any, kind: str) -> list[Any]:
    """The tree is binary, so further terms and pieces hang from a child of the same kind."""
    is_chain = kind in ("plus", "times", "and", "or", "piecewise")
    operands, waiting = [], [node.rightChild(), node.leftChild()]
    while waiting:
        if (child := waiting.pop()) is None:
            continue
        if _kind(child) in _WRAPPERS:
            operands += [one for one in (child.leftChild(), child.rightChild()) if one is not None]
        elif is_chain and _kind(child) == kind:
            waiting += [child.rightChild(), child.leftChild()]
        else:
            operands.append(child)
    return operands


def _add_labels(
    flat: FlatModel, source: CellmlModel, places: Mapping[str, Place], time: Place | None
) -> None:
    root = source.markup.root
    documentation = prose.children(root, "documentation", "article")
    titles = [title for one in documentation for title in prose.children(one, "*", "title")]
    flat.notes = {
        "title": prose.plain_text(titles[:1]) or root.get("name", "").replace("_", " "),
        "description": prose.opening(prose.plain_text(_paragraphs(documentation))),
        "credit": _citation(root),
        "time": source.units[time].label if time else "",
    }
    flat.units = {name: source.units[place].label for name, place in places.items()}
    _put_voltage_first(flat, source.units, places)


def _paragraphs(documentation: list[Element]) -> list[Element]:
    """The Physiome repository's first section is about curation, so it comes last."""
    sections = [section for article in documentation for section in article]
    sections.sort(key=lambda section: section.get("id") == "sec_status")
    return [one for section in sections for one in prose.descendants(section, "para")]


def _citation(root: Element) -> str:
    def first(name: str) -> str:
        return prose.plain_text(prose.descendants(root, name)[:1])

    articles = prose.descendants(root, "JournalArticle")
    authors = [prose.plain_text([n]) for one in articles for n in prose.descendants(one, "Family")]
    names = ", ".join(authors[:MOST_AUTHORS]) + " et al." * (len(authors) > MOST_AUTHORS)
    titles = [title for one in articles for title in prose.descendants(one, "title")]
    pubmed = first("Pubmed_id")
    links = prose.identifiers(prose.descendants(root, "isDescribedBy"))
    return prose.citation(
        [names, prose.plain_text(titles[:1]), pubmed and f"PubMed {pubmed}", *links]
    )


def _put_voltage_first(
    flat: FlatModel, units: Mapping[Place, CellmlUnit], places: Mapping[str, Place]
) -> None:
    """Phase 0 is then the top of the action potential, and the first kick is in the voltage."""
    voltages = [name for name in flat.rates if units[places[name]].measures(BUILT_IN["volt"])]
    if not voltages:
        return
    voltage = min(voltages, key=lambda name: "membrane" not in places[name][0].lower())
    flat.rates = {voltage: flat.rates[voltage]} | flat.rates
    if calcium := [name for name in flat.rates if _CALCIUM.fullmatch(name)]:
        flat.axes = voltage, calcium[0]

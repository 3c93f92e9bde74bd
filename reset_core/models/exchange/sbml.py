"""SBML, read and validated by libSBML, as a flat model.

A species is a concentration unless it has only substance units. Reactions change its amount, so
in a compartment of size V its rate is (Σ stoichiometry × flux − concentration × V′) / V.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

import libsbml

from reset_core.errors import ModelError, shortened
from reset_core.models.exchange import prose
from reset_core.models.exchange.expressions import (
    ONE,
    TIME,
    ZERO,
    Expression,
    from_mathml,
    named,
    negative,
    number,
    product,
    quotient,
    total,
)
from reset_core.models.exchange.flat import FlatEvent, FlatModel, Function
from reset_core.models.exchange.markup import Markup
from reset_core.models.exchange.numerals import numerals, value_of
from reset_core.models.exchange.units import Factor, unit_label
from reset_core.models.ode.source import quote

MOST_NAMED = 8  # in a remark
LONGEST_FINDING = 400

_SIGNS = {"+": "plus", "-": "minus", "*": "times", "/": "divide", "^": "power"}
_DRAWING = re.compile(r"package '?(layout|render)", re.IGNORECASE)
_UNCHECKED = (
    libsbml.LIBSBML_CAT_UNITS_CONSISTENCY,
    libsbml.LIBSBML_CAT_MODELING_PRACTICE,
    libsbml.LIBSBML_CAT_SBO_CONSISTENCY,
    libsbml.LIBSBML_CAT_OVERDETERMINED_MODEL,
)
# Published files often break these rules, which are about labels. The numbers are the standard's.
_HARMLESS = (
    range(10307, 10310),  # metaid and sboTerm
    range(10401, 10405),  # annotations
    range(10801, 10806),  # notes
    range(20401, 20422),  # unit definitions
    range(20507, 20510),  # the units of compartments
    range(20605, 20609),  # and of species
    (10311, 10313, 20203, 20701, 21103),  # other units, and empty lists
    (21213,),  # an event assignment without a formula, which assigns nothing
    (21121,),  # a species that a kinetic law reads is not listed as a modifier
    (99106,),  # level 2 version 1 wants assignment rules in order
)


def read_sbml(markup: Markup) -> FlatModel:
    for numeral in numerals(markup.root):
        value_of(markup, numeral)  # raises for one that libSBML would cut short
    document = _valid_document(markup.text)  # it owns the model, so it must outlive this call
    reader = _SbmlReader(document.getModel())
    flat = reader.read()
    _add_labels(flat, document.getModel(), markup.root, reader.renamed)
    return flat


class _SbmlReader:
    """`fluxes` holds each species' terms from reactions, and `renamed` the local parameters."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.flat = FlatModel(f"SBML level {model.getLevel()} version {model.getVersion()}")
        self.fluxes: dict[str, dict[str, list[Expression]]] = {}
        self.references: set[str] = set()  # the stoichiometries that have ids
        self.renamed: dict[str, Any] = {}
        ids = (element.getIdAttribute() for element in model.getListOfAllElements())
        self.uses = Counter(name.lower() for name in ids if name)
        self.flat.taken = set(self.uses)

    def read(self) -> FlatModel:
        self.functions()
        self.values()
        for reaction in self.model.getListOfReactions():
            self.reaction(reaction)
        self.rules()
        self.events()
        for species in self.model.getListOfSpecies():
            self.species_rate(species)
        self.fill_in()
        flat = self.flat
        flat.starts = {name: one for name, one in flat.starts.items() if name not in flat.formulas}
        flat.rates = {name: flat.rates[name] for name in flat.starts if name in flat.rates}
        return flat

    def functions(self) -> None:
        for function in self.model.getListOfFunctionDefinitions():
            if function.getBody() is None:
                continue
            count = function.getNumArguments()
            arguments = tuple(function.getArgument(i).getName() for i in range(count))
            try:
                body = _expression(function.getBody(), {})
            except ModelError as error:
                raise _fault(function, error.cause) from None
            if arguments:
                self.flat.functions[function.getId()] = Function(arguments, body)
            else:
                self.flat.formulas[function.getId()] = body

    def values(self) -> None:
        """A missing one is NaN for now. Species come first, as the variables do."""
        starts = self.flat.starts
        for species in self.model.getListOfSpecies():
            starts[species.getId()] = self.first_value(species)
        for parameter in self.model.getListOfParameters():
            starts[parameter.getId()] = _given(parameter.isSetValue(), parameter.getValue())
        for compartment in self.model.getListOfCompartments():
            starts[compartment.getId()] = _given(compartment.isSetSize(), compartment.getSize())

    def first_value(self, species: Any) -> Expression:
        size, is_scaled = named(species.getCompartment()), _is_concentration(species)
        if species.isSetInitialAmount():
            amount = number(species.getInitialAmount())
            return quotient(amount, size) if is_scaled else amount
        level = _given(species.isSetInitialConcentration(), species.getInitialConcentration())
        return level if is_scaled or math.isnan(level.value) else product(level, size)

    def reaction(self, reaction: Any) -> None:
        name, law = reaction.getId(), reaction.getKineticLaw()
        if reaction.isSetFast() and reaction.getFast():
            raise _fault(
                reaction,
                f"Fast reactions are not supported; give {_title_of(reaction)} large rate "
                "constants in the place of fast=true.",
            )
        if law is None or not law.isSetMath():
            raise _fault(
                reaction, f"The reaction {_title_of(reaction)} has no kinetic law; add one."
            )
        local = {}
        for parameter in map(law.getParameter, range(law.getNumParameters())):
            own = parameter.getId()
            local[own] = own if self.uses[own.lower()] <= 1 else self.flat.new_name(f"{name}_{own}")
            self.flat.starts[local[own]] = _given(parameter.isSetValue(), parameter.getValue())
            self.renamed[local[own]] = parameter
        self.flat.formulas[name] = _formula_of(law, local)
        for sign, side in ((-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts())):
            for reference in side:
                count = self.stoichiometry(reference)
                terms = self.fluxes.setdefault(reference.getSpecies(), {}).setdefault(name, [])
                terms.append(count if sign > 0 else negative(count))

    def stoichiometry(self, reference: Any) -> Expression:
        if reference.isSetStoichiometryMath():
            return _formula_of(reference.getStoichiometryMath())
        count = number(reference.getStoichiometry() / reference.getDenominator())
        if reference.getLevel() > 2 and reference.isSetId():  # rules may then set it
            self.flat.starts[reference.getId()] = count
            self.references.add(reference.getId())
            return named(reference.getId())
        return ONE if math.isnan(count.value) else count

    def rules(self) -> None:
        flat = self.flat
        for rule in self.model.getListOfRules():
            if rule.isAlgebraic():
                raise _fault(
                    rule,
                    "Algebraic rules are not supported; solve this one for its unknown, and make "
                    "it an assignment rule.",
                )
            if rule.isSetMath():
                table = flat.rates if rule.isRate() else flat.formulas
                table[rule.getVariable()] = _formula_of(rule)
        for assignment in self.model.getListOfInitialAssignments():
            if assignment.isSetMath():
                flat.starts[assignment.getSymbol()] = _formula_of(assignment)

    def events(self) -> None:
        """Events at one moment are carried out in the order of their statements."""
        events = [one for one in self.model.getListOfEvents() if one.isSetTrigger()]
        for event in sorted(events, key=lambda one: -_priority(one)):
            if event.isSetDelay() and _formula_of(event.getDelay()) != ZERO:
                raise _fault(
                    event,
                    f"Events with a delay are not supported; remove that of {_title_of(event)}, or "
                    "let the event start a timer that triggers a second one.",
                )
            assignments = event.getListOfEventAssignments()
            changes = {
                one.getVariable(): _formula_of(one) for one in assignments if one.isSetMath()
            }
            trigger, title = _formula_of(event.getTrigger()), event.getName() or event.getId()
            may_start = event.getLevel() > 2 and not event.getTrigger().getInitialValue()
            is_persistent = event.getLevel() < 3 or event.getTrigger().getPersistent()
            reads_late = not event.getUseValuesFromTriggerTime()
            if changes:
                self.flat.events.append(
                    FlatEvent(
                        title or "Event", trigger, changes, may_start, is_persistent, reads_late
                    )
                )

    def species_rate(self, species: Any) -> None:
        flat, name, room = self.flat, species.getId(), species.getCompartment()
        if name in flat.formulas:
            return
        is_ruled, terms = name in flat.rates, self.flux_terms(species)
        if not _is_concentration(species):
            flat.rates |= {name: total(terms)} if terms else {}
        elif room in flat.formulas and flat.varies(named(room), self.may_change()):
            if not is_ruled:
                self.follow_amount(name, room, terms)
        else:
            if room in flat.rates and not is_ruled:
                terms.append(negative(product(named(name), Expression("rate", name=room))))
            flat.rates |= {name: quotient(total(terms), named(room))} if terms else {}
            for event in flat.events:  # one that resizes the compartment keeps the amount
                if room in event.changes:
                    amount = product(event.changes.get(name, named(name)), named(room))
                    event.changes[name] = quotient(amount, event.changes[room])

    def flux_terms(self, species: Any) -> list[Expression]:
        if species.getBoundaryCondition() or species.getConstant():
            return []
        terms = []
        for reaction, counts in self.fluxes.get(species.getId(), {}).items():
            if any(count.operator != "number" for count in counts):
                terms.append(product(total(counts), named(reaction)))
            elif net := sum(count.value for count in counts):
                term = product(number(abs(net)), named(reaction))
                terms.append(term if net > 0 else negative(term))
        factor = species.getConversionFactor() or self.model.getConversionFactor()
        return [product(named(factor), total(terms))] if factor and terms else terms

    def may_change(self) -> set[str]:
        return self.flat.changing() | self.fluxes.keys()

    def follow_amount(self, name: str, room: str, terms: list[Expression]) -> None:
        """V′ is not known if a formula gives V, so the amount is the variable."""
        flat = self.flat
        amount = flat.new_name(f"{name}_amount")
        start = flat.starts[name]
        is_amount = start.operator == "/" and start.operands[1] == named(room)
        start = ZERO if math.isnan(start.value) else start
        flat.starts[amount] = start.operands[0] if is_amount else product(start, named(room))
        flat.formulas[name] = quotient(named(amount), named(room))
        flat.rates |= {amount: total(terms)} if terms else {}
        for event in flat.events:
            if name in event.changes:
                event.changes[amount] = product(event.changes.pop(name), named(room))

    def fill_in(self) -> None:
        """As simulators do, with a remark. Any other value that is missing is refused if read."""
        flat = self.flat
        missing = [name for name, start in flat.starts.items() if math.isnan(start.value)]
        missing = [name for name in missing if name not in flat.formulas]
        for ids, value, what in (
            ({one.getId() for one in self.model.getListOfCompartments()}, ONE, "size"),
            ({one.getId() for one in self.model.getListOfSpecies()}, ZERO, "initial value"),
            (self.references, ONE, "stoichiometry"),
        ):
            if names := [name for name in missing if name in ids]:
                flat.starts |= dict.fromkeys(names, value)
                listed = ", ".join(names[:MOST_NAMED]) + ", …" * (len(names) > MOST_NAMED)
                flat.remarks.append(
                    f"The file gives no {what} for {listed}; it is {value.value:g}."
                )
        for name in missing:
            if math.isnan(flat.starts[name].value):
                if name in flat.changing():
                    raise ModelError(f"The file gives {quote(name)} no initial value; add one.")
                del flat.starts[name]


def _given(is_set: bool, value: float) -> Expression:
    return number(value if is_set else math.nan)


def _priority(event: Any) -> float:
    if not (event.isSetPriority() and event.getPriority().isSetMath()):
        return 0.0
    priority = _formula_of(event.getPriority())
    if priority.operator != "number":
        raise _fault(
            event,
            f"A priority that is a formula is not supported; give {_title_of(event)} a number.",
        )
    return priority.value


def _valid_document(text: str) -> Any:
    document = libsbml.readSBMLFromString(text)
    _raise_first_fault(document)
    if document.getModel() is None:
        raise ModelError("The SBML file holds no model; choose another file.")
    if document.getLevel() < 2 and not document.setLevelAndVersion(2, 4, False):
        raise ModelError("This file is SBML level 1; convert it to level 2 or 3.")
    for category in _UNCHECKED:
        document.setConsistencyChecks(category, False)
    document.getErrorLog().clearLog()  # libSBML checks no further once it has found an error
    document.checkConsistency()
    _raise_first_fault(document)
    return document


def _raise_first_fault(document: Any) -> None:
    for error in map(document.getError, range(document.getNumErrors())):
        is_harmless = any(error.getErrorId() in rules for rules in _HARMLESS)
        # Packages that matter were refused before.
        is_core = error.getPackage() in ("", "core") and not _DRAWING.search(error.getMessage())
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and is_core and not is_harmless:
            detail = error.getMessage().strip().rpartition("\n")[2].strip()
            detail = "" if detail.startswith("Reference") else shortened(detail, LONGEST_FINDING)
            raise ModelError(
                f"This is not valid SBML. {error.getShortMessage().rstrip('.')} (rule "
                f"{error.getErrorId()}). {detail} Mend this in the file.".replace("  ", " "),
                error.getLine() or None,
                1 if error.getLine() else None,
            )


def _formula_of(owner: Any, local: Mapping[str, str] | None = None) -> Expression:
    """The `math` of a rule, a kinetic law or the like. `local` renames its own parameters."""
    if owner is None or not owner.isSetMath():
        raise _fault(owner, "A formula (math) is missing here; add it.")
    try:
        return _expression(owner.getMath(), local or {})
    except ModelError as error:
        raise _fault(owner, error.cause) from None


def _fault(element: Any, cause: str) -> ModelError:
    line = element.getLine() if element is not None else 0
    return ModelError(cause, line, 1) if line else ModelError(cause)


def _title_of(element: Any) -> str:
    return quote(element.getName() or element.getId() or element.getElementName())


def _expression(node: Any, local: Mapping[str, str]) -> Expression:
    kind = node.getType()
    if node.isNumber() or kind == libsbml.AST_NAME_AVOGADRO:
        return number(node.getValue())
    if kind == libsbml.AST_NAME_TIME:
        return TIME
    if kind == libsbml.AST_NAME:
        return named(local.get(node.getName(), node.getName()))
    operands = tuple(_expression(child, local) for child in _operands(node))
    if kind == libsbml.AST_FUNCTION:  # one without arguments is a named formula
        return Expression("call" if operands else "name", operands, node.getName())
    if kind == libsbml.AST_FUNCTION_RATE_OF and [one.operator for one in operands] == ["name"]:
        return Expression("rate", name=operands[0].name)
    if kind == libsbml.AST_FUNCTION_DELAY:
        if operands[1:] == (ZERO,):
            return operands[0]
        raise ModelError(
            "Delay equations (delay) are not supported; use a chain of intermediate species."
        )
    operator = _SIGNS.get(node.getCharacter()) if node.isOperator() else node.getName()
    return from_mathml(operator or "unknown", operands)


def _operands(node: Any) -> list[Any]:
    """libSBML nests a sum or a product to the left, which a loop undoes without recursion."""
    later: list[Any] = []
    while True:
        operands = [node.getChild(i) for i in range(node.getNumChildren())]
        is_chain = node.getType() in (libsbml.AST_PLUS, libsbml.AST_TIMES)
        if not (is_chain and operands and operands[0].getType() == node.getType()):
            return operands + later
        node, later = operands[0], operands[1:] + later


def _is_concentration(species: Any) -> bool:
    compartment = species.getModel().getCompartment(species.getCompartment())
    is_point = compartment is None or compartment.getSpatialDimensionsAsDouble() == 0
    return not (species.getHasOnlySubstanceUnits() or is_point)


def _add_labels(flat: FlatModel, model: Any, root: Element, local: Mapping[str, Any]) -> None:
    """`local` holds the reactions' own parameters, by their names in the flat model."""
    about = prose.children(root, "model", "annotation", "RDF", "Description")
    links = [
        one for name in ("isDescribedBy", "is") for a in about for one in prose.children(a, name)
    ]
    notes = prose.children(root, "model", "notes") or prose.children(root, "notes")
    article, abstract = prose.article_and_abstract(prose.plain_text(notes))
    flat.notes = {
        "title": model.getName() or model.getId(),
        "description": prose.opening(abstract.removeprefix(model.getName())),
        "credit": prose.citation([article, *prose.identifiers(links)]),
        "time": unit_label(_factors(model, model.getTimeUnits() or "time") or ()),
    }
    for name in (*flat.starts, *flat.formulas):
        element = local.get(name) or _element(model, name)
        if element is None:
            continue
        flat.labels[name] = element.getName() or name
        if name in local and (reaction := element.getAncestorOfType(libsbml.SBML_REACTION)):
            own = element.getName() or element.getId()
            flat.labels[name] = f"{own} of {reaction.getName()}" if reaction.getName() else name
        flat.units[name] = unit_label(_units(model, element) or ())


def _element(model: Any, name: str) -> Any:
    finders = (model.getSpecies, model.getParameter, model.getCompartment, model.getReaction)
    return next((found for find in finders if (found := find(name)) is not None), None)


def _units(model: Any, element: Any) -> list[Factor] | None:
    """Level 2's defaults (moles, seconds) are left out, as files seldom mean them."""
    if isinstance(element, libsbml.Reaction):
        return None
    if not isinstance(element, libsbml.Species):
        return _factors(model, element.getUnits())
    amount = _factors(
        model, element.getSubstanceUnits() or model.getSubstanceUnits() or "substance"
    )
    if amount is None or not _is_concentration(element):
        return amount
    compartment = model.getCompartment(element.getCompartment())
    size = _factors(model, compartment.getUnits() or model.getVolumeUnits() or "volume")
    if size is None and model.getLevel() == 2 and compartment.getSpatialDimensions() == 3:
        size = [Factor("litre")]
    return size and amount + [factor._replace(exponent=-factor.exponent) for factor in size]


def _factors(model: Any, name: str) -> list[Factor] | None:
    definition = model.getUnitDefinition(name)
    if definition is None:
        is_base = libsbml.UnitKind_forName(name) != libsbml.UNIT_KIND_INVALID
        return [Factor(name)] if is_base else None
    return [
        Factor(
            libsbml.UnitKind_toString(unit.getKind()),
            unit.getMultiplier() * 10.0 ** min(unit.getScale(), 99),
            unit.getExponentAsDouble(),
        )
        for unit in definition.getListOfUnits()
    ]

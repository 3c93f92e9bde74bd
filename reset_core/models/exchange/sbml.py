"""SBML, read and validated by libSBML, as a flat model.

A species is a concentration unless it has only substance units. Reactions change its amount, so
in a compartment of size V its rate is (Σ stoichiometry × flux − concentration × V′) / V.
"""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from reset_core.errors import ModelError
from reset_core.models.exchange.expressions import (
    ONE,
    ZERO,
    Expression,
    named,
    negative,
    number,
    product,
    quotient,
    total,
)
from reset_core.models.exchange.flat import Event, FlatModel, Function
from reset_core.models.exchange.markup import Markup
from reset_core.models.exchange.numerals import numerals, value_of
from reset_core.models.exchange.sbml_labels import add_labels, is_concentration
from reset_core.models.exchange.sbml_math import expression, fault, formula_of, title_of
from reset_core.models.exchange.sbml_validity import valid_document
from reset_core.models.source import quote

MOST_NAMED = 8  # in a remark


def read_sbml(markup: Markup) -> FlatModel:
    for numeral in numerals(markup.root):
        value_of(markup, numeral)  # raises for one that libSBML would cut short
    document = valid_document(markup.text)  # it owns the model, so it must outlive this call
    reader = _Reader(document.getModel())
    flat = reader.read()
    add_labels(flat, document.getModel(), markup.root, reader.renamed)
    return flat


class _Reader:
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
                body = expression(function.getBody(), {})
            except ModelError as error:
                raise fault(function, error.cause) from None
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
        size, is_scaled = named(species.getCompartment()), is_concentration(species)
        if species.isSetInitialAmount():
            amount = number(species.getInitialAmount())
            return quotient(amount, size) if is_scaled else amount
        level = _given(species.isSetInitialConcentration(), species.getInitialConcentration())
        return level if is_scaled or math.isnan(level.value) else product(level, size)

    def reaction(self, reaction: Any) -> None:
        name, law = reaction.getId(), reaction.getKineticLaw()
        if reaction.isSetFast() and reaction.getFast():
            raise fault(
                reaction,
                f"Fast reactions are not supported; give {title_of(reaction)} large rate constants "
                "in the place of fast=true.",
            )
        if law is None or not law.isSetMath():
            raise fault(reaction, f"The reaction {title_of(reaction)} has no kinetic law; add one.")
        local = {}
        for parameter in map(law.getParameter, range(law.getNumParameters())):
            own = parameter.getId()
            local[own] = own if self.uses[own.lower()] <= 1 else self.flat.new_name(f"{name}_{own}")
            self.flat.starts[local[own]] = _given(parameter.isSetValue(), parameter.getValue())
            self.renamed[local[own]] = parameter
        self.flat.formulas[name] = formula_of(law, local)
        for sign, side in ((-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts())):
            for reference in side:
                count = self.stoichiometry(reference)
                terms = self.fluxes.setdefault(reference.getSpecies(), {}).setdefault(name, [])
                terms.append(count if sign > 0 else negative(count))

    def stoichiometry(self, reference: Any) -> Expression:
        if reference.isSetStoichiometryMath():
            return formula_of(reference.getStoichiometryMath())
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
                raise fault(
                    rule,
                    "Algebraic rules are not supported; solve this one for its unknown, and make "
                    "it an assignment rule.",
                )
            if rule.isSetMath():
                table = flat.rates if rule.isRate() else flat.formulas
                table[rule.getVariable()] = formula_of(rule)
        for assignment in self.model.getListOfInitialAssignments():
            if assignment.isSetMath():
                flat.starts[assignment.getSymbol()] = formula_of(assignment)

    def events(self) -> None:
        """Events at one moment are carried out in the order of their statements."""
        events = [one for one in self.model.getListOfEvents() if one.isSetTrigger()]
        for event in sorted(events, key=lambda one: -_priority(one)):
            if event.isSetDelay() and formula_of(event.getDelay()) != ZERO:
                raise fault(
                    event,
                    f"Events with a delay are not supported; remove that of {title_of(event)}, or "
                    "let the event start a timer that triggers a second one.",
                )
            assignments = event.getListOfEventAssignments()
            changes = {one.getVariable(): formula_of(one) for one in assignments if one.isSetMath()}
            trigger, title = formula_of(event.getTrigger()), event.getName() or event.getId()
            may_start = event.getLevel() > 2 and not event.getTrigger().getInitialValue()
            is_persistent = event.getLevel() < 3 or event.getTrigger().getPersistent()
            reads_late = not event.getUseValuesFromTriggerTime()
            if changes:
                self.flat.events.append(
                    Event(title or "Event", trigger, changes, may_start, is_persistent, reads_late)
                )

    def species_rate(self, species: Any) -> None:
        flat, name, room = self.flat, species.getId(), species.getCompartment()
        if name in flat.formulas:
            return
        is_ruled, terms = name in flat.rates, self.flux_terms(species)
        if not is_concentration(species):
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
    priority = formula_of(event.getPriority())
    if priority.operator != "number":
        raise fault(
            event,
            f"A priority that is a formula is not supported; give {title_of(event)} a number.",
        )
    return priority.value

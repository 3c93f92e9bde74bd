"""A model without compartments, reactions or components: named quantities and their formulas."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from reset_core.errors import ModelError
from reset_core.models.exchange.expressions import TIME, ZERO, Expression, named
from reset_core.models.ode.source import quote


class Function(NamedTuple):
    arguments: tuple[str, ...]
    body: Expression


class FlatEvent(NamedTuple):
    """It fires when the `trigger` becomes true. Its `changes` all read the values from before.

    If it `may_start`, a trigger that is true at time 0 fires it then. Of the events at one
    moment, one that `reads_late` sees what those before it have set, and they cancel one that is
    not persistent if they make its trigger false.
    """

    title: str
    trigger: Expression
    changes: dict[str, Expression]
    may_start: bool
    is_persistent: bool
    reads_late: bool


@dataclass
class FlatModel:
    """Names are the file's own, and letter case counts.

    A quantity has a formula, or else a value at time 0 in `starts`, which may read the other
    quantities at that time. It is a variable if it has a rate. `notes` are by their `#:` keys.
    """

    source: str
    formulas: dict[str, Expression] = field(default_factory=dict)
    starts: dict[str, Expression] = field(default_factory=dict)
    rates: dict[str, Expression] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    events: list[FlatEvent] = field(default_factory=list)
    notes: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    axes: Sequence[str] = ()
    taken: set[str] = field(default_factory=set)  # in lower case

    def new_name(self, wanted: str) -> str:
        """One that nothing in the file has, in any letter case."""
        name, count = wanted, 1
        while name.lower() in self.taken:
            count += 1
            name = f"{wanted}_{count}"
        self.taken.add(name.lower())
        return name

    def leaves(self, expression: Expression) -> set[Expression]:
        """The time, and the quantities without a formula, that it reads in the end."""
        found: set[Expression] = set()
        seen, waiting = set[str](), [expression]
        while waiting:
            for part in waiting.pop().parts():
                if part.name in self.formulas:
                    waiting += [] if part.name in seen else [self.formulas[part.name]]
                    seen.add(part.name)
                elif part.operator in ("time", "name", "rate"):
                    found.add(part)
                elif part.operator == "call" and part.name not in seen:  # it may read the time
                    seen.add(part.name)
                    count = len(self.functions[part.name].arguments)
                    waiting.append(self.called(part._replace(operands=(ZERO,) * count)))
        return found

    def changing(self) -> set[str]:
        """The quantities that have a rate, or that an event sets."""
        return {*self.rates, *(name for event in self.events for name in event.changes)}

    def varies(self, expression: Expression, changing: Iterable[str]) -> bool:
        return not {leaf.name for leaf in self.leaves(expression)}.isdisjoint([*changing, ""])

    def called(self, call: Expression) -> Expression:
        """The function's body, with the call's operands in the place of its arguments."""
        arguments, body = self.functions[call.name]
        given = dict(zip(arguments, call.operands, strict=True))
        return body.replaced(
            lambda part: given.get(part.name, part) if part.operator == "name" else part
        )

    def name_rates(self) -> None:
        """Give each rate that a formula reads a name of its own."""
        names: dict[str, str] = {}

        def rule(part: Expression) -> Expression:
            if part.operator != "rate":
                return part
            if part.name in self.formulas:
                raise ModelError(
                    f"The rate of {quote(part.name)} is read, but a formula gives its value, which "
                    "is not supported; write that rate out."
                )
            if part.name not in self.rates:
                return ZERO
            if part.name not in names:
                names[part.name] = self.new_name(f"{part.name}_rate")
            return named(names[part.name])

        for table in (self.formulas, self.starts, self.rates, *(e.changes for e in self.events)):
            table.update({name: formula.replaced(rule) for name, formula in table.items()})
        self.events = [one._replace(trigger=one.trigger.replaced(rule)) for one in self.events]
        for variable, name in names.items():
            self.formulas[name] = self.rates[variable]
            self.rates[variable] = named(name)


def resolve_starts(model: FlatModel) -> None:
    """Afterwards every start reads only constants, and a constant that is no number is a formula.

    Where a start reads a quantity x that changes, the new constant x_0 holds its first value.
    """
    changing, firsts = model.changing(), dict[str, Expression]()
    varying = {name for name, one in model.formulas.items() if model.varies(one, changing)}
    unfinished: set[str] = set()

    def at_start(part: Expression) -> Expression:
        if part.operator == "name" and part.name in changing | varying:
            return firsts.get(part.name) or first_value(part.name)
        if part.operator == "call" and TIME in model.leaves(part):
            return model.called(part).replaced(at_start)
        return ZERO if part == TIME else part

    def first_value(name: str) -> Expression:
        if name in unfinished:
            raise ModelError(f"The initial value of {quote(name)} depends on itself; mend that.")
        unfinished.add(name)
        first = model.new_name(f"{name}_0")
        model.starts[first] = (model.formulas.get(name) or model.starts[name]).replaced(at_start)
        model.labels[first] = f"{model.labels.get(name, name)} at the start"
        model.units[first] = model.units.get(name, "")
        firsts[name] = named(first)
        return firsts[name]

    resolved = {name: start.replaced(at_start) for name, start in list(model.starts.items())}
    model.starts |= resolved | {name: firsts[name] for name in firsts.keys() & changing}
    for name, start in list(model.starts.items()):
        if name not in changing and start.operator != "number":
            model.formulas[name] = model.starts.pop(name)

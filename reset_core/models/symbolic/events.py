"""Events (`global`), with XPP's meaning.

An event fires when its condition passes 0 in the direction of its sign. Its assignments are made
in order, and each sees the variables that the earlier ones have changed; named formulas keep
their values from before the event.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from reset_core.models.ode.document import Definition, Document, Global, NamedValue
from reset_core.models.ode.formulas import Term
from reset_core.models.ode.names import names_read
from reset_core.models.ode.operations import JUMPS
from reset_core.models.ode.source import TextSpan, quote
from reset_core.models.symbolic.expansion import Expander
from reset_core.models.symbolic.graph import Graph, Values
from reset_core.models.symbolic.switches import Remainder


class StateEvent(NamedTuple):
    """It fires when the node `condition` rises through 0. `changes` are (variable, new value).

    `flags` are the nodes of the variables whose rate is 0, which only events change.
    """

    condition: int
    changes: tuple[tuple[int, int], ...]
    word: TextSpan
    flags: frozenset[int] = frozenset()

    @property
    def nodes(self) -> list[int]:
        return [self.condition, *(node for _, node in self.changes)]


def is_timed(document: Document, statement: Global) -> bool:
    """Whether it is part of a protocol: its moment does not depend on the motion."""
    read = names_read(document, statement.condition)
    variables = read & document.equations.keys()
    if not variables or "t" not in read or not variables <= _flags(document):
        return not variables
    return read.isdisjoint(moving_names(document))


def moving_names(document: Document) -> set[str]:
    """The variables with a rate, and what the events that wait for those set, and so on."""
    moving = document.equations.keys() - _flags(document)
    effects = [
        (names_read(document, one.condition), {target.name.key for target in one.assignments})
        for one in document.events
    ]
    while more := {key for read, keys in effects if read & moving for key in keys} - moving:
        moving |= more
    return moving


def _flags(document: Document) -> set[str]:
    return {
        key
        for key, (_, formula, _) in document.equations.items()
        if all(term.kind == "number" and float(term.text) == 0 for term in formula)
    }


def promote_reset_parameters(document: Document) -> None:
    """A parameter that an event of the state changes is part of the state."""
    while targets := [
        target.name
        for statement in document.events
        if not is_timed(document, statement)
        for target in statement.assignments
        if target.name.key in document.parameters
    ]:
        name, number = document.parameters.pop(targets[0].key)
        document.equations[name.key] = Definition(name, (Term("number", "0", name.place),))
        document.initial[name.key] = NamedValue(name, number)
        cause = f"An event changes {quote(name.text)}, so it is a variable here, not a parameter."
        document.warnings.append(targets[0].warning(cause))


def state_events(expander: Expander) -> list[StateEvent]:
    document, graph = expander.document, expander.graph
    positions = {key: index for index, key in enumerate(document.equations)}
    flags = frozenset(graph.leaf("input", positions[key]) for key in _flags(document))
    events = []
    for statement in document.events:
        if is_timed(document, statement) or not statement.assignments:
            continue
        if statement.sign == 0:
            _leave_out(document, statement)
            continue
        (condition,) = expander.expand([statement.condition])
        assigned = expander.assigned(statement.assignments)
        changes = tuple((positions[key], node) for key, node in assigned.items())
        rising = condition if statement.sign > 0 else graph.neg(condition)
        events.append(StateEvent(rising, changes, statement.word, flags))
    return events


def _leave_out(document: Document, statement: Global) -> None:
    """With the sign 0, XPP fires only at exactly 0, or when another event jumps across it."""
    others = [other for other in document.events if other is not statement]
    assigned = {target.name.key for other in others for target in other.assignments}
    advice = "Give it the sign 1 to fire as the condition rises, or -1 as it falls."
    if assigned & names_read(document, statement.condition):
        raise statement.word.error(
            f"An event of sign 0 that other events can set off is not supported. {advice}"
        )
    cause = "As in XPP, an event of sign 0 does not fire when its condition passes through 0."
    document.warnings.append(statement.word.warning(f"{cause} {advice}"))


def check_conditions(values: Values, events: Sequence[StateEvent]) -> None:
    """A condition may jump only when an event changes a flag."""
    for event in events:
        if _jumps_between_events(values, event):
            raise event.word.error(
                "This event's condition jumps (heav, if, a comparison or the like), so its moment "
                "cannot be located. Write it as a difference that passes 0, such as v-vth."
            )


def _jumps_between_events(values: Values, event: StateEvent) -> bool:
    graph, remainder = values.graph, Remainder(values, [event.condition])
    moving: set[int] = set()
    points: set[int] = set()  # conditions that hold only where a variable has one value
    for node in remainder.live:
        operation, operands, _ = graph[node]
        varying = [one for one in remainder.operands(node) if one in moving]
        if varying or not (operands or node in event.flags):
            moving.add(node)
        is_point = operation == "eq" and [graph[one].operation for one in varying] == ["input"]
        if is_point or (operation == "and" and points.intersection(operands)):
            points.add(node)

    def beside_points(node: int) -> Sequence[int]:
        """A choice that guards one point changes nothing beside it."""
        operands = remainder.operands(node)
        is_guard = graph[node].operation == "if" and len(operands) == 3 and operands[0] in points
        return operands[2:] if is_guard else operands

    for node in moving.intersection(graph.needed([event.condition], beside_points)):
        operation, operands, _ = graph[node]
        deciding = {operands[0]} - points if operation == "if" else set(operands)
        if operation in JUMPS and deciding & moving:
            return True
    return False


def rewritten(
    rates: Sequence[int], events: Sequence[StateEvent], rewrite: Callable[[list[int]], list[int]]
) -> tuple[list[int], list[StateEvent]]:
    """The rates and the events, with all their nodes passed through `rewrite` together."""
    new = iter(rewrite(all_nodes(rates, events)))
    return [next(new) for _ in rates], [
        event._replace(condition=next(new), changes=tuple((i, next(new)) for i, _ in event.changes))
        for event in events
    ]


def all_nodes(rates: Sequence[int], events: Sequence[StateEvent]) -> list[int]:
    return [*rates, *(node for event in events for node in event.nodes)]


def reset_map(graph: Graph, event: StateEvent, size: int) -> list[int]:
    """The whole state after the event."""
    changes = dict(event.changes)
    return [changes.get(index, graph.leaf("input", index)) for index in range(size)]

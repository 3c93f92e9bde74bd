"""Which variables act on the motion. Running sums, clocks and counters do not."""

from __future__ import annotations

import graphlib
from collections.abc import Collection, Sequence

from reset_core.models.symbolic.events import StateEvent, all_nodes, rewritten
from reset_core.models.symbolic.graph import ONE, Graph, Values
from reset_core.models.symbolic.identities import RandomPoints
from reset_core.models.symbolic.switches import Remainder


def feeding_back(
    values: Values, rates: Sequence[int], events: Sequence[StateEvent], kept: Collection[int]
) -> list[int]:
    """The variables that are `kept` or that something reads; all of them, if that leaves none."""
    uses, live = _uses(values, rates, events), set(range(len(rates)))
    while (read := {*kept}.union(*(uses[variable] for variable in live))) < live:
        live = read
    return sorted(live or range(len(rates)))


def needed_by(
    values: Values, rates: Sequence[int], events: Sequence[StateEvent], wanted: Collection[int]
) -> list[int]:
    """The `wanted` variables, and all those on which their motion depends."""
    uses, live = _uses(values, rates, events), set(wanted)
    while named := set[int]().union(*(uses[variable] for variable in live)) - live:
        points = RandomPoints(values, all_nodes(rates, events))
        added = {one for one in named if _driven_by(points, rates, events, one) & live}
        if not added:
            break
        live |= added
    return sorted(live)


def passive_group(
    values: Values, rates: Sequence[int], events: Sequence[StateEvent], variable: int
) -> set[int]:
    """A variable and all that it drives, if none of them can oscillate by itself; or else nothing.

    Each may read itself, as a growing mass does. A loop through two of them could oscillate, and
    so could one that sets off an event.
    """
    points = RandomPoints(values, all_nodes(rates, events))
    conditions = {event.condition for event in events}
    driven: dict[int, set[int]] = {}
    waiting = {variable}
    while waiting:
        source = waiting.pop()
        if conditions and conditions & points.depending_on(source):
            return set()
        driven[source] = _driven_by(points, rates, events, source) - {source}
        try:
            graphlib.TopologicalSorter(driven).prepare()
        except graphlib.CycleError:
            return set()
        waiting |= driven[source] - driven.keys()
    return set(driven)


def _driven_by(
    points: RandomPoints, rates: Sequence[int], events: Sequence[StateEvent], source: int
) -> set[int]:
    """The variables whose rates or resets change with the `source`, once it has been cancelled."""
    changed = points.depending_on(source)
    return {i for i, rate in enumerate(rates) if rate in changed} | {
        i for event in events for i, node in event.changes if changed & {event.condition, node}
    }


def _uses(values: Values, rates: Sequence[int], events: Sequence[StateEvent]) -> list[set[int]]:
    """For each variable, those that appear in its rate or in the events that reset it."""
    reads = variables_read(Remainder(values, all_nodes(rates, events)))
    uses = [set(reads.get(rate, ())) for rate in rates]
    for event in events:
        for variable, node in event.changes:  # n=n+1 does not make a counter matter
            uses[variable] |= reads.get(event.condition, set()) | reads.get(node, set()) - {
                variable
            }
    return uses


def variables_read(remainder: Remainder) -> dict[int, frozenset[int]]:
    reads: dict[int, frozenset[int]] = {}
    for node in remainder.live:
        operation, _, index = remainder.graph[node]
        own = frozenset([int(index)] if operation == "input" else [])
        reads[node] = own.union(*(reads.get(one, ()) for one in remainder.operands(node)))
    return reads


def acting_on(events: Sequence[StateEvent], variables: Collection[int]) -> list[StateEvent]:
    """The events with only their changes to these variables, if they have any."""
    trimmed = (
        event._replace(changes=tuple(one for one in event.changes if one[0] in variables))
        for event in events
    )
    return [event for event in trimmed if event.changes]


def renumbered(
    graph: Graph, rates: Sequence[int], events: Sequence[StateEvent], live: Sequence[int]
) -> tuple[list[int], list[StateEvent]]:
    """The equations of the `live` variables alone. The others have no effect on them."""
    places = {variable: place for place, variable in enumerate(live)}

    def rule(old: int, new: int) -> int:
        operation, _, index = graph[old]
        if operation != "input":
            return new
        return graph.leaf("input", places[int(index)]) if index in places else ONE

    moved = [
        event._replace(changes=tuple((places[i], node) for i, node in event.changes))
        for event in acting_on(events, places)
    ]
    return rewritten([rates[i] for i in live], moved, lambda nodes: graph.rewritten(nodes, rule))

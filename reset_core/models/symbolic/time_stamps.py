"""Time stamps: variables that record when an event happened, such as the time of the last spike.

If a stamp s only appears in differences with t, the model does not depend on the time itself. It
becomes autonomous once s is measured from the present: t is replaced by 0, and s' = −1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from reset_core.models.ode.operations import COMPARISONS
from reset_core.models.symbolic.events import StateEvent, all_nodes, rewritten
from reset_core.models.symbolic.feedback import variables_read
from reset_core.models.symbolic.graph import ZERO, Values
from reset_core.models.symbolic.switches import Remainder


class _Shift(NamedTuple):
    """How a node responds when t and all stamps are made later by 1.

    It grows by `slope`, through the `times` (leaves of t) and perhaps through a stamp.
    """

    slope: float = 0.0
    times: frozenset[int] = frozenset()
    has_stamp: bool = False


def measured_from_now(
    values: Values, rates: list[int], events: list[StateEvent]
) -> tuple[list[int], list[StateEvent], list[int]]:
    """The rates and events in terms of such stamps, and the stamps' positions.

    Nothing is changed if any stamp appears in another way.
    """
    graph = values.graph
    if not events or not (remainder := Remainder(values, all_nodes(rates, events))).forced:
        return rates, events, []
    stamps = _stamps(remainder, rates, events)
    if not stamps or not (times := _times_in_differences(remainder, rates, events, stamps)):
        return rates, events, []
    rates, events = rewritten(
        rates,
        events,
        lambda nodes: graph.rewritten(nodes, lambda old, new: ZERO if old in times else new),
    )
    rates = [graph.number(-1) if i in stamps else rate for i, rate in enumerate(rates)]
    return rates, events, sorted(stamps)


def _stamps(remainder: Remainder, rates: Sequence[int], events: Sequence[StateEvent]) -> set[int]:
    """The constant variables that something reads, and that the motion sets from t or a stamp.

    One that only the passing of time sets belongs to a schedule of stimuli.
    """
    graph, reads = remainder.graph, variables_read(remainder)
    still = {i for i, rate in enumerate(rates) if remainder.constant.get(rate) == 0}
    read = frozenset[int]().union(*reads.values())
    stamps: set[int] = set()
    while True:
        shifts = _shifts(remainder, stamps, [])
        found = {
            variable
            for event in events
            for variable, node in event.changes
            if variable in still & read and graph.varies[node] and shifts[node].slope == 1
        }
        if found <= stamps:
            break
        stamps |= found
    setting = (event for event in events if any(i in stamps for i, _ in event.changes))
    return stamps if any(reads.get(one.condition, stamps) - stamps for one in setting) else set()


def _times_in_differences(
    remainder: Remainder, rates: Sequence[int], events: Sequence[StateEvent], stamps: set[int]
) -> set[int]:
    """The leaves of t that go with the stamps; none, if shifting both would change anything."""
    used: list[_Shift] = []
    shifts = _shifts(remainder, stamps, used)
    used += [shifts[node] for node in (*rates, *(event.condition for event in events))]
    stamp = _Shift(1.0, frozenset(), True)
    for event in events:
        for variable, node in event.changes:
            used += [_sum([shifts[node], stamp], [1, -1]) if variable in stamps else shifts[node]]
    paired = {time for shift in used if shift.has_stamp for time in shift.times}
    forcing = {time for shift in used if not shift.has_stamp for time in shift.times}
    cancels = all(shift.slope == 0 for shift in used if shift.has_stamp)
    return paired if cancels and paired.isdisjoint(forcing) else set()


def _shifts(remainder: Remainder, stamps: set[int], used: list[_Shift]) -> dict[int, _Shift]:
    """Each node's response. Those that enter a nonlinear function are appended to `used`."""
    shifts = dict.fromkeys(remainder.constant, _Shift())
    for node in remainder.live:
        operation, _, index = remainder.graph[node]
        operands = remainder.operands(node)
        inner = [shifts[operand] for operand in operands]
        shifts[node] = _Shift()
        if operation == "time":
            shifts[node] = _Shift(1.0, frozenset([node]))
        elif operation == "input" and index in stamps:
            shifts[node] = _Shift(1.0, frozenset(), True)
        elif (factors := remainder.linear_factors(node)) is not None:
            shifts[node] = _sum(inner, factors)
        elif operation in COMPARISONS:
            used.append(_sum(inner, [1, -1]))
        elif operation in ("min", "max", "if") and inner[-2].slope == inner[-1].slope:
            used += inner[:-2]
            shifts[node] = _sum(inner[-2:], [1, 0])
        else:
            used += inner
    return shifts


def _sum(shifts: Sequence[_Shift], factors: Sequence[float]) -> _Shift:
    terms = [shift.slope * k for shift, k in zip(shifts, factors, strict=True) if shift.slope]
    return _Shift(
        math.fsum(terms),
        frozenset[int]().union(*(shift.times for shift in shifts)),
        any(shift.has_stamp for shift in shifts),
    )

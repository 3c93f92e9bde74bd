"""Whether two orbits take the same route.

A step can jump a cliff and land on a phase that looks right. The orbits then differ, by a
spike or a loop, even though their phases do not.
"""

from __future__ import annotations

import math

from reset_core.arrays import Array
from reset_core.numerics.angles import short_way
from reset_core.numerics.compiling import inlined, subroutine
from reset_core.numerics.flow import Flow
from reset_core.numerics.integrate import STATE, TIME

FURTHEST = 0.3  # in scales
LEVEL = 0.06  # closer than this, time decides which orbit moves next


@subroutine
def same_route(flow: Flow, first: Array, second: Array) -> bool:
    """Walk along both paths at any pace, never backwards; can the walkers stay close?"""
    i = j = 1
    lead = 0.0  # how much later the second path is at the same place
    while i < len(first) - 1 and j < len(second) - 1:
        first_is_next = first[i, TIME] + lead <= second[j, TIME]
        first_gap = second_gap = math.inf
        first_lead = second_lead = lead
        if first_is_next:
            first_gap, first_lead = _gap(flow, first[i], second[j - 1], second[j])
        if first_gap > LEVEL:
            second_gap, second_lead = _gap(flow, second[j], first[i - 1], first[i])
            if not first_is_next and second_gap > LEVEL:
                first_gap, first_lead = _gap(flow, first[i], second[j - 1], second[j])
        if min(first_gap, second_gap) > FURTHEST:
            return False
        if first_gap < second_gap:
            i, lead = i + 1, lead if first_is_next else first_lead
        else:
            j, lead = j + 1, -second_lead if first_is_next else lead
    return True


@inlined
def _gap(flow: Flow, point: Array, start: Array, end: Array) -> tuple[float, float]:
    """The distance from a row to the chord between two others, and how much later it is there."""
    along = length = 0.0
    far, gauge, model = 1.0, flow.gauge, flow.model
    for i in range(len(gauge.scale)):
        weight = 1 / gauge.scale[i]
        side = (end[STATE + i] - start[STATE + i]) * weight
        along += side * short_way(model, i, point[STATE + i] - start[STATE + i]) * weight
        length += side * side
        far = max(far, abs(short_way(model, i, point[STATE + i] - gauge.centre[i])) * weight)
    part = min(1.0, max(0.0, along / (length + 1e-300)))
    distance = 0.0
    for i in range(len(gauge.scale)):
        nearest = start[STATE + i] + part * (end[STATE + i] - start[STATE + i])
        distance = max(
            distance, abs(short_way(model, i, point[STATE + i] - nearest)) / gauge.scale[i]
        )
    return distance / far, start[TIME] + part * (end[TIME] - start[TIME]) - point[TIME]

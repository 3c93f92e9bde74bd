"""Kernels that fill in the family of backward orbits, one orbit between two others.

An orbit is kept as its positions at the levels: a falling sequence of lifted phases that all
orbits share. The positions of the whole family at one level make up a stretch of an isochron.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reset_core.arrays import Array
from reset_core.numerics.compiling import inlined, kernel
from reset_core.numerics.flow import Flow, copy
from reset_core.numerics.integrate import STATE, Outcome, advance, begin

Mask = NDArray[np.bool_]

X, Y, STAGE = range(3)  # the columns of an orbit
IN_TUBE, ALIVE, ENDED = 0.0, 1.0, 2.0  # an orbit that has ended stays where it was last

# In sizes of the window.
LONGEST_CHORD = 0.025
LARGEST_DEVIATION = 5e-4
COARSEST = 0.04  # in scales: the chord that is allowed near the cycle but outside the window
# In scales. Halfway between two orbits this close lies a third, to within the distance squared.
CLOSE = 1e-5
INSEPARABLE = 1e-12


class Front(NamedTuple):
    """What all orbits of the family share."""

    flow: Flow  # reversed
    path: Array
    levels: Array
    window_centre: Array
    window_size: Array


@kernel
def follow(front: Front, orbit: Array, start: Array, phase: float, first: int) -> None:
    """Fill `orbit` from level `first` on, for the point `start` of lifted phase `phase`."""
    flow = front.flow
    copy(start, flow.state, 2)
    begin(flow, 0.0)
    stage = ALIVE
    for level in range(first, len(orbit)):
        if stage == ALIVE:
            flow.clock.rows = 1
            copy(flow.state, front.path[0, STATE:], 2)
            end = (phase - front.levels[level]) * flow.gauge.time
            if advance(flow, end, front.path) != Outcome.ARRIVED:
                stage = ENDED
                _back_to_boundary(flow, front.path[flow.clock.rows - 2, STATE:])
        orbit[level, X], orbit[level, Y], orbit[level, STAGE] = flow.state[0], flow.state[1], stage


@inlined
def _back_to_boundary(flow: Flow, before: Array) -> None:
    """Undo the last step's overshoot, so that neighbouring orbits end at neighbouring places."""
    part = 1.0
    for i in range(2):
        offset, limit = flow.state[i] - flow.gauge.centre[i], flow.clock.reach * flow.gauge.scale[i]
        if abs(offset) > limit:
            part = min(part, 1 - (abs(offset) - limit) / abs(flow.state[i] - before[i]))
    for i in range(2):
        flow.state[i] = before[i] + part * (flow.state[i] - before[i])


@kernel
def last_close_level(scale: Array, left: Array, right: Array, before: int) -> tuple[int, float]:
    """The last level up to which two orbits have been close (or -1), and their distance there."""
    found, distance = -1, math.inf
    for level in range(before):
        if left[level, STAGE] == IN_TUBE or right[level, STAGE] == IN_TUBE:
            continue
        gap = _distance(left[level], right[level], scale)
        if gap > CLOSE or max(left[level, STAGE], right[level, STAGE]) == ENDED:
            break
        found, distance = level, gap
    return found, distance


@kernel
def judge(front: Front, orbits: tuple[Array, Array, Array], rough: Mask, halves: Mask) -> None:
    """Given the middle orbit, mark the levels at which each half is still too rough."""
    left, middle, right = orbits
    size, scale, centre = front.window_size, front.flow.gauge.scale, front.flow.gauge.centre
    for level in range(len(rough)):
        if not rough[level]:
            continue
        a, m, b = left[level], middle[level], right[level]
        whole, deviation = _distance(a, b, size), _from_chord(m, a, b, size)
        for half in range(2):
            end = b if half else a
            chord, away = _distance(end, m, size), min(_outside(front, end), _outside(front, m))
            remote = max(0.0, _distance(m, centre, scale) - 1.0)
            outlined = _distance(end, m, scale) < COARSEST + remote / 2
            if outlined and away > chord and away > 3 * deviation:
                continue
            # A middle that is near one end says nothing about the bend of the other half.
            lopsided = chord > 0.75 * whole and chord > 2 * LARGEST_DEVIATION
            halves[half, level] = lopsided or chord > LONGEST_CHORD or deviation > LARGEST_DEVIATION


@inlined
def _distance(one: Array, other: Array, unit: Array) -> float:
    return math.sqrt(((one[X] - other[X]) / unit[X]) ** 2 + ((one[Y] - other[Y]) / unit[Y]) ** 2)


@inlined
def _from_chord(point: Array, start: Array, end: Array, unit: Array) -> float:
    side_x, side_y = (end[X] - start[X]) / unit[X], (end[Y] - start[Y]) / unit[Y]
    x, y = (point[X] - start[X]) / unit[X], (point[Y] - start[Y]) / unit[Y]
    part = min(1.0, max(0.0, (x * side_x + y * side_y) / (side_x**2 + side_y**2 + 1e-300)))
    return math.sqrt((x - part * side_x) ** 2 + (y - part * side_y) ** 2)


@inlined
def _outside(front: Front, point: Array) -> float:
    centre, size = front.window_centre, front.window_size
    return max(abs(point[X] - centre[X]) / size[X], abs(point[Y] - centre[Y]) / size[Y]) - 0.5


def load_kernels(front: Front) -> None:
    """Compile these kernels or load them from disk, by giving them nothing to do."""
    orbit = np.zeros((0, 3))
    follow(front, orbit, np.zeros(2), 0.0, 0)
    last_close_level(front.window_size, orbit, orbit, 0)
    judge(front, (orbit, orbit, orbit), np.zeros(0, bool), np.zeros((2, 0), bool))

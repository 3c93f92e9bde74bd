"""Where phase 0 is: at a variable's highest maximum, after its reset, or where an angle folds."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from reset_core.arrays import Array
from reset_core.numerics.angles import folded
from reset_core.numerics.integrate import linearise
from reset_core.numerics.piecewise import sample_places
from reset_core.numerics.variational import Loop

EQUAL_MAXIMA, EQUAL_THRESHOLDS, SMALLEST_RESET = 1e-7, 1e-3, 1e-5  # of the range
JUST_BEFORE_END = 1 - 1e-15


def phase_origin(loop: Loop, index: int, turning: Array) -> tuple[float, bool]:
    """The place on the loop for the variable at `index`, and whether a tie had to be broken."""
    resets = _resets(loop, index)
    places = resets[:, 1]
    is_maximum = not len(places) and not turning[index]
    if is_maximum:
        places = _falls(loop, lambda states: linearise(loop.model, states)[0][:, index] > 0, 1.0)
    elif not len(places):
        period, ends = turning[index], loop.states(np.array([0, JUST_BEFORE_END]))[:, index]
        sense = np.sign(ends[1] - ends[0])
        places = _falls(
            loop, lambda x: -sense * np.ceil(x[:, index] / period - 0.5), JUST_BEFORE_END
        )
    heights = folded(turning, loop.states(places)) / loop.scale
    tops, equal = heights[:, index] * is_maximum, EQUAL_MAXIMA
    if len(resets):
        tops, equal = _thresholds(loop, resets)[:, index] / loop.scale[index], EQUAL_THRESHOLDS
    heights[:, index] *= is_maximum
    best = tops > tops.max() - equal
    tied = bool(np.ptp(heights[best], axis=0).max() > 1e-4)
    for column in heights.T:
        best &= column > column[best].max() - 1e-5
    return float(places[np.argmax(best)] % 1), tied


def _resets(loop: Loop, index: int) -> Array:
    slivers = np.array([event[:2] for event in loop.events]).reshape(-1, 2)
    jumps = np.diff(loop.states(slivers)[..., index], axis=1)[:, 0]
    return slivers[np.abs(jumps) > SMALLEST_RESET * loop.scale[index]]


def _thresholds(loop: Loop, slivers: Array) -> Array:
    """The states at which the events of these slivers fire."""
    states = loop.states(slivers[:, 0])
    return states + linearise(loop.model, states)[0] * np.diff(slivers) * loop.period


def _falls(loop: Loop, level: Callable[[Array], Any], end: float) -> Array:
    """The places just before a stepwise function of the state falls, by bisection."""
    places = np.append(sample_places(loop.states.mesh)[:, :-1], end)
    levels = level(loop.states(places)) * 1.0
    steps = np.flatnonzero(np.diff(levels) < 0)
    low, high = places[steps], places[steps + 1]
    for _ in range(50):
        middle = (low + high) / 2
        is_before = level(loop.states(middle)) == levels[steps]
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    for event in loop.events:  # a maximum at a corner belongs to the state after the event
        low[(event.start <= high) & (low <= event.end)] = event.end
    return low

"""Single reset orbits and the perturbed cycle, for drawing."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.numerics.integrate import TIME, Outcome, new_path, rates_of, states_of
from reset_core.numerics.periodic import hermite
from reset_core.stimulus.compiled import compiled_sweep, follow_reset, follow_resets
from reset_core.stimulus.sweep import Sweep

DRAWING_TOLERANCE = 1e-11
SHOWN_PERIODS = 3.0
MOST_SHOWN_PERIODS = 30.0
SHOWN_DISTANCE = 0.02  # from the cycle, in scales: the orbit is drawn until it is this near
DRAWN_POINTS = 1500


class ResetPath(NamedTuple):
    """States against the time since the stimulus began. After a kick, the first is kicked."""

    times: Array
    states: Array


def reset_states(cycle: Cycle, sweep: Sweep, x: Array, tolerance: float = 1e-9) -> Array:
    """The states at the end of the stimulus, for each abscissa; NaN if a pulse blows up."""
    flow, family = cycle.flow(tolerance, sweep.base.parameter), compiled_sweep(sweep, cycle.orbit)
    states, path = np.empty((len(x), len(cycle.scales))), new_path(len(cycle.scales))
    follow_resets(flow, family, np.array(x, float), float(sweep.base.end), path, states)
    return states


def reset_orbit(
    cycle: Cycle, sweep: Sweep, x: float, anchors: Array | None = None, *, every_step: bool = False
) -> ResetPath:
    """The orbit of one reset, until it is back near the cycle.

    On a cliff, pass the point's `anchors`: simulating from `x` alone would give another orbit.
    A very long orbit skips steps evenly, and so may miss spikes, unless `every_step` is wanted.
    """
    flow, path = cycle.flow(DRAWING_TOLERANCE, sweep.base.parameter), new_path(len(cycle.scales))
    family, state = compiled_sweep(sweep, cycle.orbit), flow.state[: len(cycle.scales)]
    nodes = {} if anchors is None else {float(row[0]): row[1:] for row in anchors}
    shown = max(sweep.base.end, *nodes, 0.0) + SHOWN_PERIODS * cycle.period
    later = np.arange(MOST_SHOWN_PERIODS - SHOWN_PERIODS + 1) * cycle.period + shown
    outline, start, pieces = cycle.state(cycle.phases), float(x), []
    for end in sorted({*nodes, *later.tolist()} - {0.0}):
        outcome = follow_reset(flow, family, start, end, path)
        pieces.append(path[: flow.clock.rows].copy())
        state[:], start = nodes.get(end, state), math.nan
        flow.clock.rows, flow.clock.jumped = 0, True
        back = np.abs(cycle.offsets(outline, state)).max(axis=1).min() < SHOWN_DISTANCE
        if outcome != Outcome.ARRIVED or (back and end >= shown):
            break
    return smoothed(np.concatenate(pieces), every_step)


def smoothed(path: Array, every_step: bool, points: int = DRAWN_POINTS) -> ResetPath:
    """Fill in the integrator's long steps, or thin out a very long path."""
    times, states, rates = path[:, TIME], states_of(path), rates_of(path)
    count = min(8, points // len(path))
    if count < 2 or len(path) < 2:
        kept = slice(None, None, 1 if every_step else 1 + len(path) // (10 * points))
        return ResetPath(times[kept].copy(), states[kept].copy())
    steps = np.diff(times)[:, None, None]
    places = (np.arange(count) / count)[:, None]
    ends = (states[:-1, None], states[1:, None], rates[:-1, None] * steps, rates[1:, None] * steps)
    between = hermite(ends, places).reshape(-1, states.shape[1])
    moments = (times[:-1, None, None] + steps * places).ravel()
    return ResetPath(np.append(moments, times[-1]), np.vstack([between, states[-1]]))

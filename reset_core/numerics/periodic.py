"""Periodic orbits: close returns of a path, Newton's method on them, and Floquet multipliers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array, ComplexArray
from reset_core.numerics.flow import Flow
from reset_core.numerics.integrate import (
    TIME,
    Outcome,
    integrate,
    linearise,
    new_path,
    rates_of,
    states_of,
    visit,
)
from reset_core.numerics.piecewise import fit, sample_places
from reset_core.numerics.variational import Loop, product, propagators

CLOSED = 1e-8  # a scaled gap that Newton's method may leave, if noise keeps it from doing better
SAME_POINT = 1e-7
SMALLEST_LOOP = 1e-4  # a smaller one is an equilibrium, which has every period


class Return(NamedTuple):
    """A path through `state` repeats itself, to within `distance`, after `time`."""

    state: Array
    time: float
    distance: float


class ClosedOrbit(NamedTuple):
    """A periodic orbit, and the derivative of the flow once round it, in scaled variables."""

    loop: Loop
    monodromy: Array
    gap: float


def close_returns(path: Array, scale: Array) -> list[Return]:
    """Returns to a late, fast point of `path`, each closer than all shorter ones."""
    times, states, rates = path[:, TIME], states_of(path) / scale, rates_of(path) / scale
    late = 3 * len(path) // 4
    speeds = np.linalg.norm(rates[late:], axis=1)
    reference = late + np.flatnonzero(speeds >= 0.5 * speeds.max())[-1]
    heights = (states[:reference] - states[reference]) @ rates[reference]
    before = np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0))[::-1]
    steps = (times[before + 1] - times[before])[:, None]
    ends = (states[before], states[before + 1], rates[before] * steps, rates[before + 1] * steps)
    low, high = np.zeros_like(steps), np.ones_like(steps)
    for _ in range(30):
        middle = (low + high) / 2
        offsets = hermite(ends, middle) - states[reference]
        below = (offsets @ rates[reference] < 0)[:, None]
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    distances = np.abs(offsets).max(axis=1)
    lags = times[reference] - times[before] - (middle * steps)[:, 0]
    record = np.minimum.accumulate(np.append(np.inf, distances))[:-1]
    return [
        Return(_slow_state(path, scale, lags[i]), float(lags[i]), float(distances[i]))
        for i in np.flatnonzero(distances < 0.7 * record)
    ]


def _slow_state(path: Array, scale: Array, period: float) -> Array:
    """A slow state of the last lap: at a fast one, Newton's matrix is ill-conditioned."""
    rows = path[np.searchsorted(path[:, TIME], path[-1, TIME] - period * np.linspace(0, 1, 101))]
    speeds = np.linalg.norm(rates_of(rows) / scale, axis=1)
    return states_of(rows)[np.argsort(speeds)[len(rows) // 3]]


def hermite(ends: tuple[Array, Array, Array, Array], place: Array) -> Array:
    """The cubic with the given values and derivatives at 0 and 1."""
    start, end, start_rate, end_rate = ends
    bend = (1 - 2 * place) * (end - start) + (place - 1) * start_rate + place * end_rate
    return (1 - place) * start + place * end + place * (place - 1) * bend


def _sample_loop(
    flow: Flow, mesh: Array, starts: Array, period: float, scale: Array
) -> Loop | None:
    """Interpolate the orbit through `starts`, the states at `mesh[:-1]`, by short integrations."""
    places = sample_places(mesh)
    outcome, states = visit(
        flow, starts, (places - places[:, :1]) * period, new_path(starts.shape[1], 5000)
    )
    if outcome != Outcome.ARRIVED:
        return None
    return Loop(flow.model, fit(mesh, states), period * flow.clock.sense, scale)


def close_orbit(flow: Flow, guess: Return, reach: float) -> ClosedOrbit | None:
    """Newton's method for the periodic orbit near `guess`, of least period.

    None if it is further away than `reach`, or plainly unstable in the flow's sense of time.
    """
    state, period, extent = guess.state, guess.time, flow.gauge.scale
    scale = np.minimum(extent, np.abs(state) + flow.gauge.floor)  # a variable may be tiny here
    path = new_path(len(state))
    best: ClosedOrbit | None = None
    for iteration in range(14):
        outcome, rows = integrate(flow, state, (0.0, period), path)
        if outcome != Outcome.ARRIVED:
            break
        mesh, states = rows[:, TIME] / period, states_of(rows)
        loop = _sample_loop(flow, mesh, states[:-1], period, scale)
        if loop is None or np.ptp(states / extent, axis=0).max() < SMALLEST_LOOP:
            break
        monodromy = product(propagators(loop, halved(mesh)))
        if not np.isfinite(monodromy).all() or np.abs(multipliers(loop, monodromy)[1]) > 10:
            break
        mismatch = (states[-1] - state) / scale
        gap = float(np.abs(mismatch).max())
        stalled = best is not None and best.gap < CLOSED and gap > 0.3 * best.gap
        if best is None or gap < best.gap:
            best = ClosedOrbit(loop, monodromy, gap)
        if stalled or gap < 3 * flow.clock.tolerance or (iteration > 3 and gap > 10 * best.gap):
            break
        change = _newton_change(monodromy, rates_of(rows)[[0, -1]] * period / scale, mismatch)
        state, period = state + change[:-1] * scale, period * (1 + change[-1])
        if np.abs((state - guess.state) / extent).max() > reach or abs(change[-1]) > 0.3:
            break
    if best is None or best.gap > CLOSED:
        return None
    return _least_period(flow, best, reach)


def _newton_change(monodromy: Array, end_rates: Array, mismatch: Array) -> Array:
    """The changes in the scaled state, across the flow, and in the logarithm of the period."""
    speed = np.linalg.norm(end_rates[0])
    bordered = np.block(
        [
            [monodromy - np.eye(len(mismatch)), end_rates[1][:, None] / speed],
            [end_rates[0] / speed, 0],
        ]
    )
    # Least squares, since a conserved quantity makes the matrix singular.
    left, values, right = np.linalg.svd(bordered)
    kept = values > 1e-7 / max(1.0, values[0])
    change = right[kept].T @ ((left[:, kept].T @ np.append(-mismatch, 0)) / values[kept])
    change[-1] /= speed
    return change


def _least_period(flow: Flow, orbit: ClosedOrbit, reach: float) -> ClosedOrbit | None:
    """The orbit itself, unless it goes round a shorter one several times."""
    states = orbit.loop.states
    start = states(0.0)
    laps = np.arange(2, max(3, len(states.mesh) // 6))
    distances = np.abs((states(1 / laps) - start) / orbit.loop.scale).max(axis=1)
    if distances.min() > SAME_POINT:
        return orbit
    most = int(laps[distances <= SAME_POINT][-1])
    return close_orbit(flow, Return(start, abs(orbit.loop.period) / most, 0.0), reach)


def halved(mesh: Array) -> Array:
    """`mesh` with the midpoints of its intervals."""
    return np.insert(mesh, np.arange(1, len(mesh)), (mesh[:-1] + mesh[1:]) / 2)


def multipliers(loop: Loop, monodromy: Array) -> ComplexArray:
    """The trivial Floquet multiplier, then the others by falling size.

    The flow's direction is split off first: a second multiplier at 1 would otherwise form a
    Jordan block with the trivial one, and both would lose half of their digits.
    """
    rate = linearise(loop.model, loop.states(0.0))[0] / loop.scale
    basis = np.linalg.qr(rate[:, None], mode="complete")[0]
    rotated = basis.T @ monodromy @ basis
    others = np.linalg.eigvals(rotated[1:, 1:]) if len(rate) > 1 else np.array([math.inf])
    return np.append(rotated[0, 0], others[np.argsort(-np.abs(others))]).astype(np.complex128)

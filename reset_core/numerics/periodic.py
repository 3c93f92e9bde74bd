"""Periodic orbits: close returns of a path, and Newton's method on them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array, ComplexArray, IntArray
from reset_core.numerics.angles import folded
from reset_core.numerics.conserved import with_hidden_totals
from reset_core.numerics.events import saltation
from reset_core.numerics.floquet import (
    Linearisation,
    linearise_loop,
    multipliers,
    noise_gain,
    return_map,
)
from reset_core.numerics.flow import Flow
from reset_core.numerics.integrate import (
    FIRED,
    TIME,
    Outcome,
    event_rows,
    integrate,
    new_path,
    rates_of,
    states_of,
    visit,
)
from reset_core.numerics.piecewise import FRACTIONS, fit
from reset_core.numerics.positivity import Mask
from reset_core.numerics.variational import Loop, LoopEvent, scaled_loop

CLOSED = 1e-8  # a scaled gap that Newton's method may leave, if noise keeps it from doing better
SAME_POINT, NEAR_POINT = 1e-7, 1e-3
CUBIC_ERROR = 1e-3
WIDEST_GAP = 0.1
PERIOD_MARGIN = 0.1
CLEARANCE = 0.3  # of the furthest that a revolution gets from its events
CORNER_STRIDE = 0.3  # of the mean step
HOPELESS_MULTIPLIER = 1e6
SMALLEST_LOOP = 1e-4  # a smaller one is an equilibrium, which has every period


class Return(NamedTuple):
    """A path through `state` repeats itself, to within `distance`, after `time`."""

    state: Array
    time: float
    distance: float
    is_exact: bool = False  # the distance is only the integrator's error
    most_rows: int | None = None  # a revolution that needs more has met noise in the field
    hidden: int = 0  # conserved quantities that the model does not know of


class Revolution(NamedTuple):
    """An orbit that nearly closes. The `mismatch` is across the flow, in its start's `sizes`."""

    loop: Loop
    linear: Linearisation
    start: Array
    sizes: Array
    mismatch: Array

    @property
    def gap(self) -> float:
        return float(np.abs(self.mismatch).max())


class ClosedOrbit(NamedTuple):
    """A periodic orbit. The trivial multiplier comes first, then the others by falling size.

    `noise` is 0 unless rounding errors keep it from closing. Then it is how much returns differ.
    """

    loop: Loop
    multipliers: ComplexArray
    gap: float
    noise: float = 0.0


def close_returns(flow: Flow, path: Array, scale: Array) -> list[Return]:
    """Returns to a late, fast point of the flow's `path`, each closer than all shorter ones."""
    times, rates, periods = path[:, TIME], rates_of(path) / scale, flow.model.periods
    late = 3 * len(path) // 4
    speeds = np.linalg.norm(rates[late:], axis=1) * _clear_of_events(path, times[late:])
    if flow.model.switch_count:  # short steps crowd round a corner, where no plane cuts the path
        strides = np.linalg.norm(np.diff(states_of(path)[late - 1 :], axis=0) / scale, axis=1)
        speeds *= np.minimum(strides, np.roll(strides, -1)) >= CORNER_STRIDE * strides.mean()
    reference = late + np.flatnonzero(speeds >= 0.5 * speeds.max())[-1]
    states = folded(periods, states_of(path) - states_of(path)[reference]) / scale
    heights = states[:reference] @ rates[reference]
    before = _rises(path, heights)[::-1]
    steps = (times[before + 1] - times[before])[:, None]
    after = states[before] + folded(
        periods / scale[: len(periods)], np.diff(states, axis=0)[before]
    )
    ends = (states[before], after, rates[before] * steps, rates[before + 1] * steps)
    low, high = np.zeros_like(steps), np.ones_like(steps)
    for _ in range(30):
        middle = (low + high) / 2
        offsets = hermite(ends, middle)
        below = (offsets @ rates[reference] < 0)[:, None]
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    distances = np.abs(offsets).max(axis=1)
    # The cubics are far less accurate than the steps, so the nearest crossings are integrated.
    nearest = np.flatnonzero(distances < 3 * max(distances.min(initial=1.0), CUBIC_ERROR))[:50]
    spans = (middle * steps)[nearest] * [0.0, 1.0]
    found = visit(flow, states_of(path)[before[nearest]], spans, new_path(len(scale), 5000))[1]
    misses = folded(periods, found[:, 1] - states_of(path)[reference]) / scale
    along = rates[reference] / np.linalg.norm(rates[reference])
    distances[nearest] = np.fmin(np.abs(misses - np.outer(misses @ along, along)).max(axis=1), 1.0)
    lags = times[reference] - times[before] - (middle * steps)[:, 0]
    record = np.minimum.accumulate(np.append(np.inf, distances))[:-1]
    return [
        Return(_slow_state(path, scale, lags[i]), float(lags[i]), float(distances[i]))
        for i in np.flatnonzero(distances < 0.7 * record)
    ]


def _slow_state(path: Array, scale: Array, period: float) -> Array:
    """A slow state of the last period: at a fast one, Newton's matrix is ill-conditioned."""
    rows = path[np.searchsorted(path[:, TIME], path[-1, TIME] - period * np.linspace(0, 1, 101))]
    rows = rows[_clear_of_events(path, rows[:, TIME])]
    speeds = np.linalg.norm(rates_of(rows) / scale, axis=1)
    return states_of(rows)[np.argsort(speeds)[len(rows) // 3]]


def _clear_of_events(path: Array, times: Array) -> Mask:
    """Which of some times on a path are well away from its events."""
    events = np.r_[-np.inf, path[event_rows(path), TIME], np.inf]
    if len(events) == 2:
        return np.ones(len(times), bool)
    after = np.searchsorted(events, times)
    # Another event may be just beyond the end.
    distances = np.minimum(
        times - events[after - 1], events[after].clip(max=path[-1, TIME]) - times
    )
    return distances >= CLEARANCE * distances.max()


def _rises(path: Array, heights: Array) -> IntArray:
    """The rows after which the flow, and no event, takes `heights` up through 0."""
    return np.setdiff1d(np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0)), event_rows(path))


def hermite(ends: tuple[Array, Array, Array, Array], place: Array) -> Array:
    """The cubic with the given values and derivatives at 0 and 1."""
    start, end, start_rate, end_rate = ends
    bend = (1 - 2 * place) * (end - start) + (place - 1) * start_rate + place * end_rate
    return (1 - place) * start + place * end + place * (place - 1) * bend


def _sample_loop(flow: Flow, rows: Array) -> Loop | None:
    """Interpolate the orbit through the rows of a revolution, by short integrations."""
    period, starts, resets = rows[-1, TIME], states_of(rows)[:-1], event_rows(rows)
    mesh, durations = rows[:, TIME] / period, np.diff(rows[:, TIME])
    times = durations[:, None] * FRACTIONS
    times[resets] = 0.0
    flow.clock.ignores_events = True
    outcome, states = visit(flow, starts, times, new_path(starts.shape[1], 5000))
    flow.clock.ignores_events = False
    if outcome != Outcome.ARRIVED:
        return None
    counts = np.diff(rows[:, FIRED]).astype(int)
    events = (
        LoopEvent(mesh[k], mesh[k + 1], counts[k], saltation(flow, starts[k])) for k in resets
    )
    loop = scaled_loop(flow.model, fit(mesh, states), period * flow.clock.sense, flow.gauge.scale)
    return loop._replace(events=tuple(events), durations=durations * flow.clock.sense)


def _mismatch(flow: Flow, rows: Array, start: Array) -> Array:
    return folded(flow.model.periods, states_of(rows)[-1] - start)


def _first_return(flow: Flow, state: Array, period: float, most_rows: int | None) -> Array | None:
    """The path until it is back on the plane across its own start, after about `period`."""
    extent, size = flow.gauge.scale, len(state)
    span = (0.0, (1 + PERIOD_MARGIN) * period)
    outcome, rows = integrate(flow, state, span, new_path(size, most_rows))
    offsets = folded(flow.model.periods, states_of(rows) - state) / extent
    distances = np.abs(offsets).max(axis=1)
    if outcome != Outcome.ARRIVED or distances.max() < SMALLEST_LOOP:
        return None
    # A chord, since the rate of a very stiff variable is mostly noise.
    unbroken = distances[: 1 + event_rows(rows).min(initial=len(rows))]
    normal = offsets[np.argmax(unbroken > 1e-3 * unbroken.max())] / extent
    heights = (offsets * extent) @ normal
    before = _rises(rows, heights)
    before = before[rows[before + 1, TIME] > (1 - PERIOD_MARGIN) * period]
    if not len(before):
        return None
    parts = (heights[before] / (heights[before] - heights[before + 1]))[:, None]
    misses = np.abs((1 - parts) * offsets[before] + parts * offsets[before + 1]).max(axis=1)
    last = before[np.argmin(misses)]
    ending = _step_to_plane(flow, rows[last : last + 2], state, normal)
    ending[FIRED] = rows[last, FIRED]
    is_sliver = ending[TIME] - rows[last, TIME] < 1e-12 * period
    return np.vstack([rows[: last + 1 - is_sliver], ending])


def _step_to_plane(flow: Flow, ends: Array, point: Array, normal: Array) -> Array:
    """The row at which a step, given by the rows at its `ends`, crosses a plane."""
    path, (older, newer) = new_path(len(point), 5000), ends.copy()
    for _ in range(12):  # the secant method
        low, high = folded(flow.model.periods, states_of(np.array([older, newer])) - point) @ normal
        if low == high:
            break
        time = newer[TIME] - high * (newer[TIME] - older[TIME]) / (high - low)
        span = (ends[0, TIME], float(np.clip(time, *ends[:, TIME])))
        older, newer = newer, integrate(flow, states_of(ends)[0], span, path)[1][-1].copy()
        if abs(newer[TIME] - older[TIME]) <= 1e-15 * newer[TIME]:
            break
    return newer


def run_revolution(flow: Flow, state: Array, period: float, like: Return) -> Revolution | None:
    """None if the orbit cannot be followed, is only an equilibrium, or is far from closing."""
    rows = _first_return(flow, state, period, like.most_rows)
    if rows is None or np.abs(_mismatch(flow, rows, state) / flow.gauge.scale).max() > WIDEST_GAP:
        return None
    if (loop := _sample_loop(flow, rows)) is None:
        return None
    if like.hidden:
        loop = with_hidden_totals(loop, like.hidden)
    linear, sizes = linearise_loop(loop, halved(loop.states.mesh)), loop.sizes(state)
    if not np.isfinite(return_map(linear)).all():
        return None
    return Revolution(loop, linear, state, sizes, _mismatch(flow, rows, state) / sizes)


def close_orbit(flow: Flow, guess: Return, reach: float) -> ClosedOrbit | None:
    """Newton's method on the return map, for the periodic orbit near `guess`, of least period.

    None if it is further away than `reach`, or wildly unstable in the flow's sense of time.
    """
    state, period = guess.state, guess.time
    best: Revolution | None = None
    leading: list[complex] = []
    for iteration in range(8):
        if (revolution := run_revolution(flow, state, period, guess)) is None:
            break
        leading.append(multipliers(revolution.linear, sweeps=1)[1])
        if abs(leading[-1]) > (HOPELESS_MULTIPLIER if guess.is_exact else 10):
            break
        gains = best is None or revolution.gap < 0.3 * best.gap
        if best is None or revolution.gap < best.gap:
            best = revolution
        # After `_improve`, what is left of a small gap is the integrator's noise.
        is_closed = revolution.gap < (CLOSED / 100 if iteration else 3 * flow.clock.tolerance)
        is_stalled = not gains and (iteration > 2 or _is_noise(flow, revolution, leading))
        if is_closed or is_stalled or (not gains and best.gap < CLOSED):
            break
        state, period = _improve(flow, revolution, guess.most_rows)
        moved = np.abs((state - guess.state) / flow.gauge.scale).max()
        if moved > reach or abs(period / guess.time - 1) > 0.3:
            break
    if best is None or (best.gap > CLOSED and not _is_noise(flow, best, leading)):
        return None
    noise = max(best.gap, abs(leading[-1] - leading[-2])) if best.gap > CLOSED else 0.0
    orbit = ClosedOrbit(best.loop, multipliers(best.linear), best.gap, noise)
    return _least_period(flow, orbit, reach, guess.hidden)


def _is_noise(flow: Flow, revolution: Revolution, leading: list[complex]) -> bool:
    """Whether the return map contracts, and the integrator's errors can account for the gap.

    A slow passage through a bifurcation amplifies them by 1e10 and more.
    """
    contracts = len(leading) > 1 and max(map(abs, leading[-2:])) < 0.9
    return contracts and revolution.gap < 100 * flow.clock.tolerance * noise_gain(revolution.linear)


def _improve(flow: Flow, revolution: Revolution, most_rows: int | None) -> tuple[Array, float]:
    """Newton's step, and more with the same matrix while they pay: integrating is far cheaper."""
    state, period = (
        revolution.start + revolution_change(revolution) * revolution.sizes,
        abs(revolution.loop.period),
    )
    best = state, period
    for _ in range(8):
        if (rows := _first_return(flow, state, period, most_rows)) is None:
            break
        after = revolution._replace(mismatch=_mismatch(flow, rows, state) / revolution.sizes)
        if after.gap < revolution.gap:
            best = state, float(rows[-1, TIME])
        if not flow.clock.tolerance < after.gap < 0.3 * revolution.gap:
            break
        revolution, state, period = (
            after,
            state + revolution_change(after) * revolution.sizes,
            best[1],
        )
    return best


def revolution_change(revolution: Revolution, damping: float = 0.0) -> Array:
    """Newton's change in the start, across the flow."""
    across = revolution.linear.projections[0]
    left, values, right = np.linalg.svd(
        (1 + damping) * np.eye(len(across)) - return_map(revolution.linear)
    )
    # Least squares, since a hidden conserved quantity makes the matrix singular.
    kept = values > (1e-15 if damping else 1e-7) / max(1.0, values[0])
    change = right[kept].T @ ((left[:, kept].T @ across @ revolution.mismatch) / values[kept])
    return np.where(
        (revolution.start == 0) & (revolution.mismatch == 0), 0.0, change
    )  # the extinct stay so


def _least_period(flow: Flow, orbit: ClosedOrbit, reach: float, hidden: int) -> ClosedOrbit | None:
    """The orbit itself, unless it goes round a shorter one several times.

    Near a period doubling that is hard to tell, so a stable shorter one nearby decides it.
    """
    states = orbit.loop.states
    start = states(0.0)
    revolutions = np.arange(2, max(3, len(states.mesh) // 6))
    offsets = folded(flow.model.periods, states(1 / revolutions) - start)
    distances = np.abs(offsets / orbit.loop.sizes(start)).max(axis=1)
    near = np.flatnonzero(distances < NEAR_POINT)
    # Neighbouring counts come near too, on a slow stretch, so only the most likely ones are tried.
    for index in near[np.argsort(distances[near] / revolutions[near])][:3]:
        guess = Return(
            start, abs(orbit.loop.period) / int(revolutions[index]), float(distances[index])
        )
        shorter = close_orbit(flow, guess._replace(hidden=hidden), reach)
        is_stable = shorter is not None and abs(shorter.multipliers[1]) < 1
        if is_stable or (shorter is not None and distances[index] < SAME_POINT):
            return shorter
    return orbit


def halved(mesh: Array) -> Array:
    """`mesh` with the midpoints of its intervals."""
    return np.insert(mesh, np.arange(1, len(mesh)), (mesh[:-1] + mesh[1:]) / 2)

"""Tests of what a motion does in place of a cycle. Each needs evidence, not its absence."""

from __future__ import annotations

from typing import Literal

import numpy as np

from reset_core.arrays import Array
from reset_core.cycle.trajectory import (
    DRIFTS_KEPT,
    FIRST_STRETCH,
    WATCHED_PARTS,
    Trajectory,
    mean_drift,
)
from reset_core.numerics.equilibria import find_equilibrium
from reset_core.numerics.integrate import TIME, Outcome, event_rows, linearise, rates_of, states_of
from reset_core.numerics.jumps import switches_at
from reset_core.numerics.positivity import Mask

UNBOUNDED = 1e40  # times the largest initial value, or 1
FAR_DRIFT = 1e9
DRIFT_PROBES = (2, 10, 300, 1e5)  # times the way that a variable has come
CHAOTIC_GROWTH = 25.0  # e-folds of a perturbation, which take it from rounding to full size
LINEAR_GROWTH = 2.5  # e-folds; on a torus a perturbation may grow in proportion to the time
SAME_RANGE = 0.25  # of a variable's range, between the quarters
SAME_VARIANCE = 2e-4  # of a variable's squared range
TORUS_STRETCHES = 8
CREEPING = 1e-6  # the motion at its last pace, over the whole time since the event before
NO_FRICTION = 2e-3
BESIDE_JUMP = 1e-6  # of the variables' sizes


def runaway_variable(trajectory: Trajectory, outcome: Outcome, path: Array) -> int | None:
    """One that has become enormous, or that blows up where the integrator is stuck."""
    state, times = trajectory.now.state, path[:, TIME]
    largest = int(np.argmax(np.abs(state)))
    if abs(state[largest]) > UNBOUNDED * max(1.0, *map(abs, trajectory.model.initial)):
        return largest
    if outcome == Outcome.ARRIVED:  # at the end of time, and perhaps still at its usual pace
        drift = mean_drift(path)
        steady = np.abs(rates_of(path)[-1] - drift) < np.abs(drift) / 2
        steady &= np.abs(drift) * times[-1] > 1e-3 * np.abs(state)
        return int(np.argmax(steady)) if steady.any() else None
    if outcome != Outcome.STUCK:
        return None
    start = np.abs(trajectory.model.initial)
    before = np.abs(states_of(path)[: 1 + np.searchsorted(times, 0.9 * times[-1])]).max(axis=0)
    # The way to a singularity may take several stretches, of ever shorter times.
    earlier = before if times[-1] > 0.1 * trajectory.now.elapsed else np.maximum(start, 1.0)
    growth = np.abs(state) / np.maximum(earlier, 1e-300)
    if not growth[variable := int(np.argmax(growth))] > 1e4:
        return None
    # A jump may only be too quick for the rounding of the time, so go on with the clock at 0.
    later = states_of(trajectory.simulate(state, FIRST_STRETCH * 4)[1])[-1, variable]
    return variable if abs(later) >= abs(state[variable]) else None


def rests_on_threshold(trajectory: Trajectory, path: Array) -> Array | None:
    """An equilibrium on or just short of a threshold, whose event has fired only by rounding."""
    rows, native = event_rows(path), trajectory.native
    waited = np.diff(path[rows, TIME], prepend=0.0)
    motion = np.abs(rates_of(path)[rows] / trajectory.sizes).max(axis=1) * waited
    for state in states_of(path)[rows[1:][(motion < CREEPING)[1:]][-1:]]:
        rest = find_equilibrium(native, state, trajectory.sizes)
        if (
            rest
            and rest.stable
            and np.all(np.abs(rest.state - state) < CREEPING * trajectory.sizes)
        ):
            before, there = switches_at(native, np.array([state, rest.state]), state)[0]
            return rest.state if np.all(there[before < 0] <= 0) else None
    return None


def slides(trajectory: Trajectory) -> bool:
    """Whether the state is on a jump of the field, towards which both sides point."""
    native, state, sizes = trajectory.native, trajectory.now.state, trajectory.sizes
    if not native.switch_count:
        return False
    values, slopes = switches_at(native, state, np.diag(sizes))
    for value, normal in zip(values[0, : native.switch_count], slopes.T, strict=False):
        if abs(value) < BESIDE_JUMP * (length := np.linalg.norm(normal)) / 2:
            sides = state + np.outer([-1, 1], BESIDE_JUMP * sizes * normal / length)
            below, above = linearise(native, sides)[0] / sizes @ normal
            if below >= 0 >= above:
                return True
    return False


def passive_growth(trajectory: Trajectory, path: Array) -> int | None:
    """A variable that keeps going one way with nothing to pull it back, and drives no rhythm."""
    states, drifts = states_of(path), mean_drift(path) * (trajectory.periods == 0)
    if not (outwards := drifts * states[-1] > 0).any():
        return None
    times = np.linspace(0, path[-1, TIME], 200)
    jacobians = linearise(trajectory.native, states[np.searchsorted(path[:, TIME], times)])[1]
    unopposed = np.nan_to_num(np.diagonal(jacobians, axis1=1, axis2=2)).mean(axis=0) > 0
    growing = np.flatnonzero(outwards & unopposed).tolist()
    return next((i for i in growing if trajectory.model.passive_group(i)), None)


def far_from_start(trajectory: Trajectory) -> Mask:
    start = np.maximum(1, np.abs(trajectory.model.initial))
    return np.abs(trajectory.now.state) > FAR_DRIFT * start


def drifting_variable(trajectory: Trajectory, only_if_far: bool) -> int | None:
    """One that has kept going one way, and would still do so very much further on."""
    now, rates = trajectory.now, trajectory.now.drifts
    if len(rates) < DRIFTS_KEPT:
        return None
    steady = np.all(np.abs(rates[1:]) > 0.9 * np.abs(rates[:-1]), axis=0) & (not only_if_far)
    far = far_from_start(trajectory)
    drifting = np.all(np.sign(rates) * np.sign(rates[-1]) > 0, axis=0) & (steady | far)
    for distance in DRIFT_PROBES:
        if not drifting.any():
            return None
        shift = np.where(drifting, np.sign(rates[-1]) * distance * now.widest, 0.0)
        gauge = trajectory.gauge._replace(centre=trajectory.gauge.centre + shift)
        path = trajectory.simulate(now.state + shift, min(now.rows, 16_000), gauge)[1]
        drifting &= mean_drift(path) * np.sign(rates[-1]) > 0.3 * np.abs(rates[-1])
    return int(np.argmax(drifting)) if drifting.any() else None


def irregularity(trajectory: Trajectory) -> Literal["chaos", "quasiperiodic"] | None:
    """What the watched motion shows, if it keeps to one region and so is not on its way elsewhere.

    Within a period a perturbation can grow enormously and shrink again, so only its peaks count.
    """
    now, scale = trajectory.now, trajectory.gauge.scale
    bound = trajectory.periods == 0
    for first in (0, len(now.watched) // 3):  # the start may still have been a transient
        if len(now.watched) - first < 2 * WATCHED_PARTS:
            break
        quarters = np.array_split(now.watched[first:], 4)
        lows, highs = (
            np.array([end(np.hsplit(one[:, 1:], 2)[side], axis=0) for one in quarters]) / scale
            for side, end in enumerate((np.min, np.max))
        )
        allowed = SAME_RANGE * np.maximum(highs - lows, 1).max(axis=0)
        if np.any((np.ptp([lows, highs], axis=1) > allowed) & bound):
            continue
        peaks = np.array([one[:, 0].max() for one in quarters])
        rises = np.diff(peaks)
        if rises.sum() > CHAOTIC_GROWTH and rises.min() > rises.sum() / 10:
            return "chaos"
        if np.ptp(peaks) < LINEAR_GROWTH and _has_steady_variances(trajectory):
            return "quasiperiodic"
    return None


def _has_steady_variances(trajectory: Trajectory) -> bool:
    """Whether they show no trend beyond their scatter from one stretch to the next."""
    variances = trajectory.now.variances / trajectory.gauge.scale**2
    if len(variances) < TORUS_STRETCHES:
        return False
    kept = variances[len(variances) // 3 :]
    early, late = np.array_split(kept, 2)
    scatter = np.median(np.abs(np.diff(kept, axis=0)), axis=0)
    return bool(np.all(np.abs(early.mean(axis=0) - late.mean(axis=0)) < SAME_VARIANCE + scatter))


def is_in_subspace(path: Array) -> bool:
    """Whether a variable stays at 0, or two stay equal or opposite, to the last digit.

    Rounding errors lead out of any other invariant set, but never out of these.
    """
    columns = np.abs(states_of(path)[len(path) // 2 :][:: 1 + len(path) // 200]).T
    moving = columns[np.ptp(columns, axis=1) > 0]
    return not columns.any(axis=1).all() or len(np.unique(moving, axis=0)) < len(moving)


def keeps_volume(trajectory: Trajectory, path: Array) -> bool:
    """Whether the field's divergence averages to 0 along a path, as it does without friction."""
    if trajectory.model.has_events or trajectory.periods.all():
        return False
    rows = path[:20_000]
    traces = np.concatenate(
        [
            np.trace(linearise(trajectory.native, part)[1], axis1=1, axis2=2)
            for part in np.array_split(states_of(rows), 1 + len(rows) * rows.shape[1] ** 2 // 10**7)
        ]
    )
    signed, unsigned = (np.trapezoid(values, rows[:, TIME]) for values in (traces, np.abs(traces)))
    return bool(abs(signed) <= NO_FRICTION * unsigned)

"""The continuation loop: try a step, judge it, choose the next."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reset_core.analyses.curves.shooting.leaps import FIRST_FOLDS, log_leap, obeys_law
from reset_core.analyses.curves.shooting.shot import (
    MOST_NODES,
    Move,
    Shooter,
    rise,
    same_route,
    shoot,
)
from reset_core.analyses.curves.tracing import LONGEST_STEP
from reset_core.arrays import Array, IntArray
from reset_core.cycle.arrival import TIGHTEST_STEP, Fate
from reset_core.numerics.compiling import Record, inlined, kernel, records, subroutine
from reset_core.numerics.integrate import STATE, TIME

AIMED_STEP = 0.0188
LARGEST_BEND = 3.5e-3  # four times the chord's distance from the curve
LARGEST_SURPRISE = 8e-3  # between the change in θ_new and the slope at either end
LARGEST_DISPLACEMENT = 0.2  # of the orbit, across the flow
JUMP_ERROR = 2e-3  # the square of a jump at a node, as a part of the integrator's tolerance
FASTEST_GROWTH = 5.0
LONGEST_LEAP = 1e-7  # in x, so that its chord is as good as the curve
# Below these parts of the step that the slope allows, the curve cannot be followed.
SHORTEST_STEP, SHORTEST_STEP_AT_EDGE = math.log(1e-9), math.log(1e-4)
CRAWLING_STEP, MOST_CRAWLING_STEPS = math.log(1e-3), 1000
CORNER_STEP, CORNER_RISE = 1e-7, 3e-6  # a change of events within both is a corner, not a jump
FINER = 1 / 30  # the accuracy of audits and landings, as a part of the others'
BATCH_POINTS, MOST_BATCH_POINTS = 16, 160
AUDITED_ROWS = 4  # a batch goes on until it has cost so many whole orbits, as its audit is one
BATCH_COST = 200_000  # explicit steps: about a tenth of a second
IMPLICIT_COST = 15


class MarchOutcome(IntEnum):
    """Why `march` came back. All but `STALLED` leave a good shot in the slot `current`."""

    PAUSED = 0
    LANDED = 1
    TURNED = 2  # the slope changes sign from `previous` to `current`, which is not in the batch
    STALLED = 3


CONTROL = np.dtype(
    [
        ("sense", "f8"),
        ("stop", "f8"),
        ("stops", "i8"),  # how many of the batch's are still ahead
        ("may_tighten", "?"),  # whether a stall will be tried again, more accurately
        ("cornered", "?"),  # whether the last step went round a corner
        ("last_jump", "f8"),  # of a try that was rejected for it, since the last accepted step
        ("leaping", "?"),  # see leaps.py, as for the next three
        ("most_folds", "f8"),
        ("last_folds", "f8"),
        ("last_rise", "f8"),
        ("unit", "f8"),  # the length in x that counts as 1
        ("noise", "f8"),  # in θ_new
        ("log_step", "f8"),
        ("log_taken", "f8"),
        ("fraction", "f8"),  # of exp(log_taken), from `previous` to `current`
        ("kept", "i8"),  # a slot that must not be written
        ("previous", "i8"),
        ("current", "i8"),
        ("fate", "i8"),  # of the last shot
        ("count", "i8"),
        ("crawled", "i8"),  # consecutive steps shorter than CRAWLING_STEP
        ("polishes", "i8"),  # since the last accepted step
    ],
    align=True,
)


class Batch(NamedTuple):
    """Accepted points. The anchors of point i are the rows from `ends[i]` to `ends[i + 1]`.

    The next of the `stops` comes last. Only simulated points have `slopes`, and θ_new may be NaN.
    """

    control: Record
    stops: Array
    slopes: Array
    x: Array
    theta: Array
    ends: IntArray
    shares: NDArray[np.bool_]  # see `Sample`
    anchors: Array


def new_batch(size: int) -> Batch:
    """Allocate a batch for a model with `size` variables."""
    stops, slopes, x, theta = np.empty((4, MOST_BATCH_POINTS))
    ends = np.zeros(MOST_BATCH_POINTS + 1, np.int64)
    shares, anchors = np.zeros(MOST_BATCH_POINTS, bool), np.empty((3 * MOST_NODES, 1 + size))
    return Batch(records(CONTROL, 1)[0], stops, slopes, x, theta, ends, shares, anchors)


@kernel
def march(shooter: Shooter, batch: Batch, only: Move) -> tuple[MarchOutcome, float]:
    """Continue from the slot `current` until something happens.

    If `only` has a target, make that one move instead, and return its strain too. If it also has
    a `fraction` but no origin, simulate the resets at the stops. Sharing one entry point halves
    the time to compile.
    """
    control, clock = batch.control, shooter.flow.clock
    first_step, last_cost = clock.steps, cost_of(clock) + BATCH_COST
    control.count, control.polishes, control.last_jump = 0, 0, 0.0
    simulating = only.target >= 0 and only.origin < 0 and only.fraction != 0
    while True:
        if simulating:
            shooter.shots[only.target].x = batch.stops[control.stops - 1]
        move = only if only.target >= 0 else _plan(shooter, batch)
        lands = only.target < 0 and abs(move.fraction) < 1
        fate = _shoot(shooter, move, finely=lands and control.stops > 1)  # the last is audited
        control.cornered = fate == Fate.RETURNED and _rounds_corner(shooter, control, move)
        if fate == Fate.RETURNED and not control.cornered and _has_jumped(shooter, move):
            fate = Fate.JUMPED
        control.fate = fate.value
        if simulating:
            _keep_simulated(shooter.shots[only.target], batch)
            if not control.stops or cost_of(clock) > last_cost:
                return MarchOutcome.PAUSED, 0.0
            continue
        strain = _strain(shooter, control, move) if fate == Fate.RETURNED else math.inf
        if only.target >= 0:
            return MarchOutcome.PAUSED, strain
        if strain <= 1:
            event = _accept(shooter, batch, move, strain)
            if event != MarchOutcome.PAUSED:
                return event, strain
        elif _needs_polish(shooter, control, move):
            _polish(shooter, control, move)
        elif not _shorten(shooter, control, move, strain):
            return MarchOutcome.STALLED, strain
        orbits = (clock.steps - first_step) / shooter.shots[control.current].rows
        if _is_full(batch, orbits) or (cost_of(clock) > last_cost and control.count > 3):
            return MarchOutcome.PAUSED, strain


@inlined
def cost_of(clock: Record) -> int:
    """A flow's work so far, in explicit steps."""
    return clock.steps + IMPLICIT_COST * clock.implicit_steps


@inlined
def _is_full(batch: Batch, orbits: float) -> bool:
    count = batch.control.count
    has_no_room = count == MOST_BATCH_POINTS or batch.ends[count] > 2 * MOST_NODES
    return has_no_room or (count >= BATCH_POINTS and orbits >= AUDITED_ROWS)


@inlined
def _shoot(shooter: Shooter, move: Move, finely: bool) -> Fate:
    clock, arrival = shooter.flow.clock, shooter.arrival
    usual = clock.tolerance, arrival.allowance
    if finely:
        clock.tolerance = max(FINER * clock.tolerance, TIGHTEST_STEP)
        arrival.allowance *= FINER
    fate = shoot(shooter, move)
    clock.tolerance, arrival.allowance = usual
    return fate


@inlined
def _has_jumped(shooter: Shooter, move: Move) -> bool:
    old, new = shooter.shots[move.origin], shooter.shots[move.target]
    return move.origin >= 0 and old.itinerary != new.itinerary


@inlined
def _rounds_corner(shooter: Shooter, control: Record, move: Move) -> bool:
    """Whether a step is so short in both x and θ_new that events may change in it unnoticed."""
    if not shooter.flow.model.event_count or move.origin < 0 or move.fraction == 0:
        return False
    old, new = shooter.shots[move.origin], shooter.shots[move.target]
    is_short = abs(new.x - old.x) < CORNER_STEP * control.unit and not new.nodes
    return is_short and abs(new.theta - old.theta) < min(CORNER_RISE, 10 * control.noise)


@inlined
def _keep_simulated(shot: Record, batch: Batch) -> None:
    control = batch.control
    returned = control.fate == Fate.RETURNED.value
    batch.x[control.count] = shot.x
    batch.theta[control.count] = shot.theta if returned else math.nan
    batch.slopes[control.count] = rise(shot, 0.0)
    control.count, control.stops = control.count + 1, control.stops - 1


@inlined
def _plan(shooter: Shooter, batch: Batch) -> Move:
    control = batch.control
    current, control.stop = shooter.shots[control.current], batch.stops[control.stops - 1]
    if not control.leaping:
        control.log_step = min(control.log_step, _log_natural_step(current, control.unit))
    target = 0
    while target == control.current or target == control.kept:
        target += 1
    remaining = max(0.0, control.sense * (control.stop - current.x))
    fraction = math.exp(min(0.0, math.log(remaining) - control.log_step))
    return Move(control.current, target, control.sense * fraction, control.log_step)


@inlined
def _log_natural_step(shot: Record, unit: float) -> float:
    """The longest step that the shot's own tangent allows."""
    log_slope = math.log(abs(shot.slope) * unit + 1e-300) + shot.log_gain
    log_length = max(log_slope, 0.0) + math.log1p(math.exp(-2 * abs(log_slope))) / 2
    return min(
        math.log(AIMED_STEP * unit) - log_length, math.log(LARGEST_DISPLACEMENT) - shot.log_across
    )


@subroutine
def _strain(shooter: Shooter, control: Record, move: Move) -> float:
    """How far a step went, as a part of how far it may: above 1 it is rejected."""
    if move.origin < 0 or control.cornered:
        return 0.0
    old, new = shooter.shots[move.origin], shooter.shots[move.target]
    change = new.theta - old.theta
    first = move.fraction * rise(old, move.log_span)
    last = move.fraction * rise(new, move.log_span)
    run = abs(new.x - old.x) / control.unit
    length = math.hypot(run, change)
    surprise = max(abs(first - change), abs(last - change))
    log_across = new.log_across
    is_leap = control.leaping and obeys_law(old, new, first)
    if is_leap:
        surprise, log_across = 0.0, min(old.log_across, new.log_across)
    bend = surprise * run / (length + 1e-300)
    strain = math.sqrt(max(surprise / LARGEST_SURPRISE, bend / LARGEST_BEND))
    displacement = abs(move.fraction) * math.exp(min(move.log_span + log_across, 600.0))
    strain = max(strain, displacement / (8 * LARGEST_DISPLACEMENT))
    if length > LONGEST_STEP:
        strain = max(strain, length / LONGEST_STEP)
    if not strain <= 1:
        return strain if strain > 1 else math.inf
    is_long = abs(move.fraction) > 0.1 and not is_leap
    if is_long and _may_hide_turns(first, last, change, control.noise):
        return 1.6
    old_path = shooter.paths[move.origin, new.frozen_rows : old.rows]
    new_path = shooter.paths[move.target, new.frozen_rows : new.rows]
    if _jumps_too_far(shooter, new) or not same_route(shooter.flow, old_path, new_path):
        return 2.0
    return strain


@inlined
def _may_hide_turns(first: float, last: float, change: float, noise: float) -> bool:
    """Whether the cubic through both ends flattens so much that it might turn twice."""
    if first * last <= 0:
        return False
    if first < 0:
        first, last, change = -first, -last, -change
    linear, square = 6 * change - 4 * first - 2 * last, 3 * (first + last) - 6 * change
    if square <= 0 or not 0 < -linear < 2 * square:
        return False
    least = first - linear**2 / (4 * square)
    return least < 0.3 * min(first, last) - noise


@inlined
def _needs_polish(shooter: Shooter, control: Record, move: Move) -> bool:
    too_far = _jumps_too_far(shooter, shooter.shots[move.target])
    return control.fate == Fate.RETURNED.value and too_far and control.polishes < 2


@inlined
def _jumps_too_far(shooter: Shooter, shot: Record) -> bool:
    return shot.largest_jump**2 > JUMP_ERROR * shooter.flow.clock.tolerance


@inlined
def _polish(shooter: Shooter, control: Record, move: Move) -> None:
    """Correct the origin again: large jumps may come from its joints, not from the step."""
    control.polishes += 1
    if shoot(shooter, Move(move.origin, move.target, 0.0, move.log_span)) == Fate.RETURNED:
        moved = shooter.shots[move.target].theta - shooter.shots[move.origin].theta
        if abs(moved) < LONGEST_STEP - AIMED_STEP:
            control.current = move.target


@inlined
def _shorten(shooter: Shooter, control: Record, move: Move, strain: float) -> bool:
    """Prepare a shorter try; False if that is hopeless."""
    if control.leaping:
        control.leaping, control.most_folds = False, max(FIRST_FOLDS, 0.6 * control.most_folds)
    shrink = max(0.35, 0.85 / strain)
    control.log_step += math.log(shrink * max(abs(move.fraction), 0.01))
    shortfall = control.log_step - _log_natural_step(shooter.shots[move.origin], control.unit)
    if control.fate != Fate.RETURNED.value and control.log_step < math.log(1e-8 * control.unit):
        return shortfall > SHORTEST_STEP_AT_EDGE
    if control.may_tighten and _has_loose_joint(shooter, control, move):
        return False
    return shortfall > SHORTEST_STEP and control.crawled < MOST_CRAWLING_STEPS


@inlined
def _has_loose_joint(shooter: Shooter, control: Record, move: Move) -> bool:
    """A jump that shorter steps do not shrink is the integrator's error."""
    shot, before = shooter.shots[move.target], control.last_jump
    if control.fate != Fate.RETURNED.value or not _jumps_too_far(shooter, shot):
        return False
    control.last_jump = shot.largest_jump
    return 0 < 0.8 * before < shot.largest_jump


@inlined
def _accept(shooter: Shooter, batch: Batch, move: Move, strain: float) -> MarchOutcome:
    control, old, new = batch.control, shooter.shots[move.origin], shooter.shots[move.target]
    control.previous, control.current, control.polishes = move.origin, move.target, 0
    control.log_taken, control.fraction, control.last_jump = move.log_span, move.fraction, 0.0
    crawling = move.log_span - _log_natural_step(old, control.unit) < CRAWLING_STEP
    control.crawled = control.crawled + 1 if crawling else 0
    landed = abs(move.fraction) < 1 or control.sense * (new.x - control.stop) >= 0
    if landed:
        new.x, control.stops, control.leaping = control.stop, control.stops - 1, False
    else:
        control.log_step = _log_next_step(old, new, control, strain)
    if (old.slope > 0) != (new.slope > 0):
        return MarchOutcome.TURNED
    index, size = control.count, batch.anchors.shape[1] - 1
    batch.x[index], batch.theta[index] = new.x, new.theta
    shared = max(0, new.frozen - 1)
    for node in range(new.nodes - shared):
        row = shooter.paths[move.target, shooter.node_rows[move.target, shared + node]]
        anchor = batch.anchors[batch.ends[index] + node]
        anchor[0] = row[TIME]
        for i in range(size):
            anchor[1 + i] = row[STATE + i]
    batch.ends[index + 1], control.count = batch.ends[index] + new.nodes - shared, index + 1
    batch.shares[index] = shared > 0
    # With nodes, x is only near the stop, and the audit makes up for that.
    return (
        MarchOutcome.LANDED if landed and (new.nodes or not control.stops) else MarchOutcome.PAUSED
    )


@inlined
def _log_next_step(old: Record, new: Record, control: Record, strain: float) -> float:
    control.leaping = False
    if obeys_law(old, new, control.fraction * rise(old, control.log_taken)):
        growth = log_leap(old, new, control, 0.95 * AIMED_STEP)
        log_step = control.log_step + growth
        if log_step < math.log(LONGEST_LEAP * control.unit):
            control.leaping = True
            return log_step
    natural = _log_natural_step(new, control.unit)
    steepening = min(max(_log_natural_step(old, control.unit) - natural, 0.0), 1.0)
    growth = min(FASTEST_GROWTH, 0.8 / (strain + 1e-9))
    log_step = min(control.log_step + math.log(growth), natural - 0.6 * steepening)
    # Near a cliff |v| goes as one over the distance to it; stop short of where that points.
    swelling = math.expm1(min(new.log_across - old.log_across, 10.0))
    if swelling > 0:
        log_step = min(log_step, max(control.log_step + math.log(0.6 / swelling), natural - 4.0))
    return log_step

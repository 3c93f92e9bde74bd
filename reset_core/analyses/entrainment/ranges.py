"""The range of intervals τ over which a locked orbit is stable, and so the true edges of a tongue.

A stable orbit has no multiplier at 1, so τ itself can be the parameter. The margin of stability
falls to 0 like the distance to the end, or at a fold like its root. Steps go most of that way.

Where an event passes the start or the end of a stimulus, the states before the stimuli, the count
of events and the multipliers may all jump, though the motion does not. So a range ends only where
no stable orbit beyond it has a motion that joins the last one's.

For the edges, find that range at a sequence of amplitudes. Some orbits of one amplitude are
carried to the next with the interval free, so that a narrow, slanting tongue is not left. Each that
lands outside the ranges found there starts a new one, since a tongue forks where its middle loses
stability.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from reset_core.analyses.entrainment.beats import BeatCounter
from reset_core.analyses.entrainment.forced import ForcedMap, MotionLost, Pacing
from reset_core.analyses.entrainment.locking import (
    ForcedOrbit,
    NewtonLimits,
    Work,
    least_length,
    solve_orbit,
)
from reset_core.analyses.entrainment.result import Loss
from reset_core.arrays import Array

LONGEST_STEP = 0.025  # in periods
LONGEST_MOVE = 0.1  # of a state in one step, in sizes of the cycle
LARGEST_CHANGE = 0.3  # of the margin in one step
BEND, STRAIGHT = 0.3, 1e-5  # a move may differ from its tangents' mean by this part, plus this
APPROACH = 0.8  # of the way to the end
FURTHEST, SHORTEST = 2.0, 0.01  # in periods: beyond the given τ, and for τ between kicks
FINEST = 1e-11  # in periods
NARROW = 1e-3  # an end is placed at least to this part of the way there
MOST_STEPS = 2000
AT_THE_END = 10  # times the least step
MARGINAL = 0.01  # of the largest margin on the way
HOPS, HOP_REPEATS, SAME_MOTION = (4, 64), 200, 2e-3
CORNER = 0.05  # a jump of the margin, as a part of its largest on the way
PROBES = (0.38, 0.71)  # parts of the interval
SLOWEST = 1e-3  # in sizes of the cycle per period
MERGING = 0.05  # in sizes of the cycle, between the halves of a pattern
FOLD_POWER = 0.75  # the drift grows like 1/margin at a fold, and at most like its root otherwise

NEAR = NewtonLimits(steps=12, reach=2 * LONGEST_MOVE)
ANYWHERE = NewtonLimits(
    steps=20, reach=math.inf
)  # a reset moves a state far, so motions are compared

RUNGS = 20
EDGE_TOLERANCE = 1e-4  # in periods
SEEDS = (0.5, 0.2, 0.8, 0.05, 0.95)  # parts of the way through a range's orbits
MOST_RANGES = 3  # on one rung
MOST_HALVINGS = 5
SAME_ORBIT = 0.15  # in sizes of the cycle


class Side(NamedTuple):
    """Stable `orbits` from the first to the last, just beyond which the `loss` is at `every`."""

    orbits: list[ForcedOrbit]
    every: float
    loss: Loss


def follow_side(
    forced: ForcedMap, first: ForcedOrbit, sense: int, tol: float
) -> Generator[None, None, Side]:
    """Towards longer intervals if `sense` is 1, shorter ones if it is −1. `tol` is in periods."""
    period, duration = forced.cycle.period, forced.stimulus.end
    shortest = duration or min(SHORTEST * period, first.pacing.every)
    limit = first.pacing.every + FURTHEST * period if sense > 0 else shortest
    orbits, step, growth = [first], LONGEST_STEP * period / 4, 2.0
    corner = 0  # the first of the orbits on the present smooth piece of the branch
    for _ in range(MOST_STEPS):
        piece, last, every = orbits[corner:], orbits[-1], orbits[-1].pacing.every
        if every == limit:
            return Side(orbits, limit, "overlap" if sense < 0 and duration else "open")
        ahead, longest = _distance_to_end(piece), _longest_step(forced, last)
        wanted = max(min(tol * period, NARROW * abs(every - first.pacing.every)), FINEST * period)
        least = max(_least_step(piece, wanted, ahead, longest), FINEST * period)
        step = max(least, min(step, APPROACH * ahead, longest))
        tried = limit if step >= abs(limit - every) else every + sense * step
        is_at_end = ahead < AT_THE_END * least
        # Only an event makes the state jump, which can look just like the approach to a fold.
        may_go_on = last.fired > 0 if is_at_end else forced.is_rough
        if found := (yield from _next_orbit(forced, last, tried)):
            step, growth = growth * step, 2.0
        elif step > least:
            step, growth = step / 2.5, 1.0
        elif may_go_on and (found := (yield from _hop(forced, last, sense * wanted, limit))):
            step = wanted
            corner = len(orbits) if _is_new_piece(forced, found, piece) else corner
        elif is_at_end:
            return Side(orbits, every + sense * min(ahead, step), _bifurcation(forced, piece))
        elif _is_marginal(piece, 2):  # so near the end, noise can spoil the secant
            return Side(orbits, every, _bifurcation(forced, piece))
        elif forced.is_rough:
            return Side(orbits, every + sense * step / 2, "border")
        elif least > FINEST * period:  # a smooth orbit has no border: this is a cliff
            tol = least / period / 30
        else:
            break
        orbits += [found] if found else []
    return Side(orbits, orbits[-1].pacing.every, "unresolved")


def _least_step(orbits: list[ForcedOrbit], wanted: float, ahead: float, longest: float) -> float:
    """The failure of this one ends the range, so it must not fail merely for being too long.

    A margin may also head for 0 and then recover, where the branch passes close by a cusp.
    """
    if ahead < AT_THE_END * wanted and not _is_marginal(orbits):
        wanted = min(wanted, ahead / AT_THE_END**2)
    return min(wanted, longest / 4)


def _is_new_piece(forced: ForcedMap, found: ForcedOrbit, piece: list[ForcedOrbit]) -> bool:
    """Whether the margin or the states have jumped, so that earlier orbits foretell nothing."""
    last, largest = piece[-1], max(orbit.margin for orbit in piece)
    has_moved = forced.distances(found.states, last.states).max() > LONGEST_MOVE
    return has_moved or abs(found.margin - last.margin) > CORNER * largest


def _is_marginal(orbits: list[ForcedOrbit], slack: float = 1.0) -> bool:
    return orbits[-1].margin < slack * MARGINAL * max(orbit.margin for orbit in orbits)


def _longest_step(forced: ForcedMap, orbit: ForcedOrbit) -> float:
    return min(LONGEST_STEP * forced.cycle.period, LONGEST_MOVE / (_speed(forced, orbit) + 1e-300))


def _speed(forced: ForcedMap, orbit: ForcedOrbit) -> float:
    return float(np.abs(orbit.drift / forced.sizes(orbit.states)).max())


def _distance_to_end(orbits: list[ForcedOrbit]) -> float:
    """By the secant through the last two margins, or through their squares."""
    if len(orbits) < 2:
        return math.inf
    before, last = orbits[-2:]
    power = 2 if last.multipliers[0].imag == 0 and last.multipliers[0].real > 0 else 1
    fall = before.margin**power - last.margin**power
    length = abs(last.pacing.every - before.pacing.every)
    return length * last.margin**power / fall if fall > 0 else math.inf


def _next_orbit(forced: ForcedMap, last: ForcedOrbit, every: float) -> Work:
    """None unless it is stable, and lies on one smooth branch with the last."""
    step, pacing = every - last.pacing.every, last.pacing._replace(every=every)
    guess = last.states + step * last.drift
    found = yield from solve_orbit(forced, guess, pacing, NEAR, last.jacobians)
    if not (found and is_alike(forced, found, last)):
        return None
    sizes = forced.sizes(last.states)
    move = forced.differences(found.states, last.states) / sizes
    bend = np.abs(move - step * (last.drift + found.drift) / 2 / sizes).max()
    is_smooth = bend < BEND * np.abs(move).max() + STRAIGHT
    return found if is_smooth and abs(found.margin - last.margin) < LARGEST_CHANGE else None


def is_alike(forced: ForcedMap, found: ForcedOrbit, known: ForcedOrbit) -> bool:
    """Whether an orbit is stable, with as many stimuli and events as the `known` one."""
    is_as_long = least_length(forced, found.states) == len(known.states)
    return found.is_stable and is_as_long and found.fired == known.fired


def _hop(forced: ForcedMap, last: ForcedOrbit, step: float, limit: float) -> Work:
    """The same locking, just beyond a corner of the branch or a jump of its states."""
    for every in (last.pacing.every + factor * step for factor in HOPS):
        if (limit - every) * step < 0:
            break
        found = yield from _settled(forced, last, every)
        is_beating_alike = found and _beats_alike(forced, found, last)
        if found and is_beating_alike and (yield from _are_joined(forced, last, found)):
            return found
    return None


def _settled(forced: ForcedMap, start: ForcedOrbit, every: float) -> Work:
    """The stable orbit with as many stimuli to which the motion goes at another interval."""
    pacing, states = start.pacing._replace(every=every), [start.states[0]]
    try:
        for _ in range(len(start.states) * min(HOP_REPEATS, math.ceil(5 / start.margin))):
            states.append(forced(states[-1], pacing))
            yield
    except MotionLost:
        return None
    return (yield from _stable_orbit(forced, np.array(states[-len(start.states) - 1 : -1]), pacing))


def _stable_orbit(forced: ForcedMap, guess: Array, pacing: Pacing) -> Work:
    found = yield from solve_orbit(forced, guess, pacing, ANYWHERE)
    is_as_long = found and least_length(forced, found.states) == len(guess)
    return found if found and is_as_long and found.is_stable else None


def _beats_alike(forced: ForcedMap, found: ForcedOrbit, known: ForcedOrbit) -> bool:
    """An event may come or go that is no beat, as when a kick opens a switch that is open."""
    if found.fired == known.fired:
        return True
    counter = BeatCounter(forced)
    return counter.count(found) == counter.count(known)


def _are_joined(
    forced: ForcedMap, near: ForcedOrbit, far: ForcedOrbit
) -> Generator[None, None, bool]:
    """Whether the motion changes continuously between them. Bisection shrinks all but a jump."""
    gap = _motion_gap(forced, near, far)
    while gap >= SAME_MOTION:
        if abs(far.pacing.every - near.pacing.every) < FINEST * forced.cycle.period:
            return False
        pacing = near.pacing._replace(every=(near.pacing.every + far.pacing.every) / 2)
        middle = (
            (yield from _stable_orbit(forced, far.states, pacing))
            or (yield from _stable_orbit(forced, near.states, pacing))
            or (yield from _settled(forced, near, pacing.every))
        )
        if middle is None:
            return False
        before, after = _motion_gap(forced, near, middle), _motion_gap(forced, middle, far)
        near, far, gap = (near, middle, before) if before > after else (middle, far, after)
    return True


def _motion_gap(forced: ForcedMap, one: ForcedOrbit, other: ForcedOrbit) -> float:
    """In sizes of the cycle, or in periods of lag where the motion is slow for its size.

    An event may fall between the two at one probe, but not at both.
    """
    (states, rates), (others, _) = _probed(forced, one), _probed(forced, other)
    speeds = np.abs(rates / forced.sizes(states)).max(axis=-1) * forced.cycle.period
    gaps = forced.distances(states, others) / speeds.clip(SLOWEST, 1)
    return float(gaps.min(axis=1).max())


def _probed(forced: ForcedMap, orbit: ForcedOrbit) -> tuple[Array, Array]:
    """The states and their rates at some times within each interval: (stimuli, times, n) each."""
    pacings = [orbit.pacing._replace(every=part * orbit.pacing.every) for part in PROBES]
    found = np.array([[(forced(x, one), forced.rate) for one in pacings] for x in orbit.states])
    return found[:, :, 0], found[:, :, 1]


def _bifurcation(forced: ForcedMap, orbits: list[ForcedOrbit]) -> Loss:
    last = orbits[-1]
    if last.multipliers[0].imag:
        return "torus"
    if last.multipliers[0].real < 0:
        return "period doubling"
    earlier = next((one for one in orbits[::-1] if one.margin > 4 * last.margin), None)
    if earlier is None:
        return "fold"
    growth = _speed(forced, last) / _speed(forced, earlier)
    if growth > (earlier.margin / last.margin) ** FOLD_POWER:
        return "fold"
    halves = least_length(forced, last.states, MERGING) < len(last.states)
    return "period halving" if halves else "branch point"


CARRYING = NewtonLimits(steps=15, reach=0.3, frees_interval=True)


Range = tuple[Side, Side]


def rungs(amplitude: float, largest: float) -> tuple[list[float], list[float]]:
    """Those from an amplitude down towards 0, and those from it up to the largest."""
    even = [largest * (k / RUNGS) for k in (0.25, *range(1, RUNGS + 1))]
    below = [one for one in even[::-1] if one / amplitude < 1 - 1e-9]
    return below, [one for one in even if one / amplitude > 1 + 1e-9]


def climb(forced: ForcedMap, first: Range, amplitudes: list[float]) -> Iterator[list[Range] | None]:
    """The ranges at each amplitude, until the orbit is lost. In between it yields None."""
    ranges = [first]
    for amplitude in amplitudes:
        ranges = yield from _next_rung(forced, ranges, amplitude)
        if not ranges:
            return
        yield ranges


def _next_rung(
    forced: ForcedMap, ranges: list[Range], amplitude: float
) -> Generator[None, None, list[Range]]:
    found: list[Range] = []
    for seed in (seed for one in ranges for seed in _seeds(one)):
        orbit = yield from _carried(forced, seed, amplitude)
        if orbit and not any(_holds(one, orbit) for one in found):
            low = yield from follow_side(forced, orbit, -1, EDGE_TOLERANCE)
            found.append((low, (yield from follow_side(forced, orbit, 1, EDGE_TOLERANCE))))
        if len(found) == MOST_RANGES:
            break
    return sorted(found, key=lambda one: one[0].every)


def _orbits(one: Range) -> list[ForcedOrbit]:
    return [*one[0].orbits[:0:-1], *one[1].orbits]


def _seeds(one: Range) -> list[ForcedOrbit]:
    """An open range would creep on for ever, so it is followed from where it began."""
    orbits = _orbits(one)
    intervals = np.array([orbit.pacing.every for orbit in orbits])
    first, last = intervals[0], intervals[-1]
    if one[1].loss == "open":
        last = one[1].orbits[0].pacing.every
    parts = (1.0, *SEEDS) if one[1].loss == "open" else SEEDS
    rows = (int(np.abs(intervals - first - part * (last - first)).argmin()) for part in parts)
    return [orbits[row] for row in dict.fromkeys(rows)]


def _holds(one: Range, orbit: ForcedOrbit) -> bool:
    """Whether the orbit is on this range, or beyond its open end."""
    low, high = one
    if high.loss == "open" and orbit.pacing.every > high.every:
        return True
    return low.every <= orbit.pacing.every <= high.every


def _carried(forced: ForcedMap, orbit: ForcedOrbit, amplitude: float) -> Work:
    """The same stable orbit at another amplitude, and at whatever interval keeps it most alike."""
    whole, halvings = amplitude - orbit.pacing.amplitude, 0
    while (left := amplitude - orbit.pacing.amplitude) != 0:
        step = whole / 2**halvings
        size = amplitude if abs(left) < 1.01 * abs(step) else orbit.pacing.amplitude + step
        pacing = orbit.pacing._replace(amplitude=size)
        found = yield from solve_orbit(forced, orbit.states, pacing, CARRYING)
        if found and is_alike(forced, found, orbit) and _is_near(forced, found, orbit):
            orbit = found
        elif (halvings := halvings + 1) > MOST_HALVINGS:
            return None
    return orbit


def _is_near(forced: ForcedMap, found: ForcedOrbit, orbit: ForcedOrbit) -> bool:
    turns = abs(found.pacing.every - orbit.pacing.every) / forced.cycle.period
    is_apart = found.pacing.every >= forced.stimulus.end
    return is_apart and max(turns, forced.distances(found.states, orbit.states).max()) < SAME_ORBIT

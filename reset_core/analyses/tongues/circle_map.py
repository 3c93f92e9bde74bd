"""The circle map θ → PTC(θ) + τ/T at one interval τ between stimuli. This needs no compiled code.

θ is the phase at the start of a stimulus. A PTC refers the new phase back to that moment too, so
τ runs from start to start, and a pulse's duration does not appear. The map takes the oscillator to
be back on its cycle when the next stimulus comes.
"""

from __future__ import annotations

import math

import numpy as np

from reset_core.analyses.curves.result import Curve
from reset_core.analyses.tongues import attractors
from reset_core.analyses.tongues.attractors import (
    OrbitEnds,
    Orbits,
    are_distinct,
    closed_orbits,
    nearest_offset,
)
from reset_core.analyses.tongues.maps import Maps
from reset_core.analyses.tongues.prediction import SETTLED, Pattern, Prediction
from reset_core.arrays import Array
from reset_core.errors import InputError

FOLLOWED = 5000  # stimuli
KEPT = 200  # of their phases, unless settling takes more
OTHER_STARTS = 64
LONGEST_INTERVAL = 1e6  # in periods; beyond it, the period's error would decide the phase
FIRST_STEP, LAST_STEP = 4e-3, 1e-7  # of the continuation in τ/T
LONGEST_MOVE = 0.01  # of a phase in one such step; any further, and it may be another pattern


def predict(curve: Curve, every: float, phase: float = 0.0) -> Prediction:
    """What the PTC `curve` predicts if its stimulus comes `every` so often, first at `phase`."""
    check_interval(every, curve.sweep.base.duration, curve.period)
    maps, turns = Maps([curve]), every / curve.period
    orbit = maps.orbit(phase, turns, FOLLOWED)
    starts = np.append(orbit[-1], (np.arange(OTHER_STARTS) + 0.5) / OTHER_STARTS)
    ends = attractors.find_ends(maps, _orbits(turns, starts))
    own, *others = _distinct_patterns(maps, turns, ends)
    settling = _settling(orbit, own) if own else None
    shortest = curve.sweep.base.duration / curve.period
    low, high = _range(maps, turns, own, shortest) if own else (0.0, None)
    exponent, rotation = _means(maps, turns, np.array(own.phases) if own else orbit[KEPT:])
    return Prediction(
        fate=attractors.FATES[ends.fates[0]],
        every=every,
        period=curve.period,
        pattern=own,
        range=(low * curve.period, high and high * curve.period) if own else None,
        settling=settling,
        others=[other for other in others if other],
        exponent=exponent,
        rotation=rotation,
        orbit=orbit[: max(KEPT, (settling or 0) + 2 * own.stimuli if own else 0)],
    )


def check_interval(every: float, duration: float, period: float) -> None:
    """Refuse a train that the map cannot describe."""
    if not 0 < every < LONGEST_INTERVAL * period:
        raise InputError(
            f"Stimuli cannot come every {every:g}; give a time above 0, such as the cycle's "
            f"period, {period:.4g}."
        )
    if every < duration:
        raise InputError(
            f"Pulses that last {duration:g} would overlap if one came every {every:g}; give a "
            "longer interval, or a shorter pulse."
        )


def _orbits(turns: float, phases: Array) -> Orbits:
    return Orbits(np.zeros(len(phases), int), np.full(len(phases), turns), phases)


def _distinct_patterns(maps: Maps, turns: float, ends: OrbitEnds) -> list[Pattern | None]:
    """The first orbit's, or None; and then each other one once."""
    patterns: list[Pattern | None] = []
    for number, (fate, stimuli, beats, least) in enumerate(zip(*ends, strict=True)):
        if fate != attractors.LOCKED:
            patterns += [None] * (number == 0)
        elif all(are_distinct(_distances(least, p), stimuli, p.stimuli) for p in patterns if p):
            phases = maps.orbit(least, turns, stimuli)
            multiplier = float(maps(np.zeros(stimuli, int), phases)[1].prod())
            patterns.append(Pattern(int(stimuli), int(beats), tuple(phases.tolist()), multiplier))
    return patterns


def _distances(phases: Array, pattern: Pattern) -> Array:
    return np.abs(nearest_offset(np.subtract.outer(phases, pattern.phases))).min(axis=-1)


def _settling(orbit: Array, pattern: Pattern) -> int | None:
    away = np.flatnonzero(_distances(orbit, pattern) > SETTLED)
    count = int(away[-1]) + 1 if len(away) else 0
    return count if count < len(orbit) - pattern.stimuli else None


def _means(maps: Maps, turns: float, phases: Array) -> tuple[float | None, float | None]:
    """Of the slope's logarithm, and of the beats to a stimulus."""
    lifted, slopes = maps(np.zeros(len(phases), int), phases)
    if not len(phases) or np.isnan(lifted).any():
        return None, None
    exponent = np.log(np.abs(slopes) + attractors.FLATTEST).mean()
    return float(exponent), float((lifted - phases).mean() + turns)


def _range(
    maps: Maps, turns: float, pattern: Pattern, shortest: float
) -> tuple[float, float | None]:
    """The map repeats itself in τ/T, so a pattern that lasts for a whole turn lasts for ever."""
    high = _last_stable(maps, turns, pattern, turns + 1)
    if high == turns + 1:
        return shortest, None
    return _last_stable(maps, turns, pattern, max(shortest, turns - 1)), high


def _last_stable(maps: Maps, turns: float, pattern: Pattern, limit: float) -> float:
    """How far towards the `limit` the pattern can be continued."""
    phases, step = np.array(pattern.sequence), FIRST_STEP
    while step > LAST_STEP and turns != limit:
        tried = limit if abs(limit - turns) < step else turns + math.copysign(step, limit - turns)
        first = closed_orbits(maps, _orbits(tried, phases[:1]), np.array([pattern.stimuli]))[0]
        moved = maps.orbit(first, tried, pattern.stimuli) if math.isfinite(first) else phases[:0]
        if _is_same_pattern(maps, phases, moved):
            turns, phases, step = tried, moved, min(1.3 * step, 2 * FIRST_STEP)
        else:
            step /= 3
    return turns


def _is_same_pattern(maps: Maps, before: Array, after: Array) -> bool:
    """Where a doubled pattern merges into its half, Newton's method goes on with that one."""
    if len(before) != len(after) or np.abs(nearest_offset(after - before)).max() > LONGEST_MOVE:
        return False
    is_shorter = (np.abs(nearest_offset(after[1:] - after[0])) < 10 * attractors.SAME_PHASE).any()
    return not is_shorter and maps.is_unbroken(before, after)

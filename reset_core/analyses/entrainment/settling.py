"""Follows a train until it has reached a stable orbit, or has shown that it does not.

Whenever the number of stimuli has doubled, the patterns that nearly repeat are given to Newton's
method. "Locked" needs a stable orbit, and the train to have come to it. "Not locked" needs evidence
of its own: offsets grow, or the train comes back after many stimuli more closely than after few,
which a slow drift never does. Anything else is still settling.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from reset_core.analyses.entrainment.forced import ForcedMap, MotionLost, Pacing
from reset_core.analyses.entrainment.locking import (
    ForcedOrbit,
    NewtonLimits,
    Work,
    least_length,
    solve_orbit,
)
from reset_core.analyses.entrainment.result import ARRIVED, Search, Verdict
from reset_core.arrays import Array
from reset_core.errors import ResetError
from reset_core.numerics.conserved import keeping_totals

FIRST_LOOK = 16
FEWEST, USUAL, MOST = 256, 2048, 32_768  # stimuli: whatever the work, for "not locked", and in all
USUAL_WORK = 4e8
LONGEST_PATTERN = 100
NEARLY, CANDIDATES = 0.3, 3  # in sizes of the cycle; and patterns tried at one look
REACHED, REPEATS = 1e-5, 1e-8  # in sizes of the cycle
NUDGE = 1e-6
CLOSER = 0.75  # a late return, against the best early one
SAMPLES = 15
FAR_AWAY = 20  # in sizes of the cycle
CLEAR_GROWTH = 25.0  # e-folds of an offset, either way
NO_GROWTH = 0.01
GROWTH_STIMULI = 1024

FAR = NewtonLimits(steps=30, reach=math.inf)


class TrainOutcome(NamedTuple):
    """`orbit` begins with the state that the train's stimuli number 0, q, 2q, … approach."""

    verdict: Verdict
    orbit: ForcedOrbit | None
    settling: int | None
    search: Search


class Settling:
    """`states` are those just before each stimulus so far. At most `most` stimuli are followed."""

    def __init__(self, forced: ForcedMap, pacing: Pacing, start: Array, most: int | None) -> None:
        self.forced, self.pacing, self.states = forced, pacing, [start]
        self.notes: list[str] = []
        self._most = most
        self._target: ForcedOrbit | None = None

    @property
    def count(self) -> int:
        return len(self.states) - 1

    @property
    def longest(self) -> int:
        return max(1, min(LONGEST_PATTERN, self.count // 4))

    def run(self) -> Generator[None, None, TrainOutcome]:
        goal = FIRST_LOOK
        while True:
            while self.count < goal and not self._is_spent():
                self.states.append(self._next(self.states[-1]))
                yield
            if outcome := (yield from self._look(self._is_spent())):
                return outcome
            goal *= 2

    def outcome(
        self, verdict: Verdict, finding: str, exponent: float | None = None
    ) -> TrainOutcome:
        """One with no orbit."""
        return TrainOutcome(
            verdict, None, None, Search(self.count, self.longest, exponent, finding)
        )

    def _is_spent(self) -> bool:
        if self._most:
            return self.count >= self._most
        return self.count >= MOST or (self.count >= FEWEST and self.forced.work > USUAL_WORK)

    def _next(self, state: Array) -> Array:
        try:
            return self.forced(state, self.pacing)
        except MotionLost as lost:
            raise ResetError(
                f"After stimulus {self.count + 1} of the train the model {lost.cause}; try a "
                "weaker stimulus, or another interval."
            ) from None

    def _look(self, is_last: bool) -> Generator[None, None, TrainOutcome | None]:
        states = np.array(self.states)
        orbit = self._target
        if not (orbit and self._is_nearing(states, orbit)):
            orbit = yield from self._seek(states)
        self._target = orbit if orbit and orbit.is_stable else None
        if orbit and orbit.is_stable:
            if self._has_reached(states, orbit):
                return self._with_orbit("locked", states, orbit)
            if self._is_nearing(states, orbit):
                return self._with_orbit("still settling", states, orbit) if is_last else None
        elif orbit and not is_last and self._is_held(states, orbit):
            self._nudge()
            return None
        if is_last or (self.count >= USUAL and not self._most):
            outcome = yield from self._without_orbit(states)
            return outcome if is_last or outcome.verdict == "not locked" else None
        return None

    def _seek(self, states: Array) -> Work:
        """The stable orbit that the train is nearest to; or else an unstable one, or None."""
        found = []
        for length in self._likely_lengths(states):
            last = self.count - self.count % length
            orbit = yield from solve_orbit(
                self.forced, states[last - length : last], self.pacing, FAR
            )
            if orbit and (least := least_length(self.forced, orbit.states)) < length:
                orbit = yield from solve_orbit(self.forced, orbit.states[:least], self.pacing, FAR)
            found += [orbit] if orbit else []
            if orbit and orbit.is_stable and self._is_nearing(states, orbit):
                return orbit
        return min(found, key=lambda orbit: self._gaps(states, orbit)[-1], default=None)

    def _likely_lengths(self, states: Array) -> list[int]:
        """Those after which the train returns far more closely than after fewer stimuli."""
        lengths, best = [], 2 * NEARLY
        for length, gap in enumerate(self._returns(states), 1):
            if gap < best / 2 and best > REPEATS:
                lengths.append(length)
            best = min(best, gap)
        return list(dict.fromkeys([*lengths[:1], *lengths[1 - CANDIDATES :]]))

    def _returns(self, states: Array) -> Array:
        """How far the last pattern of each length, from 1 on, is from the one before it."""
        pairs = ((states[-2 * q : -q], states[-q:]) for q in range(1, self.longest + 1))
        return np.array([self.forced.distances(*pair).max() for pair in pairs])

    def _gaps(self, states: Array, orbit: ForcedOrbit) -> Array:
        """How far the train is from the orbit at each stimulus."""
        return self.forced.distances(states, np.resize(orbit.states, states.shape))

    def _has_reached(self, states: Array, orbit: ForcedOrbit) -> bool:
        """The weaker the attraction, the nearer may the edge of the orbit's basin be."""
        gap = self._gaps(states, orbit)[-len(orbit.states) :].max()
        return bool(gap < max(min(REACHED, 0.1 * orbit.margin), self.forced.accuracy))

    def _is_nearing(self, states: Array, orbit: ForcedOrbit) -> bool:
        """Whether each of the last three quarters of the train keeps nearer than the one before.

        The gain must be a fair part of what the multiplier promises, or it may be chance.
        """
        if self._has_reached(states, orbit):
            return True
        gaps = [
            part.max() for part in np.array_split(self._gaps(states, orbit), min(4, len(states)))
        ]
        promised = orbit.margin * self.count / 4 / len(orbit.states)
        return bool(np.all(np.diff(np.log(np.add(gaps[1:], 1e-300))) < -min(0.05, promised / 10)))

    def _with_orbit(self, verdict: Verdict, states: Array, orbit: ForcedOrbit) -> TrainOutcome:
        gaps, length = self._gaps(states, orbit), len(orbit.states)
        away, gap = np.flatnonzero(gaps > ARRIVED), gaps[-length:].max()
        settling = None if gap > ARRIVED else int(away[-1]) + 1 if len(away) else 0
        exponent = math.log(max(1 - orbit.margin, 1e-300)) / length
        finding = "The train has reached a stable orbit."
        if verdict != "locked":
            finding = (
                f"The train is drawing nearer to a stable orbit, but is still {gap:.2g} of the "
                f"cycle's size from it. Near that orbit, an offset takes {-1 / exponent:,.0f} "
                "stimuli to shrink by a factor of e."
            )
        return TrainOutcome(
            verdict, orbit, settling, Search(self.count, self.longest, exponent, finding)
        )

    def _is_held(self, states: Array, orbit: ForcedOrbit) -> bool:
        """Whether the train keeps to an unstable orbit for longer than rounding would allow."""
        growth = math.log1p(-orbit.margin) * self.count / 2 / len(orbit.states)
        return growth > 1 and self._gaps(states, orbit)[self.count // 2 :].max() < REPEATS

    def _nudge(self) -> None:
        """Symmetry can hold a train on an unstable orbit for ever, as no real one would be."""
        self.states[-1] = self.states[-1] + NUDGE * self._offset(self.states[-1])
        self.notes.append(
            f"The train kept to an unstable orbit, so before stimulus {self.count + 1} it was "
            f"nudged by {NUDGE:g} of the cycle's size."
        )

    def _offset(self, state: Array) -> Array:
        """One with no symmetry, that keeps the conserved quantities."""
        sizes = self.forced.local_sizes(state)
        offset = np.cos(1.0 + np.arange(len(state))) * sizes
        return keeping_totals(self.forced.cycle.totals.normals, offset, sizes)

    def _without_orbit(self, states: Array) -> Generator[None, None, TrainOutcome]:
        returns, measured = self._returns(states), min(GROWTH_STIMULI, self.count // 2)
        measured -= measured % (1 + int(np.argmax(returns < REPEATS)))  # whole repeats, if any
        growth = yield from self._growth(states[-measured - measured // 4 - 1 : -1], measured // 4)
        exponent = growth / measured
        if growth > CLEAR_GROWTH:
            finding = (
                f"The motion is chaotic: an offset doubles in {math.log(2) / exponent:.3g} stimuli."
            )
            return self.outcome("not locked", finding, exponent)
        if returns.min() < REPEATS:
            if abs(growth) < NO_GROWTH:
                finding = "The motion repeats, but does not attract: an offset in phase would stay."
                return self.outcome("not locked", finding, exponent)
            finding = "The motion repeats, but its orbit could not be solved for."
            return self.outcome("undecided", finding, exponent)
        if growth < -CLEAR_GROWTH and self._recurs(states):
            finding = "Offsets shrink, yet no pattern was found; it may lock in a longer one."
            return self.outcome("undecided", finding, exponent)
        if self.count >= FEWEST and self._recurs(states):
            finding = (
                "The motion looks quasi-periodic: it keeps passing where it has been without "
                "repeating, and offsets show no clear growth or decay."
            )
            return self.outcome("not locked", finding, exponent)
        return self.outcome("still settling", self._drift(states), exponent)

    def _drift(self, states: Array) -> str:
        cycle = self.forced.cycle
        away = np.abs(cycle.offsets(states[[self.count // 2, -1]], cycle.gauge.centre))
        i = int(away[1].argmax())
        if away[1, i] < max(FAR_AWAY, away[0, i]):
            return (
                "The train is still drifting: it neither repeats nor returns to where it has been."
            )
        return (
            f"The train has carried {cycle.model.variables[i]} far from the cycle, to "
            f"{states[-1, i]:.4g}, and is taking it further."
        )

    def _growth(self, states: Array, warming: int) -> Generator[None, None, float]:
        """The e-folds by which an offset grows along the train, once it has found its direction."""
        tangent, growth = self._offset(self.states[0]), 0.0
        for number, state in enumerate(states):
            end, tangent = self.forced.with_tangent(state, tangent, self.pacing)
            sizes = self.forced.local_sizes(end)
            tangent = keeping_totals(self.forced.cycle.totals.normals, tangent, sizes)
            length = np.abs(tangent / sizes).max()
            tangent = tangent / length if length > 1e-100 else self._offset(end)
            growth += math.log(max(length, 1e-100)) * (number >= warming)
            yield
        return growth

    def _recurs(self, states: Array) -> bool:
        """Whether most of some late states have a closer return beyond the longest pattern."""
        reach, closer = self.count // 2, []
        if reach <= self.longest:
            return False
        for last in np.linspace(self.count, self.count - reach // 2, SAMPLES).astype(int):
            gaps = self.forced.distances(states[last - reach : last], states[last])[::-1]
            early, late = gaps[: self.longest].min(), gaps[self.longest :].min()
            closer.append(late < CLOSER * early and early > REPEATS)
        return bool(np.mean(closer) > 0.5)

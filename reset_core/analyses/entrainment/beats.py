"""The beats of a forced motion, which need not come near the cycle, and the record of a train.

A beat is a rise of the variable that defines phase 0 through the middle of its range on the cycle.
A stimulus may drag it through that level against the model's own field. That is a beat only if the
field then takes it on up near its peak, as when a large kick fires a cell. One that drags it back
while it rises undoes a beat. So small ripples are none.
If an event resets that variable, each such reset is a beat, however it was set off.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from reset_core.analyses.curves.orbits import smoothed
from reset_core.analyses.entrainment.forced import ForcedMap, Pacing
from reset_core.analyses.entrainment.locking import ForcedOrbit
from reset_core.analyses.entrainment.result import Train
from reset_core.arrays import Array
from reset_core.numerics.integrate import FIRED, linearise
from reset_core.numerics.positivity import Mask

FILLED_POINTS = 400  # in an interval with fewer steps
FULL_SWING, LEAST_RESET = 0.5, 0.01  # of the range on the cycle
NEAR_PEAK = 0.3  # of that range, above its middle
BESIDE_EVENT = 1e-10  # in turns

FEWEST_SHOWN, MOST_TRACED, MOST_PHASES = 24, 60, 200  # stimuli
TRACE_NUMBERS = 300_000  # no stimulus is added to a trace that has so many
PHASE_TOLERANCE = 1e-4
BATCH = 8


class TimeCourse(NamedTuple):
    """States against time. `is_event` marks the chords between them that are resets."""

    times: Array
    states: Array
    is_event: Mask


def interval_course(forced: ForcedMap, state: Array, pacing: Pacing) -> TimeCourse:
    """From `state`, along the whole of a kick even if that fires an event, to the next stimulus."""
    forced(state, pacing)
    path, jump = forced.path, forced.stimulus.with_amplitude(pacing.amplitude).jump()
    times, states = smoothed(path, every_step=True, points=FILLED_POINTS)
    filling = (len(times) - 1) // (len(path) - 1)
    is_kept = np.ones(len(times), bool)  # the points filled in during a reset are no states
    is_kept[:-1] = ~np.repeat(np.diff(path[:, FIRED]) > 0, filling)
    is_kept[::filling] = True
    fired = np.r_[0, 0, np.repeat(path[:, FIRED], filling)[: len(times)][is_kept]]
    times, states = times[is_kept], states[is_kept]
    return TimeCourse(
        np.r_[0, 0, times], np.vstack([state, state + jump, states]), np.diff(fired) > 0
    )


class BeatCounter:
    """It `is_sound` if the cycle itself has one beat, as that of a burster has not."""

    def __init__(self, forced: ForcedMap) -> None:
        cycle = forced.cycle
        self.forced, self.cycle, self.marker = (
            forced,
            cycle,
            cycle.model.variables.index(cycle.zero),
        )
        self._turn = cycle.turning[self.marker]
        states = cycle.state(cycle.phases[:-1])
        self._sense = np.sign(cycle.offsets(states[1:], states[:-1])[:, self.marker].sum())
        values = states[:, self.marker]
        self._middle = (values.min() + values.max()) / 2
        is_above = values >= self._middle
        sides = np.add.outer([-BESIDE_EVENT, BESIDE_EVENT], cycle.sections.event_phases)
        resets = self._are_resets(np.diff(cycle.state(sides)[..., self.marker], axis=0)).sum()
        self._is_reset = bool(resets)
        beats = resets or np.sum(is_above & ~np.roll(is_above, 1))
        self.is_sound = bool(self._turn) or beats == 1

    def count(self, orbit: ForcedOrbit) -> int | None:
        """In one repeat. A burster's are its turns of phase, if no shift is over half a turn."""
        if self.is_sound:
            courses = [interval_course(self.forced, state, orbit.pacing) for state in orbit.states]
            level = self._level(courses)
            return int(sum(self._crossings(course, level).sum() for course in courses))
        phases, turns = self.forced.phases(orbit.states), orbit.pacing.every / self.cycle.period
        if np.isnan(phases).any():
            return None
        shifts = np.roll(phases, -1) - phases - turns
        return round(np.sum(shifts - shifts.round() + turns))

    def times(self, courses: list[TimeCourse], every: float) -> Array:
        """When the marker peaks in each beat of a train; or is reset, or ends a turn."""
        if not (self.is_sound and courses):
            return np.empty(0)
        level = self._level(courses)
        net = np.cumsum(np.concatenate([[0, *self._crossings(c, level)] for c in courses]))
        times = np.concatenate([k * every + course.times for k, course in enumerate(courses)])
        values = np.concatenate([course.states[:, self.marker] for course in courses])
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(net))) + 1
        if self._turn or self._is_reset:
            return times[firsts]
        parts = zip(firsts, np.split(values, firsts)[1:], strict=True)
        peaks = np.array([first + part.argmax() for first, part in parts], int)
        return times[peaks[peaks < len(times) - 1]]

    def _are_resets(self, changes: Array) -> Mask:
        return np.abs(changes) > LEAST_RESET * self.cycle.scales[self.marker]

    def _level(self, courses: list[TimeCourse]) -> float:
        """A slow marker may swing as ever, but about another level."""
        values = np.concatenate([course.states[:, self.marker] for course in courses])
        low, high = values.min(), values.max()
        has_moved = not low < self._middle < high
        is_swinging = high - low > FULL_SWING * self.cycle.scales[self.marker]
        return float((low + high) / 2 if has_moved and is_swinging else self._middle)

    def _crossings(self, course: TimeCourse, level: float) -> Array:
        """The beats that each chord adds."""
        values = course.states[:, self.marker]
        if self._turn:
            return np.diff(np.floor(self._sense * values / self._turn + 0.5))
        if self._is_reset:
            return (course.is_event & self._are_resets(np.diff(values))).astype(float)
        signs = np.diff((values >= level).astype(float)) * ~course.is_event
        rows = np.flatnonzero(signs)
        before, after = course.states[rows], course.states[rows + 1]
        parts = (level - values[rows]) / (values[rows + 1] - values[rows])
        places = before + parts[:, None] * (after - before)
        is_rising = self._are_rising(places)
        for place, row in enumerate(rows):
            if signs[row] > 0 and not is_rising[place]:
                end = rows[place + 1] if place + 1 < len(rows) else len(values)
                is_rising[place] = self._fires(course.states[row + 1 : end + 1], level)
        signs[rows] *= is_rising
        return signs

    def _fires(self, states: Array, level: float) -> bool:
        is_high = states[:, self.marker] > level + NEAR_PEAK * self.cycle.scales[self.marker]
        return bool(self._are_rising(states[is_high]).any())

    def _are_rising(self, states: Array) -> Mask:
        """By the model's own field, without the stimulus."""
        return linearise(self.cycle.model.native(), states)[0][:, self.marker] > 0


def shown_count(settling: int | None, length: int) -> int:
    """Enough to see the train arrive at a pattern of this `length`, and then repeat."""
    if settling is None:
        return MOST_PHASES
    return min(MOST_PHASES, max(FEWEST_SHOWN, settling + max(3 * length, settling // 2)))


class TrainRecord:
    """Iterate `fill` to compute; `result` has what there is."""

    def __init__(self, forced: ForcedMap, pacing: Pacing, counter: BeatCounter) -> None:
        self.forced, self.pacing, self.counter = forced, pacing, counter
        self._courses: list[TimeCourse] = []
        self._phases: list[float] = []

    def fill(self, known: list[Array], count: int) -> Generator[None, None, None]:
        """From the `known` states before the stimuli, of which there may be too few or too many."""
        states, numbers = known[:count], 0
        while len(states) < count:
            states.append(self.forced(states[-1], self.pacing))
        for state in states[:MOST_TRACED]:
            if numbers < TRACE_NUMBERS:
                self._courses.append(interval_course(self.forced, state, self.pacing))
                numbers += self._courses[-1].states.size + len(self._courses[-1].times)
                yield
        for first in range(0, count, BATCH):
            batch = np.array(states[first : first + BATCH])
            self._phases += self.forced.phases(batch, PHASE_TOLERANCE).tolist()
            yield

    def result(self) -> Train:
        cycle, every = self.forced.cycle, self.pacing.every
        # A kick that fires an event never reaches the end of its own line.
        drawn = [np.delete(np.c_[one.times, one.states], 1, axis=0) for one in self._courses]
        for number, rows in enumerate(drawn):
            rows[:, 0] = np.minimum(rows[:, 0] + number * every, (number + 1) * every)
        rows = np.vstack([np.empty((0, 1 + self.forced.size)), *drawn])
        info, variables = cycle.model.info, cycle.model.variables
        return Train(
            phases=np.array(self._phases),
            times=rows[:, 0].copy(),
            states=cycle.folded(rows[:, 1:].copy()),
            beat_times=self.counter.times(self._courses, every),
            variables=variables,
            units=tuple(info.units.get(name, "") for name in variables),
            turning=tuple(cycle.turning.tolist()),
            marker=self.counter.marker,
        )

"""Drives the compiled loop: locates extrema, and audits the accuracy as it goes.

The last point of each batch and each extremum is computed again, far more accurately, as stops
are at once. If the two differ by too much, the batch is thrown away and done again with
tighter settings. The differences that remain give the error estimate.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from reset_core.analyses.curves.shooting.leaps import FIRST_FOLDS
from reset_core.analyses.curves.shooting.march import (
    FINER,
    MOST_BATCH_POINTS,
    MarchOutcome,
    cost_of,
    march,
    new_batch,
)
from reset_core.analyses.curves.shooting.shot import LAST_NODE_MOVE, MOST_NODES, Move, new_shooter
from reset_core.analyses.curves.tracing import (
    AUDIT_SHARE,
    LONGEST_STEP,
    NO_ANCHORS,
    Jumped,
    Stalled,
    TracedPoint,
    find_turn,
)
from reset_core.cycle.arrival import SECTION_SHARE, Fate, set_accuracy
from reset_core.cycle.finding import Cycle
from reset_core.numerics.compiling import Record
from reset_core.numerics.integrate import STATE, TIME, states_of
from reset_core.numerics.jumps import switches_at
from reset_core.numerics.periodic import close_returns
from reset_core.stimulus.sweep import Sweep

LOOSEST_TOLERANCE = 2e-6  # cliffs need this much, whatever is asked for
FINEST_ACCURACY, ROUGH_ACCURACY = 1e-11, 1e-4
SMALLEST_REVOLUTION = 0.01  # in scales; a smaller one may only be passing an equilibrium
SAME_REVOLUTION = 1e-7  # in scales; at this drift a cliff would outlast every other limit too
LOOK_AGAIN = 1.25  # times the length of the orbit at the last look for such periods
TURN_STRAIN = 1.5  # part of an accepted step should strain no more than this

SLOTS = 5
SCRATCH, AUDIT = 3, 4  # the loop uses the first three
KEEP_MARCHING, SIMULATE = Move(-1, -1, 0.0, 0.0), Move(-1, AUDIT, 1.0, 0.0)


class _Inaccurate(Exception):
    """An audit failed by this factor."""

    def __init__(self, factor: float) -> None:
        self.factor = factor


class _Endless(Stalled):
    """No accuracy would bring this cliff to an end."""


class _Grazing(_Endless, Jumped):
    """The cliff's orbits run along a switch, nearer than a node could be moved."""


class ShootingTracer:
    """The `Tracer` of the default solver. Orbits are given up at the time `deadline`."""

    def __init__(self, cycle: Cycle, sweep: Sweep, tolerance: float, deadline: float) -> None:
        self.cycle, self.tolerance, self._looked_at = cycle, tolerance, 0.0
        self._free_from = sweep.base.end
        self.error_estimate = 0.0
        self.shooter = new_shooter(cycle, sweep, SLOTS)
        self.shooter.arrival.deadline = deadline
        self.batch = new_batch(len(sweep.direction))
        self.control: Record = self.batch.control
        self.control.unit, self.control.noise = sweep.unit, 0.2 * tolerance
        self.width = max(1.0, sweep.unit)  # the length in x that counts as 1 in distances
        self.shots: list[Record] = list(self.shooter.shots)
        self.loosest = self.accuracy = min(tolerance, LOOSEST_TOLERANCE)

    @property
    def work(self) -> int:
        """See `Tracer`."""
        return int(cost_of.py_func(self.shooter.flow.clock))  # type: ignore[attr-defined]

    def simulate(self, places: Sequence[float], roughly: bool = False) -> list[tuple[float, float]]:
        """θ_new, or NaN, and its slope at the first few places: as many as take a moment."""
        batch, chosen = self.batch, places[:MOST_BATCH_POINTS]
        batch.stops[: len(chosen)], self.control.stops = chosen[::-1], len(chosen)
        self._move(SIMULATE, ROUGH_ACCURACY / self.accuracy if roughly else 1.0)
        count = self.control.count
        return list(zip(batch.theta[:count].tolist(), batch.slopes[:count].tolist(), strict=True))

    def probe(self, x: float, amplitude: float | None = None) -> tuple[Fate, Record]:
        """One accurate shot with no neighbour; the record is good until the next call.

        An `amplitude` replaces the sweep's from now on.
        """
        if amplitude is not None:
            family = self.shooter.family._replace(amplitude=float(amplitude))
            self.shooter = self.shooter._replace(family=family)
        self.shots[AUDIT].x = x
        self._move(Move(-1, AUDIT, 0.0, 0.0), FINER)
        return Fate(self.control.fate), self.shots[AUDIT]

    def trace(self, start: float, stops: Sequence[float]) -> Iterator[list[TracedPoint]]:
        """See `Tracer`."""
        control = self.control
        self.shots[0].x = start
        if self._move(Move(-1, 0, 0.0, 0.0), FINER) > 1:
            raise Stalled("the first reset does not return to the cycle", at_edge=True)
        control.current, control.log_step, control.crawled = 0, 0.0, 0
        control.sense = math.copysign(1.0, stops[-1] - start)
        control.leaping, control.most_folds, control.last_rise = False, FIRST_FOLDS, 0.0
        self._looked_at = 0.0
        yield [self._sample(0)]
        for first in range(0, len(stops), MOST_BATCH_POINTS):
            chosen = [x for x in stops[first : first + MOST_BATCH_POINTS] if x != start]
            self.batch.stops[: len(chosen)], control.stops = chosen[::-1], len(chosen)
            while control.stops:
                yield from self._audited_batch()

    def _audited_batch(self) -> Iterator[list[TracedPoint]]:
        control = self.control
        control.kept, log_step, stops = control.current, control.log_step, int(control.stops)
        retried = False
        while True:
            control.may_tighten = not retried and self.accuracy > FINEST_ACCURACY
            try:
                samples, stalled = self._next_batch()
                is_final = retried or isinstance(stalled, _Endless)
                if not stalled or is_final or control.fate != Fate.RETURNED:
                    break
                factor, retried = 100.0, True  # integration error may be what stalls it
            except _Inaccurate as audit:
                factor = audit.factor
            if self.accuracy <= FINEST_ACCURACY and not retried:
                raise Stalled(
                    f"the tolerance {self.tolerance:g} cannot be met here in double precision; "
                    "ask for a larger one"
                )
            self.accuracy = max(self.accuracy / min(4 * factor, 100), FINEST_ACCURACY)
            # The frozen part of an orbit would otherwise keep its old errors.
            renewal = Move(control.kept, (control.kept + 1) % SCRATCH, 0.0, log_step)
            self._move(renewal, 1.0)
            if control.fate == Fate.RETURNED and self.shots[control.kept].nodes:
                control.kept = renewal.target
            control.current, control.log_step, control.crawled = control.kept, log_step, 0
            control.stops, control.leaping = stops, False
        if samples:
            yield samples
        if stalled:
            raise stalled

    def _next_batch(self) -> tuple[list[TracedPoint], Stalled | None]:
        control, batch = self.control, self.batch
        self._set_accuracy(1.0)
        event, _ = march(self.shooter, batch, KEEP_MARCHING)
        count, fate = control.count, Fate(control.fate)
        ends = batch.ends[: count + 1].tolist()
        anchors = [
            batch.anchors[start:end].copy() if end > start else NO_ANCHORS
            for start, end in itertools.pairwise(ends)
        ]
        columns = (batch.x.tolist(), batch.theta.tolist(), anchors, batch.shares.tolist())
        samples = [
            TracedPoint(x, y, own, None, more) for x, y, own, more in zip(*columns, strict=False)
        ]
        if event == MarchOutcome.STALLED:
            model = self.shooter.flow.model
            return samples, _stalled(fate, model.switch_count + model.event_count > 0)
        if event == MarchOutcome.TURNED:
            turn = self._locate_turn()
            if turn is None:  # something lies between the two; approach it with shorter steps
                control.stops += self.shots[control.current].x == control.stop
                control.current, control.leaping = control.previous, False
                control.log_step = control.log_taken + math.log(abs(control.fraction) / 3 + 1e-9)
                return samples, None
            samples += [turn, self._sample(control.current)]
        current = self.shots[control.current]
        if current.x == control.stop and samples:
            samples[-1] = samples[-1]._replace(theta_new=self._audit(control.current, False))
        elif event != MarchOutcome.TURNED:
            self._audit(control.current, False)
        if current.nodes == MOST_NODES or self._circles_for_ever(control.current):
            return samples, _Endless("the orbit lingers without end", at_edge=True)
        if self._runs_along_switch(control.current):
            return samples, _Grazing("the orbit grazes a switch", at_edge=True)
        return samples, None

    def _runs_along_switch(self, slot: int) -> bool:
        """Whether the last two settled nodes of an orbit are both beside one switch."""
        shot, model = self.shots[slot], self.shooter.flow.model
        if shot.frozen < 2 or not model.switch_count:
            return False
        rows = self.shooter.node_rows[slot, shot.frozen - 2 : shot.frozen]
        is_beside = np.arange(model.switch_count + model.event_count) < model.switch_count
        for state in states_of(self.shooter.paths[slot, rows]):
            values, slopes = switches_at(model, state, np.diag(self.cycle.scales))
            is_beside &= np.abs(values[0]) < math.exp(LAST_NODE_MOVE) * np.abs(slopes).max(axis=0)
        return bool(is_beside.any())

    def _circles_for_ever(self, slot: int) -> bool:
        """Whether the settled part of an orbit has come to repeat itself, on an unstable cycle.

        The cliff then leads to that cycle's stable manifold, and each period would add the same
        again.
        """
        shot = self.shots[slot]
        if not shot.frozen:
            return False
        path = self.shooter.paths[slot, : shot.frozen_rows]
        lasted = path[-1, TIME] - self._free_from
        if lasted <= LOOK_AGAIN * self._looked_at:
            self._looked_at = max(0.0, min(self._looked_at, lasted))
            return False
        self._looked_at, late = lasted, path[path[:, TIME] >= path[-1, TIME] - lasted]
        returns = close_returns(self.cycle.flow(1e-10), late, self.cycle.scales)
        size = np.max(np.ptp(states_of(late)[len(late) // 2 :], axis=0) / self.cycle.scales)
        return size > SMALLEST_REVOLUTION and any(one.distance < SAME_REVOLUTION for one in returns)

    def _locate_turn(self) -> TracedPoint | None:
        """Find the zero of the slope within the last step."""
        control = self.control
        origin, span, whole = control.previous, control.log_taken, control.fraction
        before, after = self.shots[origin], self.shots[control.current]
        kind: Literal["max", "min"] = "max" if (before.slope > 0) == (control.sense > 0) else "min"
        first, last = whole * _rise(before, span), whole * _rise(after, span)
        if control.cornered or max(abs(first), abs(last)) < 1e-3 * control.noise:  # or too flat
            return self._sample(origin)._replace(turn=kind)
        turn, strains = self.shots[SCRATCH], []

        def slope_at(place: float) -> float:
            strains.append(self._move(Move(origin, SCRATCH, whole * place, span), 1.0))
            return whole * _rise(turn, span) if strains[-1] <= TURN_STRAIN else 0.0

        guess = _cubic_turn(first, last, after.theta - before.theta)
        find_turn(slope_at, first, last, guess, 1e-3 * control.noise)
        ends = [((turn.x - end.x) / self.width, turn.theta - end.theta) for end in (before, after)]
        if strains[-1] > TURN_STRAIN or max(math.hypot(*end) for end in ends) > LONGEST_STEP:
            return None
        return self._sample(SCRATCH)._replace(theta_new=self._audit(SCRATCH, True), turn=kind)

    def _audit(self, slot: int, at_turn: bool) -> float:
        """Check a shot against a more accurate one, and return the better θ_new at its x."""
        shot, check = self.shots[slot], self.shots[AUDIT]
        self._move(Move(slot, AUDIT, 0.0, self.control.log_taken), FINER)
        if self.control.fate != Fate.RETURNED:
            return float(shot.theta)  # at the very edge of a gap, where the trace is about to end
        sideways, upwards = (shot.x - check.x) / self.width, shot.theta - check.theta
        slope = 0.0 if at_turn else _rise(check, 0.0) * self.width
        distance = abs(upwards - slope * sideways) / math.hypot(1, slope)
        if at_turn:
            distance = math.hypot(sideways, upwards)
        if distance > AUDIT_SHARE * self.tolerance:
            raise _Inaccurate(distance / (AUDIT_SHARE * self.tolerance))
        # The section's error comes in narrow peaks that audits miss, so its bound counts too.
        at_sections = 3 * SECTION_SHARE * self.accuracy
        self.error_estimate = max(self.error_estimate, 2 * distance, at_sections)
        if distance < AUDIT_SHARE * self.tolerance / 50:
            self.accuracy = min(self.loosest, 1.5 * self.accuracy)
        better = check.theta + slope * sideways
        return float(better if abs(better - shot.theta) < 1e-4 else shot.theta)

    def _move(self, move: Move, factor: float) -> float:
        self._set_accuracy(factor)
        return march(self.shooter, self.batch, move)[1]

    def _set_accuracy(self, factor: float) -> None:
        set_accuracy(self.shooter.flow, self.shooter.arrival, self.accuracy * factor)

    def _sample(self, slot: int) -> TracedPoint:
        shot, anchors = self.shots[slot], NO_ANCHORS
        if shot.nodes:
            rows = self.shooter.paths[slot, self.shooter.node_rows[slot, : shot.nodes]]
            anchors = rows[:, [TIME, *range(STATE, STATE + len(self.shooter.family.direction))]]
        return TracedPoint(float(shot.x), float(shot.theta), anchors)


def load_kernels(cycle: Cycle, sweep: Sweep) -> None:
    """Compile the loop or load it from disk, so that timing a solve does not include that."""
    if not march.signatures:  # type: ignore[attr-defined]
        ShootingTracer(cycle, sweep, LOOSEST_TOLERANCE, deadline=0.0).probe(0.0)


def _stalled(fate: Fate, may_jump: bool) -> Stalled:
    cause = "neighbouring orbits differ however short the step"
    if fate in (Fate.RETURNED, Fate.JUMPED):  # the phase jumps only if the field or the state does
        return Jumped(cause, at_edge=True) if may_jump else Stalled(cause)
    if fate == Fate.TOO_LONG:
        return Stalled("an orbit needs too many steps; try a shorter or weaker stimulus")
    return Stalled("the next reset does not return to the cycle", at_edge=True)


def _rise(shot: Record, log_step: float) -> float:
    return float(shot.slope) * math.exp(min(log_step + shot.log_gain, 300.0))


def _cubic_turn(first: float, last: float, change: float) -> float:
    """Where on [0, 1] the cubic with these end slopes, of opposite sign, is level."""
    linear, square = 6 * change - 4 * first - 2 * last, 3 * (first + last) - 6 * change
    root = math.sqrt(max(0.0, linear**2 - 4 * square * first))
    denominator = math.copysign(root, first) - linear
    return min(1.0, max(0.0, 2 * first / denominator)) if denominator else 0.5

"""Follows a curve by collocation: locates extrema, and audits the accuracy as it goes.

The most suspect point of each batch, each extremum and each stop is solved again with halved
meshes and a larger k. If the two differ by too much, the batch is thrown away and done again
within tighter limits. The differences that remain give the error estimate.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from reset_core.analyses.curves.collocation.guesses import unperturbed, with_periods
from reset_core.analyses.curves.collocation.problem import (
    ALWAYS_FREE,
    ETA_SQUARED,
    NU,
    PERIOD,
    PERIOD_U,
    THETA,
    K,
    ResetProblem,
    U,
    new_phase,
)
from reset_core.analyses.curves.collocation.run import (
    ISOCHRON_SHARE,
    LEADING,
    ContinuationRun,
    NoReturn,
    limits_for,
    reach,
    reset_at,
)
from reset_core.analyses.curves.tracing import (
    AUDIT_SHARE,
    LONGEST_STEP,
    NO_ANCHORS,
    Stalled,
    TracedPoint,
    find_turn,
)
from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.numerics.bvp.continuation import ContinuationError, Step
from reset_core.numerics.bvp.newton import Newton
from reset_core.numerics.bvp.problem import Solution
from reset_core.numerics.bvp.scheme import STRIDE
from reset_core.stimulus.sweep import Sweep

BATCH = 12
LOOSEST_TOLERANCE = 1e-5  # Newton's method needs meshes this good, whatever is asked for
MOST_TIGHTENING, TIGHTEST_TOLERANCE = 1e-4, 1e-13
CLIFF_GAIN = 1e4  # an orbit this much more sensitive than its abscissa needs anchors
ANCHOR_GAIN = 30.0


class _FailedAudit(ContinuationError):
    """An audit failed by this factor."""

    def __init__(self, factor: float) -> None:
        super().__init__("collocation cannot meet the tolerance here; ask for a larger one")
        self.factor = factor


class CollocationTracer:
    """The `Tracer` of the paper's formulation. Orbits are given up well after `deadline`."""

    work = 0  # each trace begins with a homotopy

    def __init__(self, cycle: Cycle, sweep: Sweep, tolerance: float, deadline: float) -> None:
        self.tolerance = tolerance
        self.error_estimate = 0.0
        self.problem = ResetProblem(cycle, sweep)
        self.leading = LEADING[sweep.abscissa]
        self.loosest = self.aim = min(tolerance, LOOSEST_TOLERANCE)
        # u needs longer than a simulation to come near enough, and must not invent a gap.
        limits = limits_for(self.problem, self.aim, math.ceil(2 * deadline / cycle.period))
        self.run = ContinuationRun(self.problem, self.leading, limits, sweep.unit)
        self.weights = np.array([1 / max(1.0, sweep.unit), 1.0])  # of x and θ_new in distances
        self.seed: tuple[float, Solution] | None = None

    def trace(self, start: float, stops: Sequence[float]) -> Iterator[list[TracedPoint]]:
        """See `Tracer`."""
        sense = math.copysign(1.0, stops[-1] - start)
        try:
            solution, first = self._first(start, sense)
            yield [first]
            for stop in stops:
                while solution.parameters[self.leading] != stop:
                    solution, samples = self._audited_batch(solution, stop)
                    yield samples
        except NoReturn as error:
            raise Stalled(str(error), at_edge=True) from None
        except ContinuationError as error:
            raise Stalled(f"{error}; the shooting method may get further") from None

    def _first(self, start: float, sense: float) -> tuple[Solution, TracedPoint]:
        if self.seed is None or self.seed[0] != start:  # a branch is traced both ways from one
            self.seed = start, reach(self.run, reset_at(self.problem, start), sense)
        while True:
            solution = self.run.start(self.seed[1], sense)
            try:
                return solution, self._audited(solution)
            except _FailedAudit as error:
                self._tighten(error, error.factor)

    def _audited_batch(self, origin: Solution, stop: float) -> tuple[Solution, list[TracedPoint]]:
        count, retried, rising = BATCH, False, origin.rates[NU] < 0
        while True:
            try:
                return self._batch(self.run.shortened(origin), stop, rising, count)
            except _FailedAudit as error:
                self._tighten(error, error.factor)
            except ContinuationError as error:
                if count == 1 and (retried or isinstance(error, NoReturn)):
                    raise
                if count == 1:  # the meshes may be what stalls it
                    retried = True
                    self._tighten(error, 10.0)
                count = 1
            origin = self.run.continuation.settle(origin)

    def _batch(
        self, solution: Solution, stop: float, rising: bool, count: int
    ) -> tuple[Solution, list[TracedPoint]]:
        samples: list[TracedPoint] = []
        solutions: list[Solution] = []
        while len(solutions) < count and solution.parameters[self.leading] != stop:
            step = self.run.step(solution, stop)
            solution = step.end
            if (solution.rates[NU] < 0) != rising:
                samples.append(self._turn(step, "max" if rising else "min"))
                rising = not rising
            landed = solution.parameters[self.leading] == stop
            samples.append(self._audited(solution) if landed else self._sample(solution))
            solutions.append(solution)
        if len(solutions) > 2 or not landed:
            self._audited(max(solutions, key=self._suspicion))
        return solution, samples

    def _suspicion(self, solution: Solution) -> float:
        """A rough error, from η and from how far the meshes have moved the two periods."""
        parameters, period = solution.parameters, self.problem.cycle.period
        drift = parameters[K] * abs(parameters[PERIOD] - period) + abs(
            parameters[PERIOD_U] - period
        )
        nearness = parameters[ETA_SQUARED] / self.run.limits.eta_max**2
        return float(drift / period + ISOCHRON_SHARE * self.aim * nearness)

    def _turn(self, step: Step, kind: Literal["max", "min"]) -> TracedPoint:
        """Find the zero of dν within a step."""
        tried = [step.heading.origin]
        first, last = tried[0].rates[NU], step.end.rates[NU]
        flat = max(abs(first), abs(last)) * step.length < 1e-4 * self.tolerance
        if flat or first * last >= 0:
            return self._sample(tried[0])._replace(turn=kind)

        def slope_at(place: float) -> float:
            if (found := self.run.continuation.within(step, place)) is None:
                raise ContinuationError("Newton's method fails beside an extremum")
            tried.append(found)
            return found.rates[NU]

        find_turn(slope_at, first, last, first / (first - last), 1e-3 * self.tolerance)
        turn = self._audited(tried[-1], at_turn=True)._replace(turn=kind)
        for end in (step.heading.origin, step.end):
            if (
                math.hypot(*np.subtract(turn[:2], self._place(end)) * self.weights)
                > LONGEST_STEP + self.tolerance
            ):
                raise ContinuationError("an extremum lies too far from its neighbours")
        return turn

    def _audited(self, solution: Solution, at_turn: bool = False) -> TracedPoint:
        """Check a solution against a more accurate one, and give the better θ_new at its x."""
        k = int(solution.parameters[K]) + math.ceil(self.problem.cycle.settling_periods)
        longer = with_periods(self.problem, solution, k)
        finer = longer._replace(segments=tuple(segment.halved() for segment in longer.segments))
        if (found := self.run.continuation.correct(finer)) is None:
            raise _FailedAudit(10.0)
        check, sample = found.solution, self._sample(solution)
        sideways, upwards = (np.subtract(sample[:2], self._place(check)) * self.weights).tolist()
        run, rise = float(check.rates[self.leading] * self.weights[0]), -float(check.rates[NU])
        distance = math.hypot(sideways, upwards)
        if not at_turn and (run or rise):
            distance = abs(upwards * run - sideways * rise) / math.hypot(run, rise)
        allowed = AUDIT_SHARE * self.tolerance
        if distance > allowed:
            raise _FailedAudit(distance / allowed)
        self.error_estimate = max(self.error_estimate, 3 * distance)
        if distance < allowed / 50 and self.aim < self.loosest:
            self._aim_at(min(self.loosest, 1.5 * self.aim))
        error = upwards if at_turn or not run else upwards - sideways * rise / run
        if abs(error) > allowed:  # so steep that the tangent could lead off the curve
            return sample
        return sample._replace(theta_new=sample.theta_new - error)

    def _tighten(self, error: ContinuationError, factor: float) -> None:
        tightest = max(MOST_TIGHTENING * self.loosest, TIGHTEST_TOLERANCE)
        if self.aim <= tightest:
            raise error
        self._aim_at(max(tightest, self.aim / min(3 * factor, 100)))

    def _aim_at(self, aim: float) -> None:
        self.aim = aim
        limits = limits_for(self.problem, aim, self.run.limits.most_periods)
        stop = self.run.limits.accuracy.stop
        self.run.tighten(limits._replace(accuracy=limits.accuracy._replace(stop=stop)))

    def _place(self, solution: Solution) -> tuple[float, float]:
        return float(solution.parameters[self.leading]), new_phase(solution.parameters)

    def _sample(self, solution: Solution) -> TracedPoint:
        return TracedPoint(*self._place(solution), self._anchors(solution))

    def _anchors(self, solution: Solution) -> Array:
        """Mesh points of the reset orbit, wherever its sensitivity has grown much."""
        pulse, parameters = self.problem.free_from, solution.parameters
        parts = [(solution.segments[i], start, length) for i, start, length in self.problem.driven]
        parts.append((solution.segments[U], pulse, parameters[K] * parameters[PERIOD] - pulse))
        points, tangent = np.hstack([part.values[:, :-1:STRIDE] for part, _, _ in parts])
        sizes = np.abs(tangent / self.problem.cycle.scales).max(axis=1)
        rate = abs(solution.rates[self.leading]) / self.problem.units[self.leading]
        if sizes.max() < CLIFF_GAIN * rate:
            return NO_ANCHORS
        times = np.concatenate([start + length * part.mesh[:-1] for part, start, length in parts])
        unresolved = sizes < 1e-10 * sizes.max()
        levels = np.maximum.accumulate(np.log(sizes + 1e-300) // math.log(ANCHOR_GAIN))
        kept = 1 + np.flatnonzero((np.diff(levels) > 0) | unresolved[1:])
        return np.column_stack([times[kept], points[kept]])


def load_kernels(cycle: Cycle, sweep: Sweep) -> None:
    """Compile the kernels, or load them from disk."""
    problem = ResetProblem(cycle, sweep)
    guess, newton = unperturbed(problem, 0.0, 0.0, 1e-4), Newton(problem, (THETA, *ALWAYS_FREE))
    newton.solve(guess, newton.pin(guess, THETA), math.inf)

"""The paper's continuation runs: the homotopy in A, and the run along the curve."""

from __future__ import annotations

import contextlib
import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reset_core.analyses.curves.collocation import guesses
from reset_core.analyses.curves.collocation.problem import (
    ALWAYS_FREE,
    AMPLITUDE,
    ANGLE,
    ETA_SQUARED,
    NU,
    PERIOD,
    THETA,
    W_U,
    G,
    K,
    Reset,
    ResetProblem,
    U,
    W,
    new_phase,
)
from reset_core.analyses.curves.tracing import LONGEST_STEP
from reset_core.numerics.bvp.continuation import Accuracy, Continuation, ContinuationError, Step
from reset_core.numerics.bvp.problem import Solution

LEADING = {"theta_old": THETA, "amplitude": AMPLITUDE, "angle": ANGLE}

# Of the tolerance. Mesh points, where the phases are read, are far better than those between.
MESH_SHARE, NEWTON_SHARE, STOP_SHARE, ISOCHRON_SHARE = 0.15, 0.05, 0.2, 0.1
FINEST_MESH, FINEST_NEWTON = 1e-13, 1e-12
LARGEST_MISS = 1e3  # times the meshes' error
SPARE_ETA = 0.25  # k is lowered if η would still be below this part of its bound

HOMOTOPY_STEP, HOMOTOPY_TOLERANCE = 0.1, 1e-5
OTHER_STARTS = (0.0, 0.125, -0.125, 0.5)  # old phases for the homotopy, from the wanted one
# A homotopy that takes more than any of these is taken to be meeting a phaseless point.
HOMOTOPY_STEPS, HOMOTOPY_TURNS, HOMOTOPY_PERIODS, HOMOTOPY_FOLDS = 200, 3.0, 12, 20


class NoReturn(ContinuationError):
    """The reset orbit needs more periods than it is given."""


class Limits(NamedTuple):
    """The errors allowed in one run."""

    accuracy: Accuracy
    eta_max: float
    most_periods: int


def limits_for(problem: ResetProblem, tolerance: float, most_periods: int) -> Limits:
    """Limits under which θ_new should be within `tolerance`."""
    cycle = problem.cycle
    # The linear isochron's error is η² times a curvature, which is larger where Z is.
    gradient = np.linalg.norm(cycle.adjoint(cycle.phases) * problem.radii, axis=1).max()
    eta_max = math.sqrt(ISOCHRON_SHARE * tolerance / max(0.25, 1.5 * gradient))
    mesh = max(MESH_SHARE * tolerance, FINEST_MESH)
    newton = max(NEWTON_SHARE * tolerance, FINEST_NEWTON)
    return Limits(Accuracy(mesh, newton, STOP_SHARE * tolerance), eta_max, most_periods)


class ContinuationRun:
    """Continuation in one of θ, A and the angle, which keeps η below its bound by raising k."""

    def __init__(
        self,
        problem: ResetProblem,
        leading: int,
        limits: Limits,
        unit: float = 1.0,
        longest: float = LONGEST_STEP,
    ) -> None:
        self.problem, self.leading, self.limits = problem, leading, limits
        free = (leading, *ALWAYS_FREE)
        self.continuation = Continuation(problem, free, (unit, 1.0), longest, limits.accuracy)

    def start(self, guess: Solution, sense: float) -> Solution:
        """Solve at the guess's place, facing the way that has the sign of `sense`."""
        solution = self.continuation.start(guess, sense)
        while self._too_far(solution):
            solution = self.continuation.start(self._lengthened(solution, solution), sense)
        self._check_arcs(solution)
        return solution

    def step(self, origin: Solution, stop: float) -> Step:
        """One step towards `stop`."""
        if not guesses.LEAST_NU <= origin.parameters[NU] <= guesses.MOST_NU:
            origin = self.continuation.settle(guesses.rewound(origin))
        while True:
            step = self.continuation.step(origin, stop)
            if not self._too_far(step.end):
                self._check_arcs(step.end)
                return step
            self.continuation.reach /= 2  # the linear isochron may cut the cycle again nearby
            origin = self.continuation.settle(self._lengthened(origin, step.end))

    def follow(self, solution: Solution, stop: float) -> Iterator[Solution]:
        """The solutions after this one, up to `stop`."""
        while solution.parameters[self.leading] != stop:
            solution = self.step(self.shortened(solution), stop).end
            yield solution

    def shortened(self, solution: Solution) -> Solution:
        """The solution with a lower k, if u has a period to spare."""
        k = int(solution.parameters[K])
        if k == guesses.fewest_periods(self.problem):
            return solution
        length = k - self.problem.free_from / solution.parameters[PERIOD]
        earlier = solution.segments[U].at(np.array([1 - 1 / length]))[0, 0]
        offset = (earlier - solution.segments[G].points[0, : len(earlier)]) / self.problem.radii
        if math.hypot(*offset) > SPARE_ETA * self.limits.eta_max:
            return solution
        return self.continuation.settle(guesses.with_periods(self.problem, solution, k - 1))

    def tighten(self, limits: Limits) -> None:
        """Use other limits from now on."""
        self.limits, self.continuation.accuracy = limits, limits.accuracy

    def _check_arcs(self, solution: Solution) -> None:
        """The conditions let w and w_u end anywhere on a plane, but only γ_0 gives the phase."""
        ends = np.array([solution.segments[arc].points[-1] for arc in (W, W_U)])
        miss = np.abs((ends - self.problem.gamma_0) / self.problem.radii).max()
        if miss > max(LARGEST_MISS * self.limits.accuracy.mesh, 1e-5):
            raise ContinuationError("the arcs that measure the phases no longer end at phase 0")

    def _too_far(self, solution: Solution) -> bool:
        return bool(solution.parameters[ETA_SQUARED] > self.limits.eta_max**2)

    def _lengthened(self, solution: Solution, too_far: Solution) -> Solution:
        folds = math.log(too_far.parameters[ETA_SQUARED] / self.limits.eta_max**2) / 2
        k = int(solution.parameters[K]) + math.ceil(folds * self.problem.cycle.settling_periods)
        if k > self.limits.most_periods:
            raise NoReturn("the next reset does not return to the cycle")
        return guesses.with_periods(self.problem, solution, k)


def reset_at(problem: ResetProblem, x: float) -> Reset:
    """The sweep's reset with abscissa `x`."""
    sweep = problem.sweep
    return Reset(
        x if sweep.abscissa == "theta_old" else sweep.phase % 1,
        x if sweep.abscissa == "amplitude" else sweep.amplitude,
        x if sweep.abscissa == "angle" else 0.0,
    )


def homotopy(run: ContinuationRun, reset: Reset) -> Iterator[Solution]:
    """The solutions from A = 0 up to the `reset`, or an error if a phaseless point is between."""
    theta, amplitude, angle = reset
    guess = guesses.unperturbed(run.problem, theta, angle, run.limits.accuracy.mesh)
    solution = run.start(guess, math.copysign(1.0, amplitude))
    yield solution
    yield from _with_patience(run, solution, amplitude)


def homotopy_periods(problem: ResetProblem) -> int:
    """The largest k of a homotopy."""
    folds = math.ceil(HOMOTOPY_FOLDS * problem.cycle.settling_periods)
    return guesses.fewest_periods(problem) + HOMOTOPY_PERIODS + folds


def reach(run: ContinuationRun, reset: Reset, sense: float) -> Solution:
    """The solution for a `reset`, from which `run` can set off."""
    problem = run.problem
    rough = limits_for(problem, HOMOTOPY_TOLERANCE, homotopy_periods(problem))
    rough = rough._replace(eta_max=max(rough.eta_max, run.limits.eta_max))
    for offset in OTHER_STARTS:
        with contextlib.suppress(ContinuationError):
            return run.start(_by_homotopy(problem, rough, reset, (reset.theta + offset) % 1), sense)
    # Gaps can cut a branch off from every homotopy.
    guess = guesses.simulated(problem, reset, run.limits.accuracy.mesh, run.limits.most_periods)
    return run.start(guess, sense)


def _by_homotopy(problem: ResetProblem, limits: Limits, reset: Reset, theta: float) -> Solution:
    """Raise A at the old phase `theta`, then move that to the reset's own."""
    run = ContinuationRun(problem, AMPLITUDE, limits, problem.units[AMPLITUDE], HOMOTOPY_STEP)
    solution = deque(homotopy(run, reset._replace(theta=theta)), maxlen=1)[0]
    if theta != reset.theta:
        run = ContinuationRun(problem, THETA, limits, 1.0, HOMOTOPY_STEP)
        first = run.start(solution, math.copysign(1.0, reset.theta - theta))
        solution = deque(_with_patience(run, first, reset.theta), maxlen=1)[0]
    return solution


def _with_patience(run: ContinuationRun, first: Solution, stop: float) -> Iterator[Solution]:
    most_steps = HOMOTOPY_STEPS * HOMOTOPY_STEP / run.continuation.longest
    for count, solution in enumerate(run.follow(first, stop)):
        turns = abs(new_phase(solution.parameters) - new_phase(first.parameters))
        if count > most_steps or turns > HOMOTOPY_TURNS:
            raise NoReturn("the homotopy comes too near a phaseless point")
        yield solution

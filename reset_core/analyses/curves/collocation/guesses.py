"""First guesses for the problem, and changes of a solution by whole periods."""

from __future__ import annotations

import math

import numpy as np

from reset_core.analyses.curves.collocation.problem import (
    AMPLITUDE,
    ANGLE,
    NU,
    PERIOD,
    PERIOD_U,
    THETA,
    TURNS,
    G,
    K,
    Reset,
    ResetProblem,
    U,
    W,
)
from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.numerics.bvp.continuation import ContinuationError
from reset_core.numerics.bvp.problem import Solution
from reset_core.numerics.bvp.segment import Segment, fitted, joined, sampled
from reset_core.numerics.flow import Flow, enter_span
from reset_core.numerics.integrate import TIME, Outcome, integrate, new_path, states_of, visit

# w must never run backwards, which is unstable, so ν is kept in this range.
LEAST_NU, MOST_NU = 0.15, 1.5
SHORTEST_TAIL = 0.25  # of a period, after a pulse
GUESS_TOLERANCE = 1e-10
RETURNED = 1e-3  # in scales

_enter_span = enter_span.py_func  # type: ignore[attr-defined]


def fewest_periods(problem: ResetProblem) -> int:
    """The least k."""
    return math.ceil(problem.free_from / problem.cycle.period + SHORTEST_TAIL)


def unperturbed(problem: ResetProblem, theta: float, angle: float, error: float) -> Solution:
    """The known solution at A = 0, where every segment lies on the cycle."""
    period = problem.cycle.period
    k, pulse = fewest_periods(problem), problem.free_from / period
    orbit = [_arc(problem, theta + pulse, k - pulse, error)]
    for _, start, length in problem.driven:
        orbit.append(_arc(problem, theta + start / period, length / period, error))
    return _around(problem, orbit, Reset(theta, 0.0, angle), theta, k, error)


def simulated(problem: ResetProblem, reset: Reset, error: float, most: int) -> Solution:
    """A guess for the `reset` from a simulation of at `most` so many periods."""
    cycle, stimulus = problem.cycle, problem.sweep.stimulus_with(reset.amplitude, reset.angle)
    flow, path = cycle.flow(GUESS_TOLERANCE, stimulus.parameter), new_path(len(problem.radii))
    state, driven = cycle.state(reset.theta) + stimulus.jump(), []
    flow.forcing[: len(state)] = stimulus.push
    flow.forcing[-2] = stimulus.amplitude * stimulus.parameter_sign
    for number, (_, start, length) in enumerate(problem.driven):
        _enter_span(flow, stimulus.spans, number)
        driven.append(_simulate(flow, state, length, path, start))
        state = driven[-1].points[-1]
    _enter_span(flow, stimulus.spans, len(driven))
    pieces: list[Segment] = []
    durations = []
    for k in range(fewest_periods(problem), most + 1):
        durations.append(cycle.period if pieces else k * cycle.period - stimulus.end)
        pieces.append(_simulate(flow, state, durations[-1], path))
        state = pieces[-1].points[-1]
        if (phase := _phase_near(cycle, state)) is not None:
            return _around(problem, [joined(pieces, durations), *driven], reset, phase, k, error)
    raise ContinuationError("the reset does not return to the cycle")


def with_periods(problem: ResetProblem, solution: Solution, k: int) -> Solution:
    """A guess in which u is cut short, or goes on along g, to last `k` periods."""
    segments, parameters = list(solution.segments), solution.parameters.copy()
    pulse, added = problem.free_from / parameters[PERIOD], k - int(parameters[K])
    length = parameters[K] - pulse
    if added > 0:
        segments[U] = joined([segments[U], *[segments[G]] * added], [length, *[1.0] * added])
    else:
        segments[U] = segments[U].part(0.0, (k - pulse) / length)
    parameters[K] = k
    return Solution(tuple(segments), parameters, solution.rates)


def rewound(solution: Solution) -> Solution:
    """A guess in which w is a period longer or shorter, whichever brings ν nearer to 1."""
    segments, parameters = list(solution.segments), solution.parameters.copy()
    nu = parameters[NU]
    if nu < 1:
        segments[W] = joined([segments[G], segments[W]], [1.0, nu])
    else:
        segments[W] = segments[W].part(1 / nu, 1.0)
    parameters[[NU, TURNS]] += 1 if nu < 1 else -1
    return Solution(tuple(segments), parameters, solution.rates)


def _around(
    problem: ResetProblem,
    orbit: list[Segment],
    reset: Reset,
    theta_new: float,
    k: int,
    error: float,
) -> Solution:
    """Complete a guess of the reset orbit with the segments that lie on the cycle."""
    cycle, theta = problem.cycle, reset.theta
    nu = (1 - theta_new - LEAST_NU) % 1 + LEAST_NU
    length = np.linalg.norm(cycle.adjoint(theta_new) * cycle.scales)
    g = sampled(
        lambda t: np.hstack([cycle.state(theta_new + t), cycle.adjoint(theta_new + t) / length]),
        _arc(problem, theta_new, 1.0, error).mesh,
    )
    arcs = [(theta_new, nu), (theta, 1.0), (theta, 1 - theta)]
    parameters = np.zeros(len(problem.units))
    parameters[[PERIOD, PERIOD_U]] = cycle.period
    parameters[[THETA, AMPLITUDE, ANGLE]] = reset
    parameters[[NU, K, TURNS]] = nu, k, round(theta_new + nu - 1)
    segments = (g, *(_arc(problem, *arc, error) for arc in arcs), *orbit)
    return Solution(segments, parameters, np.zeros_like(parameters))


def _arc(problem: ResetProblem, start: float, turns: float, error: float) -> Segment:
    cycle = problem.cycle
    knots = (cycle.orbit.mesh - cycle.orbit.origin - start) % 1
    knots = (knots + np.arange(math.ceil(turns))[:, None]).ravel()
    mesh = np.union1d(np.round(knots[knots < turns] / turns, 9), np.linspace(0, 1, 9))
    return fitted(lambda t: cycle.state(start + turns * t), mesh, problem.gauge, error)


def _simulate(
    flow: Flow, state: Array, duration: float, path: Array, start: float = 0.0
) -> Segment:
    outcome, rows = integrate(flow, state, (start, start + duration), path)
    if outcome != Outcome.ARRIVED or not np.isfinite(states_of(rows)).all():
        raise ContinuationError("the reset does not return to the cycle")
    mesh = (
        (rows[:, TIME] - start) / (rows[-1, TIME] - start)
        if len(rows) > 4
        else np.linspace(0, 1, 5)
    )
    return sampled(lambda t: visit(flow, state[None], start + duration * t[None], path)[1][0], mesh)


def _phase_near(cycle: Cycle, state: Array) -> float | None:
    """The phase whose linear isochron holds `state`, if that is near the cycle."""
    distances = np.abs((cycle.state(cycle.phases) - state) / cycle.scales).max(axis=1)
    phase = float(cycle.phases[distances.argmin()])
    for _ in range(5):
        phase += float(cycle.adjoint(phase) @ (state - cycle.state(phase)))
    near = np.abs((cycle.state(phase) - state) / cycle.scales).max() < RETURNED
    return phase if near else None

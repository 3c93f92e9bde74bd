"""The boundary value problem engine, on problems with known solutions."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import brentq

from reset_core import load_model
from reset_core.numerics.bvp.condensation import Kind
from reset_core.numerics.bvp.continuation import Accuracy, Continuation, ContinuationError
from reset_core.numerics.bvp.newton import Newton
from reset_core.numerics.bvp.problem import Equation, Solution
from reset_core.numerics.bvp.scheme import DEGREE, STRIDE, node_times
from reset_core.numerics.bvp.segment import sampled

ACCURACY = Accuracy(mesh=1e-8, newton=1e-10, stop=1e-9)


@pytest.fixture(scope="module")
def equation(tmp_path_factory):
    def build(acceleration):
        path = tmp_path_factory.mktemp("model") / "second-order.ode"
        path.write_text(f"x' = y\ny' = {acceleration}\ninit x=1\ndone\n")
        return Equation(load_model(path).native(), Kind.ORBIT, np.array([[0.0, 0], [1, 1]]))

    return build


@dataclass
class TwoPoint:
    """x is given at both ends of a chain of equal segments. Parameters: its length, x'(0)."""

    equations: list
    left: float
    right: float
    units = np.ones(2)

    def inputs(self, parameters):
        return [parameters[0] / len(self.equations)] * len(self.equations)

    def conditions(self, starts, ends, parameters):
        joints = [start - end for start, end in zip(starts[1:], ends, strict=False)]
        first, last = starts[0], ends[-1]
        return [
            first[:, :1] - self.left,
            last[:, :1] - self.right,
            first[:, 1:] - parameters[1],
            *joints,
        ]


def flat_guess(length, intervals, count=1):
    segment = sampled(lambda t: np.zeros((len(t), 2)), np.linspace(0, 1, intervals + 1))
    return Solution((segment,) * count, np.array([length, 0.0]), np.zeros(2))


def test_converges_at_the_theoretical_orders(equation):
    length = 14.0
    newton = Newton(TwoPoint([equation("-x")], 0.0, np.sin(length)), (0, 1))

    def errors(intervals):
        guess = flat_guess(length, intervals)
        found = newton.solve(guess, newton.pin(guess, 0), 1e-13, sliding=False)
        segment = found.solution.segments[0]
        error = np.abs(segment.points[:, 0] - np.sin(length * node_times(segment.mesh)))
        return np.array([error[::STRIDE].max(), error.max()])

    at_mesh, between = np.log2(errors(10) / errors(20))
    assert at_mesh == pytest.approx(2 * DEGREE, abs=0.3)
    assert between == pytest.approx(DEGREE + 1, abs=0.3)


@pytest.mark.parametrize("count", [1, 3])
def test_solves_modes_that_grow_and_decay_by_more_than_a_float_holds(equation, count):
    length = 2000.0  # the modes change by exp(±2000)
    problem = TwoPoint([equation("x")] * count, 1.0, 1.0)
    continuation = Continuation(problem, (0, 1), (1.0, 1.0), 0.1, ACCURACY)
    solution = continuation.start(flat_guess(length, 400, count), 1.0)
    for number, segment in enumerate(solution.segments):
        times = length * (number + node_times(segment.mesh)) / count
        exact = np.exp(-times) + np.exp(times - length)
        assert np.abs(segment.points[:, 0] - exact).max() < 3 * ACCURACY.mesh
    assert solution.parameters[1] == pytest.approx(-1, abs=1e-10)
    widths = np.diff(solution.segments[0].mesh)
    assert widths.max() > 10 * widths[0]  # the mesh has found the boundary layer


def test_follows_bratus_problem_round_its_fold_and_stops_at_a_value(equation):
    # x'' = -exp(x) with zero ends has the length 4 artanh(s / c) / c, where c² = s² + 2.
    def length_for(slope):
        c = np.hypot(slope, np.sqrt(2))
        return 4 * np.arctanh(slope / c) / c

    problem = TwoPoint([equation("-exp(x)")], 0.0, 0.0)
    continuation = Continuation(problem, (0, 1), (1.0, 1.0), 0.1, ACCURACY)
    solutions = [continuation.start(flat_guess(0.5, 8), 1.0)]
    while solutions[-1].rates[0] > 0:
        solutions.append(continuation.step(solutions[-1], 10.0).end)
    while solutions[-1].parameters[0] != 1.5:
        solutions.append(continuation.step(solutions[-1], 1.5).end)

    points = np.array([solution.parameters for solution in solutions])
    assert np.abs(points[:, 0] - length_for(points[:, 1])).max() < 1e-9
    assert np.hypot(*np.diff(points, axis=0).T).max() <= 0.1
    assert points[:, 0].max() ** 2 == pytest.approx(3.51383, abs=2e-3)
    assert points[-1, 1] == pytest.approx(brentq(lambda s: length_for(s) - 1.5, 3, 20), abs=1e-8)


def test_a_problem_without_a_solution_is_an_error(equation):
    problem = TwoPoint([equation("-exp(x)")], 0.0, 0.0)
    continuation = Continuation(problem, (0, 1), (1.0, 1.0), 0.1, ACCURACY)
    with pytest.raises(ContinuationError, match="does not converge"):
        continuation.start(flat_guess(3.0, 8), 1.0)

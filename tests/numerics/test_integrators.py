"""Orders of convergence, stiffness and tangents, against known solutions."""

import math

import numpy as np
import pytest
from scipy.linalg import expm

import reset_core as rc
from reset_core.numerics.flow import Gauge
from reset_core.numerics.integrate import (
    LOG_GAIN,
    STATE,
    Outcome,
    _advance,
    integrate,
    new_flow,
    new_path,
    states_of,
)
from reset_core.numerics.piecewise import fit, sample_places

# In polar form r' = r(1 - r²) and ψ' = 1.
HOPF = "x'=x*(1-x^2-y^2)-y\ny'=y*(1-x^2-y^2)+x"


def hopf_solution(time, radius=0.3):
    r = 1 / math.sqrt(1 + (1 / radius**2 - 1) * math.exp(-2 * time))
    return np.array([r * math.cos(time), r * math.sin(time)])


def flow_of(text, tolerance):
    model = rc.parse_model(text)
    ones = np.ones(len(model.variables))
    return new_flow(model.native(), Gauge(0 * ones, ones, ones, 1e30), tolerance)


def end_after_equal_steps(flow, start, count, stiff):
    path = new_path(2, 10)
    integrate(flow, start, (0.0, 0.0), path)
    for end in np.linspace(0, 6, count + 1)[1:]:
        flow.clock.step, flow.clock.stiff, flow.clock.rows = 10.0, stiff, 0
        flow.clock.last_implicit_step = 0.0
        _advance(flow, float(end), path)
    assert (flow.clock.steps, flow.clock.implicit_steps) == (count, count * stiff)
    return flow.state[:2]


def test_the_explicit_method_has_order_eight():
    ends = [end_after_equal_steps(flow_of(HOPF, 1.0), hopf_solution(0), n, False) for n in (24, 48)]
    coarse, fine = (math.dist(end, hopf_solution(6)) for end in ends)
    assert math.log2(coarse / fine) == pytest.approx(8, abs=0.6)


def test_the_implicit_method_has_order_nine():
    # On a linear equation Newton's iteration is exact, however loose the tolerance.
    ends = [end_after_equal_steps(flow_of("x'=-y\ny'=x", 1e-2), [1, 0], n, True) for n in (6, 12)]
    coarse, fine = (math.dist(end, (math.cos(6), math.sin(6))) for end in ends)
    assert math.log2(coarse / fine) == pytest.approx(9, abs=0.3)


@pytest.mark.parametrize("tolerance", [1e-6, 1e-9, 1e-12])
def test_the_error_follows_the_tolerance_without_the_implicit_method(tolerance):
    flow = flow_of(HOPF, tolerance)
    _, path = integrate(flow, hopf_solution(0), (0.0, 10.0), new_path(2))
    assert np.abs(states_of(path)[-1] - hopf_solution(10)).max() < 10 * tolerance
    assert flow.clock.implicit_steps == 0


def test_a_stiff_equation_switches_method_and_keeps_its_tangent():
    flow = flow_of("x'=-y+z\ny'=x\nz'=1e6*(0.1*x-z)", 1e-10)
    exact = expm(5 * np.array([[0, -1, 1], [1, 0, 0], [1e5, 0, -1e6]]))
    start = np.array([1.0, 0, 0, 0, 1, 1])
    _, path = integrate(flow, start, (0.0, 5.0), new_path(3))
    assert flow.clock.steps < 300
    assert path[-1, STATE : STATE + 3] == pytest.approx(exact @ start[:3], abs=1e-8)
    assert path[-1, STATE + 3 : STATE + 6] == pytest.approx(exact @ start[3:], abs=1e-6)


def test_long_implicit_steps_do_not_damp_a_tangent_that_grows_past_overflow():
    flow = flow_of("x'=100*x\ny'=-1e7*y", 1e-10)
    _, path = integrate(flow, np.array([0.0, 0, 1, 1]), (0.0, 10.0), new_path(2))
    assert flow.clock.implicit_steps > 0
    assert path[-1, LOG_GAIN] + math.log(path[-1, STATE + 2]) == pytest.approx(1000, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "outcome"),
    [("x'=x^2\ny'=0", Outcome.ESCAPED), ("x'=-1\ny'=sqrt(x)", Outcome.STUCK)],
)
def test_failures_are_named(text, outcome):
    assert integrate(flow_of(text, 1e-9), np.ones(2), (0.0, 5.0), new_path(2))[0] == outcome


def test_interpolation_has_order_nine():
    def error(pieces):
        mesh = np.linspace(0, 1, pieces + 1)
        function = fit(mesh, np.sin(math.tau * sample_places(mesh))[..., None])
        places = np.linspace(-1, 2, 3001)
        return np.abs(function(places)[:, 0] - np.sin(math.tau * places)).max()

    assert math.log2(error(4) / error(8)) == pytest.approx(9, abs=0.5)

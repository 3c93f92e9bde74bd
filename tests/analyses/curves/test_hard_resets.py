"""Cliffs, stiffness, pulses and awkward models, against SciPy and published figures."""

import itertools
import math

import numpy as np
import pytest
from references import cycle_of, error_against_simulation, phase_sweep, simulation_of, wrap

import reset_core as rc
from reset_core.analyses.curves.orbits import reset_orbit
from reset_core.analyses.curves.solver import CurveRun
from reset_core.models import builtin_names

# r' = k·r(1 - r²) and ψ' = 1 + q(1 - r²), whose phase is (ψ - (q/k)·ln r) / 2π.
SHEARED = """
par k=1, q=0.5
u=1-x^2-y^2
x'=k*u*x-(1+q*u)*y
y'=k*u*y+(1+q*u)*x
init x=0.5
"""


def sheared_error(curve, stimulus, k=1.0, q=0.5):
    (branch,) = curve.branches
    kicked = np.exp(1j * math.tau * branch.x) + stimulus
    exact = (np.angle(kicked) - q / k * np.log(np.abs(kicked))) / math.tau
    return np.abs(wrap(branch.theta_new - exact)).max()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", sorted({*builtin_names()} - {"izhikevich", "theta-neuron", "human-clock"})
)
def test_every_built_in_model_against_scipy(name):
    """Those left out are in test_events.py, test_angles.py and test_named_stimuli.py."""
    cycle = cycle_of(name)
    reset = cycle.model.info.reset
    curve = rc.ptc(cycle, reset.direction, reset.amplitude, duration=reset.duration)
    assert curve.status == "complete"
    assert cycle.period == pytest.approx(simulation_of(cycle).period, rel=1e-9)
    error = error_against_simulation(cycle, curve, count=5)
    assert error <= min(1e-6, 10 * curve.error_estimate)
    assert max(np.hypot(np.diff(b.x), np.diff(b.theta_new)).max() for b in curve.branches) <= 0.02


def test_fitzhugh_nagumo_has_the_papers_six_maxima_and_minima():
    curve = rc.ptc(cycle_of("fitzhugh-nagumo"), "x", 0.25)
    assert [extremum.kind for extremum in curve.extrema] == ["max", "min"] * 6
    minima = [0.470464883, 0.488103392, 0.503696729, 0.518643643, 0.53907667, 0.569999899]
    assert [extremum.x for extremum in curve.extrema[1::2]] == pytest.approx(minima, abs=1e-6)
    assert curve.winding == 1


@pytest.mark.slow
def test_the_sinoatrial_cliff_is_followed_and_its_orbits_can_be_drawn():
    cycle = cycle_of("sinoatrial")
    curve = rc.ptc(cycle, "V", 150 / 0.065, duration=0.02)
    (branch,), (maximum, minimum) = curve.branches, curve.extrema
    assert curve.winding == 1
    assert branch.theta_new[0] == pytest.approx(-3.559034e-3, abs=1e-8)
    assert maximum[1:] == pytest.approx((0.39814084, 0.3466961), abs=1e-6)
    assert minimum.x == pytest.approx(0.404908425, abs=1e-8)
    assert minimum.theta_new == pytest.approx(-0.5178, abs=1e-3)
    on_cliff = np.flatnonzero(np.abs(branch.x - minimum.x) < 1e-9)
    assert np.ptp(branch.theta_new[on_cliff]) > 1
    for i in on_cliff[:: len(on_cliff) // 3]:
        orbit = reset_orbit(cycle, curve.sweep, branch.x[i], branch.anchors[i])
        phase = simulation_of(cycle).phase(orbit.states[-1]) - orbit.times[-1] / cycle.period
        assert abs(wrap(phase - branch.theta_new[i])) < 1e-3


def test_a_pulse_longer_than_a_period():
    cycle = cycle_of("fitzhugh-nagumo")
    curve = rc.ptc(cycle, "x", 0.05, duration=2.5 * cycle.period)
    assert curve.status == "complete"
    assert error_against_simulation(cycle, curve, count=6) < 1e-6


def test_a_cliff_inside_a_pulse_whose_direction_varies_meets_a_tight_tolerance():
    curve = rc.direction_response(cycle_of("fitzhugh-nagumo"), 0.3, 0.2, duration=13.0, tol=1e-9)
    assert (curve.status, len(curve.extrema)) == ("complete", 28)


def test_relative_steps_cross_the_sinoatrial_cliff_in_amplitude():
    cycle, largest = cycle_of("sinoatrial"), 150 / 0.065
    curve = rc.amplitude_response(cycle, "V", 0.41, largest, duration=0.02, relative=True)
    (branch,) = curve.branches
    assert np.hypot(np.diff(branch.x) / largest, np.diff(branch.theta_new)).max() <= 0.02
    assert len(branch.x) < 1000
    assert abs(wrap(branch.theta_new[-1] - 0.883250261)) < 1e-6


def test_a_pulse_that_holds_the_model_at_rest_erases_the_old_phase():
    cycle = cycle_of("fitzhugh-nagumo")
    curve = rc.ptc(cycle, "x", 2.0, duration=300.0)
    assert (curve.winding, curve.gaps, curve.extrema, curve.invertible) == (0, [], [], False)
    assert error_against_simulation(cycle, curve, count=1) < 1e-6


def test_the_amplitude_of_a_pulse_can_be_swept():
    cycle = cycle_of("fitzhugh-nagumo")
    curve = rc.amplitude_response(cycle, "x", 0.4, 0.5, duration=2.0, at=[0.0, 0.37])
    simulated = simulation_of(cycle).new_phase(0.4, np.array([0.37, 0]), 2.0)
    assert curve.at[0].theta_new == pytest.approx(0.4, abs=1e-8)
    assert abs(wrap(curve.at[1].theta_new - simulated)) < 1e-6


@pytest.mark.parametrize(("x", "y", "time"), [(1e6, 1e-7, 1e-4), (1e-9, 1e3, 1e5)])
def test_units_and_time_scale_do_not_change_the_curve(x, y, time):
    text = f"""
    u=a/{x}
    w=b/{y}
    a'={x}*2.5*(w+u-u^3/3-0.4)/{time}
    b'=-{y}*(u-0.7+0.8*w)/2.5/{time}
    """
    plain = rc.ptc(cycle_of("fitzhugh-nagumo"), "x", 0.25)
    scaled = rc.ptc(rc.find_cycle(rc.parse_model(text)), "a", 0.25 * x)
    assert scaled.period == pytest.approx(plain.period * time, rel=1e-10)
    for ours, theirs in zip(scaled.extrema, plain.extrema, strict=True):
        assert ours[1:] == pytest.approx(theirs[1:], abs=3e-6)


def test_a_variable_that_spans_many_orders_of_magnitude():
    text = SHEARED.replace("u=1", "y=ln(c)/20\nu=1").replace(
        "y'=k*u*y+(1+q*u)*x", "c'=20*c*(k*u*y+(1+q*u)*x)\ninit c=1"
    )
    cycle = rc.find_cycle(rc.parse_model(text))
    assert cycle.state(0.75)[1] == pytest.approx(math.exp(-20), rel=1e-8)
    assert sheared_error(rc.ptc(cycle, "x", 0.5), 0.5) < 1e-6


def test_a_weakly_attracting_cycle():
    k = -math.log(0.99) / (2 * math.tau)
    cycle = rc.find_cycle(rc.parse_model(SHEARED, {"k": k, "q": k}))
    assert cycle.multipliers[1] == pytest.approx(0.99, abs=1e-8)
    assert sheared_error(rc.ptc(cycle, "x", 0.4), 0.4, k, k) < 1e-6


def test_complex_multipliers_and_variables_that_are_constant_on_the_cycle():
    text = SHEARED.replace("(1+q*u)", "(1+q*u+v)") + "v'=-0.1*v-1.3*w\nw'=1.3*v-0.1*w"
    cycle = rc.find_cycle(rc.parse_model(text))
    assert abs(cycle.multipliers[1].imag) == pytest.approx(0.5074, abs=1e-3)
    (branch,) = rc.ptc(cycle, "v", 0.8).branches
    shift = 0.8 * 0.1 / (0.1**2 + 1.3**2) / math.tau  # the integral of v
    assert branch.theta_new - branch.x == pytest.approx(shift, abs=1e-6)


@pytest.mark.parametrize(
    ("extra", "amplitude", "reason"),
    [
        ("z'=z*(z-1)", 2.0, "escape"),
        ("z'=z*(z-1)*(2-z)", 1.5, "another attractor"),
        ("z'=sqrt(1-z)-1", 2.0, "undefined equations"),
    ],
)
def test_the_whole_cycle_may_be_kicked_out_of_the_basin(extra, amplitude, reason):
    curve = rc.ptc(rc.find_cycle(rc.parse_model(SHEARED + extra)), "z", amplitude)
    assert (curve.status, curve.branches, curve.winding) == ("complete", [], None)
    assert [gap[:3] for gap in curve.gaps] == [(0, 1, reason)]


def test_several_branches_between_gaps():
    text = SHEARED + "z'=z*(z-1-4*x^2)*100"
    curve = rc.ptc(rc.find_cycle(rc.parse_model(text)), "z", 2.0)
    assert [gap.reason for gap in curve.gaps] == ["escape", "escape"]
    assert [(gap.start + gap.end) / 2 for gap in curve.gaps] == pytest.approx(
        [0.25, 0.75], abs=0.01
    )
    assert len(curve.branches) == 3


def test_a_slow_return_is_waited_for_and_not_called_a_gap():
    text = SHEARED + "z'=-z/(1+z^2)"  # from z = 70 this takes 390 periods
    curve = rc.ptc(rc.find_cycle(rc.parse_model(text)), "z", 70.0)
    assert (curve.status, curve.winding) == ("complete", 1)


def new_points(run):
    """Each batch begins with the last point of the one before."""
    batches = filter(None, (news.points for news in run))
    yield from next(batches)
    for points in batches:
        yield from points[1:]


def test_an_abandoned_run_keeps_its_points(monkeypatch):
    cycle = cycle_of("fitzhugh-nagumo")
    monkeypatch.setattr("reset_core.analyses.curves.cores.SLICE_SECONDS", 1e-4)
    run = CurveRun(cycle, phase_sweep(cycle, "x", 0.25))
    points = list(itertools.islice(new_points(run), 100))
    run.stop(message="Out of time.")
    curve = run.result()
    assert (curve.status, curve.message, curve.winding) == ("partial", "Out of time.", None)
    assert curve.branches[0].theta_new[:100].tolist() == [point.theta_new for point in points]


def test_a_run_that_fails_keeps_its_points_and_says_why(monkeypatch):
    monkeypatch.setattr("reset_core.analyses.curves.branches.MOST_POINTS", 100)
    curve = rc.ptc(cycle_of("fitzhugh-nagumo"), "x", 0.25)
    assert (curve.status, curve.winding) == ("partial", None)
    assert "more than 100 points" in curve.message
    assert len(curve.branches[0].x) > 100


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"direction": "0,0"}, "zero"),
        ({"direction": "1,0,0"}, "3 components"),
        ({"direction": [math.nan, 1]}, "not finite"),
        ({"direction": "q"}, "no variable 'q'"),
        ({"amplitude": math.inf}, "finite"),
        ({"amplitude": 1e300}, "cycle's size"),
        ({"duration": -1}, "negative"),
        ({"tol": 1e-20}, "tolerance"),
        ({"at": [1.5]}, "from 0 to 1"),
        ({"method": "guess"}, "method cannot be"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    with pytest.raises(rc.InputError, match=words):
        rc.ptc(cycle_of("winfree"), **{"direction": "x", "amplitude": 0.1, **arguments})

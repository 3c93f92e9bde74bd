"""Cycles round a cylinder or a torus, and variables that are left out of the cycle."""

import math

import numpy as np
import pytest
from references import cycle_of, cycle_of_text, largest_error, wrap

import reset_core as rc
from reset_core.plotting.portrait import cycle_portrait

CIRCLE = "x'=x-y-x*(x^2+y^2)\ny'=x+y-y*(x^2+y^2)\ninit x=.5\n"


@pytest.mark.parametrize("kick", [0.5, -4.0])
def test_the_theta_neuron_is_exact(kick):
    """With V = tan(θ/2) it is V' = V² + I, so V = -√I cot(πφ)."""

    def exact(x):
        angle = 2 * np.arctan2(-0.5 * np.cos(np.pi * x), np.sin(np.pi * x)) + kick
        return np.arctan2(0.5 * np.cos(angle / 2), -np.sin(angle / 2)) / np.pi

    cycle = cycle_of("theta-neuron")
    curve = rc.ptc(cycle, "theta", kick)
    assert cycle.period == pytest.approx(math.tau, rel=1e-11)
    assert (curve.winding, curve.invertible) == (1, True)
    assert largest_error(curve, exact) < 1e-6


def test_a_locked_pair_goes_round_a_torus():
    """Their mean advances evenly, so a kick shifts the phase by half of itself."""
    cycle = cycle_of_text("a'=1.5+sin(b-a)\nb'=1+sin(a-b)")
    assert cycle.period == pytest.approx(math.tau / 1.25)
    assert "torus" in cycle.notes[0]
    assert largest_error(rc.ptc(cycle, "a", 2), lambda x: x + 1 / math.tau) < 1e-7


@pytest.mark.parametrize(
    ("text", "angles"),
    [
        ("par k=3\nx'=2+sin(k*x)+cos(2*x+y)\ny'=x*0-y", {"x": math.tau}),
        ("x'=2+sin(2*pi*(x+sin(2*pi*x))/24)", {"x": 24}),
        ("x'=2+mod(x,5)", {"x": 5}),
        ("x'=2+sin(x)+heav(x-100)", {}),
        ("x'=2+sin(x^2)", {}),
        ("x'=2+sin(x)+sin(sqrt(2)*x)", {}),
        ("par g=0\nx'=2+sin(x)+g*x", {"x": math.tau}),
        ("x'=2+sin(x)\nglobal 1 x-3 {x=0}", {}),
    ],
)
def test_angles_are_recognised_from_the_equations(text, angles):
    assert rc.parse_model(text).angles == pytest.approx(angles)


def test_a_declared_angle_is_folded_even_if_the_field_is_not_periodic():
    assert cycle_of_text("x'=2-x\n@ fold=x, tor_per=1").period == pytest.approx(math.log(2))


@pytest.mark.parametrize("torque", [1.2, -1.2])
def test_phase_0_is_where_the_angle_folds_and_its_line_breaks_there(torque):
    cycle = cycle_of_text(f"phi'=v\nv'={torque}-sin(phi)-v/2")
    assert abs(cycle.state(0.0)[0]) == pytest.approx(math.pi)
    assert np.nanmax(np.abs(np.diff(cycle_portrait(cycle).states[:, 0]))) < 0.1


def test_an_angle_that_only_swings_or_rests_at_pi_is_an_ordinary_variable():
    cycle = cycle_of_text(CIRCLE + "p'=sin(p)*(1+x^2)\ninit p=1")
    assert (cycle.peculiarity, cycle.state(0.3)[2]) == ("", pytest.approx(math.pi))
    assert largest_error(rc.ptc(cycle, "p", 4), lambda x: x) < 1e-7


def test_sums_clocks_and_counters_are_set_aside():
    text = "s'=x^2\n" + CIRCLE + "c'=1\nn'=0\nlate'=heav(t-9)*s\nglobal 1 x {n=n+1}"
    cycle = cycle_of_text(text)
    assert (cycle.model.variables, cycle.peculiarity) == (("x", "y"), "")
    assert "s, c, n, late" in cycle.notes[0]
    curve = rc.ptc(cycle, "0,1,0,0,0,0", 0.5, at=[0.25])
    assert wrap(curve.at[0].theta_new) == pytest.approx(math.atan2(1, 0.5) / math.tau, abs=1e-7)
    with pytest.raises(rc.InputError, match="feeds nothing back"):
        rc.ptc(cycle, "s", 0.5)


CLOCK = "x'=1-4*x+x^2*y{}\ny'=3*x-x^2*y\ninit x=1, y=1, m=1\n"


@pytest.mark.parametrize(
    "growth",
    ["m'=0.02*x*m", "m'=1e-7*m", "m'=x*m^0.6", "m'=x+m/100", "m'=x-0.1*m/(1+m)", "m'=m/9\ns'=m-s"],
)
def test_a_mass_that_only_grows_is_left_out(growth):
    cycle = rc.find_cycle(rc.parse_model(CLOCK.format("") + growth))
    assert cycle.model.variables == ("x", "y")
    assert cycle.period == pytest.approx(7.156919921, rel=1e-8)


def test_a_growing_volume_that_cancels_is_left_out_also_during_a_pulse():
    text = "par a=1\nx'=(m*(a-4*x+x^2*y)-x*0.02*m)/m\ny'=(m*(3*x-x^2*y)-y*0.02*m)/m\nm'=0.02*m"
    plain = "par a=1\nx'=a-4.02*x+x^2*y\ny'=3*x-x^2*y-0.02*y"
    cycles = [
        rc.find_cycle(rc.parse_model(f"{one}\ninit x=1, y=1{more}"))
        for one, more in [(text, ", m=1"), (plain, "")]
    ]
    found, expected = (rc.ptc(c, "a", 0.3, duration=1, at=[0.4]).at[0].theta_new for c in cycles)
    assert found == pytest.approx(expected, abs=2e-6)


def test_a_bounded_follower_stays_and_a_mass_that_acts_is_not_left_out():
    follower = rc.find_cycle(rc.parse_model(CLOCK.format("") + "m'=x-m"))
    assert follower.model.variables == ("x", "y", "m")
    with pytest.raises(rc.NoCycleError, match="m grows without bound"):
        rc.find_cycle(rc.parse_model(CLOCK.format("-0.01*x*m/(1+m)") + "m'=0.02*m"))


def test_an_angle_that_a_parameter_cuts_off_stays_an_angle():
    text = "par lux=0, w=2\nr'=r*(1-r)+lux*cos(psi)\npsi'=w*r-lux*sin(psi)/r\ninit r=0.5"
    cycle = rc.find_cycle(rc.parse_model(text))
    assert (cycle.model.variables, cycle.period) == (("r", "psi"), pytest.approx(np.pi))
    faster = rc.ptc(cycle, "w", 1, duration=0.5, at=[0.2]).at[0].theta_new
    assert faster == pytest.approx(0.2 + 0.5 / (2 * np.pi), abs=1e-6)
    assert rc.ptc(cycle, "lux", 0.1, duration=0.5).winding == 1


def test_the_clock_of_a_forcing_that_is_off_does_not_spoil_the_cycle():
    text = "par amp=0\n" + CLOCK.format("+amp*sin(m)") + "m'=1"
    assert rc.find_cycle(rc.parse_model(text)).model.variables == ("x", "y")

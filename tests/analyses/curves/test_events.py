"""Models whose state is reset, against closed forms and SciPy on equations written out here."""

import math

import numpy as np
import pytest
from references import cycle_of, cycle_of_text, largest_error, wrap
from scipy.integrate import solve_ivp

import reset_core as rc
from reset_core.analyses.curves.orbits import reset_orbit
from reset_core.analyses.curves.portraits import sweep_portrait

LEAKY = "par I=1.5, top=1, low=0\nv'=I-v\nglobal 1 v-top {v=low}"
PERIOD = math.log(3)
ADEX = """
par I=800, peak=20, low=-70.6
v'=(-30*(v+70.6)+60*exp((v+50.4)/2)-w+I)/281
w'=(4*(v+70.6)-w)/144
global 1 v-peak {v=low; w=w+80.5}
init v=-70
"""


def voltage(theta):
    return 1.5 * (1 - np.exp(-PERIOD * theta))


def leaky_phase(v):
    return np.where(v >= 1, 0.0, -np.log(1 - np.minimum(v, 1) / 1.5) / PERIOD)


@pytest.fixture(scope="module")
def leaky():
    return cycle_of_text(LEAKY)


@pytest.mark.parametrize(("kick", "jumps"), [(0.1, 1), (-0.3, 1), (1.2, 0)])
def test_the_leaky_neuron_is_exact_flat_past_its_threshold_and_jumps_at_phase_0(leaky, kick, jumps):
    curve = rc.ptc(leaky, "v", kick)
    assert (leaky.period, len(leaky.multipliers)) == (pytest.approx(PERIOD, rel=1e-11), 1)
    assert largest_error(curve, lambda x: leaky_phase(voltage(x - 1e-13 * x) + kick)) < 1e-7
    assert (curve.status, curve.invertible, len(curve.branches)) == ("complete", False, 1)
    assert [gap[:3] for gap in curve.gaps] == [(1, 1, "jump")] * jumps


def test_a_neuron_just_above_its_rheobase_has_its_long_period():
    cycle = cycle_of_text(LEAKY.replace("I=1.5", "I=1.000001"))
    assert cycle.period == pytest.approx(math.log(1000001), rel=1e-7)


def test_its_infinitesimal_prc_jumps_at_the_reset(leaky):
    theta = np.array([0, 0.3, 1 - 1e-6])
    exact = 1 / (PERIOD * (1.5 - voltage(theta)))
    assert leaky.adjoint(theta)[:, 0] == pytest.approx(exact, rel=1e-8)


def test_an_amplitude_sweep_has_a_corner_at_the_threshold_but_no_jump(leaky):
    curve = rc.amplitude_response(leaky, "v", 0.5, 1.0)
    assert (curve.status, curve.gaps) == ("complete", [])
    assert largest_error(curve, lambda x: leaky_phase(voltage(0.5) + x)) < 1e-7


def test_a_threshold_that_a_pulse_lowers_past_the_state_fires_at_once(leaky):
    curve = rc.ptc(leaky, "-top", 0.5, duration=0.01, at=[0.2, 0.8])
    assert wrap([landing.theta_new for landing in curve.at]) == pytest.approx([0.2, 0], abs=1e-7)
    assert rc.cross_check(leaky, curve).agree


def spike_phase(field, reset, peak, state, period):
    """By the time of the 25th spike."""

    def spike(_, x):
        return x[0] - peak

    spike.terminal, now = True, 0.0
    for _ in range(25):
        run = solve_ivp(field, (0, 1e4), state, "DOP853", events=spike, rtol=1e-12, atol=1e-12)
        now, state = now + run.t[-1], reset(run.y[:, -1])
    return -now / period


def test_izhikevichs_neuron_against_scipy():
    def field(_, x):
        return 0.04 * x[0] ** 2 + 5 * x[0] + 150 - x[1], 0.02 * (0.2 * x[0] - x[1])

    cycle = cycle_of("izhikevich")
    curve = rc.ptc(cycle, "v", 20, at=[0.1, 0.45, 0.8])
    assert cycle.period == pytest.approx(44.812413668, rel=1e-9)
    assert cycle.state(0.0)[0] == pytest.approx(-65)
    for x, theta_new in curve.at:
        start = cycle.state(x) + np.array([20, 0])
        expected = spike_phase(field, lambda x: (-65, x[1] + 8), 30, start, cycle.period)
        assert abs(wrap(theta_new - expected)) < 1e-6


def test_a_blow_up_before_the_threshold_costs_no_accuracy():
    """Beyond -10 mV the spike takes under 1e-7 ms, so SciPy may stop there."""

    def field(_, x):
        leak = x[0] + 70.6
        spike = 60 * math.exp((min(x[0], 0) + 50.4) / 2)
        return (-30 * leak + spike - x[1] + 800) / 281, (4 * leak - x[1]) / 144

    cycle = cycle_of_text(ADEX)
    assert cycle.notes == ()
    ((x, theta_new),) = rc.ptc(cycle, "v", 3, at=[0.7]).at
    start = cycle.state(x) + np.array([3, 0])
    expected = spike_phase(field, lambda x: (-70.6, x[1] + 80.5), -10, start, cycle.period)
    assert abs(wrap(theta_new - expected)) < 1e-6


def test_small_jumps_inside_a_burst_are_found_and_never_joined():
    cycle = rc.find_cycle(rc.load_model("izhikevich", preset="chattering"))
    curve = rc.ptc(cycle, "v", 5)
    jumps = [gap.start for gap in curve.gaps if gap.reason == "jump"]
    assert jumps == pytest.approx(sorted(1 - (-cycle.sections.event_phases) % 1), abs=1e-7)
    assert len(jumps) == 5
    assert curve.status == "complete"
    assert all(
        not (b.x[0] < x - 1e-7 and x + 1e-7 < b.x[-1]) for b in curve.branches for x in jumps
    )


def test_a_threshold_that_is_only_grazed_gives_a_jump_at_its_exact_place():
    """The cycle is the unit circle; beyond the radius 1.2 a kick's orbit is turned back."""
    text = "x'=-y+x*(1-x^2-y^2)/50\ny'=x+y*(1-x^2-y^2)/50\nglobal 1 y-1.2 {x=-1; y=0}\ninit x=1"
    cycle = cycle_of_text(text)
    curve = rc.amplitude_response(cycle, "x", 0.0, 0.4)
    (jump,) = curve.gaps

    def highest(kick):
        angles = np.linspace(1.5, 1.6, 20001)
        return np.max(np.sin(angles) / np.sqrt(1 + ((1 + kick) ** -2 - 1) * np.exp(-angles / 25)))

    assert jump.reason == "jump"
    assert highest(jump.start) == pytest.approx(1.2, abs=1e-7)


def test_assignments_are_made_in_order_and_may_set_off_other_events():
    """As XPPAUT 6.11b does: y sees the new x, and the named formula q the old one."""
    text = """
    x'=1+0*(y+z+w)
    y'=-y+1e-9*(z+w)
    z'=-z
    w'=-w
    q=2*x
    global 1 x-1 {x=0; y=x+10; z=q}
    global 1 y-5 {w=y+1}
    """
    assert cycle_of_text(text).state(0.0) == pytest.approx([0, 10, 2, 11], abs=1e-9)


def test_a_parameter_that_an_event_changes_is_a_variable():
    cycle = cycle_of_text("par up=1\nv'=up\nglobal 1 v-1 {up=-2}\nglobal -1 v {up=1}\ninit v=.5")
    assert (cycle.model.variables, cycle.period) == (("v", "up"), pytest.approx(1.5))


def test_each_view_works_or_says_why_not(leaky):
    curve = rc.ptc(leaky, "v", 0.1)
    verification = rc.cross_check(leaky, curve)
    assert (verification.agree, verification.other.method) == (True, "simulation")
    curve.branches[0].theta_new[:] += 1e-4
    assert not rc.cross_check(leaky, curve).agree
    surface = rc.surface(leaky, "v", 0.5, count=3)
    assert (surface.status, len(surface.curves)) == ("complete", 3)
    assert "not sought" in surface.message
    assert reset_orbit(leaky, curve.sweep, 0.99).states[0] == pytest.approx([0])
    assert sweep_portrait(leaky, curve.sweep).variables == ("v", "v′")
    for refused in (
        lambda: rc.isochrons(leaky),
        lambda: rc.phase_slice(leaky),
        lambda: rc.critical_amplitudes(leaky, "v", 1),
        lambda: rc.ptc(leaky, "v", 0.1, method="collocation"),
    ):
        with pytest.raises(rc.InputError, match="events"):
            refused()

"""A verdict is true or is withheld: tiny variables, symmetries, bad scaling and slow settling."""

import math
import re

import numpy as np
import pytest
from references import wrap
from scipy.integrate import solve_ivp

import reset_core as rc
from reset_core.cycle import checkpoints, finding, settling

HOPF = "x'=x*(1-x^2-y^2)-y\ny'=y*(1-x^2-y^2)+x\n"
LORENZ = "x'=10*(y-x)\ny'=28*x-y-x*z\nz'=x*y-8*z/3\ninit x=1\n"


def cycle_of_text(text, **options):
    return rc.find_cycle(rc.parse_model(text), **options)


def refusal_of(text, **options):
    with pytest.raises(rc.NoCycleError) as refusal:
        cycle_of_text(text, **options)
    return refusal.value


@pytest.fixture(autouse=True)
def no_earlier_searches(monkeypatch, tmp_path):
    monkeypatch.setattr(checkpoints, "cache_folder", lambda: tmp_path)


def exponential_hopf(depth):
    """n = exp(depth·(x − 1)) and p = exp(y), for the point (x, y) of the Hopf normal form."""
    return (
        f"x=1+ln(n)/{depth}\ny=ln(p)\n"
        f"n'={depth}*n*(x*(1-x^2-y^2)-y)\np'=p*(y*(1-x^2-y^2)+x)\ninit n=0.5, p=1"
    )


@pytest.mark.parametrize("depth", [10, 60])
def test_a_variable_that_falls_to_1e_minus_50_keeps_its_digits_in_resets(depth):
    cycle = cycle_of_text(exponential_hopf(depth))
    assert cycle.period == pytest.approx(math.tau, rel=1e-9)
    assert math.log(cycle.state(0.5)[0]) == pytest.approx(-2 * depth, abs=1e-6)
    assert cycle.multipliers == pytest.approx([1, math.exp(-2 * math.tau)], abs=1e-8)
    old = np.array([0.2, 0.5, 0.8])
    kicked = np.cos(math.tau * old) + 1j * np.log(np.exp(np.sin(math.tau * old)) + 0.4)
    new = np.array(rc.ptc(cycle, "p", 0.4, at=old).at)[:, 1]
    assert abs(wrap(new - np.angle(kicked) / math.tau)).max() < 1e-6


def test_a_deep_predator_prey_cycle_has_the_period_of_its_logarithms():
    def logarithmic(_, logs):
        n, p = np.exp(logs)
        return [1 - n / 25 - p / (1 + n), n / (1 + n) - 0.3]

    def peak(_, logs):
        return logarithmic(_, logs)[1]

    peak.direction = -1
    peaks = solve_ivp(logarithmic, (0, 1000), [0, 0], "DOP853", events=peak, rtol=1e-11, atol=1e-11)
    cycle = cycle_of_text("n'=n*(1-n/25-p/(1+n))\np'=p*(n/(1+n)-0.3)\ninit n=1, p=1")
    assert 0 < cycle.state(cycle.phases)[:, 0].min() < 1e-20
    assert cycle.period == pytest.approx(np.diff(peaks.t_events[0])[-1], rel=1e-8)


def test_a_laser_that_starts_dark_is_lit_by_a_faint_source():
    laser = "g'=0.004*(7.2-g-g*i)\nq'=0.004*(5.8-q-1.8*q*i)\ni'=(g-q-1)*i+1e-30\ninit g=6, q=5"
    dark, lit = (cycle_of_text(f"{laser}, i={start}") for start in (0, 0.1))
    assert dark.state(dark.phases)[:, 2].min() > 0
    assert dark.period == pytest.approx(lit.period, rel=1e-9)


def test_what_double_precision_cannot_follow_is_not_called_rest_or_unbounded():
    error = refusal_of("n'=n*(1-n/900-p/(1+n))\np'=p*(n/(1+n)-0.3)\ninit n=1, p=1")
    assert error.behaviour == "sensitive"
    assert "logarithm" in str(error)


def test_equal_cells_are_nudged_off_their_unstable_synchrony():
    cell = "X'=X*(1-X^2-Y^2)-Y-0.05*(U-X)\nY'=Y*(1-X^2-Y^2)+X-0.05*(V-Y)\n"
    cells = [cell.translate(str.maketrans("XYUV", names)) for names in ("xyuv", "uvxy")]
    cycle = cycle_of_text("".join(cells) + "init x=1, u=1")
    assert cycle.state(0.0) == pytest.approx(math.sqrt(1.1) * np.array([1, 0, -1, 0]), abs=1e-8)
    assert "nudge" in cycle.notes[0]


def test_an_absent_species_that_can_invade_is_let_in():
    cycle = cycle_of_text(HOPF + "z'=z*(0.5-z)\ninit x=1")
    assert cycle.state(0.3)[2] == pytest.approx(0.5)
    assert "nudge" in cycle.notes[0]


def test_multipliers_and_z_hold_under_an_enormous_shear():
    """With r' = r(1 − r²)/20 and θ' = 1 + s(1 − r²), the phase is θ − 20·s·ln r."""
    shear = 300
    cycle = cycle_of_text(
        f"q=1-x^2-y^2\nx'=x*q/20-y*(1+{shear}*q)\ny'=y*q/20+x*(1+{shear}*q)\ninit x=1"
    )
    assert cycle.multipliers == pytest.approx([1, math.exp(-math.tau / 10)], abs=1e-7)
    assert cycle.adjoint(0.0)[0] == pytest.approx(-20 * shear / math.tau, rel=1e-6)


def test_a_fast_vibration_that_the_cycle_does_not_excite_has_its_multiplier():
    cycle = cycle_of_text(HOPF + "u'=-0.1*u-200.3*v\nv'=200.3*u-0.1*v\ninit x=1")
    exact = np.exp(math.tau * (-0.1 + 200.3j))
    assert min(abs(cycle.multipliers[1:3] - exact)) < 1e-6


def test_a_check_that_falls_short_says_how_many_digits_hold(monkeypatch):
    solve = finding.solve_adjoint
    monkeypatch.setattr(finding, "solve_adjoint", lambda loop: solve(loop)._replace(error=3e-4))
    assert "about 3 digits" in cycle_of_text(HOPF + "init x=1").notes[0]


@pytest.mark.parametrize("start", [0.01, 0.3, 2.0])
def test_a_multiplier_near_minus_one_does_not_double_the_period(start):
    cycle = cycle_of_text(HOPF + f"u'=-0.002*u-v/2\nv'=u/2-0.002*v+x\ninit x=1, u={start}")
    assert cycle.period == pytest.approx(math.tau, rel=1e-9)
    assert cycle.multipliers[1] == pytest.approx(-math.exp(-0.002 * math.tau), abs=1e-7)


def test_a_drift_of_a_million_laps_is_skipped():
    text = "x'=x*(1-x^2-y^2)-w*y\ny'=y*(1-x^2-y^2)+w*x\nw'=3e-7*(2*x^2-w)\ninit x=1, w=3"
    cycle = cycle_of_text(text)
    assert cycle.period == pytest.approx(math.tau, rel=1e-6)
    assert 1 - cycle.multipliers[1] == pytest.approx(3e-7 * math.tau, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "behaviour"),
    [
        (
            HOPF + "u'=u*(1-u^2-v^2)-v*2^0.5\nv'=v*(1-u^2-v^2)+u*2^0.5\ninit x=1, u=1",
            "quasiperiodic",
        ),
        (LORENZ + "total'=x", "chaos"),
        (LORENZ + "a'=x\nb'=sin(a)-b", "chaos"),
    ],
)
def test_motion_that_never_repeats_is_named_even_if_an_angle_wanders(text, behaviour):
    assert refusal_of(text).behaviour == behaviour


@pytest.mark.parametrize("text", ["a'=1+b-a\nb'=1+a-b", "a'=1", "a'=b\nb'=1"])
def test_a_steady_drift_is_unbounded_however_smooth(text):
    assert refusal_of(text).behaviour == "unbounded"


def test_a_quoted_period_is_right_to_its_digits():
    message = str(refusal_of("x'=y\ny'=-x^3\ninit x=1"))
    exact = math.gamma(0.25) ** 2 / math.sqrt(math.pi)
    assert re.findall(r"period ([\d.]+)", message) in ([], [f"{exact:.4g}"])
    assert "period 3.142" in str(refusal_of("x'=2*y\ny'=-2*x\ninit x=1"))


def test_the_clock_has_no_say_in_a_verdict(monkeypatch):
    hours = iter(range(0, 10**9, 3600))
    for clock in ("perf_counter", "monotonic", "time"):
        monkeypatch.setattr(finding.time, clock, lambda: next(hours))
    text = HOPF + "z'=1e-3*(1-z)\ninit x=1"
    assert cycle_of_text(text).period == pytest.approx(math.tau)


def test_a_longer_search_goes_on_from_where_the_work_ran_out(monkeypatch):
    monkeypatch.setattr(settling, "CHECKPOINT_WORK", 0)
    model = rc.load_model("hindmarsh-rose")
    with pytest.raises(
        rc.NoCycleError, match=r"may have a cycle or not.*effort of 0\.0004"
    ) as stop:
        rc.find_cycle(model, effort=1e-4)
    assert stop.value.behaviour == "unsettled"
    assert next(iter(finding.CycleSearch(model))) > 1e-4
    resumed = rc.find_cycle(model)
    monkeypatch.setattr(checkpoints, "load", lambda *_: None)
    assert next(iter(finding.CycleSearch(model))) == 0
    assert rc.find_cycle(model).period == resumed.period


@pytest.mark.parametrize("effort", [0, -1, math.nan, 1e9])
def test_an_impossible_effort_is_refused(effort):
    with pytest.raises(rc.InputError, match="effort"):
        cycle_of_text(HOPF, effort=effort)

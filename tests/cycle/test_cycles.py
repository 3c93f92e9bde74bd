"""Finding cycles with no hints, and saying what a model does when it has none."""

import math
import pickle

import numpy as np
import pytest
from references import cycle_of, error_against_simulation, wrap

import reset_core as rc

HOPF = "x'=w*(x*(1-x^2-y^2)-y)\ny'=w*(y*(1-x^2-y^2)+x)\npar w=1\n"


def cycle_of_text(text, **options):
    return rc.find_cycle(rc.parse_model(text), **options)


@pytest.mark.parametrize("period", [1e-3, 1e6])
def test_any_time_scale_even_from_an_unstable_equilibrium(period):
    cycle = rc.find_cycle(rc.parse_model(HOPF, {"w": math.tau / period}))
    assert cycle.period == pytest.approx(period, rel=1e-11)


@pytest.mark.parametrize(("c", "period"), [(2.5, 5.7490), (3.5, 11.5452), (4.0, 23.1770)])
def test_period_doubled_cycles_get_their_least_period(c, period):
    cycle = cycle_of_text(f"x'=-y-z\ny'=x+0.2*y\nz'=0.2+z*(x-{c})")
    assert cycle.period == pytest.approx(period, abs=1e-3)


def test_phase_zero_of_a_burster_is_its_highest_spike():
    cycle = cycle_of("hindmarsh-rose")
    x = cycle.state(np.linspace(0, 1, 50_000))[:, 0]
    assert np.count_nonzero((x[:-1] < 1) & (x[1:] >= 1)) > 5
    assert cycle.state(0.0)[0] >= x.max() - 1e-12


def test_a_very_stiff_relaxation_oscillator():
    mu = 1000.0
    dorodnitsyn = (3 - 2 * math.log(2)) * mu + 7.0143 / mu ** (1 / 3)
    assert cycle_of("van-der-pol", mu=mu).period == pytest.approx(dorodnitsyn, abs=0.02)


def test_a_transient_of_thousands_of_periods():
    text = HOPF.replace("par w=1", "w'=1e-4*(1-w)\ninit w=2, x=1")
    cycle = cycle_of_text(text)
    assert cycle.period == pytest.approx(math.tau, rel=1e-8)
    assert cycle.multipliers[1] == pytest.approx(math.exp(-1e-4 * math.tau), abs=1e-8)


@pytest.mark.parametrize("first", ["z'=2-z", "z'=-z+x^2+y^2-1", "z'=-z\ninit z=5"])
def test_a_constant_first_variable_passes_phase_zero_on(first):
    cycle = cycle_of_text(f"{first}\n{HOPF}init x=1")
    assert (cycle.zero, len(cycle.notes)) == ("x", 1)
    assert cycle.state(0.0)[1:] == pytest.approx([1, 0], abs=1e-9)


@pytest.mark.parametrize("start", ["x=1", "x=-1", "y=0.3"])
def test_equal_maxima_give_the_same_zero_from_any_start(start):
    cycle = cycle_of_text(f"z'=x^2-z\n{HOPF}init {start}")
    assert "equal maxima" in cycle.notes[0]
    assert cycle.state(0.0)[1] > 0


def test_the_user_may_choose_the_variable_of_phase_zero():
    assert cycle_of_text(HOPF, zero="Y").state(0.0) == pytest.approx([0, 1], abs=1e-9)


@pytest.mark.parametrize(
    ("text", "behaviour", "words"),
    [
        ("x'=y\ny'=-x-0.02*y\ninit x=1", "rest", "comes to rest"),
        ("x'=1-x", "rest", r"equilibrium \(x = 1\)"),
        ("x'=-x^3\ninit x=1", "rest", "comes to rest"),
        ("x'=x^2+1\ny'=-y", "unbounded", "x grows"),
        ("x'=y+0.1*x\ny'=-x\ninit x=1", "unbounded", "grows"),
        ("a'=1.5+1/(2+a^2)\nb'=-b", "unbounded", "@ fold=a"),
        ("r'=1-r\nangle'=r", "rest", "Left out of the cycle.*@ fold=angle"),
        ("x'=y\ny'=-sin(x)\ninit x=1", "neutral", "conserved"),
        ("x'=x*(1-y)\ny'=y*(x-1)\ninit x=2, y=1", "neutral", "conserved"),
        (HOPF + "u'=u-v-u*(u^2+v^2)\nv'=u+v-v*(u^2+v^2)\ninit v=1", "neutral", "coupling"),
        ("x'=y\ny'=-sin(x)\nw'=x-w\ninit x=1", "neutral", "centre"),
        ("x'=y\ny'=-sin(x)\ninit y=3", "neutral", "centre"),
        ("v'=1-v\nglobal 1 v-1 {v=0}", "rest", "v = 1"),
        ("y'=v\nv'=-9.8\nglobal -1 y {v=-.8*v}\ninit y=1", "nonsmooth", "ever faster"),
        ("y'=v\nv'=-9.8\nglobal -1 y-1 {v=-.99*v}\ninit y=2", "nonsmooth", "ever faster"),
        ("x'=10*(y-x)\ny'=28*x-y-x*z\nz'=x*y-8*z/3\ninit x=1", "chaos", "chaotic"),
        ("x'=ln(x)\ny'=x", "undefined", "initial condition"),
        ("x'=-sign(x)\ny'=1-y\ninit x=1", "nonsmooth", "slides"),
    ],
)
def test_no_cycle_is_explained(text, behaviour, words):
    with pytest.raises(rc.NoCycleError, match=words) as refusal:
        cycle_of_text(text)
    error = pickle.loads(pickle.dumps(refusal.value))
    assert error.behaviour == behaviour
    assert len(error.times) == len(error.states) > 0


@pytest.mark.parametrize("nonlinearity", ["sign(x)", "2*heav(x)-1", "max(-1,min(1,8*x))"])
def test_piecewise_fields_keep_their_accuracy(nonlinearity):
    cycle = cycle_of_text(f"x'=3*({nonlinearity}-x-y)\ny'=x\ninit x=0.5")
    assert "piecewise smooth" in cycle.notes[0]
    assert cycle.multipliers[0] == pytest.approx(1, abs=1e-4)
    theta = np.array([0.1, 0.33, 0.62, 0.9])
    up, down = (rc.ptc(cycle, "y", kick, at=theta, tol=1e-9).at for kick in (1e-5, -1e-5))
    assert wrap(np.array(up) - np.array(down))[:, 1] / 2e-5 == pytest.approx(
        cycle.adjoint(theta)[:, 1], abs=1e-3
    )
    strong = rc.ptc(cycle, "y", 0.2)
    assert strong.status == "complete"
    assert error_against_simulation(cycle, strong, count=4) < 1e-6

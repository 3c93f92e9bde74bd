"""Weak coupling, against closed forms and against two cells simulated together."""

import math

import numpy as np
import pytest
from references import cycle_of, cycle_of_text
from scipy.integrate import quad, solve_ivp

import reset_core as rc
from reset_core.analyses.coupling.report import coupling_sentences

AT = np.array([0.03, 0.25, 0.6, -0.1])
LEAKY = "par I=1.5, top=1, low=0\nv'=I-v\nglobal 1 v-top {v=low}"
# Its timer s and its count n feed nothing back, so the cycle has neither.
SYNAPTIC = "par I=1.5\nv'=I-v\nn'=0\ns'=1\nglobal 1 v-1 {v=0; s=0; n=n+1}"
PERIOD = math.log(3)


def values(result):
    return np.array([value.h for value in result.at])


def states(result):
    return [(pytest.approx(state.difference, abs=1e-7), state.stability) for state in result.locked]


def leaky_h(term, difference):
    """`term` takes both cells' phases."""

    def integrand(theta):
        return 3**theta / (1.5 * PERIOD) * term(theta, (theta + difference) % 1)

    return quad(integrand, 0, 1, points=[-difference % 1], epsabs=1e-12)[0]


def test_stuart_landau_has_its_exact_h_and_rates():
    result = rc.coupling(cycle_of("stuart-landau"), ["x", "y=y'", "Y = -omega*y"], at=AT)
    angles = math.tau * AT
    assert values(result) == pytest.approx((np.sin(angles) + 1 - np.cos(angles)) / math.tau)
    assert result.odd == pytest.approx(np.sin(math.tau * result.differences) / math.tau, abs=1e-9)
    assert states(result) == [(0, "stable"), (0.5, "unstable")]
    assert [state.rate for state in result.locked] == pytest.approx([-2, 2], abs=1e-4)
    assert result.terms[0] == "x=x'-x"


def test_states_between_synchrony_and_antiphase_are_solved_for():
    first, second = "x=-x'; y=-y'", "x=x*(x'^2-y'^2)+2*y*x'*y'; y=2*x*x'*y'-y*(x'^2-y'^2)"
    result = rc.coupling(cycle_of("stuart-landau", shear=0), [first, second])
    # The odd part is (sin 4πφ − sin 2πφ)/2π.
    expected = [(0, "stable"), (1 / 6, "unstable"), (0.5, "stable"), (5 / 6, "unstable")]
    assert states(result) == expected


def test_a_switch_in_the_term_and_the_models_own_formulas():
    cycle = cycle_of("stuart-landau", shear=0)
    result = rc.coupling(cycle, "x=heav(x'-0.999)*(turning'+growth)", at=AT)
    width = math.acos(0.999)
    exact = 2 * math.sin(width) * np.sin(math.tau * AT) / math.tau**2
    assert values(result) == pytest.approx(exact, abs=1e-9)


def test_an_even_h_prefers_no_difference():
    result = rc.coupling(cycle_of("stuart-landau", shear=0), "x=-y'; y=x'")
    assert result.locked == ()
    assert "no phase difference is preferred" in coupling_sentences(result)[1]


def test_the_jumps_of_an_integrate_and_fire_cell_cost_no_accuracy():
    result = rc.coupling(cycle_of_text(LEAKY), "v", at=AT)
    exact = [leaky_h(lambda own, other: 1.5 * (3**-own - 3**-other), x) for x in AT]
    assert values(result) == pytest.approx(exact, abs=1e-9)
    assert states(result) == [(0, "unstable"), (0.5, "stable")]  # without its spikes


def test_a_timer_that_was_set_aside_can_be_read_but_a_count_cannot():
    cycle = cycle_of_text(SYNAPTIC)
    assert cycle.model.variables == ("v",)
    exact = [leaky_h(lambda _, other: -(27**-other), x) for x in AT]
    assert values(rc.coupling(cycle, "v=-exp(-3*s')", at=AT)) == pytest.approx(exact, abs=1e-8)
    with pytest.raises(rc.InputError, match="reads n, which does not settle"):
        rc.coupling(cycle, "v=n'")
    with pytest.raises(rc.InputError, match="feeds nothing back"):
        rc.coupling(cycle, "s=v'")


def test_an_angle_gets_a_periodic_junction_and_a_note_for_any_other():
    cycle = cycle_of("theta-neuron")
    assert (rc.coupling(cycle, "theta").terms, ()) == (
        ("theta=sin(theta'-theta)",),
        rc.coupling(cycle, "theta=cos(theta')").notes,
    )
    assert "not periodic in the angle theta" in rc.coupling(cycle, "theta=theta'-theta").notes[0]


def test_two_simulated_cells_drift_together_as_the_odd_part_says():
    cycle, strength = cycle_of("van-der-pol"), 2e-4
    mu = cycle.model.parameters["mu"]

    def field(_, state):
        x, y = state.reshape(2, 2).T
        return np.c_[y + strength * (x[::-1] - x), mu * (1 - x**2) * y - x].ravel()

    def peak(cell):
        def rate(time, state):
            return field(time, state)[2 * cell]

        rate.direction = -1
        return rate

    start = cycle.state(np.array([0.3, 0.5])).ravel()
    span, events = (0, 6 * cycle.period), [peak(0), peak(1)]
    first, second = solve_ivp(field, span, start, "DOP853", rtol=1e-10, events=events).t_events
    drift = np.diff((first - second)[[2, 5]])[0] / cycle.period / (first[5] - first[2])
    ahead, behind = values(rc.coupling(cycle, f"x={strength}*(x'-x)", at=[0.2, -0.2]))
    assert drift == pytest.approx(behind - ahead, rel=0.02)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        (" ; ", "term is missing"),
        ("x'=y", "cannot be read; write it as"),
        ("z=x'", "“z”, which is not a variable"),
        ("x=q'-x", "column 3: “q” is not defined"),
        ("x=x''", "column 5"),
        ("x=(x'", "never closed"),
        ("x=sin(t)*x'", "depends on time"),
        ("x=sqrt(x')", "undefined or infinite"),
        ("x=__import__('os')", "cannot be read at column"),
    ],
)
def test_a_bad_term_is_explained(terms, words):
    with pytest.raises(rc.InputError, match=words):
        rc.coupling(cycle_of("stuart-landau"), terms)


@pytest.mark.parametrize(
    "term",
    [
        "1/x'",
        "1/x'^2",
        "1/(x-0.3)",
        "x'^(-1)",
        "tan(2*x')",
        "1/(2+x')",  # it only touches 0, as the radius is 2
        "1/(x'-x+3.9)",  # only near anti-phase
        "1/(x*y'-y*x'-1)",  # at one difference, for every phase
        "x'+1e-4/y'",
    ],
)
def test_a_term_with_a_pole_is_refused(term):
    with pytest.raises(rc.InputError, match="has a pole"):
        rc.coupling(cycle_of("stuart-landau", shear=0, mu=4), f"x={term}")


@pytest.mark.parametrize(
    ("term", "pull"),
    [
        ("1/(2.01+x')", lambda x, other: 1 / (2.01 + other)),
        ("sin(x'+0.5)/(x'+0.5)", lambda x, other: np.sinc((other + 0.5) / np.pi)),
        ("(x'-x)/(1-exp(x-x'))", lambda x, other: (other - x) / -np.expm1(x - other)),
        ("if(x'>1)then(1/x')else(1)", lambda x, other: 1 / np.maximum(other, 1)),
    ],
)
def test_a_term_whose_divisor_is_harmless_is_averaged(term, pull):
    found = rc.coupling(cycle_of("stuart-landau", shear=0, mu=4), f"x={term}", at=[0.2])
    angles = math.tau * (np.arange(100_000) + 0.37) / 100_000
    pulls = pull(2 * np.cos(angles), 2 * np.cos(angles + 0.2 * math.tau))
    assert found.at[0].h == pytest.approx(
        np.mean(-np.sin(angles) * pulls) / (2 * math.tau), rel=1e-6
    )

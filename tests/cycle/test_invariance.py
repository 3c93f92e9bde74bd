"""How a model is written down changes no verdict, period or multiplier."""

import functools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reset_core as rc

# Each variable's rate, and a range of starts that all lie in one basin.
MODELS = {
    "relaxation": {"x": ("3*(x-x^3/3-y)", 0.2, 2), "y": ("x/3", -1, 1)},
    "deep populations": {
        "x": ("x*(1-x/25-y/(1+x))", 0.1, 20),
        "y": ("y*(x/(1+x)-0.3)", 0.1, 5),
    },
    "doubled": {"x": ("-y-z", 1, 3), "y": ("x+0.2*y", -2, 0), "z": ("0.2+z*(x-3.5)", 0, 1)},
    "damped": {"x": ("y", 0.5, 2), "y": ("-x-0.1*y", -1, 1)},
    "frictionless": {"x": ("y", 0.5, 2), "y": ("-sin(x)", -0.5, 0.5)},
    "growing": {"x": ("y+0.1*x", 0.5, 2), "y": ("-x", -1, 1)},
    "chaotic": {"x": ("10*(y-x)", 1, 5), "y": ("28*x-y-x*z", 1, 5), "z": ("x*y-8*z/3", 1, 20)},
}
EXPECTED = {"damped": "rest", "frictionless": "neutral", "growing": "unbounded", "chaotic": "chaos"}
FACTOR = st.floats(-6, 6).map(lambda exponent: 10**exponent)


@functools.cache
def written(name, order, with_follower):
    """Each variable and time are in units that parameters give, so few models are compiled."""
    lines = [
        f"{v}'=pace*u{v}*({re.sub('[xyz]', lambda m: f'({m[0]}/u{m[0]})', rate)})"
        for v, (rate, *_) in MODELS[name].items()
    ]
    lines += ["w'=pace*300*(uw*x/ux-w)"] * with_follower
    return "\n".join([*lines[::order], "par pace=1, ux=1, uy=1, uz=1, uw=1"])


def outcome(name, order=1, with_follower=False, factors=(1,) * 5, places=(0.5,) * 3):
    units = dict(zip(("pace", "ux", "uy", "uz", "uw"), factors, strict=True))
    start = {
        v: units[f"u{v}"] * (low + place * (high - low))
        for (v, (_, low, high)), place in zip(MODELS[name].items(), places, strict=False)
    }
    try:
        cycle = rc.find_cycle(
            rc.parse_model(written(name, order, with_follower), units, initial=start)
        )
    except rc.NoCycleError as error:
        return error.behaviour, [], []
    return "cycle", [cycle.period * units["pace"]], cycle.multipliers[: len(start)]


plain_outcome = functools.cache(outcome)


@pytest.mark.parametrize(
    "name", [*list(MODELS)[:-1], pytest.param("chaotic", marks=pytest.mark.slow)]
)
@settings(max_examples=4, derandomize=True, database=None, deadline=None)
@given(
    order=st.sampled_from([1, -1]),
    with_follower=st.booleans(),
    factors=st.tuples(*[FACTOR] * 5),
    places=st.tuples(*[st.floats(0, 1)] * 3),
)
def test_units_order_a_fast_follower_and_the_start_change_nothing(
    name, order, with_follower, factors, places
):
    verdict, period, multipliers = outcome(name, order, with_follower, factors, places)
    _, plain_period, plain_multipliers = plain_outcome(name)
    assert verdict == EXPECTED.get(name, "cycle")
    assert period == pytest.approx(plain_period, rel=1e-8)
    np.testing.assert_allclose(multipliers, plain_multipliers, atol=1e-7)

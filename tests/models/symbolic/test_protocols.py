"""Time and noise are refused, unless they are held or left out on request."""

import numpy as np
import pytest

from reset_core.errors import InputError, ModelError
from reset_core.models import parse_model

STEPS = """
par I=0, n=0
x'=I+n+t*heav(t-100)
global 1 t-10 {I=5}
global 1 t-20 {I=1; x=7}
global 1 mod(t,4)-3 {n=n+.001}
global 0 t {x=2}
"""


@pytest.mark.parametrize(
    ("time", "rate", "start"), [(0, 0, 2), (10, 5.002, 2), (19.5, 5.005, 2), (200, 201.05, 7)]
)
def test_events_in_time_up_to_the_held_time_have_happened(time, rate, start):
    model = parse_model(STEPS, hold_time=time)
    assert (model.field([0.0])[0], model.start[0]) == pytest.approx((rate, start))
    assert (model.parameters["I"], model.initial, model.hold_time) == (0, (2,), time)


def test_noise_is_set_to_its_mean():
    text = "wiener w\nx'=w+ran(4)+normal(10,3)+poisson(100)"
    assert parse_model(text, without_noise=True).field([0.0]) == pytest.approx(112)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [(STEPS, "hold_time"), ("x'=sin(t)", "hold_time"), ("x'=normal(0,1)", "without_noise")],
)
def test_a_model_is_never_changed_unasked(text, remedy):
    with pytest.raises(ModelError, match="--" + remedy.replace("_", "-")) as refusal:
        parse_model(text)
    assert refusal.value.remedy == remedy


def test_what_is_switched_off_or_only_sets_up_needs_no_option():
    model = parse_model("par s=0\nwiener w\nx'=s*w+normal(1,s)\nglobal 0 t {x=3}")
    assert (model.field([0.0])[0], model.start[0]) == (1, 3)


@pytest.mark.parametrize("time", [-1, float("nan"), float("inf")])
def test_a_time_that_cannot_be_held_is_refused(time):
    with pytest.raises(InputError, match="from 0 on"):
        parse_model("x'=t", hold_time=time)


@pytest.mark.parametrize(
    ("term", "is_smooth"),
    [("abs(x-3)", True), ("heav(x-1.01)", False), ("max(x,0)", False), ("flr(x/9+.5)", True)],
)
def test_a_corner_counts_only_if_the_orbit_comes_near_it(term, is_smooth):
    circle = np.array([[np.cos(angle), np.sin(angle)] for angle in np.linspace(0, 7, 99)])
    assert parse_model(f"x'=y+{term}\ny'=-x").is_smooth_along(circle) == is_smooth


def test_a_clamp_that_is_off_does_not_hide_a_guard():
    text = "par on=0\nv=if(on)then(t)else(x)\nx'=if(abs(v)<1e-6)then(1)else(v/(1-exp(-v)))"
    assert not parse_model(text).piecewise


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("par k=0, next=12\nglobal 1 t-next {k=k+1; next=next+12}", 3),
        ("par k=0, next=0.1\nglobal 1 t-next {k=k+1; next=t+0.3}", 134),
        ("par k=0\nnext'=0\ninit next=12\nglobal 1 t-next {k=k+1; next=next+12}", 3),
        ("par k=0, next=12\nglobal 1 t-5 {next=50}\nglobal 1 t-next {k=1}", 0),
        ("par k=0, a=0, b=0\nglobal 1 b-1 {k=k+5}\nglobal -1 a+1 {b=2}\nglobal 1 t-9 {a=-1}", 5),
        ("par k=0, a=0\nglobal 0 a-1 {k=k+5}\nglobal 1 t-9 {a=2}\nglobal 1 t-19 {a=0}", 10),
        ("par k=0, a=0\nglobal -1 a-1 {k=5}\nglobal 1 t-9 {a=2}", 0),
        ("par k=0, a=0\nglobal 1 a-1 {k=5}\nglobal 0 t {a=a+2}", 5),
        ("par k=0\nglobal 1 x-1 {k=5}\nglobal 1 t-9 {x=2}", 5),
    ],
)
def test_events_schedule_and_set_off_each_other(text, rate):
    model = parse_model(f"x'=k\n{text}", hold_time=40.1)
    assert model.field(model.start)[0] == rate


def test_events_without_end_are_refused_and_an_earlier_time_is_not():
    echo = "par a=0\nx'=a\nglobal 1 a-1 {a=0}\nglobal -1 a-1 {a=2}\nglobal 1 t-3 {a=2}"
    with pytest.raises(ModelError, match=r"Line 5.*time 3.*without end"):
        parse_model(echo, hold_time=4)
    assert parse_model(echo, hold_time=2).field([0.0]) == 0


def test_the_limit_of_rescheduling_names_a_time_that_can_be_held(monkeypatch):
    monkeypatch.setattr("reset_core.models.symbolic.protocols.MAX_RESCHEDULINGS", 20)
    text = "par next=1\nx'=next\nglobal 1 t-next {next=next+1}"
    with pytest.raises(ModelError, match=r"By the time 21 .*hold the time before that"):
        parse_model(text, hold_time=99)
    assert parse_model(text, hold_time=20.9).field([0.0]) == 21


@pytest.mark.parametrize(
    ("condition", "jumps"),
    [
        ("if(on==1)then(x-1)else(-1)", False),
        ("x-1-heav(on)", False),
        ("if(x==0)then(-1)else(x)", False),
        ("if(x>1)then(on)else(-1)", True),
        ("if(heav(x-1)==1)then(1)else(-1)", True),
        ("(x==1)-0.5", True),
        ("if(on==1)then(flr(x)-1)else(-1)", True),
    ],
)
def test_a_condition_may_jump_only_when_an_event_changes_it(condition, jumps):
    text = f"par on=1\nx'=on\nglobal 1 {condition} {{x=0; on=1}}"
    if jumps:
        with pytest.raises(ModelError, match="condition jumps"):
            parse_model(text)
    else:
        assert parse_model(text).has_events

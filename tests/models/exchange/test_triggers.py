"""SBML's events fire when, and only when, the standard says so."""

import numpy as np
import pytest
from exchange_files import event, math, rule, sbml

import reset_core as rc
from benchmarks.peers.simulators import difference

LONG, SHORT = np.log(3), np.log(1.5)  # v' = 3 - v, from 0 to 2 and from 0 to 1


def charging(*events, rules=(), **values):
    return sbml(
        values={"v": 0, **values}, rules=[rule("rate", "v", "3 - v"), *rules], events=events
    )


def period(text, **options):
    return rc.find_cycle(rc.parse_model(text, **options)).period


def first(number):
    return f"<priority>{math(str(number))}</priority>"


@pytest.mark.parametrize(
    ("trigger", "fires_for"),
    [
        ("v > 1 && on > 0", [1]),
        ("v > 1 && on >= 0", [0, 1]),
        ("v > 1 || on > 0", [0]),
        ("v > 1 || on >= 1", [0]),
        ("v > 1 && on == 1", [1]),
        ("v > 1 && on != 1", [0]),
        ("v > 1 && on", [1]),
        ("v > 1 && !on", [0]),
        ("!(v <= 1 || on <= 0)", [1]),
        ("xor(v > 1, on > 0)", [0]),
        ("xor(v < 1, on)", [1]),
        ("implies(on > 0, v > 1)", [1]),
        ("piecewise(v > 1, on == 1, v > 5)", [1]),
        ("piecewise(on, v > 1, 0) == 1", [1]),
        ("v > piecewise(1, on > 0, 5)", [1]),
        ("(v > 1) == (on > 0)", [1]),
        ("max(v - 1, 0) > 0 && on", [1]),
        ("v > 1 && on < 1 && 0 < 1", [0]),
    ],
)
def test_a_comparison_of_constants_is_simply_true_or_false(trigger, fires_for):
    text = charging(event("v > 2", v="0"), event(trigger, v="0"), on=0)
    periods = [period(text, parameters={"on": on}) for on in (0, 1)]
    assert periods == pytest.approx([SHORT if on in fires_for else LONG for on in (0, 1)])


@pytest.mark.parametrize(
    ("trigger", "expected"),
    [("v > 1 && z > 0", LONG), ("v > 1 || z > 0", SHORT), ("v > 1 && z >= 0", SHORT)],
)
@pytest.mark.parametrize("rate", ["0", "-z", "piecewise(-z, v > 0.2, -2*z)"])
def test_a_variable_that_rests_at_its_threshold_has_not_passed_it(trigger, expected, rate):
    rules = [rule("rate", "z", rate)]
    text = charging(event("v > 2", v="0"), event(trigger, v="0"), rules=rules, z=0)
    assert period(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("off", "on"), [("on == 1", "on == 0"), ("on > 0", "on <= 0"), ("on", "!on")]
)
def test_a_flag_that_events_set_gives_the_exact_curve(off, on):
    """x rises from 1 to 2 and falls back, for ln 2 each. Phase 0 is at the top."""
    events = [event(f"x > 2 && {off}", on="0"), event(f"x < 1 && {on}", on="1")]
    text = sbml(values={"x": 0.5, "on": 1}, rules=[rule("rate", "x", "3*on - x")], events=events)
    model = rc.parse_model(text)
    assert rc.find_cycle(model).period == pytest.approx(np.log(4))
    falling, rising = np.array([0.1, 0.25, 0.45]), np.array([0.55, 0.7, 0.9])
    curve = rc.ptc(rc.find_cycle(model), "x", 0.1, at=[*falling, *rising])
    exact = (
        *-np.log(4**-falling + 0.05) / np.log(4),
        *1 - np.log(4 ** (1 - rising) - 0.1) / np.log(4),
    )
    assert curve.status == "complete"
    assert [one.theta_new % 1 for one in curve.at] == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("trigger", ["v > 2", "2 < v", "v >= 2", "v > 2 && on > 0"])
@pytest.mark.parametrize(("persistent", "expected"), [(False, LONG), (True, np.log(2))])
def test_an_earlier_event_cancels_one_that_is_not_persistent(trigger, persistent, expected):
    later = event(trigger, extra=first(1), persistent=persistent, v="1")
    text = charging(later, event("v > 2", extra=first(2), v="0"), on=1)
    assert period(text) == pytest.approx(expected)


def test_an_event_whose_trigger_still_holds_is_not_cancelled():
    later = event("v > 2", extra=first(1), persistent=False, v="0")
    assert period(charging(later, event("v > 2", extra=first(2), v="2.5"))) == pytest.approx(LONG)


AS_ROADRUNNER = {
    "leaving a threshold": [event("v > 0", k="k + 1")],
    "a reset to a threshold": [event("v > 2", v="0.5"), event("v > 0.5", k="k + 1")],
    "a flag sets off another event": [
        event("v > 1", on="1"),
        event("on == 1", k="k + 2"),
        event("v > 2 && on", v="0", on="0"),
    ],
    "events at the start read the values from before": [
        event("v < 1", starts=True, extra=first(2), v="1.5"),
        event("v < 0.5", starts=True, extra=first(1), k="v + 5"),
    ],
    "an event at the start cancels another": [
        event("v < 1", starts=True, extra=first(2), v="1.5"),
        event("v < 0.5", starts=True, extra=first(1), persistent=False, k="5"),
    ],
    "an event at the start sets off another": [
        event("v < 1", starts=True, on="1"),
        event("on == 1", k="5"),
    ],
    "different triggers at one moment read the values from before": [
        event("v > 2", extra=first(2), v="0"),
        event("v > 2 && on == 0", extra=first(1), k="k + v"),
    ],
    "values from the time of execution": [
        event("v > 2", extra=first(2), v="0.5"),
        event("2 < v", extra=first(1), from_trigger=False, k="k + v"),
    ],
}


@pytest.mark.parametrize("name", AS_ROADRUNNER)
def test_events_act_on_each_other_as_in_roadrunner(name, tmp_path):
    rules = [rule("rate", "y", "k - y")]
    text = charging(*AS_ROADRUNNER[name], rules=rules, y=0, k=1, on=0).replace(
        "<ci> v </ci>",
        "<apply><plus/><ci>v</ci><apply><times/><ci>y</ci><cn>0.01</cn></apply></apply>",
        1,
    )
    (file := tmp_path / "model").write_text(text, "utf-8")
    times = np.linspace(0.0, 4, 42)
    model = rc.load_model(file)
    assert difference(model, file, times) < 1e-6


@pytest.mark.parametrize(
    ("events", "rates"),
    [
        ([event("time >= next", k="k + 1", next="next + 12")], (1, 2, 4)),
        ([event("time > next", k="k + 1", next="time + 12")], (1, 2, 4)),
        ([event("time == next", k="k + 1", next="2*next")], (1, 2, 3)),
        ([event("time >= 5", next="30"), event("time >= next", k="k + 1")], (1, 1, 2)),
        ([event("time >= 11", next="0"), event("time >= next", k="k + 1")], (1, 2, 2)),
        ([event("on == 1", k="7"), event("time > 15", on="1")], (1, 1, 7)),
        ([event("time > 20 && on > 0", k="7")], (1, 1, 1)),
        ([event("time > 20 || on > 0", k="7")], (1, 1, 7)),
        ([event("time > 5 && on > 0", k="7"), event("time > 15", on="1")], (1, 1, 7)),
        ([event("(time == 12 && !on) || (time == 20 && on)", k="k + 1")], (1, 2, 2)),
        ([event("floor(time/12) > 0", k="k + 1")], (1, 2, 2)),
        (
            [
                event("time >= next", extra=first(2), next="100"),
                event("time >= next", extra=first(1), persistent=False, k="7"),
            ],
            (1, 1, 1),
        ),
        (
            [
                event("time > 3", extra=first(2), next="12.1"),
                event("time > next", extra=first(1), persistent=False, k="7"),
            ],
            (1, 7, 7),
        ),
    ],
)
def test_events_in_time_schedule_and_set_off_each_other(events, rates):
    values = {"x": 1, "k": 1, "next": 12, "on": 0}
    text = sbml(values=values, rules=[rule("rate", "x", "k*x")], events=events)
    found = [rc.parse_model(text, hold_time=time).field([1.0])[0] for time in (10, 13, 40)]
    assert tuple(found) == rates


def test_an_initial_assignment_sets_off_no_event():
    text = sbml(
        values={"x": 1, "k": 1, "on": 0, "first": 1},
        initial={"on": "first"},
        rules=[rule("rate", "x", "k*x")],
        events=[event("on == 1", k="7"), event("time > 5", on="0")],
    )
    assert rc.parse_model(text, hold_time=9).field([1.0])[0] == 1


def test_a_held_time_is_simply_before_or_after():
    text = charging(event("v > 2", v="0"), event("v > 1 && time < 5", v="0"))
    assert [period(text, hold_time=time) for time in (4, 5)] == pytest.approx([SHORT, LONG])

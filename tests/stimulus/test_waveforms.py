"""Pulses in parameters and of any shape, against closed forms and independent answers."""

import math

import numpy as np
import pytest
from references import cycle_of, cycle_of_text, largest_error, wrap

import reset_core as rc
from reset_core.analyses.iprc.solver import linear_shift
from reset_core.stimulus.waveforms import read_recording, read_waveform

# The angle runs at the speed `pace`, whatever the radius, so a pulse shifts it by its integral.
CLOCK = """
par w=1, lux=0, off=0, idle=1
!pace=w^2+sqrt(lux)
bump(u)=exp(-u^2)
x'=x*(1-x^2-y^2)-pace*y+off*idle*sin(t)
y'=y*(1-x^2-y^2)+pace*x
init x=1
"""


@pytest.fixture(scope="module")
def clock():
    return cycle_of_text(CLOCK)


@pytest.mark.parametrize(
    ("direction", "waveform", "duration", "integral"),
    [
        ("w", None, 0.3, 0.3 * 8),
        ("-w", "t", 1, 4 / 3 - 2),
        ("lux", None, 0.5, 0.5 * 2**0.5),
        ("lux", "t", 1, 2**0.5 * 2 / 3),
        ("lux", "sin(pi*t)^2", 2, 2**0.5 * 4 / math.pi),
        ("w", "0,0;1,1;1,-1;2,0", 0, 8 / 3),
        ("w", "1e2*heav(1e-6-mod(t,.1))", 19.95, 200e-6 * (201**2 - 1)),
        ("w", "1e2*((t-3)^2<1e-12)", 50, 2e-6 * (201**2 - 1)),
        ("lux", "1e8*bump((t-7.3)/1e-4)", 50, 2 * math.pi**0.5),
    ],
)
def test_a_pulse_in_a_parameter_is_exact(clock, direction, waveform, duration, integral):
    curve = rc.ptc(clock, direction, 2, duration=duration, waveform=waveform)
    assert curve.status == "complete"
    assert largest_error(curve, lambda x: x + integral / math.tau) < 1e-6


@pytest.mark.parametrize("method", ["shooting", "collocation"])
def test_an_amplitude_sweep_has_the_right_slopes(clock, method):
    curve = rc.amplitude_response(clock, "-w", 0.2, 3, duration=1, waveform="t", method=method)
    assert largest_error(curve, lambda x: 0.2 + (x**2 / 3 - x) / math.tau) < 1e-6
    assert [extremum.x for extremum in curve.extrema] == pytest.approx([1.5], abs=1e-4)


def test_an_amplitude_sweep_may_start_at_an_infinite_slope(clock):
    curve = rc.amplitude_response(clock, "lux", 0.2, 4, duration=1)
    assert (curve.status, curve.gaps, curve.extrema) == ("complete", [], [])
    assert largest_error(curve, lambda x: 0.2 + np.sqrt(x) / math.tau) < 1e-6


@pytest.mark.parametrize(
    ("direction", "amplitude", "duration", "waveform", "expected"),
    [
        ("V", 5, 2, "if(t<1)then(1)else(-1)", [0.20334144, 0.75426925]),
        ("gK", 6, 20, "t/2*exp(1-t/2)", [0.2168149, 0.34808385]),
    ],
)
def test_the_squid_axon_against_scipy(direction, amplitude, duration, waveform, expected):
    options = {"duration": duration, "waveform": waveform, "at": [0.2, 0.65]}
    curve = rc.ptc(cycle_of("hodgkin-huxley"), direction, amplitude, **options)
    assert np.abs(wrap(np.array(curve.at)[:, 1] - expected)).max() < 1e-6
    assert curve.to_dict()["request"]["waveform"] == waveform


@pytest.mark.parametrize(
    ("direction", "waveform", "checked_by"),
    [
        ("mu", "t*exp(1-t)", "collocation"),
        ("x", "0,0;1,1;2,-1", "collocation"),
        ("-mu", "heav(sin(60*t))", "simulation"),
    ],
)
def test_verify_and_the_linear_theory_follow(direction, waveform, checked_by):
    cycle = cycle_of("van-der-pol")
    curve = rc.ptc(cycle, direction, 0.01, duration=3, waveform=waveform)
    verification = rc.cross_check(cycle, curve)
    assert (verification.agree, verification.other.method) == (True, checked_by)
    (branch,) = curve.branches
    shifts = branch.theta_new - branch.x
    predicted = linear_shift(cycle, curve.sweep, branch.x)
    assert np.abs(predicted - shifts).max() < 0.03 * np.abs(shifts).max()


def test_the_critical_amplitude_of_a_shaped_pulse_scales_with_its_height():
    cycle = cycle_of("stuart-landau")
    plain = rc.critical_amplitudes(cycle, "x", 5, duration=0.3, tangencies=1)
    double = rc.critical_amplitudes(cycle, "x", 2.5, waveform="0,2;0.3,2", tangencies=1)
    assert plain.critical
    halved = [point.amplitude / 2 for point in plain.critical]
    assert [point.amplitude for point in double.critical] == pytest.approx(halved, rel=1e-5)


def test_the_infinitesimal_prc_of_a_parameter(clock):
    assert rc.infinitesimal_prc(clock, "-w").values[:, -1] == pytest.approx(-2 / math.tau)
    with pytest.raises(rc.InputError, match="infinite"):
        rc.infinitesimal_prc(clock, "lux")


@pytest.mark.parametrize(
    ("direction", "duration", "waveform", "words"),
    [
        ("w", 0, None, "needs a duration"),
        ("x", 0, "t", "needs a duration"),
        ("luxx", 1, None, "Did you mean “lux”"),
        ("idle", 1, None, "no effect"),
        ("off", 1, None, "depend on the time"),
        ("x", 1, "t*y", "not on variables"),
        ("x", 1, "t+", "column 3"),
        ("x", 1, "ln(t-.5)", "undefined"),
        ("x", 1, "mod(t,1e-7)", "limit"),
        ("x", 0, "0,1;2,1;1,1", "Point 3 goes back"),
        ("x", 0, "0,1;a,b", "Point 2"),
        ("x", 0, "missing.csv", "Cannot read"),
        ("x", 0, "missing.xlsx", "Cannot read"),
    ],
)
def test_a_stimulus_that_cannot_be_given_is_explained(clock, direction, duration, waveform, words):
    with pytest.raises(rc.InputError, match=words):
        rc.ptc(clock, direction, 1, duration=duration, waveform=waveform)


def test_a_recording_is_read_as_people_save_it(clock, tmp_path):
    saved = "Cell 4\r\ntime (ms);current (pA)\r\n0;0\r\n\r\n0,5;1,5\r\n2;0\r\n".encode("utf-16")
    assert read_recording(saved, "ms") == ("0,0;0.5,1.5;2,0", "")
    (tmp_path / "input.csv").write_bytes(saved)
    with pytest.warns(UserWarning, match="names no unit of time.*'#: time = h'"):
        assert rc.ptc(clock, "x", 0.1, waveform=tmp_path / "input.csv").sweep.duration == 2
    advised = rc.find_cycle(rc.parse_model("#: time = s" + CLOCK))
    assert rc.ptc(advised, "x", 0.1, waveform=str(tmp_path / "input.csv")).sweep.duration == 0.002
    with pytest.raises(rc.InputError, match="Row 3 has a blank"):
        read_recording(b"t,w\n0,1\n1,\n2,0\n", "")


@pytest.mark.parametrize(
    "text",
    [
        "0,5\n0.5,7\n2,9",
        "time (min),light (lux)\n0,5\n30,7\n120,9",
        "value,time\n5,0\n7,0.5\n9,2",
        "B,Time [s]\n5,0\n7,1800\n9,7200",
        "melatonin,minutes\n5,0\n7,30\n9,120",
        "T,time\n5,0\n7,0.5\n9,2",
        "T,hours\n5,0\n7,0.5\n9,2",
        "lux,h\n5,0\n7,0.5\n9,2",
        "x,h\n0,5\n0.5,7\n2,9",
        "x,g (mS)\n0,5\n0.5,7\n2,9",
        "t/min,dose per hour\n0,5\n30,7\n120,9",
        "time_min,w\n0,5\n30,7\n120,9",
        "timeMin,w\n0,5\n30,7\n120,9",
        "Time in minutes,w\n0,5\n30,7\n120,9",
        "Minutes after onset,w\n0,5\n30,7\n120,9",
        "time (min since start),w\n0,5\n30,7\n120,9",
        "time (min, from onset),w\n0,5\n30,7\n120,9",
        "time,drug\nminutes,mg/l\n0,5\n30,7\n120,9",
        "time drug\nmin mM\n0 5\n30 7\n120 9",
        "# time (min) w\n0 5\n30 7\n120 9",
        "time (a.u.),w\n0,5\n0.5,7\n2,9",
        ",time (min),w\n0,0,5\n1,30,7\n2,120,9",
        "time,lux,remark\n0,5,on\n0.5,7,\n2,9,off",
        "time,w\n00:00,5\n00:30,7\n02:00,9",
        "0:00:00;5\n0:30:00;7\n2:00:00;9",
        "time,w\n12:00 AM,5\n12:30 AM,7\n2:00 AM,9",
        "time (mm:ss),w\n00:00,5\n30:00,7\n120:00,9",
    ],
)
def test_a_recording_is_in_the_units_and_the_order_of_its_header(text):
    assert read_recording(text.encode(), "h") == ("0,5;0.5,7;2,9", "")


@pytest.mark.parametrize(
    ("time_unit", "text", "words", "advised", "recording"),
    [
        ("h", "t (ticks),w\n0,1\n2,1", "not known", "t (days),w\n0,1\n2,1", "0,1;48,1"),
        ("h", "time_m,w\n0,1\n60,1", "not known", "time_min,w\n0,1\n60,1", "0,1;1,1"),
        ("h", "t (10 ms),w\n0,1\n2,1", "not known", "t,w\n0,1\n2,1", "0,1;2,1"),
        ("s", "t,w\n0:00,1\n2:00,1", "mm:ss", "time (mm:ss),w\n0:00,1\n2:00,1", "0,1;120,1"),
        ("s", "t,w\n0:00,1\n2:00,1", "h:mm", "time (h:mm),w\n0:00,1\n2:00,1", "0,1;7200,1"),
        ("", "t,w\n0:00:00,1\n2:00:00,1", "cannot be converted", "t,w\n0,1\n2,1", "0,1;2,1"),
        ("h", "t,w\n23:00,1\n1:30,1", "midnight", "t,w\n23:00,1\n25:30,1", "23,1;25.5,1"),
        ("h", "duration,w\n1,1\n2,1", "lengths of time", "time,w\n1,1\n2,1", "1,1;2,1"),
        ("h", "t,a,b\n0,1,2\n2,1,2", "needs 2 columns", "t,b\n0,2\n2,2", "0,2;2,2"),
        (
            "h",
            "time,n,w\n2024-01-01,1,2\n2024-01-02,2,2",
            "no date",
            "t,w\n0,2\n26:30,2",
            "0,2;26.5,2",
        ),
    ],
)
def test_an_unclear_recording_is_refused_with_advice_that_works(
    time_unit, text, words, advised, recording
):
    with pytest.raises(rc.InputError, match=words):
        read_recording(text.encode(), time_unit)
    assert read_recording(advised.encode(), time_unit).text == recording


@pytest.mark.parametrize(
    ("formula", "time"),
    [
        ("1/t", 0),
        ("1/t^2", 0),
        ("t^(-0.8)", 0),
        ("1+1e-6/t", 0),
        ("exp(-ln(t))", 0),
        ("1/(1-t)", 1),
        ("1/ln(t)", 1),
        ("1/(t-0.3)", 0.3),
        ("1/(t-0.3)^2", 0.3),
        ("1/(1-cos(t-0.3))", 0.3),
        ("if(t>0.3)then(1/max(t-0.3,0))else(0)", 0.3),
        ("tan(2*t)", 0.785398),
    ],
)
def test_a_waveform_with_a_pole_is_refused(clock, formula, time):
    with pytest.raises(rc.InputError, match=f"infinite at t = {time}, where it has a pole"):
        read_waveform(clock.model, formula, 1.0)


@pytest.mark.parametrize(
    ("formula", "area"),
    [
        ("1/(t+0.1)", math.log(11)),
        ("1/(t-2)", -math.log(2)),
        ("sin(t)/t", 0.946083070367183),
        ("t/(1-exp(-t))", 1.277504634112248),
        ("t*ln(t)", -0.25),
        ("ln(t)", -1),
        ("1/sqrt(t)", 2),
        ("1/sqrt(abs(t-0.5))", math.sqrt(8)),
        ("exp(-1/t)/t^2", math.exp(-1)),
        ("exp(-0.001/t)/t^5/1e12", 6),
        ("1e-4/((t-0.3)^2+1e-8)", math.atan(7e3) + math.atan(3e3)),
        ("if(t>0.5)then(1/(t-0.3))else(0)", math.log(3.5)),
        ("1+off/t", 1),
    ],
)
def test_a_harmless_singularity_keeps_the_waveforms_area(clock, formula, area):
    starts, ends, _, *coefficients = read_waveform(clock.model, formula, 1.0).spans.T
    means = sum(one / (k + 1) for k, one in enumerate(coefficients) if k % 2 == 0)
    assert means @ (ends - starts) == pytest.approx(area, rel=1e-6)

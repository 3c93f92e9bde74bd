"""The forced model under a train, against closed forms and against SciPy on its own equations."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest
from references import cycle_of, cycle_of_text, wrap
from scipy.integrate import solve_ivp

import reset_core as rc
from reset_core.analyses.entrainment.forced import ForcedMap, Pacing
from reset_core.analyses.entrainment.ranges import follow_side
from reset_core.analyses.entrainment.report import TRAIN_NUMBERS, entrainment_sentences
from reset_core.analyses.entrainment.settling import Settling
from reset_core.analyses.html import render_html
from reset_core.analyses.running import Control
from reset_core.export import csv_text, json_text
from reset_core.jobs.downsampling import downsample
from reset_core.jobs.events import JobResult
from reset_core.jobs.requests import request_from_query
from reset_core.jobs.running import run_job
from reset_core.stimulus.stimulus import Stimulus

TURN = math.tau
LEAKY = "par I=1.5, top=1, low=0\nv'=I-v\nglobal 1 v-top {v=low}"
THERMOSTAT = """temp'=25*on-2*(temp-285)
on'=0
global 1 temp-296 {on=0}
global -1 temp-294 {on=1}
init temp=300"""
RATES = "par b=3, leak=0, total=10\nmake=1+x^2*y-(b+1)*x\nback=b*x-x^2*y\nx'=make\ny'=back\n"
POOLED = RATES.replace("1+x^2", "z/5+x^2") + "z'=-make-back-leak*z\ninit x=1, y=1, z=8"
REDUCED = RATES.replace("1+x^2", "(total-x-y)/5+x^2") + "init x=1, y=1"


@pytest.fixture(scope="module")
def poincare():
    """It relaxes so fast that its circle map is exact. Its radius is 2."""
    return cycle_of("stuart-landau", shear=0, mu=4)


def losses(result):
    return [end.loss for end in result.ends]


def returned(work):
    while True:
        try:
            next(work)
        except StopIteration as ended:
            return ended.value


def strobe(field, state, every, duration):
    for span, is_on in (((0, duration), 1), ((duration, every), 0)):
        state = solve_ivp(field, span, state, "LSODA", args=(is_on,), rtol=1e-11, atol=1e-12).y.T[
            -1
        ]
    return state


def test_the_edges_are_those_of_glass_and_sun(poincare, monkeypatch):
    monkeypatch.setattr("reset_core.analyses.entrainment.ranges.RUNGS", 6)
    result = rc.entrain(poincare, "x", 2 * 0.4, 6.1, edges=2 * 1.9)
    assert (result.locked, result.stimuli, result.beats, result.differences) == (True, 1, 1, [])
    assert result.range == pytest.approx(TURN + np.arcsin([-0.4, 0.4]), abs=TURN * 1e-6)
    assert len(result.edges) == 8
    for amplitude, *ends in result.edges:
        sines, size = np.abs(np.sin([end.every for end in ends])), amplitude / 2
        exact = sines if size < 1 else np.sqrt(4 - 3 * sines**2)
        assert exact == pytest.approx([size] * 2, abs=1e-3)
        assert {end.loss for end in ends} == {"fold" if size < 1 else "period doubling"}


def test_doubled_and_endless_ranges_say_so(poincare):
    doubled = rc.entrain(poincare, "x", 2 * 1.5, 0.62 * TURN)
    assert (doubled.orbit.ratio, losses(doubled)[1]) == ("2:2", "period halving")
    assert math.sin(doubled.range[1]) ** 2 == pytest.approx((4 - 1.5**2) / 3, abs=1e-4)
    endless = rc.entrain(poincare, "x", 2 * 2.5, TURN)
    assert (endless.range, [end.beats for end in endless.ends]) == ((None, None), [0, 3])


def test_a_kick_across_the_middle_is_no_beat(poincare):
    result = rc.entrain(poincare, "x", 2 * 0.9, 3.1)
    assert result.orbit.ratio == "2:1"
    assert len(result.train.beat_times) == pytest.approx(len(result.train.phases) / 2, abs=1)


@pytest.mark.parametrize(("amplitude", "every", "ratio"), [(50, 13, "1:1"), (50, 4, "2:1")])
def test_a_kick_across_the_middle_that_fires_the_cell_is_a_beat(amplitude, every, ratio):
    result = rc.entrain(cycle_of("hodgkin-huxley"), "V", amplitude, every, tol=1e-2)
    times, voltage = result.train.times, result.train.states[:, 0]
    is_late = times >= times[-1] - 8 * every
    spikes = np.sum(np.diff((voltage[is_late] > 10).astype(int)) == 1)
    assert result.orbit.ratio == ratio
    assert spikes == 8 * result.beats / result.stimuli


def test_settling_counts_the_stimuli_of_the_exact_map(poincare):
    result, state, away = rc.entrain(poincare, "x", 0.4, 6.2, phase=0.4), np.exp(0.4j * TURN), []
    for _ in range(100):
        offset = 2 * state - complex(*result.orbit.states[0])
        away.append(max(abs(offset.real), abs(offset.imag)) / 4 > 0.0102)
        state = np.exp(1j * (np.angle(state + 0.2) + 6.2))
    assert result.settling == away.index(False) > 10
    assert result.train.phases[0] == pytest.approx(0.4, abs=1e-4)


@pytest.mark.parametrize(
    ("amplitude", "every", "options", "verdict", "words"),
    [
        (0.4, 5, {}, "not locked", "after 2,048 stimuli, in which patterns of up to 100 .* quasi"),
        (0.4, 5, {"stimuli": 40}, "still settling", "still drifting"),
        (0, TURN / 2, {"stimuli": 256}, "not locked", "does not attract"),
        (2e-4, TURN, {"stimuli": 600, "phase": 0.3}, "still settling", "That orbit is 1:1"),
        # Just outside the tongue, it creeps through a bottleneck for thousands of stimuli.
        (0.8, TURN + math.asin(0.4) + 1e-7, {"stimuli": 600}, "still settling", "still drifting"),
    ],
)
def test_no_verdict_goes_beyond_its_evidence(poincare, amplitude, every, options, verdict, words):
    result = rc.entrain(poincare, "x", amplitude, every, **options)
    assert (result.verdict, result.locked) == (verdict, False if verdict == "not locked" else None)
    assert re.search(words, " ".join(entrainment_sentences(result)))


def test_a_train_is_nudged_off_an_unstable_orbit_and_a_broken_symmetry_ends_a_range():
    """Kicks take the orbit outside the cycle, where z = 0 repels."""
    text = "g=1-x^2-y^2\nx'=g*x-y+z^2/10\ny'=g*y+x\nz'=-z*(g+0.1)-z^3\ninit x=1"
    cycle = cycle_of_text(text)
    result = rc.entrain(cycle, "x", 1.5, TURN)
    assert (result.locked, "nudged" in result.notes[0]) == (True, True)
    assert abs(result.orbit.states[0, 2]) > 0.01
    assert losses(rc.entrain(cycle, "x", 0.9, 1.1 * TURN))[0] == "branch point"


def test_chaos_and_a_stopped_rhythm_are_named():
    cycle = cycle_of("fitzhugh-nagumo")
    assert "chaotic" in rc.entrain(cycle, "x", 0.25, 0.9 * cycle.period).search.finding
    cycle = cycle_of("hodgkin-huxley", I=7)
    silenced = rc.entrain(cycle, "V", 2, 1.7 * cycle.period)
    assert (silenced.verdict, silenced.locked, silenced.phases) == ("silenced", False, None)


def test_a_clock_in_bright_light_loses_its_orbit_in_a_torus_that_the_map_misses():
    def field(_, state, is_on):
        (x, xc, n), alpha = state, 0.05 * (is_on * 1e4 / 9500) ** 0.5
        drive = 33.75 * (1 - n) * alpha * (1 - 0.4 * x) * (1 - 0.4 * xc)
        pull = 0.23 * (xc - 4 / 3 * xc**3) - x * ((24 / (0.99669 * 24.2)) ** 2 + 0.55 * drive)
        return [
            math.pi / 12 * (xc + drive),
            math.pi / 12 * pull,
            60 * (alpha * (1 - n) - 0.0075 * n),
        ]

    cycle = cycle_of("human-clock")
    result = rc.entrain(cycle, "lux", 1e4, 25, duration=6.7)
    assert (losses(result), result.differences) == (["torus", "torus"], ["range"])
    assert "differ in the stable range" in " ".join(entrainment_sentences(result))
    state, every = result.orbit.states[0], 25
    assert strobe(field, state, every, 6.7) == pytest.approx(state, abs=1e-7)
    for every in np.linspace(25, result.range[1], 6)[1:].repeat([2, 2, 2, 2, 5]):
        after = strobe(field, state, every, 6.7)
        moved = [strobe(field, state + step, every, 6.7) for step in 1e-6 * np.eye(3)]
        jacobian = (moved - after).T / 1e-6
        state = state + np.linalg.solve(np.eye(3) - jacobian, after - state)
    largest = max(np.linalg.eigvals(jacobian), key=abs)
    assert (abs(largest), abs(largest.imag) > 0.1) == (pytest.approx(1, abs=1e-3), True)


@pytest.mark.parametrize(
    ("direction", "amplitude", "duration", "lowest"), [("v", 0.1, 0, 0.9), ("-top", 0.2, 0.1, 0.8)]
)
def test_stimuli_that_fire_an_event_lock_up_to_its_borders(direction, amplitude, duration, lowest):
    cycle = cycle_of_text(LEAKY)
    result = rc.entrain(cycle, direction, amplitude, 1.0, duration=duration)
    assert (result.orbit.ratio, result.orbit.multipliers) == ("1:1", (0,))
    assert losses(result) == ["border", "border"]
    assert result.range == pytest.approx([-math.log(1 - lowest / 1.5), math.log(3)], abs=2e-6)
    assert result.train.states.max() <= 1 + 1e-9


def test_an_orbit_is_followed_past_a_spike_that_crosses_the_start_of_its_pulse():
    """The same train, but timed from halfway through the wait, meets no such crossing."""
    cycle, wave = cycle_of("izhikevich"), "sin(pi*(t-{0})/20)^2*heav(t-{0})"
    ranges = [
        rc.entrain(cycle, "ginh", 0.1, 48, duration=20 + lag, waveform=wave.format(lag)).range
        for lag in (0, 15)
    ]
    assert ranges[0] == pytest.approx(ranges[1], abs=1e-4)


@pytest.mark.parametrize("tol", [1e-6, 1e-4])
def test_a_spike_that_passes_the_start_of_a_pulse_is_no_fold(tol):
    """The multiplier comes within 3e-4 of 1 there."""
    shape = {"duration": 20, "waveform": "t/2*exp(1-t/2)"}
    result = rc.entrain(cycle_of("izhikevich"), "gexc", 0.02, 44, tol=tol, **shape)
    assert result.range == pytest.approx([41.62279, 45.11484], abs=45 * tol)
    assert (losses(result), result.differences) == (["fold", "fold"], [])


def test_a_fold_beyond_such_a_spike_is_judged_by_the_orbits_on_its_own_side(monkeypatch):
    monkeypatch.setattr("reset_core.analyses.entrainment.ranges.RUNGS", 2)
    shape = {"duration": 20, "waveform": "t/2*exp(1-t/2)"}
    edges = rc.entrain(cycle_of("izhikevich"), "gexc", 0.006, 44.5, edges=0.024, **shape).edges
    assert [span.high.loss for span in edges] == ["fold"] * 4
    highs = [span.high.every for span in edges]
    assert highs == pytest.approx([44.854, 44.8967, 44.986, 45.1843], abs=5e-3)


@pytest.mark.parametrize(
    ("direction", "amplitude", "duration", "waveform", "end"),
    [("gexc", 0.05, 10, "t*exp(1-t)", ("fold", 44.98241)), ("v", 2, 5, None, ("border", 44.98797))],
)
def test_a_range_does_end_at_a_spike_if_the_next_stable_orbit_is_far(
    direction, amplitude, duration, waveform, end
):
    """By the PTC, the phases from 0 to 0.02 are unstable, and later ones lock beyond that end."""
    shape = {"duration": duration, "waveform": waveform}
    high = rc.entrain(cycle_of("izhikevich"), direction, amplitude, 43, **shape).ends[1]
    assert (high.loss, high.every) == (end[0], pytest.approx(end[1], abs=1e-4))


@pytest.mark.parametrize("tol", [1e-6, 1e-4])
def test_a_switch_that_passes_a_kick_is_no_border(tol):
    """At the ends, the kick just reaches the upper threshold, or just misses the lower."""
    result = rc.entrain(cycle_of_text(THERMOSTAT), "temp", 0.3, 0.5, tol=tol)
    exact = np.log([11 / 9 * 3.5 / 1.8, 9.3 / 9 * 3.5 / 1.5 * 11 / 9]) / 2
    assert result.range == pytest.approx(exact, abs=tol)
    assert losses(result) == ["border", "border"]


def test_a_switch_that_passes_the_start_and_the_end_of_a_pulse_is_no_border():
    """The range ends when the pulse no longer ends before the heating starts."""
    result = rc.entrain(cycle_of_text(THERMOSTAT), "temp", 6, 0.5, duration=0.05)
    assert result.range[1] == pytest.approx(
        0.05 + math.log(11 / (3 + 6 * math.exp(0.1)) * 3.5 / 1.5) / 2, abs=2e-6
    )


def test_a_range_on_which_the_map_differs_can_be_checked_as_advised():
    cycle, shape = cycle_of("human-clock"), {"duration": 6.7}
    result = rc.entrain(cycle, "lux", 1e4, 25, **shape)
    assert "at an interval in only one of the ranges" in " ".join(entrainment_sentences(result))
    own, predicted = result.range[1], result.prediction.range[1]
    between = rc.entrain(cycle, "lux", 1e4, (own + predicted) / 2, **shape)
    assert ((between.stimuli, between.beats) == (1, 1)) == (own > predicted)


def test_a_stiff_cell_is_followed_through_its_upstroke_where_it_nearly_folds():
    cycle = cycle_of("sinoatrial")
    forced = ForcedMap(cycle, Stimulus.along(cycle.model, "V", 60 / 0.065, 0.02), 1e-4)
    orbit = returned(
        Settling(forced, Pacing(0.2825, 60 / 0.065), cycle.state(0.97), None).run()
    ).orbit
    side = returned(follow_side(forced, orbit, 1, 1e-4))
    assert (side.loss, side.every) == ("fold", pytest.approx(0.28996, abs=3e-5))
    assert min(orbit.margin for orbit in side.orbits if orbit.pacing.every < 0.284) < 0.03


def test_each_reset_is_a_beat_though_the_cell_would_not_fire_by_itself():
    result = rc.entrain(cycle_of("izhikevich"), "v", 200, 3)
    assert result.orbit.ratio == "1:1"
    assert result.train.beat_times[:3] == pytest.approx([0, 3, 6])


def test_an_angle_counts_its_turns():
    cycle = cycle_of("theta-neuron")
    result = rc.entrain(cycle, "theta", 0.5, 1.9 * cycle.period)
    assert (result.orbit.ratio, result.differences) == ("1:2", [])
    assert result.range == pytest.approx(result.prediction.range, abs=1e-4)
    assert np.abs(result.train.states).max() <= math.pi


def test_a_conserved_total_is_kept():
    pooled, reduced = (
        rc.entrain(cycle, "b", 1, cycle.period, duration=1)
        for cycle in map(cycle_of_text, (POOLED, REDUCED))
    )
    assert pooled.range == pytest.approx(reduced.range, abs=1e-5)
    assert pooled.orbit.multipliers == pytest.approx(reduced.orbit.multipliers, abs=1e-7)
    assert abs(wrap(pooled.phases[0] - reduced.phases[0])) < 1e-6
    with pytest.raises(rc.InputError, match="this coupling changes it"):
        rc.coupling(cycle_of_text(POOLED), "x")


def test_a_result_exports_thins_and_survives_a_stop():
    request = request_from_query(
        "model=human-clock&kind=entrain&direction=lux&amplitude=100&duration=16&every=24"
    )
    result = list(run_job(request, Control(lambda: None, illustrated=False)))[-1].value
    saved = json.loads(json_text(result))
    assert saved["range"] == pytest.approx([23.16022, 24.74045], abs=1e-4)
    assert (saved["map"]["stimuli"], saved["ends"][0]["loss"]) == (1, "fold")
    assert csv_text(result).splitlines()[2].startswith("2,24.0,")
    assert 'id="actogram"' in render_html(result)
    times = np.linspace(0, 2400, TRAIN_NUMBERS)
    long = replace(result.train, times=times, states=np.sin(np.outer(times, [0.1, 0.2, 0.3])))
    thinned = downsample(replace(result, train=long)).train
    assert (thinned.states.size < TRAIN_NUMBERS, thinned.times[-1]) == (True, 2400)

    asked = iter(range(1_000_000))
    stopped = list(run_job(request, Control(lambda: "Stop." * (next(asked) > 20) or None, False)))
    assert isinstance(stopped[-1], JobResult)
    assert (stopped[-1].stopped_because, stopped[-1].value.verdict) == ("Stop.", "undecided")
    assert "Undecided" in render_html(stopped[-1].value)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"every": 0}, "cannot come every 0"),
        ({"every": 1, "duration": 2}, "would overlap"),
        ({"every": 1e5}, "check the unit"),
        ({"every": 6, "stimuli": 1}, "cannot be judged"),
        ({"every": 6, "edges": -1}, "same sign"),
        ({"every": 6, "phase": math.nan}, "finite"),
    ],
)
def test_a_bad_train_is_explained(poincare, options, words):
    with pytest.raises(rc.InputError, match=words):
        rc.entrain(poincare, "x", 1, **options)

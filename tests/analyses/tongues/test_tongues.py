"""The circle map and its tongues, on the Poincaré oscillator, whose PTC is known exactly."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import reset_core as rc
from reset_core.analyses.curves.result import Branch, Gap, Unresolved
from reset_core.analyses.tongues.circle_map import predict
from reset_core.analyses.tongues.report import SHADES, tongue_figure

TAU = 2 * np.pi  # the period


@pytest.fixture(scope="module")
def cycle():
    return rc.find_cycle(rc.load_model("stuart-landau", {"shear": 0}))


@pytest.fixture(scope="module")
def tongues(cycle):
    return rc.tongues(cycle, "x", 2.2, count=40, shortest=0.5 * TAU, longest=1.5 * TAU, columns=200)


@pytest.fixture(scope="module")
def drawn(cycle):
    """Makes a curve from a formula for its branches."""
    usual = rc.ptc(cycle, "x", 0.1)

    def curve(formula, spans=((0, 1),), **changes):
        places = [np.linspace(*span, 400) for span in spans]
        branches = [Branch("theta_old", x, formula(x)) for x in places]
        return replace(usual, branches=branches, **{"invertible": False} | changes)

    return curve


def exact_step(phase, size, turns):
    return (np.angle(np.exp(1j * TAU * phase) + size) / TAU + turns) % 1


def test_period_one_ends_on_the_boundaries_of_glass_and_sun(tongues):
    turns, sizes = np.meshgrid(tongues.every / TAU, tongues.amplitudes)

    def is_above_boundary(turns):
        sine = np.sin(TAU * turns)
        return sizes > np.where(abs(turns - 1) < 0.25, abs(sine), np.sqrt(4 - 3 * sine**2))

    expected = is_above_boundary(turns)
    is_clear = (is_above_boundary(turns - 0.002) == expected) & (abs(sizes - 1) > 1e-9)
    is_clear &= is_above_boundary(turns + 0.002) == expected
    assert tongues.status == "complete" and is_clear.mean() > 0.95
    has_period_one = tongues.where("locked") & (tongues.stimuli == 1)
    assert np.array_equal(has_period_one[is_clear], expected[is_clear])
    assert (tongues.beats[has_period_one & (abs(turns - 1) < 0.47)] == 1).all()
    assert not tongues.where("chaotic")[tongues.amplitudes < 1].any()
    assert [p.amplitude for p in tongues.critical if p.kind == "phaseless"] == pytest.approx([1])


def test_every_fate_agrees_with_the_exact_map(tongues):
    turns, sizes = np.meshgrid(tongues.every / TAU, tongues.amplitudes)
    orbit = [np.full(turns.shape, 0.3)]
    for _ in range(1200):
        orbit = [*orbit[-8:], exact_step(orbit[-1], sizes, turns)]
    returns = np.array([abs((one - orbit[-1] + 0.5) % 1 - 0.5) < 1e-9 for one in orbit[-2::-1]])
    is_short = returns.any(axis=0) & (sizes > 0) & tongues.where("locked")
    assert is_short.sum() > 0.95 * returns.any(axis=0).sum()
    assert np.mean(tongues.stimuli[is_short] == returns.argmax(axis=0)[is_short] + 1) > 0.998
    assert returns.any(axis=0)[tongues.where("chaotic") | tongues.where("not locked")].mean() < 0.02
    assert tongues.where("chaotic").any()


@pytest.mark.parametrize(
    ("size", "edge"), [(0.02, np.arcsin(0.02)), (0.4, np.arcsin(0.4)), (1.5, 2.2725)]
)
def test_a_pattern_and_its_range(cycle, size, edge):
    """The weak kick settles slowly, and the strong one is lost by period doubling."""
    found = predict(rc.ptc(cycle, "x", size), TAU - 0.5 * edge, phase=0.4)
    assert (found.fate, found.pattern.ratio, found.others) == ("locked", "1:1", [])
    assert found.range == pytest.approx((TAU - edge, TAU + edge), abs=3e-3 * edge)
    orbit = [0.4]
    for _ in range(3000):
        orbit.append(exact_step(orbit[-1], size, 1 - 0.5 * edge / TAU))
    assert found.pattern.phases == pytest.approx(orbit[-1:], abs=1e-4)
    is_away = abs((np.array(orbit) - orbit[-1] + 0.5) % 1 - 0.5) > 0.01
    assert found.settling == pytest.approx(np.flatnonzero(is_away)[-1] + 1, abs=1)


def test_a_pulse_counts_from_its_start(cycle):
    curve = rc.ptc(cycle, "x", 0.0, duration=2)
    assert predict(curve, 0.4 * TAU).orbit[:3] == pytest.approx([0, 0.4, 0.8], abs=1e-6)
    with pytest.raises(rc.InputError, match="would overlap"):
        predict(curve, 1.9)


def test_a_stimulus_that_fires_at_once_gives_one_beat(drawn):
    """A heart cell's PTC: refractory, a graded threshold, and steepest in the upstroke."""
    old, new = [0, 0.4, 0.7, 0.98, 0.99, 1], [0.05, 0.4, 0.01, 0.01, 0.045, 0.05]
    heart = drawn(lambda x: np.interp(x, old, new), winding=0)
    assert [predict(heart, turns * TAU).pattern.beats for turns in (0.8, 1.8)] == [1, 2]


def test_two_patterns_and_chaos(cycle, drawn):
    twin = drawn(lambda x: x - 0.05 * np.sin(2 * TAU * x), invertible=True)
    found = predict(twin, TAU, phase=0.4)
    assert found.pattern.phases == pytest.approx([0.5], abs=1e-6) and len(found.others) == 1
    surface = replace(rc.surface(cycle, "x", 0.1, count=2), curves=[twin])
    both = rc.tongues_of(surface, shortest=0.99 * TAU, longest=1.01 * TAU, columns=2)
    assert both.where("bistable").all() and both.other_beats.tolist() == [[1, 1]]
    tripled = predict(drawn(lambda x: 3 * x, winding=3), 1.0, phase=0.1)
    assert (tripled.fate, tripled.exponent) == ("chaotic", pytest.approx(np.log(3)))


def test_no_orbit_crosses_a_gap_or_an_unresolved_stretch(drawn):
    def formula(x):
        return x - 0.1 * np.sin(TAU * x)

    spans = ((0, 0.1), (0.102, 1))
    holed = drawn(formula, spans, gaps=[Gap(0.1, 0.102, "escape", "")], winding=None)
    assert predict(holed, TAU, phase=0.101).fate == "gap"
    assert predict(holed, TAU).range[1] == pytest.approx(TAU * (1 + 0.1 - formula(0.1)), abs=1e-4)
    partial = drawn(formula, spans, unresolved=[Unresolved(0.1, 0.102)], winding=None)
    assert predict(partial, TAU, phase=0.101).fate == "unresolved"


def test_resets_that_do_not_return_are_a_gap_in_the_picture():
    cycle = rc.find_cycle(rc.load_model("winfree", {"a": 0.25}))
    result = rc.tongues(cycle, "x", 1.1, lowest=0.6, count=3, columns=60)
    gaps = result.where("gap").any(axis=1)
    assert gaps[result.amplitudes > 0.8].all() and not gaps[result.amplitudes < 0.75].any()


def test_the_picture_labels_tongues_and_greys_what_is_missing(tongues):
    labels = {one["text"]: one for one in tongue_figure(tongues)["layout"]["annotations"]}
    assert {"<b>1:1</b>", "<b>2:1</b>", "<b>2:3</b>", "<b>3:2</b>"} <= set(labels)
    assert labels["<b>1:1</b>"]["x"] == pytest.approx(TAU, abs=0.5)
    longer = replace(tongues, request=tongues.request | {"to": 4.4, "count": 79})
    cells = tongue_figure(longer)["data"][0]
    assert set(cells["z"][-1]) == {list(SHADES).index("not computed")}
    assert cells["y"][-2:] == pytest.approx([2.2 + 1.1 / 39, 4.4], abs=1e-3)


def test_files_hold_every_cell(tongues, tmp_path):
    for suffix in ("csv", "json", "html"):
        tongues.save(tmp_path / f"t.{suffix}")
    saved = json.loads((tmp_path / "t.json").read_text())
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert [row["fate"] for row in rows] == np.ravel(saved["fates"]).tolist()
    assert [int(row["stimuli"] or 0) for row in rows] == tongues.stimuli.ravel().tolist()
    assert "1:1 (stimuli:beats)" in (tmp_path / "t.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"shortest": 5, "longest": 4}, "no room"),
        ({"shortest": 1, "duration": 2}, "would overlap"),
        ({"longest": float("nan")}, "give a finite number"),
        ({"columns": 1}, "Cannot use 1 columns"),
        ({"lowest": 3}, "cannot begin at 3"),
    ],
)
def test_bad_windows_are_explained(cycle, settings, cause):
    with pytest.raises(rc.InputError, match=cause):
        rc.tongues(cycle, "x", 2, **settings)

"""A thinned line must look like the whole one, and say nothing false."""

import long_curves
import numpy as np
import pytest
from scipy.spatial import KDTree

from reset_core.analyses.curves.excerpts import (
    FLAT_FIGURES,
    MOST_POINTS,
    around,
    in_window,
    overview,
)
from reset_core.analyses.curves.figures import curve_figures, curve_track
from reset_core.analyses.curves.report import curve_facts
from reset_core.plotting.line_breaks import wrap_line
from reset_core.plotting.thinning import series_rows, thinned_lines
from reset_core.plotting.torus import LINE_RADIUS, MAJOR_RADIUS, MINOR_RADIUS
from reset_core.stimulus.units import MODEL_UNITS

PIXEL = 1 / 2000


@pytest.fixture(scope="module")
def whole():
    return long_curves.rugged()


def drawn(curve, figure, axes="xy"):
    trace = next(t for t in curve_figures(curve)[figure]["data"] if t["uid"] == "curve")
    return np.array([trace[axis] for axis in axes], float).T


def inked(line, spacing):
    """Places all along a drawn line, and none in its breaks."""
    lengths = np.linalg.norm(np.diff(line, axis=0), axis=1)
    steps = np.flatnonzero(np.isfinite(lengths))
    counts = 1 + (lengths[steps] / spacing).astype(int)
    parts = np.concatenate([np.arange(n) / n for n in counts])[:, None]
    steps = steps.repeat(counts)
    return line[steps] + parts * (line[steps + 1] - line[steps])


def furthest_apart(one, other, spacing):
    one, other = inked(one, spacing), inked(other, spacing)
    return max(KDTree(a).query(b)[0].max() for a, b in ((one, other), (other, one)))


@pytest.mark.parametrize("figure", FLAT_FIGURES)
def test_an_overview_is_within_a_pixel_of_the_whole(whole, figure):
    thin = overview(whole)
    assert sum(len(branch.x) for branch in thin.branches) <= MOST_POINTS
    lines = drawn(whole, figure), drawn(thin, figure)
    size = np.nanmax(lines[0], axis=0) - np.nanmin(lines[0], axis=0)
    assert furthest_apart(lines[0] / size, lines[1] / size, PIXEL / 2) < PIXEL


def test_an_overview_keeps_ends_gaps_extrema_and_facts(whole):
    thin = overview(whole)
    for before, after in zip(whole.branches, thin.branches, strict=True):
        assert list(after.x[[0, -1]]) == list(before.x[[0, -1]])
    assert (thin.gaps, thin.extrema) == (whole.gaps, whole.extrema)
    assert curve_facts(thin) == [*curve_facts(whole), "thinned from 200,199 points"]


def test_each_point_to_select_is_the_whole_curves_point_of_that_number(whole):
    full = curve_track(whole)
    for part in overview(whole), in_window(whole, "prc", (0.1, 0.9, 0, 0.01), MODEL_UNITS):
        track = curve_track(part)
        for name in ("x", "old", "new", "length"):
            assert track[name] == [full[name][number] for number in track["points"]]
        marked = [track["new"][extremum["point"]] for extremum in track["extrema"]]
        assert marked == [extremum.theta_new for extremum in part.extrema]


def test_a_short_curve_is_left_alone():
    x = np.linspace(0, 1, MOST_POINTS)
    curve = long_curves.curve_of((x, x))
    assert overview(curve) is curve


def test_too_many_extrema_keep_their_outline_and_their_count():
    whole = long_curves.wavy()
    thin = overview(whole)
    assert "10000 maxima" in curve_facts(thin) and len(thin.extrema) <= 1000
    assert set(thin.extrema) < set(whole.extrema)
    (before,), (after,) = whole.branches, thin.branches
    for outline in (np.maximum, np.minimum):
        edges = np.arange(250) / 250
        levels = [outline.reduceat(b.theta_new, b.x.searchsorted(edges)) for b in (before, after)]
        assert abs(levels[0] - levels[1]).max() < 0.003


def test_a_thinned_line_follows_the_torus(whole):
    lines = [drawn(curve, "torus", "xyz") for curve in (whole, overview(whole))]
    assert furthest_apart(*lines, spacing=0.005) < LINE_RADIUS - MINOR_RADIUS


def test_a_line_that_winds_too_often_never_cuts_through_the_torus():
    x, y, z = inked(drawn(overview(long_curves.wound()), "torus", "xyz"), 0.05).T
    assert np.hypot(np.hypot(x, y) - MAJOR_RADIUS, z).min() > MINOR_RADIUS


def test_strokes_that_are_left_out_leave_the_others_true():
    x, y = np.array([0.0, 1.0, 2.0]), np.array([0.5, 1000.5, -0.25])
    wrapped_x, wrapped_y = wrap_line(x, y, most=20)
    assert np.isnan(wrapped_x).sum() == 20
    on_strokes = inked(np.column_stack([wrapped_x, wrapped_y]), 0.1)
    turns = on_strokes[:, 1] - np.interp(on_strokes[:, 0], x, y)
    assert abs(turns - turns.round()).max() < 1e-9


@pytest.mark.parametrize(
    ("figure", "window"),
    [
        ("ptc", (0.61, 0.62, 0, 1)),
        ("ptc", (0.1999, 0.2001, 0.4, 0.6)),  # the cliff passes three times
        ("prc", (0.745, 0.755, -0.5, 0.5)),  # the gap
        ("ptc/lifted", (0, 1, 3.5, 3.503)),
        ("ptc/arclength", (5, 5.05, 0, 9)),
    ],
)
def test_a_small_window_gets_every_point_in_it_and_no_false_line(whole, figure, window):
    corner, size = np.array(window[::2]), np.diff(window)[::2]
    detail = in_window(whole, figure, window, MODEL_UNITS)
    lines = [(drawn(curve, figure) - corner) / size for curve in (whole, detail)]
    shown = [line[((line >= 0) & (line <= 1)).all(axis=1)] for line in lines]
    assert len(shown[0]) > 20
    np.testing.assert_array_equal(*shown)
    track = curve_track(detail)
    joined = np.diff(track["points"])[np.diff(np.repeat(*_branch_numbers(detail))) == 0]
    assert set(joined) == {1}


def _branch_numbers(curve):
    return range(len(curve.branches)), [len(branch.x) for branch in curve.branches]


def test_a_window_beside_the_curve_is_empty(whole):
    detail = in_window(whole, "ptc/lifted", (0, 1, -9, -8), MODEL_UNITS)
    assert curve_track(detail)["x"] == [] and len(drawn(detail, "ptc/lifted")) == 0


def test_a_point_on_a_cliff_is_found_by_its_phase(whole):
    x, theta_new = whole.branches[0].x[40_100], whole.branches[0].theta_new[40_100]
    numbers = around(whole, x, theta_new).numbers
    assert numbers[len(numbers) // 2] == 40_100


def test_a_series_keeps_every_spike_and_break_of_every_variable():
    times = np.arange(100_000.0)
    states = np.column_stack([np.sin(times / 9000), 1e-6 * np.cos(times / 7000)])
    spikes = np.arange(137, len(times), 1000)
    states[spikes[::2], 0] += 1
    states[spikes[1::2], 1] -= 1e-6
    states[50_001:50_004] = np.nan
    rows = series_rows(times, states, 1000)
    assert len(rows) <= 1000 and {*spikes, 50_000, 50_001, 50_003, 50_004} <= set(rows)


def test_lines_stay_apart_and_the_smallest_give_way():
    turns = np.linspace(0, 6, 500)
    arcs = [radius * np.column_stack([np.cos(turns), np.sin(turns)]) for radius in range(1, 31)]
    thin = thinned_lines(arcs, np.ones(2), 160)
    assert [len(line) > 0 for line in thin] == [False] * 10 + [True] * 20
    for before, after in zip(arcs[10:], thin[10:], strict=True):
        np.testing.assert_array_equal(after[[0, -1]], before[[0, -1]])
        assert np.ptp(np.hypot(*after.T)) < 1e-9

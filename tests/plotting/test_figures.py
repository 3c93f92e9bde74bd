from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reset_core.analyses.curves.figures import curve_figures, curve_track, point_coordinates
from reset_core.analyses.curves.result import Branch, Curve, Extremum, Gap, Point
from reset_core.analyses.html import render_html
from reset_core.plotting.colours import phase_colour
from reset_core.plotting.line_breaks import wrap_line
from reset_core.plotting.portrait import Portrait, Resets
from reset_core.plotting.states import portrait_figures
from reset_core.plotting.torus import LINE_RADIUS, MAJOR_RADIUS
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import Sweep
from reset_core.stimulus.units import Unit

SWEEP = Sweep("theta_old", Stimulus((1.0, 0.0), 1.0))
MARKUP = "</pre><script>alert(1)</script>"


@pytest.fixture
def gapped():
    left, right = np.linspace(0, 0.4, 41), np.linspace(0.6, 1, 41)
    return Curve(
        sweep=SWEEP,
        method="shooting",
        status="complete",
        message="",
        branches=[Branch("theta_old", x, 5 * x + 0.13) for x in (left, right)],
        extrema=[Extremum("max", 0.4, 2.13)],
        gaps=[Gap(0.4, 0.6, "escape", MARKUP)],
        at=[],
        winding=None,
        invertible=False,
        error_estimate=1e-7,
        period=1.0,
        seconds=0.1,
        request={"text": MARKUP},
    )


@pytest.fixture
def portrait():
    phases = np.linspace(0, 1, 9)
    states = np.column_stack([np.cos(2 * np.pi * phases), np.sin(2 * np.pi * phases)])
    cycle = Portrait(
        "circle", (MARKUP, "y"), (MARKUP, "y"), "time", (0, 1), 2.0, phases, states, np.full(2, 2.0)
    )
    return cycle.with_resets(Resets(SWEEP, phases, states + SWEEP.stimulus(0), 0 * phases))


def drawn(figure, axes="xy"):
    trace = next(trace for trace in figure["data"] if trace["uid"] == "curve")
    return [np.array(trace[axis], dtype=float) for axis in axes]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.floats(-4, 4), min_size=2, max_size=12), st.sampled_from([0.0, -0.5]))
def test_a_wrapped_line_is_the_same_line_broken_only_at_the_edges(heights, bottom):
    x, y = np.arange(len(heights), dtype=float), np.array(heights)
    wrapped_x, wrapped_y = wrap_line(x, y, bottom)
    assert bottom <= np.nanmin(wrapped_y) <= np.nanmax(wrapped_y) <= bottom + 1
    turns = wrapped_y - np.interp(wrapped_x, x, y)
    assert np.nanmax(abs(turns - turns.round())) < 1e-9
    assert np.nansum(abs(np.diff(wrapped_y))) == pytest.approx(abs(np.diff(y)).sum(), abs=1e-9)
    for i in np.flatnonzero(np.isnan(wrapped_y)):
        assert {wrapped_y[i - 1], wrapped_y[i + 1]} == {bottom, bottom + 1}


@pytest.mark.parametrize("view", ["ptc", "prc"])
def test_nothing_is_joined_across_a_gap_or_the_square(gapped, view):
    figure = curve_figures(gapped)[view]
    x, y = drawn(figure)
    assert np.nanmax(np.diff(x)) < 0.011
    assert np.nanmax(abs(np.diff(y))) < 0.051
    assert [(shape["x0"], shape["x1"]) for shape in figure["layout"]["shapes"]] == [(0.4, 0.6)]


def test_the_torus_holds_both_phases(gapped):
    x, y, z = (values[:41] for values in drawn(curve_figures(gapped)["torus"], "xyz"))
    through = (np.hypot(x, y) - MAJOR_RADIUS + 1j * z) / LINE_RADIUS
    branch = gapped.branches[0]
    assert np.arctan2(y, x) / (2 * np.pi) == pytest.approx(branch.x, abs=1e-4)
    assert through == pytest.approx(np.exp(2j * np.pi * branch.theta_new), abs=1e-4)


def test_arclength_counts_a_gap_by_its_width_and_is_not_joined_across_it(gapped):
    slope = np.hypot(1, 5)
    length, _ = drawn(curve_figures(gapped)["ptc/arclength"])
    assert length[[40, 42, 82]] == pytest.approx(
        [0.4 * slope, 0.4 * slope + 0.2, 0.8 * slope + 0.2]
    )
    assert np.isnan(length[41])
    track = curve_track(gapped)
    assert track["length"] == list(length[np.isfinite(length)])
    assert [extremum["point"] for extremum in track["extrema"]] == [40]


def test_an_abscissa_and_its_gaps_are_shown_in_the_unit_asked_for(gapped):
    swept = replace(gapped, sweep=Sweep("amplitude", Stimulus((1.0, 0.0), 1.0)))
    figure = curve_figures(swept, Unit("pA", 0.01))["prc"]
    assert np.nanmax(drawn(figure)[0]) == figure["layout"]["xaxis"]["range"][1] == 100
    assert figure["layout"]["shapes"][0]["x0"] == 40
    assert "(pA)" in figure["layout"]["xaxis"]["title"]["text"]


def test_phase_colours_are_cyclic_and_distinct_without_red_green_vision():
    assert phase_colour(0) == phase_colour(1)
    levels = np.array([list(bytes.fromhex(phase_colour(i / 8)[1:])) for i in range(8)]) / 255
    linear = ((levels + 0.055) / 1.055) ** 2.4
    for red_share in (0.112, 0.293):  # protanopes and deuteranopes (Viénot et al., 1999)
        seen = (linear @ [[red_share, 0], [1 - red_share, 0], [0, 1]]) ** (1 / 2.4)
        distances = np.linalg.norm(seen[:, None] - seen, axis=2)
        assert distances[np.triu_indices(8, 1)].min() > 0.09


def test_streamed_pieces_are_not_joined():
    points = [Point(0, 0.1, 0.2, 0), Point(0, 0.2, 0.3, 0), Point(1, 0.7, 0.4, 0)]
    assert point_coordinates(SWEEP, points)["ptc"]["x"] == [0.1, 0.2, None, 0.7, None]


def test_plotly_accepts_every_figure(gapped, portrait):
    for figure in (curve_figures(gapped) | portrait_figures(portrait)).values():
        assert len(go.Figure(figure).data) == len(figure["data"])


def test_users_text_stays_text_in_a_report(gapped, portrait):
    page = render_html(gapped, portrait)
    assert MARKUP not in page
    assert "&lt;script&gt;alert(1)" in page

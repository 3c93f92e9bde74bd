"""The PRC's axis, and the slices that the page refines only where they are steep."""

from dataclasses import replace

import numpy as np
import pytest

import reset_core as rc
from reset_core.analyses.curves.figures import curve_figures
from reset_core.analyses.isochrons import slices
from reset_core.analyses.running import Control
from reset_core.jobs.requests import make_request
from reset_core.plotting.phase_axes import fit_shifts

# Phase 0 is at x = 1. With z = 0 it has a stable rest inside r = 0.5, and sheared isochrons.
RING = """
g = (1 - sqrt(x^2 + y^2))*(sqrt(x^2 + y^2) - 0.5)*8
x' = g*x - (1 + 0.2*g)*y
y' = g*y + (1 + 0.2*g)*x
z' = -z
init x=1
"""


@pytest.fixture(scope="module")
def cycle():
    return rc.find_cycle(rc.load_model("stuart-landau"))


@pytest.mark.parametrize("amplitude", [1e-3, 0.1, 0.5, 1.5])
def test_the_curve_fills_the_prcs_axis(cycle, amplitude):
    figure = curve_figures(rc.ptc(cycle, "x", amplitude))["prc"]
    low, high = figure["layout"]["yaxis"]["range"]
    reach = np.nanmax(abs(np.array(figure["data"][1]["y"], float)))
    assert -low == high <= 0.5 and 0.6 * high < reach <= high


def test_the_axis_holds_a_stronger_pinned_curve(cycle):
    curve = replace(rc.ptc(cycle, "x", 0.01), pins=(("strong", rc.ptc(cycle, "x", 0.5)),))
    assert curve.plot("prc").layout.yaxis.range[1] > 0.1


def test_rounding_errors_are_not_enlarged_into_a_response(cycle):
    figure = curve_figures(rc.ptc(cycle, "x", 1e-13))["prc"]
    reach = np.nanmax(abs(np.array(figure["data"][1]["y"], float)))
    assert reach < 0.05 * figure["layout"]["yaxis"]["range"][1]


def test_the_axis_holds_error_bars_but_not_a_linear_theory_that_is_far_out():
    points = {"uid": "data", "y": [0.01, None], "error_y": {"array": [0.01, 0.5]}}
    figure = {"data": [points, {"uid": "linear", "y": [3.0]}], "layout": {"yaxis": {}}}
    fit_shifts(figure)
    assert figure["layout"]["yaxis"]["range"] == [-0.04, 0.04]


def test_a_quick_slice_simulates_little_and_blends_across_neither_the_seam_nor_a_hole(monkeypatch):
    ring, counts = rc.find_cycle(rc.parse_model(RING)), []
    simulate = slices.asymptotic_phases
    monkeypatch.setattr(slices, "SIDES", (9, 17, 33, 65))
    for name, seconds in (("FULL", -1), ("QUICK", np.inf), ("SLICE", np.inf)):
        monkeypatch.setattr(slices, f"{name}_SECONDS", seconds)
    monkeypatch.setattr(
        slices, "asymptotic_phases", lambda *a: counts.append(len(a[1])) or simulate(*a)
    )
    window = (0.3, 1.5, -0.6, 0.6)
    request = make_request(
        {"kind": "isochrons", "model": {"name": "ring"}, "window": window, "quick": True}
    )
    quick = slices.SliceRun(request, ring, Control()).finish()
    assert sum(counts) < 0.5 * quick.theta.size == 0.5 * 65**2
    whole = rc.phase_slice(ring, window=window)
    assert np.isnan(whole.theta).any() and np.ptp(whole.theta[np.isfinite(whole.theta)]) > 0.95
    assert np.array_equal(np.isnan(quick.theta), np.isnan(whole.theta))
    assert np.nanmax(abs((quick.theta - whole.theta + 0.5) % 1 - 0.5)) < 0.005
    assert "blended" in quick.label and "blended" not in whole.label

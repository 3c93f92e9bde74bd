import itertools
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

import reset_core as rc
from reset_core.analyses.surface.report import lifted_rows, surface_figures
from reset_core.analyses.surface.result import joined
from reset_core.errors import InputError


@pytest.fixture(scope="module")
def pinwheel():
    return rc.surface(rc.find_cycle(rc.load_model("stuart-landau")), "x", 1.9, count=30)


def triangles(surface, **options):
    """Their corners' old phases, amplitudes and new phases."""
    mesh, _ = surface_figures(surface, **options)["surface-space"]["data"]
    corners = np.transpose([mesh[name] for name in "ijk"])
    return [np.array(mesh[axis])[corners] for axis in "xyz"]


def test_plotly_accepts_the_figures(pinwheel):
    assert all(go.Figure(figure).data for figure in surface_figures(pinwheel).values())


def test_no_facet_covers_the_singular_point_or_the_seam(pinwheel):
    (point,) = (point for point in pinwheel.critical if point.kind == "phaseless")
    old, amplitude, new = triangles(pinwheel)

    def around(values, middle):
        return (values.min(axis=1) <= middle) & (middle <= values.max(axis=1))

    assert not (around(old, point.theta_old) & around(amplitude, point.amplitude)).any()
    assert (around(old, 0.1) & around(amplitude, point.amplitude)).any()
    assert np.ptp(new, axis=1).max() < 0.3


def test_a_cliff_that_moves_with_the_amplitude_has_no_holes():
    surface = rc.surface(rc.find_cycle(rc.load_model("fitzhugh-nagumo")), "x", 1.6, count=25)
    old, amplitude, new = triangles(surface)
    singular = max(point.amplitude for point in surface.critical if point.kind == "phaseless")
    pairs = [pair for pair in itertools.pairwise(surface.curves) if pair[0].sweep.amplitude > 0.8]
    assert singular < 0.8 and len(pairs) > 10
    assert np.nanmax(abs(np.diff(lifted_rows(surface)[13:]))) > 0.05  # in one cell of the grid
    for lower, upper in pairs:
        (branch,) = lower.branches
        # The strip's edges on its lower curve climb all of that curve, within the scene.
        in_strip = np.isclose(amplitude.max(axis=1), upper.sweep.amplitude)
        edges = in_strip & np.isclose(amplitude[:, :2], lower.sweep.amplitude).all(axis=1)
        climbed = np.abs(np.diff(new[edges, :2].clip(0, 1))).sum()
        assert climbed == pytest.approx(np.abs(np.diff(branch.theta_new)).sum(), rel=0.03)
        assert old[edges, :2].min() == 0 and old[edges, :2].max() == 1


def test_facets_follow_the_exact_phases(pinwheel):
    old, amplitude, new = (corners.mean(axis=1) for corners in triangles(pinwheel))
    kicked = np.exp(2j * np.pi * old) + amplitude
    exact = (np.angle(kicked) - np.log(abs(kicked))) / (2 * np.pi)
    errors = abs((new - exact + 0.5) % 1 - 0.5)
    assert errors[abs(kicked) > 0.2].max() < 0.02


def test_missing_curves_are_grey_and_not_bridged(pinwheel):
    kept = [curve for curve in pinwheel.curves if not 0.3 < curve.sweep.amplitude < 0.6]
    holed = replace(pinwheel, curves=kept)
    assert np.ptp(triangles(holed)[1], axis=1).max() < 0.07
    phases, unknown = surface_figures(holed)["surface-map"]["data"][:2]
    row = np.searchsorted(phases["y"], 0.45) - 1
    assert set(phases["z"][row]) == {None} and set(unknown["z"][row]) == {1}
    assert phases["y"][row : row + 2] == pytest.approx([0.3, 0.6], abs=0.04)


def test_parts_make_only_a_partial_surface_and_only_of_one_stimulus(pinwheel):
    whole = joined([pinwheel], None)
    assert whole.status == "partial" and "curves are missing" in whole.message
    other = replace(pinwheel, request=pinwheel.request | {"duration": 1.0})
    with pytest.raises(InputError, match="different surfaces"):
        joined([pinwheel, other], None)


def test_a_jump_tears_the_surface_but_leaves_the_map_coloured():
    # A kick over v = 0.6 is set to 0.7, and one from just beyond it is not.
    model = rc.parse_model("v'=1\nglobal 1 v-1 {v=0}\nglobal 1 v-0.6 {v=0.7}\ninit v=0")
    surface = rc.surface(rc.find_cycle(model), "v", 0.09, count=4)
    old, _, _ = triangles(surface)
    jumps = [gap.start for gap in surface.curves[-1].gaps if gap.reason == "jump" and gap.start < 1]
    assert jumps
    for place in jumps:
        assert not ((old.min(axis=1) < place) & (place < old.max(axis=1))).any()
    (cells,) = surface_figures(surface)["surface-map"]["data"]
    assert np.isfinite(np.array(cells["z"], float)[:, 1:-1]).mean() > 0.999

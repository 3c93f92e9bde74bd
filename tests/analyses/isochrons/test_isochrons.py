"""Isochrons and slices, against the exact phase and against SciPy."""

import json

import numpy as np
import pytest
from references import cycle_of, simulation_of, winfree_phase, wrap

import reset_core as rc
from reset_core.analyses.isochrons.slices import SliceRun
from reset_core.analyses.running import Control
from reset_core.jobs.requests import make_request
from reset_core.runs import PartialResult


@pytest.mark.parametrize(("a", "innermost"), [(0.0, 0.01), (0.25, 0.254)])
def test_winfree_isochrons_are_exact_and_reach_both_limits(a, innermost):
    result = rc.isochrons(cycle_of("winfree", a=a), 10)
    assert result.status == "complete"
    for phase, (points,) in result.isochrons:
        assert np.abs(wrap(winfree_phase(points, a) - phase)).max() < 1e-6
        assert np.linalg.norm(np.diff(points, axis=0), axis=1).max() < 0.1
        assert np.linalg.norm(points, axis=1).min() < innermost
        assert np.abs(points).max() >= 1.6
        middles = (points[1:] + points[:-1]) / 2
        away = np.linalg.norm(middles, axis=1) > a + 0.2
        assert np.abs(wrap(winfree_phase(middles[away], a) - phase)).max() < 1e-3


def test_the_phaseless_set_is_returned():
    result = rc.isochrons(cycle_of("winfree", a=0.25), 1)
    ((state, kind),), (repeller,) = result.equilibria, result.repelling_cycles
    assert (state.tolist(), kind) == ([0, 0], "stable")
    assert np.linalg.norm(repeller, axis=1) == pytest.approx(0.25, abs=1e-7)
    assert json.loads(json.dumps(result.to_dict()))["equilibria"][0]["kind"] == "stable"


def test_fitzhugh_nagumo_isochrons_have_their_phase_by_scipy():
    cycle = cycle_of("fitzhugh-nagumo")
    result = rc.isochrons(cycle, phases=[0.1, 0.62])
    assert result.equilibria[0].state == pytest.approx([0.9066, -0.2582], abs=1e-4)
    for phase, (points,) in result.isochrons:
        for point in points[:: len(points) // 6]:
            assert abs(wrap(simulation_of(cycle).phase(point) - phase)) < 1e-5


def test_zooming_in_resolves_the_sharp_turns():
    """The isochron of 0.62 meets the perturbed cycle wherever the PTC has that value."""
    cycle, window = cycle_of("fitzhugh-nagumo"), (0.5, 1.2, -0.4, -0.1)
    (branch,) = rc.ptc(cycle, "x", 0.25).branches
    crossings = np.flatnonzero(np.diff(np.floor(branch.theta_new - 0.62)))
    targets = cycle.state(branch.x[crossings]) + np.array([0.25, 0])
    targets = targets[(targets[:, 0] < 1.2) & (targets[:, 1] < -0.1)]
    near, whole = (rc.isochrons(cycle, phases=[0.62], window=w) for w in (window, None))
    points = np.concatenate(near.isochrons[0].pieces)
    assert len(targets) >= 4
    assert max(np.linalg.norm(points - target, axis=1).min() for target in targets) < 0.01
    closest = [
        np.linalg.norm(np.concatenate(r.isochrons[0].pieces) - r.equilibria[0].state, axis=1).min()
        for r in (near, whole)
    ]
    assert closest[0] < closest[1] / 2


def test_a_relaxation_oscillator_is_drawn_across_its_slow_manifold():
    cycle = cycle_of("van-der-pol", mu=8.0)
    result = rc.isochrons(cycle, 4)
    assert "left open" not in result.message
    outermost = max(np.concatenate(pieces)[:, 0].max() for _, pieces in result.isochrons)
    assert outermost >= result.window.xmax


def test_a_slice_refines_and_agrees_with_scipy():
    cycle = cycle_of("hodgkin-huxley")
    fields = {
        "kind": "isochrons",
        "model": {"name": cycle.model.name},
        "phase": 0.3,
        "plane": "v,n",
    }
    run = SliceRun(make_request(fields), cycle, Control())
    grids = (news.value for news in run if isinstance(news, PartialResult))
    coarse, fine = next(grids), next(grids)
    assert (coarse.theta.shape, fine.theta.shape, fine.axes) == ((9, 9), (17, 17), ("V", "n"))
    state = cycle.state(0.3)
    state[[0, 3]] = fine.x[11], fine.y[5]
    assert abs(wrap(fine.theta[5, 11] - simulation_of(cycle).phase(state))) < 1e-4
    assert "Slice" in fine.label


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("hodgkin-huxley", {}, "only for two variables"),
        ("winfree", {"count": 0}, "ask for 1 to"),
        ("winfree", {"window": (1, 0, 0, 1)}, "empty"),
        ("winfree", {"window": (0, 1, 0)}, "four finite"),
    ],
)
def test_bad_requests(name, options, words):
    with pytest.raises(rc.InputError, match=words):
        rc.isochrons(cycle_of(name), **options)

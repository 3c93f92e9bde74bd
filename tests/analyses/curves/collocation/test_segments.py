"""The segments satisfy the paper's conditions, and show its figures."""

import pickle

import numpy as np
import pytest
from references import amplitude_sweep, phase_sweep
from scipy.integrate import solve_ivp

from reset_core.analyses.curves.collocation.segments import record_runs, segments
from reset_core.analyses.curves.collocation.snapshots import PAPER_ETA_MAX
from reset_core.errors import InputError
from reset_core.numerics.integrate import linearise


@pytest.fixture
def winfree(cycle_of):
    return cycle_of("winfree", a=0.0)


def test_the_homotopy_gives_the_exact_phase_and_winfrees_stable_bundle(winfree):
    sweep = phase_sweep(winfree, "-1,0", 0.75)
    found = segments(winfree, sweep, "homotopy", 0.4)
    assert found.theta_new == pytest.approx(-0.5 * (1 / 0.6 - 1) / (2 * np.pi), abs=1e-6)
    assert found.k > 1
    assert found.u.states[0] == pytest.approx([0.6, 0], abs=1e-8)
    start = segments(winfree, sweep, "homotopy", 0.0)
    assert np.abs(start.stable.states[0]) == pytest.approx(np.array([2, 1]) / np.sqrt(5))
    assert start.stable_exponent == pytest.approx(-1)


def test_a_pulses_seven_segments_meet_as_the_paper_says(cycle_of):
    cycle = cycle_of("fitzhugh-nagumo")
    found = segments(cycle, phase_sweep(cycle, "x", 0.5, 1.0), "curve", 0.3)
    for one, other in [
        (found.g.states[0], cycle.state(found.theta_new)),
        (found.g.states[-1], found.w.states[0]),
        (found.w.states[-1], cycle.state(0.0)),
        (found.g_u.states[0], cycle.state(0.3)),
        (found.w_u.states[-1], cycle.state(0.0)),
        (found.u_on.states[0], found.g_u.states[-1]),
        (found.u_on.states[-1], found.u.states[0]),
        (found.v_g.states[0] @ (found.u.states[-1] - found.g.states[0]), 0),
        ([found.period, found.period_u], [cycle.period] * 2),
    ]:
        assert one == pytest.approx(other, abs=1e-6)

    def variation(time, v):
        jacobian = linearise(cycle.model.native(), cycle.state(found.theta_new + time))[1]
        return cycle.period * (jacobian @ v - found.stable_exponent * v)

    times, vectors = found.stable
    backwards = solve_ivp(variation, (1, 0), vectors[-1], t_eval=times[::-1], rtol=1e-9, atol=1e-12)
    errors = np.linalg.norm(backwards.y.T[::-1] - vectors, axis=1)
    assert (errors / np.linalg.norm(vectors, axis=1)).max() < 1e-3


def test_the_papers_illustration_keeps_k_at_one(winfree):
    both = record_runs(winfree, phase_sweep(winfree, "-1,0", 0.75), count=12, eta_max=PAPER_ETA_MAX)
    homotopy, curve = pickle.loads(pickle.dumps(both))
    assert (homotopy.x[[0, -1]].tolist(), curve.x[[0, -1]].tolist()) == ([0, 0.75], [0, 1])
    assert homotopy.snapshots[-1].theta_new % 1 == pytest.approx(0.76, abs=0.01)
    assert homotopy.snapshots[-1].eta > 0.05
    for film in (homotopy, curve):
        assert (len(film.snapshots), film.indices[0], film.message) == (12, 0, "")
        assert film.indices[-1] == len(film.x) - 1
        assert [s.theta_new for s in film.snapshots] == film.theta_new[film.indices].tolist()
        assert all(s.k == 1 and s.eta <= PAPER_ETA_MAX for s in film.snapshots)


def test_a_blocked_homotopy_starts_elsewhere_and_the_run_goes_both_ways(winfree):
    homotopy, curve = record_runs(winfree, phase_sweep(winfree, "-1,0", 1.5), count=5)
    assert homotopy.snapshots[-1].theta_old == 0.25
    assert curve.x[[0, -1]].tolist() == [0, 1]
    assert np.abs(np.diff(curve.theta_new)).max() < 0.02
    assert curve.theta_new[-1] == pytest.approx(curve.theta_new[0], abs=1e-6)


def test_a_run_says_that_it_ends_at_a_gap(cycle_of):
    cycle = cycle_of("winfree", a=0.25)
    sweep = amplitude_sweep(cycle, "-x", 0.0, 2.0)
    curve = record_runs(cycle, sweep, count=5).curve
    assert "ends early" in curve.message
    assert curve.x[-1] == pytest.approx(0.75, abs=1e-4)
    assert segments(cycle, sweep, "curve", 1.5).u.states[0] == pytest.approx([-0.5, 0], abs=1e-8)
    with pytest.raises(InputError, match="does not return"):
        segments(cycle, sweep, "curve", 1.0)


@pytest.mark.parametrize(
    ("run", "x", "eta_max", "words"),
    [("curve", 1.5, None, "from 0 to 1"), ("both", 0, None, "no run"), ("curve", 0, 5, "η_max")],
)
def test_bad_requests_are_refused(winfree, run, x, eta_max, words):
    with pytest.raises(InputError, match=words):
        segments(winfree, phase_sweep(winfree, "x", 0.5), run, x, eta_max=eta_max)

"""Every kind of curve against the exact phase of Winfree's model."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from references import cycle_of, distance_from, winfree_cycle, winfree_phase, wrap

import reset_core as rc


def exact_ptc(stimulus, **parameters):
    return lambda theta: winfree_phase(winfree_cycle(theta) + stimulus, **parameters)


def assert_well_drawn(curve, exact):
    for branch in curve.branches:
        run, rise = np.diff(branch.x), np.diff(branch.theta_new)
        assert run.min() >= 0
        assert np.hypot(run, rise).max() <= 0.02
        assert distance_from(exact, branch) <= min(1e-6, 10 * curve.error_estimate)
        sag = wrap(exact(branch.x[:-1] + run / 2) - branch.theta_new[:-1] - rise / 2)
        assert np.max(np.abs(sag) * run / np.hypot(run, rise + 1e-300)) < 2e-3


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    a=st.sampled_from([0.0, 0.1, 0.25, 0.6]),
    omega=st.sampled_from([-0.9, -0.5, 0.0, 0.7]),
    angle=st.floats(0, 1),
    amplitude=st.floats(0, 3),
)
def test_random_kicks(a, omega, angle, amplitude):
    assume(abs(abs(amplitude - 1) - a) > 0.02)
    direction = np.array([math.cos(math.tau * angle), math.sin(math.tau * angle)])
    curve = rc.ptc(cycle_of("winfree", a=a, omega=omega), direction, amplitude)
    exact = exact_ptc(amplitude * direction, a=a, omega=omega)
    assert curve.status == "complete"
    assert_well_drawn(curve, exact)
    if abs(amplitude - 1) > a:
        assert (curve.gaps, curve.winding) == ([], int(amplitude < 1))
        return
    width = math.acos((1 + amplitude**2 - a**2) / (2 * amplitude)) / math.pi
    assert curve.winding is None
    assert {gap.reason for gap in curve.gaps} == {"another attractor"}
    assert sum(gap.end - gap.start for gap in curve.gaps) == pytest.approx(width, abs=1e-6)
    drawn = sum(branch.x[-1] - branch.x[0] for branch in curve.branches)
    assert drawn == pytest.approx(1 - width, abs=1e-4)


@pytest.mark.parametrize("tol", [1e-3, 1e-8, 1e-10])
def test_the_tolerance_is_met(tol):
    curve = rc.ptc(cycle_of("winfree"), "-x", 0.75, tol=tol)
    assert distance_from(exact_ptc([-0.75, 0]), curve.branches[0]) <= curve.error_estimate * 10
    assert curve.error_estimate <= tol


def test_extrema_and_landings():
    at = [0.9675, 0.0, 0.03, 0.03, 1.0]
    curve = rc.ptc(cycle_of("winfree"), "-1,0", 0.75, at=at)
    assert [extremum.kind for extremum in curve.extrema] == ["max", "min"]
    assert [e.x for e in curve.extrema] == pytest.approx([0.908748808, 0.962755282], abs=1e-5)
    assert (curve.winding, curve.invertible) == (1, False)
    assert [landing.x for landing in curve.at] == at
    found = np.array([landing.theta_new for landing in curve.at])
    assert np.abs(wrap(found - exact_ptc([-0.75, 0])(np.array(at)))).max() < 1e-7


@pytest.mark.parametrize(("amplitude", "extrema"), [(0.0, 0), (0.5958, 0), (0.596, 2)])
def test_a_pair_of_extrema_is_seen_as_soon_as_it_is_born(amplitude, extrema):
    curve = rc.ptc(cycle_of("winfree", a=0.25), "x", amplitude)
    assert (len(curve.extrema), curve.invertible) == (extrema, extrema == 0)


def test_a_gap_across_phase_zero_is_reported_at_both_ends():
    curve = rc.ptc(cycle_of("winfree", a=0.25), "-x", 1.0, at=[0.0, 0.5])
    edges = [edge for gap in curve.gaps for edge in gap[:2]]
    assert edges == pytest.approx([0, 0.0398930877, 0.9601069123, 1], abs=1e-8)
    assert [landing.theta_new is None for landing in curve.at] == [True, False]


def test_a_landing_between_the_last_point_and_the_edge_is_answered():
    x = 0.46010691232523176 - 1e-6
    curve = rc.ptc(cycle_of("winfree", a=0.25), "x", 1.0, at=[x])
    assert abs(wrap(curve.at[0].theta_new - exact_ptc([1, 0], a=0.25)(x))) < 1e-5


@pytest.mark.parametrize(("amplitude", "winding"), [(0.998, 1), (1.002, 0)])
def test_a_near_miss_of_the_phaseless_point_is_followed_through(amplitude, winding):
    curve = rc.ptc(cycle_of("winfree"), "x", amplitude)
    assert (curve.winding, curve.gaps) == (winding, [])
    assert distance_from(exact_ptc([amplitude, 0]), curve.branches[0]) < 1e-6


@pytest.mark.parametrize("name", ["winfree", "stuart-landau"])
def test_an_exact_hit_of_the_phaseless_point_has_no_winding(name):
    curve = rc.ptc(cycle_of(name), "x", 1.0)
    (gap,) = curve.gaps
    assert (curve.status, curve.winding, gap.reason) == ("complete", None, "phaseless point")
    assert gap[:2] == pytest.approx((0.5, 0.5), abs=2e-4)


def test_the_amplitude_sweep_crosses_the_other_basin():
    curve = rc.amplitude_response(cycle_of("winfree", a=0.25), "x", 0.5, 2.0)
    assert curve.gaps[0][:2] == pytest.approx((0.75, 1.25), abs=1e-7)
    assert (curve.branches[0].amplitude[0], curve.branches[1].amplitude[-1]) == (0, 2)
    assert_well_drawn(curve, lambda A: winfree_phase(np.stack([A - 1, 0 * A], axis=-1), a=0.25))


@pytest.mark.parametrize(("amplitude", "winding"), [(0.5, 0), (1.6, -1)])
def test_the_direction_sweep(amplitude, winding):
    curve = rc.direction_response(cycle_of("winfree"), 0.3, amplitude)
    assert curve.winding == winding
    start = winfree_cycle(0.3)
    assert_well_drawn(curve, lambda angle: winfree_phase(start + amplitude * winfree_cycle(-angle)))


def test_the_adjoint_and_the_multipliers():
    cycle = cycle_of("winfree", a=0.25)
    theta = np.linspace(0, 1, 50)
    assert np.abs(cycle.state(theta) - winfree_cycle(theta)).max() < 1e-11
    assert cycle.multipliers == pytest.approx([1, math.exp(-0.75 * math.tau)], abs=1e-9)
    for i, step in enumerate(1e-5 * np.eye(2)):
        ahead, behind = (exact_ptc(sign * step, a=0.25)(theta) for sign in (1, -1))
        assert cycle.adjoint(theta)[:, i] == pytest.approx(wrap(ahead - behind) / 2e-5, abs=1e-8)

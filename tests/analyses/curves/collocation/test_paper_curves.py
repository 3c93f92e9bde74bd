"""Curves by collocation, against Winfree's exact phase and against simulation."""

import subprocess
import sys

import numpy as np
import pytest
from references import amplitude_sweep, direction_sweep, phase_sweep

from reset_core import ptc
from reset_core.analyses.curves.collocation.problem import ResetProblem
from reset_core.analyses.curves.collocation.tracer import CollocationTracer
from reset_core.analyses.curves.orbits import reset_orbit
from reset_core.analyses.curves.solver import CurveRun


def winfree_phase(sweep, x, a):
    theta = np.array([sweep.old_phase(place) for place in x])
    z = np.exp(-2j * np.pi * theta) + np.array([sweep.stimulus(place) for place in x]) @ (1, 1j)
    r = np.abs(z)
    twist = np.log(r * (1 - a) / (r - a)) / a if a else 1 / r - 1
    return (-np.angle(z) - 0.5 * twist) / (2 * np.pi)


def wrapped(phase):
    return (phase + 0.5) % 1 - 0.5


def winfree_error(sweep, x, theta_new, a):
    """The largest distance in the plane from the exact curve."""
    slope = wrapped(winfree_phase(sweep, x + 1e-9, a) - winfree_phase(sweep, x - 1e-9, a)) / 2e-9
    return (np.abs(wrapped(theta_new - winfree_phase(sweep, x, a))) / np.hypot(1, slope)).max()


@pytest.mark.parametrize(
    ("a", "make", "winding", "gaps"),
    [
        (0.0, lambda c: phase_sweep(c, "-1,0", 0.75), 1, 0),
        (0.0, lambda c: phase_sweep(c, "-1,0", 1.5), 0, 0),  # the first homotopy hits the origin
        (0.0, lambda c: phase_sweep(c, "y", -0.4), 1, 0),
        (0.0, lambda c: phase_sweep(c, "x", 0.0), 1, 0),
        (0.0, lambda c: direction_sweep(c, 1.3, 1.4), -1, 0),
        (0.25, lambda c: phase_sweep(c, "x", 0.9), None, 1),
        (0.25, lambda c: phase_sweep(c, "-x", 0.9), None, 2),
        (0.25, lambda c: amplitude_sweep(c, "-x", 0.0, 2.0), None, 1),
    ],
)
def test_winfree_curves_are_exact(cycle_of, a, make, winding, gaps):
    cycle = cycle_of("winfree", a=a)
    sweep = make(cycle)
    curve = CurveRun(cycle, sweep, method="collocation").finish()
    assert (curve.status, curve.winding, len(curve.gaps)) == ("complete", winding, gaps)
    for branch in curve.branches:
        x, theta = branch.x, branch.theta_new
        assert winfree_error(sweep, x, theta, a) < curve.error_estimate + 1e-8 < 1e-6
        assert np.hypot(np.diff(x), np.diff(theta)).max() <= 0.02
        assert winfree_error(sweep, (x[1:] + x[:-1]) / 2, (theta[1:] + theta[:-1]) / 2, a) < 2e-3


@pytest.mark.parametrize("tol", [1e-3, 1e-9])
def test_the_tolerance_is_met_and_landings_are_exact(cycle_of, tol):
    curve = ptc(
        cycle_of("winfree", a=0.0), "-1,0", 0.75, method="collocation", tol=tol, at=[0.03, 0.5]
    )
    branch = curve.branches[0]
    assert {0.0, 0.03, 0.5, 1.0} <= set(branch.x)
    assert (
        max(winfree_error(curve.sweep, branch.x, branch.theta_new, 0), curve.error_estimate) < tol
    )
    assert [extremum.kind for extremum in curve.extrema] == ["max", "min"]
    assert [e.x for e in curve.extrema] == pytest.approx([0.908748808, 0.962755282], abs=1e-4)


def test_a_trace_runs_downwards_with_the_same_extrema(cycle_of):
    cycle = cycle_of("winfree", a=0.0)
    sweep = phase_sweep(cycle, "-1,0", 0.75)
    batches = CollocationTracer(cycle, sweep, 1e-6, 1000.0).trace(1.0, [0.95, 0.8])
    samples = [sample for batch in batches for sample in batch]
    x, theta = np.array([sample[:2] for sample in samples]).T
    assert (x[0], x[-1]) == (1.0, 0.8)
    assert (np.diff(x) < 0).all()
    assert winfree_error(sweep, x, theta, 0) < 1e-6
    assert [sample.turn for sample in samples if sample.turn] == ["min", "max"]


def test_a_cliff_too_steep_for_floats_is_followed_and_its_orbits_can_be_drawn(cycle_of):
    cycle = cycle_of("fitzhugh-nagumo", c=8.0)
    curve = ptc(cycle, "x", 1.0, method="collocation")
    assert (curve.status, curve.winding, len(curve.extrema)) == ("complete", 0, 6)
    branch = curve.branches[0]
    widths = branch.x[2:] - branch.x[:-2]
    on_cliff = 1 + np.flatnonzero(widths < 1e-13)
    assert len(on_cliff) > 20
    outline = np.linspace(0, 1, 40001)
    for index in on_cliff[:: len(on_cliff) // 6]:
        times, states = reset_orbit(cycle, curve.sweep, branch.x[index], branch.anchors[index])
        arrival = outline[np.linalg.norm(cycle.state(outline) - states[-1], axis=1).argmin()]
        assert abs(wrapped(arrival - times[-1] / cycle.period - branch.theta_new[index])) < 1e-3


def test_a_bursters_phase_is_right_although_its_isochron_grazes_the_cycle(cycle_of):
    cycle = cycle_of("hindmarsh-rose")
    sweep = phase_sweep(cycle, "x", 0.02)
    problem, phases = ResetProblem(cycle, sweep), np.outer([-1, 1], np.geomspace(1e-7, 1e-4, 30))
    sides = (cycle.state(phases) - problem.gamma_0) @ problem.v_0
    assert (np.sign(sides) == np.sign(phases)).all()  # w has no second place to end nearby
    *_, last = CollocationTracer(cycle, sweep, 1e-6, 1e5).trace(0.8, [0.9])  # w gains a period
    expected = ptc(cycle, "x", 0.02, at=[0.9]).at[0].theta_new
    assert abs(wrapped(last[-1].theta_new - expected)) < 2e-6


def test_the_default_solver_and_the_snapshots_load_no_collocation_kernels():
    code = (
        "import sys, reset_core.analyses.curves.collocation.snapshots;"
        "assert 'numba' not in sys.modules;"
        "import reset_core.analyses.curves.job;"
        "assert 'reset_core.numerics.bvp' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

"""The outline comes first, and a curve is the same however its tasks are cut, ordered or shared."""

import copy
import itertools

import numpy as np
import pytest
from references import cycle_of, distance_from, phase_sweep, winfree_cycle, winfree_phase, wrap

import reset_core as rc
from reset_core.analyses.curves import cores, solver, tasks
from reset_core.analyses.curves.orbits import reset_orbit
from reset_core.analyses.curves.shooting.tracer import ShootingTracer
from reset_core.analyses.curves.solver import CurveRun
from reset_core.analyses.curves.task_log import Task
from reset_core.analyses.curves.tracing import Stalled

# A spiral with cliffs and extrema, a wide gap, a gap across phase 0, and a phaseless point.
CASES = [
    ("fitzhugh-nagumo", {}, "x", 0.25),
    ("winfree", {"a": 0.25}, "x", 1.0),
    ("winfree", {"a": 0.25}, "-x", 1.0),
    ("stuart-landau", {}, "x", 1.0),
]


@pytest.fixture
def cut(monkeypatch):
    """From now on, quick curves are treated as slow ones are, in the shortest turns."""

    def from_now_on():
        for module in (solver, tasks):
            monkeypatch.setattr(module, "QUICK_WORK", 0)
        monkeypatch.setattr(cores, "SLICE_SECONDS", 0)

    return from_now_on


def numbers(curve):
    return curve.to_dict() | {"seconds": 0}


def run_of(name, parameters, direction, amplitude, **options):
    cycle = cycle_of(name, **parameters)
    return CurveRun(cycle, phase_sweep(cycle, direction, amplitude), **options)


def exact(x, amplitude=1.0):
    return winfree_phase(winfree_cycle(x) + np.array([amplitude, 0]), a=0.25)


def test_the_outline_comes_before_any_point_with_its_slopes_gaps_and_landings():
    run = run_of("winfree", {"a": 0.25}, "x", 1.0, at=[0.123])
    news = list(run)
    assert not any(one.dots for one in itertools.dropwhile(lambda one: not one.points, news))
    x, theta, slope = np.array(run.result().outline, float).T
    assert len(x) > 128 and 0.123 in x
    assert np.array_equal(np.isnan(theta), np.isnan(exact(x))) and np.isnan(theta).any()
    assert np.nanmax(abs(wrap(theta - exact(x)))) < 1e-4
    true_slope = wrap(exact(x + 1e-7) - exact(x - 1e-7)) / 2e-7
    assert slope == pytest.approx(true_slope, rel=1e-2, abs=1e-3, nan_ok=True)


@pytest.mark.parametrize("case", CASES)
def test_cutting_a_curve_into_tasks_changes_nothing_that_it_says(case, cut):
    whole = run_of(*case, at=[0.1, 0.25, 0.5]).finish()
    cut()
    run = run_of(*case, at=[0.1, 0.25, 0.5])
    pieced = run.finish()
    assert len(run.task_log.done) > 8
    assert (pieced.status, pieced.winding, pieced.invertible, len(pieced.branches)) == (
        "complete",
        whole.winding,
        whole.invertible,
        len(whole.branches),
    )
    assert [gap.reason for gap in pieced.gaps] == [gap.reason for gap in whole.gaps]
    edges = [np.ravel([gap[:2] for gap in curve.gaps]) for curve in (pieced, whole)]
    assert edges[0] == pytest.approx(edges[1], abs=1e-7)
    assert [one.kind for one in pieced.extrema] == [one.kind for one in whole.extrema]
    for ours, theirs in zip(
        [*pieced.extrema, *pieced.at], [*whole.extrema, *whole.at], strict=True
    ):
        assert (ours.theta_new is None) == (theirs.theta_new is None)
        assert abs(wrap((ours.theta_new or 0) - (theirs.theta_new or 0))) < 1e-5
    for branch in pieced.branches:
        assert np.diff(branch.x).min() >= 0
        assert np.hypot(np.diff(branch.x), np.diff(branch.theta_new)).max() < 0.02


@pytest.mark.parametrize("case", CASES[:2])
def test_the_numbers_do_not_depend_on_the_workers_or_the_order(case, cut):
    cut()
    alone, shared, backwards = (run_of(*case, workers=count) for count in (1, 4, 1))
    for _ in backwards:
        backwards.wanted = max((task.end for task in backwards.task_log.tasks), default=None)
    assert backwards.task_log.done[0].task.end == 1
    assert numbers(alone.finish()) == numbers(shared.finish()) == numbers(backwards.result())


@pytest.mark.parametrize("turns", [1, 2, 9, 30, 70])
def test_a_stopped_run_is_whole_and_honest_and_can_go_on(turns, cut):
    cut()
    options = {"at": [0.3, 0.5, 0.9]}
    run = run_of(*CASES[1], **options)
    list(itertools.islice(run, turns))
    run.stop(message="Stopped.")
    curve = run.result()
    assert (curve.status, curve.message, curve.winding) == ("partial", "Stopped.", None)
    spans = [branch.x[[0, -1]] for branch in curve.branches] + [gap[:2] for gap in curve.gaps]
    assert np.ptp([(0, 0), *spans], axis=1).sum() == pytest.approx(curve.resolved_share, abs=1e-4)
    for branch in curve.branches:
        assert distance_from(exact, branch) < 1e-6
        assert not any(branch.x[0] < part.start < branch.x[-1] for part in curve.unresolved)
    x, theta = np.array(curve.at, float).T
    assert wrap(theta - exact(x)) == pytest.approx([0, np.nan, 0], abs=1e-6, nan_ok=True)
    resumed = run_of(*CASES[1], **options, task_log=copy.deepcopy(run.task_log))
    redone = [done for news in resumed for done in news.done]
    assert len(redone) == len(resumed.task_log.done) - len(run.task_log.done)
    assert numbers(resumed.result()) == numbers(run_of(*CASES[1], **options).finish())


def test_cliffs_come_last_and_leave_little_unresolved_meanwhile(cut):
    cut()
    run = run_of(*CASES[0])
    for _ in run:
        if run.task_log.tasks and all(task.kind == "cliff" for task in run.task_log.tasks):
            break
    assert all(done.task.kind == "smooth" for done in run.task_log.done)
    assert 0.95 < run.result().resolved_share < 1


@pytest.mark.parametrize("is_cut", [False, True])
def test_a_stall_leaves_its_stretch_unresolved_and_the_rest_is_continued(monkeypatch, cut, is_cut):
    trace = ShootingTracer.trace

    def stalling(tracer, start, stops):
        for batch in trace(tracer, start, stops):
            if before := [sample for sample in batch if not start < 0.3 <= sample.x]:
                yield before
            if len(before) < len(batch):
                raise Stalled("the test says so")

    monkeypatch.setattr(ShootingTracer, "trace", stalling)
    if is_cut:
        cut()
    curve = rc.ptc(cycle_of("winfree"), "x", 0.3)
    assert (curve.status, curve.winding, curve.invertible) == ("partial", None, None)
    assert "the test says so" in curve.message
    assert all("the test says so" in part.cause for part in curve.unresolved)
    assert 0.27 < curve.unresolved[0].start < 0.3 < curve.unresolved[-1].end < 0.32
    assert (curve.branches[0].x[0], curve.branches[-1].x[-1]) == (0, 1)


def test_stretches_that_do_not_meet_are_not_joined(cut):
    cut()
    run = run_of("winfree", {}, "x", 0.3)
    run.finish()
    run.task_log.done[7].traces[0].branch.theta_new[:] += 0.01
    curve = run.result()
    assert (curve.status, len(curve.branches), len(curve.unresolved)) == ("partial", 3, 2)


def test_out_of_time_a_curve_is_still_outlined():
    curve = rc.ptc(cycle_of("fitzhugh-nagumo"), "x", 0.25, at=[0.2], seconds=1e-9)
    assert (curve.status, curve.resolved_share) == ("partial", 0)
    assert "1e-09 s" in curve.message
    assert len(curve.outline) > 128 and curve.at[0].theta_new is not None


@pytest.mark.parametrize("options", [{"seconds": 0}, {"seconds": np.nan}, {"workers": 0}])
def test_impossible_limits_are_refused(options):
    for call in (rc.ptc, rc.critical_amplitudes, rc.surface):
        with pytest.raises(rc.InputError, match=next(iter(options))):
            call(cycle_of("winfree"), "x", 0.3, **options)


@pytest.mark.slow
def test_leaps_on_a_bursters_cliffs_keep_to_the_orbits_and_miss_no_extremum():
    cycle = cycle_of("hindmarsh-rose")
    curve = rc.ptc(cycle, "x", 0.3)
    (branch,) = curve.branches
    assert (len(curve.extrema), curve.winding) == (80, 1)  # as with steps of one e-fold
    deep = [i for i in range(0, len(branch.x), 97) if len(branch.anchors[i]) > 10]
    assert len(deep) > 10
    for index in deep[::3]:
        times, states = reset_orbit(cycle, curve.sweep, branch.x[index], branch.anchors[index])
        expected = cycle.state(branch.theta_new[index] + times[-1] / cycle.period)
        assert abs((states[-1] - expected) / cycle.scales).max() < 2e-2


def test_a_cliff_that_leads_to_an_unstable_cycle_ends_once_the_orbit_repeats():
    cycle = rc.find_cycle(rc.parse_model("x'=-y-z\ny'=x+0.2*y\nz'=0.2+z*(x-4)\ninit x=1"))
    problem = tasks.CurveProblem(cycle, phase_sweep(cycle, "x", 0.72), "shooting", 1e-6, ())
    run = tasks.TaskRun(problem, Task(0.066, 0.0665, "cliff"), frozenset())
    list(run)
    (gap,) = run.search.gaps
    assert (gap.reason, gap.end) == ("phaseless point", pytest.approx(gap.start, abs=1e-8))
    assert gap.start == pytest.approx(0.06617446, abs=1e-7)  # as found by waiting it out
    deepest = max((sample.anchors for sample in run.search.stretches[0].above), key=len)
    assert 5 < deepest[-1, 0] / cycle.period < 200  # the wait alone would end it at 250

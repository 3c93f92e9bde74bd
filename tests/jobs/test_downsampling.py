"""Results of every kind, at the largest that the solvers allow, on their way to the page."""

import itertools
import json
import pickle
from dataclasses import replace

import long_curves
import numpy as np
import pytest
from long_curves import SWEEP

from callbacks.http.steps import drawing_steps
from reset_core.analyses.critical.result import CriticalPointsSoFar
from reset_core.analyses.curves.collocation.snapshots import (
    Path,
    RecordedRun,
    RecordedRuns,
    Snapshot,
)
from reset_core.analyses.curves.events import CurveStart, Points
from reset_core.analyses.curves.result import Anchors, Point
from reset_core.analyses.iprc.result import InfinitesimalPRC
from reset_core.analyses.isochrons.result import Isochron, Isochrons, Piece, Window
from reset_core.analyses.surface.report import lifted_rows, surface_figures
from reset_core.analyses.surface.result import EVEN_PARTS, Surface
from reset_core.export import json_text
from reset_core.jobs import blocks, downsampling
from reset_core.jobs.downsampling import downsample, downsampled_events
from reset_core.jobs.events import Block, JobResult
from reset_core.jobs.requests import request_from_query
from reset_core.plotting.portrait import Motion, Portrait, ResetOrbit, Resets
from reset_core.runs import PartialResult, Progress
from reset_core.serving.schedule import Job, Owner
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.units import MODEL_UNITS

pytestmark = pytest.mark.slow

PAGE_BYTES = 5_000_000


def waves(count, variables):
    times = np.linspace(0, 1, count)
    return times, np.sin(2 * np.pi * times[:, None] + np.arange(variables))


def names(variables):
    return tuple(f"v{i}" for i in range(variables))


def portrait(count=2000, variables=3):
    (phases, states), labels = waves(count, variables), names(variables)
    cycle = Portrait("m", labels, labels, "time", (0, 1), 7.0, phases, states, np.ones(variables))
    return cycle.with_resets(Resets(SWEEP, phases, states + 0.1, np.sin(phases)))


def streamed(curve, order=lambda branches: branches):
    """As the solver would give it, in batches that join."""
    points = [
        Point(piece, x, theta_new, 0.0)
        for piece, branch in order(list(enumerate(curve.branches)))
        for x, theta_new in zip(branch.x.tolist(), branch.theta_new.tolist(), strict=True)
    ]
    points = [point._replace(progress=(i + 1) / len(points)) for i, point in enumerate(points)]
    return [Points(SWEEP, tuple(points[i : i + 201])) for i in range(0, len(points) - 1, 200)]


def page_bytes(events):
    drawn = [
        event for event in downsampled_events(events) if not isinstance(event, Progress | Block)
    ]
    assert max(len(pickle.dumps(event)) for event in drawn) < PAGE_BYTES
    steps = [drawing_steps(event) for event in drawn]
    return len(json.dumps(steps, separators=(",", ":"), allow_nan=False))


@pytest.mark.parametrize("shape", ["rugged", "wavy", "wound", "broken"])
def test_a_curve_and_its_stream_fit_the_page(shape, monkeypatch):
    curve = getattr(long_curves, shape)()
    clock = itertools.count(1, 0.3)  # 15 minutes for 600,000 points
    monkeypatch.setattr(downsampling.time, "monotonic", lambda: next(clock))
    events = [CurveStart(SWEEP, portrait()), *streamed(curve), JobResult(curve, portrait(12_000))]
    assert page_bytes(events) < PAGE_BYTES


def test_a_stream_in_any_order_is_drawn_nearly_to_its_end_and_never_across_a_gap():
    curve = long_curves.rugged()
    events = streamed(curve, order=reversed)
    released = [event.points for event in downsampled_events(events)]
    assert all(before[-1] == after[0] for before, after in itertools.pairwise(released))
    points = [point for batch in released for point in batch]
    assert points[-1].progress > 0.97 and len(released) > 30
    change = next(i for i, point in enumerate(points) if point.piece == 0)
    assert (points[change - 1].x, points[change].x) == (1, 0)
    assert max(point.theta_new - point.x for point in points if point.x == 0.2) > 2.99


def test_a_small_job_passes_untouched():
    x = np.linspace(0, 1, 500)
    curve = long_curves.curve_of((x, x))
    events = [*streamed(curve), JobResult(curve, portrait())]
    *points, _, result = downsampled_events(events)
    assert points == events[:-1]
    assert result.value is curve and result.portrait is events[-1].portrait


def isochrons(count, pieces, points):
    turns = np.linspace(0, 1, points)

    def spiral(phase, piece):
        angle, radius = 2 * np.pi * (phase + 3 * turns), (piece + turns) / pieces
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])

    lines = [
        Isochron(i / count, [spiral(i / count, piece) for piece in range(pieces)])
        for i in range(count)
    ]
    request = {"variables": ["x", "y"]}
    result = Isochrons(lines, [], [], Window(-1, 1, -1, 1), "complete", "", 1.0, 1.0, request)
    sides = [Piece(i, line.phase, one) for i, line in enumerate(lines) for one in line.pieces]
    return [
        PartialResult(sides[::2]),
        PartialResult(sides[1::2]),
        JobResult(result, portrait(variables=2)),
    ]


def films(variables=7, points=5000):
    path = Path(*waves(points, variables))
    numbers = dict.fromkeys(("amplitude", "theta_old", "angle", "theta_new", "eta"), 0.3)
    paths = dict.fromkeys(("g", "v_g", "w", "g_u", "w_u", "u", "u_on"), path)
    periods = {"nu": 200.0, "k": 200, "period": 7.0, "period_u": 7.0}
    snapshot = Snapshot(**numbers, **paths, **periods, stable=None, stable_exponent=None)
    x = np.linspace(0, 1, 10_000)
    film = RecordedRun(x, 100 * x, list(range(60)), [snapshot] * 60, "")
    return [JobResult(RecordedRuns(film, film), portrait(variables=variables))]


def iprc(count, variables):
    request, labels = {"variables": names(variables), "direction": None}, names(variables)
    found = InfinitesimalPRC(labels, labels, *waves(count, variables), 1.0, 1.0, request)
    return [JobResult(found, portrait(count, variables))]


OTHERS = {
    "long isochrons": lambda: isochrons(200, 2, 5000),
    "many isochrons": lambda: isochrons(2000, 20, 20),
    "a long orbit": lambda: [JobResult(ResetOrbit(*waves(500_000, 3), away=400_000))],
    "a wide orbit": lambda: [JobResult(ResetOrbit(*waves(15_000, 200), away=20_000))],
    "a wide cycle": lambda: [CurveStart(SWEEP, portrait(20_000, 200))],
    "a long iPRC": lambda: iprc(80_000, 3),
    "a wide iPRC": lambda: iprc(5000, 200),
    "a motion": lambda: [PartialResult(Motion("", names(200), names(200), "t", *waves(4000, 200)))],
    "the Method view": films,
}


@pytest.mark.parametrize("kind", OTHERS)
def test_every_other_kind_fits_the_page(kind):
    assert page_bytes(OTHERS[kind]()) < PAGE_BYTES


def test_a_bursting_orbit_keeps_its_spikes_and_where_it_returns():
    times = np.linspace(0, 300, 300_001)
    states = np.column_stack([np.exp(-1e5 * (times % 1 - 0.5) ** 2), np.sin(times / 20)])
    thin = downsample(ResetOrbit(times, states, away=123_457))
    assert (thin.states[:, 0] > 0.999).sum() == 300 and len(thin.times) < len(times) / 10
    assert thin.times[thin.away - 1] == times[123_456]


def test_a_motion_that_cannot_be_thinned_is_cut_short():
    states = np.random.default_rng(0).normal(size=(4000, 200))
    thin = downsample(Motion("", names(200), names(200), "t", np.arange(4000.0), states))
    np.testing.assert_array_equal(thin.states, states[: len(thin.times)])


def test_a_steep_surface_keeps_its_map_and_fits_the_page():
    x = np.linspace(0, 1, 5000)
    amplitudes = sorted({*EVEN_PARTS, *np.linspace(0.001, 0.999, 700).tolist()})
    curves = [
        replace(
            long_curves.curve_of((x, 40 * x + size)),
            sweep=replace(SWEEP, base=Stimulus((1.0, 0.0), size)),
        )
        for size in amplitudes
    ]
    whole = Surface(curves, [], "complete", "", 1.0, 1.0, {"to": 1.0, "count": 100})
    thin = downsample(whole)
    assert set(EVEN_PARTS) < set(thin.amplitudes) and len(pickle.dumps(thin)) < PAGE_BYTES
    kept = np.isin(whole.amplitudes, thin.amplitudes)
    np.testing.assert_array_equal(lifted_rows(thin), lifted_rows(whole)[kept])
    drawn = [surface_figures(thin), lifted_rows(thin).round(3).tolist()]
    assert len(json.dumps(drawn, separators=(",", ":"))) < PAGE_BYTES


def stored(result):
    parts = [block.content for block in blocks.split(result)]
    assert max(map(len, parts[:-1])) == blocks.BLOCK_BYTES
    assert len(pickle.dumps(parts[-1])) < blocks.BLOCK_BYTES
    return parts


@pytest.mark.parametrize("make", [lambda: isochrons(20, 3, 3001), lambda: iprc(30_001, 3)])
def test_blocks_give_the_whole_result_back(make):
    result = make()[-1]
    parts = stored(result)
    again = blocks.whole_result(parts.__getitem__, len(parts))
    assert json_text(again.value) == json_text(result.value)
    np.testing.assert_array_equal(again.portrait.states, result.portrait.states)


def test_one_points_anchors_are_read_without_the_others():
    x = np.linspace(0, 1, 200_000)
    own = [np.array([[i % 5, i, -i]], float) for i in range(len(x))]
    anchors = Anchors.packed(own, [i % 5 > 0 for i in range(len(x))], seed=0)
    curve = long_curves.curve_of((x, x))
    curve.branches[0] = replace(curve.branches[0], anchors=anchors)
    parts, read = stored(JobResult(curve)), []
    lazy = blocks.lazy_result(lambda number: read.append(number) or parts[number], len(parts))
    (branch,) = lazy.value.branches
    assert branch.x[123_457] == x[123_457]
    assert branch.anchors[123_457].tolist() == [[i % 5, i, -i] for i in range(123_455, 123_458)]
    assert len(read) <= 5 < len(parts) / 3


def test_a_log_keeps_its_places_but_not_what_is_superseded():
    job = Job(request_from_query("model=winfree&kind=size"), "key", Owner("a"))
    found = [PartialResult(CriticalPointsSoFar((), to, MODEL_UNITS)) for to in (1.0, 2.0, 3.0)]
    for event in found:
        job.record(event)
    assert [event in found for event in job.log] == [False, False, True]
    job.begin_again()
    assert [event in found for event in job.log] == [False] * 3

"""The jobs for a curve, and for the orbits and segments behind it.

Beside the points, a curve's job logs its finished tasks, so that a later job can go on from there.
It also offers the tasks that it has not begun to other workers, whose jobs then do just one.
"""

from __future__ import annotations

import functools
import itertools
import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from reset_core.analyses.curves.collocation.snapshots import PAPER_ETA_MAX
from reset_core.analyses.curves.events import (
    Basis,
    CurveOutline,
    CurveStart,
    Drawing,
    Points,
    SolverAgreement,
    SpareTasks,
    TaskLogged,
    TasksElsewhere,
)
from reset_core.analyses.curves.orbits import reset_orbit
from reset_core.analyses.curves.outlines import fewer_dots, fewer_spans
from reset_core.analyses.curves.portraits import curve_portrait, sweep_portrait
from reset_core.analyses.curves.request import (
    AmplitudeRequest,
    CurveRequest,
    DirectionRequest,
    MethodRequest,
    OrbitRequest,
)
from reset_core.analyses.curves.result import Curve, Point
from reset_core.analyses.curves.solver import CurveRun
from reset_core.analyses.curves.task_log import Task, TaskOutcome, restored
from reset_core.analyses.curves.tasks import CurveProblem, TaskRun
from reset_core.analyses.curves.tracing import check_collocation
from reset_core.analyses.curves.verify import CrossCheck
from reset_core.analyses.running import Control, CycleRun, requested_stimulus
from reset_core.cycle.finding import Cycle
from reset_core.errors import ResetError
from reset_core.export import as_plain_data
from reset_core.models import Model
from reset_core.plotting.portrait import Portrait, ResetOrbit, orbit_portrait, thinned_portrait
from reset_core.runs import GATHERING, Progress, Steps, StopReason
from reset_core.stimulus.directions import plane_directions
from reset_core.stimulus.sweep import Sweep

QUICK_SECONDS = 0.15  # a curve that is done by then shows no outline
KEEP_AFTER_SECONDS = 1.0  # a curve that is done by then leaves no entries
# Outlines grow rarer with a job's age, so that their number grows only as its logarithm.
OUTLINE_SECONDS, OUTLINE_PART_OF_AGE = 0.4, 0.15

OFFER_SECONDS = 0.05
MOST_OFFERED = 200
SAME_CYCLE = 1e-8  # in periods and in sizes of the cycle; processors differ in the last digits
OTHER_CYCLE = "This worker finds another cycle than the one that the curve belongs to."


def start(request: CurveRequest, cycle: Cycle, control: Control) -> CurveJob | RemoteTaskRun:
    return (RemoteTaskRun if control.lent else CurveJob)(request, cycle, control)


def _sweep(request: Any, model: Model) -> Sweep:
    if isinstance(request, DirectionRequest):
        first, second = plane_directions(model.variables, request.plane)
        return Sweep("angle", requested_stimulus(request, model, first), request.phase, second)
    stimulus = requested_stimulus(request, model, request.direction)
    if isinstance(request, AmplitudeRequest):
        return Sweep("amplitude", stimulus, request.phase, relative=request.relative)
    return Sweep("theta_old", stimulus)


class CurveJob(CycleRun[CurveRequest, Curve]):
    """A `CurveRun`, and then perhaps its `CrossCheck`.

    A stop goes to whichever of them is running. The job itself goes on until it has told the rest.
    """

    def __init__(self, request: CurveRequest, cycle: Cycle, control: Control) -> None:
        super().__init__(request, cycle, control)
        self.run = CurveRun(
            cycle,
            _sweep(request, cycle.model),
            method=request.method,
            tol=request.tol,
            at=request.at,
            seconds=request.seconds,
            workers=control.allowed(request.workers),
            task_log=restored(control.entries or ()),
        )
        self.run.wanted, self.seconds = request.first, None  # the time limit is the curve's alone
        self._check: CrossCheck | None = None
        self._cancellation: str | None = None

    def stop(self, reason: StopReason = StopReason.CANCELLED, message: str | None = None) -> None:
        self._cancellation = message or reason.value
        (self._check or self.run).stop(reason, message)

    def steps(self) -> Steps[None]:
        if self.control.illustrated:
            yield CurveStart(self.run.sweep, sweep_portrait(self.cycle, self.run.sweep))
        yield from _curve_events(self.run, self.control)
        if self.request.verify and self._curve.status == "complete":
            self._check = CrossCheck(self.cycle, self._curve)
            if self._cancellation:  # it came while the curve was being gathered
                self._check.stop(message=self._cancellation)
            else:
                yield from self._check
            yield Progress(GATHERING, is_closing=True)
        last = self._check or self.run
        super().stop(last.stop_reason or StopReason.FINISHED, last.stop_message)

    @functools.cached_property
    def _curve(self) -> Curve:
        return self.run.result()

    def result(self) -> Curve:
        return self._curve if self.run.stop_reason else self.run.result()

    def portrait(self, result: Curve) -> Portrait | None:
        return curve_portrait(self.cycle, result) if self.control.illustrated else None

    def agreement(self) -> SolverAgreement | None:
        if not (self._check and self._check.is_finished):
            return None
        outcome = self._check.result()
        return SolverAgreement(outcome.agree, outcome.summary, outcome.to_dict())

    def why_partial(self, result: Curve) -> str | None:
        return (self._check.stop_message or None) if self._check else super().why_partial(result)


class SegmentsRun(CycleRun[MethodRequest, Drawing]):
    """The paper's segments along both of its continuation runs, as the page draws them."""

    def steps(self) -> Steps[Drawing]:
        # Imported late, so that the default solver never pays for them.
        from reset_core.analyses.curves.collocation.figures import method_runs
        from reset_core.analyses.curves.collocation.segments import record_runs

        sweep = _sweep(self.request, self.model)
        check_collocation(self.cycle, sweep, "the PTC is computed by shooting")
        yield Progress(
            "Making both runs by collocation. Its first use and stiff models take a while…"
        )
        both = record_runs(self.cycle, sweep, eta_max=PAPER_ETA_MAX if self.request.paper else None)
        portrait = thinned_portrait(sweep_portrait(self.cycle, sweep))
        return Drawing(as_plain_data({"method": method_runs(both, portrait)}))

    def notes(self) -> tuple[str, ...]:
        return ()


class OrbitRun(CycleRun[OrbitRequest, ResetOrbit]):
    def steps(self) -> Steps[ResetOrbit]:
        yield
        cycle, sweep, x = self.cycle, self.request.sweep, self.request.x
        anchors = np.array(self.request.anchors).reshape(-1, 1 + len(self.model.variables))
        times, states = reset_orbit(cycle, sweep, x, anchors, every_step=True)
        return orbit_portrait(cycle, sweep.old_phase(x), times, states)

    def notes(self) -> tuple[str, ...]:
        return ()


def _curve_events(run: CurveRun, control: Control) -> Iterator[Any]:
    sweep, began, due = run.sweep, time.monotonic(), QUICK_SECONDS
    exchange = _Exchange(run, control)
    yield Progress("Continuing the curve…", run.progress)
    yield from exchange.points_of(run.task_log.done)
    shown = None
    for news in run:
        age = time.monotonic() - began
        if age > due and (state := (len(run.task_log.outline), run.open_spans())) != shown:
            due, shown = age + max(OUTLINE_SECONDS, OUTLINE_PART_OF_AGE * age), state
            dots = fewer_dots(sorted(run.task_log.outline))
            yield CurveOutline(sweep, tuple(dots), tuple(fewer_spans(state[1])))
        if news.points:
            yield Points(sweep, news.points, sweep.shown_unit)
        yield from exchange.trade()
        if age > KEEP_AFTER_SECONDS and run.task_log.first is not None:
            yield from exchange.entries()
        yield Progress(_status(run, age), run.progress)
    yield Progress(GATHERING, run.progress, is_closing=True)
    if run.task_log.first is None or run.task_log.tasks:
        yield from exchange.entries()


def _status(run: CurveRun, age: float) -> str:
    if run.task_log.first is None:
        return f"Outlining the curve: {age:.0f} s so far…"
    cliffs = sum(task.kind == "cliff" for task in run.task_log.tasks)
    left = f", {cliffs} {'cliff' if cliffs == 1 else 'cliffs'} left" if cliffs else ""
    lent = len(run.lent)
    others = f", with {lent} more {'worker' if lent == 1 else 'workers'}" if lent else ""
    share = min(run.progress, 0.999)
    return f"Continuing the curve: {share:.1%} resolved{left}{others}, {age:.0f} s so far…"


class _Exchange:
    """What passes between a run and the server that keeps its task_log and lends its tasks."""

    def __init__(self, run: CurveRun, control: Control) -> None:
        self._run, self._control = run, control
        self._has_opened = run.task_log.first is not None
        self._entered = len(run.task_log.done)
        self._offers: Offers | None = None
        self._pieces = itertools.count(-1, -1)  # the run numbers its own from 0 upwards

    def entries(self) -> Iterator[TaskLogged]:
        """What the task_log has gained since the last time."""
        if self._control.entries is None:
            return
        task_log = self._run.task_log
        if not self._has_opened:
            self._has_opened = True
            yield TaskLogged(task_log.opening())
        gained, self._entered = task_log.done[self._entered :], len(task_log.done)
        yield from map(TaskLogged, gained)

    def trade(self) -> Iterator[Points | SpareTasks]:
        """Take what other workers have done, and offer them more."""
        for mail in self._control.inbox():
            if isinstance(mail, TasksElsewhere):
                self._run.lent = mail.tasks
                self._offers = self._offers or Offers(self._run)
            elif self._run.accept(mail):
                yield from self.points_of([mail])
        if self._offers:
            yield from self._offers.news()

    def points_of(self, outcomes: Iterable[TaskOutcome]) -> Iterator[Points]:
        """Those of tasks that were done earlier or elsewhere, with each trace as its own piece."""
        sweep, progress = self._run.sweep, self._run.progress
        branches = (trace.branch for done in outcomes for trace in done.traces)
        points = tuple(
            Point(piece, x, theta_new, progress)
            for branch, piece in zip(branches, self._pieces, strict=False)
            for x, theta_new in zip(branch.x.tolist(), branch.theta_new.tolist(), strict=True)
        )
        if points:
            yield Points(sweep, points, sweep.shown_unit)


class Offers:
    """Tells which tasks a run has not begun, whenever that changes."""

    def __init__(self, run: CurveRun) -> None:
        self._run = run
        self._told: tuple[Task, ...] = ()
        self._due = 0.0

    def news(self) -> Iterator[SpareTasks]:
        run, now = self._run, time.monotonic()
        if now < self._due:
            return
        self._due = now + OFFER_SECONDS
        # Smooth tasks still come first, but from the far end: the run is about to begin the near.
        tasks = run.not_begun()[::-1]
        tasks.sort(key=lambda task: task.kind == "cliff")
        if (offered := tuple(tasks[:MOST_OFFERED])) != self._told:
            self._told = offered
            basis = Basis(
                run.cycle.period, tuple(run.cycle.state(0.0).tolist()), run.task_log.away()
            )
            yield SpareTasks(offered, basis)


class RemoteTaskRun(CycleRun[CurveRequest, TaskOutcome]):
    """One task of a curve that runs on another worker. Half a task is of no use to that."""

    def steps(self) -> Steps[TaskOutcome]:
        request, task, basis = self.request, self.control.lent.task, self.control.lent.basis
        if not _is_same_cycle(self.cycle, basis):
            raise ResetError(OTHER_CYCLE)
        sweep = _sweep(request, self.model)
        problem = CurveProblem(self.cycle, sweep, request.method, request.tol, request.at)
        return (yield from TaskRun(problem, task, basis.away).as_steps())

    def notes(self) -> tuple[str, ...]:
        return ()


def _is_same_cycle(cycle: Cycle, basis: Basis) -> bool:
    distance = np.abs((cycle.state(0.0) - basis.origin) / cycle.scales).max()
    return bool(max(distance, abs(basis.period / cycle.period - 1)) < SAME_CYCLE)

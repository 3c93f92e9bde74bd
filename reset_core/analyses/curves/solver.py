"""A curve being computed: its outline, and then its tasks."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from reset_core.analyses.curves.assembly import (
    described_jumps,
    extrema_of,
    is_monotone,
    joined,
    landings,
    outline_dot,
    seam_jump,
)
from reset_core.analyses.curves.branches import MOST_POINTS
from reset_core.analyses.curves.cores import Cores, TimeSlice, Workers
from reset_core.analyses.curves.gaps import return_deadline
from reset_core.analyses.curves.orbits import reset_orbit
from reset_core.analyses.curves.result import (
    Branch,
    Curve,
    Method,
    Point,
    Simulated,
    Unresolved,
    uncovered,
)
from reset_core.analyses.curves.shooting.march import BATCH_COST
from reset_core.analyses.curves.shooting.tracer import ShootingTracer, load_kernels
from reset_core.analyses.curves.task_log import Kind, Task, TaskLog, TaskOutcome
from reset_core.analyses.curves.tasks import QUICK_WORK, CurveProblem, TaskRun, collocation
from reset_core.analyses.curves.tracing import check_collocation
from reset_core.analyses.requests import DEFAULT_TOLERANCE, check_tolerance
from reset_core.cycle.arrival import Fate
from reset_core.cycle.finding import Cycle, find_cycle
from reset_core.errors import InputError
from reset_core.models import load_model
from reset_core.runs import Run, Steps, StopReason
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import Sweep

CLOSING_ERROR = 1e-4
TOO_MANY_POINTS = (
    f"The solver stopped early: it needs more than {MOST_POINTS} points; try a weaker stimulus."
)
OPEN_ENDS = (
    "its two ends do not meet, because a cliff lies exactly on them; move phase 0 by choosing "
    "another variable for it"
)


class Advance(NamedTuple):
    """The news of a moment's work. It may be none, and then only gives a chance to stop.

    `points` that go on with a piece begin with its last point so far, so that the lines join.
    """

    dots: tuple[Simulated, ...] = ()
    points: tuple[Point, ...] = ()
    done: tuple[TaskOutcome, ...] = ()


class CurveRun(Run[Curve]):
    """Iterating yields an `Advance` for each moment's work; `result` gives the curve so far.

    The outline comes first, then the smooth stretches, then the cliffs, on up to `workers` cores.
    Without being `outlined`, a curve is simply continued from left to right. A run goes on from
    the `task_log` of an earlier one, and does the stretch at the abscissa `wanted` next. Tasks that
    are `lent` to other workers come last, in case their outcomes are brought to `accept` first.
    """

    def __init__(
        self,
        cycle: Cycle,
        sweep: Sweep,
        *,
        method: Method = "shooting",
        tol: float = DEFAULT_TOLERANCE,
        at: Sequence[float] = (),
        seconds: float | None = None,
        workers: Workers = 1,
        outlined: bool = True,
        task_log: TaskLog | None = None,
    ) -> None:
        check_tolerance(tol)
        super().__init__(seconds)
        if method not in ("shooting", "collocation"):
            raise InputError(f"There is no method {method!r}; choose shooting or collocation.")
        sweep.check_size(cycle.scales, cycle.period)
        cycle.check_kept(sweep.base)
        cycle.totals.check_kept(sweep.towards or sweep.direction)
        if method == "collocation":
            check_collocation(cycle, sweep, "use shooting")
        self.at = [float(x) for x in at]
        for x in self.at:
            if not 0 <= x <= sweep.end:
                raise InputError(
                    f"The curve cannot land on {x:g}; give values from 0 to {sweep.end:g}."
                )
        self.cycle, self.sweep, self.method, self.tol = cycle, sweep, method, tol
        self.problem = CurveProblem(cycle, sweep, method, tol, self.at)
        self.task_log = task_log or TaskLog(sweep.end, sweep.unit)
        self.wanted: float | None = None
        self.lent: frozenset[Task] = frozenset()
        self._outlined = outlined
        self._cores: Cores[Task] = Cores(workers)
        self._running: dict[Task, TaskRun] = {}
        self._pieces: dict[object, Point] = {}  # the last point of each trace
        self._count = 0

    @property
    def progress(self) -> float:
        """The share of the range that is resolved."""
        return max(0.0, 1 - sum(end - start for start, end in self.open_spans()) / self.sweep.end)

    def open_spans(self) -> list[tuple[float, float]]:
        """The stretches that are still unresolved, in order. Cheap enough to ask while it runs."""
        whole = (0.0, self.sweep.end)
        if self.task_log.first is None:
            return [whole]
        settled = uncovered(whole, [task[:2] for task in self.task_log.tasks]) + self._begun_spans()
        stalls = [stall[:2] for done in self.task_log.done for stall in done.stalls]
        return sorted(uncovered(whole, settled) + stalls)

    def not_begun(self) -> list[Task]:
        """The tasks that others could do, in the order in which this run would."""
        return [task for task in self.task_log.in_order(self.wanted) if task not in self._running]

    def accept(self, done: TaskOutcome) -> bool:
        """Take an outcome from elsewhere, between two advances. Tells whether it was still open."""
        if done.task not in self.task_log.tasks:
            return False
        self.task_log.record(done)
        if self._running.pop(done.task, None) is None:
            self._count += sum(len(trace.branch.x) for trace in done.traces)
        return True

    def _begun_spans(self) -> list[tuple[float, float]]:
        searches = (run.search for run in self._running.values() if run.search)
        return [stretch.span for search in searches for stretch in search.in_order()]

    def load_kernels(self) -> None:
        load_kernels(self.cycle, self.sweep)
        if self.method == "collocation":
            collocation().load_kernels(self.cycle, self.sweep)

    def steps(self) -> Steps[None]:
        for news in self._compute():
            if self._count > MOST_POINTS:
                self.stop(StopReason.TOO_LARGE, TOO_MANY_POINTS)
            yield news

    def _compute(self) -> Iterator[Advance]:
        task_log = self.task_log
        if task_log.first is None:
            if self._outlined:
                yield from self._outline()
            is_slow = self.method == "shooting" and task_log.outline_work > QUICK_WORK / 2
            kind: Kind = "smooth" if is_slow else "whole" if self._outlined else "cliff"
            task_log.begin(Task(0.0, self.sweep.end, kind))
        while task_log.tasks:
            tasks = task_log.in_order(self.wanted)
            # What has begun goes on, so that few tasks hold memory at once.
            wanted = tasks[
                : self.wanted is not None and tasks[0].start <= self.wanted <= tasks[0].end
            ]
            others = sorted([*self._running, *tasks], key=self.lent.__contains__)
            order = dict.fromkeys([*wanted, *others])
            for time_slice in self._cores.advance((task, self._task_run(task)) for task in order):
                yield self._take(time_slice)

    def _outline(self) -> Iterator[Advance]:
        """The `at` values to the tolerance; then the rest roughly, coarse to fine."""
        task_log, grid = self.task_log, self.task_log.grid()
        cells = sorted(range(len(grid)), key=lambda cell: -(cell & -cell) if cell else -len(grid))
        known = {dot.x for dot in task_log.outline}
        places = [x for x in dict.fromkeys([*self.at, *(grid[i] for i in cells)]) if x not in known]
        deadline = return_deadline(self.cycle, self.sweep)
        tracer = ShootingTracer(self.cycle, self.sweep, self.tol, deadline)
        asked, told = set(self.at), 0
        dots: list[Simulated] = []
        while places:
            alike = list(itertools.takewhile(asked.__contains__, places[:1000]))
            before, found = tracer.work, tracer.simulate(alike or places, roughly=not alike)
            new = [outline_dot(self.sweep, x, *one) for x, one in zip(places, found, strict=False)]
            task_log.outline += new
            task_log.outline_work += tracer.work - before
            if tracer.control.fate == Fate.TOO_LONG:  # so costly a reset always ends its batch
                task_log.too_long.append(new[-1].x)
            dots, places = dots + new, places[len(found) :]
            if not places or tracer.work - told > BATCH_COST:
                yield Advance(dots=tuple(dots))
                dots, told = [], tracer.work

    def _task_run(self, task: Task) -> TaskRun:
        if task not in self._running:
            self._running[task] = TaskRun(self.problem, task, self.task_log.away())
        return self._running[task]

    def _take(self, time_slice: TimeSlice) -> Advance:
        if time_slice.has_ended:
            self.task_log.record(time_slice.value)
            self._running.pop(time_slice.key, None)  # it may have been accepted meanwhile
        points: list[Point] = []
        progress = self.progress
        for trace, samples in time_slice.news:
            if not samples:
                continue
            last = self._pieces.get(trace)
            piece = last.piece if last else len(self._pieces)
            if last and not (points and points[-1].piece == piece):
                points.append(last._replace(progress=progress))
            points += [Point(piece, sample.x, sample.theta_new, progress) for sample in samples]
            self._pieces[trace] = points[-1]
            self._count += len(samples)
        return Advance(
            points=tuple(points), done=(time_slice.value,) if time_slice.has_ended else ()
        )

    def result(self) -> Curve:
        self._cores.rest()
        begun = filter(None, (run.so_far() for run in self._running.values()))
        outcomes = [*self.task_log.done, *begun]
        traces, stalls = joined(outcomes)
        branches = [trace.branch for trace in traces]
        gaps = sorted(gap for done in outcomes for gap in done.gaps)
        if self.sweep.abscissa == "theta_old" and 0 in self.cycle.sections.event_phases:
            gaps += seam_jump(branches)
        is_continuous = not (self.cycle.model.jumps or self.cycle.model.has_events)
        gaps, false_jumps = described_jumps(gaps, branches, is_continuous)
        stalls += [*false_jumps, *(stall for done in outcomes for stall in done.stalls)]
        waiting = self._waiting(outcomes[len(self.task_log.done) :])
        winding = None
        if self.sweep.closed and not (waiting or stalls or gaps):
            rise = float(branches[0].theta_new[-1] - branches[0].theta_new[0])
            if abs(rise - round(rise)) > max(CLOSING_ERROR, self.tol):
                stalls.append(Unresolved(0.0, 0.0, OPEN_ENDS))
            else:
                winding = round(rise)
        unresolved = sorted([*waiting, *stalls])
        extrema = [one for trace in traces for one in extrema_of(trace, self.tol, winding)]
        causes = [self.stop_message] * bool(waiting) + _stall_sentences(stalls)
        outline = sorted(self.task_log.outline)
        return Curve(
            sweep=self.sweep,
            method=self.method,
            status="partial" if unresolved else "complete",
            message=" ".join(causes),
            branches=branches,
            extrema=extrema,
            gaps=gaps,
            at=landings(self.at, branches, outcomes, unresolved, outline),
            winding=winding,
            invertible=False if gaps or extrema else self._is_monotone(branches, unresolved),
            # Audits share the cycle, and so do not see its error.
            error_estimate=max([self.cycle.error, *(done.error_estimate for done in outcomes)]),
            period=self.cycle.period,
            seconds=self.elapsed,
            request=self._request(),
            outline=outline,
            unresolved=unresolved,
        )

    def _waiting(self, begun: list[TaskOutcome]) -> list[Unresolved]:
        """The open tasks but for what they have traced, with neighbours merged."""
        if self.task_log.first is None:
            return [Unresolved(0.0, self.sweep.end)]
        whole = (0.0, self.sweep.end)
        settled = uncovered(whole, [task[:2] for task in self.task_log.tasks])
        settled += [gap[:2] for done in begun for gap in done.gaps]
        settled += [(x[0], x[-1]) for done in begun for x in (t.branch.x for t in done.traces)]
        left = [Unresolved(float(start), float(end)) for start, end in uncovered(whole, settled)]
        return left or [Unresolved(task.end, task.end) for task in self.task_log.tasks]

    def _is_monotone(self, branches: list[Branch], unresolved: list[Unresolved]) -> bool | None:
        return None if unresolved else is_monotone(branches[0], [], self.tol)

    def _request(self) -> dict[str, Any]:
        options = {"method": self.method, "tol": self.tol, "at": self.at}
        return {**self.cycle.request, **self.sweep.fields(), **options}


def _stall_sentences(stalls: list[Unresolved]) -> list[str]:
    if not stalls:
        return []
    others = f" It stalled in {len(stalls) - 1} more places." if len(stalls) > 1 else ""
    return [f"The solver stopped early: {min(stalls).cause}.{others}"]


def warm_up() -> None:
    """Compile the default solver's kernels, or load them from disk."""
    cycle = find_cycle(load_model("fitzhugh-nagumo"))
    sweep = Sweep("amplitude", Stimulus((1.0, 0.0), 0.01))
    CurveRun(cycle, sweep).finish()
    reset_orbit(cycle, sweep, 0.0)

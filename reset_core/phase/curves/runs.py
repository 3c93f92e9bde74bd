"""A curve being computed: an iterator of points that can give its result at any time."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Generator, Iterator, Sequence
from typing import Any, NamedTuple

from reset_core.errors import InputError
from reset_core.models import load_model
from reset_core.phase.cores import Cores, Turn, Workers
from reset_core.phase.curves.assembly import (
    described_jumps,
    joined,
    landings,
    outline_dot,
    seam_jump,
)
from reset_core.phase.curves.branches import MOST_POINTS
from reset_core.phase.curves.features import extrema_of, is_monotone
from reset_core.phase.curves.gaps import return_deadline
from reset_core.phase.curves.orbits import reset_orbit
from reset_core.phase.curves.shooting.march import BATCH_COST
from reset_core.phase.curves.shooting.tracer import ShootingTracer, load_kernels
from reset_core.phase.curves.tasks import QUICK_WORK, Problem, TaskRun, collocation, uncovered
from reset_core.phase.curves.tracing import check_collocation
from reset_core.phase.cycle.arrival import Fate
from reset_core.phase.cycle.finding import Cycle, find_cycle
from reset_core.resets.stimulus import Stimulus
from reset_core.resets.sweep import Sweep
from reset_core.results.curve import Branch, Curve, Method, Point, Simulated, Unresolved
from reset_core.results.ledger import Done, Kind, Ledger, Task

DEFAULT_TOLERANCE = 1e-6
TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE = 1e-10, 1e-2
CLOSING_ERROR = 1e-4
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
    done: tuple[Done, ...] = ()


def check_tolerance(tol: float) -> None:
    """Refuse a tolerance that cannot be met or that means nothing."""
    if not TIGHTEST_TOLERANCE <= tol <= LOOSEST_TOLERANCE:
        raise InputError(
            f"The tolerance {tol:g} is out of range; give one from {TIGHTEST_TOLERANCE:g} to "
            f"{LOOSEST_TOLERANCE:g}."
        )


def deadline_after(seconds: float | None) -> float:
    """The time by `perf_counter` at which a run that starts now must stop."""
    if seconds is not None and not seconds > 0:
        raise InputError(f"Cannot stop after {seconds:g} seconds; give a time above 0.")
    return time.perf_counter() + (seconds or math.inf)


def out_of_time(seconds: float | None) -> str:
    return f"It was stopped after {seconds:g} s, as asked."


def is_out_of_time(message: str, seconds: float | None) -> bool:
    """Whether a result's message gives the time asked for as a reason why it is partial."""
    return seconds is not None and out_of_time(seconds) in message


class CurveRun:
    """Iterate to compute; stop iterating to cancel; call `result` for what there is so far.

    The outline comes first, then the smooth stretches, then the cliffs, on up to `workers` cores.
    `advances` has all the news, and iterating only the points. Without being `outlined`, a
    curve is simply continued from left to right. A run goes on from the `ledger` of an earlier
    one, and does the stretch at the abscissa `wanted` next. Tasks that are `lent` come last, in
    case their outcomes are brought to `accept` first.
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
        ledger: Ledger | None = None,
    ) -> None:
        check_tolerance(tol)
        deadline_after(seconds)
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
        self.problem = Problem(cycle, sweep, method, tol, self.at)
        self.ledger = ledger or Ledger(sweep.end, sweep.unit)
        self.wanted: float | None = None
        self.lent: frozenset[Task] = frozenset()
        self._seconds, self._outlined = seconds, outlined
        self._cores: Cores[Task] = Cores(workers)
        self._running: dict[Task, TaskRun] = {}
        self._pieces: dict[object, Point] = {}  # the last point of each trace
        self._count = 0
        self._failure: str | None = None
        self._began = self._ended = 0.0
        self.advances = self._timed()
        self._points = self._each_point()

    def __iter__(self) -> Iterator[Point]:
        return self._points

    def _each_point(self) -> Iterator[Point]:
        last: Point | None = None
        for news in self.advances:
            repeats = bool(last and news.points and news.points[0].piece == last.piece)
            yield from news.points[repeats:]
            last = news.points[-1] if news.points else last

    def finish(self) -> Curve:
        """Compute the rest, and return the result."""
        for _ in self.advances:
            pass
        return self.result()

    @property
    def progress(self) -> float:
        """The share of the range that is resolved."""
        return max(0.0, 1 - sum(end - start for start, end in self.open_spans()) / self.sweep.end)

    def open_spans(self) -> list[tuple[float, float]]:
        """The stretches that are still unresolved, in order. Cheap enough to ask while it runs."""
        whole = (0.0, self.sweep.end)
        if self.ledger.first is None:
            return [whole]
        settled = uncovered(whole, [task[:2] for task in self.ledger.tasks]) + self._begun_spans()
        stalls = [stall[:2] for done in self.ledger.done for stall in done.stalls]
        return sorted(uncovered(whole, settled) + stalls)

    def not_begun(self) -> list[Task]:
        """The tasks that others could do, in the order in which this run would."""
        return [task for task in self.ledger.in_order(self.wanted) if task not in self._running]

    def accept(self, done: Done) -> bool:
        """Take an outcome from elsewhere, between two advances. Tells whether it was still open."""
        if done.task not in self.ledger.tasks:
            return False
        self.ledger.record(done)
        if self._running.pop(done.task, None) is None:
            self._count += sum(len(trace.branch.x) for trace in done.traces)
        return True

    def _begun_spans(self) -> list[tuple[float, float]]:
        searches = (run.search for run in self._running.values() if run.search)
        return [stretch.span for search in searches for stretch in search.in_order()]

    def _timed(self) -> Generator[Advance, None, None]:
        load_kernels(self.cycle, self.sweep)
        if self.method == "collocation":
            collocation().load_kernels(self.cycle, self.sweep)
        self._began, deadline = time.perf_counter(), deadline_after(self._seconds)
        for news in self._compute():
            yield news
            if time.perf_counter() > deadline:
                self._failure = out_of_time(self._seconds)
                break
            if self._count > MOST_POINTS:
                self._failure = (
                    f"The solver stopped early: it needs more than {MOST_POINTS} points; try a "
                    "weaker stimulus."
                )
                break
        self._cores.rest()
        self._ended = time.perf_counter()

    def _compute(self) -> Iterator[Advance]:
        ledger = self.ledger
        if ledger.first is None:
            if self._outlined:
                yield from self._outline()
            is_slow = self.method == "shooting" and ledger.outline_work > QUICK_WORK / 2
            kind: Kind = "smooth" if is_slow else "whole" if self._outlined else "cliff"
            ledger.begin(Task(0.0, self.sweep.end, kind))
        while ledger.tasks:
            tasks = ledger.in_order(self.wanted)
            # What has begun goes on, so that few tasks hold memory at once.
            wanted = tasks[
                : self.wanted is not None and tasks[0].start <= self.wanted <= tasks[0].end
            ]
            others = sorted([*self._running, *tasks], key=self.lent.__contains__)
            order = dict.fromkeys([*wanted, *others])
            for turn in self._cores.advance((task, self._steps(task)) for task in order):
                yield self._take(turn)

    def _outline(self) -> Iterator[Advance]:
        """The `at` values to the tolerance; then the rest roughly, coarse to fine."""
        ledger, grid = self.ledger, self.ledger.grid()
        cells = sorted(range(len(grid)), key=lambda cell: -(cell & -cell) if cell else -len(grid))
        known = {dot.x for dot in ledger.outline}
        places = [x for x in dict.fromkeys([*self.at, *(grid[i] for i in cells)]) if x not in known]
        deadline = return_deadline(self.cycle, self.sweep)
        tracer = ShootingTracer(self.cycle, self.sweep, self.tol, deadline)
        asked, told = set(self.at), 0
        dots: list[Simulated] = []
        while places:
            alike = list(itertools.takewhile(asked.__contains__, places[:1000]))
            before, found = tracer.work, tracer.simulate(alike or places, roughly=not alike)
            new = [outline_dot(self.sweep, x, *one) for x, one in zip(places, found, strict=False)]
            ledger.outline += new
            ledger.outline_work += tracer.work - before
            if tracer.control.fate == Fate.TOO_LONG:  # so costly a reset always ends its batch
                ledger.too_long.append(new[-1].x)
            dots, places = dots + new, places[len(found) :]
            if not places or tracer.work - told > BATCH_COST:
                yield Advance(dots=tuple(dots))
                dots, told = [], tracer.work

    def _steps(self, task: Task) -> Generator[Any, None, Done]:
        if task not in self._running:
            self._running[task] = TaskRun(self.problem, task, self.ledger.away())
        return self._running[task].steps

    def _take(self, turn: Turn) -> Advance:
        if turn.has_ended:
            self.ledger.record(turn.value)
            self._running.pop(turn.key, None)  # it may have been accepted meanwhile
        points: list[Point] = []
        progress = self.progress
        for trace, samples in turn.news:
            if not samples:
                continue
            last = self._pieces.get(trace)
            piece = last.piece if last else len(self._pieces)
            if last and not (points and points[-1].piece == piece):
                points.append(last._replace(progress=progress))
            points += [Point(piece, sample.x, sample.theta_new, progress) for sample in samples]
            self._pieces[trace] = points[-1]
            self._count += len(samples)
        return Advance(points=tuple(points), done=(turn.value,) if turn.has_ended else ())

    def result(self, stopped_because: str = "It was stopped before the end.") -> Curve:
        """The curve so far. `stopped_because` is the message if the iteration was abandoned."""
        self._cores.rest()
        begun = filter(None, (run.so_far() for run in self._running.values()))
        outcomes = [*self.ledger.done, *begun]
        traces, stalls = joined(outcomes)
        branches = [trace.branch for trace in traces]
        gaps = sorted(gap for done in outcomes for gap in done.gaps)
        if self.sweep.abscissa == "theta_old" and 0 in self.cycle.gates.event_phases:
            gaps += seam_jump(branches)
        is_continuous = not (self.cycle.model.jumps or self.cycle.model.has_events)
        gaps, false_jumps = described_jumps(gaps, branches, is_continuous)
        stalls += [*false_jumps, *(stall for done in outcomes for stall in done.stalls)]
        waiting = self._waiting(outcomes[len(self.ledger.done) :])
        winding = None
        if self.sweep.closed and not (waiting or stalls or gaps):
            rise = float(branches[0].theta_new[-1] - branches[0].theta_new[0])
            if abs(rise - round(rise)) > max(CLOSING_ERROR, self.tol):
                stalls.append(Unresolved(0.0, 0.0, OPEN_ENDS))
            else:
                winding = round(rise)
        unresolved = sorted([*waiting, *stalls])
        extrema = [one for trace in traces for one in extrema_of(trace, self.tol, winding)]
        causes = [self._failure or stopped_because] * bool(waiting) + _stall_sentences(stalls)
        outline = sorted(self.ledger.outline)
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
            seconds=(self._ended or time.perf_counter()) - self._began if self._began else 0.0,
            request=self._request(),
            outline=outline,
            unresolved=unresolved,
        )

    def _waiting(self, begun: list[Done]) -> list[Unresolved]:
        """The open tasks but for what they have traced, with neighbours merged."""
        if self.ledger.first is None:
            return [Unresolved(0.0, self.sweep.end)]
        whole = (0.0, self.sweep.end)
        settled = uncovered(whole, [task[:2] for task in self.ledger.tasks])
        settled += [gap[:2] for done in begun for gap in done.gaps]
        settled += [(x[0], x[-1]) for done in begun for x in (t.branch.x for t in done.traces)]
        left = [Unresolved(float(start), float(end)) for start, end in uncovered(whole, settled)]
        return left or [Unresolved(task.end, task.end) for task in self.ledger.tasks]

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

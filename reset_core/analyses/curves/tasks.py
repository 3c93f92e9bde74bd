"""Does one task of a curve: as far as its kind allows, and says what is left."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from types import ModuleType
from typing import NamedTuple

import numpy as np

from reset_core.analyses.curves.branches import BranchSearch, Stretch, TooSlow
from reset_core.analyses.curves.gaps import MORE_PATIENCE, ReturnProbe, return_deadline
from reset_core.analyses.curves.result import (
    Anchors,
    Branch,
    Extremum,
    Landing,
    Method,
    Unresolved,
    uncovered,
)
from reset_core.analyses.curves.shooting.tracer import ShootingTracer
from reset_core.analyses.curves.task_log import OUTLINE_CELLS, Task, TaskOutcome, Traced, is_joint
from reset_core.analyses.curves.tracing import Stalled, TracedPoint, Tracer
from reset_core.cycle.finding import Cycle
from reset_core.runs import Run, Steps
from reset_core.stimulus.sweep import Sweep

QUICK_WORK = 400_000  # in explicit steps: about a fifth of a second
# In the sweep's unit of x: three steps within the first are a cliff, whose task is the second wide.
STEEP_REACH, CLIFF_WIDTH = 1.5e-4, 2.5e-4


class CurveProblem(NamedTuple):
    """What all tasks of a curve have in common."""

    cycle: Cycle
    sweep: Sweep
    method: Method
    tol: float
    at: Sequence[float]


def collocation() -> ModuleType:
    """Imported late, so that the default solver never pays for it."""
    from reset_core.analyses.curves.collocation import tracer

    return tracer


class TaskRun(Run[TaskOutcome]):
    """Iterating yields samples as (trace, samples), where a trace's samples are joined in order.

    Resets at the abscissae `away` are known not to return.
    """

    def __init__(self, problem: CurveProblem, task: Task, away: frozenset[float]) -> None:
        super().__init__()
        self.problem, self.task, self.away = problem, task, away
        self.search: BranchSearch | None = None

    def steps(self) -> Steps[TaskOutcome]:
        cycle, sweep, method, tol, at = self.problem
        usual = return_deadline(cycle, sweep)
        kind = collocation().CollocationTracer if method == "collocation" else ShootingTracer
        for deadline in (usual, MORE_PATIENCE * usual):
            probe = ReturnProbe(cycle, sweep, tol, deadline, self.away if deadline == usual else ())
            tracer: Tracer = kind(cycle, sweep, tol, deadline)
            must_pause = functools.partial(_must_pause, self.task, tracer, sweep.unit)
            self.search = search = BranchSearch(tracer, probe, at, self.task[:2], must_pause)
            try:
                yield from search
                return self._outcome(search)
            except TooSlow:
                cause = "some resets return too slowly to be followed; try a weaker stimulus"
            except Stalled as stall:
                cause = str(stall)
                break
        search.stalls.append((self.task.end, cause))
        return self._done(search, ())

    def so_far(self) -> TaskOutcome | None:
        """What there is to show of a task that has not ended. It has no `rest`."""
        return self._done(self.search, ())._replace(stalls=()) if self.search else None

    def _outcome(self, search: BranchSearch) -> TaskOutcome:
        task, unit = self.task, self.problem.sweep.unit
        if search.halted is None:
            return self._done(search, ())
        stretch, place = search.halted
        cost = search.tracer.work / max(1, search.points)
        if search.stalls and search.stalls[-1][0] == place:
            start = self._next_joint(search, place, self.problem.sweep.end / OUTLINE_CELLS)
            rest = [Task(start, task.end, "whole" if task.kind == "whole" else "smooth", cost)]
        elif task.kind == "whole":
            rest = [Task(self._rewind(search, stretch), task.end, "smooth", cost)]
        else:
            beyond = self._next_joint(search, place, CLIFF_WIDTH * unit)
            cliff = Task(self._rewind(search, stretch), beyond, "cliff", cost)
            rest = [cliff, Task(beyond, task.end, "smooth", cost)]
        return self._done(search, tuple(one for one in rest if one.start < one.end))

    def _rewind(self, search: BranchSearch, stretch: Stretch) -> float:
        """Cut a paused trace back to where another can take over, and return that place."""
        samples, sweep = stretch.above, self.problem.sweep
        while len(samples) > 1 and not _can_restart(samples[-2], samples[-1], sweep):
            samples.pop()
        place = samples[-1].x
        if len(samples) == 1 and not stretch.below:
            search.stretches.remove(stretch)
        return place

    def _next_joint(self, search: BranchSearch, place: float, reach: float) -> float:
        """The start for a task beyond `place`. A gap on the way stays whole, on this side."""
        while place + 2 * reach < self.task.end:
            theta, slope = search.probe.tracer.simulate([place + reach])[0]
            if math.isnan(theta):
                break
            if is_joint(slope, self.problem.sweep.end, self.problem.sweep.unit):
                return place + reach
            reach *= 2
        return self.task.end

    def _done(self, search: BranchSearch, rest: tuple[Task, ...]) -> TaskOutcome:
        stretches = search.in_order()
        covered = [stretch.span for stretch in stretches]
        covered += [gap[:2] for gap in search.gaps] + [task[:2] for task in rest]
        stalls = [
            Unresolved(start, end, _nearest_cause(search, start, end))
            for start, end in (uncovered(self.task[:2], covered) if search.stalls else ())
        ]
        return TaskOutcome(
            self.task,
            tuple(_traced(self.problem.sweep, stretch) for stretch in stretches),
            tuple(sorted(search.gaps)),
            tuple(landing for stretch in stretches for landing in _slivers(search, stretch)),
            tuple(stalls),
            rest,
            float(search.tracer.error_estimate),
        )


def _must_pause(task: Task, tracer: Tracer, unit: float, samples: list[TracedPoint]) -> bool:
    if task.kind == "whole":
        return tracer.work > QUICK_WORK
    is_steep = len(samples) > 3 and samples[-1].x - samples[-4].x < STEEP_REACH * unit
    return task.kind == "smooth" and is_steep


def _can_restart(before: TracedPoint, sample: TracedPoint, sweep: Sweep) -> bool:
    if len(sample.anchors) or sample.turn or before.turn or sample.x == before.x:
        return False
    slope = (sample.theta_new - before.theta_new) / (sample.x - before.x)
    return is_joint(slope, sweep.end, sweep.unit)


def _nearest_cause(search: BranchSearch, start: float, end: float) -> str:
    return min(search.stalls, key=lambda stall: max(start - stall[0], stall[0] - end, 0))[1]


def _traced(sweep: Sweep, stretch: Stretch) -> Traced:
    samples = stretch.samples
    x, theta_new = [s.x for s in samples], [s.theta_new for s in samples]  # `zip` is far slower
    own, shares = [s.anchors for s in samples], [s.shares for s in samples]
    anchors = Anchors.packed(own, shares, seed=max(0, len(stretch.below) - 1))
    turns = tuple(Extremum(one.turn, one.x, one.theta_new) for one in samples if one.turn)
    return Traced(Branch(sweep.abscissa, np.array(x), np.array(theta_new), anchors), turns)


def _slivers(search: BranchSearch, stretch: Stretch) -> list[Landing]:
    (low, high), samples = stretch.span, stretch.samples
    places = [x for x in search.stops if low <= x < samples[0].x or samples[-1].x < x <= high]
    return [Landing(x, search.probe.new_phase(x)) for x in places]

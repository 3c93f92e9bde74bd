"""The tasks into which a curve is cut, and those that are done.

A task's outcome depends on nothing but the request, and it names the tasks that follow from it. So
the curve is the same in whatever order, and wherever, they are done. All this is plain data.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from reset_core.analyses.curves.result import Branch, Extremum, Gap, Landing, Simulated, Unresolved

OUTLINE_CELLS = 128
CUT_SPACING = 8  # in cells of the outline
# Tasks meet only at such slopes: where a simulation is accurate, and no extremum can hide.
FLATTEST_JOINT, STEEPEST_JOINT = 1e-3, 300.0

Kind = Literal["whole", "smooth", "cliff"]


class Task(NamedTuple):
    """An interval of the abscissa to continue.

    A `whole` one hands the rest back once it proves slow, a `smooth` one at the first cliff, and
    a `cliff` is followed to its end. `cost` is a guess of the work for one point.
    """

    start: float
    end: float
    kind: Kind
    cost: float = 0.0


class Traced(NamedTuple):
    """A branch within one task, with every located turn, however faint."""

    branch: Branch
    turns: tuple[Extremum, ...]


class TaskOutcome(NamedTuple):
    """What a task gave. Its `traces`, `gaps`, `stalls` and the `rest` together cover it.

    `slivers` are the `at` values between a branch's end and its gap.
    """

    task: Task
    traces: tuple[Traced, ...]
    gaps: tuple[Gap, ...]
    slivers: tuple[Landing, ...]
    stalls: tuple[Unresolved, ...]
    rest: tuple[Task, ...]
    error_estimate: float


def is_joint(slope: float, end: float, unit: float) -> bool:
    """`end` and `unit` are the sweep's."""
    return abs(slope) * end > FLATTEST_JOINT and abs(slope) * unit < STEEPEST_JOINT


@dataclass
class TaskLog:
    """All that a run must keep to go on later. `unit` is the sweep's.

    `first` is None until the outline is whole. `tasks` are those that are not yet done.
    """

    end: float
    unit: float
    outline: list[Simulated] = field(default_factory=list)
    outline_work: int = 0
    too_long: list[float] = field(default_factory=list)  # dots that were given up, not waited for
    first: Task | None = None
    tasks: list[Task] = field(default_factory=list)
    done: list[TaskOutcome] = field(default_factory=list)

    def grid(self) -> list[float]:
        """The outline's even places."""
        return [self.end * cell / OUTLINE_CELLS for cell in range(OUTLINE_CELLS + 1)]

    def begin(self, first: Task) -> None:
        self.first = first
        self.tasks = list(self._cut(first))

    def record(self, done: TaskOutcome) -> None:
        """It does no harm to hear of a task twice."""
        if done.task in self.tasks:
            self.tasks.remove(done.task)
            self.done.append(done)
            self.tasks += [part for task in done.rest for part in self._cut(task)]

    def opening(self) -> TaskLog:
        """A copy from before any task was done."""
        tasks = list(self._cut(self.first)) if self.first else []
        outline, too_long = list(self.outline), list(self.too_long)
        return replace(self, outline=outline, too_long=too_long, tasks=tasks, done=[])

    def in_order(self, wanted: float | None = None) -> list[Task]:
        """Smooth tasks first, then the cliffs that cost least for their width.

        Whatever lies at the `wanted` abscissa comes before all.
        """

        def rank(task: Task) -> tuple[bool, bool, float, float]:
            is_wanted = wanted is not None and task.start <= wanted <= task.end
            cost = task.cost / (task.end - task.start)
            return not is_wanted, task.kind == "cliff", cost * (task.kind == "cliff"), task.start

        return sorted(self.tasks, key=rank)

    def away(self) -> frozenset[float]:
        """The outline's resets that do not return, which no task need wait for again."""
        return frozenset(dot.x for dot in self.outline if dot.theta_new is None) - {*self.too_long}

    def _cut(self, task: Task) -> Iterator[Task]:
        """A gap is never cut, since every cut is at a reset that returns."""
        margin = self.end / OUTLINE_CELLS / 4
        inside = (dot for dot in self.outline if task.start + margin < dot.x < task.end - margin)
        joints = sorted(dot.x for dot in inside if is_joint(dot.slope or 0.0, self.end, self.unit))
        if task.kind == "cliff" and joints:
            yield task._replace(end=joints[0])
            yield from self._cut(task._replace(start=joints[0], kind="smooth"))
            return
        cuts = sorted({*self.grid()[::CUT_SPACING]} & {*joints}) if task.kind == "smooth" else []
        for start, end in itertools.pairwise([task.start, *cuts, task.end]):
            yield task._replace(start=start, end=end)


Entry = TaskLog | TaskOutcome  # a task log travels in parts: its opening, and then each outcome


def restored(entries: Sequence[Entry]) -> TaskLog | None:
    """From the last opening, and the outcomes after it."""
    log = None
    for entry in entries:
        if isinstance(entry, TaskLog):
            log = entry.opening()
        elif log:
            log.record(entry)
    return log

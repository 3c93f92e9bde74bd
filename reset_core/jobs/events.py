"""What a job says while it runs. Everything here pickles, and loads without numba."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from reset_core.jobs.catalogue import Reading
from reset_core.plots.portrait import Portrait
from reset_core.resets.sweep import Sweep
from reset_core.resets.units import MODEL_UNITS, Unit
from reset_core.results.critical import CriticalPoint
from reset_core.results.curve import Point, Simulated
from reset_core.results.ledger import Done, Entry, Task

State = Literal["queued", "running", "done", "stopped", "failed", "cancelled"]

GATHERING = "Gathering the result…"


class Basis(NamedTuple):
    """What a curve's tasks rest on beside the request.

    That is its cycle, known by the `period` and the state at phase 0, and the abscissae of the
    resets that stay `away`.
    """

    period: float
    origin: tuple[float, ...]
    away: frozenset[float]


@dataclass(frozen=True)
class LentTask:
    """One task of a curve that runs on another worker."""

    task: Task
    basis: Basis


@dataclass(frozen=True)
class Lent:
    """The tasks of a curve that other workers now have. The first such news asks for offers."""

    tasks: frozenset[Task]


Mail = Lent | Done  # for a running curve


@dataclass(frozen=True)
class Control:
    """What the caller tells a job.

    `stop_reason` gives a sentence once the job should end with what it has, and None until then.
    `illustrated` asks for what only figures need, too.
    `cores` says how many the job may use at the moment, or None for all.
    A curve goes on from the `entries` of earlier runs, and tells its own unless they are None.
    `inbox` gives what has come for it since the last call. With a `lent` task, that is all it does.
    """

    stop_reason: Callable[[], str | None]
    illustrated: bool
    cores: Callable[[], int | None] = lambda: 1
    entries: Sequence[Entry] | None = None
    inbox: Callable[[], list[Mail]] = list
    lent: LentTask | None = None

    def allowed(self, workers: int | None) -> Callable[[], int | None]:
        """`cores`, within what a request asks for."""
        return lambda: min(filter(None, (self.cores(), workers)), default=None)


@dataclass(frozen=True)
class Stage:
    """What the job is doing. Only the latest one matters; `progress` runs from 0 to 1.

    A job that `is_closing` has stopped computing, and must be given time to hand over what it has.
    """

    message: str
    progress: float | None = None
    is_closing: bool = False


@dataclass(frozen=True)
class Searching(Stage):
    """A long search for the cycle. A job can be stopped here, with nothing to hand over."""


@dataclass(frozen=True)
class Notes:
    """Sentences about the model or its cycle that the user should read."""

    sentences: tuple[str, ...]


@dataclass(frozen=True)
class CurveStart:
    """All that can be drawn before a curve's first point."""

    sweep: Sweep
    portrait: Portrait


@dataclass(frozen=True)
class Points:
    """New points of a curve, after the last one of the batch before, so that batches join."""

    sweep: Sweep
    points: tuple[Point, ...]
    unit: Unit = MODEL_UNITS


@dataclass(frozen=True)
class Outlook:
    """A slow curve's outline so far, and what is still unresolved. It replaces the one before."""

    sweep: Sweep
    dots: tuple[Simulated, ...]
    unresolved: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Entered:
    """A new part of a curve's ledger, for the server to keep."""

    entry: Entry


@dataclass(frozen=True)
class SpareTasks:
    """The tasks that a curve has not begun, in the order in which to lend them."""

    tasks: tuple[Task, ...]
    basis: Basis


@dataclass(frozen=True)
class Sketch:
    """A part or an early form of a result that is not a curve, to be drawn meanwhile."""

    value: Any


@dataclass(frozen=True)
class Findings:
    """The critical points so far of a search up to `to`, and the unit to show them in."""

    critical: tuple[CriticalPoint, ...]
    to: float
    unit: Unit


@dataclass(frozen=True)
class Verdict:
    """How a curve compares with the other solver's, in a sentence and in `fields` for JSON."""

    agree: bool
    summary: str
    fields: dict[str, Any]


@dataclass(frozen=True)
class Drawing:
    """A value that only the page uses, as the plain data that its scripts keep."""

    data: dict[str, Any]


@dataclass(frozen=True)
class Block:
    """One of `count` parts of a whole result, which come before the thinned one."""

    number: int
    count: int
    content: Any


class Whole(NamedTuple):
    """Where the web process has stored those parts."""

    key: str
    blocks: int


class Opening(NamedTuple):
    """Of a result from a file: the `reading` of its model, its count of `pins`, and its `view`."""

    reading: Reading
    pins: int
    view: dict[str, str]


@dataclass(frozen=True)
class Result:
    """A job's last event, which stands for all the earlier ones.

    `value` has `to_dict` and `save`. If it is partial, `stopped_because` says why, and
    `is_out_of_time` if that was the request's own `seconds`. In the web process, a result with a
    `whole` is thinned, and good only for drawing.
    """

    value: Any
    portrait: Portrait | None = None
    notes: tuple[str, ...] = ()
    stopped_because: str | None = None
    verdict: Verdict | None = None
    whole: Whole | None = None
    is_out_of_time: bool = False
    opening: Opening | None = None


@dataclass(frozen=True)
class Unsuited:
    """Sketched before a job ends with an `UnsuitedError`, which the page shows as no fault."""

    message: str


@dataclass(frozen=True)
class Failure:
    """A worker's last word on a job that gave no result."""

    message: str


Event = (
    Stage | Notes | CurveStart | Outlook | Points | Entered | SpareTasks | Sketch | Block | Result
)


@dataclass(frozen=True)
class Status:
    """Where a job stands. `logged` counts the events that can be read so far."""

    state: State
    message: str
    progress: float | None = None
    logged: int = 0

    @property
    def finished(self) -> bool:
        return self.state not in ("queued", "running")

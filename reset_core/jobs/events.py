"""What a job says while it runs. Everything here pickles, and loads without numba."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from reset_core.analyses.curves.events import (
    CurveOutline,
    CurveStart,
    Points,
    SolverAgreement,
    SpareTasks,
    TaskLogged,
)
from reset_core.jobs.catalogue import Reading
from reset_core.plotting.portrait import Portrait
from reset_core.runs import PartialResult, Progress

State = Literal["queued", "running", "done", "stopped", "failed", "cancelled"]


@dataclass(frozen=True)
class CycleSearchProgress(Progress):
    """A long search for the cycle. A job can be stopped here, with nothing to send."""


@dataclass(frozen=True)
class Notes:
    """Sentences about the model or its cycle that the user should read."""

    sentences: tuple[str, ...]


@dataclass(frozen=True)
class Block:
    """One of `count` parts of a whole result, which come before the thinned one."""

    number: int
    count: int
    content: Any


class FullResult(NamedTuple):
    """Where the web process has stored those parts."""

    key: str
    blocks: int


class LoadedFile(NamedTuple):
    """Of a result from a file: the `reading` of its model, its count of `pins`, and its `view`."""

    reading: Reading
    pins: int
    view: dict[str, str]


@dataclass(frozen=True)
class JobResult:
    """A job's last event, which stands for all the earlier ones.

    `value` has `to_dict` and `save`. If it is partial, `stopped_because` says why, and
    `is_out_of_time` if that was the request's own `seconds`. In the web process, a result with a
    `whole` is thinned, and good only for drawing.
    """

    value: Any
    portrait: Portrait | None = None
    notes: tuple[str, ...] = ()
    stopped_because: str | None = None
    verdict: SolverAgreement | None = None
    whole: FullResult | None = None
    is_out_of_time: bool = False
    opening: LoadedFile | None = None


@dataclass(frozen=True)
class Unsuited:
    """Sent before a job ends with an `UnsuitedError`, which the page shows as no fault."""

    message: str


@dataclass(frozen=True)
class Failure:
    """A worker's last word on a job that gave no result."""

    message: str


Event = (
    Progress
    | Notes
    | CurveStart
    | CurveOutline
    | Points
    | TaskLogged
    | SpareTasks
    | PartialResult
    | Block
    | JobResult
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

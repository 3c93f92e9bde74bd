"""What the queue needs from workers, whether they are on this machine or on others."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import NamedTuple, Protocol

from reset_core.analyses.curves.events import RemoteTask
from reset_core.analyses.curves.task_log import Entry
from reset_core.analyses.requests import Request
from reset_core.jobs.events import Event, Failure

INTERRUPTED = "The server was restarted before this job ended. Press Run to compute it again."


class Stop(NamedTuple):
    """Asks a worker to end its job with what it has; it is killed if that takes over `grace` s."""

    reason: str
    grace: float = 2.0


class WorkItem(NamedTuple):
    """A `browser`'s request, with the `entries` that a curve resumes from; or a `remote_task`."""

    request: Request
    entries: tuple[Entry, ...] = ()
    remote_task: RemoteTask | None = None
    browser: str = ""


class Capacity(NamedTuple):
    """Workers that are `ready`, busy or not, and those that are `starting`.

    `trouble` says why jobs cannot run, if there are none of either.
    """

    ready: int
    starting: int = 0
    trouble: str | None = None


StopCheck = Callable[[], Stop | None]
Run = Generator[Event | Failure, None, None]


class Runner(Protocol):
    def start(self) -> None:
        """Begin to warm or to look for workers, without waiting for them."""

    def capacity(self) -> Capacity:
        """This never blocks."""

    def run(self, work: WorkItem, check_stop: StopCheck) -> Run:
        """A request's events, ending in a `Result` or a `Failure`. `check_stop` is called often."""

    def close(self) -> None:
        """End every run."""

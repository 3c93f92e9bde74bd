"""Which job runs next, and which is preempted. Nobody knows beforehand how long a job will take.

- Browsers take turns: a new job goes behind its browser's others, and one round behind the job
  that started last (start-time fair queueing).
- Any job may take any free worker, but one browser's jobs of one kind leave the last one free.
- A job is long once it has run for `quick_seconds`. If long jobs hold every worker and an untried
  job waits, the youngest of the browser with most is preempted. It starts again when that leaves
  room for quick ones. A batch that has a worker preempts nothing.
- While a long job runs, jobs like it let the others go first.
"""

from __future__ import annotations

import time
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from reset_core.analyses.critical.result import CriticalPointsSoFar
from reset_core.analyses.requests import Request
from reset_core.jobs.events import Event, JobResult, Notes, Status
from reset_core.runs import PartialResult
from reset_core.serving.runner import Capacity, Stop

RETRY_AFTER_SECONDS = 10.0  # with no new job, a preempted one may then take the last worker
PREEMPTED = Stop("It gave way to other people's jobs.", grace=1.0)
SUPERSEDED = Notes(())  # it keeps an event's place in a log, for the pages' cursors


class Owner(NamedTuple):
    """A browser. Its `batch` work, such as a surface's many curves, takes turns of its own."""

    browser: str
    batch: bool = False


@dataclass(eq=False)
class Job:
    """One computation, for all who ask for it meanwhile. Times are `time.monotonic`'s."""

    request: Request
    key: str
    owner: Owner
    status: Status = field(default_factory=lambda: Status("queued", "Waiting…"))
    job_ids: set[str] = field(default_factory=set)
    log: list[Event] = field(default_factory=list)
    arrived: float = field(default_factory=time.monotonic)
    began: float | None = None
    round: int = 0  # of fair queueing; lower ones start first
    stop: Stop | None = None
    was_preempted: bool = False
    partial: JobResult | None = None  # what it had when it was preempted

    def record(self, event: Event) -> None:
        """Findings repeat all the earlier ones, so only the latest are kept."""
        self.log.append(event)
        if _is_findings(event) and len(self.log) > 1 and _is_findings(self.log[-2]):
            self.log[-2] = SUPERSEDED

    def begin_again(self) -> None:
        """What a run before has logged will all come once more."""
        self.log[:] = [SUPERSEDED] * len(self.log)

    @property
    def owner_and_kind(self) -> tuple[Owner, str]:
        return self.owner, self.request.kind

    @property
    def model_and_kind(self) -> tuple[str, str]:
        return self.request.model.name, self.request.kind


def _is_findings(event: Event) -> bool:
    return isinstance(event, PartialResult) and isinstance(event.value, CriticalPointsSoFar)


class Schedule:
    """`waiting` is in the order in which jobs would start."""

    def __init__(self, quick_seconds: float) -> None:
        self.waiting: list[Job] = []
        self.running: list[Job] = []
        self._quick_seconds = quick_seconds
        self._round = 0
        self._last_arrival = 0.0

    def add(self, job: Job) -> None:
        job.round = self._next_round(job.owner)
        self._last_arrival = job.arrived
        self.waiting.append(job)

    def share(self, job: Job, owner: Owner) -> None:
        """Asking for a job that is far back must be no slower than asking for a new one."""
        if job.began is None and (sooner := self._next_round(owner)) < job.round:
            job.round, job.owner = sooner, owner

    def remove(self, job: Job) -> None:
        (self.waiting if job.began is None else self.running).remove(job)

    def preempt(self, job: Job) -> None:
        self.running.remove(job)
        job.began, job.stop, job.was_preempted = None, None, True
        self.waiting.append(job)

    def advance(self, capacity: Capacity, now: float) -> list[Job]:
        """The jobs that start now. A job that must make room gets `PREEMPTED` as its `stop`."""
        started = []
        while (job := self._next(capacity.ready, now)) and len(self.running) < capacity.ready:
            self.waiting.remove(job)
            self.running.append(job)
            job.began, self._round = now, max(self._round, job.round)
            started.append(job)
        if job and not job.was_preempted and not capacity.starting:
            self._make_room(job, now)
        return started

    def _next_round(self, owner: Owner) -> int:
        return max([self._round, *(job.round for job in self.waiting if job.owner == owner)]) + 1

    def _next(self, workers: int, now: float) -> Job | None:
        staying = [job for job in self.running if job.stop is None]
        long = [job for job in staying if self._is_long(job, now)]
        slow = {job.model_and_kind for job in long}
        room_for_long = len(long) < workers - 1
        self.waiting.sort(
            key=lambda job: (
                job.was_preempted and not room_for_long,
                job.model_and_kind in slow,
                job.round,
                job.arrived,
            )
        )
        may_retry = room_for_long or now - self._last_arrival > RETRY_AFTER_SECONDS
        held = Counter(job.owner_and_kind for job in staying)
        for job in self.waiting:
            if held[job.owner_and_kind] < max(workers - 1, 2) and (
                may_retry or not job.was_preempted
            ):
                return job
        return None

    def _is_long(self, job: Job, now: float) -> bool:
        return job.was_preempted or now - (job.began or now) > self._quick_seconds

    def _make_room(self, newcomer: Job, now: float) -> None:
        running = self.running
        if len(running) < 2:  # on a single worker, no long job would ever end
            return
        if newcomer.owner.batch and any(job.owner == newcomer.owner for job in running):
            return
        if all(job.stop is None and self._is_long(job, now) for job in running):
            held = Counter(job.owner.browser for job in running)
            max(running, key=lambda job: (held[job.owner.browser], job.began)).stop = PREEMPTED

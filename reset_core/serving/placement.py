"""Which machine a job runs on, and which idle workers are reserved for slow curves elsewhere.

- A job goes where most workers are idle. Reserved workers count as free for the queue, so one is
  reclaimed if the job needs it.
- A machine offers all but its last worker, unless a long job there is using their cores.
- The next idle worker goes to the browser that holds fewest, and there to the curve with fewest.
"""

from __future__ import annotations

import math
import threading
import time
from collections import Counter
from dataclasses import dataclass, field

from reset_core.analyses.critical.request import SearchRequest
from reset_core.analyses.curves.request import CurveRequest
from reset_core.serving.runner import Stop, WorkItem

RECLAIMED = Stop("The worker is needed for something else.")


@dataclass(eq=False)
class PlacedJob:
    """A job on a node. It gets no more workers of the nodes that have `failed` it."""

    node: str
    work: WorkItem
    began: float = field(default_factory=time.monotonic)
    has_spare_tasks: bool = False
    failed: set[str] = field(default_factory=set)


@dataclass(eq=False)
class Reservation:
    """A worker of a node, for one task of a job that runs on another."""

    node: str
    job: PlacedJob
    stop: Stop | None = None


class Placement:
    """`nodes` has the number of workers of each."""

    def __init__(self, quick_seconds: float) -> None:
        self.nodes: dict[str, int] = {}
        self._quick_seconds = quick_seconds
        self._jobs: list[PlacedJob] = []
        self._reservations: list[Reservation] = []
        self._lock = threading.Lock()

    def place(self, work: WorkItem) -> PlacedJob | None:
        with self._lock:
            jobs, busy = Counter(job.node for job in self._jobs), self._busy()
            if not (nodes := self.nodes):
                return None
            node = max(nodes, key=lambda name: (nodes[name] > jobs[name], nodes[name] - busy[name]))
            self._jobs.append(job := PlacedJob(node, work))
            staying = [
                reservation
                for reservation in self._reservations
                if reservation.node == node and reservation.stop is None
            ]
            if staying and jobs[node] + len(staying) >= nodes[node]:
                staying[-1].stop = RECLAIMED  # the youngest has least to lose
            return job

    def remove(self, job: PlacedJob) -> None:
        with self._lock:
            self._jobs.remove(job)
            for reservation in self._reservations:
                if reservation.job is job:
                    reservation.stop = RECLAIMED

    def may_use_other_nodes(self, job: PlacedJob) -> bool:
        return (
            isinstance(job.work.request, CurveRequest)
            and len(self.nodes) > 1
            and self._is_long(job)
        )

    def reserve(self, job: PlacedJob) -> Reservation | None:
        """An idle worker, if there is one and it is this job's turn."""
        with self._lock:
            wanting = [one for one in self._jobs if one.has_spare_tasks]
            offers = {one: node for one in wanting if (node := self._node_with_idle_worker(one))}
            if job not in offers or self._held(job) > min(map(self._held, offers)):
                return None
            self._reservations.append(reservation := Reservation(offers[job], job))
            return reservation

    def release(self, reservation: Reservation) -> None:
        with self._lock:
            self._reservations.remove(reservation)

    def _busy(self) -> Counter[str]:
        return Counter(
            [
                *(job.node for job in self._jobs),
                *(reservation.node for reservation in self._reservations),
            ]
        )

    def _is_long(self, job: PlacedJob) -> bool:
        return time.monotonic() - job.began >= self._quick_seconds

    def _held(self, job: PlacedJob) -> tuple[int, int]:
        """The workers of its browser, and those that are reserved for the job itself."""
        holders = [*self._jobs, *(reservation.job for reservation in self._reservations)]
        return sum(one.work.browser == job.work.browser for one in holders), holders.count(job) - 1

    def _node_with_idle_worker(self, job: PlacedJob) -> str | None:
        nodes, busy = self.nodes, self._busy()
        most = getattr(job.work.request, "workers", None) or math.inf
        if nodes.get(job.node, 1) + self._held(job)[1] >= most:
            return None
        in_use = {
            one.node
            for one in self._jobs
            if isinstance(one.work.request, CurveRequest | SearchRequest) and self._is_long(one)
        }
        idle = {
            node: count
            for node, workers in nodes.items()
            if node not in {job.node, *in_use, *job.failed}
            and (count := min(workers, max(1, workers - 1)) - busy[node]) > 0
        }
        return max(idle, key=idle.__getitem__, default=None)

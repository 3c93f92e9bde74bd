"""Which machine a job runs on, and which idle workers are lent to slow curves elsewhere.

- A job goes where most workers are idle. Lent workers count as free for the queue, so one is
  recalled if the job needs it.
- A machine lends all but its last worker, unless a long job there is using their cores.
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
from reset_core.serving.runner import Stop, Work

RECALLED = Stop("The worker is needed for something else.")


@dataclass(eq=False)
class Placed:
    """A job on a node. It is lent no more workers of the nodes that have `failed` it."""

    node: str
    work: Work
    began: float = field(default_factory=time.monotonic)
    has_spare_tasks: bool = False
    failed: set[str] = field(default_factory=set)


@dataclass(eq=False)
class Loan:
    """A worker of a node, for one task of a job that runs on another."""

    node: str
    job: Placed
    stop: Stop | None = None


class Placement:
    """`nodes` has the number of workers of each."""

    def __init__(self, quick_seconds: float) -> None:
        self.nodes: dict[str, int] = {}
        self._quick_seconds = quick_seconds
        self._jobs: list[Placed] = []
        self._loans: list[Loan] = []
        self._lock = threading.Lock()

    def place(self, work: Work) -> Placed | None:
        with self._lock:
            jobs, busy = Counter(job.node for job in self._jobs), self._busy()
            if not (nodes := self.nodes):
                return None
            node = max(nodes, key=lambda name: (nodes[name] > jobs[name], nodes[name] - busy[name]))
            self._jobs.append(job := Placed(node, work))
            staying = [loan for loan in self._loans if loan.node == node and loan.stop is None]
            if staying and jobs[node] + len(staying) >= nodes[node]:
                staying[-1].stop = RECALLED  # the youngest has least to lose
            return job

    def remove(self, job: Placed) -> None:
        with self._lock:
            self._jobs.remove(job)
            for loan in self._loans:
                if loan.job is job:
                    loan.stop = RECALLED

    def may_borrow(self, job: Placed) -> bool:
        return (
            isinstance(job.work.request, CurveRequest)
            and len(self.nodes) > 1
            and self._is_long(job)
        )

    def lend(self, job: Placed) -> Loan | None:
        """An idle worker, if there is one and it is this job's turn."""
        with self._lock:
            wanting = [one for one in self._jobs if one.has_spare_tasks]
            offers = {one: node for one in wanting if (node := self._lender(one))}
            if job not in offers or self._held(job) > min(map(self._held, offers)):
                return None
            self._loans.append(loan := Loan(offers[job], job))
            return loan

    def give_back(self, loan: Loan) -> None:
        with self._lock:
            self._loans.remove(loan)

    def _busy(self) -> Counter[str]:
        return Counter([*(job.node for job in self._jobs), *(loan.node for loan in self._loans)])

    def _is_long(self, job: Placed) -> bool:
        return time.monotonic() - job.began >= self._quick_seconds

    def _held(self, job: Placed) -> tuple[int, int]:
        """The workers of its browser, and those that are lent to the job itself."""
        holders = [*self._jobs, *(loan.job for loan in self._loans)]
        return sum(one.work.browser == job.work.browser for one in holders), holders.count(job) - 1

    def _lender(self, job: Placed) -> str | None:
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

"""Has a slow curve's spare tasks done by the idle workers of other machines.

The curve's own worker never waits for them. It only leaves the lent tasks until last, and takes
whichever outcome comes first. So a machine that is lost, slow or recalled costs time and no more.
"""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable
from contextlib import closing

from reset_core.analyses.curves.events import Mail, RemoteTask, RemoteTasks, SpareTasks, TaskLogged
from reset_core.analyses.curves.task_log import Done, Task
from reset_core.jobs.events import JobResult
from reset_core.serving.placement import RECALLED, Loan, Placed, Placement
from reset_core.serving.runner import Run, Wish, Work


class Spread:
    """One run of a job, in that job's thread. `run_on` runs work on a given node."""

    def __init__(
        self, placement: Placement, job: Placed, run_on: Callable[[str, Work, Wish], Run]
    ) -> None:
        self._placement, self._job, self._run_on = placement, job, run_on
        self._spare: SpareTasks | None = None
        self._loans: dict[Task, Loan] = {}
        self._done: set[Task] = set()
        self._ended: queue.SimpleQueue[tuple[Task, Done | None]] = queue.SimpleQueue()
        self._told: RemoteTasks | None = None

    def hear(self, event: object) -> None:
        """Follow the events of the job's own worker."""
        if isinstance(event, SpareTasks):
            self._spare = event
        elif isinstance(event, TaskLogged) and isinstance(event.entry, Done):
            self._done.add(event.entry.task)
            if loan := self._loans.get(event.entry.task):
                loan.stop = RECALLED

    def mail(self) -> list[Mail]:
        """Lend what can be lent now, and give the news for the job's own worker."""
        if self._told is None and not self._placement.may_borrow(self._job):
            return []
        news: list[Mail] = []
        while not self._ended.empty():
            task, done = self._ended.get()
            del self._loans[task]
            if done:
                self._done.add(task)
                news.append(done)
        self._lend()
        if (lent := RemoteTasks(frozenset(self._loans))) != self._told:
            self._told = lent
            news.append(lent)
        return news

    def _lend(self) -> None:
        if (spare := self._spare) is None:
            return
        tasks = [task for task in spare.tasks if task not in self._done and task not in self._loans]
        self._job.has_spare_tasks = bool(tasks)
        while tasks and (loan := self._placement.lend(self._job)):
            lent = RemoteTask(tasks.pop(0), spare.basis)
            self._loans[lent.task], self._job.has_spare_tasks = loan, bool(tasks)
            threading.Thread(target=self._do, args=[loan, lent], daemon=True).start()

    def _do(self, loan: Loan, lent: RemoteTask) -> None:
        work, done = Work(self._job.work.request, lent=lent), None
        try:
            with closing(self._run_on(loan.node, work, lambda: loan.stop)) as events:
                *_, last = events
            value = last.value if isinstance(last, JobResult) else None
            done = value if isinstance(value, Done) and value.task == lent.task else None
        finally:
            if done is None and loan.stop is None:
                self._job.failed.add(loan.node)
            self._placement.give_back(loan)
            self._ended.put((lent.task, done))

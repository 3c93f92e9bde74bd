"""Runs a slow curve's spare tasks on the idle workers of other machines.

The curve's own worker never waits for them. It only leaves the remote tasks until last, and takes
whichever outcome comes first. So a machine that is lost, slow or reclaimed costs time and no more.
"""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable
from contextlib import closing

from reset_core.analyses.curves.events import (
    Mail,
    RemoteTask,
    SpareTasks,
    TaskLogged,
    TasksElsewhere,
)
from reset_core.analyses.curves.task_log import Task, TaskOutcome
from reset_core.jobs.events import JobResult
from reset_core.serving.placement import RECLAIMED, PlacedJob, Placement, Reservation
from reset_core.serving.runner import Run, StopCheck, WorkItem


class RemoteTasks:
    """One run of a job, in that job's thread. `run_on` runs work on a given node."""

    def __init__(
        self,
        placement: Placement,
        job: PlacedJob,
        run_on: Callable[[str, WorkItem, StopCheck], Run],
    ) -> None:
        self._placement, self._job, self._run_on = placement, job, run_on
        self._spare: SpareTasks | None = None
        self._reservations: dict[Task, Reservation] = {}
        self._done: set[Task] = set()
        self._ended: queue.SimpleQueue[tuple[Task, TaskOutcome | None]] = queue.SimpleQueue()
        self._last_sent: TasksElsewhere | None = None

    def observe(self, event: object) -> None:
        """Follow the events of the job's own worker."""
        if isinstance(event, SpareTasks):
            self._spare = event
        elif isinstance(event, TaskLogged) and isinstance(event.entry, TaskOutcome):
            self._done.add(event.entry.task)
            if reservation := self._reservations.get(event.entry.task):
                reservation.stop = RECLAIMED

    def updates(self) -> list[Mail]:
        """Start what remote tasks can start now, and give the updates for the job's own worker."""
        if self._last_sent is None and not self._placement.may_use_other_nodes(self._job):
            return []
        updates: list[Mail] = []
        while not self._ended.empty():
            task, done = self._ended.get()
            del self._reservations[task]
            if done:
                self._done.add(task)
                updates.append(done)
        self._start_tasks()
        if (running := TasksElsewhere(frozenset(self._reservations))) != self._last_sent:
            self._last_sent = running
            updates.append(running)
        return updates

    def _start_tasks(self) -> None:
        if (spare := self._spare) is None:
            return
        tasks = [
            task
            for task in spare.tasks
            if task not in self._done and task not in self._reservations
        ]
        self._job.has_spare_tasks = bool(tasks)
        while tasks and (reservation := self._placement.reserve(self._job)):
            remote = RemoteTask(tasks.pop(0), spare.basis)
            self._reservations[remote.task], self._job.has_spare_tasks = reservation, bool(tasks)
            threading.Thread(target=self._run_task, args=[reservation, remote], daemon=True).start()

    def _run_task(self, reservation: Reservation, remote: RemoteTask) -> None:
        work, done = WorkItem(self._job.work.request, remote_task=remote), None
        try:
            with closing(self._run_on(reservation.node, work, lambda: reservation.stop)) as events:
                *_, last = events
            value = last.value if isinstance(last, JobResult) else None
            done = value if isinstance(value, TaskOutcome) and value.task == remote.task else None
        finally:
            if done is None and reservation.stop is None:
                self._job.failed.add(reservation.node)
            self._placement.release(reservation)
            self._ended.put((remote.task, done))

"""Keeps a curve's task log in the web process's store, so that any worker can resume the curve.

Each entry is stored as it arrives, under the name of its task, and the log itself says which
names to look for. So two runs may write at once, and a lost entry is only computed again.
"""

from __future__ import annotations

import pickle

from reset_core.analyses.curves.request import CurveRequest
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.curves.task_log import Entry, Task, TaskLog, TaskOutcome
from reset_core.analyses.requests import Request
from reset_core.jobs.events import JobResult
from reset_core.serving.store import JobStore, result_key

LARGEST_SHARE = 0.2  # of the store, for one log


class StoredTaskLog:
    """For one run of a request. Only curves have entries."""

    def __init__(self, store: JobStore, store_bytes: int, request: Request) -> None:
        self._store, self._room = store, LARGEST_SHARE * store_bytes
        self._key: str | None = None
        if isinstance(request, CurveRequest):
            self._key = result_key(request.model_copy(update={"verify": False}))
        self._names: set[str] = set()

    def load(self) -> tuple[Entry, ...]:
        """What earlier runs have left, in an order in which it can be recorded."""
        opening = self._store.get(self._name(None)) if self._key else None
        if not isinstance(opening, TaskLog):
            return ()
        entries: list[Entry] = [opening]
        log, missing = opening.opening(), set[Task]()
        while tasks := [task for task in log.tasks if task not in missing]:
            for task in tasks:
                if (done := self._store.get(self._name(task))) and done.task == task:
                    log.record(done)
                    entries.append(done)
                else:
                    missing.add(task)
        for entry in entries:
            self._count(entry)
        return tuple(entries)

    def keep(self, entry: Entry) -> None:
        name = self._count(entry)
        if self._room > 0:
            _, on_disk = self._store.put(entry, name)
            if not on_disk:  # the little room in memory is for results
                self._room = 0

    def close(self, result: JobResult) -> None:
        """Nothing is left to resume if the result is complete, or lacks only what stalled."""
        unresolved = result.value.unresolved if isinstance(result.value, Curve) else ()
        if result.stopped_because is None or (unresolved and all(one.cause for one in unresolved)):
            for name in self._names:
                self._store.delete(name)

    def _count(self, entry: Entry) -> str:
        name = self._name(entry.task if isinstance(entry, TaskOutcome) else None)
        self._names.add(name)
        self._room -= len(pickle.dumps(entry))
        return name

    def _name(self, task: Task | None) -> str:
        if task is None:
            return f"ledger/{self._key}"
        return f"ledger/{self._key}/{task.kind}/{float(task.start)!r}/{float(task.end)!r}"

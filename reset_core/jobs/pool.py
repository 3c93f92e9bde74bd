"""A `JobQueue` over a bounded pool of warm worker processes on this machine."""

from __future__ import annotations

import logging
import threading
import time
from collections import deque
from dataclasses import dataclass, replace

from reset_core.errors import ResetError
from reset_core.jobs.events import Event, Failure, Result, Stage, State, Status
from reset_core.jobs.process import Stop, WorkerLostError, WorkerProcess
from reset_core.jobs.requests import Request
from reset_core.jobs.settings import Settings
from reset_core.jobs.store import JobStore, result_key

STOP_GRACE_SECONDS = 2.0  # a worker that has not stopped by then is killed and replaced
WATCH_SECONDS = 0.05
RESTART_PAUSE_SECONDS = 5.0

CANCELLED = "Cancelled."
COMPILING = "Compiling the solver. Only the very first start takes long, up to a minute or two…"
INTERRUPTED = "The server was restarted before this job ended. Press Run to compute it again."

log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Job:
    ticket: str
    request: Request
    key: str
    status: Status
    stop_reason: str | None = None


class LocalQueue:
    """One thread for each worker takes the jobs in turn and records what the worker says.

    Only this process writes to the store, so a killed worker leaves no lock or half an entry.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._store = JobStore(settings.results_folder, settings.results_megabytes * 2**20)
        self._changed = threading.Condition()
        self._starting = threading.Lock()
        self._waiting: deque[_Job] = deque()
        self._unfinished: dict[str, _Job] = {}
        self._workers: dict[int, WorkerProcess] = {}
        self._threads: list[threading.Thread] = []
        self._warm = False
        self._closed = threading.Event()

    def start(self) -> None:
        with self._changed:
            for slot in range(len(self._threads), self._settings.workers):
                self._threads.append(threading.Thread(target=self._serve, args=[slot], daemon=True))
                self._threads[slot].start()

    def submit(self, ticket: str, request: Request) -> None:
        job = _Job(ticket, request, result_key(request), Status("queued", "Waiting…"))
        self.start()
        with self._changed:
            if self._store.status(ticket) is not None:
                return
            if self._store.has_result(job.key):
                self._store.link(ticket, job.key)
                self._store.set_status(ticket, Status("done", "Done, from an earlier run.", 1.0))
                return
            if len(self._waiting) >= self._settings.queue_length:
                raise ResetError(f"The queue is full ({len(self._waiting)} jobs); try again soon.")
            self._store.set_status(ticket, job.status)
            self._unfinished[ticket] = job
            self._waiting.append(job)
            self._changed.notify()

    def refuse(self, ticket: str, message: str) -> None:
        self._store.set_status(ticket, Status("failed", message))

    def cancel(self, ticket: str) -> None:
        with self._changed:
            if (job := self._unfinished.get(ticket)) is None:
                return
            job.stop_reason = CANCELLED
            if job in self._waiting:
                self._waiting.remove(job)
                self._finish(job, "cancelled", CANCELLED)

    def status(self, ticket: str) -> Status:
        with self._changed:
            job = self._unfinished.get(ticket)
            if job is not None and job in self._waiting:
                place = f"Waiting: number {self._waiting.index(job) + 1} in the queue…"
                return Status("queued", place if self._warm else COMPILING)
            if job is not None:
                return job.status
        status = self._store.status(ticket)
        return status if status and status.finished else Status("failed", INTERRUPTED)

    def events(self, ticket: str, after: int) -> list[Event]:
        return self._store.events(ticket, after)

    def result(self, ticket: str) -> Result | None:
        return self._store.result(ticket)

    def close(self) -> None:
        with self._changed:
            self._closed.set()
            self._changed.notify_all()
            for worker in self._workers.values():
                worker.kill()
        for thread in self._threads:
            thread.join()
        self._store.close()

    def _serve(self, slot: int) -> None:
        while not self._closed.is_set():
            worker = self._start_worker(slot)
            while worker and (job := self._next_job(worker)):
                self._run(job, worker)

    def _start_worker(self, slot: int) -> WorkerProcess | None:
        try:
            with self._starting:  # one at a time, so that only the first one compiles
                with self._changed:
                    if self._closed.is_set():
                        return None
                    worker = self._workers[slot] = WorkerProcess()
                worker.receive()
        except (WorkerLostError, OSError) as error:
            self._fail_waiting(f"The solver could not start ({error}); the server's log says why.")
            self._closed.wait(RESTART_PAUSE_SECONDS)
            return None
        self._warm = True
        return worker

    def _fail_waiting(self, message: str) -> None:
        with self._changed:
            others_work = self._warm and any(worker.alive for worker in self._workers.values())
            while self._waiting and not others_work and not self._closed.is_set():
                self._finish(self._waiting.popleft(), "failed", message)

    def _next_job(self, worker: WorkerProcess) -> _Job | None:
        """Wait for a job; None once the worker is dead."""
        with self._changed:
            while worker.alive:
                if self._waiting:
                    return self._waiting.popleft()
                self._changed.wait(timeout=1)
            self._changed.notify()  # another worker must take the job that woke this thread
        worker.kill()
        return None

    def _run(self, job: _Job, worker: WorkerProcess) -> None:
        began = time.monotonic()
        state: State
        try:
            state, message = self._conclude(job, self._watch(job, worker))
        except WorkerLostError as error:
            lost = (
                f"The worker process died ({error}), perhaps for lack of memory. "
                "It is being replaced; press Run to try again."
            )
            state, message = "failed", INTERRUPTED if self._closed.is_set() else lost
        except Exception as error:
            log.exception("A job could not be recorded")
            worker.kill()
            state, message = "failed", f"The server could not record this job ({error})."
        self._finish(job, state, message)
        seconds = time.monotonic() - began
        log.info("%s of %r: %s in %.2f s", job.request.kind, job.request.model.name, state, seconds)

    def _watch(self, job: _Job, worker: WorkerProcess) -> Result | Failure:
        """Record a job's events until its last one, and pass on the wish that it stop."""
        job.status = Status("running", "Reading the model…")
        worker.send(job.request)
        kill_at = None
        while not isinstance(event := worker.receive(WATCH_SECONDS), Result | Failure):
            if event is not None:
                self._record(job, event)
            if job.stop_reason is None:
                continue
            if kill_at is None:
                worker.send(Stop(job.stop_reason))
                job.status = replace(job.status, message="Stopping…")
                kill_at = time.monotonic() + STOP_GRACE_SECONDS
            elif time.monotonic() > kill_at:
                worker.kill()
                return Failure(job.stop_reason)
        return event

    def _record(self, job: _Job, event: Event) -> None:
        if isinstance(event, Stage):
            job.status = replace(job.status, message=event.message, progress=event.progress)
        else:
            self._store.log(job.ticket, job.status.logged, event)
            job.status = replace(job.status, logged=job.status.logged + 1)

    def _conclude(self, job: _Job, last: Result | Failure) -> tuple[State, str]:
        cause = last.message if isinstance(last, Failure) else last.stopped_because
        if isinstance(last, Result):
            key = job.key if cause is None else job.ticket  # partial results are not reused
            self._store.put_result(key, last)
            self._store.link(job.ticket, key)
        if cause is None:
            return "done", "Done."
        return ("cancelled", CANCELLED) if job.stop_reason == CANCELLED else ("failed", cause)

    def _finish(self, job: _Job, state: State, message: str) -> None:
        progress = 1.0 if state == "done" else job.status.progress
        job.status = Status(state, message, progress, job.status.logged)
        try:
            self._store.set_status(job.ticket, job.status)
        except Exception:
            log.exception("A job's status could not be stored, so it stays in memory")
            return
        with self._changed:
            del self._unfinished[job.ticket]

"""The jobs of one web process: who waits for which, and what has become of them."""

from __future__ import annotations

import logging
import threading
import time
from contextlib import closing
from dataclasses import dataclass, replace

from reset_core.analyses.curves.events import TaskLogged
from reset_core.analyses.curves.request import CurveRequest
from reset_core.analyses.requests import Request
from reset_core.errors import ResetError
from reset_core.jobs.events import Block, Event, Failure, JobResult, State, Status
from reset_core.runs import Progress
from reset_core.serving.full_results import FullResults
from reset_core.serving.preview_jobs import PreviewStore
from reset_core.serving.runner import INTERRUPTED, Capacity, Runner, Stop, WorkItem
from reset_core.serving.schedule import PREEMPTED, Job, Owner, Schedule
from reset_core.serving.settings import Settings, raise_advice
from reset_core.serving.store import SCHEDULING_FIELDS, JobOutcome, result_key
from reset_core.serving.task_log import StoredTaskLog

TICK_SECONDS = 0.1
RELOAD_SECONDS = 10.0  # how long a job outlives its page, so that a reload finds it

CANCELLED = "Cancelled."
DROPPED = "The job was dropped, as no page was watching it. Press Run to compute it again."
GO_ON = "Press Run to go on."
COMPILING = "Compiling the solver. Only the very first start takes long, up to a minute or two…"
NOT_STORED = "The server's disk is full or failing, so download the result if you need it."

log = logging.getLogger(__name__)


@dataclass
class _Viewer:
    job: Job
    owner: Owner
    seen: float
    has_left: bool = False


class JobQueue:
    """Runs requests. A job ID is one viewer's unguessable name for one run of a request.

    Unfinished jobs live in memory. Only this process writes to the store, so a killed worker
    leaves no lock or half an entry.
    """

    def __init__(self, settings: Settings, runner: Runner) -> None:
        self._settings = settings
        self._runner = runner
        self._store_bytes = settings.results_megabytes * 2**20
        self._store = PreviewStore(settings.results_folder, self._store_bytes)
        self.wholes = FullResults(self._store, self._store_bytes)
        self._schedule = Schedule(settings.quick_seconds)
        self._viewers: dict[str, _Viewer] = {}
        self._lock = threading.Condition()
        self._closed = threading.Event()

    def start(self) -> None:
        self._runner.start()
        threading.Thread(target=self._tick, daemon=True).start()

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            for job in list(self._schedule.waiting):
                self._finish(job, JobOutcome(Status("failed", INTERRUPTED)))
        self._runner.close()
        with self._lock:
            self._lock.wait_for(lambda: not self._schedule.running, timeout=5)
        self._store.close()

    @property
    def settings(self) -> Settings:
        return self._settings

    def capacity(self) -> Capacity:
        return self._runner.capacity()

    def submit(self, job_id: str, request: Request, owner: Owner) -> None:
        """Queue a request, or raise `ResetError`. A known ID keeps the job that it has."""
        key = result_key(request)
        is_damaged = self.wholes.has_lost_blocks(key)  # this can be too slow for the lock
        with self._lock:
            if self._knows(job_id):
                return
            if self._store.has_result(key) and not is_damaged:
                status = Status("done", "Done at once.", 1.0)
                self._store.set_outcome(job_id, JobOutcome(status, key))
                log.info("%s of %.80r: done, from the store", request.kind, request.model.name)
                return
            self._check_share(owner)
            job = self._equal_job(request, key) or self._new_job(request, key, owner)
            self._schedule.share(job, owner)
            job.job_ids.add(job_id)
            self._viewers[job_id] = _Viewer(job, owner, time.monotonic())
            # This stands if the server ends before the job does.
            self._store.set_outcome(job_id, JobOutcome(Status("failed", INTERRUPTED)))
            self._advance()

    def refuse(self, job_id: str, message: str) -> None:
        """Record that the request under this ID was not accepted."""
        with self._lock:
            if not self._knows(job_id):
                self._store.set_outcome(job_id, JobOutcome(Status("failed", message)))
                log.info("refused: %.200r", message)

    def cancel(self, job_id: str) -> None:
        """End this viewer's interest. The job stops unless somebody else is watching it."""
        with self._lock:
            if job_id in self._viewers:
                self._withdraw(job_id, CANCELLED)
            elif not self._knows(job_id):  # its job request may still be on the way
                self._store.set_outcome(job_id, JobOutcome(Status("cancelled", CANCELLED)))

    def leave(self, job_id: str) -> None:
        """Note that this viewer's page was closed or is being reloaded."""
        with self._lock:
            if viewer := self._viewers.get(job_id):
                viewer.seen, viewer.has_left = time.monotonic(), True

    def status(self, job_id: str) -> Status:
        """Where a job stands. Asking counts as watching it."""
        with self._lock:
            if viewer := self._viewers.get(job_id):
                now = time.monotonic()
                if now - viewer.seen > 1 or not viewer.has_left:  # else, a poll from before it left
                    viewer.seen, viewer.has_left = now, False
                return self._status(viewer.job)
        outcome = self._store.outcome(job_id)
        return outcome.status if outcome else Status("failed", INTERRUPTED)

    def wait(self, job_id: str, seconds: float) -> None:
        """Return when a job has ended, or after so many seconds."""
        with self._lock:
            self._lock.wait_for(lambda: job_id not in self._viewers, seconds)

    def events(self, job_id: str, after: int) -> list[Event]:
        """The logged events, without the first `after`. A result takes their place."""
        with self._lock:
            if viewer := self._viewers.get(job_id):
                return viewer.job.log[after:]
        return self._store.events(job_id)[after:]

    def result(self, job_id: str) -> JobResult | None:
        """The complete or partial result, once there is one. `wholes` has what it leaves out."""
        with self._lock:
            if job_id in self._viewers:
                return None
        return self._store.result(job_id)

    def _knows(self, job_id: str) -> bool:
        return job_id in self._viewers or self._store.outcome(job_id) is not None

    def _check_share(self, owner: Owner) -> None:
        name = "batch_jobs_per_browser" if owner.batch else "jobs_per_browser"
        own = {v.job for v in self._viewers.values() if v.owner == owner and not v.has_left}
        if sum(map(_is_wanted, own)) >= (limit := getattr(self._settings, name)):
            raise ResetError(
                f"This browser has reached its limit of unfinished jobs ({limit}). Wait for one "
                f"or cancel it; {raise_advice(name)}."
            )

    def _equal_job(self, request: Request, key: str) -> Job | None:
        """Its limits must be equal too, or one viewer's time limit would stop another's job."""
        scheduling = request.model_dump(include=SCHEDULING_FIELDS)
        jobs = (*self._schedule.running, *self._schedule.waiting)
        alike = (job for job in jobs if job.key == key and _is_wanted(job))
        return next(
            (j for j in alike if j.request.model_dump(include=SCHEDULING_FIELDS) == scheduling),
            None,
        )

    def _new_job(self, request: Request, key: str, owner: Owner) -> Job:
        waiting = sum(job.owner.batch == owner.batch for job in self._schedule.waiting)
        if waiting >= self._settings.queue_length:
            raise ResetError(f"The queue is full ({waiting} jobs); try again soon.")
        job = Job(request, key, owner)
        self._schedule.add(job)
        return job

    def _status(self, job: Job) -> Status:
        if job.began is not None:
            message = job.status.message if _is_wanted(job) else "Stopping…"
            return replace(job.status, message=message, logged=len(job.log))
        message = f"Waiting: number {self._schedule.waiting.index(job) + 1} in the queue…"
        if job.was_preempted:
            message = f"This long job gave way to quick ones, and will start again. {message}"
        return Status("queued", message if self.capacity().ready else COMPILING, None, len(job.log))

    def _withdraw(self, job_id: str, reason: str) -> None:
        job = self._viewers[job_id].job
        others = [self._viewers[other] for other in job.job_ids - {job_id}]
        if any(reason == DROPPED or not other.has_left for other in others):
            self._store.set_outcome(job_id, JobOutcome(Status("cancelled", reason)))
            job.job_ids.remove(job_id)
            del self._viewers[job_id]
            return
        job.stop = Stop(reason)
        if job.began is None:
            self._finish(job, self._keep(job, job.partial or Failure(reason)))

    def _tick(self) -> None:
        while not self._closed.wait(TICK_SECONDS):
            with self._lock:
                self._drop_unwatched()
                self._advance()

    def _drop_unwatched(self) -> None:
        now, timeout = time.monotonic(), self._settings.unwatched_seconds
        recent = {i for i, viewer in self._viewers.items() if now - viewer.seen < timeout}
        present = {self._viewers[i].owner for i in recent if not self._viewers[i].has_left}
        for job_id, viewer in list(self._viewers.items()):
            # A page need not ask after every job of a batch.
            watched = job_id in recent or (viewer.owner.batch and viewer.owner in present)
            if not watched or (viewer.has_left and now - viewer.seen > RELOAD_SECONDS):
                self._withdraw(job_id, DROPPED)

    def _advance(self) -> None:
        capacity = self.capacity()
        trouble = INTERRUPTED if self._closed.is_set() else capacity.trouble
        if trouble:
            for job in list(self._schedule.waiting):
                self._finish(job, JobOutcome(Status("failed", trouble)))
        for job in self._schedule.advance(capacity, time.monotonic()):
            job.status = Status("running", "Reading the model…")
            threading.Thread(target=self._run, args=[job], daemon=True).start()

    def _run(self, job: Job) -> None:
        try:
            last = self._record(job)
            if self._requeue_if_preempted(job, last):
                return
            outcome = self._keep(job, last)
        except Exception as error:
            log.exception("A job could not be followed")
            outcome = JobOutcome(Status("failed", f"The server lost track of this job ({error})."))
        with self._lock:
            self._finish(job, outcome)
            self._advance()

    def _record(self, job: Job) -> JobResult | Failure:
        full = None
        job.begin_again()
        task_log = StoredTaskLog(self._store, self._store_bytes, job.request)
        work = WorkItem(job.request, task_log.load(), browser=job.owner.browser)
        with closing(self._runner.run(work, lambda: job.stop)) as events:
            while not isinstance(event := next(events), JobResult | Failure):
                if isinstance(event, Progress):
                    job.status = Status("running", event.message, event.progress)
                elif isinstance(event, Block):
                    full = self.wholes.keep(event, full)
                elif isinstance(event, TaskLogged):
                    task_log.keep(event.entry)
                else:
                    job.record(event)
        if isinstance(event, JobResult):
            task_log.close(event)
        return replace(event, whole=full) if isinstance(event, JobResult) else event

    def _requeue_if_preempted(self, job: Job, last: JobResult | Failure) -> bool:
        with self._lock:
            if job.stop != PREEMPTED or _cause(last) != PREEMPTED.reason:
                return False
            job.partial = last if isinstance(last, JobResult) else job.partial
            self._schedule.preempt(job)
            self._advance()
            return True

    def _keep(self, job: Job, last: JobResult | Failure) -> JobOutcome:
        """Store what a job has given. Only a complete result is found again by its request."""
        state: State
        if (cause := _cause(last)) is None:
            state, message = "done", "Done."
        elif job.stop and not _is_wanted(job):
            state, message = "cancelled", job.stop.reason
        elif isinstance(last, JobResult) and last.is_out_of_time:
            goes_on = isinstance(job.request, CurveRequest)
            state, message = "stopped", f"{cause} {GO_ON}" if goes_on else cause
        else:
            state, message = "failed", cause
        status = Status(state, message, job.status.progress if cause else 1.0, len(job.log))
        key = None if cause else job.key
        value = last if isinstance(last, JobResult) else job.log
        key, on_disk = self._store.put_for(job.job_ids, value, key)
        if isinstance(last, JobResult) and not on_disk:
            status = replace(status, message=f"{message} {NOT_STORED}")
        return JobOutcome(status, key)

    def _finish(self, job: Job, outcome: JobOutcome) -> None:
        for job_id in job.job_ids:
            self._store.set_outcome(job_id, outcome)
            del self._viewers[job_id]
        self._schedule.remove(job)
        self._lock.notify_all()
        _log_job(job, outcome.status)


def open_queue(settings: Settings) -> JobQueue:
    """A queue over Celery's workers if there is a Redis URL, and otherwise over its own."""
    if settings.redis_url is None:
        from reset_core.serving.pool import WorkerPool

        return JobQueue(settings, WorkerPool(settings))
    from reset_core.serving.remote import CeleryRunner  # Celery is an extra

    return JobQueue(settings, CeleryRunner(settings))


def _is_wanted(job: Job) -> bool:
    return job.stop in (None, PREEMPTED)


def _cause(last: JobResult | Failure) -> str | None:
    return last.message if isinstance(last, Failure) else last.stopped_because


def _log_job(job: Job, status: Status) -> None:
    now = time.monotonic()
    began = job.began or now
    log.info(
        "%s of %.80r: %s, waited %.2f s, ran %.2f s, viewers %d%s",
        job.request.kind,
        job.request.model.name,
        status.state,
        began - job.arrived,
        now - began,
        len(job.job_ids),
        "" if status.state == "done" else f", {status.message!r:.200}",
    )

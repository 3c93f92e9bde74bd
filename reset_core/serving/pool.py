"""A `Runner` over warm worker processes on this machine, which it holds to their limits."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable

from reset_core.analyses.curves.events import Mail
from reset_core.jobs.events import Failure, JobResult
from reset_core.runs import Progress
from reset_core.serving.process import ALIVE, READY, WorkerLostError, WorkerProcess
from reset_core.serving.runner import INTERRUPTED, Capacity, Run, Stop, StopCheck, WorkItem
from reset_core.serving.settings import Settings, raise_advice

SHARE_AFTER_SECONDS = 0.2  # quicker jobs gain nothing from more cores
WATCH_SECONDS = 0.05
RESTART_PAUSE_SECONDS = 5.0
LIMIT_GRACE_SECONDS = 30.0  # a curve of 100,000 points takes a while to send
GROWTH_MEGABYTES = 150  # compiled code is never freed, so a worker that has grown is replaced

REPLACED = "It is being replaced; press Run to try again."

log = logging.getLogger(__name__)


class WorkerPool:
    """A thread of its own keeps the pool full."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._changed = threading.Condition()
        self._ready: dict[WorkerProcess, float] = {}  # with the megabytes that each began with
        self._idle: list[WorkerProcess] = []
        self._warming: WorkerProcess | None = None
        self._trouble: str | None = None
        self._closed = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._keep_full, daemon=True).start()

    def capacity(self) -> Capacity:
        with self._changed:
            ready = len(self._ready)
            starting = 0 if self._trouble else self._settings.workers - ready
            return Capacity(ready, starting, None if ready else self._trouble)

    def run(
        self, work: WorkItem, check_stop: StopCheck, inbox: Callable[[], list[Mail]] = list
    ) -> Run:
        """What comes in the `inbox` is passed on to the worker."""
        while (worker := self._acquire()) is None:
            stop = check_stop()
            reason = stop.reason if stop else self.capacity().trouble
            if reason or self._closed.is_set():
                yield Failure(reason or INTERRUPTED)
                return
        last: JobResult | Failure | None = None
        try:
            for event in self._watch(worker, work, check_stop, inbox):
                if isinstance(event, JobResult | Failure):
                    last = event
                else:
                    yield event
        except WorkerLostError as error:
            died = f"The worker process died ({error}). {REPLACED}"
            last = Failure(INTERRUPTED if self._closed.is_set() else died)
        finally:
            self._release(worker, in_mid_job=last is None)
        assert last is not None
        yield last

    def close(self) -> None:
        with self._changed:
            self._closed.set()
            self._changed.notify_all()
            for worker in filter(None, [*self._ready, self._warming]):
                worker.kill()

    def _acquire(self) -> WorkerProcess | None:
        with self._changed:
            self._forget_dead()
            if self._changed.wait_for(lambda: self._idle, WATCH_SECONDS):
                return self._idle.pop()  # the one used last is likeliest to know the cycle
            return None

    def _release(self, worker: WorkerProcess, in_mid_job: bool) -> None:
        most = min(self._ready[worker] + GROWTH_MEGABYTES, self._settings.job_megabytes)
        if in_mid_job or worker.megabytes > most:
            worker.kill()
        with self._changed:
            self._idle.append(worker)
            self._forget_dead()
            self._changed.notify_all()

    def _forget_dead(self) -> None:
        for worker in [worker for worker in self._idle if not worker.alive]:
            worker.kill()
            self._idle.remove(worker)
            del self._ready[worker]

    def _watch(
        self,
        worker: WorkerProcess,
        work: WorkItem,
        check_stop: StopCheck,
        inbox: Callable[[], list[Mail]],
    ) -> Run:
        worker.send(work)
        began = last_message = time.monotonic()
        stop, kill_at, closing, cores = None, float("inf"), 0.0, 1
        while not isinstance(event := worker.receive(WATCH_SECONDS), JobResult | Failure):
            now = time.monotonic()
            if event is not None:
                last_message = now
                if isinstance(event, Progress):  # killing it while it closes would lose the result
                    closing = LIMIT_GRACE_SECONDS if event.is_closing else 0.0
                if event != ALIVE:
                    yield event
            if now - began > SHARE_AFTER_SECONDS and cores != (cores := self._share()):
                worker.send(cores)
            for mail in inbox():
                worker.send(mail)
            wanted = check_stop() or self._exceeded_limit(worker, now - began)
            if wanted and now + wanted.grace < kill_at:
                stop, kill_at = wanted, now + wanted.grace
                worker.send(stop)
            if now > kill_at + closing or now - last_message > self._settings.stuck_seconds:
                worker.kill()
                stuck = f"The worker process has stopped answering. {REPLACED}"
                event = Failure(stop.reason if stop else stuck)
                kind = work.request.kind
                log.warning("A worker was killed in a %s job: %s", kind, event.message)
                break
        yield event

    def _share(self) -> int:
        """The cores for each running job: its own, and an equal part of the idle workers'."""
        with self._changed:
            return len(self._ready) // max(1, len(self._ready) - len(self._idle))

    def _exceeded_limit(self, worker: WorkerProcess, seconds: float) -> Stop | None:
        settings, advice = self._settings, "Ask for less, or use the command line"
        if worker.megabytes > settings.job_megabytes:
            cause = f"The job needs more than {settings.job_megabytes} MB of memory."
            return Stop(f"{cause} {advice}; {raise_advice('job_megabytes')}.")
        if seconds > settings.job_seconds:
            cause = f"The job reached the time limit of {settings.job_seconds:g} s."
            return Stop(f"{cause} {advice}; {raise_advice('job_seconds')}.", LIMIT_GRACE_SECONDS)
        return None

    def _keep_full(self) -> None:
        """Workers start one at a time, so that only the first one compiles."""
        compile_all = self._settings.compile_all
        while self._wait_for_vacancy():
            try:
                worker = self._warm_worker(compile_all)
            except (WorkerLostError, OSError) as error:
                self._pause_after(error)
                continue
            if compile_all:  # the compiler's memory goes with it, and the code stays on disk
                worker.kill()
                compile_all = False
                continue
            with self._changed:
                self._trouble = None
                self._ready[worker] = worker.megabytes
                self._idle.insert(0, worker)
                self._changed.notify_all()

    def _wait_for_vacancy(self) -> bool:
        with self._changed:
            while not self._closed.is_set():
                self._forget_dead()
                if len(self._ready) < self._settings.workers:
                    return True
                self._changed.wait(timeout=1)
            return False

    def _warm_worker(self, compile_all: bool) -> WorkerProcess:
        with self._changed:
            if self._closed.is_set():
                raise WorkerLostError("the server is stopping")
            worker = self._warming = WorkerProcess(compile_all)
        while worker.receive() != READY:
            pass
        return worker

    def _pause_after(self, error: Exception) -> None:
        if not self._closed.is_set():
            log.error("A worker could not start (%s)", error)
            self._trouble = f"The solver could not start ({error}); the server's log says why."
            self._closed.wait(RESTART_PAUSE_SECONDS)

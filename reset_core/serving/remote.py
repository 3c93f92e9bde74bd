"""A `Runner` over Celery's workers: the web process's side of `broker`."""

from __future__ import annotations

import contextlib
import json
import logging
import secrets
import threading
import time
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, ValidationError

from reset_core.analyses.curves.events import SpareTasks
from reset_core.jobs.events import Event, Failure, JobResult
from reset_core.serving import broker, codec
from reset_core.serving.placement import Placement
from reset_core.serving.remote_tasks import RemoteTasks
from reset_core.serving.runner import INTERRUPTED, Capacity, Run, StopCheck, WorkItem
from reset_core.serving.settings import Settings
from reset_core.version import solver_version

WATCH_SECONDS = 0.05

NO_WORKER = "No worker is running. Ask whoever runs this server to start one, then press Run."
OTHER_VERSION = "No worker is running this server's version. Ask whoever runs it to update them."
NO_REDIS = "The server cannot reach Redis, which links it to its workers. Press Run to try again."
UNTRUSTED = "The server does not trust the certificate of Redis. Tell whoever runs this server."
UNREADABLE = "What came from the worker cannot be read. Tell whoever runs this server."
WORKER_LOST = "The worker was lost before this job ended. Press Run to try again."

log = logging.getLogger(__name__)


class _Report(BaseModel):
    """What a node says of itself."""

    node: str
    version: str
    capacity: Capacity


class CeleryRunner:
    """Sends a task only when a node has room for it, so the order of jobs stays the queue's."""

    def __init__(self, settings: Settings) -> None:
        self._redis, self._celery = broker.connect(settings)
        self._stuck_seconds = settings.stuck_seconds
        self._capacity = Capacity(0, starting=1)
        self._placement = Placement(settings.quick_seconds)
        self._closed = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._keep_looking, daemon=True).start()

    def capacity(self) -> Capacity:
        return self._capacity

    def run(self, work: WorkItem, check_stop: StopCheck) -> Run:
        if (job := self._placement.place(work)) is None:
            yield Failure(NO_WORKER)
            return
        try:
            yield from self._run_on(
                job.node, work, check_stop, RemoteTasks(self._placement, job, self._run_on)
            )
        finally:
            self._placement.remove(job)

    def close(self) -> None:
        self._closed.set()

    def _run_on(
        self,
        node: str,
        work: WorkItem,
        check_stop: StopCheck,
        remote_tasks: RemoteTasks | None = None,
    ) -> Run:
        run, messages = (
            secrets.token_hex(16),
            [work.remote_task] if work.remote_task else work.entries,
        )
        try:
            self._post(run, messages)
            self._redis.set(broker.stop_key(run), "null", ex=broker.LEASE_SECONDS)
            arguments = [run, work.request.model_dump_json(), len(messages)]
            self._celery.send_task(broker.TASK, arguments, queue=node)
            yield from self._follow(node, run, check_stop, remote_tasks)
        except broker.FAULTS:
            yield Failure(NO_REDIS)

    def _follow(
        self, node: str, run: str, check_stop: StopCheck, remote_tasks: RemoteTasks | None
    ) -> Run:
        sent_stop, renewed, last_message = None, time.monotonic(), time.monotonic()
        while not self._closed.is_set():
            now, stop = time.monotonic(), check_stop()
            if stop != sent_stop or now - renewed > broker.RENEW_SECONDS:
                self._redis.set(broker.stop_key(run), json.dumps(stop), ex=broker.LEASE_SECONDS)
                sent_stop, renewed = stop, now
            if remote_tasks:
                self._post(run, remote_tasks.updates())
            popped: Any = self._redis.blpop([broker.events_key(run)], WATCH_SECONDS)
            if popped:
                last_message = now
                event = _event(popped[1])
                if remote_tasks:
                    remote_tasks.observe(event)
                if not (event is None or isinstance(event, SpareTasks)):
                    yield event
                if isinstance(event, JobResult | Failure):
                    return
            elif node not in self._placement.nodes or now - last_message > self._stuck_seconds:
                yield Failure(WORKER_LOST)
                return
        self._redis.delete(broker.stop_key(run))
        yield Failure(INTERRUPTED)

    def _post(self, run: str, messages: Iterable[object]) -> None:
        for message in messages:
            broker.append(self._redis, broker.mail_key(run), codec.encode(message))

    def _keep_looking(self) -> None:
        while not self._closed.is_set():
            try:
                capacity, detail = self._look(), ""
            except broker.FAULTS as fault:
                capacity, detail = Capacity(0, trouble=NO_REDIS), f" ({fault})"
                if broker.is_untrusted(fault):
                    capacity = Capacity(0, trouble=UNTRUSTED)
                    detail += f" {broker.UNTRUSTED_ADVICE}"
            if capacity.trouble != self._capacity.trouble:
                log.warning("%s%s", capacity.trouble or "There are workers again.", detail)
            self._capacity = capacity
            self._closed.wait(broker.RENEW_SECONDS)

    def _look(self) -> Capacity:
        keys = list(self._redis.scan_iter(broker.node_key("*"), count=1000))
        values: Any = self._redis.mget(keys) if keys else []
        reports = []
        for value in filter(None, values):
            with contextlib.suppress(ValidationError):
                reports.append(_Report.model_validate_json(value))
        ours = {r.node: r.capacity for r in reports if r.version == solver_version()}
        nodes = self._placement.nodes = {node: capacity.ready for node, capacity in ours.items()}
        ready, starting = sum(nodes.values()), sum(c.starting for c in ours.values())
        if ready or starting:
            return Capacity(ready, starting)
        if ours:
            return next(iter(ours.values()))
        return Capacity(0, trouble=OTHER_VERSION if reports else NO_WORKER)


def _event(message: bytes) -> Event | Failure | None:
    """None is a heartbeat."""
    try:
        event = codec.decode(message)
    except codec.CodecError as error:
        log.error("A message in Redis was refused (%s)", error)
        return Failure(UNREADABLE)
    if event is None or isinstance(event, Event | Failure):
        return event
    log.error("A message in Redis was refused (%s is no event)", type(event).__name__)
    return Failure(UNREADABLE)

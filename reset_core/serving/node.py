"""The `phase-reset-worker` command: a Celery worker whose tasks run on a `WorkerPool`.

Celery's own processes would be forked, and could not be held to the pool's limits.
"""

from __future__ import annotations

import contextlib
import json
import logging
import secrets
import sys
import threading
import time
from typing import Any

from pydantic import TypeAdapter, ValidationError

from reset_core.analyses.curves.events import Mail, RemoteTask
from reset_core.analyses.curves.task_log import Entry
from reset_core.analyses.requests import Request
from reset_core.errors import ResetError
from reset_core.jobs.events import Failure
from reset_core.jobs.requests import make_request
from reset_core.serving.pool import WorkerPool
from reset_core.serving.runner import Stop, WorkItem
from reset_core.serving.settings import Settings, read_settings, start_logging
from reset_core.version import solver_version

try:
    from reset_core.serving import broker, codec
except ResetError as missing:
    sys.exit(str(missing))

ABANDONED = Stop("The worker lost touch with the server. Press Run to try again.")
MAIL_SECONDS = 0.02
_STOP: TypeAdapter[Stop | None] = TypeAdapter(Stop | None)

log = logging.getLogger("reset_core.serving.node")


class WorkerNode:
    def __init__(self, settings: Settings) -> None:
        self._name = f"phase-reset-{secrets.token_hex(8)}"
        self._redis, self._celery = broker.connect(settings)
        self._pool = WorkerPool(settings)
        self._threads = 2 * settings.workers  # a task that is ending must not hold up the next
        self._closed = threading.Event()

    def serve(self) -> None:
        from celery.signals import setup_logging, worker_ready, worker_shutting_down

        @self._celery.task(name=broker.TASK)
        def run(run: str, request: str, message_count: int) -> None:
            self._run(run, request, message_count)

        announcer = threading.Thread(target=self._keep_announcing, daemon=True)
        setup_logging.connect(lambda **_: None, weak=False)  # or Celery would silence our lines
        worker_ready.connect(lambda **_: announcer.start(), weak=False)
        worker_shutting_down.connect(lambda **_: self._close(), weak=False)
        self._check_link()
        self._pool.start()
        try:
            self._celery.Worker(
                hostname=self._name,
                queues=[self._name],
                pool_cls="threads",
                concurrency=self._threads,
                quiet=True,
                redirect_stdouts=False,
                without_mingle=True,
                without_gossip=True,
                without_heartbeat=True,
            ).start()
        finally:
            self._close()
            if announcer.is_alive():
                announcer.join()

    def _check_link(self) -> None:
        """Celery keeps trying, but does not say what to do."""
        try:
            self._redis.ping()
        except broker.FAULTS as fault:
            if broker.is_untrusted(fault):
                log.error("Redis's certificate is not trusted. %s", broker.UNTRUSTED_ADVICE)

    def _close(self) -> None:
        self._closed.set()
        self._pool.close()

    def _keep_announcing(self) -> None:
        key = broker.node_key(self._name)
        while not self._closed.is_set():
            capacity = self._pool.capacity()
            report = {"node": self._name, "version": solver_version(), "capacity": capacity}
            with contextlib.suppress(*broker.FAULTS):  # Celery logs that, and reconnects
                self._redis.set(key, json.dumps(report), ex=broker.LEASE_SECONDS)
            self._closed.wait(broker.RENEW_SECONDS)
        with contextlib.suppress(*broker.FAULTS):
            self._redis.delete(key)

    def _run(self, run: str, request_json: str, message_count: int) -> None:
        request, began = make_request(json.loads(request_json)), time.monotonic()
        link = _Link(self._redis, run)
        if (work := link.work(request, message_count)) is None:
            link.send(Failure(ABANDONED.reason))
            return
        if link.check_stop() != ABANDONED:
            for event in self._pool.run(work, link.check_stop, link.inbox):
                link.send(event)
        name = f"one task of the {request.kind}" if work.remote_task else request.kind
        log.info("%s of %.80r: %.2f s", name, request.model.name, time.monotonic() - began)


class _Link:
    """One run's link to the web process. One fault ends it, so that no event is skipped."""

    def __init__(self, redis: Any, run: str) -> None:
        self._redis, self._run = redis, run
        self._sent = self._fetched = 0.0
        self._broken = False

    def work(self, request: Request, message_count: int) -> WorkItem | None:
        """The first so many messages of the mail belong to the work. None if any is missing."""
        parts = [self._next_message() for _ in range(message_count)]
        if parts and isinstance(parts[0], RemoteTask):
            return WorkItem(request, remote_task=parts[0])
        entries = tuple(part for part in parts if isinstance(part, Entry))
        return WorkItem(request, entries) if len(entries) == message_count else None

    def inbox(self) -> list[Mail]:
        """What is lost on the way, the curve's worker computes itself."""
        if time.monotonic() - self._fetched < MAIL_SECONDS:
            return []
        self._fetched, mail = time.monotonic(), []
        while isinstance(message := self._next_message(), Mail):
            mail.append(message)
        return mail

    def _next_message(self) -> object:
        if self._broken:
            return None
        self._send_heartbeat()
        try:
            message = self._redis.lpop(broker.mail_key(self._run))
            return message and codec.decode(message)
        except codec.CodecError as error:
            log.error("A message in Redis was refused (%s)", error)
        except broker.FAULTS:
            self._broken = True
        return None

    def _send_heartbeat(self) -> None:
        if time.monotonic() - self._sent > broker.RENEW_SECONDS:
            self.send(None)

    def check_stop(self) -> Stop | None:
        self._send_heartbeat()
        with contextlib.suppress(*broker.FAULTS, ValidationError):
            if not self._broken and (stored := self._redis.get(broker.stop_key(self._run))):
                return _STOP.validate_json(stored)
        return ABANDONED

    def send(self, event: object) -> None:
        if self._broken:
            return
        key, self._sent = broker.events_key(self._run), time.monotonic()
        try:
            message = codec.encode(event)
        except codec.CodecError as error:
            log.error("An event cannot be sent (%s)", error)
            cause = f"The worker cannot send this result ({error})."
            message = codec.encode(Failure(f"{cause} Please report it, with this page's address."))
            self._broken = True
        try:
            broker.append(self._redis, key, message)
        except broker.FAULTS:
            self._broken = True


def main() -> None:
    start_logging()
    logging.getLogger("celery").setLevel(logging.WARNING)
    try:
        WorkerNode(read_settings()).serve()
    except ResetError as error:
        print(error, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()

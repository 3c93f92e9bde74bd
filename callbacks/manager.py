"""Runs Dash's background callbacks on a `JobQueue`, where the stock manager forks without limit.

The callback takes an order and only translates it, in the web process, into the request that a
worker then computes. An order is `{ticket, replaces, batch, ...}`: the page draws the ticket at
random, names the job that this one supersedes, and says if it is one of a batch of many. Both the
progress and the output are the job's status.
"""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from dash.background_callback.managers import BaseBackgroundCallbackManager

from callbacks.browsers import browser_id
from reset_core.analyses.requests import Request
from reset_core.errors import ResetError
from reset_core.jobs.events import Status
from reset_core.serving.queue import JobQueue
from reset_core.serving.schedule import Owner

Order = dict[str, Any]
Translation = Callable[[Order], Request]

_TICKET = re.compile("[0-9a-f]{32}")


def checked_ticket(ticket: object) -> str:
    if not (isinstance(ticket, str) and _TICKET.fullmatch(ticket)):
        raise ValueError("A ticket is 32 hexadecimal digits.")
    return ticket


def place(queue: JobQueue, ticket: str, order: Order, translation: Translation) -> None:
    try:
        queue.submit(ticket, translation(order), Owner(browser_id(), bool(order.get("batch"))))
    except ResetError as error:
        queue.refuse(ticket, str(error))
    if order.get("replaces"):  # only now, so that an equal request keeps its job
        queue.cancel(checked_ticket(order["replaces"]))


class QueueManager(BaseBackgroundCallbackManager):
    """Dash's cache key and job handle are both the ticket."""

    def __init__(self, queue: JobQueue) -> None:
        self._queue = queue
        super().__init__(cache_by=None)

    def make_job_fn(self, fn: Translation, progress: bool, key: str | None = None) -> Translation:
        return fn

    def build_cache_key(self, fn: Translation, args: list[Order], *_: Any, **__: Any) -> str:
        return checked_ticket(args[0]["ticket"])

    def call_job_fn(self, key: str, job_fn: Translation, args: list[Order], context: Any) -> str:
        place(self._queue, key, args[0], job_fn)
        return key

    def get_progress(self, key: str) -> list[dict[str, Any]] | None:
        status = self._queue.status(key)
        return None if status.finished else [_report(key, status)]

    def get_result(self, key: str, job: str | None) -> Any:
        status = self._queue.status(key)
        return _report(key, status) if status.finished else self.UNDEFINED

    def job_running(self, job: str) -> bool:
        """Every job ends in a status. Were this ever false before it, Dash would end silently."""
        return True

    def terminate_job(self, job: str | None) -> None:
        """Orders say what to cancel. Dash would also end a job whose order is merely sent again."""

    def get_updated_props(self, key: str) -> dict[str, Any]:
        return {}


def _report(ticket: str, status: Status) -> dict[str, Any]:
    # The time makes every report a new value, so that the page can tell when they stop coming.
    return {"ticket": ticket, "time": time.time(), **asdict(status)}

"""The Dash background callback that launches the curve's job, and its manager.

Dash's stock manager forks a process for each call, without limit. This one runs the callback in
the web process, where it only submits the job to the `JobQueue`. Both the callback's progress and
its output are then the job's status.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from dash import Dash, Input, Output
from dash.background_callback.managers import BaseBackgroundCallbackManager

from callbacks.http.submit import JobRequest, checked_job_id, submit
from layouts import ids
from reset_core.jobs.events import Status
from reset_core.serving.queue import JobQueue

Launch = Callable[[JobRequest], None]


def register(app: Dash, queue: JobQueue) -> None:
    @app.callback(
        Output(ids.OUTCOME, "data"),
        Input(ids.ORDER, "data"),
        progress=Output(ids.PROGRESS, "data"),
        background=True,
        manager=QueueManager(queue),
        prevent_initial_call=True,
    )
    def launch(job_request: JobRequest) -> None:
        """The job's ID is the `ticket` of its job request."""
        submit(queue, job_request["ticket"], job_request)


class QueueManager(BaseBackgroundCallbackManager):
    """Dash's cache key and job handle are both the job's ID."""

    def __init__(self, queue: JobQueue) -> None:
        self._queue = queue
        super().__init__(cache_by=None)

    def make_job_fn(self, fn: Launch, progress: bool, key: str | None = None) -> Launch:
        return fn

    def build_cache_key(self, fn: Launch, args: list[JobRequest], *_: Any, **__: Any) -> str:
        return checked_job_id(args[0]["ticket"])

    def call_job_fn(self, key: str, job_fn: Launch, args: list[JobRequest], context: Any) -> str:
        job_fn(args[0])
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
        """Job requests say what to cancel. Dash would also end a job that is merely sent again."""

    def get_updated_props(self, key: str) -> dict[str, Any]:
        return {}


def _report(job_id: str, status: Status) -> dict[str, Any]:
    # The time makes every report a new value, so that a client can tell when they stop coming.
    return {"ticket": job_id, "time": time.time(), **asdict(status)}

"""The routes through which assets/jobs/client.mjs submits, follows and cancels jobs."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import flask
from pydantic import TypeAdapter

from callbacks.http.concurrency_limit import BusyError
from callbacks.http.middleware import HEALTH
from callbacks.http.steps import drawing_steps, preview_lines
from callbacks.http.submit import PREVIEW, checked_job_id, queue_id, submit
from reset_core.jobs.events import Event, FullResult, JobResult, Status
from reset_core.serving.queue import JobQueue

WAIT_SECONDS = 0.2  # so that a quick job needs no polling
WAITING_PLACES = 2  # of the server's eight threads; the concurrency limits allow five more

_ANYTHING: TypeAdapter[Any] = TypeAdapter(Any)
_places = threading.BoundedSemaphore(WAITING_PLACES)

LARGE_STEPS_KEPT = 4


def json_text(value: object) -> str:
    """The standard library takes as long to write a curve's numbers as the solver to find them."""
    try:
        return _ANYTHING.dump_json(value).decode()
    except ValueError:  # a user's text may hold half of a surrogate pair
        return flask.json.dumps(value)


def _steps_text(events: Sequence[Event]) -> str:
    steps = [step for event in events for step in drawing_steps(event)]
    return json_text(steps)


class _LargeSteps:
    """A thinned result's steps are written once, as a whole class may open one link together."""

    def __init__(self) -> None:
        self._texts: dict[FullResult | None, str] = {}
        self._lock = threading.Lock()

    def text(self, result: JobResult) -> str:
        with self._lock:
            text = self._texts.pop(result.whole, None) or _steps_text([result])
            self._texts[result.whole] = text
            if len(self._texts) > LARGE_STEPS_KEPT:
                del self._texts[next(iter(self._texts))]
            return text


class JobReader:
    """What the routes say of a job, by the queue's name for it."""

    def __init__(self, queue: JobQueue) -> None:
        self._queue, self._large = queue, _LargeSteps()

    def status(self, job_id: str, waits: bool = False) -> Status:
        """If it `waits`, once the job ends or after a moment. On a busy server it comes at once."""
        if waits and _places.acquire(blocking=False):
            try:
                self._queue.wait(job_id, WAIT_SECONDS)
            finally:
                _places.release()
        return self._queue.status(job_id)

    def is_empty(self, job_id: str, status: Status) -> bool:
        """Whether the job has ended without even a partial result."""
        return status.finished and status.state != "done" and self._queue.result(job_id) is None

    def steps(self, job_id: str, status: dict[str, Any]) -> flask.Response:
        """The steps past the cursor `after`, so that none is lost; or the result's alone.

        Read the `status` first, so that a finished job has its result.
        """
        after = max(flask.request.args.get("after", 0, type=int), 0)
        result = self._queue.result(job_id)
        events = [result] if result else self._queue.events(job_id, after)
        text = self._large.text(result) if result and result.whole else _steps_text(events)
        rest = {"cursor": after + len(events), "final": result is not None, "status": status}
        return _json_response(f'{{"steps":{text},{json_text(rest)[1:]}')

    def preview(
        self, job_id: str, status: Status, figures: list[str], axes: list[int]
    ) -> dict[str, Any]:
        """Of a preview's result, the page gets only the `lines` that it draws over its views."""
        if not (status.finished and (result := self._queue.result(job_id))):
            return {}
        lines = {"lines": preview_lines(result, figures, axes)} if status.state == "done" else {}
        return {"large": result.whole is not None} | lines  # blocks do take room in the store


def register(server: flask.Flask, prefix: str, queue: JobQueue) -> None:
    reader = JobReader(queue)
    _register_earlier_routes(server, prefix, queue, reader)

    @server.route(f"{prefix}jobs/<job_id>/updates", methods=["GET", "PUT"])
    def updates(job_id: str) -> flask.Response:
        """A job's `status`, after a moment if asked to `wait`. PUT first submits a job request.

        The drawing steps come too: with `steps=all` always, and with `steps=final` at the end.
        Those of a preview hold the lines of its `figures`, and of the phase plane in its `axes`.
        """
        given = flask.request.args
        try:
            with _checked_input():
                name = queue_id(job_id)
                if flask.request.method == "PUT":
                    submit(queue, job_id, flask.request.get_json())
        except BusyError as error:
            return _json_response(json_text({"status": {"state": "busy", "message": str(error)}}))
        status = reader.status(name, waits="wait" in given)
        told: dict[str, Any] = {"status": asdict(status) | {"empty": reader.is_empty(name, status)}}
        if job_id.startswith(PREVIEW):
            with _checked_input():
                axes = [int(axis) for axis in given.getlist("axes")]
                data = reader.preview(name, status, given.getlist("figures"), axes)
            told |= {"steps": [{"do": "keep", "data": data}], "cursor": 0, "final": bool(data)}
        elif given.get("steps") == "all" or (given.get("steps") == "final" and status.finished):
            return reader.steps(name, told["status"])
        return _json_response(json_text(told))

    @server.delete(f"{prefix}jobs/<job_id>")
    def cancel(job_id: str) -> tuple[str, int]:
        """A page that is `leaving` may be back at once, so its job goes on for a moment."""
        try:
            end = queue.leave if "leaving" in flask.request.args else queue.cancel
            end(queue_id(job_id))
        except ValueError as error:
            flask.abort(400, str(error))
        return "", 204

    @server.get(HEALTH)
    def health() -> tuple[flask.Response, int]:
        """Succeeds only if a job could run now. It needs no password, so it says little."""
        ready, _, trouble = queue.capacity()
        status = "ready" if ready else "unavailable" if trouble else "starting"
        told = {"status": status, "workers": ready, "message": trouble}
        return _json_response(json_text(told)), 200 if ready else 503


def _register_earlier_routes(
    server: flask.Flask, prefix: str, queue: JobQueue, reader: JobReader
) -> None:
    """Each is a part of `updates`, with the keys that programs for versions 0.1 and 0.2 read."""

    @server.put(f"{prefix}jobs/<job_id>")
    def put_job(job_id: str) -> tuple[str, int]:
        with _checked_input():
            submit(queue, checked_job_id(job_id), flask.request.get_json())
        return "", 204

    @server.get(f"{prefix}jobs/<job_id>")
    def get_status(job_id: str) -> flask.Response:
        status = reader.status(job_id)
        told = asdict(status) | {"empty": reader.is_empty(job_id, status)}
        return _json_response(json_text(told))

    @server.get(f"{prefix}jobs/<job_id>/steps")
    def get_steps(job_id: str) -> flask.Response:
        return reader.steps(job_id, asdict(reader.status(job_id)))

    @server.put(f"{prefix}jobs/<job_id>/quick")
    def put_quick_job(job_id: str) -> flask.Response:
        put_job(job_id)
        if (status := reader.status(job_id, waits=True)).state == "done":
            return get_steps(job_id)
        return _json_response(json_text({"status": asdict(status)}))

    @server.route(f"{prefix}frames/<job_id>", methods=["PUT", "DELETE"])
    def frame(job_id: str) -> flask.Response | tuple[str, int]:
        with _checked_input():
            name = queue_id(PREVIEW + job_id)
            if flask.request.method == "DELETE":
                queue.cancel(name)
                return "", 204
            try:
                submit(queue, PREVIEW + job_id, given := flask.request.get_json())
            except BusyError as error:
                return _json_response(json_text({"state": "busy", "message": str(error)}))
            status = reader.status(name, waits=True)
            data = reader.preview(name, status, given.get("figures"), given.get("axes"))
        return _json_response(json_text({"state": status.state, "message": status.message} | data))


@contextlib.contextmanager
def _checked_input() -> Iterator[None]:
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError):
        flask.abort(400, "This is not a job request that the page makes.")


def _json_response(text: str) -> flask.Response:
    response = flask.Response(text, mimetype="application/json")
    response.cache_control.no_store = True
    return response

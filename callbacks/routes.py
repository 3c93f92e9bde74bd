"""Plain routes beside Dash's own: a job's drawing steps, the health check, and plotly.js."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import asdict
from importlib.resources import files

import flask
import plotly

from callbacks.answering import awaited_status, json_response, json_text
from callbacks.gate import HEALTH
from callbacks.manager import checked_ticket, place
from callbacks.orders import translate
from callbacks.steps import drawing_steps
from reset_core.jobs.events import Event, FullResult, JobResult
from reset_core.serving.queue import JobQueue

# Relative, so that it holds behind a path prefix.
PLOTLY_SCRIPT = f"vendor/plotly-{plotly.__version__}.min.js"
YEAR_SECONDS = 365 * 24 * 3600
LARGE_STEPS_KEPT = 4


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


def register(server: flask.Flask, prefix: str, queue: JobQueue) -> None:
    large = _LargeSteps()

    @server.get(f"{prefix}jobs/<ticket>/steps")
    def steps(ticket: str) -> flask.Response:
        """The steps past the page's own cursor, so that none is lost; or the result's alone."""
        after = max(flask.request.args.get("after", 0, type=int), 0)
        status = queue.status(ticket)  # first, so that a finished job has its result
        result = queue.result(ticket)
        events = [result] if result else queue.events(ticket, after)
        text = large.text(result) if result and result.whole else _steps_text(events)
        rest = flask.json.dumps(
            {"cursor": after + len(events), "final": result is not None, "status": asdict(status)}
        )
        return json_response(f'{{"steps":{text},{rest[1:]}')

    @server.put(f"{prefix}jobs/<ticket>/quick")
    def quick(ticket: str) -> flask.Response:
        """Places an order, and answers with its steps if it is done in a moment."""
        try:
            order = flask.request.get_json()
            place(queue, checked_ticket(ticket), order, lambda given: translate(queue, given))
        except (AttributeError, KeyError, TypeError, ValueError):
            flask.abort(400, "This is not an order that the page makes.")
        status = awaited_status(queue, ticket)
        if status.state == "done":
            return steps(ticket)
        return json_response(json_text({"status": asdict(status)}))

    @server.get(HEALTH)
    def health() -> tuple[flask.Response, int]:
        """Succeeds only if a job could run now. It needs no password, so it says little."""
        ready, _, trouble = queue.capacity()
        status = "ready" if ready else "unavailable" if trouble else "starting"
        response = flask.jsonify(status=status, workers=ready, message=trouble)
        response.cache_control.no_store = True
        return response, 200 if ready else 503

    @server.get(prefix + PLOTLY_SCRIPT)
    def plotly_script() -> flask.Response:
        script = files("plotly") / "package_data" / "plotly.min.js"
        return flask.send_file(str(script), mimetype="text/javascript", max_age=YEAR_SECONDS)

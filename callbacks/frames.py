"""The curves on the way of a dragged slider, for assets/jobs/frames.mjs.

A frame is the usual job for the slider's value, under a fleeting ticket. Of its result the page
gets only the lines that it draws over its views. The page asks for one frame at a time, so a
class that drags together gets fewer frames each, in turns.
"""

from __future__ import annotations

from typing import Any

import flask

from callbacks.answering import awaited_status, json_response, json_text
from callbacks.browsers import browser_id
from callbacks.manager import Order, checked_ticket
from reset_core.analyses.curves.figures import curve_figures
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.requests import Request
from reset_core.errors import InputError, ResetError
from reset_core.forms.angles import direction_at
from reset_core.forms.form import KINDS, Form
from reset_core.forms.text import read_query, write_query
from reset_core.jobs.events import JobResult
from reset_core.plotting.states import state_layers
from reset_core.serving.preview_jobs import preview_job_id
from reset_core.serving.queue import JobQueue
from reset_core.serving.saved_models import request_from_query
from reset_core.serving.schedule import Owner


def frame_request(order: Order) -> Request:
    """The `query` with the slider `key` at `text`. An angle needs its `plane` and `variables`."""
    key, text, fields = order["key"], order["text"], dict(read_query(order["query"]))
    if key == "angle":
        form = Form({"variables": order["variables"]}, {"plane": order["plane"]})
        key, text = "direction", direction_at(form, text)
        fields.pop("unit", None)  # as in the form, which has it only for a named variable
    request = request_from_query(write_query(fields | {key: text}))
    if request.kind not in KINDS:
        raise InputError("Only a curve can follow a slider.")
    return request


def frame_lines(result: JobResult, figures: list[str], axes: list[int]) -> dict[str, Any]:
    """For each of the `figures` and for the phase plane: the coordinates of its lines, by uid."""
    curve, portrait = result.value, result.portrait
    assert isinstance(curve, Curve)
    assert portrait is not None
    drawn = curve_figures(curve, portrait.unit)
    lines = {
        name: {
            trace["uid"]: [trace[axis] for axis in "xyz" if axis in trace]
            for trace in drawn[name]["data"]
            if trace["uid"] == "curve"
        }
        for name in figures
    }
    lines["phase-plane"] = {
        layer["uid"]: [layer["columns"][axis] for axis in axes]
        for layer in state_layers(portrait)
        if layer["uid"] in ("cycle", "perturbed")
    }
    return lines


def _answer(queue: JobQueue, ticket: str, order: Order) -> dict[str, Any]:
    try:
        request = frame_request(order)
    except ResetError as error:
        return {"state": "failed", "message": str(error)}
    try:
        # As a batch, frames leave the queue's room to the curves that people have let go of.
        queue.submit(ticket, request, Owner(f"{browser_id()} dragging", batch=True))
    except ResetError as error:  # the page asks again, for the value that it has by then
        return {"state": "busy", "message": str(error)}
    status = awaited_status(queue, ticket)
    answer: dict[str, Any] = {"state": status.state, "message": status.message}
    if status.finished and (result := queue.result(ticket)):
        answer["large"] = result.whole is not None  # its blocks do take room in the store
        if status.state == "done":
            answer["lines"] = frame_lines(result, order["figures"], order["axes"])
    return answer


def register(server: flask.Flask, prefix: str, queue: JobQueue) -> None:
    @server.route(f"{prefix}frames/<ticket>", methods=["PUT", "DELETE"])
    def frame(ticket: str) -> flask.Response:
        """Putting the same order again asks how it stands."""
        try:
            name = preview_job_id(checked_ticket(ticket))
            if flask.request.method == "DELETE":
                queue.cancel(name)
                return flask.Response(status=204)
            return json_response(json_text(_answer(queue, name, flask.request.get_json())))
        except (AttributeError, LookupError, TypeError, ValueError):
            flask.abort(400, "This is not an order that the page makes.")

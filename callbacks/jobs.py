"""From an order to its job, and from the job's status back to the page."""

from __future__ import annotations

from dataclasses import asdict

import flask
from dash import Dash, Input, Output

from callbacks.manager import Order, QueueManager, checked_ticket
from callbacks.orders import translate
from layouts import ids
from reset_core.analyses.requests import Request
from reset_core.serving.queue import JobQueue

POLL_MILLISECONDS = 250  # each costs the browser a few frames; it looks for quick endings itself


def register(app: Dash, queue: JobQueue) -> None:
    manager = QueueManager(queue)
    route = f"{app.config.routes_pathname_prefix}jobs/<ticket>"

    @app.callback(
        Output(ids.OUTCOME, "data"),
        Input(ids.ORDER, "data"),
        progress=Output(ids.PROGRESS, "data"),
        background=True,
        manager=manager,
        interval=POLL_MILLISECONDS,
        prevent_initial_call=True,
    )
    def compute(order: Order) -> Request:
        return translate(queue, order)

    @app.server.put(route)
    def place_side_order(ticket: str) -> tuple[str, int]:
        """Orbits, isochrons and pins run beside the curve, and too often for Dash's store."""
        try:
            order = flask.request.get_json() | {"ticket": checked_ticket(ticket)}
            manager.call_job_fn(ticket, lambda given: translate(queue, given), [order], None)
        except (AttributeError, KeyError, TypeError, ValueError):
            flask.abort(400, "This is not an order that the page makes.")
        return "", 204

    @app.server.get(route)
    def tell_status(ticket: str) -> flask.Response:
        status = queue.status(ticket)
        is_empty = status.finished and status.state != "done" and queue.result(ticket) is None
        response = flask.jsonify(**asdict(status), empty=is_empty)
        response.cache_control.no_store = True
        return response

    @app.server.delete(route)
    def cancel(ticket: str) -> tuple[str, int]:
        """A page that is `leaving` may be back at once, so its job goes on for a moment."""
        try:
            end = queue.leave if "leaving" in flask.request.args else queue.cancel
            end(checked_ticket(ticket))
        except ValueError as error:
            flask.abort(400, str(error))
        return "", 204

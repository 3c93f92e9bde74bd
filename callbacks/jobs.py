"""From an order to its job, and from the job's status back to the page."""

from __future__ import annotations

from dash import ClientsideFunction, Dash, Input, Output, State

from callbacks.manager import Order, QueueManager, checked_ticket
from layouts import ids
from reset_core.jobs.query import request_from_query
from reset_core.jobs.queue import JobQueue
from reset_core.jobs.requests import Request

POLL_MILLISECONDS = 100


def register(app: Dash, queue: JobQueue) -> None:
    @app.callback(
        Output(ids.OUTCOME, "data"),
        Input(ids.ORDER, "data"),
        progress=Output(ids.PROGRESS, "data"),
        background=True,
        manager=QueueManager(queue),
        interval=POLL_MILLISECONDS,
        prevent_initial_call=True,
    )
    def compute(order: Order) -> Request:
        return request_from_query(order["query"])

    @app.callback(
        Input(ids.CANCEL, "n_clicks"), State(ids.ORDER, "data"), prevent_initial_call=True
    )
    def cancel(_clicks: int, order: Order) -> None:
        queue.cancel(checked_ticket(order["ticket"]))

    for store in (ids.PROGRESS, ids.OUTCOME):
        app.clientside_callback(
            ClientsideFunction("job", "report"), Input(store, "data"), prevent_initial_call=True
        )

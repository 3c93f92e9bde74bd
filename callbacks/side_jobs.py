"""The jobs that run beside the curve, each as the orders that a state of the page calls for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from callbacks import (
    comparisons,
    critical,
    figures,
    oscillations,
    points,
    surfaces,
    tongues,
    trains,
)
from callbacks.answers import SideOrder
from callbacks.filed import filed_ticket
from callbacks.turn import Turn
from reset_core.analyses.requests import ResetRequest


def _method_orders(turn: Turn) -> list[SideOrder]:
    """Collocation can take minutes, so it only runs while its view is open."""
    page = turn.page
    if page.options["tab"] != "method" or page.ordered != page.request:
        return []
    fields = {"direction": page.form["direction"]}
    fields |= {"paper": "true"} if page.options["eta"] == "paper" else {}
    query = page.form.changed(tol="1e-6").query_as("method", ResetRequest, **fields)
    return [SideOrder(query=query, attempt=page.attempt, steps=True)]


SIDE_JOBS: dict[str, Callable[[Turn], Sequence[SideOrder]]] = {
    "pins": comparisons.pin_orders,
    "verify": comparisons.verify_orders,
    "points": points.residual_orders,
    "fit": points.fit_orders,
    "method": _method_orders,
    "entrain": trains.orders,
    "edges": trains.edge_orders,
    "zoom": tongues.zoom_orders,
    "surface": surfaces.orders,
    "critical": critical.orders,
    "oscillations": oscillations.orders,
    **{view: partial(figures.orders, view) for view in figures.FIGURES},
}
# The status line names these while they go on after the curve.
JOB_TITLES = {
    "pins": "the pinned curves",
    "verify": "the other solver's curve",
    "points": "the residuals",
    "fit": "the fit",
    "method": "the method's runs",
    "entrain": "the train",
    "edges": "the tongue's edges",
    "zoom": "the zoomed tongues",
    "surface": "the curves of all amplitudes",
    "critical": "the critical amplitudes",
    "iprc": "the infinitesimal PRC",
    "coupling": "the coupling",
}


def side_orders(turn: Turn) -> dict[str, list[SideOrder]]:
    """By job. Those that a file answers name the job that has opened it."""
    orders = {job: list(make(turn)) for job, make in SIDE_JOBS.items()}
    for job, some in orders.items():
        if ticket := filed_ticket(turn.page, job):
            orders[job] = [{**order, "known": ticket} for order in some]
    return orders

"""Find oscillations: the search that a model without a cycle offers, and the list of its finds."""

from __future__ import annotations

from typing import Any

from dash import Dash, Input, Output, State, no_update

from callbacks.answers import Answer, SideOrder, is_active
from callbacks.turn import Turn
from layouts import ids
from layouts.lists import find_entry
from reset_core.analyses.scan.report import scan_figure
from reset_core.analyses.scan.result import Oscillations
from reset_core.plotting.panels import NamedFigure
from reset_core.runs import PartialResult
from reset_core.serving.queue import JobQueue


def orders(turn: Turn) -> list[SideOrder]:
    """Finds hold for one setting of the model, so any change of that ends the search."""
    page = turn.page
    if not page.is_exploring:
        return []
    query, attempt = page.oscillations_query, page.started["oscillations"].attempt
    return [SideOrder(query=query, attempt=attempt, subject=query)]


def found_so_far(queue: JobQueue, answers: list[Answer]) -> Oscillations:
    for ticket in (answer["ticket"] for answer in answers):
        events = queue.events(ticket, 0)  # first, as a result takes their place
        if (result := queue.result(ticket)) and isinstance(result.value, Oscillations):
            return result.value
        for event in reversed(events):
            if isinstance(event, PartialResult) and isinstance(event.value, Oscillations):
                return event.value
    return Oscillations("", ())


def scan_sheets(queue: JobQueue, answer: Answer) -> list[NamedFigure]:
    finds = found_so_far(queue, [answer]).finds
    return [NamedFigure(find.name, scan_figure(find.scan)) for find in finds if find.scan]


def register(app: Dash, queue: JobQueue) -> None:
    @app.callback(
        Output(ids.FINDS, "children"),
        Output(ids.FINDS_LISTED, "data"),
        Output(ids.FINDS_REMARK, "children"),
        Output(ids.FINDING, "disabled"),
        Input(ids.answers("oscillations"), "data"),
        State(ids.FINDS_LISTED, "data"),
        prevent_initial_call=True,
    )
    def show(answers: list[Answer], listed: Any) -> tuple[Any, ...]:
        found = found_so_far(queue, answers)
        is_done = any(answer["state"] == "done" for answer in answers)
        words = found.remark if is_done else "", is_done or any(map(is_active, answers))
        listing = [len(found.finds), *(answer["query"] for answer in answers)]
        if listing == listed:  # building them again could lose a click
            return no_update, no_update, *words
        return [find_entry(find, found.variable) for find in found.finds], listing, *words

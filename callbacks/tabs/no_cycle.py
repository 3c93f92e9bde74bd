"""A model without a limit cycle: its motion, and the search for values at which it oscillates."""

from __future__ import annotations

from functools import partial
from typing import Any

from dash import Dash, Input, Output, State, no_update

from callbacks.form import edit_form
from callbacks.tabs.base import JobStatus, SideJob, SideJobRequest, Tab, is_active, show_figures
from callbacks.update import PageUpdate
from layouts import ids
from layouts.state import Started
from layouts.tabs.no_cycle import LAYOUT, find_entry
from reset_core.analyses.scan.report import scan_figure
from reset_core.analyses.scan.result import Oscillations
from reset_core.errors import LONGER_SEARCH
from reset_core.forms.text import number, read_query, written
from reset_core.plotting.panels import NamedFigure, motion_figures
from reset_core.plotting.portrait import Motion
from reset_core.runs import PartialResult
from reset_core.serving.queue import JobQueue


def search_requests(update: PageUpdate) -> list[SideJobRequest]:
    """Finds hold for one setting of the model, so any change of that ends the search."""
    page = update.page
    if not page.is_exploring:
        return []
    query, attempt = page.oscillations_query, page.started["oscillations"].attempt
    return [SideJobRequest(query=query, attempt=attempt, subject=query)]


def found_so_far(queue: JobQueue, statuses: list[JobStatus]) -> Oscillations:
    for job_id in (job["job_id"] for job in statuses):
        events = queue.events(job_id, 0)  # first, as a result takes their place
        if (result := queue.result(job_id)) and isinstance(result.value, Oscillations):
            return result.value
        for event in reversed(events):
            if isinstance(event, PartialResult) and isinstance(event.value, Oscillations):
                return event.value
    return Oscillations("", ())


def scan_figures(queue: JobQueue, job: JobStatus) -> list[NamedFigure]:
    finds = found_so_far(queue, [job]).finds
    return [NamedFigure(find.name, scan_figure(find.scan)) for find in finds if find.scan]


def _motion_figures(queue: JobQueue, job: JobStatus) -> list[NamedFigure]:
    drawn = [
        event.value for event in queue.events(job["job_id"], 0) if isinstance(event, PartialResult)
    ]
    return [one for value in drawn if isinstance(value, Motion) for one in motion_figures(value)]


def register(app: Dash, queue: JobQueue) -> None:
    show_figures(app, "motion", "motion", partial(_motion_figures, queue))
    show_figures(app, "scan", "oscillations", partial(scan_figures, queue))

    @app.callback(
        Output(ids.FINDS, "children"),
        Output(ids.FINDS_LISTED, "data"),
        Output(ids.FINDS_REMARK, "children"),
        Output(ids.FINDING, "disabled"),
        Input(ids.statuses("oscillations"), "data"),
        State(ids.FINDS_LISTED, "data"),
        prevent_initial_call=True,
    )
    def show(statuses: list[JobStatus], listed: Any) -> tuple[Any, ...]:
        found = found_so_far(queue, statuses)
        is_done = any(job["state"] == "done" for job in statuses)
        words = found.remark if is_done else "", is_done or any(map(is_active, statuses))
        listing = [len(found.finds), *(job["query"] for job in statuses)]
        if listing == listed:  # building them again could lose a click
            return no_update, no_update, *words
        return [find_entry(find, found.variable) for find in found.finds], listing, *words


def _search_longer(update: PageUpdate, _: str) -> None:
    extra = update.page.form.extra
    extra["effort"] = written(LONGER_SEARCH * number(extra.get("effort", "1")))
    update.run()


def _find_oscillations(update: PageUpdate, _: str) -> None:
    page = update.page
    attempt = page.started.get("oscillations", Started(None)).attempt + 1
    page.started["oscillations"] = Started(page.oscillations_query, attempt)


def _apply(update: PageUpdate, query: str) -> None:
    """Edit the form's fields that a query names."""
    for key, text in read_query(query):
        edit_form(update, key, text)


TAB = Tab(
    LAYOUT,
    kinds=("scan",),
    jobs={"oscillations": SideJob(search_requests)},
    actions={"search": _search_longer, "oscillations": _find_oscillations, "apply": _apply},
    register=register,
)

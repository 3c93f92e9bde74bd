"""Views that show one job's result, as a figure that Python draws."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from dash import Dash, Input, Output
from dash.exceptions import PreventUpdate

from callbacks.answers import Answer, SideOrder
from callbacks.oscillations import scan_sheets
from callbacks.reopening import file_sheets
from callbacks.turn import Turn
from layouts import ids
from layouts.parts import options
from layouts.state import Page, Started
from layouts.tabs import TABS, VARIANTS, VIEWS
from reset_core.analyses.coupling.report import coupling_figure
from reset_core.analyses.iprc.report import iprc_figures
from reset_core.forms.angles import components
from reset_core.forms.form import cycle_query
from reset_core.plotting.panels import NamedFigure, motion_figures
from reset_core.plotting.portrait import Motion
from reset_core.runs import PartialResult
from reset_core.serving.queue import JobQueue


class JobFigure(NamedTuple):
    """The `query` of the job, and its result's value as `sheets`, of which a menu shows one."""

    query: Callable[[Page], str]
    sheets: Callable[[Any], list[NamedFigure]]


def _iprc_query(page: Page) -> str:
    """Z·d has a panel of its own only if the direction is not simply a variable."""
    if (name := page.form.parameter) and page.shown and page.shown.linear_parameter == name:
        return cycle_query(page.request, kind="iprc", direction=page.form["direction"])
    parts = components(page.form) if page.form.asks_for("direction") else None
    mixed = {"direction": page.form["direction"]} if sum(map(bool, parts or ())) > 1 else {}
    return cycle_query(page.request, kind="iprc", **mixed)


# By the name of their view in layouts/tabs.py.
FIGURES = {
    "iprc": JobFigure(_iprc_query, partial(iprc_figures, singles=True)),
    "coupling": JobFigure(
        lambda page: cycle_query(page.request, kind="coupling", terms=page.coupling_terms),
        lambda result: [NamedFigure("H", coupling_figure(result))],
    ),
}


def orders(view: str, turn: Turn) -> list[SideOrder]:
    """The job starts when its view is opened and the cycle is known, and stays for the exports."""
    page, query = turn.page, FIGURES[view].query(turn.page)
    has_cycle = page.shown and cycle_query(page.shown.query) == cycle_query(page.request)
    tab = VARIANTS.get(page.layout) or TABS[page.options["tab"]]
    if has_cycle and view in tab.views:
        page.started[view] = Started(query, page.attempt)
    started = page.started.get(view)
    if started is None or started.subject != query:
        return []
    return [SideOrder(query=query, attempt=started.attempt, subject=query)]


def register(app: Dash, queue: JobQueue) -> None:
    def result_sheets(view: str) -> Callable[[Answer], list[NamedFigure]]:
        def sheets(answer: Answer) -> list[NamedFigure]:
            result = queue.result(answer["ticket"])
            return FIGURES[view].sheets(result.value) if result else []

        return sheets

    def motion(answer: Answer) -> list[NamedFigure]:
        drawn = [e.value for e in queue.events(answer["ticket"], 0) if isinstance(e, PartialResult)]
        return [s for value in drawn if isinstance(value, Motion) for s in motion_figures(value)]

    for view in FIGURES:
        _show_sheets(app, view, result_sheets(view))
    _show_sheets(app, "motion", motion)
    _show_sheets(app, "file", partial(file_sheets, queue))
    _show_sheets(app, "scan", partial(scan_sheets, queue))


def _show_sheets(app: Dash, view: str, find_sheets: Callable[[Answer], list[NamedFigure]]) -> None:
    menu = ids.part(view, "sheet")

    @app.callback(
        Output(ids.figure(view), "data"),
        *(Output(menu, prop) for prop in ("value", "options", "disabled")),
        Input(ids.answers(VIEWS[view].job or view), "data"),
        Input(menu, "value"),
        prevent_initial_call=True,
    )
    def show(answers: list[Answer] | None, title: str | None) -> tuple[Any, ...]:
        sheets = dict(find_sheets(answers[0])) if answers else {}
        if not (answers and sheets):
            raise PreventUpdate
        chosen = title if title in sheets else next(iter(sheets))
        figure = {"figure": sheets[chosen], "subject": answers[0].get("subject")}
        return figure, chosen, options({name: name for name in sheets}), len(sheets) < 2

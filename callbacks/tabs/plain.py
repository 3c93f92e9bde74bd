"""A tab for an analysis that has no controls of its own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from dash import Dash

from callbacks.tabs.base import Downloads, ExportRow, JobFigure, Reopening, Tab, list_sentences
from layouts import ids
from layouts.state import Page
from layouts.tabs.plain import plain_layout, plain_view
from reset_core.analyses.base import Analysis
from reset_core.analyses.reports import result_figures, result_sentences, view_title
from reset_core.plotting.panels import NamedFigure
from reset_core.plotting.portrait import Portrait
from reset_core.serving.queue import JobQueue


def analysis_tab(analysis: Analysis) -> Tab:
    """The plain tab of a registered analysis. Its request takes what it can from the form."""
    request = analysis.request
    assert request
    return plain_tab(
        analysis.kind,
        analysis.title,
        lambda page: page.form.query_as(analysis.kind, request),
        named_figures,
        result_sentences,
        hint=request.command.summary if request.command else "",
        result_class=analysis.load("result"),
    )


def named_figures(result: Any, portrait: Portrait | None = None) -> list[NamedFigure]:
    """All the figures of its report. The scripts need the period to show phases as times."""
    figures = result_figures(result, portrait)
    for layout in (figure["layout"] for figure in figures.values()):
        layout["meta"] = {"period": getattr(result, "period", None), **layout.get("meta", {})}
    return [NamedFigure(view_title(view), figure) for view, figure in figures.items()]


def plain_tab(
    name: str,
    title: str,
    query: Callable[[Page], str | None],
    figures: Callable[[Any], list[NamedFigure]],
    sentences: Callable[[Any], Sequence[str]],
    hint: str = "",
    result_class: type | None = None,
) -> Tab:
    """A tab that runs one job while it is open, and shows the result's figures and sentences.

    `name` is its `view.tab` in the URL, and `hint` says in a sentence what it shows. `query` gives
    the job's request for a state of the page, or None for no job. The files of a `result_class`
    open on this tab, rather than in a view of their own.
    """
    view, noun = plain_view(name), f"result for {title}"

    def exports(downloads: Downloads) -> list[ExportRow]:
        return [row._replace(name=name) for row in downloads.job_rows(view, title)]

    def register(app: Dash, queue: JobQueue) -> None:
        list_sentences(app, queue, view, ids.part(view, "sentences"), sentences)

    return Tab(
        plain_layout(name, title, hint or f"{title}, for the model as it is set in the form."),
        figures={view: JobFigure(query, figures, f"the {noun}", subject=query)},
        reopens={result_class: Reopening(name, noun, (view,))} if result_class else {},
        exports=exports,
        register=register,
    )

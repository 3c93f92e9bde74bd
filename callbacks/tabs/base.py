"""How a tab declares its jobs, and the callbacks that several tabs use.

A side job is one that runs beside the curve. A tab says which job requests the page's state calls
for. assets/jobs/side.mjs submits them, and writes their statuses to the store `ids.statuses(job)`,
from which the tab's callbacks draw.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NotRequired, TypedDict

from dash import Dash, Input, Output, html
from dash.exceptions import PreventUpdate

from callbacks.update import PageUpdate
from layouts import ids
from layouts.parts import options
from layouts.state import Page
from layouts.tabs.base import TabLayout
from reset_core.forms.text import write_query
from reset_core.jobs.events import State
from reset_core.plotting.legends import Caption
from reset_core.plotting.panels import NamedFigure
from reset_core.serving.queue import JobQueue

Action = Callable[[PageUpdate, Any], None]
Pairs = list[tuple[str, str]]


class SideJobRequest(TypedDict):
    """A job that has failed or was cancelled is submitted again when its `attempt` changes.

    A figure is dimmed unless it has the `subject` of its job requests. Those with a `share` form
    a batch, and start in turn while the shares add up to at most 1. A script that draws the result
    itself asks for its `steps`. The first one's `stem` goes before the query of each, and is in
    no status: fifty copies of a recorded waveform would be over the size limit of a request.
    """

    query: str
    attempt: int
    subject: NotRequired[str]
    share: NotRequired[float]
    steps: NotRequired[bool]
    stem: NotRequired[str]
    known: NotRequired[str | None]  # the ID of a job that has computed it already


class JobStatus(SideJobRequest):
    job_id: str
    state: State
    message: str


def is_active(job: JobStatus) -> bool:
    return job["state"] in ("queued", "running")


class SideJob(NamedTuple):
    """`requests` gives the job requests that a state of the page calls for.

    The status line names it by its `title`. If a file can stand in for it, the file does so while
    the `subject` stays the same: all of the page that the result depends on. A job that `is_long`
    lets other batches start first.
    """

    requests: Callable[[PageUpdate], Sequence[SideJobRequest]]
    title: str = ""
    subject: Callable[[Page], str | None] | None = None
    is_long: bool = False


class JobFigure(NamedTuple):
    """A side job that starts when the view of its name is opened, and that fills this view.

    `query` gives its request, or None if the page cannot make one. `figures` turns the result into
    named figures, of which a menu shows one. `title` and `subject` are those of a `SideJob`.
    """

    query: Callable[[Page], str | None]
    figures: Callable[[Any], list[NamedFigure]]
    title: str
    subject: Callable[[Page], str | None] | None = None


class Reopening(NamedTuple):
    """How one class of result goes on the page when its file is opened.

    If it `suits` the `tab`, it is shown there and called by its `noun`; otherwise it gets a view
    of its own. It stands in for the side `jobs`. If it `spans_amplitudes`, its request's amplitude
    is the slider's end. `restore` gets the page, the result and the file's name, and does the rest.
    """

    tab: str = ""
    noun: str = ""
    jobs: tuple[str, ...] = ()
    suits: Callable[[Any], bool] = lambda _: True
    spans_amplitudes: bool = False
    restore: Callable[[Page, Any, str], None] | None = None


class ExportRow(NamedTuple):
    """A result's `urls` by suffix. `name` ends its files' names, and `query` computes it."""

    title: str
    name: str
    urls: dict[str, str]
    query: str | None = None


@dataclass(frozen=True)
class Downloads:
    """What a tab needs for its rows of the export dialog.

    Files take along the `view`, or the `view_with_amplitude` if their result spans amplitudes.
    The `backdrop` has the `job_id` and the `query` of any isochrons on show.
    """

    queue: JobQueue
    page: Page
    statuses: Mapping[str, list[Any]]
    captions: Mapping[str, Caption]
    view: Mapping[str, str]
    view_with_amplitude: Mapping[str, str]
    backdrop: Mapping[str, str]

    def urls(
        self, route: str, parts: Pairs, caption: str, spans_amplitudes: bool = False
    ) -> dict[str, str]:
        """By suffix. `parts` name what is in each file, and HTML has the job `caption`'s words."""
        view = self.view_with_amplitude if spans_amplitudes else self.view
        shown = [*parts, *((f"view.{name}", text) for name, text in view.items())]
        queries = {
            "csv": parts,
            "json": shown,
            "html": [*shown, *self.captions[caption]._asdict().items()],
        }
        return {s: f"{route}.{s}?{write_query(pairs)}".rstrip("?") for s, pairs in queries.items()}

    def job_rows(
        self, job: str, title: str, caption: str = "", spans_amplitudes: bool = False
    ) -> list[ExportRow]:
        """A row for a side job, once it has a result. By default the caption is its own."""
        routes = {
            f"jobs/{status['job_id']}/result": status["query"]
            for status in self.statuses[job]
            if self.queue.result(status["job_id"])
        }
        return [
            ExportRow(title, job, self.urls(route, [], caption or job, spans_amplitudes), query)
            for route, query in routes.items()
        ]


@dataclass(frozen=True)
class Tab:
    """All that the page knows of a tab. Jobs and actions go by names that all tabs share.

    It shows the analyses of these `kinds`; one that no tab shows gets a plain tab.
    Buttons and scripts ask for the `actions`. `client_state` adds to what the scripts are told.
    `register` adds the tab's own callbacks and routes.
    """

    layout: TabLayout
    kinds: tuple[str, ...] = ()
    jobs: Mapping[str, SideJob] = field(default_factory=dict)
    figures: Mapping[str, JobFigure] = field(default_factory=dict)
    actions: Mapping[str, Action] = field(default_factory=dict)
    reopens: Mapping[type, Reopening] = field(default_factory=dict)
    exports: Callable[[Downloads], list[ExportRow]] = lambda _: []
    client_state: Callable[[Page], dict[str, Any]] = lambda _: {}
    register: Callable[[Dash, JobQueue], None] | None = None


def show_figures(
    app: Dash, view: str, job: str, find_figures: Callable[[JobStatus], list[NamedFigure]]
) -> None:
    """Fill a view, and the menu in its header, from the job's named figures."""
    menu = ids.part(view, "sheet")

    @app.callback(
        Output(ids.figure(view), "data"),
        *(Output(menu, prop) for prop in ("value", "options", "disabled")),
        Input(ids.statuses(job), "data"),
        Input(menu, "value"),
        prevent_initial_call=True,
    )
    def show(statuses: list[JobStatus] | None, title: str | None) -> tuple[Any, ...]:
        figures = dict(find_figures(statuses[0])) if statuses else {}
        if not (statuses and figures):
            raise PreventUpdate
        chosen = title if title in figures else next(iter(figures))
        figure = {"figure": figures[chosen], "subject": statuses[0].get("subject")}
        return figure, chosen, options({name: name for name in figures}), len(figures) < 2


def list_sentences(
    app: Dash, queue: JobQueue, job: str, list_id: str, sentences: Callable[[Any], Sequence[str]]
) -> None:
    """Fill a list with the sentences about a job's result."""

    @app.callback(
        Output(list_id, "children"), Input(ids.statuses(job), "data"), prevent_initial_call=True
    )
    def show(statuses: list[JobStatus] | None) -> list[html.Li]:
        result = queue.result(statuses[0]["job_id"]) if statuses else None
        return [html.Li(sentence) for sentence in sentences(result.value)] if result else []

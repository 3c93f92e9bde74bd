"""The one list of tabs, and what follows from it."""

from __future__ import annotations

from functools import partial

from dash import Dash

from callbacks.tabs import (
    coupling,
    curves,
    entrain,
    file,
    linear,
    method,
    no_cycle,
    points,
    surface,
)
from callbacks.tabs.base import (
    JobFigure,
    JobStatus,
    Reopening,
    SideJob,
    SideJobRequest,
    Tab,
    show_figures,
)
from callbacks.tabs.plain import analysis_tab
from callbacks.update import PageUpdate
from layouts.state import CHOICES, Page, Started
from layouts.tabs.base import TabLayout, all_grids, tab_titles
from reset_core.analyses.registry import ANALYSES
from reset_core.plotting.panels import NamedFigure
from reset_core.serving.queue import JobQueue

# In the order of the toolbar and of the export dialog. `create_app` must find the list complete.
TABS: list[Tab] = [
    curves.TAB,
    points.TAB,
    surface.TAB,
    linear.TAB,
    entrain.TAB,
    coupling.TAB,
    file.TAB,
    no_cycle.TAB,
    method.TAB,
]
TABS += [
    analysis_tab(analysis)
    for kind, analysis in ANALYSES.items()
    if analysis.request and analysis.result and not any(kind in tab.kinds for tab in TABS)
]


def tab_layouts() -> list[TabLayout]:
    return [tab.layout for tab in TABS]


def option_choices() -> dict[str, dict[str, str]]:
    """The options that have a fixed set of values."""
    return {"tab": tab_titles(tab_layouts()), **CHOICES}


def side_jobs() -> dict[str, SideJob]:
    """By name, in the order in which batches start."""
    jobs: dict[str, SideJob] = {}
    for tab in TABS:
        jobs |= tab.jobs
        for view, one in tab.figures.items():
            jobs[view] = SideJob(partial(_figure_requests, view, one), one.title, one.subject)
    return dict(sorted(jobs.items(), key=lambda named: named[1].is_long))


def side_job_requests(update: PageUpdate) -> dict[str, list[SideJobRequest]]:
    """By job. Where a file stands in for one, they name the job that has opened the file."""
    requests = {name: list(job.requests(update)) for name, job in side_jobs().items()}
    for name, some in requests.items():
        if job_id := update.page.loaded_job_id(name):
            requests[name] = [{**request, "known": job_id} for request in some]
    return requests


def job_subject(page: Page, job: str) -> str | None:
    subject = side_jobs()[job].subject
    return subject(page) if subject else None


def reopening_of(result: object) -> Reopening:
    known = {kind: how for tab in TABS for kind, how in tab.reopens.items()}
    return known.get(type(result), Reopening())


def register(app: Dash, queue: JobQueue) -> None:
    for tab in TABS:
        for view, figure in tab.figures.items():
            show_figures(app, view, view, partial(_result_figures, queue, figure))
        if tab.register:
            tab.register(app, queue)


def _figure_requests(view: str, figure: JobFigure, update: PageUpdate) -> list[SideJobRequest]:
    """The job starts when its view is opened and the cycle is known, and stays for the exports."""
    page, tab = update.page, update.page.options["tab"]
    if (query := figure.query(page)) is None:
        return []
    grid = all_grids(tab_layouts())[page.grid_name if page.tab == tab else tab]
    if page.has_cycle and view in grid.views:
        page.started[view] = Started(query, page.attempt)
    started = page.started.get(view)
    if started is None or started.subject != query:
        return []
    return [SideJobRequest(query=query, attempt=started.attempt, subject=query)]


def _result_figures(queue: JobQueue, figure: JobFigure, job: JobStatus) -> list[NamedFigure]:
    result = queue.result(job["job_id"])
    return figure.figures(result.value) if result else []

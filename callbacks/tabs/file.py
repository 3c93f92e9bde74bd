"""The figures and the files of an opened result that no tab can show."""

from __future__ import annotations

from functools import partial

from dash import Dash

from callbacks.tabs.base import Downloads, ExportRow, JobStatus, Tab, show_figures
from callbacks.tabs.plain import named_figures
from layouts.tabs.file import LAYOUT
from reset_core.plotting.panels import NamedFigure
from reset_core.serving.queue import JobQueue


def file_figures(queue: JobQueue, job: JobStatus) -> list[NamedFigure]:
    result = queue.result(job["job_id"])
    return named_figures(result.value, result.portrait) if result else []


def _exports(downloads: Downloads) -> list[ExportRow]:
    page = downloads.page
    if not (page.tab == "file" and page.opened):
        return []
    route = f"jobs/{page.opened.job_id}/result"
    files = {suffix: f"{route}.{suffix}" for suffix in ("csv", "json", "html")}
    return [ExportRow("From the file", "opened", files)]


def register(app: Dash, queue: JobQueue) -> None:
    show_figures(app, "file", "file", partial(file_figures, queue))


TAB = Tab(LAYOUT, exports=_exports, register=register)

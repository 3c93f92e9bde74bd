"""Measured points on the page: their file, their traces, and the jobs for residuals and fits."""

from __future__ import annotations

import base64
from typing import Any

from dash import Dash, Input, Output

from callbacks.tabs.base import JobStatus, Reopening, SideJob, SideJobRequest, Tab
from callbacks.update import PageUpdate
from layouts import ids
from layouts.state import Page, Started
from layouts.tabs.points import LAYOUT, file_links, fit_report
from reset_core.analyses.fitting.measurements import data_text
from reset_core.analyses.fitting.report import fit_sentences, point_traces, residual_sentences
from reset_core.analyses.fitting.result import Comparison, Fit
from reset_core.errors import InputError, quoted, shortened
from reset_core.forms.points import PointsForm
from reset_core.forms.restoring import points_form
from reset_core.forms.text import read_query, rounded, write_query, written
from reset_core.plotting.style import Trace
from reset_core.serving.queue import JobQueue

LONGEST_NAME = 80
FITTED_DIGITS = 6


def take_file(update: PageUpdate, file: dict[str, str]) -> None:
    """A file that cannot be read leaves the points on show as they are."""
    page, name = update.page, shortened(file["name"], LONGEST_NAME)
    page.is_choosing_points, page.points_fault = True, ""
    try:
        text = data_text(base64.b64decode(file["content"]))
        page.points = PointsForm.guessed(name, text, page.form.card["time_unit"])
    except InputError as error:
        page.points_fault = f"{quoted(name)} was not read. {error}"


def choose(update: PageUpdate, key: str, text: str) -> None:
    page = update.page
    if page.points:
        page.points_fault = ""
        page.points.choose(key, text, page.form.card["time_unit"])


def press(update: PageUpdate, button: str) -> None:
    page = update.page
    page.points_fault, page.is_choosing_points = "", button != "close"
    if button == "remove":
        page.points = None
    elif button == "fit" and (query := _fit_query(page)):
        page.started["fit"] = Started(query, page.started.get("fit", Started(None)).attempt + 1)


def use_fit(update: PageUpdate, values: str) -> None:
    page, fitted = update.page, dict(read_query(values))
    if "zero" in fitted:
        choose(update, "zero", fitted["zero"])
    if "amplitude" in fitted:
        page.form.values["amplitude"] = fitted["amplitude"]
        update.is_edited, page.frames = True, None


def drawn_points(page: Page) -> dict[str, Trace]:
    """For the scripts, by figure. They need only the period, so they do not wait for a job."""
    measurements, _ = page.measured()
    if not (measurements and page.size and page.shown and page.shown.is_ptc):
        return {}
    return point_traces(measurements.in_turns(page.size.period, page.form.card["time_unit"]))


def residual_requests(update: PageUpdate) -> list[SideJobRequest]:
    """They wait for the curve, so as not to slow it or to repeat its fault."""
    page = update.page
    query = page.points_query() if page.result and page.frames is None else None
    return [SideJobRequest(query=query, attempt=page.attempt)] if query else []


def fit_requests(update: PageUpdate) -> list[SideJobRequest]:
    """A fit holds for one stimulus and one reading of the file, so any change ends it."""
    page, started = update.page, update.page.started.get("fit")
    if started and started.subject and started.subject == _fit_query(page):
        return [SideJobRequest(query=started.subject, attempt=started.attempt)]
    page.started.pop("fit", None)
    return []


def _fit_query(page: Page) -> str | None:
    return page.points_query(fit=page.points.choices["fit"]) if page.points else None


def _fitted_values(found: Comparison, fit: Fit) -> str:
    values = {"amplitude": fit.amplitude / found.stimulus.unit.factor, "origin": fit.zero}
    texts = {name: written(rounded(values[name], FITTED_DIGITS)) for name in fit.fitted}
    return write_query({name.replace("origin", "zero"): text for name, text in texts.items()})


def register(app: Dash, queue: JobQueue) -> None:
    def comparison(statuses: list[JobStatus]) -> Comparison | None:
        result = queue.result(statuses[0]["job_id"]) if statuses else None
        return result.value if result and isinstance(result.value, Comparison) else None

    @app.callback(
        Output(ids.POINTS_RESIDUAL, "children"),
        Output(ids.POINTS_FILES, "children"),
        Input(ids.statuses("points"), "data"),
        prevent_initial_call=True,
    )
    def show_residual(statuses: list[JobStatus]) -> tuple[str, list[Any]]:
        if not (found := comparison(statuses)):
            return "", []
        return " ".join(residual_sentences(found)), file_links(statuses[0]["job_id"])

    @app.callback(
        Output(ids.POINTS_FIT, "children"),
        Input(ids.statuses("fit"), "data"),
        prevent_initial_call=True,
    )
    def show_fit(statuses: list[JobStatus]) -> list[Any]:
        found = comparison(statuses)
        if not (found and found.fit):
            return []
        sentences = [*fit_sentences(found), *residual_sentences(found)]
        is_reliable = found.fit.outcome == "converged"
        return fit_report(sentences, is_reliable, _fitted_values(found, found.fit))


def _restore(page: Page, found: Comparison, file_name: str) -> None:
    page.points = points_form(file_name, found.measurements)


TAB = Tab(
    LAYOUT,
    kinds=("compare",),
    jobs={
        "points": SideJob(residual_requests, "the residuals"),
        "fit": SideJob(fit_requests, "the fit"),
    },
    actions={"points": press, "points file": take_file, "use fit": use_fit},
    reopens={Comparison: Reopening(restore=_restore)},
    client_state=lambda page: {"points": drawn_points(page)},
    register=register,
)

"""Measured points on the page: their file, their traces, and the jobs for residuals and fits."""

from __future__ import annotations

import base64
from typing import Any

from dash import Dash, Input, Output

from callbacks.answers import Answer, SideOrder
from callbacks.turn import Turn
from layouts import ids
from layouts.points import file_links, fit_report
from layouts.state import Page, Started
from reset_core.analyses.fitting.measurements import data_text
from reset_core.analyses.fitting.report import fit_sentences, point_traces, residual_sentences
from reset_core.analyses.fitting.result import Comparison, Fit
from reset_core.errors import InputError, quoted, shortened
from reset_core.forms.points import PointsForm
from reset_core.forms.text import read_query, rounded, write_query, written
from reset_core.plotting.style import Trace
from reset_core.serving.queue import JobQueue

LONGEST_NAME = 80
FITTED_DIGITS = 6


def take_file(turn: Turn, file: dict[str, str]) -> None:
    """A file that cannot be read leaves the points on show as they are."""
    page, name = turn.page, shortened(file["name"], LONGEST_NAME)
    page.is_choosing_points, page.points_fault = True, ""
    try:
        text = data_text(base64.b64decode(file["content"]))
        page.points = PointsForm.guessed(name, text, page.form.card["time_unit"])
    except InputError as error:
        page.points_fault = f"{quoted(name)} was not read. {error}"


def choose(turn: Turn, key: str, text: str) -> None:
    page = turn.page
    if page.points:
        page.points_fault = ""
        page.points.choose(key, text, page.form.card["time_unit"])


def press(turn: Turn, button: str) -> None:
    page = turn.page
    page.points_fault, page.is_choosing_points = "", button != "close"
    if button == "remove":
        page.points = None
    elif button == "fit" and (query := _fit_query(page)):
        page.started["fit"] = Started(query, page.started.get("fit", Started(None)).attempt + 1)


def use_fit(turn: Turn, values: str) -> None:
    page, fitted = turn.page, dict(read_query(values))
    if "zero" in fitted:
        choose(turn, "zero", fitted["zero"])
    if "amplitude" in fitted:
        page.form.values["amplitude"] = fitted["amplitude"]
        turn.is_edited, page.frames = True, None


def drawn_points(page: Page) -> dict[str, Trace]:
    """For the scripts, by figure. They need only the period, so they do not wait for a job."""
    measurements, _ = page.measured()
    if not (measurements and page.size and page.shown and page.shown.is_ptc):
        return {}
    return point_traces(measurements.in_turns(page.size.period, page.form.card["time_unit"]))


def residual_orders(turn: Turn) -> list[SideOrder]:
    """They wait for the curve, so as not to slow it or to repeat its fault."""
    page = turn.page
    query = page.points_query() if page.result and page.frames is None else None
    return [SideOrder(query=query, attempt=page.attempt)] if query else []


def fit_orders(turn: Turn) -> list[SideOrder]:
    """A fit holds for one stimulus and one reading of the file, so any change ends it."""
    page, started = turn.page, turn.page.started.get("fit")
    if started and started.subject and started.subject == _fit_query(page):
        return [SideOrder(query=started.subject, attempt=started.attempt)]
    page.started.pop("fit", None)
    return []


def _fit_query(page: Page) -> str | None:
    return page.points_query(fit=page.points.choices["fit"]) if page.points else None


def _fitted_values(found: Comparison, fit: Fit) -> str:
    values = {"amplitude": fit.amplitude / found.stimulus.unit.factor, "origin": fit.zero}
    texts = {name: written(rounded(values[name], FITTED_DIGITS)) for name in fit.fitted}
    return write_query({name.replace("origin", "zero"): text for name, text in texts.items()})


def register(app: Dash, queue: JobQueue) -> None:
    def comparison(answers: list[Answer]) -> Comparison | None:
        result = queue.result(answers[0]["ticket"]) if answers else None
        return result.value if result and isinstance(result.value, Comparison) else None

    @app.callback(
        Output(ids.POINTS_RESIDUAL, "children"),
        Output(ids.POINTS_FILES, "children"),
        Input(ids.answers("points"), "data"),
        prevent_initial_call=True,
    )
    def show_residual(answers: list[Answer]) -> tuple[str, list[Any]]:
        if not (found := comparison(answers)):
            return "", []
        return " ".join(residual_sentences(found)), file_links(answers[0]["ticket"])

    @app.callback(
        Output(ids.POINTS_FIT, "children"),
        Input(ids.answers("fit"), "data"),
        prevent_initial_call=True,
    )
    def show_fit(answers: list[Answer]) -> list[Any]:
        found = comparison(answers)
        if not (found and found.fit):
            return []
        sentences = [*fit_sentences(found), *residual_sentences(found)]
        is_reliable = found.fit.outcome == "converged"
        return fit_report(sentences, is_reliable, _fitted_values(found, found.fit))

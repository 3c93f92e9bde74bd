"""One train of the form's stimulus: the circle map's views, and the full model's beside them."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict

from dash import Dash, Input, Output, State, html, no_update
from dash.exceptions import PreventUpdate

from callbacks.answers import Answer, SideOrder
from callbacks.turn import Turn
from layouts import ids
from layouts.state import Started
from layouts.units import phase_units, unit_terms
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.entrainment.figures import actogram_figure, is_hours, train_trace_figure
from reset_core.analyses.entrainment.result import ROUGH_MAP, Entrainment
from reset_core.analyses.entrainment.verdicts import (
    VerdictLine,
    Wording,
    difference_sentence,
    map_line,
    model_line,
)
from reset_core.analyses.tongues.circle_map import predict
from reset_core.analyses.tongues.cobweb import cobweb_figure, train_torus_figure
from reset_core.analyses.tongues.prediction import Prediction
from reset_core.errors import ResetError
from reset_core.forms.form import cycle_query
from reset_core.forms.text import read_query, written
from reset_core.runs import PartialResult
from reset_core.serving.full_results import NotStoredError
from reset_core.serving.queue import JobQueue

PREDICTIONS_KEPT = 64
TRAIN_KEYS = ("amplitude", "every", "phase")  # they choose one train among a stimulus's tongues
EVICTED = "The curve is no longer stored. Press Run to compute it again."


class Train(TypedDict):
    """The PTC is the result of the job `ticket`; and `subject` is the full model's query."""

    ticket: str | None
    every: float | None
    phase: float
    subject: str | None
    units: dict[str, str]
    time_unit: str
    obstacle: str


class Mapped(NamedTuple):
    """The `curve` is for drawing, and the `prediction` is from all its points."""

    curve: Curve
    prediction: Prediction


def orders(turn: Turn) -> list[SideOrder]:
    """The job starts once the cycle is known, and only while its views are open."""
    page = turn.page
    has_cycle = page.shown and cycle_query(page.shown.query) == cycle_query(page.request)
    if not (page.shows_train and has_cycle and (query := page.train_query())):
        return []
    return [SideOrder(query=query, attempt=page.attempt, subject=query)]


def trace_edges(turn: Turn, _: str) -> None:
    page = turn.page
    attempt = page.started.get("edges", Started(None)).attempt + 1
    if query := _edge_query(turn):
        page.started["edges"] = Started(query, attempt)


def edge_orders(turn: Turn) -> list[SideOrder]:
    """The edges stay while other trains of the same stimulus are tried."""
    query, attempt = turn.page.started.get("edges", Started(None))
    if not (query and _stimulus(query) == _stimulus(_edge_query(turn) or "")):
        return []
    return [SideOrder(query=query, attempt=attempt)]


def _edge_query(turn: Turn) -> str | None:
    largest = turn.page.largest_amplitude
    return turn.page.train_query(edges=written(largest)) if largest else None


def _stimulus(query: str) -> dict[str, str]:
    return {key: text for key, text in read_query(query) if key not in TRAIN_KEYS}


def entrainment(queue: JobQueue, answers: list[Answer] | None) -> Entrainment | None:
    """The job's result, or as much of it as there is."""
    for ticket in (answer["ticket"] for answer in answers or []):
        result = queue.result(ticket)
        drawn = (
            [result] if result else [e for e in queue.events(ticket, 0) if type(e) is PartialResult]
        )
        if found := [one.value for one in drawn if isinstance(one.value, Entrainment)]:
            return found[-1] if result or len(found[-1].train.times) else None
    return None


def register(app: Dash, queue: JobQueue) -> None:
    @functools.lru_cache(PREDICTIONS_KEPT)
    def predicted(ticket: str, every: float, phase: float) -> Mapped:
        result = queue.result(ticket)
        if result is None or not isinstance(result.value, Curve):
            raise NotStoredError(EVICTED)
        return Mapped(result.value, predict(queue.wholes.opened(result).value, every, phase))

    def mapped(train: Train) -> tuple[Mapped | None, str]:
        """Or why there is none."""
        if not (train["ticket"] and train["every"]):
            return None, train["obstacle"]
        try:
            return predicted(train["ticket"], train["every"], train["phase"]), ""
        except ResetError as error:
            return None, str(error)

    @app.callback(
        Output(ids.figure("train-torus"), "data"),
        Output(ids.TORUS_DRAWN, "data"),
        Input(ids.TRAIN, "data"),
        Input(ids.TONGUES_DRAWN, "data"),
        State(ids.TORUS_DRAWN, "data"),
        prevent_initial_call=True,
    )
    def show_torus(train: Train | None, _: Any, drawn: Train | None) -> tuple[Any, ...]:
        """Without a graphics card it holds the page up, so it is drawn after the tongues."""
        if not (train and train != drawn and (found := mapped(train)[0])):
            raise PreventUpdate
        return {"figure": train_torus_figure(*found), "subject": train["subject"]}, train

    @app.callback(
        output={
            **{v: Output(ids.figure(v), "data") for v in ("cobweb", "train-trace", "actogram")},
            **{line: Output(line, "children") for line in (ids.MAP_VERDICT, ids.MODEL_VERDICT)},
            "difference": [Output(ids.DIFFERENCE, prop) for prop in ("children", "data-state")],
            "no edges": Output(ids.TRACING, "disabled"),
        },
        inputs=[Input(ids.TRAIN, "data"), Input(ids.answers("entrain"), "data")],
        prevent_initial_call=True,
    )
    def show(train: Train | None, answers: list[Answer] | None) -> dict[str, Any]:
        if train is None:
            raise PreventUpdate
        found, fault = mapped(train)
        model = entrainment(queue, [a for a in answers or [] if a["query"] == train["subject"]])
        model = model and beside(model, found)
        return _figures(train, found, model) | _words(train, found, fault, model)


def beside(model: Entrainment, found: Mapped | None) -> Entrainment:
    """The job's own prediction, and what it says of that, may be from only a part of the PTC."""
    notes = tuple(note for note in model.notes if not note.startswith(ROUGH_MAP))
    return replace(model, prediction=found.prediction if found else None, notes=notes)


def _figures(train: Train, found: Mapped | None, model: Entrainment | None) -> dict[str, Any]:
    """A figure that is not drawn anew is dimmed, as its subject is an earlier one."""
    true_phases = model.orbit.phases.tolist() if model and model.orbit and model.locked else []
    figures = {
        "cobweb": found and cobweb_figure(*found, true_phases),
        "train-trace": model and train_trace_figure(model),
        "actogram": model and is_hours(train["time_unit"]) and actogram_figure(model),
    }
    return {
        view: {"figure": figure, "subject": train["subject"]} if figure else no_update
        for view, figure in figures.items()
    }


def _words(
    train: Train, found: Mapped | None, fault: str, model: Entrainment | None
) -> dict[str, Any]:
    units = phase_units(train["units"])
    wording = Wording(units, unit_terms(units, train["time_unit"])["name"], train["time_unit"])
    state = "differs" if model and model.differences else "idle"
    return {
        ids.MAP_VERDICT: _shown(map_line(found.prediction, wording)) if found else fault,
        ids.MODEL_VERDICT: _shown(model_line(model, wording)) if model else "",
        "difference": [difference_sentence(model) if model else "", state],
        "no edges": not (model and model.orbit),
    }


def _shown(line: VerdictLine) -> list[Any]:
    return [html.Strong(line.headline), "".join(f" · {phrase}" for phrase in line.phrases)]

"""The Entrain tab: one train of the form's stimulus, and the Arnold tongues of all such trains.

The circle map's views of a train stand beside the full model's. The tongues come from the curves
of the surface, and from more where the picture is zoomed. Iterating a PTC needs no model, so the
web process does it: once for each part of the surface and range of periods.
"""

from __future__ import annotations

import functools
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict

import flask
from dash import Dash, Input, Output, State, html, no_update
from dash.exceptions import PreventUpdate

from callbacks.form import edit_form
from callbacks.http.concurrency_limit import error_response
from callbacks.http.downloads import attachment
from callbacks.tabs.base import (
    Downloads,
    ExportRow,
    JobStatus,
    Reopening,
    SideJob,
    SideJobRequest,
    Tab,
    is_active,
)
from callbacks.tabs.surface import (
    batch_requests,
    exported_parts,
    findings,
    finished_parts,
    in_jobs,
    joined_surface,
    progress_props,
)
from callbacks.update import PageUpdate
from layouts import ids
from layouts.state import Page, Started
from layouts.tabs.entrain import LAYOUT, train_slider
from layouts.units import phase_units, unit_terms
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.entrainment.figures import (
    actogram_figure,
    edge_trace,
    is_hours,
    train_trace_figure,
)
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
from reset_core.analyses.tongues.grid import Rows, assembled, lock_rows
from reset_core.analyses.tongues.prediction import Prediction
from reset_core.analyses.tongues.report import tongue_figure
from reset_core.analyses.tongues.result import IntervalWindow, Tongues
from reset_core.errors import ResetError, quoted
from reset_core.forms.text import read_query, written
from reset_core.forms.trains import TRAIN_CHOICES, Zoom, is_sound_choice, read_zoom
from reset_core.jobs.events import JobResult
from reset_core.runs import PartialResult
from reset_core.serving.exporter import FileExport
from reset_core.serving.full_results import NotStoredError
from reset_core.serving.queue import JobQueue

PREDICTIONS_KEPT = 64
TRAIN_KEYS = ("amplitude", "every", "phase")  # they choose one train among a stimulus's tongues
EVICTED = "The curve is no longer stored. Press Run to compute it again."

PARTS_KEPT = 400  # each takes 32 kB
JOBS = ("surface", "zoom", "critical", "edges")

NO_INTERVAL = "Stimuli cannot come every"


class TrainSettings(TypedDict):
    """The PTC is the result of the job `job_id`; and `subject` is the full model's query."""

    job_id: str | None
    every: float | None
    phase: float
    subject: str | None
    units: dict[str, str]
    time_unit: str
    obstacle: str


class CircleMap(NamedTuple):
    """The `curve` is for drawing, and the `prediction` is from all its points."""

    curve: Curve
    prediction: Prediction


def train_requests(update: PageUpdate) -> list[SideJobRequest]:
    """The job starts once the cycle is known, and only while its views are open."""
    page = update.page
    if not (page.shows_train and page.has_cycle and (query := page.train_query())):
        return []
    return [SideJobRequest(query=query, attempt=page.attempt, subject=query)]


def trace_edges(update: PageUpdate, _: str) -> None:
    page = update.page
    attempt = page.started.get("edges", Started(None)).attempt + 1
    if query := _edge_query(update):
        page.started["edges"] = Started(query, attempt)


def edge_requests(update: PageUpdate) -> list[SideJobRequest]:
    """The edges stay while other trains of the same stimulus are tried."""
    query, attempt = update.page.started.get("edges", Started(None))
    if not (query and _stimulus(query) == _stimulus(_edge_query(update) or "")):
        return []
    return [SideJobRequest(query=query, attempt=attempt)]


def _edge_query(update: PageUpdate) -> str | None:
    largest = update.page.largest_amplitude
    return update.page.train_query(edges=written(largest)) if largest else None


def _stimulus(query: str) -> dict[str, str]:
    return {key: text for key, text in read_query(query) if key not in TRAIN_KEYS}


def entrainment(queue: JobQueue, statuses: list[JobStatus] | None) -> Entrainment | None:
    """The job's result, or as much of it as there is."""
    for job_id in (job["job_id"] for job in statuses or []):
        result = queue.result(job_id)
        drawn = (
            [result] if result else [e for e in queue.events(job_id, 0) if type(e) is PartialResult]
        )
        if found := [one.value for one in drawn if isinstance(one.value, Entrainment)]:
            return found[-1] if result or len(found[-1].train.times) else None
    return None


def _register_train(app: Dash, queue: JobQueue) -> None:
    @functools.lru_cache(PREDICTIONS_KEPT)
    def predicted(job_id: str, every: float, phase: float) -> CircleMap:
        result = queue.result(job_id)
        if result is None or not isinstance(result.value, Curve):
            raise NotStoredError(EVICTED)
        return CircleMap(result.value, predict(queue.wholes.opened(result).value, every, phase))

    def mapped(train: TrainSettings) -> tuple[CircleMap | None, str]:
        """Or why there is none."""
        if not (train["job_id"] and train["every"]):
            return None, train["obstacle"]
        try:
            return predicted(train["job_id"], train["every"], train["phase"]), ""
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
    def show_torus(
        train: TrainSettings | None, _: Any, drawn: TrainSettings | None
    ) -> tuple[Any, ...]:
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
        inputs=[Input(ids.TRAIN, "data"), Input(ids.statuses("entrain"), "data")],
        prevent_initial_call=True,
    )
    def show(train: TrainSettings | None, statuses: list[JobStatus] | None) -> dict[str, Any]:
        if train is None:
            raise PreventUpdate
        found, fault = mapped(train)
        model = entrainment(queue, [a for a in statuses or [] if a["query"] == train["subject"]])
        model = model and beside(model, found)
        return _figures(train, found, model) | _words(train, found, fault, model)


def beside(model: Entrainment, found: CircleMap | None) -> Entrainment:
    """The job's own prediction, and what it says of that, may be from only a part of the PTC."""
    notes = tuple(note for note in model.notes if not note.startswith(ROUGH_MAP))
    return replace(model, prediction=found.prediction if found else None, notes=notes)


def _figures(
    train: TrainSettings, found: CircleMap | None, model: Entrainment | None
) -> dict[str, Any]:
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
    train: TrainSettings, found: CircleMap | None, fault: str, model: Entrainment | None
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


def zoom_requests(update: PageUpdate) -> list[SideJobRequest]:
    page = update.page
    if page.options["tab"] != "entrain" or not page.is_started("surface"):
        return []
    return batch_requests(update, in_jobs(page.zoom.finer_parts()))


def _tongues_query(page: Page) -> str | None:
    """The request for the picture on show."""
    zoom, largest, fields = page.zoom, page.largest_amplitude, dict[str, float]()
    if page.size and zoom.shortest is not None:
        shortest, longest, _ = zoom.window(page.size.period, page.duration)
        fields |= {"shortest": shortest, "longest": longest}
    if largest and (zoom.low, zoom.high) != (0, 1):
        fields |= {"lowest": zoom.low * largest, "amplitude": zoom.high * largest}
    return page.search_query(
        "tongues", **{k: written(float(f"{v:.12g}")) for k, v in fields.items()}
    )


class _RowCache:
    """The rows of the parts that were used last, by job ID and window."""

    def __init__(self, queue: JobQueue) -> None:
        self._queue, self._lock = queue, threading.Lock()
        self._known: dict[tuple[str, IntervalWindow], Rows] = {}

    def rows(self, parts: Mapping[str, JobResult], window: IntervalWindow) -> Rows:
        """From every point of the curves, not only from those that are kept for drawing.

        One call works at a time, or a busy page's overtaken calls would all do the same parts.
        """
        with self._lock:
            found = {t: self._known.pop((t, window), None) for t in parts}
            new = [job_id for job_id, rows in found.items() if rows is None]
            curves = [c for t in new for c in self._queue.wholes.opened(parts[t]).value.curves]
            fresh = lock_rows(curves, window)
            own = {t: found[t] or {a: fresh[a] for a in parts[t].value.amplitudes} for t in parts}
            self._known |= {(job_id, window): rows for job_id, rows in own.items()}
            for key in list(self._known)[:-PARTS_KEPT]:
                del self._known[key]
        return {amplitude: row for rows in own.values() for amplitude, row in rows.items()}


def _register_tongues(app: Dash, queue: JobQueue) -> None:
    cache = _RowCache(queue)
    _register_route(app.server, app.config.routes_pathname_prefix, queue, cache)

    @app.callback(
        output={
            "figure": Output(ids.figure("tongues"), "data"),
            "drawn": Output(ids.TONGUES_DRAWN, "data"),
            "status": [Output(ids.TONGUES_STATUS, prop) for prop in ("children", "data-state")],
            "trouble": Output(ids.TONGUES_TROUBLE, "children"),
            "started": Output(ids.TONGUES_START, "hidden"),
            "remark": Output(ids.EDGES_REMARK, "children"),
        },
        inputs={
            "zoom": Input(ids.TONGUES_ZOOM, "data"),
            "jobs": {job: Input(ids.statuses(job), "data") for job in JOBS},
            "before": State(ids.TONGUES_DRAWN, "data"),
        },
        prevent_initial_call=True,
    )
    def show(zoom: Any, jobs: dict[str, list[JobStatus] | None], before: Any) -> dict[str, Any]:
        if zoom is None:  # the tab is closed
            raise PreventUpdate
        whole = jobs["surface"] or []
        subject = whole[0]["subject"] if whole else None
        statuses = [one for one in [*whole, *(jobs["zoom"] or [])] if one["subject"] == subject]
        parts, is_filling = finished_parts(queue, statuses), any(map(is_active, statuses))
        points, traced = (
            findings(queue, jobs["critical"])[0].critical,
            entrainment(queue, jobs["edges"]),
        )
        over = [edge_trace(traced)] if traced and traced.edges else []
        drawn, trouble = [zoom, parts, len(points), is_filling, over], ""
        figure: Any = no_update
        try:
            if parts and drawn != before:
                result = _tongues(queue, cache, parts, "", Zoom(*zoom))
                value = replace(result.value, critical=list(points))
                assert result.portrait
                chart = tongue_figure(value, result.portrait.unit, is_filling)
                figure = {"figure": chart, "subject": subject, "over": over}
        except ResetError as error:
            trouble, drawn = str(error), []
        shown = {
            "figure": figure,
            "drawn": drawn,
            "remark": " ".join(beside(traced, None).notes if traced else ()),
        }
        return shown | progress_props(statuses, parts, trouble)


def _tongues(
    queue: JobQueue, cache: _RowCache, job_ids: Sequence[str], search: str, zoom: Zoom
) -> JobResult:
    """With the rows in the zoom and the nearest beyond it, each as far apart as `count` says."""
    began, whole = time.perf_counter(), joined_surface(queue, job_ids, search)
    surface, to = whole.surface, whole.surface.request["to"]
    window = zoom.window(surface.period, surface.request["duration"])
    low, high = (to * (place / zoom.steps) for place in zoom.span)
    parts = {
        job_id: part
        for job_id, part in zip(dict.fromkeys(job_ids), whole.parts, strict=True)
        if any(low <= amplitude <= high for amplitude in part.value.amplitudes)
    }
    rows = {a: row for a, row in cache.rows(parts, window).items() if low <= a <= high}
    count = zoom.span[1] - zoom.span[0] + 1
    surface = replace(
        surface,
        request=surface.request | {"lowest": low, "to": high, "count": count},
        critical=[point for point in surface.critical if low <= point.amplitude <= high],
        seconds=surface.seconds + time.perf_counter() - began,
    )
    if missing := sum(part * to not in rows for part in zoom.finer_parts()):
        message = f"{missing} of the zoom's curves are missing. {surface.message}".strip()
        surface = replace(surface, status="partial", message=message)
    return JobResult(assembled(surface, window, rows), whole.portrait)


def _register_route(server: flask.Flask, prefix: str, queue: JobQueue, cache: _RowCache) -> None:
    @server.get(f"{prefix}tongues.<any(csv, json, html):suffix>")
    def tongues(suffix: str) -> flask.Response:
        """As for a surface. A `zoom` has its amplitudes as parts of the largest."""
        given = flask.request.args
        zoom = read_zoom(given.get("zoom", ""), 1.0)
        try:
            result = _tongues(queue, cache, given.getlist("part"), given.get("critical", ""), zoom)
        except ResetError as error:
            return error_response(error)
        return attachment(queue, FileExport(suffix, [result]))


def choose_for_train(page: Page, name: str, text: str) -> None:
    """Only the period can be typed; the scripts make the others."""
    page.notes = [note for note in page.notes if not note.startswith(NO_INTERVAL)]
    if is_sound_choice(name, text):
        page.options[name] = text
    elif name == "every":
        page.notes.append(f"{NO_INTERVAL} {quoted(text)}; give a time above 0.")


def _choose_train(update: PageUpdate, chosen: dict[str, float | str]) -> None:
    """Some of the `TRAIN_CHOICES`, and perhaps the `amplitude`."""
    for name, value in chosen.items():
        text = value if isinstance(value, str) else written(value)
        if name == "amplitude":
            edit_form(update, name, text)
            update.page.form.values["kind"] = "ptc"
        elif name in TRAIN_CHOICES:
            choose_for_train(update.page, name, text)


def _exports(downloads: Downloads) -> list[ExportRow]:
    page = downloads.page
    rows = downloads.job_rows("entrain", "Entrainment")
    rows += downloads.job_rows("edges", "True edges", "surface")
    if page.shows_train and (parts := exported_parts(downloads)):
        zoomed = finished_parts(downloads.queue, downloads.statuses["zoom"])
        parts += [("part", job_id) for job_id in zoomed]
        parts += [("zoom", ",".join(map(repr, page.zoom)))] * bool(page.options["window"])
        files = downloads.urls("tongues", parts, "surface", spans_amplitudes=True)
        rows.append(ExportRow("Arnold tongues", "tongues", files, _tongues_query(page)))
    return rows


def register(app: Dash, queue: JobQueue) -> None:
    _register_tongues(app, queue)
    _register_train(app, queue)


TAB = Tab(
    LAYOUT,
    kinds=("entrain", "tongues"),
    jobs={
        "entrain": SideJob(train_requests, "the train", Page.train_query),
        "edges": SideJob(edge_requests, "the tongue's edges"),
        "zoom": SideJob(zoom_requests, "the zoomed tongues"),
    },
    actions={"train": _choose_train, "edges": trace_edges},
    reopens={
        # Edges would need the tongues under them.
        Entrainment: Reopening(
            "entrain", "full model's answer", ("entrain",), suits=lambda found: not found.edges
        ),
        Tongues: Reopening(spans_amplitudes=True),
    },
    exports=_exports,
    client_state=lambda page: {"train": train_slider(page)},
    register=register,
)

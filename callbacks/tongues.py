"""The Arnold tongues of the surface's curves, and of more curves where the picture is zoomed.

Iterating a PTC needs no model, so it is done here: once for each part and range of periods.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import flask
from dash import Dash, Input, Output, State, no_update
from dash.exceptions import PreventUpdate

from callbacks import surfaces
from callbacks.answers import Answer, SideOrder, is_active
from callbacks.critical import findings
from callbacks.files import attachment
from callbacks.lanes import refusal
from callbacks.trains import beside, entrainment
from callbacks.turn import Turn
from layouts import ids
from layouts.state import Page
from reset_core.analyses.entrainment.figures import edge_trace
from reset_core.analyses.tongues.grid import Rows, assembled, lock_rows
from reset_core.analyses.tongues.report import tongue_figure
from reset_core.analyses.tongues.result import IntervalWindow
from reset_core.errors import ResetError
from reset_core.forms.text import written
from reset_core.forms.trains import Zoom, read_zoom
from reset_core.jobs.events import JobResult
from reset_core.serving.exporter import FileExport
from reset_core.serving.queue import JobQueue

PARTS_KEPT = 400  # each takes 32 kB
JOBS = ("surface", "zoom", "critical", "edges")


def zoom_orders(turn: Turn) -> list[SideOrder]:
    page = turn.page
    if page.options["tab"] != "entrain" or not page.is_started("surface"):
        return []
    return surfaces.batch_orders(turn, surfaces.in_jobs(page.zoom.finer_parts()))


def export_query(page: Page) -> str | None:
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
    """The rows of the parts that were used last, by ticket and window."""

    def __init__(self, queue: JobQueue) -> None:
        self._queue, self._lock = queue, threading.Lock()
        self._known: dict[tuple[str, IntervalWindow], Rows] = {}

    def rows(self, parts: Mapping[str, JobResult], window: IntervalWindow) -> Rows:
        """From every point of the curves, not only from those that are kept for drawing.

        One call works at a time, or a busy page's overtaken calls would all do the same parts.
        """
        with self._lock:
            found = {t: self._known.pop((t, window), None) for t in parts}
            new = [ticket for ticket, rows in found.items() if rows is None]
            curves = [c for t in new for c in self._queue.wholes.opened(parts[t]).value.curves]
            fresh = lock_rows(curves, window)
            own = {t: found[t] or {a: fresh[a] for a in parts[t].value.amplitudes} for t in parts}
            self._known |= {(ticket, window): rows for ticket, rows in own.items()}
            for key in list(self._known)[:-PARTS_KEPT]:
                del self._known[key]
        return {amplitude: row for rows in own.values() for amplitude, row in rows.items()}


def register(app: Dash, queue: JobQueue) -> None:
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
            "jobs": {job: Input(ids.answers(job), "data") for job in JOBS},
            "before": State(ids.TONGUES_DRAWN, "data"),
        },
        prevent_initial_call=True,
    )
    def show(zoom: Any, jobs: dict[str, list[Answer] | None], before: Any) -> dict[str, Any]:
        if zoom is None:  # the tab is closed
            raise PreventUpdate
        whole = jobs["surface"] or []
        subject = whole[0]["subject"] if whole else None
        answers = [one for one in [*whole, *(jobs["zoom"] or [])] if one["subject"] == subject]
        parts, is_filling = surfaces.finished_parts(queue, answers), any(map(is_active, answers))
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
        return shown | surfaces.words(answers, parts, trouble)


def _tongues(
    queue: JobQueue, cache: _RowCache, tickets: Sequence[str], search: str, zoom: Zoom
) -> JobResult:
    """With the rows in the zoom and the nearest beyond it, each as far apart as `count` says."""
    began, whole = time.perf_counter(), surfaces.whole_surface(queue, tickets, search)
    surface, to = whole.surface, whole.surface.request["to"]
    window = zoom.window(surface.period, surface.request["duration"])
    low, high = (to * (place / zoom.steps) for place in zoom.span)
    parts = {
        ticket: part
        for ticket, part in zip(dict.fromkeys(tickets), whole.parts, strict=True)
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
            return refusal(error)
        return attachment(queue, FileExport(suffix, [result]))

"""The resetting surface: short jobs of a few curves each, put together as they end."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import flask
from dash import Dash, Input, Output, Patch, State, no_update
from dash.exceptions import PreventUpdate

from callbacks.answers import Answer, SideOrder, is_active
from callbacks.critical import batch_workers, findings
from callbacks.files import attachment
from callbacks.lanes import refusal
from callbacks.turn import Turn
from layouts import ids
from layouts.state import Page
from reset_core.analyses.critical.report import critical_markers
from reset_core.analyses.critical.result import CriticalAmplitudes
from reset_core.analyses.surface.report import lifted_rows, surface_figures
from reset_core.analyses.surface.result import EVEN_PARTS, Surface, joined, with_drawn_curves
from reset_core.errors import ResetError
from reset_core.forms.text import read_query
from reset_core.jobs.events import JobResult
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.style import numbers
from reset_core.serving.exporter import FileExport
from reset_core.serving.full_results import NotStoredError
from reset_core.serving.queue import JobQueue

CURVES_PER_JOB = 4
MOST_JOBS = 200
# Without a graphics card a redraw in space holds the page up, so a quick surface gets only one.
SPACE_REST_SECONDS = 4.0
EVICTED = "A part of the surface is no longer stored. Compute it again."


class Whole(NamedTuple):
    """The `surface` is for drawing, as the `parts` that it joins may be thinned."""

    surface: Surface
    portrait: Portrait
    parts: list[JobResult]
    search: JobResult | None


class Drawn(NamedTuple):
    """What the views show: so many `parts` and critical `points`."""

    subject: str
    parts: int
    points: int
    is_filling: bool
    parts_in_space: int
    space_time: float


def orders(turn: Turn) -> list[SideOrder]:
    """With a job queued behind each one, the workers do not wait while the page draws."""
    page = turn.page
    if not page.is_started("surface"):
        return []
    if page.filed and "surface" in page.filed.jobs:
        return batch_orders(turn, [page.filed.parts])
    refining = page.refining if page.is_started("critical") else []
    return batch_orders(turn, [*in_jobs(EVEN_PARTS), *refining])


def batch_orders(turn: Turn, jobs: list[list[float]]) -> list[SideOrder]:
    """Each job is some parts of the largest amplitude of the surface that was started."""
    page = turn.page
    query, share = page.search_query("rows") or "", 0.5 / batch_workers(turn.queue)
    attempt = page.started["surface"].attempt
    subject = hashlib.sha256(query.encode()).hexdigest()
    ends = [f"&parts={','.join(map(repr, parts))}" for parts in jobs]
    batch = [SideOrder(query=end, attempt=attempt, subject=subject, share=share) for end in ends]
    for first in batch[:1]:
        first["stem"] = query
    return batch


def refine(page: Page, wanted: dict[str, Any] | None) -> None:
    """Add the curves near the critical amplitudes found so far. Earlier jobs stay as they are."""
    if wanted and wanted["subject"] == page.search_query("critical"):
        known = {*EVEN_PARTS, *(part for parts in page.refining for part in parts)}
        page.refining += in_jobs([part for part in wanted["parts"] if part not in known])


def in_jobs(parts: list[float]) -> list[list[float]]:
    return [parts[start : start + CURVES_PER_JOB] for start in range(0, len(parts), CURVES_PER_JOB)]


def finished_parts(queue: JobQueue, answers: Sequence[Answer]) -> list[str]:
    """A job that was stopped, or met a curve that it could not finish, still gives the others."""
    ended = [answer for answer in answers if not is_active(answer)]
    return [a["ticket"] for a in ended if a["state"] == "done" or queue.result(a["ticket"])]


def register(app: Dash, queue: JobQueue) -> None:
    _register_route(app.server, app.config.routes_pathname_prefix, queue)

    @app.callback(
        output={
            "map": Output(ids.figure("surface-map"), "data"),
            "space": Output(ids.figure("surface-space"), "data"),
            "rows": Output(ids.SURFACE_ROWS, "data"),
            "drawn": Output(ids.SURFACE_DRAWN, "data"),
            "status": [Output(ids.SURFACE_STATUS, prop) for prop in ("children", "data-state")],
            "trouble": Output(ids.SURFACE_TROUBLE, "children"),
            "started": Output(ids.SURFACE_START, "hidden"),
        },
        inputs=[
            Input(ids.answers("surface"), "data"),
            Input(ids.answers("critical"), "data"),
            Input(ids.SURFACE_COVERED, "data"),
            State(ids.SURFACE_DRAWN, "data"),
        ],
        prevent_initial_call=True,
    )
    def show(answers: Any, search: Any, is_covered: bool, drawn: Any) -> dict[str, Any]:
        if answers is None or is_covered:  # drawing it unseen would hold the tongues up
            raise PreventUpdate
        unchanged = dict.fromkeys(("map", "space", "rows", "drawn"), no_update)
        parts, trouble = finished_parts(queue, answers), ""
        try:
            changes = _redraw(queue, answers, parts, search, drawn and Drawn(*drawn))
        except ResetError as error:
            changes, trouble = {}, str(error)
        return unchanged | changes | words(answers, parts, trouble)


def _redraw(
    queue: JobQueue, answers: list[Answer], parts: list[str], search: Any, before: Drawn | None
) -> dict[str, Any]:
    if not answers:
        return {}
    subject, found, now = answers[0]["subject"], findings(queue, search)[0], time.time()
    if before is None or before.subject != subject:
        before = Drawn(subject, 0, 0, True, 0, now)
    is_filling = any(map(is_active, answers))
    drawn = before._replace(parts=len(parts), points=len(found.critical), is_filling=is_filling)
    # The search can take minutes, so the view in space waits for its curves only once it has some.
    is_searching = any(map(is_active, search or []))
    is_rested = now - before.space_time > SPACE_REST_SECONDS
    is_due = (is_rested or not is_filling) and not (is_searching and before.parts_in_space)
    needs_space = is_due and before.parts_in_space != len(parts)
    markers = critical_markers(found.critical, found.unit)
    if not parts or (drawn == before and not needs_space):
        return {"drawn": drawn}
    if drawn.parts == before.parts and is_filling >= before.is_filling and not needs_space:
        marked = Patch()
        marked["over"] = markers
        return {"map": marked, "drawn": drawn}
    whole = whole_surface(queue, parts)
    unmarked = replace(whole.surface, critical=[])  # the markers go over the figure
    pictures = _pictures(whole._replace(surface=unmarked), is_filling)
    figures = {
        view: {"figure": one, "subject": subject} for view, one in pictures.pop("figures").items()
    }
    changes = {
        "map": figures["surface-map"] | {"over": markers},
        "rows": pictures | {"subject": subject},
    }
    if needs_space:
        drawn = drawn._replace(parts_in_space=len(parts), space_time=now)
        return changes | {"space": figures["surface-space"], "drawn": drawn}
    return changes | {"drawn": drawn}


def words(answers: list[Answer], parts: list[str], trouble: str) -> dict[str, Any]:
    curves = {a["ticket"]: dict(read_query(a["query"]))["parts"].count(",") + 1 for a in answers}
    count = f"{sum(map(curves.__getitem__, parts))} of {sum(curves.values())} curves"
    states: dict[str, str] = {answer["state"]: answer["message"] for answer in reversed(answers)}
    ending = next((one for one in ("failed", "stopped") if one in states), "cancelled")
    trouble = trouble or states.get(ending, "")
    if not answers:
        status = ["", "idle"]
    elif any(map(is_active, answers)):
        is_waiting = not parts and "running" not in states
        status, trouble = [states["queued"] if is_waiting else f"{count}…", "running"], ""
    elif trouble:
        status = [count, ending]
    else:
        status = [f"{sum(curves.values())} curves", "done"]
    return {"status": status, "trouble": trouble, "started": status[1] in ("running", "done")}


def whole_surface(queue: JobQueue, tickets: Sequence[str], search_ticket: str = "") -> Whole:
    tickets = list(dict.fromkeys(tickets))
    found = map(queue.result, tickets[:MOST_JOBS])
    parts = [part for part in found if part and isinstance(part.value, Surface)]
    portrait = parts[0].portrait if parts else None
    if portrait is None or len(parts) < len(tickets):
        raise NotStoredError(EVICTED)
    result = queue.result(search_ticket)
    search = result if result and isinstance(result.value, CriticalAmplitudes) else None
    if parts[0].opening:  # a file's surface is whole, whatever its amplitudes
        return Whole(with_drawn_curves(parts[0].value), portrait, parts[:1], None)
    surface = joined([part.value for part in parts], search.value if search else None)
    return Whole(with_drawn_curves(surface), portrait, parts, search)


def _pictures(whole: Whole, is_filling: bool) -> dict[str, Any]:
    surface, unit = whole.surface, whole.portrait.unit
    return {
        "figures": surface_figures(surface, unit, filling=is_filling),
        "amplitudes": numbers(surface.amplitudes / unit.factor),
        "phases": numbers(surface.theta_old),
        "rows": [numbers(row) for row in lifted_rows(surface).round(3)],
    }


def _register_route(server: flask.Flask, prefix: str, queue: JobQueue) -> None:
    @server.get(f"{prefix}surface.<any(figures, csv, json, html):suffix>")
    def surface(suffix: str) -> flask.Response:
        """From each `part` and perhaps a `critical` search, all by ticket."""
        given = flask.request.args
        try:
            whole = whole_surface(queue, given.getlist("part"), given.get("critical", ""))
        except ResetError as error:
            return refusal(error)
        if suffix != "figures":
            is_joined = not whole.parts[0].opening
            return attachment(queue, FileExport(suffix, whole.parts, whole.search, is_joined))
        return flask.jsonify(_pictures(whole, "filling" in given))

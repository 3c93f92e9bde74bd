"""The Surface tab: the resetting surface, and the critical amplitudes of the form's stimulus.

The surface comes from short jobs of a few curves each, which are joined as they end. The search
for critical amplitudes can take minutes, so it starts only on request. It puts marks under the
amplitude's slider, and adds curves to the surface near each of them.
"""

from __future__ import annotations

import hashlib
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import flask
from dash import Dash, Input, Output, Patch, State, no_update
from dash.exceptions import PreventUpdate

from callbacks.form import edit_form
from callbacks.http.concurrency_limit import error_response
from callbacks.http.downloads import attachment
from callbacks.tabs.base import (
    Downloads,
    ExportRow,
    JobStatus,
    Pairs,
    Reopening,
    SideJob,
    SideJobRequest,
    Tab,
    is_active,
)
from callbacks.update import PageUpdate
from layouts import ids
from layouts.state import Page, Started
from layouts.tabs.surface import LAYOUT, critical_entry, critical_mark
from reset_core.analyses.critical.report import critical_markers
from reset_core.analyses.critical.result import CriticalAmplitudes, CriticalPointsSoFar
from reset_core.analyses.surface.report import lifted_rows, surface_figures
from reset_core.analyses.surface.result import (
    EVEN_PARTS,
    Surface,
    joined,
    refining_parts,
    with_drawn_curves,
)
from reset_core.errors import ResetError
from reset_core.forms.text import number, read_query, rounded, written
from reset_core.jobs.events import JobResult, Unsuited
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.style import numbers
from reset_core.runs import PartialResult
from reset_core.serving.exporter import FileExport
from reset_core.serving.full_results import NotStoredError
from reset_core.serving.queue import JobQueue
from reset_core.stimulus.units import MODEL_UNITS

NONE_FOUND = "The PTC keeps its shape over this range of amplitudes."
SEARCHED = CriticalAmplitudes | Surface  # the second from a file
PLACES = ("form", "surface")

CURVES_PER_JOB = 4
MOST_JOBS = 200
# Without a graphics card a redraw in space holds the page up, so a quick surface gets only one.
SPACE_REST_SECONDS = 4.0
EVICTED = "A part of the surface is no longer stored. Compute it again."


def batch_workers(queue: JobQueue) -> int:
    """One worker stays free for whatever is clicked meanwhile."""
    return max(2, queue.capacity().ready - 1)


def critical_requests(update: PageUpdate) -> list[SideJobRequest]:
    """Its share leaves a surface one job for each of the batch's other workers."""
    page = update.page
    if not page.is_started("critical"):
        return []
    query, attempt = page.started["critical"]
    share = 0.5 + 0.5 / batch_workers(update.queue)
    return [SideJobRequest(query=query or "", attempt=attempt, share=share)]


def findings(queue: JobQueue, statuses: list[JobStatus] | None) -> tuple[CriticalPointsSoFar, str]:
    """The points so far, and the remark of a search that has ended."""
    for job_id in (job["job_id"] for job in statuses or []):
        result = queue.result(job_id)
        if result and result.portrait and isinstance(search := result.value, SEARCHED):
            found = CriticalPointsSoFar(
                tuple(search.critical), search.request["to"], result.portrait.unit
            )
            is_doubtful = search.status == "partial" or isinstance(search, Surface)
            remark = search.message if search.critical or is_doubtful else ""
            return found, remark or ("" if search.critical else NONE_FOUND)
        for event in reversed(queue.events(job_id, 0)):
            if isinstance(event, PartialResult) and isinstance(event.value, CriticalPointsSoFar):
                return event.value, ""
    return CriticalPointsSoFar((), 1.0, MODEL_UNITS), ""


def _why_unsuited(queue: JobQueue, statuses: list[JobStatus]) -> str:
    failed = [job["job_id"] for job in statuses if job["state"] == "failed"]
    drawn = [
        e.value
        for job_id in failed
        for e in queue.events(job_id, 0)
        if isinstance(e, PartialResult)
    ]
    return next((value.message for value in drawn if isinstance(value, Unsuited)), "")


def _register_critical(app: Dash, queue: JobQueue) -> None:
    @app.callback(
        output={
            "marks": Output(ids.MARKS, "children"),
            "entries": Output(ids.CRITICAL_LIST, "children"),
            "listed": Output(ids.CRITICAL_LISTED, "data"),
            "refining": Output(ids.REFINING, "data"),
            "remarks": [Output(ids.part("critical", place), "children") for place in PLACES],
            "started": [Output(ids.action("critical", place), "hidden") for place in PLACES],
        },
        inputs=[
            Input(ids.statuses("critical"), "data"),
            State(ids.CRITICAL_LISTED, "data"),
            State(ids.REFINING, "data"),
        ],
        prevent_initial_call=True,
    )
    def show(
        statuses: list[JobStatus], listed: list[float] | None, refining: Any
    ) -> dict[str, Any]:
        found, remark = findings(queue, statuses)
        points = sorted(found.critical, key=lambda point: point.amplitude)
        is_done = any(job["state"] == "done" for job in statuses)
        remark = remark if is_done else _why_unsuited(queue, statuses)
        parts = refining_parts(points, found.to)
        wanted = {"subject": statuses[0]["query"], "parts": parts} if parts else None
        shown = {
            "refining": no_update if wanted in (None, refining) else wanted,
            "listed": [point.amplitude for point in points],
            "remarks": ["" if points else remark, remark],
            "started": [is_done or bool(remark) or any(map(is_active, statuses))] * len(PLACES),
        }
        if shown["listed"] == (listed or []):  # building them again would lose a click
            return shown | dict.fromkeys(("marks", "entries", "listed"), no_update)
        return shown | {
            "marks": [critical_mark(point, found.unit) for point in points],
            "entries": [critical_entry(point, found.unit) for point in points],
        }


class JoinedSurface(NamedTuple):
    """The `surface` is for drawing, as the `parts` that it joins may be thinned."""

    surface: Surface
    portrait: Portrait
    parts: list[JobResult]
    search: JobResult | None


class DrawnSurface(NamedTuple):
    """What the views show: so many `parts` and critical `points`."""

    subject: str
    parts: int
    points: int
    is_filling: bool
    parts_in_space: int
    space_time: float


def surface_requests(update: PageUpdate) -> list[SideJobRequest]:
    """With a job queued behind each one, the workers do not wait while the page draws."""
    page = update.page
    if not page.is_started("surface"):
        return []
    if page.loaded_result and "surface" in page.loaded_result.jobs:
        return batch_requests(update, [page.loaded_result.parts])
    refining = page.refining if page.is_started("critical") else []
    return batch_requests(update, [*in_jobs(EVEN_PARTS), *refining])


def batch_requests(update: PageUpdate, jobs: list[list[float]]) -> list[SideJobRequest]:
    """Each job is some parts of the largest amplitude of the surface that was started."""
    page = update.page
    query, share = page.search_query("rows") or "", 0.5 / batch_workers(update.queue)
    attempt = page.started["surface"].attempt
    subject = hashlib.sha256(query.encode()).hexdigest()
    ends = [f"&parts={','.join(map(repr, parts))}" for parts in jobs]
    batch = [
        SideJobRequest(query=end, attempt=attempt, subject=subject, share=share) for end in ends
    ]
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


def finished_parts(queue: JobQueue, statuses: Sequence[JobStatus]) -> list[str]:
    """A job that was stopped, or met a curve that it could not finish, still gives the others."""
    ended = [job for job in statuses if not is_active(job)]
    return [a["job_id"] for a in ended if a["state"] == "done" or queue.result(a["job_id"])]


def _register_surface(app: Dash, queue: JobQueue) -> None:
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
            Input(ids.statuses("surface"), "data"),
            Input(ids.statuses("critical"), "data"),
            Input(ids.SURFACE_COVERED, "data"),
            State(ids.SURFACE_DRAWN, "data"),
        ],
        prevent_initial_call=True,
    )
    def show(statuses: Any, search: Any, is_covered: bool, drawn: Any) -> dict[str, Any]:
        if statuses is None or is_covered:  # drawing it unseen would hold the tongues up
            raise PreventUpdate
        unchanged = dict.fromkeys(("map", "space", "rows", "drawn"), no_update)
        parts, trouble = finished_parts(queue, statuses), ""
        try:
            changes = _redraw(queue, statuses, parts, search, drawn and DrawnSurface(*drawn))
        except ResetError as error:
            changes, trouble = {}, str(error)
        return unchanged | changes | progress_props(statuses, parts, trouble)


def _redraw(
    queue: JobQueue,
    statuses: list[JobStatus],
    parts: list[str],
    search: Any,
    before: DrawnSurface | None,
) -> dict[str, Any]:
    if not statuses:
        return {}
    subject, found, now = statuses[0]["subject"], findings(queue, search)[0], time.time()
    if before is None or before.subject != subject:
        before = DrawnSurface(subject, 0, 0, True, 0, now)
    is_filling = any(map(is_active, statuses))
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
    combined = joined_surface(queue, parts)
    unmarked = replace(combined.surface, critical=[])  # the markers go over the figure
    data = _drawing_data(combined._replace(surface=unmarked), is_filling)
    figures = {
        view: {"figure": one, "subject": subject} for view, one in data.pop("figures").items()
    }
    changes = {
        "map": figures["surface-map"] | {"over": markers},
        "rows": data | {"subject": subject},
    }
    if needs_space:
        drawn = drawn._replace(parts_in_space=len(parts), space_time=now)
        return changes | {"space": figures["surface-space"], "drawn": drawn}
    return changes | {"drawn": drawn}


def progress_props(statuses: list[JobStatus], parts: list[str], trouble: str) -> dict[str, Any]:
    curves = {a["job_id"]: dict(read_query(a["query"]))["parts"].count(",") + 1 for a in statuses}
    count = f"{sum(map(curves.__getitem__, parts))} of {sum(curves.values())} curves"
    states: dict[str, str] = {job["state"]: job["message"] for job in reversed(statuses)}
    ending = next((one for one in ("failed", "stopped") if one in states), "cancelled")
    trouble = trouble or states.get(ending, "")
    if not statuses:
        status = ["", "idle"]
    elif any(map(is_active, statuses)):
        is_waiting = not parts and "running" not in states
        status, trouble = [states["queued"] if is_waiting else f"{count}…", "running"], ""
    elif trouble:
        status = [count, ending]
    else:
        status = [f"{sum(curves.values())} curves", "done"]
    return {"status": status, "trouble": trouble, "started": status[1] in ("running", "done")}


def joined_surface(queue: JobQueue, job_ids: Sequence[str], search_id: str = "") -> JoinedSurface:
    job_ids = list(dict.fromkeys(job_ids))
    found = map(queue.result, job_ids[:MOST_JOBS])
    parts = [part for part in found if part and isinstance(part.value, Surface)]
    portrait = parts[0].portrait if parts else None
    if portrait is None or len(parts) < len(job_ids):
        raise NotStoredError(EVICTED)
    result = queue.result(search_id)
    search = result if result and isinstance(result.value, CriticalAmplitudes) else None
    if parts[0].opening:  # a file's surface is whole, whatever its amplitudes
        return JoinedSurface(with_drawn_curves(parts[0].value), portrait, parts[:1], None)
    surface = joined([part.value for part in parts], search.value if search else None)
    return JoinedSurface(with_drawn_curves(surface), portrait, parts, search)


def _drawing_data(combined: JoinedSurface, is_filling: bool) -> dict[str, Any]:
    surface, unit = combined.surface, combined.portrait.unit
    return {
        "figures": surface_figures(surface, unit, filling=is_filling),
        "amplitudes": numbers(surface.amplitudes / unit.factor),
        "phases": numbers(surface.theta_old),
        "rows": [numbers(row) for row in lifted_rows(surface).round(3)],
    }


def _register_route(server: flask.Flask, prefix: str, queue: JobQueue) -> None:
    @server.get(f"{prefix}surface.<any(figures, csv, json, html):suffix>")
    def surface(suffix: str) -> flask.Response:
        """From each `part` and perhaps a `critical` search, all by job ID."""
        given = flask.request.args
        try:
            combined = joined_surface(queue, given.getlist("part"), given.get("critical", ""))
        except ResetError as error:
            return error_response(error)
        if suffix != "figures":
            is_joined = not combined.parts[0].opening
            return attachment(queue, FileExport(suffix, combined.parts, combined.search, is_joined))
        return flask.jsonify(_drawing_data(combined, "filling" in given))


def _go(update: PageUpdate, target: str) -> None:
    """To the PTC of one amplitude, and to the point nearest to an old phase."""
    amplitude, phase = target.split(",")
    edit_form(update, "amplitude", amplitude)
    update.page.form.values["kind"] = "ptc"
    update.pointer |= {"touch": "", "point": written(rounded(number(phase), 7))}


def exported_parts(downloads: Downloads) -> Pairs:
    """The jobs that make up the surface, for the URL of a file; none until some have ended."""
    job_ids = finished_parts(downloads.queue, downloads.statuses["surface"])
    searches = [("critical", job["job_id"]) for job in downloads.statuses["critical"]]
    return [*(("part", job_id) for job_id in job_ids), *searches] if job_ids else []


def _exports(downloads: Downloads) -> list[ExportRow]:
    page, rows = downloads.page, []
    if not page.loaded_job_id("surface"):  # a file's surface has the search in it
        rows += downloads.job_rows("critical", "Critical amplitudes", "surface", True)
    if parts := exported_parts(downloads):
        files = downloads.urls("surface", parts, "surface", spans_amplitudes=True)
        rows.append(ExportRow("Surface", "surface", files, page.search_query("surface")))
    return rows


def _search_query(page: Page) -> str | None:
    return page.search_query("critical")


def _restore(page: Page, found: Surface | CriticalAmplitudes, _: str) -> None:
    if not (loaded := page.loaded_result):
        return
    page.started |= dict.fromkeys(loaded.jobs, Started(_search_query(page)))
    if isinstance(found, Surface):
        parts = [min(float(size), 1.0) for size in found.amplitudes / found.request["to"]]
        page.loaded_result = loaded._replace(parts=parts)


def register(app: Dash, queue: JobQueue) -> None:
    _register_critical(app, queue)
    _register_surface(app, queue)


TAB = Tab(
    LAYOUT,
    kinds=("surface", "critical"),
    jobs={
        "surface": SideJob(
            surface_requests, "the curves of all amplitudes", _search_query, is_long=True
        ),
        "critical": SideJob(
            critical_requests, "the critical amplitudes", _search_query, is_long=True
        ),
    },
    actions={
        "critical": lambda update, _: update.start("critical"),
        "surface": lambda update, _: update.start("surface"),
        "go": _go,
    },
    reopens={
        Surface: Reopening(
            "surface", "surface", ("surface", "critical"), spans_amplitudes=True, restore=_restore
        ),
        # It is shown alone, but the slider gets its marks.
        CriticalAmplitudes: Reopening(jobs=("critical",), spans_amplitudes=True, restore=_restore),
    },
    exports=_exports,
    register=register,
)

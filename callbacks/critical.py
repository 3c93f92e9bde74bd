"""Critical amplitudes of the form's stimulus: marks under the amplitude's slider, and a list.

The search can take minutes, so it starts only on request.
"""

from __future__ import annotations

from typing import Any

from dash import Dash, Input, Output, State, no_update

from callbacks.answers import Answer, SideOrder, is_active
from callbacks.turn import Turn
from layouts import ids
from layouts.lists import critical_entry, critical_mark
from reset_core.analyses.critical.result import CriticalAmplitudes, CriticalPointsSoFar
from reset_core.analyses.surface.result import Surface, refining_parts
from reset_core.jobs.events import Unsuited
from reset_core.runs import PartialResult
from reset_core.serving.queue import JobQueue
from reset_core.stimulus.units import MODEL_UNITS

NONE_FOUND = "The PTC keeps its shape over this range of amplitudes."
SEARCHED = CriticalAmplitudes | Surface  # the second from a file
PLACES = ("form", "surface")


def batch_workers(queue: JobQueue) -> int:
    """One worker stays free for whatever is clicked meanwhile."""
    return max(2, queue.capacity().ready - 1)


def orders(turn: Turn) -> list[SideOrder]:
    """Its share leaves a surface one job for each of the batch's other workers."""
    page = turn.page
    if not page.is_started("critical"):
        return []
    query, attempt = page.started["critical"]
    share = 0.5 + 0.5 / batch_workers(turn.queue)
    return [SideOrder(query=query or "", attempt=attempt, share=share)]


def findings(queue: JobQueue, answers: list[Answer] | None) -> tuple[CriticalPointsSoFar, str]:
    """The points so far, and the remark of a search that has ended."""
    for ticket in (answer["ticket"] for answer in answers or []):
        result = queue.result(ticket)
        if result and result.portrait and isinstance(search := result.value, SEARCHED):
            found = CriticalPointsSoFar(
                tuple(search.critical), search.request["to"], result.portrait.unit
            )
            is_doubtful = search.status == "partial" or isinstance(search, Surface)
            remark = search.message if search.critical or is_doubtful else ""
            return found, remark or ("" if search.critical else NONE_FOUND)
        for event in reversed(queue.events(ticket, 0)):
            if isinstance(event, PartialResult) and isinstance(event.value, CriticalPointsSoFar):
                return event.value, ""
    return CriticalPointsSoFar((), 1.0, MODEL_UNITS), ""


def _why_unsuited(queue: JobQueue, answers: list[Answer]) -> str:
    failed = [answer["ticket"] for answer in answers if answer["state"] == "failed"]
    drawn = [
        e.value
        for ticket in failed
        for e in queue.events(ticket, 0)
        if isinstance(e, PartialResult)
    ]
    return next((value.message for value in drawn if isinstance(value, Unsuited)), "")


def register(app: Dash, queue: JobQueue) -> None:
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
            Input(ids.answers("critical"), "data"),
            State(ids.CRITICAL_LISTED, "data"),
            State(ids.REFINING, "data"),
        ],
        prevent_initial_call=True,
    )
    def show(answers: list[Answer], listed: list[float] | None, refining: Any) -> dict[str, Any]:
        found, remark = findings(queue, answers)
        points = sorted(found.critical, key=lambda point: point.amplitude)
        is_done = any(answer["state"] == "done" for answer in answers)
        remark = remark if is_done else _why_unsuited(queue, answers)
        parts = refining_parts(points, found.to)
        wanted = {"subject": answers[0]["query"], "parts": parts} if parts else None
        shown = {
            "refining": no_update if wanted in (None, refining) else wanted,
            "listed": [point.amplitude for point in points],
            "remarks": ["" if points else remark, remark],
            "started": [is_done or bool(remark) or any(map(is_active, answers))] * len(PLACES),
        }
        if shown["listed"] == (listed or []):  # building them again would lose a click
            return shown | dict.fromkeys(("marks", "entries", "listed"), no_update)
        return shown | {
            "marks": [critical_mark(point, found.unit) for point in points],
            "entries": [critical_entry(point, found.unit) for point in points],
        }

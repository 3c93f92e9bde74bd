"""The one way into the job queue, from a job request that the page sends.

The page draws each job's ID at random, so sending a job request again picks its job up. A job
request is a dictionary with a `query`, as in the URL. It may name the job that it `replaces`, and
say that it is one of a `batch` of many. `validated_request` has its other keys.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from pydantic import BaseModel

from callbacks.http.browsers import browser_id
from callbacks.http.concurrency_limit import BusyError
from reset_core.analyses.curves.result import Branch, Curve
from reset_core.analyses.requests import Request
from reset_core.errors import InputError, ResetError
from reset_core.forms.angles import direction_at
from reset_core.forms.form import KINDS, Form
from reset_core.forms.text import read_query, write_query
from reset_core.jobs.requests import make_request
from reset_core.serving.preview_jobs import preview_job_id
from reset_core.serving.queue import JobQueue
from reset_core.serving.saved_models import request_from_query, safe_name
from reset_core.serving.schedule import Owner

JobRequest = dict[str, Any]

# Begins the ID of a job for a slider that is being dragged. Its result is not written to disk.
PREVIEW = "preview-"
CLIFF_SLOPE = 1e7  # times the error of a drawn orbit, this would begin to show


def checked_job_id(job_id: object) -> str:
    if not (isinstance(job_id, str) and re.fullmatch("[0-9a-f]{32}", job_id)):
        raise ValueError("A job ID is 32 hexadecimal digits.")
    return job_id


def queue_id(job_id: str) -> str:
    """The queue's name for a job ID of the page, which may be a preview's."""
    digits = checked_job_id(job_id.removeprefix(PREVIEW))
    return preview_job_id(digits) if job_id.startswith(PREVIEW) else digits


def submit(queue: JobQueue, job_id: str, wanted: JobRequest | Request) -> ResetError | None:
    """Queue a job. A refusal becomes the job's status, and is returned as well.

    Only a preview that finds the queue full raises, with `BusyError`: it can be sent again.
    """
    name, is_preview = queue_id(job_id), job_id.startswith(PREVIEW)
    given = {} if isinstance(wanted, BaseModel) else wanted
    if is_preview:  # as a batch, previews leave the queue's room to the curves that people wait for
        owner = Owner(f"{browser_id()} dragging", batch=True)
    else:
        owner = Owner(browser_id(), bool(given.get("batch")))
    request = refusal = None
    try:
        if isinstance(wanted, BaseModel):
            request = wanted
        else:
            request = preview_request(wanted) if is_preview else validated_request(queue, wanted)
        queue.submit(name, request, owner)
    except ResetError as error:
        if is_preview and request is not None:
            raise BusyError(str(error)) from None
        queue.refuse(name, str(refusal := error))
    if given.get("replaces"):  # only now, so that an equal request keeps its job
        queue.cancel(checked_job_id(given["replaces"]))
    return refusal


def validated_request(queue: JobQueue, job_request: JobRequest) -> Request:
    """With a `point` of the job `curve`, a job request asks for an orbit;
    with `inGap` too, for that of the reset at this abscissa, where the curve has no points.

    With a `draft` from the editor, it asks for that text to be read. The one for the page's
    curve says what the form `varies`, since a URL can name any kind of job there.
    """
    if (kind := job_request.get("varies", "ptc")) not in KINDS:
        raise InputError(
            f"There is no kind {kind!r:.40} of curve; choose one under Vary, or give the "
            f"address one of {', '.join(KINDS)}."
        )
    if "draft" in job_request:
        draft = {
            "name": safe_name(job_request["draft"]["name"]),
            "text": job_request["draft"]["text"],
        }
        return make_request({"kind": "read", "model": draft})
    request = request_from_query(job_request["query"])
    if "point" not in job_request:
        return request
    result = queue.result(checked_job_id(job_request["curve"]))
    if result is None or not isinstance(result.value, Curve):
        raise ResetError("The curve is no longer stored. Press Run to compute it again.")
    if "inGap" in job_request:
        factor = result.portrait.unit.factor if result.portrait else 1.0
        return _gap_orbit_request(request, result.value, float(job_request["inGap"]) * factor)
    return _orbit_request(request, queue.wholes.opened(result).value, job_request["point"])


def _gap_orbit_request(request: Request, curve: Curve, x: float) -> Request:
    if not any(gap.start <= x <= gap.end for gap in curve.gaps):
        raise InputError("The curve has no gap there; select another reset.")
    return make_request({"kind": "orbit", "model": request.model, "sweep": curve.sweep, "x": x})


def _orbit_request(request: Request, curve: Curve, point: int) -> Request:
    """`point` counts through all branches of the whole curve. One from a file has no anchors."""
    for branch in curve.branches:
        if 0 <= point < len(branch.x):
            if not branch.anchors and _is_on_cliff(branch, point, curve.sweep.end):
                raise ResetError("A file holds no orbits on cliffs. Press Run to see this one.")
            anchors = branch.anchors[point].tolist() if branch.anchors else []
            reset = {"sweep": curve.sweep, "x": float(branch.x[point]), "anchors": anchors}
            return make_request({"kind": "orbit", "model": request.model, **reset})
        point -= len(branch.x)
    raise InputError("The curve has no such point; select another.")


def _is_on_cliff(branch: Branch, point: int, end: float) -> bool:
    """There the abscissa alone would give another orbit."""
    near = slice(max(0, point - 1), point + 2)
    rises, runs = np.abs(np.diff(branch.theta_new[near])), np.diff(branch.x[near]) / end
    return bool((rises > CLIFF_SLOPE * runs).any())


def preview_request(job_request: JobRequest) -> Request:
    """The `query` with the slider `key` at `text`. An angle needs its `plane` and `variables`."""
    key, text, fields = (
        job_request["key"],
        job_request["text"],
        dict(read_query(job_request["query"])),
    )
    if key == "angle":
        form = Form({"variables": job_request["variables"]}, {"plane": job_request["plane"]})
        key, text = "direction", direction_at(form, text)
        fields.pop("unit", None)  # as in the form, which has it only for a named variable
    request = request_from_query(write_query(fields | {key: text}))
    if request.kind not in KINDS:
        raise InputError("Only a curve can follow a slider.")
    return request

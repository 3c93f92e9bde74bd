"""From what the page orders to the request that a worker computes."""

from __future__ import annotations

import numpy as np

from callbacks.manager import Order, checked_ticket
from reset_core.analyses.curves.result import Branch, Curve
from reset_core.analyses.requests import Request
from reset_core.errors import InputError, ResetError
from reset_core.forms.form import KINDS
from reset_core.jobs.requests import make_request
from reset_core.serving.queue import JobQueue
from reset_core.serving.saved_models import request_from_query, safe_name

CLIFF_SLOPE = 1e7  # times the error of a drawn orbit, this would begin to show


def translate(queue: JobQueue, order: Order) -> Request:
    """An order holds a query. With a `point` of the job `curve`, it asks for an orbit;
    with `inGap` too, for that of the reset at this abscissa, where the curve has no points.

    With a `draft` from the editor, it asks for that text to be read. The order for the page's
    curve says what the form `varies`, since an address can name any kind of job there.
    """
    if (kind := order.get("varies", "ptc")) not in KINDS:
        raise InputError(
            f"There is no kind {kind!r:.40} of curve; choose one under Vary, or give the "
            f"address one of {', '.join(KINDS)}."
        )
    if "draft" in order:
        draft = {"name": safe_name(order["draft"]["name"]), "text": order["draft"]["text"]}
        return make_request({"kind": "read", "model": draft})
    request = request_from_query(order["query"])
    if "point" not in order:
        return request
    result = queue.result(checked_ticket(order["curve"]))
    if result is None or not isinstance(result.value, Curve):
        raise ResetError("The curve is no longer stored. Press Run to compute it again.")
    if "inGap" in order:
        factor = result.portrait.unit.factor if result.portrait else 1.0
        return _gap_orbit_request(request, result.value, float(order["inGap"]) * factor)
    return _orbit_request(request, queue.wholes.opened(result).value, order["point"])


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

"""The points that a thinned curve leaves out, for assets/jobs/detail.mjs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import flask
import numpy as np

from callbacks.http.concurrency_limit import ConcurrencyLimit, error_response
from reset_core.analyses.curves.excerpts import FLAT_FIGURES, around, in_window
from reset_core.analyses.curves.figures import curve_figures, curve_track
from reset_core.analyses.curves.result import Curve
from reset_core.arrays import Array
from reset_core.errors import InputError, ResetError
from reset_core.forms.text import number
from reset_core.jobs.events import JobResult
from reset_core.plotting.portrait import Portrait, thinned_portrait
from reset_core.plotting.style import columns, numbers
from reset_core.serving.full_results import NotStoredError
from reset_core.serving.queue import JobQueue
from reset_core.stimulus.units import MODEL_UNITS

PLACES = 2
MOST_VARIABLES = 4  # three axes, and the time trace
ROWS_AT_ONCE = 1000
NARROWEST, WIDEST = 1e-100, 1e100  # so that places in sizes of the window stay finite


def register(server: flask.Flask, prefix: str, queue: JobQueue) -> None:
    limit = ConcurrencyLimit(PLACES, "with other people's zooms")

    @server.get(f"{prefix}jobs/<job_id>/detail")
    def detail(job_id: str) -> flask.Response:
        """What a `figure` shows in a `window`; the points around a `point` of a URL; or
        the cycle and its resets in a few `variables`, by position."""
        result, asked = queue.result(job_id), flask.request.args.to_dict()
        try:
            if result is None or not isinstance(result.value, Curve) or not result.value.branches:
                raise NotStoredError(
                    "The curve is no longer stored. Press Run to compute it again."
                )
            return flask.jsonify(limit.run(lambda: _detail(queue.wholes.opened(result), asked)))
        except ResetError as error:
            return error_response(error)


def _detail(result: JobResult, asked: Mapping[str, str]) -> dict[str, Any]:
    unit = result.portrait.unit if result.portrait else MODEL_UNITS
    if "variables" in asked and result.portrait:
        return _in_variables(result.portrait, asked["variables"])
    if "point" in asked:
        x, theta_new, *_ = (*map(number, asked["point"].split(",")), math.nan)
        if not abs(x) < WIDEST:
            raise InputError("The point cannot be read; give its abscissa, as in point=0.25.")
        return {"track": curve_track(around(result.value, x * unit.factor, theta_new), unit)}
    if (figure := asked.get("figure", "")) not in FLAT_FIGURES:
        raise InputError(f"There is no such figure; choose one of {', '.join(FLAT_FIGURES)}.")
    excerpt = in_window(result.value, figure, _window(asked.get("window", "")), unit)
    traces = curve_figures(excerpt, unit)[figure]["data"]
    return {
        "traces": [trace for trace in traces if trace["uid"] in ("curve", "extrema")],
        "track": curve_track(excerpt, unit),
    }


def _in_variables(portrait: Portrait, text: str) -> dict[str, Any]:
    """These then have the budget that all variables shared."""
    known = {str(position): position for position in range(len(portrait.variables))}
    names = text.split(",")
    if not (portrait.resets and len(names) <= MOST_VARIABLES and set(names) <= set(known)):
        raise InputError(
            f"Give up to {MOST_VARIABLES} variables by position, from 0 to {len(known) - 1}."
        )

    def chosen(states: Array) -> Array:
        starts, positions = range(0, len(states), ROWS_AT_ONCE), [known[name] for name in names]
        return np.concatenate([states[i : i + ROWS_AT_ONCE][:, positions] for i in starts])

    resets = portrait.resets
    resets = replace(
        resets, x=resets.x[:], states=chosen(resets.states), linear=np.zeros(len(resets.x))
    )
    few = thinned_portrait(
        replace(portrait, phases=portrait.phases[:], states=chosen(portrait.states), resets=resets)
    )
    resets = few.resets or resets
    return {
        "phases": numbers(few.phases),
        "abscissae": numbers(resets.x / portrait.unit.factor),
        "columns": {
            uid: dict(zip(names, columns(states), strict=True))
            for uid, states in (("cycle", few.states), ("perturbed", resets.states))
        },
    }


def _window(text: str) -> list[float]:
    edges = [number(part) for part in text.split(",")]
    is_sound = len(edges) == 4 and all(abs(edge) < WIDEST for edge in edges)
    if not (is_sound and min(edges[1] - edges[0], edges[3] - edges[2]) > NARROWEST):
        raise InputError("The window must be XMIN,XMAX,YMIN,YMAX, with each MIN below its MAX.")
    return edges

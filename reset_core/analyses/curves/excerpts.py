"""The parts of a long curve that the page draws: an overview, or all that a window shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from reset_core.analyses.curves.outlines import fewer_dots
from reset_core.analyses.curves.result import Branch, Curve, CurveExcerpt
from reset_core.arrays import Array, IntArray
from reset_core.plotting.thinning import line_ends, path_rows, scaled
from reset_core.stimulus.units import Unit

MOST_POINTS = 4000  # each costs the page about 340 bytes, over all of its views
EXTREMUM_COLUMNS = 500  # where extrema crowd, each of these shows its highest and its lowest
EVEN_PLACES = 400  # so that there are points to select where the curve is straight
NEIGHBOURS = 20  # on each side of a point that was asked for
# The bottom of each flat figure that wraps its ordinate round.
FLAT_FIGURES = {"ptc": 0.0, "ptc/lifted": None, "ptc/arclength": None, "prc": -0.5}


class Track(NamedTuple):
    """All branches end to end, and the row of each of the `extrema`."""

    x: Array
    theta_new: Array
    lengths: Array
    extrema: IntArray


def arclengths(curve: Curve) -> list[Array]:
    """The distance along each branch, with the abscissa scaled to 1. A gap counts its width."""
    if isinstance(curve, CurveExcerpt):
        return curve.lengths
    lengths, travelled, reached = [], 0.0, 0.0
    for branch in curve.branches:
        x, theta_new = np.asarray(branch.x), np.asarray(branch.theta_new)
        across = np.diff(x, prepend=reached) / curve.sweep.end
        up = np.diff(theta_new, prepend=theta_new[0])
        lengths.append(travelled + np.hypot(across, up).cumsum())
        travelled, reached = lengths[-1][-1], x[-1]
    return lengths


def track_of(curve: Curve) -> Track:
    x = _in_one([branch.x for branch in curve.branches])
    theta_new = _in_one([branch.theta_new for branch in curve.branches])
    return Track(x, theta_new, _in_one(arclengths(curve)), _extrema(curve, x, theta_new))


def _in_one(lines: Sequence[Array]) -> Array:
    return np.concatenate([np.asarray(line) for line in lines] or [np.empty(0)])


def _extrema(curve: Curve, x: Array, theta_new: Array) -> IntArray:
    """The row of each. An extremum is a computed point, and complex numbers sort by x first."""
    if not curve.extrema:
        return np.empty(0, int)
    points, wanted = x + 1j * theta_new, np.array([complex(*e[1:]) for e in curve.extrema])
    order = np.argsort(points, kind="stable")
    after = np.searchsorted(points, wanted, sorter=order)
    pairs = order[np.clip([after - 1, after], 0, len(x) - 1)]
    return pairs[np.abs(points[pairs] - wanted).argmin(axis=0), np.arange(len(wanted))]


def overview(curve: Curve) -> Curve:
    """The curve itself, if it is short."""
    if sum(len(branch.x) for branch in curve.branches) <= MOST_POINTS:
        return curve
    track = track_of(curve)
    up = track.theta_new / (min(1.0, np.ptp(track.theta_new)) or 1.0)
    return _thinned(curve, track, np.arange(len(up)), (scaled(track.x), up))


def in_window(curve: Curve, figure: str, window: Sequence[float], unit: Unit) -> CurveExcerpt:
    """The stretches that one of the `FLAT_FIGURES` shows between XMIN, XMAX, YMIN and YMAX."""
    track, (left, right, bottom, top) = track_of(curve), window
    across = track.lengths if figure == "ptc/arclength" else track.x / unit.factor
    up = track.theta_new
    if figure == "prc":
        up = up - (track.x if curve.sweep.abscissa == "theta_old" else curve.sweep.phase)
    steps = _steps_between(across, left, right, wraps=False)
    seen = steps & _steps_between(up, bottom, top, wraps=FLAT_FIGURES[figure] is not None)
    if np.count_nonzero(np.diff(seen)) < MOST_POINTS // 4:  # else their ends would take all
        steps = seen
    rows = np.flatnonzero(np.r_[steps, False] | np.r_[False, steps])
    height = min(top - bottom, 1.0)
    return _thinned(curve, track, rows, (across[rows] / (right - left), up[rows] / height))


def _steps_between(values: Array, low: float, high: float, wraps: bool) -> Any:
    """Whether each step from a point to the next passes between two levels."""
    least, most = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
    if wraps:
        return np.ceil(least - high) <= np.floor(most - low)
    return (least <= high) & (most >= low)


def around(curve: Curve, x: float, theta_new: float) -> CurveExcerpt:
    """The point nearest to an abscissa, with its neighbours. `theta_new` decides on a cliff."""
    track = track_of(curve)
    cost = np.abs(track.x - x) / curve.sweep.end
    nearest = int((cost + 1e-4 * np.nan_to_num(np.abs(track.theta_new - theta_new))).argmin())
    rows = np.arange(max(0, nearest - NEIGHBOURS), min(len(cost), nearest + NEIGHBOURS + 1))
    return _thinned(curve, track, rows, (track.x[rows], track.theta_new[rows]))


def _thinned(curve: Curve, track: Track, rows: IntArray, view: tuple[Array, Array]) -> CurveExcerpt:
    """From some `rows` of the track, with their coordinates in sizes of the `view`."""
    begins = np.diff(rows, prepend=-2) > 1
    firsts = np.cumsum([len(branch.x) for branch in curve.branches])
    begins |= np.isin(rows, firsts)
    starts = np.flatnonzero(begins)
    inside = np.flatnonzero(np.isin(track.extrema, rows))
    extrema = np.searchsorted(rows, track.extrema[inside])
    marked = _marked(view[0][extrema], view[1][extrema])
    fixed = [
        line_ends(np.diff(starts, append=len(rows))),
        extrema[marked],
        np.flatnonzero(np.diff(np.floor(EVEN_PLACES * scaled(view[0]))))[:EVEN_PLACES],
    ]
    kept = path_rows(view, MOST_POINTS, np.unique(np.concatenate(fixed)))
    stretches = np.split(rows[kept], np.searchsorted(kept, starts))[1:]
    whole: dict[str, Any] = {field.name: getattr(curve, field.name) for field in fields(Curve)}
    whole["branches"] = [
        Branch(curve.sweep.abscissa, track.x[one], track.theta_new[one]) for one in stretches
    ]
    whole |= {"extrema": [curve.extrema[number] for number in inside[marked]], "at": []}
    whole["outline"] = fewer_dots(curve.outline)
    return CurveExcerpt(
        **whole,
        numbers=rows[kept],
        lengths=[track.lengths[one] for one in stretches],
        whole_counts=curve.counts,
    )


def _marked(x: Array, y: Array) -> IntArray:
    """Of the extrema at these places, all if there is room, or else those that outline them."""
    if len(x) <= 2 * EXTREMUM_COLUMNS:
        return np.arange(len(x))
    columns = np.floor((EXTREMUM_COLUMNS - 1) * scaled(x - x.min()))
    counts = np.unique(columns, return_counts=True)[1]
    return np.sort(np.lexsort((y, columns))[line_ends(counts)])

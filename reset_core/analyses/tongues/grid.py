"""Arnold tongues from PTCs that are already computed. This needs no compiled code."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reset_core.analyses.curves.result import Curve
from reset_core.analyses.surface.result import Surface
from reset_core.analyses.tongues import attractors
from reset_core.analyses.tongues.attractors import LOCKED, OrbitEnds, Orbits
from reset_core.analyses.tongues.circle_map import check_interval
from reset_core.analyses.tongues.maps import Maps
from reset_core.analyses.tongues.request import COLUMNS
from reset_core.analyses.tongues.result import FATES, RATIO_FIELDS, IntervalWindow, Tongues
from reset_core.arrays import Array, IntArray
from reset_core.errors import InputError

STARTS = 8  # first phases in each cell
OFFSET = 0.382  # of the starts, in parts of their spacing: off any symmetry of the curve
MOST_COLUMNS = 4000
ORBITS_AT_ONCE = 60_000
USUAL_START, USUAL_WIDTH = 0.25, 2.0  # in periods
NARROWEST = 1e-7  # in periods
BISTABLE = FATES.index("bistable")
# Without a pattern, a cell has the first of these that any of its orbits has.
PRECEDENCE = (attractors.UNRESOLVED, attractors.CHAOTIC, attractors.NOT_LOCKED, attractors.GAP)
TABLES = 1 + len(RATIO_FIELDS)

Rows = Mapping[float, IntArray]  # by amplitude: the fates, and then the `RATIO_FIELDS`


def tongues_of(
    surface: Surface,
    *,
    shortest: float | None = None,
    longest: float | None = None,
    columns: int = COLUMNS,
) -> Tongues:
    """The Arnold tongues of a surface's curves, without solving the model again. See `tongues`."""
    began = time.perf_counter()
    window = window_for(surface.period, surface.request["duration"], shortest, longest, columns)
    result = assembled(surface, window, lock_rows(surface.curves, window))
    return replace(result, seconds=time.perf_counter() - began)


def window_for(
    period: float,
    duration: float,
    shortest: float | None = None,
    longest: float | None = None,
    columns: int = COLUMNS,
) -> IntervalWindow:
    """By default it is two periods wide, and begins at a quarter of one or at the pulse's end."""
    if shortest is None:
        shortest = max(duration, USUAL_START * min(period, longest or period))
    longest = shortest + USUAL_WIDTH * period if longest is None else longest
    for every in (longest, shortest):
        check_interval(every, duration, period)
    if not longest - shortest >= NARROWEST * period:
        raise InputError(
            f"There is no room between the intervals {shortest:g} and {longest:g}; give a "
            "shortest one that is below the longest."
        )
    if columns not in range(2, MOST_COLUMNS + 1):
        raise InputError(f"Cannot use {columns} columns; ask for 2 to {MOST_COLUMNS}.")
    return IntervalWindow(float(shortest), float(longest), int(columns))


def lock_rows(curves: Sequence[Curve], window: IntervalWindow) -> dict[float, IntArray]:
    """The `Rows` of some PTCs of one cycle.

    A whole period more between stimuli only adds a beat to each, so such columns share their work.
    """
    if not curves:
        return {}
    wholes, parts = np.divmod((window.every / curves[0].period).round(10), 1)
    turns, column_of = np.unique(parts.round(10), return_inverse=True)
    size = max(1, ORBITS_AT_ONCE // (STARTS * len(turns)))
    groups = [_cells(curves[i : i + size], turns) for i in range(0, len(curves), size)]
    tables = np.concatenate(groups, axis=1)[:, :, column_of]
    tables[[2, 4]] += tables[[1, 3]] * wholes.astype(int)
    rows = tables.astype(np.int32).swapaxes(0, 1)
    return {curve.sweep.amplitude: row for curve, row in zip(curves, rows, strict=True)}


def assembled(surface: Surface, window: IntervalWindow, rows: Rows) -> Tongues:
    """The `surface` gives all but the rows: its critical points, its status and its request."""
    amplitudes = sorted(rows)
    stacked = np.array([rows[amplitude] for amplitude in amplitudes], int)
    fates, *ratios = stacked.reshape(-1, TABLES, window.columns).swapaxes(0, 1)
    return Tongues(
        amplitudes=np.array(amplitudes),
        fates=fates,
        **dict(zip(RATIO_FIELDS, ratios, strict=True)),
        critical=surface.critical,
        status=surface.status,
        message=surface.message,
        period=surface.period,
        seconds=surface.seconds,
        request={"lowest": 0.0, **surface.request, **window._asdict()},
    )


def _cells(curves: Sequence[Curve], turns: Array) -> IntArray:
    shape = (len(curves), len(turns), STARTS)
    rows, columns, starts = np.indices(shape).reshape(3, -1)
    orbits = Orbits(rows, turns[columns], (starts + OFFSET) / STARTS)
    ends = attractors.find_ends(Maps(curves), orbits, cells=rows * len(turns) + columns)
    return _verdicts(OrbitEnds._make(column.reshape(shape) for column in ends))


def _verdicts(ends: OrbitEnds) -> IntArray:
    """One for each cell, from its orbits along the last axis. The shorter pattern comes first."""

    def shortest(among: Any) -> list[Any]:
        best = np.where(among, ends.stimuli, np.inf).argmin(axis=-1)[..., None]
        found = among.any(axis=-1, keepdims=True)
        return [np.where(found, np.take_along_axis(one, best, -1), 0) for one in ends[1:]]

    is_locked = ends.fates == LOCKED
    stimuli, beats, phase = shortest(is_locked)
    is_other = is_locked & attractors.are_distinct(ends.phases - phase, ends.stimuli, stimuli)
    found = [is_other, is_locked, *(ends.fates == fate for fate in PRECEDENCE)]
    fates = np.select([one.any(axis=-1) for one in found], [BISTABLE, LOCKED, *PRECEDENCE])
    ratios = [stimuli, beats, *shortest(is_other)[:2]]
    return np.array([fates, *(one[..., 0] for one in ratios)])

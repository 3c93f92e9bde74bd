"""The shape w(t) of a pulse, from a formula or a recording, as polynomials on spans.

A span ends at every corner and jump, and solvers stop at the end of each, so that they step over
nothing. A formula is matched to 12 digits, and so needs no compiling.
"""

from __future__ import annotations

import base64
import functools
import math
import os
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from reset_core.arrays import Array
from reset_core.errors import InputError, quoted
from reset_core.headings import name_in
from reset_core.models import Model
from reset_core.models.ode.limits import MAX_CORNERS
from reset_core.models.symbolic.poles import find_pole, singular_arguments
from reset_core.models.symbolic.timeline import SAME_TIME, SAMPLES, Function, Timeline
from reset_core.native import COEFFICIENTS, END, HIGHEST_DEGREE, START
from reset_core.tables import read_file, read_table

MOST_RECORDED_POINTS = 2000
LONGEST_FORMULA = 5000  # characters
FIT_ERROR, FAINTEST_ERROR = 1e-12, 1e-15  # of w's size in the span, and in all
NARROWEST_SPAN = 1e-11  # of the duration
DRAWN_POINTS = 400
ROUNDING = 1e-14  # of a divisor's largest size
# The words that name the columns of a recording.
COLUMNS = {
    "time": r"t|times?|timestamp|zt|elapsed",
    "value": r"w|values?|amplitude|signal|stimulus|input|current|light|lux|intensity|level|dose",
}

_FILE_NAME = re.compile(r"[^;]*\.(?!e[0-9]+$)([a-z][a-z0-9]*|7z)|.*\.csv", re.IGNORECASE)

_NODES = -np.cos(np.pi * np.arange(HIGHEST_DEGREE + 1) / HIGHEST_DEGREE)
_CHECKS = (_NODES[1:] + _NODES[:-1]) / 2
_TO_COEFFICIENTS = np.linalg.inv(polynomial.polyvander(_NODES, HIGHEST_DEGREE))


@dataclass(frozen=True)
class Waveform:
    """`text` is a formula of t, or a recording as "time,value;time,value;…".

    Its `spans` are `packed` as text, so that a stimulus stays small, hashable data.
    """

    text: str
    columns: int = field(repr=False)
    packed: str = field(repr=False)

    @property
    def spans(self) -> Array:
        """A row for each, as `native.py` describes."""
        return _unpacked(self.packed, self.columns)

    def outline(self) -> tuple[Array, Array]:
        """Times and values for straight lines to draw it, from 0 before it to 0 after it."""
        spans = self.spans
        is_curved = spans[:, COEFFICIENTS + 2 :].any()
        places = np.linspace(-1, 1, max(3, DRAWN_POINTS // len(spans)) if is_curved else 2)
        times = spans[:, START, None] + np.diff(spans[:, : END + 1]) * (places + 1) / 2
        values = polynomial.polyval(places, spans[:, COEFFICIENTS:].T)
        return np.r_[0.0, times.ravel(), times[-1, -1]], np.r_[0.0, values.ravel(), 0.0]


class Recording(NamedTuple):
    """A waveform's `text`, and a `note` if its unit of time had to be assumed."""

    text: str
    note: str


@functools.lru_cache(8)
def _unpacked(packed: str, columns: int) -> Array:
    return np.frombuffer(base64.b64decode(packed)).reshape(-1, columns).copy()


def rectangle(duration: float) -> Array:
    """The spans of w = 1; there are none for a kick."""
    return np.array([[0.0, duration, 0.0, 1.0]])[: int(duration > 0)]


def read_waveform(model: Model, given: str | os.PathLike[str], duration: float) -> Waveform:
    """From its text; a recording with no `duration` lasts to its last time. This opens no file."""
    text = str(given).strip()
    if ";" in text:
        spans = _recorded_spans(*_recorded_points(text), duration)
    elif names_file(text):
        raise InputError(f"The file {quoted(text)} cannot be named here; upload it instead.")
    elif len(text) > LONGEST_FORMULA:
        raise InputError(f"The waveform is over the limit of {LONGEST_FORMULA} characters.")
    elif not duration:
        raise InputError("A waveform's formula needs a duration; give one, such as --duration 2.")
    else:
        timeline, node = model.formula_of_time(text, duration)
        edges = timeline.landmarks(node)
        _check_poles(timeline, node, edges)
        spans = _fitted_spans(timeline.function(node), edges)
    used = max(COEFFICIENTS, np.flatnonzero(spans.any(axis=0))[-1]) + 1
    return Waveform(text, int(used), base64.b64encode(spans[:, :used].tobytes()).decode())


def names_file(given: str | os.PathLike[str]) -> bool:
    """No formula ends as a file's name does, with a dot and letters."""
    return not isinstance(given, str) or bool(_FILE_NAME.fullmatch(given.strip()))


def load_recording(path: str | os.PathLike[str], time_unit: str) -> Recording:
    """From a file on this machine."""
    return read_recording(read_file(os.fspath(path)), time_unit)


def read_recording(data: bytes, time_unit: str) -> Recording:
    """From a CSV file of times and values, for a model with this unit of time."""
    table = read_table(data)
    time, value = table.find_columns(COLUMNS, times=("time",))
    if re.search(r"\b(duration|length|width)s?\b", name_in(table.headings[time])):
        raise InputError(
            f"The column {quoted(table.names[time])} holds lengths of time. A waveform needs the "
            "time since the start of the pulse; give that, under the heading 'time'."
        )
    times, note = table.times(time, time_unit)
    points = np.column_stack([times, table.values[:, value]])
    for row in np.flatnonzero(np.isnan(points).any(axis=1))[:1]:
        raise InputError(f"Row {table.lines[row]} has a blank cell; fill it in or remove the row.")
    for row in np.flatnonzero(np.diff(times) < 0)[:1] if time in table.clock_columns else ():
        raise InputError(
            f"Row {table.lines[row + 1]} goes back in time. Sort the rows by time, and count on "
            "past midnight, as in 25:30."
        )
    _check_times(times, [f"Row {line}" for line in table.lines])
    rows = ((repr(x).removesuffix(".0") for x in row) for row in points.tolist())
    return Recording(";".join(map(",".join, rows)), note)


def _recorded_points(text: str) -> tuple[Array, Array]:
    points = []
    for number, part in enumerate(filter(str.strip, text.split(";")), 1):
        try:
            time, value = map(float, part.split(","))
        except ValueError:
            time = value = math.nan
        if not math.isfinite(time + value):
            raise InputError(
                f"Point {number} of the waveform is {quoted(part)}; write each as time,value. "
                "A formula has no semicolon."
            )
        points.append((time, value))
    times, values = np.array(points).reshape(-1, 2).T
    _check_times(times, [f"Point {number + 1}" for number in range(len(times))])
    return times, values


def _check_times(times: Array, names: list[str]) -> None:
    if not 2 <= len(times) <= MOST_RECORDED_POINTS:
        raise InputError(
            f"The waveform has {len(times):,} points; give from 2 up to the limit of "
            f"{MOST_RECORDED_POINTS:,}."
        )
    if times[0] < 0 or times[-1] <= times[0]:
        raise InputError(
            f"{names[0]} has the time {times[0]:g}, and the last is {times[-1]:g}; let the times "
            "rise from 0, the start of the pulse."
        )
    for row in np.flatnonzero(np.diff(times) < 0)[:1]:
        raise InputError(f"{names[row + 1]} goes back in time; sort the rows by time.")


def _recorded_spans(times: Array, values: Array, duration: float) -> Array:
    """w is 0 outside the recording, and jumps where a time is repeated."""
    end = duration or times[-1]
    times, values = np.r_[0, times[0], times, times[-1], end], np.r_[0, 0, values, 0, 0]
    kept = np.flatnonzero((np.diff(times) > 0) & (times[:-1] < end))
    starts, ends, first = times[kept], np.minimum(times[kept + 1], end), values[kept]
    last = first + np.diff(values)[kept] * (ends - starts) / np.diff(times)[kept]
    signs = _signs(np.column_stack([first, last]))
    return np.column_stack([starts, ends, signs, (first + last) / 2, (last - first) / 2])


def _signs(values: Array) -> Array:
    return np.subtract(values.min(axis=1) >= 0, values.max(axis=1) <= 0, dtype=float)


def _fitted_spans(function: Function, edges: Array) -> Array:
    """Halve each span until a polynomial matches the function."""
    starts, ends, duration, largest = edges[:-1], edges[1:], edges[-1], 0.0
    found: list[Array] = []
    while len(starts):
        if len(starts) + sum(map(len, found)) > MAX_CORNERS:
            raise InputError(
                f"The waveform needs over {MAX_CORNERS:,} smooth pieces, which is the limit; give "
                "a shorter or slower one."
            )
        middles, radii = (starts + ends)[:, None] / 2, (ends - starts)[:, None] / 2
        inside = np.maximum(radii - 2 * SAME_TIME * duration, radii / 2)  # of a jump at either end
        times = middles + inside * np.r_[_NODES, _CHECKS]
        values = function(times)
        if not np.isfinite(values).all():
            time = times[~np.isfinite(values)][0]
            raise InputError(f"The waveform is undefined or infinite at t = {time:.6g}; change it.")
        sizes, largest = np.abs(values).max(axis=1), max(largest, np.abs(values).max())
        coefficients = (values[:, : len(_NODES)] - values[:, :1]) @ _TO_COEFFICIENTS.T
        coefficients[:, 0] += values[:, 0]
        errors = np.abs(polynomial.polyval(_CHECKS, coefficients.T) - values[:, len(_NODES) :])
        rounding = 1e-15 * np.ptp(values, axis=1) * ends / radii[:, 0]  # of the time itself
        fits = errors.max(axis=1) <= FIT_ERROR * sizes + FAINTEST_ERROR * largest + rounding
        fits |= radii[:, 0] < NARROWEST_SPAN * duration  # at the corner of a root
        coefficients *= np.abs(coefficients) > 0.1 * FIT_ERROR * sizes[:, None]
        coefficients *= (radii / inside) ** np.arange(len(_NODES))
        found.append(np.column_stack([starts, ends, _signs(values), coefficients])[fits])
        starts, ends = (
            np.r_[starts[~fits], middles[~fits, 0]],
            np.r_[middles[~fits, 0], ends[~fits]],
        )
    spans = np.vstack(found)
    return spans[np.argsort(spans[:, START])]


def _check_poles(timeline: Timeline, node: int, edges: Array) -> None:
    def along(one: int, times: Array) -> Array:
        return timeline.function(one)(times)

    grid = np.union1d(np.linspace(0, timeline.end, SAMPLES), edges)
    for argument in singular_arguments(timeline.values, [node]):
        if (time := find_pole(along, node, argument, grid, ROUNDING)) is not None:
            time = round(time / timeline.end, 7) * timeline.end
            raise InputError(
                f"The waveform is infinite at t = {time:.6g}, where it has a pole. Change it so "
                "that it stays finite from 0 to the duration, as 1/(t+0.1) does in place of 1/t."
            )

"""Which points of a long line to draw. All that is too large for the page is thinned by this.

It is Douglas and Peucker's method with a budget: the chords that stray furthest from the line
are split first, at their furthest points. So spikes, corners and the ends of cliffs are the first
to be kept, and every point that is kept is a computed one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from reset_core.arrays import Array, IntArray

EVEN_SHARE = 5  # one point in so many is evenly spaced, which also keeps the chords short
ROUND_FACTOR = 4  # chords that stray within this factor of the worst are split together
UNSEEN = 1e-12  # in sizes of the view
NO_ROWS: IntArray = np.empty(0, int)

PANEL_NUMBERS = 200_000
MOTION_ERROR = 0.02  # of a variable's range


def kept_rows(
    columns: Sequence[Array], along: Array, most: int, fixed: IntArray = NO_ROWS
) -> IntArray:
    """The rising numbers of `most` rows; or of more, if more are `fixed`.

    `columns` are coordinates in sizes of the view. A point is compared with the place on its
    chord that has the same `along`. Both ends are kept, so fix the ends of lines laid end to end.
    """
    count = len(along)
    if count <= max(most, 2):
        return np.arange(count)
    even = np.linspace(0, count - 1, max(2, (most - len(fixed)) // EVEN_SHARE)).round()
    kept = np.union1d(fixed, even.astype(int))
    chords = _chords(columns, along, kept[:-1], kept[1:])
    while (room := most - len(kept)) > 0 and (worst := chords[3].max(initial=0)) > UNSEEN:
        split = np.argsort(-chords[3], kind="stable")[:room]
        split = split[chords[3, split] >= worst / ROUND_FACTOR]
        first, last, furthest = chords[:3, split].astype(int)
        halves = _chords(columns, along, np.r_[first, furthest], np.r_[furthest, last])
        chords = np.hstack([np.delete(chords, split, axis=1), halves])
        kept = np.r_[kept, furthest]
    return np.sort(kept)


def _chords(columns: Sequence[Array], along: Array, first: IntArray, last: IntArray) -> Array:
    """For those that pass over a point: the first row, the last, the furthest, and its distance."""
    first, last = first[last - first > 1], last[last - first > 1]
    if not len(first):
        return np.empty((4, 0))
    sizes = last - first - 1
    starts = sizes.cumsum() - sizes
    rows = np.arange(sizes.sum()) + (first + 1 - starts).repeat(sizes)
    spans = along[last] - along[first]
    part = along[rows] - along[first].repeat(sizes)
    part /= np.where(spans == 0, 1, spans).repeat(sizes)
    distance = np.zeros(len(rows))
    for values in columns:
        away = (values[last] - values[first]).repeat(sizes)
        away *= part
        away += values[first].repeat(sizes)
        away -= values[rows]
        np.fmax(distance, np.abs(away, out=away), out=distance)
    worst = np.maximum.reduceat(distance, starts)
    hits = np.flatnonzero(distance == worst.repeat(sizes))
    return np.array([first, last, rows[hits[np.searchsorted(hits, starts)]], worst])


def series_rows(times: Array, states: Array, most: int, fixed: IntArray = NO_ROWS) -> IntArray:
    """For states that are drawn against rising `times`, and against each other. NaN is a break."""
    if len(times) <= most:
        return np.arange(len(times))
    breaks = np.flatnonzero(np.diff(np.isfinite(states).all(axis=1)))
    columns = [scaled(values) for values in states.T]
    return kept_rows(columns, times, most, np.unique(np.r_[fixed, breaks, breaks + 1]))


def path_rows(columns: Sequence[Array], most: int, fixed: IntArray = NO_ROWS) -> IntArray:
    """For a line that may turn back or rise straight up, in sizes of the view."""
    along = np.zeros(len(columns[0]))
    for values in columns:
        along[1:] += np.abs(np.diff(values))
    return kept_rows(columns, along.cumsum(out=along), most, fixed)


def thinned_lines(lines: Sequence[Array], sizes: Array, most: int) -> list[Array]:
    """Lines of shape (m, 2) in a view of these `sizes`, with `most` points between them.

    If their ends alone would take too many, the smallest lines come back empty.
    """
    extents = [(np.ptp(line, axis=0) / sizes).max() if len(line) else 0 for line in lines]
    largest = set(np.argsort(extents)[::-1][: most // 8].tolist())
    lines = [line if number in largest else line[:0] for number, line in enumerate(lines)]
    points, lengths = np.concatenate(lines), np.array([len(line) for line in lines])
    rows = path_rows(list(points.T / sizes[:, None]), most - len(largest), line_ends(lengths))
    return np.split(points[rows], np.searchsorted(rows, lengths.cumsum()[:-1]))


def line_ends(lengths: IntArray) -> IntArray:
    """The first and last rows of lines of these lengths, laid end to end."""
    lengths = lengths[lengths > 0]
    return np.union1d(lengths.cumsum() - lengths, lengths.cumsum() - 1)


def scaled(values: Array) -> Array:
    """In sizes of a view that just holds them."""
    finite = values[np.isfinite(values)]
    return values / ((np.ptp(finite) if len(finite) else 0.0) or 1.0)


def fair_share(wants: IntArray, total: int) -> int:
    """The most that each may have, and at least 1, so that together they keep to `total`."""
    low, high = 1, int(wants.max(initial=1))
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (
            (middle, high) if np.minimum(wants, middle).sum() <= total else (low, middle - 1)
        )
    return low


def fewer_times(times: Array, states: Array, most: int) -> tuple[Array, Array]:
    while len(times) > most:
        rows = series_rows(times, states, most)
        if _largest_error(times, states, rows) > MOTION_ERROR:
            rows = np.arange(max(most, len(times) // 2))
        times, states = times[rows], states[rows]
    return times, states


def _largest_error(times: Array, states: Array, rows: Any) -> float:
    """Among the rows that are left out: two that are kept may share the time of a jump."""
    errors = (np.interp(times, times[rows], one[rows]) - one for one in map(scaled, states.T))
    return max(np.abs(np.delete(error, rows)).max(initial=0.0) for error in errors)

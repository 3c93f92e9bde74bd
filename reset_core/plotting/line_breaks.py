"""Where a line must not be joined: an angle folds, an event fires, or a phase wraps round."""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reset_core.arrays import Array
from reset_core.plotting.thinning import fair_share


def event_chords(phases: Array, values: Array, events: ArrayLike) -> NDArray[np.bool_]:
    """Which chords of `values`, in comparable sizes, are the jumps at the phases of `events`.

    Rounding may put the jump just before or after an event's own phase.
    """
    lengths = np.abs(np.diff(values, axis=0)).max(axis=1)
    jumps = np.zeros(len(lengths), bool)
    for row in np.searchsorted(phases, 1 - (-np.asarray(events, float)) % 1):
        first = max(0, row - 2)
        jumps[first + np.argmax(lengths[first : row + 1])] = True
    return jumps


def broken(
    places: Array, states: Array, periods: Array, jumps: NDArray[np.bool_] | None = None
) -> tuple[Array, Array]:
    """The rising `places` and their states, with three more rows at each break.

    Those are the line's end, NaN and its next start, all at one place. `states` are folded by
    `periods`, and `jumps` marks the chords that are no motion.
    """
    chords = np.diff(states, axis=0)
    turns = np.round(np.nan_to_num(chords) / np.where(periods > 0, periods, np.inf)) * periods
    is_jump = np.zeros(len(chords), bool) if jumps is None else jumps
    rows, new_places, new_states = [], [], []
    for row in np.flatnonzero(turns.any(axis=1) | is_jump):
        part, end, start = 0.5, states[row], states[row + 1]
        if not is_jump[row]:
            angle, chord = np.flatnonzero(turns[row])[0], chords[row] - turns[row]
            edge = -np.sign(turns[row, angle]) * periods[angle] / 2
            part = np.clip((edge - end[angle]) / (chord[angle] or np.inf), 0, 1)
            end = end + part * chord
            start = end + turns[row]
        rows += [row + 1] * 3
        new_places += [places[row] + part * (places[row + 1] - places[row])] * 3
        new_states += [end, np.full_like(end, np.nan), start]
    if not rows:
        return places, states
    return np.insert(places, rows, new_places), np.insert(states, rows, new_states, axis=0)


def wrap_line(
    x: Array, y: Array, bottom: float = 0.0, most: int | None = None
) -> tuple[Array, Array]:
    """Bring `y` into [bottom, bottom + 1].

    Where the line leaves through an edge it gains three points: one on that edge, a NaN that
    breaks the line, and one on the opposite edge. To keep to the `most` breaks, a step that
    winds many times leaves some of its strokes out, evenly.
    """
    height = y - bottom
    sheet = np.floor(height)
    steps = np.flatnonzero(np.diff(sheet))
    turns = np.abs(sheet[steps + 1] - sheet[steps]).astype(int)
    if most is not None and turns.sum() > most:
        turns = np.minimum(turns, fair_share(turns, most))
    places, new_x, new_y = [], [], []
    for i, breaks in zip(steps.tolist(), turns.tolist(), strict=True):
        rising = sheet[i + 1] > sheet[i]
        low, high = sorted((int(sheet[i]), int(sheet[i + 1])))
        edges = range(low + 1, high + 1) if rising else range(high, low, -1)
        for first, after in itertools.pairwise(len(edges) * n // breaks for n in range(breaks + 1)):
            leaving, entering = (
                x[i] + (x[i + 1] - x[i]) * (edge - height[i]) / (height[i + 1] - height[i])
                for edge in (edges[first], edges[after - 1])
            )
            places += [i + 1] * 3
            new_x += [leaving, math.nan, entering]
            new_y += [float(rising), math.nan, float(not rising)]
    at = np.array(places, dtype=int)
    return np.insert(x, at, new_x), np.insert(height - sheet, at, new_y) + bottom


def separated(lines: list[Array]) -> Array:
    """The lines end to end, each followed by a NaN so that none is joined to the next."""
    return np.concatenate([np.append(line, math.nan) for line in lines] or [np.empty(0)])

"""Lifted curves cut to fit a square whose top and bottom edges are the same line."""

from __future__ import annotations

import math

import numpy as np

from reset_core.arrays import Array


def wrap_line(x: Array, y: Array, bottom: float = 0.0) -> tuple[Array, Array]:
    """Bring `y` into [bottom, bottom + 1].

    Where the line leaves through an edge it gains three points: one on that edge, a NaN that
    breaks the line, and one on the opposite edge.
    """
    height = y - bottom
    sheet = np.floor(height)
    places, new_x, new_y = [], [], []
    for i in np.flatnonzero(np.diff(sheet)):
        rising = sheet[i + 1] > sheet[i]
        low, high = sorted((int(sheet[i]), int(sheet[i + 1])))
        for edge in range(low + 1, high + 1) if rising else range(high, low, -1):
            crossing = x[i] + (x[i + 1] - x[i]) * (edge - height[i]) / (height[i + 1] - height[i])
            places += [i + 1] * 3
            new_x += [crossing, math.nan, crossing]
            new_y += [float(rising), math.nan, float(not rising)]
    at = np.array(places, dtype=int)
    return np.insert(x, at, new_x), np.insert(height - sheet, at, new_y) + bottom


def separated(lines: list[Array]) -> Array:
    """The lines end to end, each followed by a NaN so that none is joined to the next."""
    return np.concatenate([np.append(line, math.nan) for line in lines] or [np.empty(0)])

"""Triangles between each curve of a surface and the next, for the view in space.

A grid of old phases cannot follow a cliff that moves with the amplitude, and leaves teeth there.
So curves are sampled along their arclength, and neighbours are laced together by the path of
rungs with the least sum of squared lengths (dynamic time warping), with phases on the circle.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from reset_core.analyses.curves.result import Curve
from reset_core.analyses.surface.result import Surface
from reset_core.arrays import Array, IntArray

STEP = 0.0125  # along a curve, in turns
MOST_VERTICES, MOST_PER_CURVE = 25_000, 400  # each takes the page about 100 bytes
MOST_TRAVEL = 4.0  # in turns; a curve that winds more must leave points for its gentle parts
STEEPEST_FACET = 0.3  # below a third of a turn, so that no triangle's corners go round the circle
WIDEST_FACET = 0.08  # in old phase; any wider, and it would join two different cliffs
FURTHEST_JUMP = 0.15  # in old phase, between two curves; any further, and it is another jump
JUMP_MARGIN = 1e-4  # so that a jump that stands still leaves a tear that can be seen


class Samples(NamedTuple):
    """A row for each curve, of which the first `counts` are used. Numbers tell the `branch`."""

    old: Array
    lifted: Array
    branch: Array
    counts: IntArray


class Facets(NamedTuple):
    """Each triangle's `corners` in the flattened `samples`, and their `heights` on one sheet."""

    samples: Samples
    corners: IntArray
    heights: Array


def stitched(surface: Surface, spacing: float) -> Facets:
    """None spans a gap, a jump, a singular point, or amplitudes further apart than `spacing`."""
    samples = _samples(surface.curves)
    corners = _laced(samples)
    old, lifted, branch = (values.ravel()[corners] for values in samples[:3])
    phases = lifted % 1
    heights = phases - np.round(phases - phases[:, :1])
    strips = corners.min(axis=1) // samples.old.shape[1]
    is_kept = (np.diff(surface.amplitudes) < 1.01 * spacing)[strips]
    is_kept &= (branch[:, 0] == branch[:, 1]) & (abs(lifted[:, 0] - lifted[:, 1]) < STEEPEST_FACET)
    is_kept &= (np.ptp(heights, axis=1) < STEEPEST_FACET) & (np.ptp(old, axis=1) < WIDEST_FACET)
    for strip, tears in enumerate(_tears(surface)):
        if len(tears):
            own = np.flatnonzero(strips == strip)
            low, high = old[own].min(axis=1)[:, None], old[own].max(axis=1)[:, None]
            is_kept[own] &= ~((low < tears[:, 1]) & (high > tears[:, 0])).any(axis=1)
    return Facets(samples, corners[is_kept], heights[is_kept])


def _samples(curves: list[Curve]) -> Samples:
    most = min(MOST_PER_CURVE, MOST_VERTICES // max(len(curves), 1))
    tables = [_along(curve, most) for curve in curves]
    counts = np.array([len(table) for table in tables], int)
    padded = np.zeros((len(tables), counts.max(initial=1), 3))
    for row, table in zip(padded, tables, strict=True):
        row[: len(table)] = table
    old, lifted, branch = np.ascontiguousarray(padded.transpose(2, 0, 1))
    return Samples(old, lifted, branch, counts)


def _along(curve: Curve, most: int) -> Array:
    """Rows of old phase, lifted new phase and branch, evenly spaced and with each branch's ends."""
    travel = sum(np.abs(np.diff(one.theta_new)).sum() for one in curve.branches)
    weight = MOST_TRAVEL / max(travel, MOST_TRAVEL)
    lengths = [
        np.append(0, np.hypot(np.diff(one.x), weight * np.diff(one.theta_new)).cumsum())
        for one in curve.branches
    ]
    step = max(STEP, sum(length[-1] for length in lengths) / most)
    tables = [np.empty((0, 3))]
    for number, (one, length) in enumerate(zip(curve.branches, lengths, strict=True)):
        if count := round(length[-1] / step):
            places = np.linspace(0, length[-1], count + 1)
            old, lifted = (np.interp(places, length, values) for values in (one.x, one.theta_new))
            tables.append(np.column_stack([old, lifted, np.full(count + 1, number)]))
    return np.concatenate(tables)


def _laced(samples: Samples) -> IntArray:
    """All triangles. The first two corners of each are neighbours on one curve."""
    is_lower, width = _lower_steps(samples), samples.old.shape[1]
    strips = np.flatnonzero(np.minimum(samples.counts[:-1], samples.counts[1:]) > 0)
    lower, upper = samples.counts[strips] - 1, samples.counts[strips + 1] - 1
    triangles = [np.empty((0, 3), int)]
    while (goes_on := lower + upper > 0).any():  # back along all strips at once
        strips, lower, upper = strips[goes_on], lower[goes_on], upper[goes_on]
        steps = is_lower[lower, strips, upper]
        below, above = strips * width + lower, (strips + 1) * width + upper
        corners = np.where(steps, [below - 1, below, above], [above, above - 1, below])
        triangles.append(corners.T)
        lower, upper = lower - steps, upper - ~steps
    return np.concatenate(triangles)


def _lower_steps(samples: Samples) -> Any:
    """[i, strip, j]: whether the best path to rung (i, j) is from (i - 1, j), not (i, j - 1)."""
    old, lifted = samples.old, samples.lifted
    is_lower = np.zeros((old.shape[1], *old[1:].shape), bool)
    best = np.zeros(old[1:].shape)
    for i in range(old.shape[1]):
        rise = lifted[1:] - lifted[:-1, i, None]
        costs = (old[1:] - old[:-1, i, None]) ** 2 + (rise - np.round(rise)) ** 2
        sums = costs.cumsum(axis=1)
        entering = best + costs - sums if i else best
        least = np.minimum.accumulate(entering, axis=1)
        is_lower[i], best = (entering == least) & (i > 0), least + sums
    return is_lower


def _tears(surface: Surface) -> Iterator[Array]:
    """For each curve and the next, the intervals of old phase that no triangle may reach into."""
    singular = [point for point in surface.critical if point.kind == "phaseless"]
    for pair in itertools.pairwise(surface.curves):
        low, high = (curve.sweep.amplitude for curve in pair)
        spans = [part[:2] for curve in pair for part in (*curve.gaps, *curve.unresolved)]
        spans += [(p.theta_old % 1,) * 2 for p in singular if low <= p.amplitude <= high]
        yield np.reshape([*spans, *_swept_by_jumps(*pair)], (-1, 2))


def _swept_by_jumps(*pair: Curve) -> Iterator[tuple[float, float]]:
    """From each jump to the other curve's nearest."""
    jumps = [[gap.start for gap in curve.gaps if gap.reason == "jump"] for curve in pair]
    for places, others in (jumps, jumps[::-1]):
        for place in places:
            near = [other for other in others if abs(other - place) < FURTHEST_JUMP] or [place]
            low, high = sorted([place, near[np.abs(np.subtract(near, place)).argmin()]])
            yield low - JUMP_MARGIN, high + JUMP_MARGIN

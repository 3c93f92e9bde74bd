"""PTCs as functions that can be iterated, many at once. This needs no compiled code.

Between two computed points a PTC is the monotone cubic of M. Steffen (1990), so it has a
continuous slope and no extremum that the solver did not find. Where it has no branch it is NaN.

A PTC gives phases only modulo 1, yet a ratio counts beats. So each unbroken stretch is lifted to
where its mean shift is within half a turn. A closed curve that is not of type 1 cannot be lifted
all the way round. It lost or gained its turn where it passed the phaseless set, so it is cut where
it falls most steeply, or above type 1 where it rises so.
"""

from __future__ import annotations

import bisect
import functools
import math
from collections.abc import Sequence

import numpy as np

from reset_core.analyses.curves.result import Curve
from reset_core.arrays import Array, IntArray
from reset_core.errors import InputError

CONTINUED, GAP, UNRESOLVED = range(3)
GRAIN = 2.0**-40  # old phases are multiples of this, so that adding a row's number is exact
LAST_PHASE = 1 - GRAIN
LARGEST_ADVANCE = 0.501  # a mean shift of just half a turn is an advance: a stimulus that fires
CELLS = 8192  # of each row's index, which spares most look-ups a search

Stretch = tuple[Array, Array]  # old phases, and lifted new ones


class Maps:
    """The PTCs of some `curves`, which are its rows. Row r takes up [r, r + 1) of the `knots`."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        if any(curve.sweep.abscissa != "theta_old" for curve in curves):
            raise InputError("A circle map needs the new phase against the old; give it a PTC.")
        tables = [_table(curve) for curve in curves]
        self.is_invertible = np.array([bool(c.invertible) and c.winding == 1 for c in curves])
        self.knots = np.concatenate([table[0] + row for row, table in enumerate(tables)])
        self.kinds = np.concatenate([table[1] for table in tables]).astype(int)
        self.cubics = np.concatenate([table[2:] for table in tables], axis=1)
        edges = np.arange(len(curves) * CELLS + 1) / CELLS
        firsts = self.knots.searchsorted(edges, "right") - 1
        self._index = np.where(firsts[:-1] == firsts[1:], firsts[:-1], -1)

    def __call__(self, rows: IntArray, phases: Array) -> tuple[Array, Array]:
        """The lifted new phases and their slopes, for old `phases` in [0, 1] or NaN."""
        places = np.fmin(phases, LAST_PHASE)
        places += rows
        pieces = self._pieces(places)
        t = places - self.knots.take(pieces) + 0 * phases
        value, slope, square, cube = self.cubics.take(pieces, axis=1)
        cube *= t
        square += cube
        slope += t * square
        return value + t * slope, slope + t * (square + cube)

    def kinds_at(self, rows: IntArray, phases: Array) -> IntArray:
        """Whether each of the phases is `CONTINUED`, in a `GAP`, or `UNRESOLVED`."""
        return self.kinds[self._pieces(np.fmin(phases, LAST_PHASE) + rows)]

    def is_unbroken(self, starts: Array, ends: Array) -> bool:
        """Whether the first row has a branch all along the short way from each start to its end."""
        first, last = (self._breaks[self._pieces(np.fmin(p, LAST_PHASE))] for p in (starts, ends))
        all_round = self._breaks[self.knots.searchsorted(1.0) - 1]
        between = np.abs(last - first)
        return not np.where(np.abs(ends - starts) > 0.5, all_round - between, between).any()

    def orbit(self, phase: float, turns: float, count: int) -> Array:
        """The first row's phases at up to `count` stimuli, `turns` apart. It ends off a branch."""
        knots, cubics, phases = self.knots.tolist(), self.cubics.T, [phase % 1 % 1]
        while len(phases) < count:
            piece = bisect.bisect_right(knots, phases[-1]) - 1
            (value, slope, square, cube), t = cubics[piece].tolist(), phases[-1] - knots[piece]
            if math.isnan(value):
                break
            phases.append((value + t * (slope + t * (square + t * cube)) + turns) % 1 % 1)
        return np.array(phases)

    @functools.cached_property
    def _breaks(self) -> IntArray:
        return np.cumsum(self.kinds != CONTINUED)

    def _pieces(self, places: Array) -> IntArray:
        pieces = self._index.take((places * CELLS).astype(np.intp))
        unsure = np.flatnonzero(pieces < 0)
        pieces[unsure] = self.knots.searchsorted(places[unsure], "right") - 1
        return pieces


def _table(curve: Curve) -> Array:
    """A column for each piece from 0 to 1: its start, its kind, and its cubic's coefficients."""
    stretches = [_thinned_to_grain(branch.x, branch.theta_new) for branch in curve.branches]
    stretches = [stretch for stretch in stretches if len(stretch[0]) > 1]
    columns, reached = [], 0.0
    for (x, _), cubics in zip(stretches, _lifted_cubics(curve, stretches), strict=True):
        columns += [_hole(curve, reached, x[0]), np.vstack([x[:-1], 0 * x[:-1], cubics])]
        reached = x[-1]
    return np.hstack([*columns, _hole(curve, reached, 1.0)])


def _thinned_to_grain(x: Array, y: Array) -> Stretch:
    """Of the points that share an old phase, as on a cliff, the first and the last stay."""
    x = np.round(np.asarray(x) / GRAIN) * GRAIN
    moves = np.diff(x) > 0
    kept = np.append(True, moves) | np.append(moves, True)
    return x[kept], np.asarray(y)[kept]


def _hole(curve: Curve, start: float, end: float) -> Array:
    """What lies between two branches. At a jump that is only the doubt about its place."""
    if end <= start:
        return np.empty((6, 0))
    gaps = [gap for gap in curve.gaps if gap.reason != "jump"]
    gaps = [gap for gap in gaps if gap.end >= start - GRAIN and gap.start <= end + GRAIN]
    is_open = any(p.end > start + GRAIN and p.start < end - GRAIN for p in curve.unresolved)
    return np.array([[start, GAP if gaps and not is_open else UNRESOLVED, *[np.nan] * 4]]).T


def _lifted_cubics(curve: Curve, stretches: list[Stretch]) -> list[Array]:
    cubics = [_cubics(*stretch) for stretch in stretches]
    widths = [np.diff(x) for x, _ in stretches]
    shifts = [(y[1:] + y[:-1] - x[1:] - x[:-1]) / 2 for x, y in stretches]
    lifts = [np.zeros(len(one)) for one in widths]
    groups = [[index] for index in range(len(stretches))]
    if _is_closed_at_zero(curve, stretches):
        excess = round(stretches[-1][1][-1] - stretches[0][1][0] - 1)
        if len(groups) > 1:
            lifts[-1] -= excess
            groups[0] += groups.pop()
        elif excess:
            slopes = cubics[0][1]
            lifts[0][(excess * slopes).argmax() :] -= excess
    for group in groups:
        total = sum(widths[i] @ (shifts[i] + lifts[i]) for i in group)
        mean = total / max(sum(widths[i].sum() for i in group), GRAIN)
        for i in group:
            cubics[i][0] += lifts[i] - math.ceil(mean - LARGEST_ADVANCE)
    return cubics


def _is_closed_at_zero(curve: Curve, stretches: list[Stretch]) -> bool:
    is_broken = any(gap.start == 1 or gap.end == 0 for gap in curve.gaps)
    spans_all = bool(stretches) and (stretches[0][0][0], stretches[-1][0][-1]) == (0, 1)
    return spans_all and not is_broken


def _cubics(x: Array, y: Array) -> Array:
    """Four rows of coefficients, for rising powers of the distance from each piece's start."""
    widths = np.maximum(np.diff(x), GRAIN)
    chords = np.diff(y) / widths
    before, after = chords[:-1], chords[1:]
    parabolic = (before * widths[1:] + after * widths[:-1]) / (widths[:-1] + widths[1:])
    limit = np.minimum(2 * np.minimum(np.abs(before), np.abs(after)), np.abs(parabolic))
    inner = (np.sign(before) + np.sign(after)) / 2 * limit
    ends = chords[[0, -1]]
    if len(inner):
        bounds = np.sort([0 * ends, 2 * ends], axis=0)
        ends = np.clip(2 * ends - inner[[0, -1]], *bounds)
    slopes = np.concatenate([ends[:1], inner, ends[1:]])
    left, right = slopes[:-1], slopes[1:]
    square = (3 * chords - 2 * left - right) / widths
    return np.array([y[:-1], left, square, (left + right - 2 * chords) / widths**2])

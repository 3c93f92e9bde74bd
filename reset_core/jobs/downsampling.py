"""Makes a job's events small enough for the page to draw, before a worker sends them.

A result that had to be thinned is preceded by the blocks of the full one, for exports, zooming and
orbits. What is drawn while a job runs keeps to a budget too, not knowing how much is still to come.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np

from reset_core.analyses.curves.events import CurveStart, Points
from reset_core.analyses.curves.result import Point
from reset_core.analyses.isochrons.result import Piece
from reset_core.analyses.limit_cycle.result import SampledCycle
from reset_core.analyses.reports import downsampled_result
from reset_core.cycle.finding import Cycle
from reset_core.export import Result, as_plain_data
from reset_core.jobs import blocks
from reset_core.jobs.events import Block, Event, JobResult
from reset_core.plotting.portrait import Motion, Portrait, ResetOrbit, thinned_portrait
from reset_core.plotting.thinning import (
    PANEL_NUMBERS,
    fewer_times,
    path_rows,
    series_rows,
    thinned_lines,
)
from reset_core.runs import GATHERING, PartialResult, Progress

# Budgets in numbers, of which each takes the page 10 to 20 bytes.
ORBIT_NUMBERS = 280_000

# The points allowed so far: some at once, more with progress, and more on a cliff, where only
# the time moves on.
AT_ONCE, WITH_PROGRESS, PER_DOUBLED_TIME = 1000, 1500, 150
FEWEST_RELEASED = 30  # so a thinned release spans at most 2% of the abscissa
RELEASE_COST = 2  # in points
PIECE_POINTS, POINTS_PER_BATCH = 50_000, 25_000
PIECE_COST = 12  # in points


def downsampled_events(events: Iterable[Event]) -> Iterator[Event]:
    points, pieces, progress = PointPreview(), PiecePreview(), None
    for event in events:
        if isinstance(event, Points):
            yield from points.add(event)
        elif isinstance(event, PartialResult) and _are_pieces(event.value):
            yield from pieces.add(event.value)
        elif isinstance(event, PartialResult):
            yield PartialResult(downsample(event.value))
        elif isinstance(event, CurveStart):
            yield replace(event, portrait=downsample(event.portrait))
        elif isinstance(event, JobResult):
            yield Progress(GATHERING, progress, is_closing=True)
            yield from _result(event)
        else:
            progress = event.progress if isinstance(event, Progress) else progress
            yield event


def _are_pieces(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(one, Piece) for one in value)


def _result(whole: JobResult) -> Iterator[JobResult | Block]:
    if isinstance(whole.value, Cycle):
        whole = replace(whole, value=_sampled(whole.value))
    value, portrait = downsample(whole.value), downsample(whole.portrait)
    if isinstance(value, Result) and not (value is whole.value and portrait is whole.portrait):
        yield from blocks.split(whole)
    yield replace(whole, value=value, portrait=portrait)


def _sampled(cycle: Cycle) -> SampledCycle:
    """A `Cycle` holds compiled code, which the web process must never load."""
    form, (names, rows) = cycle.to_dict(), cycle.to_table()
    arrays = {name: np.array(form[name]) for name in ("theta", "states", "adjoint")}
    return SampledCycle(as_plain_data(form | dict.fromkeys(arrays)) | arrays, names, np.array(rows))


@singledispatch
def downsample(value: Any) -> Any:
    """A value of the same kind within its budget: the same object, if that is small enough."""
    return value


downsample.register(Result, downsampled_result)
downsample.register(Portrait, thinned_portrait)


@downsample.register
def _orbit(orbit: ResetOrbit) -> ResetOrbit:
    most = min(ORBIT_NUMBERS // (orbit.states.shape[1] + 2), 15_000)  # it is redrawn at each hover
    if len(orbit.times) <= most:
        return orbit
    back = min(orbit.away, len(orbit.times)) - 1
    rows = series_rows(orbit.times, orbit.states, most, np.array([back]))
    return ResetOrbit(orbit.times[rows], orbit.states[rows], int(rows.searchsorted(back)) + 1)


@downsample.register
def _motion(motion: Motion) -> Motion:
    """A motion with more spikes than its budget can show is cut short."""
    most = PANEL_NUMBERS // (2 * len(motion.variables))
    if len(motion.times) <= most:
        return motion
    times, states = fewer_times(motion.times, motion.states, most)
    return replace(motion, times=times, states=states)


class PointPreview:
    """Holds points back until the allowance can show them. They may come in any order."""

    def __init__(self) -> None:
        self._held: list[Point] = []
        self._spent = 0
        self._progress = 0.0
        self._began: float | None = None

    def add(self, event: Points) -> Iterator[Points]:
        joins = bool(self._held) and self._held[-1] == event.points[0]
        self._held += event.points[joins:]
        self._progress = max(self._progress, event.points[-1].progress)
        room = self._allowance() - self._spent - RELEASE_COST
        if room < min(len(self._held), FEWEST_RELEASED):
            return
        released = _thinned(self._held, event.sweep.end, room)
        self._held, self._spent = [], self._spent + len(released) + RELEASE_COST
        yield replace(event, points=released)

    def _allowance(self) -> int:
        now = time.monotonic()
        self._began = self._began or now
        waited = PER_DOUBLED_TIME * math.log2(1 + now - self._began)
        return int(AT_ONCE + WITH_PROGRESS * self._progress + waited)


def _thinned(points: list[Point], end: float, most: int) -> tuple[Point, ...]:
    if len(points) <= most:
        return tuple(points)
    piece, x, theta_new = (np.array([point[i] for point in points]) for i in range(3))
    breaks = np.flatnonzero(np.diff(piece))
    rows = path_rows([x / end, theta_new], most, np.union1d(breaks, breaks + 1))
    return tuple(points[row] for row in rows)


class PiecePreview:
    """Once the budget is spent, the rest of the isochrons wait for the result."""

    def __init__(self) -> None:
        self._left = PIECE_POINTS

    def add(self, pieces: list[Piece]) -> Iterator[PartialResult]:
        lines = [piece.points for piece in pieces]
        room = min(self._left, POINTS_PER_BATCH) - PIECE_COST * len(pieces)
        if sum(map(len, lines)) > room:
            if room < PIECE_COST * len(pieces):
                return
            sizes = np.ptp(np.concatenate(lines), axis=0)
            lines = thinned_lines(lines, np.where(sizes > 0, sizes, 1.0), room)
        self._left -= sum(map(len, lines)) + PIECE_COST * len(pieces)
        yield PartialResult(
            [p._replace(points=line) for p, line in zip(pieces, lines, strict=True)]
        )

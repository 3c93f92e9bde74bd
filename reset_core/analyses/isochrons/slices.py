"""In more than two variables an isochron is a hypersurface, so draw a slice of the phase."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from reset_core.analyses.curves.gaps import PATIENT_FOLDS
from reset_core.analyses.isochrons.request import IsochronsRequest
from reset_core.analyses.isochrons.result import PhaseSlice, choose_window
from reset_core.analyses.running import Control, CycleRun
from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.cycle.simulation import asymptotic_phases
from reset_core.errors import UnsuitedError
from reset_core.plotting.portrait import Portrait, cycle_portrait
from reset_core.runs import PartialResult, Progress, Steps
from reset_core.stimulus.directions import plane_axes

SIDES = (9, 17, 33, 65, 129)  # each grid contains the one before
SLICE_TOLERANCE = 1e-4  # far finer than colours can show
SLICE_PERIODS = 60
SLICE_SECONDS = 8.0  # no finer grid is begun after this; each takes three times all before it
FULL_SECONDS = 0.3  # after this, a quick slice simulates only where the phase changes fast
QUICK_SECONDS = 8.0  # it begins no grid that would end after this
GENTLE_CELL = 0.03  # turns between a cell's corners; this bounds the error of blending them


class SliceRun(CycleRun[IsochronsRequest, PhaseSlice]):
    """Its partial results are ever finer slices through the cycle's point of the request's phase.

    A `quick` run blends the corners of gentle cells, and so spends its time on cliffs and edges.
    """

    def __init__(self, request: IsochronsRequest, cycle: Cycle, control: Control) -> None:
        super().__init__(request, cycle, control)
        self.phase, self.quick = request.phase or 0.0, request.quick
        if cycle.model.has_events or len(cycle.scales) == 1:
            cycle.require_plain("Isochrons", "the PTC and the linear theory can")
        self.axes = list(plane_axes(cycle.model.variables, request.plane))
        if cycle.totals.normals[:, self.axes].any():
            raise UnsuitedError(
                "A slice of the phase cannot be made in this plane, since moving in it changes a "
                "conserved quantity."
            )
        self.window = choose_window(
            request.window, cycle.gauge.centre[self.axes], cycle.scales[self.axes]
        )
        self._latest: PhaseSlice | None = None

    def result(self) -> PhaseSlice:
        """The finest slice so far; the coarsest is computed if there is none."""
        return self._latest or next(filter(None, self._refine()))

    def portrait(self, result: PhaseSlice) -> Portrait | None:
        return cycle_portrait(self.cycle) if self.control.illustrated else None

    def steps(self) -> Steps[None]:
        yield Progress("Slicing the phase…")
        for grid in self._refine():
            yield grid and PartialResult(grid)
            if grid:
                yield Progress(f"Refining the slice from {len(grid.x)} × {len(grid.y)}…")

    def _refine(self) -> Iterator[PhaseSlice | None]:
        """Each grid, and None before each of its rows."""
        cycle, window = self.cycle, self.window
        deadline = (SLICE_PERIODS + PATIENT_FOLDS * cycle.settling_periods) * cycle.period
        asymptotic_phases(cycle, np.empty((0, len(cycle.scales))), SLICE_TOLERANCE, deadline)
        began = time.perf_counter()
        first, second = (cycle.model.variables[axis] for axis in self.axes)
        request = {**cycle.request, "phase": self.phase, "axes": [first, second], "window": window}
        seconds, simulated = 0.0, 0
        for side in SIDES:
            x, y = np.linspace(*window[:2], side), np.linspace(*window[2:], side)
            states = np.tile(cycle.state(self.phase), (side, side, 1))
            states[..., self.axes] = np.stack(np.meshgrid(x, y), axis=-1)
            theta, unknown = np.empty((side, side)), np.ones((side, side), bool)
            if self._latest is not None:
                if self.quick and side > SIDES[1] and seconds > FULL_SECONDS:
                    theta, request = blended(self._latest.theta), request | {"blended": True}
                    unknown = np.isnan(theta)
                theta[::2, ::2], unknown[::2, ::2] = self._latest.theta, False
                if self.quick and seconds * (1 + unknown.sum() / simulated) > QUICK_SECONDS:
                    return
            simulated += int(unknown.sum())
            for row, starts, wanted in zip(theta, states, unknown, strict=True):
                yield None
                row[wanted] = asymptotic_phases(cycle, starts[wanted], SLICE_TOLERANCE, deadline)
            seconds = time.perf_counter() - began
            self._latest = PhaseSlice(
                (first, second), self.phase, x, y, theta, cycle.period, seconds, request
            )
            yield self._latest
            if seconds > SLICE_SECONDS:
                return


def blended(theta: Array) -> Array:
    """A grid twice as fine, interpolated on the circle; NaN on and in each steep cell."""
    corners = np.stack([theta[:-1, :-1], theta[:-1, 1:], theta[1:, :-1], theta[1:, 1:]])
    is_gentle = np.ptp(_shortest(corners - corners[0]), axis=0) < GENTLE_CELL
    finer = _with_middles(_with_middles(theta).T).T % 1
    for row, column in np.argwhere(~is_gentle):
        finer[2 * row : 2 * row + 3, 2 * column : 2 * column + 3] = np.nan
    return np.ascontiguousarray(finer)


def _with_middles(rows: Array) -> Array:
    middles = rows[:-1] + _shortest(np.diff(rows, axis=0)) / 2
    return np.insert(rows, np.arange(1, len(rows)), middles, axis=0)


def _shortest(turns: Array) -> Array:
    return turns - np.round(turns)

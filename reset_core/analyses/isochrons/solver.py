"""Isochrons of a planar cycle, being computed."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from reset_core.analyses.isochrons.family import TUBE_RADIUS, OrbitFamily, Tube
from reset_core.analyses.isochrons.front import LARGEST_DEVIATION, Front, load_kernels
from reset_core.analyses.isochrons.phaseless import find_equilibria, repelling_cycle
from reset_core.analyses.isochrons.request import IsochronsRequest
from reset_core.analyses.isochrons.result import (
    Isochron,
    Isochrons,
    Piece,
    RestPoint,
    choose_window,
)
from reset_core.analyses.isochrons.slices import SliceRun
from reset_core.analyses.running import Control, CycleRun
from reset_core.arrays import Array, IntArray
from reset_core.cycle.finding import Cycle
from reset_core.errors import InputError
from reset_core.numerics.integrate import TIME, Outcome, integrate, new_path, states_of
from reset_core.plotting.portrait import Portrait, cycle_portrait
from reset_core.runs import PartialResult, Progress, Steps

MOST_ISOCHRONS = 2000
# Isochrons wind into the phaseless set without end. They stop this near to it, in sizes of the
# window, or this many periods after they have left the cycle.
NEAREST, LONGEST_PERIODS = 1e-3, 25
PILOTS = (0.1, 0.35, 0.6, 0.85)
PILOT_PERIODS = 150
MOST_LEVELS, MOST_LEVELS_PER_PERIOD = 300_000, 1000
GROWTH_PER_LEVEL = 6.0  # e-folds; nodes lie on levels, and can only bridge so much


def start(request: IsochronsRequest, cycle: Cycle, control: Control) -> IsochronRun | SliceRun:
    """Isochrons if the model has two variables, and otherwise a slice of the phase."""
    if len(cycle.model.variables) != 2:
        if request.phases:
            raise InputError(
                "With more than two variables there is a slice of all phases in place of single "
                "isochrons; leave the phases out."
            )
        return SliceRun(request, cycle, control)
    if request.phase is not None or request.plane:
        raise InputError(
            "A phase and a plane choose a slice, and this model has only two variables; leave "
            "them out."
        )
    return IsochronRun(request, cycle, control)


class IsochronRun(CycleRun[IsochronsRequest, Isochrons]):
    """Its partial results are lists of pieces: one side of the cycle, and then the other.

    The phases are by default evenly spaced. The resolution follows the window.
    """

    def __init__(self, request: IsochronsRequest, cycle: Cycle, control: Control) -> None:
        cycle.require_plain("Isochrons", "the PTC and the linear theory can")
        if len(cycle.scales) != 2:
            raise InputError(
                f"Isochrons are curves only for two variables, and this model has "
                f"{len(cycle.scales)}; ask for a slice of the phase instead."
            )
        super().__init__(request, cycle, control)
        self.phases, self.tol = _choose_phases(request.count, request.phases), request.tol
        self.window = choose_window(request.window, cycle.gauge.centre, cycle.scales)
        low, high = np.array(self.window[::2]), np.array(self.window[1::2])
        self._centre, self._size = (low + high) / 2, high - low
        self._halves: list[list[Array]] = [[] for _ in self.phases]
        self._equilibria: list[RestPoint] = []
        self._repellers: list[Array] = []
        self._families: list[OrbitFamily] = []

    def portrait(self, result: Isochrons) -> Portrait | None:
        return cycle_portrait(self.cycle) if self.control.illustrated else None

    def load_kernels(self) -> None:
        load_kernels(self._front)

    @functools.cached_property
    def _front(self) -> Front:
        cycle = self.cycle
        flow = cycle.flow(max(1e-13, min(1e-10, 1e-4 * self.tol)))
        flow.clock.sense, flow.clock.driven = -1.0, True
        farthest = (np.abs(self._centre - cycle.gauge.centre) + self._size / 2) / cycle.scales
        flow.clock.reach = 2.5 * max(0.8, farthest.max())
        return Front(flow, new_path(2), np.zeros(1), self._centre, self._size)

    def steps(self) -> Steps[None]:
        yield Progress("Continuing the isochrons…")
        tube = Tube(self.cycle)
        for side in (1, -1):
            stretches, isochron = self._one_side(self._front, tube, side)
            pieces = []
            for index, phase in enumerate(self.phases):
                own = [stretches[level] for level in np.flatnonzero(isochron == index)]
                self._halves[index].append(self._thinned(np.concatenate(own)))
                pieces += [Piece(index, phase, one) for one in self._split(self._halves[index][-1])]
                yield
            yield PartialResult(pieces)

    def _one_side(self, front: Front, tube: Tube, side: int) -> tuple[list[Array], IntArray]:
        """The points of each level, and the isochron that each level belongs to."""
        leaving = math.log(10 / TUBE_RADIUS) * self.cycle.settling_periods
        periods, escapes = self._scout(front, tube, side, 3 * leaving + PILOT_PERIODS)
        while True:
            depth = math.ceil(min(periods, leaving + LONGEST_PERIODS)) + 1
            levels, isochron = self._levels(tube, depth)
            family = OrbitFamily(front._replace(levels=levels), tube, side, isochron >= 0)
            stretches = family.refine()
            # The pilots escape quickly, but orbits along a slow manifold may still be in view.
            last_revolution = np.flatnonzero(isochron >= 0)[-len(self.phases) :]
            in_view = escapes and any(self._split(stretches[level]) for level in last_revolution)
            if not in_view or periods >= leaving + LONGEST_PERIODS or family.exhausted:
                self._families.append(family)
                return stretches, isochron
            periods = 3 * depth

    def _scout(self, front: Front, tube: Tube, side: int, longest: float) -> tuple[float, bool]:
        """Find the phaseless set by pilot orbits; return their periods, and whether all escape."""
        cycle = self.cycle
        span = (0.0, longest * cycle.period)
        paths, ends = [], []
        for phase in PILOTS:
            outcome, path = integrate(front.flow, tube.point(phase, side), span, front.path)
            paths.append(path.copy())
            if outcome in (Outcome.ARRIVED, Outcome.PATH_FULL):
                ends.append(paths[-1])
        if ends and (points := repelling_cycle(cycle, front.flow, ends[0])) is not None:
            self._repellers.append(points)
        whole = choose_window(None, cycle.gauge.centre, cycle.scales)
        known = [point.state for point in self._equilibria] + [states_of(p)[-1] for p in ends]
        self._equilibria = find_equilibria(cycle, [] if side < 0 else [whole, self.window], known)
        return max(self._time_to_limit(path) for path in paths) / cycle.period, not ends

    def _time_to_limit(self, path: Array) -> float:
        """When a backward path has come within `NEAREST` of the phaseless set, or has ended."""
        rows = path[:: 1 + len(path) // 1500]
        points = states_of(rows) / self._size
        sets = [np.array([rest.state] * 2) for rest in self._equilibria if rest.kind != "saddle"]
        near = np.zeros(len(rows), bool)
        for outline in (*sets, *self._repellers):
            near |= _distances(points, outline / self._size) < NEAREST
        return float(rows[near.argmax(), TIME] if near.any() else path[-1, TIME])

    def _levels(self, tube: Tube, depth: int) -> tuple[Array, IntArray]:
        """The falling lifted phases, and which isochron each belongs to (-1 for none)."""
        wanted = min(MOST_LEVELS_PER_PERIOD, int(tube.fastest_rate / GROWTH_PER_LEVEL))
        extra = np.arange(wanted) / max(wanted, 1) + 1e-9
        phases = np.append(np.array(self.phases) % 1, extra)
        isochron = np.append(np.arange(len(self.phases)), np.full(wanted, -1))
        order = np.argsort(-phases, kind="stable")
        revolutions: Array = np.arange(min(depth + 1, MOST_LEVELS // len(phases)), dtype=float)[
            :, None
        ]
        return (phases[order] - revolutions).ravel(), np.tile(isochron[order], len(revolutions))

    def _thinned(self, points: Array) -> Array:
        """Drop points that are nearer to the one before than can be seen."""
        steps = np.linalg.norm(np.diff(points, axis=0) / self._size, axis=1)
        travelled = np.cumsum(np.append(0, np.nan_to_num(steps, nan=1.0)))
        return points[np.diff(travelled // (LARGEST_DEVIATION / 5), prepend=-1) > 0]

    def _split(self, points: Array) -> list[Array]:
        """The joined runs of points in the window, each with the next point beyond its edge."""
        scaled = (points - self._centre) / self._size
        low, high = np.minimum(scaled[:-1], scaled[1:]), np.maximum(scaled[:-1], scaled[1:])
        visible = np.all((low <= 0.5) & (high >= -0.5), axis=1)
        edges = np.flatnonzero(np.diff(visible, prepend=False, append=False)).reshape(-1, 2)
        return [points[start : end + 1] for start, end in edges]

    def result(self) -> Isochrons:
        complete = self.is_finished and not any(family.exhausted for family in self._families)
        message = (
            f"Isochrons stop within {NEAREST:.1%} of the window's size from the phaseless set, or "
            f"after winding towards it for {LONGEST_PERIODS} periods."
        )
        if not complete:
            too_fine = "The isochrons are too intricate to finish; ask for fewer, or zoom in."
            message = self.stop_message or too_fine
        elif any(family.broken for family in self._families):
            message += " They are left open where the model is too stiff to be run backwards."
        isochrons = [
            Isochron(phase, self._split(np.concatenate([halves[0][:0:-1], *halves[1:]])))
            for phase, halves in zip(self.phases, self._halves, strict=True)
            if halves
        ]
        options = {"phases": self.phases, "window": list(self.window), "tol": self.tol}
        return Isochrons(
            isochrons=isochrons,
            equilibria=self._equilibria,
            repelling_cycles=self._repellers,
            window=self.window,
            status="complete" if complete else "partial",
            message=message,
            period=self.cycle.period,
            seconds=self.elapsed,
            request={**self.cycle.request, **options},
        )


def _choose_phases(count: int, phases: Sequence[float] | None) -> list[float]:
    number = count if phases is None else len(phases)
    if number not in range(1, MOST_ISOCHRONS + 1):
        raise InputError(f"Cannot draw {number} isochrons; ask for 1 to {MOST_ISOCHRONS}.")
    if phases is None:
        return [index / count for index in range(int(count))]
    if not all(map(math.isfinite, phases)):
        raise InputError("An isochron's phase is not finite; give numbers from 0 to 1.")
    return [float(phase) % 1 for phase in phases]


def _distances(points: Array, outline: Array) -> Array:
    """From each point to the polygon `outline`."""
    outline = outline[:: 1 + len(outline) // 1000]
    sides, offsets = np.diff(outline, axis=0), points[:, None] - outline[:-1]
    parts = np.sum(offsets * sides, axis=2) / (np.sum(sides**2, axis=1) + 1e-300)
    return np.linalg.norm(offsets - np.clip(parts, 0, 1)[..., None] * sides, axis=2).min(axis=1)

"""The backward orbits from one side's tube, refined until every drawn isochron is resolved.

Each orbit crosses all isochrons in turn, so one family gives them all. A new orbit starts on
the tube halfway between two others or, where those have stayed close for a while, halfway
between them further along. That is multiple shooting with one node, and it resolves stretches
that are too narrow to be found on the tube in floating point.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from reset_core.analyses.isochrons.front import (
    ENDED,
    IN_TUBE,
    INSEPARABLE,
    STAGE,
    Front,
    Mask,
    follow,
    judge,
    last_close_level,
)
from reset_core.arrays import Array, IntArray
from reset_core.cycle.finding import Cycle
from reset_core.numerics.integrate import linearise

FIRST_ORBITS = 12
MOST_POSITIONS = 1_000_000_000  # over all orbits: bounds the time to about a minute
MOST_ORBITS = 300_000

TUBE_RADIUS = 2e-5  # in scales; the linear isochron is off by about its square


class BackwardOrbit(NamedTuple):
    """An orbit, and the phase at which it crosses the tube."""

    phase: float
    positions: Array


class OrbitFamily:
    """`refine` gives the points of each level, in order along the isochron."""

    def __init__(self, front: Front, tube: Tube, side: int, drawn: Mask) -> None:
        self.front, self.tube, self.side, self.drawn = front, tube, side, drawn
        on_cycle = tube.cycle.state(front.levels[front.levels >= 0])
        self.in_tube = np.column_stack([on_cycle, np.full(len(on_cycle), IN_TUBE)])
        self.levels: list[IntArray] = []
        self.points: list[Array] = []
        self.orbits = self.positions = 0
        self.broken = False

    @property
    def exhausted(self) -> bool:
        """Whether the work allowed has been spent."""
        return self.orbits > MOST_ORBITS or self.positions > MOST_POSITIONS

    def refine(self) -> list[Array]:
        """For each level, rows (x, y); a row of NaN separates points that are not joined."""
        phases = np.linspace(0, 1, FIRST_ORBITS + 1).tolist()
        first = [self._from_tube(phase, len(self.drawn)) for phase in phases]
        self._keep(first[0], self.drawn)
        for left, right in itertools.pairwise(first):
            self._fill_between(left, right)
        levels = np.concatenate(self.levels)
        points = np.concatenate(self.points)[np.argsort(levels, kind="stable")]
        points[points[:, STAGE] == ENDED] = np.nan
        counts = np.bincount(levels, minlength=len(self.drawn))
        return np.split(points[:, :STAGE], np.cumsum(counts)[:-1])

    def _fill_between(self, left: BackwardOrbit, right: BackwardOrbit) -> None:
        """Bisect depth first, so that the points come in order."""
        # An orbit, the levels at which it is drawn, and those at which the way to it is rough.
        stack = [(right, self.drawn, self.drawn)]
        while stack:
            right, shown, rough = stack.pop()
            needed = np.flatnonzero(rough)
            middle = self._between(left, right, needed) if len(needed) else None
            if middle is None:
                self._break_at(needed, left)
                self._keep(right, shown)
                left = right
                continue
            rough = rough[: len(middle.positions)]
            halves = np.zeros((2, len(rough)), bool)
            judge(self.front, (left.positions, middle.positions, right.positions), rough, halves)
            stack += [(right, shown, halves[1]), (middle, rough, halves[0])]

    def _between(
        self, left: BackwardOrbit, right: BackwardOrbit, needed: IntArray
    ) -> BackwardOrbit | None:
        if self.exhausted:
            return None
        count, phase = needed[-1] + 1, (left.phase + right.phase) / 2
        scale = self.front.flow.gauge.scale
        node, distance = last_close_level(scale, left.positions, right.positions, needed[0])
        self.orbits, self.positions = self.orbits + 1, self.positions + count
        if node < 0:
            return self._from_tube(phase, count) if right.phase - left.phase > 1e-14 else None
        if distance < INSEPARABLE:
            return None
        positions = (left.positions[:count] + right.positions[:count]) / 2
        positions[:, STAGE] = left.positions[:count, STAGE]
        follow(self.front, positions, positions[node], self.front.levels[node], node + 1)
        return BackwardOrbit(phase, positions)

    def _from_tube(self, phase: float, count: int) -> BackwardOrbit:
        positions = np.empty((count, 3))
        first = min(count, int(np.count_nonzero(self.front.levels[: len(self.in_tube)] > phase)))
        positions[:first] = self.in_tube[:first]
        follow(self.front, positions, self.tube.point(phase, self.side), phase, first)
        return BackwardOrbit(phase, positions)

    def _keep(self, orbit: BackwardOrbit, shown: Mask) -> None:
        self.levels.append(np.flatnonzero(shown))
        self.points.append(orbit.positions[self.levels[-1]])

    def _break_at(self, levels: IntArray, orbit: BackwardOrbit) -> None:
        if len(levels):
            places = orbit.positions[levels]
            offsets = np.abs(places[:, :STAGE] - self.front.window_centre) / self.front.window_size
            self.broken |= bool(np.any((offsets.max(axis=1) < 0.5) & (places[:, STAGE] != ENDED)))
            self.levels.append(levels)
            self.points.append(np.full((len(levels), 3), ENDED))


class Tube:
    """γ(s) + ρ(s)·Z(s)⊥ lies on the linear isochron of phase s.

    Along an orbit, ρ grows at the rate div F. The tube's ρ is the largest that keeps it within
    `TUBE_RADIUS` and always grows faster than that, so every orbit crosses the tube once.
    """

    def __init__(self, cycle: Cycle) -> None:
        self.cycle = cycle
        phases = cycle.phases
        jacobians = linearise(cycle.model.native(), cycle.state(phases))[1]
        rates = np.trace(jacobians, axis1=1, axis2=2) * cycle.period
        growth = np.append(0, np.cumsum(np.diff(phases) * (rates[1:] + rates[:-1]) / 2))
        self.fastest_rate = float(np.abs(rates).max())  # per period
        least_growth = growth + min(1.0, -growth[-1] / 3) * phases
        lengths = np.linalg.norm(cycle.adjoint(phases) * cycle.scales, axis=1)
        room = np.log(TUBE_RADIUS / lengths) - least_growth
        two_revolutions = np.append(room, room - least_growth[-1])
        lowest_ahead = np.minimum.accumulate(two_revolutions[::-1])[::-1]
        self.log_widths = lowest_ahead[: len(phases)] + least_growth

    def point(self, phase: float, side: int) -> Array:
        """The tube's point of this phase, on the side +1 or -1 of the cycle."""
        cycle = self.cycle
        across = (cycle.adjoint(phase) * cycle.scales)[::-1] * (1, -1) * cycle.scales
        width = np.exp(np.interp(phase, cycle.phases, self.log_widths))
        return cycle.state(phase) + side * width * across

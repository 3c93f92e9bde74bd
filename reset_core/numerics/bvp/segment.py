"""One piece of a solution: a piecewise polynomial on [0, 1], with its own mesh."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.numerics.bvp.meshes import interpolate, lay_mesh, plan_mesh
from reset_core.numerics.bvp.scheme import STRIDE, node_times

FEWEST_INTERVALS = 4
FITTING_PASSES = 6


class Segment(NamedTuple):
    """At `node_times(mesh)`, `values[0]` is the solution and `values[1]` its family's tangent."""

    mesh: Array
    values: Array

    @property
    def points(self) -> Array:
        return self.values[0]

    @property
    def tangent(self) -> Array:
        return self.values[1]

    def at(self, times: Array) -> Array:
        """Both layers of `values` at increasing `times`."""
        found = np.empty((2, len(times), self.values.shape[2]))
        interpolate(self.mesh, self.values, times, found)
        return found

    def halved(self) -> Segment:
        """The same polynomials on twice as many intervals."""
        mesh = np.sort(np.append(self.mesh, (self.mesh[:-1] + self.mesh[1:]) / 2))
        return Segment(mesh, self.at(node_times(mesh)))

    def part(self, start: float, end: float) -> Segment:
        """The stretch between two times, as a segment of its own."""
        inside = self.mesh[(start < self.mesh) & (self.mesh < end)][1:-1]  # leaves no slivers
        if len(inside) < FEWEST_INTERVALS:
            inside = np.linspace(start, end, 2 * FEWEST_INTERVALS + 1)[1:-1]
        mesh = np.concatenate([[start], inside, [end]])
        return Segment((mesh - start) / (end - start), self.at(node_times(mesh)))

    def adapted(self, gauge: Array, error: float, longest: float) -> tuple[Segment, float]:
        """This on a mesh that spreads `error` evenly, and by what factor the old was too coarse."""
        plan = np.empty((2, len(self.mesh)))
        longest = min(longest, 1 / FEWEST_INTERVALS)
        excess = plan_mesh(gauge, self.mesh, self.points, error, longest, plan)
        times = np.empty(math.ceil(plan[1, -1]) * STRIDE + 1)
        lay_mesh(self.mesh, plan, times)
        return Segment(times[::STRIDE].copy(), self.at(times)), excess


def sampled(function: Callable[[Array], Array], mesh: Array) -> Segment:
    """A guess from a function that gives a row for each time. Its tangent is zero."""
    points = function(node_times(mesh))
    return Segment(mesh, np.array([points, np.zeros_like(points)], order="C"))


def fitted(function: Callable[[Array], Array], mesh: Array, gauge: Array, error: float) -> Segment:
    """A guess on a mesh that suits the function, found from a `mesh` that misses no feature."""
    for _ in range(FITTING_PASSES):
        mesh = sampled(function, mesh).adapted(gauge, error, 1.0)[0].mesh
    return sampled(function, mesh)


def joined(segments: Sequence[Segment], durations: Sequence[float]) -> Segment:
    """One segment after another, in the leading variables that all of them have."""
    starts = np.cumsum([0.0, *durations])
    size = min(segment.values.shape[2] for segment in segments)
    meshes = [
        (start + duration * segment.mesh[:-1]) / starts[-1]
        for segment, start, duration in zip(segments, starts, durations, strict=False)
    ]
    values = [segment.values[:, :-1, :size] for segment in segments]
    values.append(segments[-1].values[:, -1:, :size])
    return Segment(np.concatenate([*meshes, [1.0]]), np.ascontiguousarray(np.hstack(values)))

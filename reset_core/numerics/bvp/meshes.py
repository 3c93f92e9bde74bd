"""Kernels that evaluate a segment, choose its mesh, and let the mesh slide with the solution.

A `gauge` has two rows, centres and scales, for the leading variables that are watched.
"""

from __future__ import annotations

import math

from reset_core.arrays import Array
from reset_core.numerics.bvp.scheme import DEGREE, DERIVATIVE, ERROR_PER_KINK, NODES, POWERS, STRIDE
from reset_core.numerics.compiling import inlined, kernel

GRADING = 0.5  # an interval is at most about this much longer than its neighbour
MOST_COARSENING, MOST_REFINING = 2.0, 16.0
SUSPECT_FACTOR = 0.65
STRETCH_COST = 0.25  # doubling an interval counts as moving a point by this many scales


@inlined
def _unit(gauge: Array, point: Array, i: int) -> float:
    return max(gauge[1, i], abs(point[i] - gauge[0, i]))


@kernel
def interpolate(mesh: Array, values: Array, times: Array, found: Array) -> None:
    """Evaluate each layer of `values` at increasing `times`."""
    j = 0
    for index in range(len(times)):
        while j < len(mesh) - 2 and mesh[j + 1] <= times[index]:
            j += 1
        place = (times[index] - mesh[j]) / (mesh[j + 1] - mesh[j]) - 0.5
        for node in range(STRIDE):
            weight = 0.0
            for power in range(DEGREE, -1, -1):
                weight = weight * place + POWERS[power, node]
            for layer in range(len(values)):
                for i in range(values.shape[2]):
                    first = values[layer, j * STRIDE, i]
                    before = found[layer, index, i] if node else first
                    found[layer, index, i] = before + weight * (
                        values[layer, j * STRIDE + node, i] - first
                    )


@kernel
def plan_mesh(
    gauge: Array, mesh: Array, points: Array, error: float, longest: float, plan: Array
) -> float:
    """Find the spacing that makes this `error`, and return the worst interval's excess over it.

    At each mesh point, `plan` gets that spacing and the number of such intervals up to there.
    """
    count = len(mesh) - 1
    spacing, needed = plan[0], plan[1]
    for j in range(1, count):
        before, after = mesh[j] - mesh[j - 1], mesh[j + 1] - mesh[j]
        width = (before + after) / 2
        kink = _kink(gauge, points[(j - 1) * STRIDE :], before, after)
        factor = (error / (ERROR_PER_KINK * kink * width + 1e-300)) ** (1 / STRIDE)
        if factor < SUSPECT_FACTOR:  # probably a corner, where refining gains only two orders
            factor *= (factor / SUSPECT_FACTOR) ** 2
        spacing[j] = min(longest, width * min(MOST_COARSENING, max(1 / MOST_REFINING, factor)))
    spacing[0], spacing[count] = spacing[1], spacing[count - 1]
    for j in range(count):
        spacing[j + 1] = min(spacing[j + 1], spacing[j] + GRADING * (mesh[j + 1] - mesh[j]))
    for j in range(count - 1, -1, -1):
        spacing[j] = min(spacing[j], spacing[j + 1] + GRADING * (mesh[j + 1] - mesh[j]))
    needed[0] = excess = 0.0
    for j in range(count):
        share = (mesh[j + 1] - mesh[j]) / math.sqrt(spacing[j] * spacing[j + 1])
        needed[j + 1], excess = needed[j] + share, max(excess, share)
    return excess


@inlined
def _kink(gauge: Array, points: Array, before: float, after: float) -> float:
    """The jump of the derivative between the first two intervals, which have these widths.

    Unlike a high derivative, it also shows a corner of the field that no Gauss point sees.
    """
    largest = 0.0
    for i in range(gauge.shape[1]):
        jump = _rise(points[STRIDE:], 0, i) / after - _rise(points, STRIDE, i) / before
        largest = max(largest, abs(jump) / _unit(gauge, points[STRIDE], i))
    return largest


@kernel
def lay_mesh(mesh: Array, plan: Array, times: Array) -> None:
    """Write the `node_times` of a mesh whose intervals share the planned need equally."""
    spacing, needed = plan[0], plan[1]
    count, j = len(times) // STRIDE, 0
    times[0], times[count * STRIDE] = 0.0, 1.0
    for new in range(1, count):
        goal = needed[len(mesh) - 1] * new / count
        while needed[j + 1] < goal:
            j += 1
        part, ratio = (goal - needed[j]) / (needed[j + 1] - needed[j]), spacing[j + 1] / spacing[j]
        if abs(ratio - 1) > 1e-3:  # the spacing changes linearly across the old interval
            part = (ratio**part - 1) / (ratio - 1)
        times[new * STRIDE] = mesh[j] + part * (mesh[j + 1] - mesh[j])
    for first in range(0, count * STRIDE, STRIDE):
        for node in range(1, STRIDE):
            times[first + node] = times[first] + NODES[node] * (
                times[first + STRIDE] - times[first]
            )


@kernel
def split(gauge: Array, mesh: Array, points: Array, change: Array, slide: Array) -> float:
    """Turn the part of `change` that only shifts the solution in time into a `slide` of the mesh.

    A spike that moves by its own width is a large and nonlinear change on a fixed mesh, and none
    on a mesh that moves with it. `slide[0]` minimises the squares of what is left of `change`
    and of the intervals' stretching; the other row is scratch. Returns the largest of those.
    """
    _fit_slide(gauge, mesh, points, change, slide)
    largest = 0.0
    for j in range(len(mesh) - 1):
        width, first = mesh[j + 1] - mesh[j], j * STRIDE
        stretch = slide[0, j + 1] - slide[0, j]
        largest = max(largest, STRETCH_COST * abs(stretch) / width)
        for node in range(STRIDE):
            part = (slide[0, j] + NODES[node] * stretch) / width
            for i in range(points.shape[1]):
                change[first + node, i] += part * _rise(points[first:], node, i)
            for i in range(gauge.shape[1]):
                moved = abs(change[first + node, i]) / _unit(gauge, points[first], i)
                largest = max(largest, moved) if moved < math.inf else math.inf
    return largest


@inlined
def _rise(points: Array, node: int, i: int) -> float:
    """The derivative at a node of the interval that `points` starts with, times its width."""
    total = 0.0
    for other in range(1, STRIDE):
        total += DERIVATIVE[node, other] * (points[other, i] - points[0, i])
    return total


@inlined
def _fit_slide(gauge: Array, mesh: Array, points: Array, change: Array, slide: Array) -> None:
    """Solve the tridiagonal normal equations; the ends of the mesh stay."""
    count = len(mesh) - 1
    slide[0, 0] = slide[1, 0] = slide[0, count] = 0.0
    for j in range(1, count):
        width, first = mesh[j + 1] - mesh[j], j * STRIDE
        left, right = (STRETCH_COST / (mesh[j] - mesh[j - 1])) ** 2, (STRETCH_COST / width) ** 2
        diagonal, side = left * (1 - slide[1, j - 1]) + right, left * slide[0, j - 1]
        for i in range(gauge.shape[1]):
            unit = _unit(gauge, points[first], i)
            rate = _rise(points[first:], 0, i) / (width * unit)
            diagonal += rate * rate
            side -= rate * change[first, i] / unit
        slide[0, j], slide[1, j] = side / diagonal, right / diagonal
    for j in range(count - 1, 0, -1):
        slide[0, j] += slide[1, j] * slide[0, j + 1]

"""The flow's first and second derivatives along a known orbit.

Each interval takes one Radau IIA step of order 5 of the variational equation. That is linear,
so all intervals are solved at once. Variables are divided by `scale` throughout.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.native import NativeField
from reset_core.numerics.integrate import linearise
from reset_core.numerics.jumps import switches_at
from reset_core.numerics.piecewise import Piecewise
from reset_core.numerics.tableaus import collocation_matrix, radau_nodes

STAGES = 3
NODES = radau_nodes(STAGES)
MATRIX = collocation_matrix(NODES)
BATCH_NUMBERS = 1_000_000
DIFFERENCE_STEP = 1e-7
SIDE_STEP = 1e-11  # from a jump, to evaluate the field on either side


class Loop(NamedTuple):
    """An orbit that is closed, or nearly: `states` maps fractions of `period` to states."""

    model: NativeField
    states: Piecewise
    period: float  # negative if the loop was traced backwards in time
    scale: Array

    def jacobians(self, states: Array) -> Array:
        """DF in scaled variables."""
        return linearise(self.model, states)[1] * (self.scale / self.scale[:, None])


class _Batch(NamedTuple):
    rows: slice
    steps: Array  # (k,)
    states: Array  # (k, STAGES, n)
    systems: Array  # (k, STAGES·n, STAGES·n)
    stages: Array  # (k, STAGES, n, n): the derivative of each stage by the interval's start


def propagators(loop: Loop, edges: Array) -> Array:
    """The derivative of the flow over each interval between `edges`."""
    steps = np.concatenate([batch.stages[:, -1] for batch in _batches(loop, edges)])
    if loop.model.switch_count:
        states = loop.states(edges)
        values = switches_at(loop.model, states, states)[0]
        crossed = (values[:-1] < 0) != (values[1:] < 0)
        for k in np.flatnonzero(crossed.any(axis=1)):
            switch = int(np.argmax(crossed[k]))
            at_start = abs(values[k, switch]) < abs(values[k + 1, switch])
            jump = _saltation(loop, states[k + 1 - at_start], switch, values[k, switch] < 0)
            steps[k] = steps[k] @ jump if at_start else jump @ steps[k]
    return steps


def _saltation(loop: Loop, state: Array, switch: int, upwards: bool) -> Array:
    """What a jump of the field does to tangents, at a `state` on the zero of a switch."""
    values, slopes = switches_at(loop.model, state, np.diag(loop.scale))
    normal = slopes[:, switch]
    length = float(np.linalg.norm(normal))
    sides = np.array([[-1.0], [1.0]]) * (SIDE_STEP if upwards else -SIDE_STEP)
    offsets = (sides - values[0, switch] / length) * normal / length
    before, after = linearise(loop.model, state + offsets * loop.scale)[0] / loop.scale
    return np.eye(len(state)) + np.outer(after - before, normal) / (normal @ before)


def product(matrices: Array) -> Array:
    """The last matrix times … times the first."""
    with np.errstate(all="ignore"):  # an unstable orbit may overflow, which callers test for
        while len(matrices) > 1:
            paired = len(matrices) // 2 * 2
            pairs = matrices[1:paired:2] @ matrices[:paired:2]
            matrices = np.concatenate([pairs, matrices[paired:]])
    return matrices[0]


def second_derivatives(loop: Loop, edges: Array, covectors: Array, sizes: Array) -> Array:
    """For each interval, the Hessian by its start of `covectors[i]` · (its end).

    DF is differenced over a small part of |x| + `sizes`, or of the scale if that is less.
    """
    size = len(loop.scale)
    hessians = np.empty((len(edges) - 1, size, size))
    for batch in _batches(loop, edges):
        at_end = np.zeros((len(batch.steps), STAGES * size, 1))
        at_end[:, -size:, 0] = covectors[batch.rows]
        multipliers = np.linalg.solve(batch.systems.mT, at_end).reshape(-1, STAGES, size)
        weights = (batch.steps[:, None, None] * (MATRIX.T @ multipliers))[:, :, None, :]
        base = weights @ loop.jacobians(batch.states)
        curvature = np.empty_like(batch.stages)
        for i in range(size):
            moved = batch.states.copy()
            local = np.minimum(loop.scale[i], np.abs(moved[..., i]) + sizes[i])
            moved[..., i] += np.maximum(DIFFERENCE_STEP * local, 1e-11 * np.abs(moved[..., i]))
            shift = (moved[..., i] - batch.states[..., i])[..., None] / loop.scale[i]
            curvature[:, :, i] = (weights @ loop.jacobians(moved) - base)[:, :, 0] / shift
        hessians[batch.rows] = (batch.stages.mT @ curvature @ batch.stages).sum(axis=1)
    return (hessians + hessians.mT) / 2


def _batches(loop: Loop, edges: Array) -> Iterator[_Batch]:
    size = len(loop.scale)
    count = max(1, BATCH_NUMBERS // (STAGES * size) ** 2)
    identities = np.tile(np.eye(size), (STAGES, 1))
    for first in range(0, len(edges) - 1, count):
        ends = edges[first : first + count + 1]
        places = ends[:-1, None] + np.diff(ends)[:, None] * NODES
        states = loop.states(np.minimum(places, 1 - 1e-16))
        steps = np.diff(ends) * loop.period
        blocks = np.einsum("k,ij,kjab->kiajb", steps, MATRIX, loop.jacobians(states))
        systems = np.eye(STAGES * size) - blocks.reshape(len(steps), STAGES * size, -1)
        stages = np.linalg.solve(systems, identities).reshape(-1, STAGES, size, size)
        yield _Batch(slice(first, first + len(steps)), steps, states, systems, stages)

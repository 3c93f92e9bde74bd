"""Conserved quantities along a closed orbit.

Each gives a Floquet multiplier at 1, whose left vector is the total's gradient. The linear ones
are known from the equations. The gradient of a hidden one is that vector, carried round the orbit.
"""

from __future__ import annotations

import numpy as np

from reset_core.arrays import Array
from reset_core.numerics.floquet import linearise_loop, return_map
from reset_core.numerics.piecewise import sample_places
from reset_core.numerics.variational import Loop


def with_hidden_totals(loop: Loop, count: int) -> Loop:
    """The loop with the gradients of `count` totals beyond the linear ones."""
    edges = np.append(sample_places(loop.states.mesh)[:, :-1], 1.0)
    linear, size = linearise_loop(loop, edges), len(loop.scale)
    steps = linear.steps.reshape(-1, size, size)[: len(edges) - 1]
    gradients = np.empty((len(edges), count, size))
    gradients[-1] = np.linalg.svd(np.eye(size) - return_map(linear))[0].T[-count:]
    for k in range(len(steps) - 1, -1, -1):
        gradients[k] = gradients[k + 1] @ steps[k]
    gradients /= loop.sizes(loop.states(edges))[:, None]
    return loop._replace(hidden=loop.fitted(loop.states.mesh, gradients.reshape(len(edges), -1)))


def keeping_totals(totals: Array, change: Array, weights: Array) -> Array:
    """The nearest change that keeps `totals` @ x, where changes are measured in `weights`."""
    if not len(totals):
        return change
    rows = totals * weights
    lengths = np.abs(rows).max(axis=1)
    excess = np.linalg.lstsq(rows / lengths[:, None], totals @ change / lengths, rcond=1e-13)[0]
    return change - weights * excess

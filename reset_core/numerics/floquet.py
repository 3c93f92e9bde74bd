"""Floquet multipliers and the adjoint solution, from the steps of a closed orbit.

The monodromy matrix is never formed. Its shear along the flow can be 1e20 times its other entries,
and then rounding alone moves the multipliers. Instead the orbit is cut into short blocks, and after
each the flow's direction f is projected out, with P = 1 − f fᵀ/|f|²:

    multipliers other than 1     the eigenvalues of  P_K Φ_K ⋯ P_1 Φ_1,  by periodic QR iteration
    the adjoint                  Z_k = P_k Φ_kᵀ Z_{k+1} + f_k/|f_k|²,  so that Z·f = 1 throughout

P also removes the gradients of conserved quantities, so all this happens on the orbit's own level.
Every vector is in the loop's local sizes, and time is in periods.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array, ComplexArray
from reset_core.numerics.integrate import linearise
from reset_core.numerics.variational import Loop, product, propagators

BLOCK_STEPS = 32
TRUSTED_DIRECTION = 1e-6  # where f is less certain, as at a jump, nothing is projected
SPLIT = 1e-11  # two groups of multipliers have separated once they mix by less than this
MOST_SWEEPS = 10


class Linearisation(NamedTuple):
    """The derivative of the flow round a loop, with K blocks of steps between `edges`."""

    edges: Array
    steps: Array  # (K, BLOCK_STEPS, n, n), filled up with identities
    blocks: Array  # (K, n, n)
    flows: Array  # (K, n): f at the start of each block
    duals: Array  # (K, n): f/|f|², or 0 where f is not trusted
    off_level: Array  # (K, n, n)

    @property
    def projections(self) -> Array:
        along = self.flows[:, :, None] * self.duals[:, None, :]
        return np.eye(self.flows.shape[1]) - along - self.off_level


def linearise_loop(loop: Loop, edges: Array) -> Linearisation:
    steps, states = propagators(loop, edges), loop.states(edges[:-1])
    rates = linearise(loop.model, states)[0] * loop.period / loop.sizes(states)
    with np.errstate(all="ignore"):  # an unstable orbit may overflow, which callers test for
        # F of a very stiff variable is mostly the state's error. A step damps that.
        flows = np.roll(np.einsum("kij,kj->ki", steps, rates), 1, axis=0)
        again = np.roll(np.einsum("kij,kj->ki", steps, flows), 1, axis=0)[::BLOCK_STEPS]
        flows = flows[::BLOCK_STEPS]
        squares = np.sum(flows**2, axis=1, keepdims=True)
        trusted = np.sum((again - flows) ** 2, axis=1) < TRUSTED_DIRECTION**2 * squares[:, 0]
        trusted[0] = True
        duals = np.where(trusted[:, None], flows / squares, 0.0)
    size = len(loop.scale)
    filling = np.tile(np.eye(size), (-len(steps) % BLOCK_STEPS, 1, 1))
    grouped = np.concatenate([steps, filling]).reshape(-1, BLOCK_STEPS, size, size)
    blocks, off_level = product(grouped.swapaxes(0, 1)), loop.off_level(edges[:-1:BLOCK_STEPS])
    return Linearisation(edges, grouped, blocks, flows, duals, off_level)


def _across(linear: Linearisation) -> Array:
    return np.roll(linear.projections, -1, axis=0) @ linear.blocks


def return_map(linear: Linearisation) -> Array:
    """The derivative of the return to the plane across the flow at the loop's start."""
    with np.errstate(all="ignore"):
        return product(_across(linear)) @ linear.projections[0]


def noise_gain(linear: Linearisation) -> float:
    """How far errors of size 1 in every block can move the return to the loop's start."""
    onward, total = np.eye(linear.flows.shape[1]), 0.0
    with np.errstate(all="ignore"):
        for factor in _across(linear)[::-1]:
            onward = onward @ factor
            total += np.abs(onward).max()
    return total


def multipliers(linear: Linearisation, sweeps: int = MOST_SWEEPS) -> ComplexArray:
    """The trivial multiplier, then the others by falling size; infinite ones if they overflow.

    There is a 0 for each conserved quantity, and one for a model of one variable.
    """
    size = linear.flows.shape[1]
    with np.errstate(all="ignore"):
        others = _product_eigenvalues(_across(linear), sweeps)
        trivial = _trivial_multiplier(linear)
    # The projection has put a 0 in the trivial one's place.
    others = others[np.argsort(-np.abs(others))][: max(1, size - 1)]
    return np.append(trivial, others).astype(np.complex128)


def _trivial_multiplier(linear: Linearisation) -> float:
    """How much longer the flow's own direction comes back. It should not."""
    gain, carried = 1.0, linear.flows[0]
    ahead = (np.roll(values, -1, axis=0) for values in (linear.flows, linear.duals))
    for block, flow, dual in zip(linear.blocks, *ahead, strict=True):
        carried = block @ carried
        if dual.any():
            gain, carried = gain * (dual @ carried), flow
    return gain


def _product_eigenvalues(factors: Array, sweeps: int) -> ComplexArray:
    """Orthogonal iteration makes every factor triangular, but for groups of similar multipliers."""
    size = factors.shape[1]
    if not np.isfinite(factors).all():
        return np.full(size, complex(math.inf))
    basis, triangles = np.eye(size), np.empty_like(factors)
    for _ in range(sweeps):
        start = basis
        for k, factor in enumerate(factors):
            basis, triangles[k] = np.linalg.qr(factor @ basis)
        turn = start.T @ basis
        cuts = [i for i in range(1, size) if np.abs(turn[i:, :i]).max() < SPLIT]
        if len(cuts) == size - 1:
            break
    found = []
    for group in map(slice, [0, *cuts], [*cuts, size]):
        whole = turn[group, group] @ product(triangles[:, group, group])
        is_finite = np.isfinite(whole).all()
        found.append(np.linalg.eigvals(whole) if is_finite else np.full(len(whole), math.inf))
    return np.concatenate(found).astype(np.complex128)


def periodic_adjoint(linear: Linearisation) -> Array:
    """Z at every edge."""
    back = linear.projections @ linear.blocks.mT
    size = back.shape[1]

    def sweep(last: Array) -> Array:
        starts = np.empty((len(back), size))
        for k in range(len(back) - 1, -1, -1):
            last = starts[k] = back[k] @ last + linear.duals[k]
        return starts

    closing, first = np.eye(size) - product(back[::-1]), np.zeros(size)
    for _ in range(2):  # the second pass mends what the product's rounding has cost
        first = first + np.linalg.lstsq(closing, sweep(first)[0] - first, rcond=1e-30)[0]
    starts = sweep(sweep(first)[0])
    values = np.empty((len(back), BLOCK_STEPS + 1, size))
    values[:, -1] = np.roll(starts, -1, axis=0)
    for k in range(BLOCK_STEPS - 1, -1, -1):
        values[:, k] = np.einsum("bi,bij->bj", values[:, k + 1], linear.steps[:, k])
    values[:, 0] = starts
    return np.vstack([values[:, :-1].reshape(-1, size)[: len(linear.edges) - 1], starts[:1]])

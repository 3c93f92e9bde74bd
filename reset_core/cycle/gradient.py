"""The first and second derivatives of the asymptotic phase Θ along the cycle.

The gradient is the adjoint solution Z, with Z·F = 1/T. Both are carried backwards round the
cycle, which is the stable direction, in the loop's local sizes.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array, ComplexArray
from reset_core.numerics.floquet import (
    Linearisation,
    linearise_loop,
    multipliers,
    periodic_adjoint,
    return_map,
)
from reset_core.numerics.integrate import linearise
from reset_core.numerics.periodic import halved
from reset_core.numerics.piecewise import DEGREE, Piecewise, sample_places
from reset_core.numerics.variational import Loop, propagators, second_derivatives

# One step over an interval is compared with the DEGREE steps that are used, which are about
# 5000 times more accurate.
COARSE_ERROR = 1e-4
MOST_REFINEMENTS = 5
MOST_INTERVALS = 20_000
RINGING_STEP = 0.4  # in radians
SMALLEST_MULTIPLIER = 1e-12  # long steps do not follow a decay that is faster
HALVING_GAIN = 10  # half as many steps are about 30 times less accurate, and rounding 1 time


class Adjoint(NamedTuple):
    """Z in the model's units. `error` is relative to Z, and absolute in the multipliers."""

    values: Piecewise
    multipliers: ComplexArray
    error: float


def solve_adjoint(loop: Loop) -> Adjoint:
    """Z on the loop's mesh, refined wherever the variational equation needs more."""
    mesh, unresolved = _mesh_for_ringing(loop)
    # No refinement resolves a jump. Without one, only the rounding of the mesh sets a limit.
    shortest = 1e-9 if loop.model.switch_count or loop.events else 2e-15
    for remaining in range(MOST_REFINEMENTS, -1, -1):
        edges = np.append(sample_places(mesh)[:, :-1], 1.0)
        linear = linearise_loop(loop, edges)
        gradients = _on_level(loop, linear)
        at_mesh = gradients[::DEGREE]
        coarse = np.einsum("kij,ki->kj", propagators(loop, mesh), at_mesh[1:])
        if linear.off_level.any():
            coarse -= np.einsum("kij,kj->ki", loop.off_level(mesh[:-1]), coarse)
        rough = _differences(coarse, at_mesh[:-1]) > COARSE_ERROR
        split = np.flatnonzero(rough & (np.diff(mesh) > shortest))
        if not (len(split) and remaining) or len(mesh) > MOST_INTERVALS:
            break
        mesh = np.insert(mesh, split + 1, (mesh[split] + mesh[split + 1]) / 2)
    found = multipliers(linear)
    check = linearise_loop(loop, edges[::2])
    errors = [
        abs(found[0] - 1),
        np.abs(np.abs(multipliers(check)[1:]) - np.abs(found[1:])).max() / HALVING_GAIN,
        _differences(_on_level(loop, check), gradients[::2]).max() / HALVING_GAIN,
        unresolved,
    ]
    found[np.abs(found) < SMALLEST_MULTIPLIER] = 0
    values = loop.fitted(mesh, gradients / loop.sizes(loop.states(edges)))
    return Adjoint(values, found, float(np.nan_to_num(np.max(errors), nan=1.0)))


def _on_level(loop: Loop, linear: Linearisation) -> Array:
    """Z at every edge. Across the level of a conserved quantity it means nothing, and is made 0."""
    gradients = periodic_adjoint(linear)
    if not linear.off_level.any():
        return gradients
    return gradients - np.einsum("kij,kj->ki", loop.off_level(linear.edges), gradients)


def _differences(rough: Array, fine: Array) -> Array:
    return np.abs(rough - fine).max(axis=1) / np.abs(fine).max(axis=1)


def _mesh_for_ringing(loop: Loop) -> tuple[Array, float]:
    """The cycle's own steps miss a fast, weakly damped vibration that it does not excite.

    Also returns the size of such a multiplier, if the mesh cannot be made fine enough for it.
    """
    mesh, states = loop.states.mesh, loop.states(np.linspace(0, 1, 8, endpoint=False) + 0.01)
    jacobians = np.nan_to_num(loop.jacobians(states, loop.sizes(states)))
    exponents = np.linalg.eigvals(jacobians) * loop.period
    lasting = np.where(exponents.real > math.log(SMALLEST_MULTIPLIER), exponents, 0)
    fastest = lasting[np.arange(len(states)), np.abs(lasting.imag).argmax(axis=1)]
    ringing = fastest[np.abs(fastest.imag).argmin()]  # one that is there all round the cycle
    counts = np.ceil(np.diff(mesh) * abs(ringing.imag) / RINGING_STEP).clip(1).astype(int)
    if counts.sum() > len(mesh) + MOST_INTERVALS:
        return mesh, math.exp(min(ringing.real, 0.0))
    return np.interp(np.arange(counts.sum() + 1), np.append(0, counts.cumsum()), mesh), 0.0


def phase_hessians(loop: Loop, adjoint: Piecewise, floor: Array) -> Array:
    """The Hessian of Θ, in the cycle's scales, at the start of each piece of `adjoint`.

    Where a variable is extremely small, it may be infinite.
    """
    edges = halved(adjoint.mesh)
    linear, sizes = linearise_loop(loop, edges), loop.sizes(loop.states(edges))
    steps = linear.steps.reshape(-1, *linear.steps.shape[2:])[: len(edges) - 1]
    sources = second_derivatives(loop, edges, adjoint(edges[1:]), floor)

    def carry_back(last: Array) -> Array:
        hessians = np.empty_like(sources)
        for k in range(len(steps) - 1, -1, -1):
            last = hessians[k] = steps[k].T @ last @ steps[k] + sources[k]
        return hessians

    from_nothing = carry_back(np.zeros_like(sources[0]))[0]
    first = _periodic_hessian(loop, return_map(linear), from_nothing, adjoint(0.0) * sizes[0])
    stretch = loop.scale / sizes[:-1:2]
    with np.errstate(over="ignore"):
        return carry_back(first)[::2] * stretch[:, :, None] * stretch[:, None, :]


def _periodic_hessian(loop: Loop, returned: Array, source: Array, gradient: Array) -> Array:
    """Solve H = MᵀHM + source. That leaves H·F open, which ∇(Z·F) = 0 supplies."""
    start = loop.states(0.0)
    rate = linearise(loop.model, start)[0] / loop.sizes(start)
    along = gradient / (gradient @ rate)
    onto_isochron = np.eye(len(rate)) - np.outer(rate, along)
    contraction = onto_isochron @ returned @ onto_isochron
    hessian = onto_isochron.T @ source @ onto_isochron
    for _ in range(30):  # each pass doubles the number of periods that are summed
        hessian = hessian + contraction.T @ hessian @ contraction
        contraction = contraction @ contraction
    turning = -gradient @ loop.jacobians(start, loop.sizes(start))
    mixed = np.outer(turning, along)
    return hessian + mixed + mixed.T - (rate @ turning) * np.outer(along, along)

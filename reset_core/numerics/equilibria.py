"""Equilibria and their stability."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array, ComplexArray
from reset_core.native import NativeField
from reset_core.numerics.integrate import linearise

NEUTRAL_RATE = 1e-9  # relative to the largest eigenvalue


class Equilibrium(NamedTuple):
    """A zero of the field. The eigenvalues of DF there are in order of falling real part.

    Those of conserved quantities are left out, unless nothing else is left.
    """

    state: Array
    eigenvalues: ComplexArray
    leading_direction: Array

    @property
    def unstable_dimensions(self) -> int:
        """How many eigenvalues have a real part that is clearly positive."""
        return int(np.sum(self.eigenvalues.real > NEUTRAL_RATE * np.abs(self.eigenvalues).max()))

    @property
    def stable(self) -> bool:
        """Whether all eigenvalues have a real part that is clearly negative."""
        return bool(self.eigenvalues[0].real < -NEUTRAL_RATE * np.abs(self.eigenvalues).max())


def find_equilibrium(model: NativeField, guess: Array, scale: Array) -> Equilibrium | None:
    """Newton's method, with steps of at most one `scale`; None if it does not converge."""
    state, totals = np.array(guess, float), model.totals.reshape(-1, len(scale)) * scale
    totals /= np.abs(totals).max(axis=1, keepdims=True)
    for _ in range(60):
        rates, jacobian = linearise(model, state)
        if not np.isfinite(jacobian).all():  # as for √(x² + y²) at the origin
            jacobian = linearise(model, state + 1e-14 * scale)[1]
        scaled = jacobian * scale / scale[:, None]
        if not (np.isfinite(rates).all() and np.isfinite(scaled).all()):
            return None
        row_sizes = np.abs(scaled).max(axis=1) + 1e-300
        matrix, residual = scaled / row_sizes[:, None], rates / scale / row_sizes
        if not np.abs(residual).max() < 1e100:
            return None
        matrix, residual = np.vstack([matrix, totals]), np.append(residual, [0.0] * len(totals))
        change = np.linalg.lstsq(matrix, -residual, rcond=1e-13)[0]
        if np.all(np.abs(change) <= 1e-12 + 1e-14 * np.abs(state) / scale):
            solved = np.abs(matrix @ change + residual).max() < 1e-10
            state += change * scale
            state[np.abs(state) < 1e-20 * scale] = 0.0
            return _with_eigenvalues(state, scaled, scale, totals) if solved else None
        state += change * scale / max(1.0, np.abs(change).max())
    return None


def _with_eigenvalues(state: Array, jacobian: Array, scale: Array, totals: Array) -> Equilibrium:
    """The Jacobian and the conserved quantities are in scaled variables."""
    level = np.eye(len(state))
    if 0 < len(totals) < len(state):
        level = np.linalg.svd(totals)[2][len(totals) :]
    values, vectors = np.linalg.eig(level @ jacobian @ level.T)
    order = np.argsort(-values.real)
    leading = vectors[:, order[0]].real @ level
    direction = leading / np.abs(leading).max() * scale
    return Equilibrium(state, values[order].astype(np.complex128), direction)

"""Periodic functions as piecewise Chebyshev polynomials."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from reset_core.arrays import Array, IntArray
from reset_core.numerics.compiling import inlined, kernel

DEGREE = 8
# Chebyshev–Lobatto points on [0, 1]: they include both ends, so the pieces join exactly.
FRACTIONS = (1 - np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)) / 2
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(2 * FRACTIONS - 1, DEGREE))


class Piecewise(NamedTuple):
    """A function of period 1, whose argument 0 lies at `origin` on the `mesh` from 0 to 1."""

    mesh: Array
    coefficients: Array  # (pieces, DEGREE + 1, n)
    origin: float = 0.0

    def __call__(self, places: float | Array) -> Array:
        """The values at `places`, with one more axis for the components."""
        flat = np.array(places, float).ravel()
        values = np.empty((len(flat), self.coefficients.shape[2]))
        _interpolate_all(self, flat, values)
        return values.reshape(*np.shape(places), values.shape[1])

    def within(self, edges: Array, fractions: Array) -> Array:
        """The values at `fractions` of each interval between `edges`, which refine the mesh.

        This keeps all digits in an interval that is itself only a few rounding errors long.
        """
        pieces = self.pieces_of(edges[:-1])
        offsets = (edges[:-1] - self.mesh[pieces])[:, None] + np.diff(edges)[:, None] * fractions
        local = 2 * offsets / np.diff(self.mesh)[pieces, None] - 1
        return chebyshev.chebvander(local, DEGREE) @ self.coefficients[pieces]

    def pieces_of(self, places: Array) -> IntArray:
        """The piece that each place on the mesh starts or lies in."""
        return np.minimum(np.searchsorted(self.mesh, places, side="right"), len(self.mesh) - 1) - 1

    def integral(self, places: Array) -> Array:
        """An antiderivative at `places`, which grows by the same amount in each period."""
        lengths = np.diff(self.mesh)
        pieces = chebyshev.chebint(self.coefficients, lbnd=-1, axis=1) * lengths[:, None, None] / 2
        totals = np.cumsum(pieces.sum(axis=1), axis=0)
        revolutions, inside = np.divmod(places + self.origin, 1.0)
        piece = self.pieces_of(inside)
        basis = chebyshev.chebvander(
            2 * (inside - self.mesh[piece]) / lengths[piece] - 1, DEGREE + 1
        )
        beyond = np.einsum("...k,...kn->...n", basis - 1, pieces[piece])
        return revolutions[..., None] * totals[-1] + totals[piece] + beyond


def sample_places(mesh: Array) -> Array:
    """Where `fit` needs values: one row for each piece."""
    places = mesh[:-1, None] + np.diff(mesh)[:, None] * FRACTIONS
    places[:, -1] = mesh[1:]
    return places


def fit(mesh: Array, values: Array) -> Piecewise:
    """Interpolate `values`, given at `sample_places(mesh)`."""
    # The first value is set apart so that a large offset does not cost digits.
    coefficients = _TO_COEFFICIENTS @ (values - values[:, :1])
    coefficients[:, 0] += values[:, 0]
    return Piecewise(np.array(mesh), np.ascontiguousarray(coefficients))


@inlined
def interpolate(function: Piecewise, place: float, value: Array) -> None:
    """Write the function's value at `place`, by Clenshaw's recurrence."""
    mesh, coefficients = function.mesh, function.coefficients
    place = (place + function.origin) % 1.0
    low, high = 0, len(mesh) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if mesh[middle] <= place else (low, middle)
    local = 2 * (place - mesh[low]) / (mesh[high] - mesh[low]) - 1
    for i in range(coefficients.shape[2]):
        near = far = 0.0
        for k in range(DEGREE, 0, -1):
            near, far = coefficients[low, k, i] + 2 * local * near - far, near
        value[i] = coefficients[low, 0, i] + local * near - far


@kernel
def _interpolate_all(function: Piecewise, places: Array, values: Array) -> None:
    for row in range(len(places)):
        interpolate(function, places[row], values[row])

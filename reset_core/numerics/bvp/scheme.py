"""Gauss collocation: where a segment's values are stored, and the matrices that act on them.

An interval holds `STRIDE` rows: its left end, then its Gauss points. One more row ends the
segment. The error is of order 2·DEGREE at the mesh points, and DEGREE + 1 between them.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import polynomial

from reset_core.arrays import Array
from reset_core.numerics.tableaus import collocation_matrix, gauss_rule, lagrange_basis

DEGREE = 5
STRIDE = DEGREE + 1

GAUSS_NODES, GAUSS_WEIGHTS = gauss_rule(DEGREE)
NODES = np.append(0.0, GAUSS_NODES)
INTEGRATION = collocation_matrix(GAUSS_NODES)
RIGHT_END = lagrange_basis(NODES, np.ones(1))[0]

# Row k gives the coefficient of (s - ½)^k; the centre keeps them well conditioned.
POWERS = np.ascontiguousarray(np.linalg.inv(polynomial.polyvander(NODES - 0.5, DEGREE)))
# Row k gives the derivative at node k, and the last row at the interval's right end.
DERIVATIVE = polynomial.polyvander(np.append(NODES, 1) - 0.5, DEGREE - 1) @ polynomial.polyder(
    POWERS
)

# The error's derivative is a multiple of the polynomial that vanishes at the Gauss points. Since
# DEGREE is odd, that has opposite signs at the two ends, and the solution has a kink at each mesh
# point. The error inside is this part of the kink, times the interval's width.
_RATE_ERROR = polynomial.Polynomial.fromroots(GAUSS_NODES)
ERROR_PER_KINK = float(np.abs(_RATE_ERROR.integ()(GAUSS_NODES)).max() / (2 * _RATE_ERROR(1.0)))


def node_times(mesh: Array) -> Array:
    """The time of each stored row."""
    return np.append(mesh[:-1, None] + np.diff(mesh)[:, None] * NODES, mesh[-1])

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
DERIVATIVE = polynomial.polyvander(NODES - 0.5, DEGREE - 1) @ polynomial.polyder(POWERS)

# Inside an interval, the error is this times h^(DEGREE + 1) x^(DEGREE + 1) / DEGREE!.
ERROR_CONSTANT = float(
    np.abs(
        polynomial.polyval(GAUSS_NODES, polynomial.polyint(polynomial.polyfromroots(GAUSS_NODES)))
    ).max()
)


def node_times(mesh: Array) -> Array:
    """The time of each stored row."""
    return np.append(mesh[:-1, None] + np.diff(mesh)[:, None] * NODES, mesh[-1])

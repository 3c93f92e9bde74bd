"""Coefficients of Runge–Kutta methods."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre

from reset_core.arrays import Array


def lagrange_basis(nodes: Array, points: Array) -> Array:
    """Entry (i, j) is the j-th Lagrange polynomial of `nodes` at `points[i]`."""
    basis = np.ones((len(points), len(nodes)))
    for j, node in enumerate(nodes):
        for other in np.delete(nodes, j):
            basis[:, j] *= (points - other) / (node - other)
    return basis


def gauss_rule(count: int) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights on [0, 1]."""
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def radau_nodes(count: int) -> Array:
    """The Radau nodes on (0, 1], the last of which is 1."""
    polynomial = legendre.Legendre.basis(count) - legendre.Legendre.basis(count - 1)
    roots = np.sort(polynomial.roots().real)
    roots -= polynomial(roots) / polynomial.deriv()(roots)
    return np.append((roots[:-1] + 1) / 2, 1.0)


def collocation_matrix(nodes: Array) -> Array:
    """The Runge–Kutta matrix of collocation at `nodes`."""
    points, weights = gauss_rule(len(nodes))
    return np.array([node * weights @ lagrange_basis(nodes, node * points) for node in nodes])


def _padded(rows: list[list[float]]) -> Array:
    return np.array([row + [0.0] * (12 - len(row)) for row in rows])


# Dormand and Prince's method of order 8 (Hairer, Nørsett and Wanner, "Solving Ordinary
# Differential Equations I", section II.10). Row i gives stage i + 1; the last gives the new state.
DOP853_STAGES = _padded([
    [0.05260015195876773],
    [0.0197250569845379, 0.0591751709536137],
    [0.02958758547680685, 0, 0.08876275643042054],
    [0.2413651341592667, 0, -0.8845494793282861, 0.924834003261792],
    [0.037037037037037035, 0, 0, 0.17082860872947386, 0.12546768756682242],
    [0.037109375, 0, 0, 0.17025221101954405, 0.06021653898045596, -0.017578125],
    [0.03709200011850479, 0, 0, 0.17038392571223998, 0.10726203044637328, -0.015319437748624402,
     0.008273789163814023],
    [0.6241109587160757, 0, 0, -3.3608926294469414, -0.868219346841726, 27.59209969944671,
     20.154067550477894, -43.48988418106996],
    [0.47766253643826434, 0, 0, -2.4881146199716677, -0.590290826836843, 21.230051448181193,
     15.279233632882423, -33.28821096898486, -0.020331201708508627],
    [-0.9371424300859873, 0, 0, 5.186372428844064, 1.0914373489967295, -8.149787010746927,
     -18.52006565999696, 22.739487099350505, 2.4936055526796523, -3.0467644718982196],
    [2.273310147516538, 0, 0, -10.53449546673725, -2.0008720582248625, -17.9589318631188,
     27.94888452941996, -2.8589982771350235, -8.87285693353063, 12.360567175794303,
     0.6433927460157636],
    [0.054293734116568765, 0, 0, 0, 0, 4.450312892752409, 1.8915178993145003, -5.801203960010585,
     0.3111643669578199, -0.1521609496625161, 0.20136540080403034, 0.04471061572777259],
])  # fmt: skip

# Its embedded error estimates, of orders 5 and 3.
DOP853_ERRORS = _padded([
    [0.01312004499419488, 0, 0, 0, 0, -1.2251564463762044, -0.4957589496572502,
     1.6643771824549864, -0.35032884874997366, 0.3341791187130175, 0.08192320648511571,
     -0.022355307863886294],
    [-0.18980075407240762, 0, 0, 0, 0, 4.450312892752409, 1.8915178993145003, -5.801203960010585,
     -0.4226823213237919, -0.1521609496625161, 0.20136540080403034, 0.02265179219836082],
])  # fmt: skip

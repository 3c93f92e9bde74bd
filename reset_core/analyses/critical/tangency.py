"""Cubic tangencies, where a pair of extrema is born or dies: P' = P'' = 0."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from reset_core.analyses.critical.resets import ResetPlane
from reset_core.analyses.curves.result import Curve, Extremum
from reset_core.arrays import Array

EDGE_MARGIN = 1e-3  # extrema may accumulate at a gap, and a branch shows only some of them
NARROWEST_PAIR = 1e-9  # closer extrema lie on a cliff, which single resets cannot resolve
STENCIL = np.arange(-2.0, 3.0)
# Weights on the stencil for a value, and its first and second derivatives, of order 4.
WEIGHTS = np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12


class Pair(NamedTuple):
    """Two neighbouring extrema: their middle, and how far apart they are."""

    x: float
    theta_new: float
    width: float
    height: float


class Tangency(NamedTuple):
    """A solution, and the size of Newton's last change in the amplitude."""

    theta_old: float
    theta_new: float | None
    amplitude: float
    uncertainty: float


def clear_extrema(curve: Curve) -> list[Extremum]:
    """The extrema that are not at a gap."""
    edges = [edge for gap in curve.gaps for edge in gap[:2]]
    return [e for e in curve.extrema if all(abs(e.x - edge) > EDGE_MARGIN for edge in edges)]


def faint_pairs(curve: Curve) -> list[Pair]:
    """Neighbouring extrema of a PTC, those nearest to merging first."""
    extrema = clear_extrema(curve)
    if extrema and curve.winding is not None:
        kind, x, theta_new = extrema[0]
        extrema.append(Extremum(kind, x + 1, theta_new + curve.winding))
    pairs = [
        Pair(
            (a.x + b.x) / 2,
            (a.theta_new + b.theta_new) / 2,
            b.x - a.x,
            abs(b.theta_new - a.theta_new),
        )
        for a, b in itertools.pairwise(extrema)
        if not any(a.x <= gap.start <= b.x for gap in curve.gaps)
    ]
    return sorted(pairs, key=lambda pair: pair.height)


def extra_pair(has: Curve, lacks: Curve) -> Pair:
    """The pair without which one curve's extrema best match those of the other.

    On a cliff a pair keeps most of its height until the very end, so it need not be faint.
    """
    others = np.array([extremum.x for extremum in clear_extrema(lacks)])
    own = np.array([extremum.x for extremum in clear_extrema(has)])

    def mismatch(pair: Pair) -> float:
        removed = np.argsort(np.abs((own - pair.x + 0.5) % 1 - 0.5), kind="stable")[:2]
        rest = np.delete(own, removed)
        return float(np.abs(rest - others).sum()) if len(rest) == len(others) else pair.width

    return min(faint_pairs(has), key=mismatch)


def solve_tangency(resets: ResetPlane, pair: Pair, has: float, lacks: float) -> Tangency | None:
    """Newton's method in (θ_old, A), from the amplitude that `has` the pair.

    P' is exact, from the orbit's tangent; its derivatives are differences across a small part of
    the pair's width. None unless it converges between the two amplitudes.
    """
    if pair.width < NARROWEST_PAIR:
        return None
    spacing, span = min(pair.width / 12, 2e-3), abs(has - lacks)
    nudge = min(1e-3 * span, 0.01 * spacing * has)
    x, amplitude = pair.x, has

    def derivatives(amplitude: float) -> Array:
        slopes = [resets.phase_and_slope(x + spacing * k, amplitude)[1] for k in STENCIL]
        return WEIGHTS @ slopes

    for _ in range(15):
        here = derivatives(amplitude)
        by_amplitude = (derivatives(amplitude + nudge) - here) / nudge
        jacobian = np.column_stack([here[1:], by_amplitude[:2]])
        if not (np.isfinite(jacobian).all() and np.linalg.det(jacobian)):
            return None
        across, upwards = np.linalg.solve(jacobian, -here[:2])
        x, amplitude = x + across * spacing, amplitude + upwards
        if abs(amplitude - (has + lacks) / 2) > span or abs(x - pair.x) > pair.width + 0.05:
            return None
        if abs(upwards) < 1e-8 * has and abs(across) < 1e-2:
            theta_new = resets.phase_and_slope(x, amplitude)[0]
            # A pair too faint to be told from noise is not listed, hence the slack.
            between = abs(amplitude - (has + lacks) / 2) <= span / 2 + 1e-4 * has
            found = Tangency(float(x % 1), theta_new % 1, float(amplitude), 1e-8 * has)
            return found if between else None
    return None

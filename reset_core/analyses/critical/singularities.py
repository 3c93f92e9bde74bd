"""Stimuli that land on the phaseless set: an equilibrium's stable manifold, or a basin's edge."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reset_core.analyses.critical.resets import ResetPlane
from reset_core.analyses.curves.orbits import reset_orbit, reset_states
from reset_core.analyses.curves.result import Curve
from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.numerics.equilibria import Equilibrium, find_equilibrium
from reset_core.numerics.integrate import Outcome, integrate, linearise, new_path, states_of

AT_EQUILIBRIUM = 1e-6  # in scales; the linear manifold is then off by its square
LONGEST_WAIT = 100  # periods
DIFFERENCE = 1e-8
CROWD_WIDTH = 0.02
EDGE_PRECISION = 1e-9


class Hit(NamedTuple):
    """A phaseless stimulus."""

    theta_old: float
    amplitude: float
    uncertainty: float


def crowded_phases(curve: Curve, count: int) -> list[float]:
    """The old phases, well apart, round which a PTC needed most points."""
    x = np.concatenate([branch.x for branch in curve.branches] or [np.zeros(0)])
    places: list[float] = []
    while len(x) and len(places) < count:
        ends = np.searchsorted(x, x + CROWD_WIDTH)
        first = int(np.argmax(ends - np.arange(len(x))))
        places.append(float(np.median(x[first : ends[first]])))
        x = x[np.abs((x - places[-1] + 0.5) % 1 - 0.5) > 2 * CROWD_WIDTH]
    return places


def hit_equilibrium(resets: ResetPlane, theta: float, amplitude: float) -> Hit | None:
    """Solve for a reset that ends at an equilibrium with two unstable directions.

    The orbit's two unstable coordinates are made to vanish, by Newton's method in (θ_old, A), at
    ever later times, until it is so near the equilibrium that this is exact.
    """
    cycle, end = resets.cycle, resets.sweep.base.end
    times, states = reset_orbit(cycle, resets.sweep_at(amplitude), theta)
    times, states = times[times >= end] - end, states[times >= end]
    rest = _equilibrium_passed(cycle, states) if len(states) else None
    if rest is None:
        return None
    aim, largest = _Aim(resets, rest), resets.sweep.amplitude
    waits = [0.0]
    if len(rest.eigenvalues) > 2:
        nearest = times[np.argmin(np.linalg.norm(cycle.offsets(states, rest.state), axis=1))]
        soon = 2 / np.abs(rest.eigenvalues[2:].real).max()
        waits = [soon, nearest] if nearest > soon else [soon]
    for wait in waits:
        if (place := aim.home_in(np.array([theta, amplitude / largest]), wait)) is not None:
            return Hit(float(place[0] % 1), float(place[1] * largest), 1e-9 * largest)
    return None


def _equilibrium_passed(cycle: Cycle, states: Array) -> Equilibrium | None:
    speeds = np.linalg.norm(linearise(cycle.model.native(), states)[0] / cycle.scales, axis=1)
    for guess in (states[np.argmin(speeds)], states[0]):
        rest = find_equilibrium(cycle.model.native(), guess, cycle.scales)
        if rest is not None and (len(guess) == 2 or rest.unstable_dimensions == 2):
            return rest
    return None


class _Aim:
    """Places are (θ_old, A as a part of the largest amplitude)."""

    def __init__(self, resets: ResetPlane, rest: Equilibrium) -> None:
        cycle = resets.cycle
        self.resets, self.rest, self.scale = resets, rest, cycle.scales
        self.flow, self.path = cycle.flow(1e-12), new_path(len(rest.state))
        self.unstable = np.eye(2)
        if len(rest.state) > 2:
            jacobian = linearise(self.flow.model, rest.state)[1] * self.scale / self.scale[:, None]
            values, vectors = np.linalg.eig(jacobian.T)
            leading = vectors[:, np.argsort(-values.real)[:2]]
            self.unstable = np.linalg.svd(np.hstack([leading.real, leading.imag]))[0][:, :2].T

    def home_in(self, place: Array, wait: float) -> Array | None:
        while (solved := self.solve(place, wait)) is not None:
            place, distance = solved
            if distance < AT_EQUILIBRIUM:
                return place
            if not 0 < wait < LONGEST_WAIT * self.resets.cycle.period:
                break
            wait *= 1.3
        return None

    def offset(self, place: Array, wait: float) -> Array:
        sweep = self.resets.sweep_at(place[1] * self.resets.sweep.amplitude)
        start = reset_states(self.resets.cycle, sweep, place[:1], tolerance=1e-12)[0]
        outcome, rows = integrate(self.flow, start, (0.0, wait), self.path)
        end = states_of(rows)[-1] if outcome == Outcome.ARRIVED else start * math.nan
        return self.resets.cycle.offsets(end, self.rest.state)

    def solve(self, place: Array, wait: float) -> tuple[Array, float] | None:
        for _ in range(25):
            offset = self.offset(place, wait)
            moved = [self.offset(place + step, wait) for step in DIFFERENCE * np.eye(2)]
            jacobian = self.unstable @ (np.array(moved) - offset).T / DIFFERENCE
            if not (np.isfinite(jacobian).all() and np.linalg.det(jacobian)):
                return None
            change = np.linalg.solve(jacobian, -self.unstable @ offset)
            place = place + change / max(1.0, np.abs(change).max() / 0.05)
            if np.abs(change).max() < 1e-10:
                return place, float(np.abs(self.offset(place, wait)).max())
        return None


def edges_of(curve: Curve) -> list[float]:
    """The old phases at which a PTC's gaps begin and end, on the circle."""
    return [edge for gap in curve.gaps for edge in gap[:2] if 0 < edge < 1]


def touch_boundary(resets: ResetPlane, curve: Curve, other: float) -> Hit | None:
    """Where a gap or a branch of `curve` shrinks to nothing on the way to the `other` amplitude.

    At each old phase in it, bisection finds the amplitude at which the basin's edge is crossed.
    The one furthest from the curve's own is where the perturbed cycle touches that edge.
    """
    from scipy.optimize import minimize_scalar  # slow to import

    own, edges = curve.sweep.amplitude, edges_of(curve)
    intervals = sorted(zip(edges, [*edges[1:], edges[0] + 1], strict=True), key=np.ptp)
    for start, end in intervals:
        middle = (start + end) / 2
        state = resets.returns(middle, own)
        if end - start < 1e-6 or resets.returns(middle, other) == state:
            continue

        def nearness(theta: float, state: bool = state) -> float:
            return -abs(_crossing(resets, theta, state, own, other) - own)

        options = {"xatol": 1e-5}
        best = minimize_scalar(nearness, bounds=(start, end), method="bounded", options=options)
        inside = min(best.x - start, end - best.x) > 0.02 * (end - start)
        if inside and -best.fun < abs(other - own) * (1 - 1e-6):
            amplitude = own + math.copysign(best.fun, other - own)
            return Hit(float(best.x % 1), float(amplitude), 1e-7 * resets.sweep.amplitude)
    return None


def _crossing(resets: ResetPlane, theta: float, state: bool, own: float, other: float) -> float:
    while abs(other - own) > EDGE_PRECISION * resets.sweep.amplitude:
        middle = (own + other) / 2
        own, other = (middle, other) if resets.returns(theta, middle) == state else (own, middle)
    return (own + other) / 2

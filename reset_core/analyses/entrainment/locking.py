"""Orbits of the forced model that repeat after q stimuli, by multiple shooting.

The unknowns are the states x₀ … x_{q−1} just before each stimulus. With Jₖ = DS(xₖ), Newton's
corrections obey

    dₖ₊₁ = Jₖ dₖ + S(xₖ) − xₖ₊₁        d_q = d₀

which condenses to (1 − M) d₀ = r, for the monodromy matrix M. Only stable orbits are wanted. So
where a multiplier is above 1, the 1 is raised beyond it, and the step goes where the motion would.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from reset_core.analyses.entrainment.forced import ForcedMap, MotionLost, Pacing
from reset_core.arrays import Array, ComplexArray

NEUTRAL = 1e-8  # a multiplier this near to size 1 cannot be told from it
REGULAR = 1e-12  # keeps the matrix of a neutral orbit invertible
LONGEST_CORRECTION = 0.2  # in sizes of the cycle
CURVED = 1e-3  # a longer correction leaves the slow manifold, and the map brings it back
STALE = 0.15  # if corrections shrink more slowly than this, the Jacobians are computed again
NOISY_CORRECTION = 300  # times the accuracy, once the misses are only noise
TIMING = 0.1  # in periods: on an upstroke, a lag this long counts as an error of size 1
SAME_STATE = 1e-5
MOST_MISSES = 3

Work = Generator[None, None, "ForcedOrbit | None"]  # it yields as a chance to stop


class ForcedOrbit(NamedTuple):
    """`drift` is the derivative of the `states` by the interval. `fired` counts the events."""

    pacing: Pacing
    states: Array
    jacobians: Array
    multipliers: ComplexArray
    drift: Array
    fired: int

    @property
    def margin(self) -> float:
        """By how much the largest multiplier is below 1 in size."""
        return 1 - float(abs(self.multipliers[0]))

    @property
    def is_stable(self) -> bool:
        return self.margin > NEUTRAL


class NewtonLimits(NamedTuple):
    """Newton's method takes at most so many `steps`, and keeps within `reach` of its guess."""

    steps: int
    reach: float
    frees_interval: bool = False  # then τ is corrected too, and the correction is the shortest


class _Condensed:
    """The linear problem about some states. Conserved quantities are projected out."""

    def __init__(self, forced: ForcedMap, states: Array, jacobians: Array) -> None:
        self.jacobians, sizes = jacobians, forced.local_sizes(states[0])
        normals = forced.cycle.totals.normals.reshape(-1, forced.size) * sizes
        basis = np.eye(forced.size)
        if len(normals):
            basis = np.linalg.svd(normals / np.abs(normals).max(axis=1)[:, None])[2][len(normals) :]
        self.into, self.out_of = basis / sizes, (basis * sizes).T
        with np.errstate(all="ignore"):  # NumPy refuses the eigenvalues of what overflows
            monodromy = self.into @ self._carried(self.out_of, np.zeros(len(states)))[-1]
        found = np.linalg.eigvals(monodromy).astype(complex)
        self.multipliers = found[np.lexsort((-found.imag, -np.abs(found)))]
        growth = max(0.0, found.real[found.imag == 0].max(initial=0.0) - 1)
        self.matrix = (1 + 2 * growth + REGULAR) * np.eye(len(basis)) - monodromy

    def solve(self, sources: Array) -> Array:
        """The periodic d with dₖ₊₁ = Jₖ dₖ + `sources[k]`."""
        gathered = self._carried(np.zeros(sources.shape[1]), sources)[-1]
        first = self.out_of @ np.linalg.solve(self.matrix, self.into @ gathered)
        return np.array(self._carried(first, sources)[:-1])

    def _carried(self, first: Array, sources: Array) -> list[Array]:
        carried = [first]
        for jacobian, source in zip(self.jacobians, sources, strict=True):
            carried.append(jacobian @ carried[-1] + source)
        return carried


def solve_orbit(
    forced: ForcedMap,
    guess: Array,
    pacing: Pacing,
    effort: NewtonLimits,
    jacobians: Array | None = None,
) -> Work:
    """The orbit near the states of a `guess`, or None. A neighbour's `jacobians` save work."""
    try:
        return (yield from _newton(forced, guess, pacing, effort, jacobians))
    except (MotionLost, np.linalg.LinAlgError):
        return None


def _newton(
    forced: ForcedMap, guess: Array, pacing: Pacing, effort: NewtonLimits, jacobians: Array | None
) -> Work:
    states, last, misses = guess, math.inf, 0
    for _ in range(effort.steps):
        if jacobians is None:
            jacobians = yield from _jacobians(forced, states, pacing)
        residuals, rates, _ = _shoot(forced, states, pacing)
        linear = _Condensed(forced, states, jacobians)
        change = linear.solve(residuals)
        if effort.frees_interval:
            change, pacing = _with_interval(forced, states, change, linear.solve(rates), pacing)
        sizes = _error_sizes(forced, states, rates)
        length, miss = (np.abs(v / sizes).max() for v in (change, np.roll(residuals, 1, axis=0)))
        is_noise = miss < forced.noise and length < NOISY_CORRECTION * forced.accuracy
        if length < forced.accuracy or is_noise:
            return (yield from _described(forced, states + change, pacing))
        misses += length > last
        if misses > MOST_MISSES or not (length < math.inf and pacing.every > forced.stimulus.end):
            return None
        states = _moved(forced, states, change, pacing)
        if forced.distances(states, guess).max() > effort.reach:
            return None
        jacobians = None if length > STALE * last or length > 0.05 else jacobians
        last = length if length < LONGEST_CORRECTION else math.inf
        yield
    return None


def _error_sizes(forced: ForcedMap, states: Array, rates: Array) -> Array:
    moves = np.abs(np.roll(rates, 1, axis=0)) * TIMING * forced.cycle.period
    return forced.local_sizes(states) + moves


def _with_interval(
    forced: ForcedMap, states: Array, change: Array, drift: Array, pacing: Pacing
) -> tuple[Array, Pacing]:
    weighed = drift / forced.sizes(states) ** 2
    longer = -np.sum(weighed * change) / (np.sum(weighed * drift) + forced.cycle.period**-2)
    return change + longer * drift, pacing._replace(every=float(pacing.every + longer))


def _moved(forced: ForcedMap, states: Array, change: Array, pacing: Pacing) -> Array:
    length = np.abs(change / forced.sizes(states)).max()
    states = states + change * min(1.0, LONGEST_CORRECTION / length)
    if length < CURVED:
        return states
    return np.roll([forced(state, pacing) for state in states], 1, axis=0)


def _shoot(forced: ForcedMap, states: Array, pacing: Pacing) -> tuple[Array, Array, int]:
    """Each S(xₖ) − xₖ₊₁ and its derivative by τ, and the number of events."""
    ends, rates, fired = zip(
        *((forced(state, pacing), forced.rate, forced.fired) for state in states), strict=True
    )
    misses = forced.differences(np.array(ends), np.roll(states, -1, axis=0))
    return misses, np.array(rates), sum(fired)


def _jacobians(forced: ForcedMap, states: Array, pacing: Pacing) -> Generator[None, None, Array]:
    found = []
    for state in states:
        found.append(forced.jacobian(state, pacing))
        yield
    return np.array(found)


def _described(forced: ForcedMap, states: Array, pacing: Pacing) -> Work:
    """None if the last correction has crossed a jump of the map, so that nothing repeats."""
    residuals, rates, fired = _shoot(forced, states, pacing)
    sizes = np.roll(_error_sizes(forced, states, rates), -1, axis=0)
    if not np.abs(residuals / sizes).max() < NOISY_CORRECTION * forced.accuracy:
        return None
    linear = _Condensed(forced, states, (yield from _jacobians(forced, states, pacing)))
    return ForcedOrbit(
        pacing, states, linear.jacobians, linear.multipliers, linear.solve(rates), fired
    )


def least_length(forced: ForcedMap, states: Array, within: float = SAME_STATE) -> int:
    """The fewest stimuli after which the states of a closed orbit repeat."""
    return next(
        length
        for length in range(1, len(states) + 1)
        if len(states) % length == 0
        and forced.distances(np.roll(states, length, axis=0), states).max() < within
    )

"""The phaseless set of a planar model: its equilibria, and the cycles that bound the basin."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reset_core.analyses.isochrons.result import RestPoint, Stability, Window
from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.numerics.equilibria import Equilibrium, find_equilibrium
from reset_core.numerics.flow import Flow
from reset_core.numerics.integrate import linearise, states_of
from reset_core.numerics.periodic import close_orbit, close_returns
from reset_core.numerics.piecewise import sample_places

SEARCH_CELLS = 80
MOST_GUESSES = 40
SAME_PLACE = 1e-6
SMALLEST_CYCLE = 1e-3


def find_equilibria(
    cycle: Cycle, windows: Sequence[Window], guesses: Sequence[Array]
) -> list[RestPoint]:
    """Newton's method from `guesses`, and from each cell that both nullclines cross."""
    native = cycle.model.native()
    found: list[RestPoint] = []
    for guess in [*guesses, *(cell for window in windows for cell in _crossings(cycle, window))]:
        rest = find_equilibrium(native, guess, cycle.scales)
        if rest is not None and all(
            np.abs((rest.state - known.state) / cycle.scales).max() > SAME_PLACE for known in found
        ):
            found.append(RestPoint(rest.state, _stability(rest)))
    return sorted(found, key=lambda point: tuple(point.state))


def _crossings(cycle: Cycle, window: Window) -> Array:
    x, y = np.linspace(*window[:2], SEARCH_CELLS), np.linspace(*window[2:], SEARCH_CELLS)
    grid = np.stack(np.meshgrid(x, y), axis=-1)
    rates = linearise(cycle.model.native(), grid)[0]
    corners = np.array([rates[1:, 1:], rates[1:, :-1], rates[:-1, 1:], rates[:-1, :-1]])
    crossed = np.all((corners.min(axis=0) <= 0) & (corners.max(axis=0) >= 0), axis=-1)
    centres = ((grid[1:, 1:] + grid[:-1, :-1]) / 2)[crossed]
    return centres[:: 1 + len(centres) // MOST_GUESSES]


def _stability(rest: Equilibrium) -> Stability:
    if rest.stable:
        return "stable"
    if rest.unstable_dimensions == 2:
        return "unstable"
    contracts = rest.eigenvalues[-1].real < 0
    return "saddle" if rest.unstable_dimensions and contracts else "non-hyperbolic"


def repelling_cycle(cycle: Cycle, flow: Flow, path: Array) -> Array | None:
    """The closed curve that a long path of the reversed `flow` winds onto, if it is not Γ."""
    late = states_of(path)[3 * len(path) // 4 :] / cycle.scales
    if len(late) < 10 or np.ptp(late, axis=0).max() < SMALLEST_CYCLE:
        return None
    returns = close_returns(flow, path, cycle.scales)
    orbit = close_orbit(flow, returns[0], 0.05) if returns else None
    if orbit is None or orbit.noise or abs(orbit.multipliers[1]) > 10:
        return None
    states = orbit.loop.states
    points = states(np.append(sample_places(states.mesh)[:, :-1:2], 1.0))
    size = np.ptp(points / cycle.scales, axis=0)
    is_own = np.abs(size - 1).max() < SMALLEST_CYCLE
    return None if is_own or size.max() < SMALLEST_CYCLE else points

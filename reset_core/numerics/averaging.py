"""Skips the thousands of periods in which an oscillation drifts slowly towards its cycle.

The states after each period are the iterates of a return map P. With the number of periods N as a
continuous time, they follow dx/dN = P(x) − x, which takes long steps by the implicit Euler method:

    (1/ΔN + 1 − DP) Δx = P(x) − x

So the steps go where the motion itself would, and become Newton's as they near a stable cycle.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.numerics.floquet import multipliers
from reset_core.numerics.flow import Flow
from reset_core.numerics.periodic import Return, Revolution, revolution_change, run_revolution

LONGEST_MOVE = 0.03  # of each variable's size, in one step
MOST_STEPS = 40
MOST_MISSES = 4
FEWEST_REVOLUTIONS = 50  # a step that skips fewer costs more than simulating them
ARRIVED = 1e-6  # a move this short is the last


class Skipped(NamedTuple):
    """Where the motion would be after so many `revolutions`. It `has_settled` if it ends there."""

    place: Return
    revolutions: float
    has_settled: bool
    steps: int


def skip_revolutions(flow: Flow, guess: Return, sizes: Array) -> Skipped:
    """Follow the drift until it ends, or until the oscillation changes its nature."""
    first, revolutions, reach, misses = guess, 0.0, LONGEST_MOVE / 4, 0
    revolution = run_revolution(flow, guess.state, guess.time, first)
    for steps in range(1, MOST_STEPS + 1):
        if revolution is None or not _is_gentle(revolution) or misses > MOST_MISSES:
            break
        change, skipped = _step(revolution, sizes, reach)
        state, period = revolution.start + change * revolution.sizes, revolution.loop.period
        if np.abs((state - revolution.start) / sizes).max() < ARRIVED and skipped > 1e6:
            return Skipped(Return(state, period, 0.0), revolutions, True, steps)
        if skipped < FEWEST_REVOLUTIONS and (
            reach == LONGEST_MOVE or skipped < FEWEST_REVOLUTIONS / 4
        ):
            break
        after = run_revolution(flow, state, period, first)
        if after is None or not _is_gentle(after) or after.gap > max(3 * revolution.gap, 0.01):
            reach, misses = reach / 4, misses + 1
            continue
        revolution, revolutions, reach = after, revolutions + skipped, min(2 * reach, LONGEST_MOVE)
        guess = Return(state, after.loop.period, after.gap)
    return Skipped(guess, revolutions, False, steps)


def _is_gentle(revolution: Revolution) -> bool:
    """Whether nothing grows from period to period but perhaps the drift itself."""
    others = multipliers(revolution.linear, sweeps=1)[1:]
    growing = others[np.abs(others) > 1 + 1e-6]
    return bool(np.all(np.abs(growing - 1) < 0.02) and np.all(growing.imag == 0))


def _step(revolution: Revolution, sizes: Array, reach: float) -> tuple[Array, float]:
    """The longest step within `reach`, and its number of periods."""
    growth = abs(multipliers(revolution.linear, sweeps=1)[1]) - 1
    # A longer step would jump back to the unstable cycle that the motion is leaving.
    revolutions = min(1e12, 0.5 / max(growth, 1e-12))
    while True:
        change = revolution_change(revolution, 1 / revolutions)
        move = np.abs(change * revolution.sizes / sizes).max()
        keeps_signs = np.all(
            change * np.sign(revolution.start) * (revolution.loop.floor == 0) > -0.7
        )
        if revolutions < 1 or (move <= reach and keeps_signs):
            return change, revolutions
        revolutions /= 2

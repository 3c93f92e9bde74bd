"""Variables that keep their sign however small they get: populations, concentrations, intensities.

Such a variable falls and recovers exponentially, so all its digits matter even at 1e-100.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from reset_core.arrays import Array
from reset_core.native import NativeField, native_function
from reset_core.numerics.integrate import linearise

Mask = NDArray[np.bool_]

# Both are parts of a variable's scale.
DEEPEST_FLOOR = 1e-280
DEEPEST_VALUE = 1e-250  # what is smaller is taken for 0
FAINT_SOURCE = 1e-6  # of the variable's usual rates
NO_EFFECT = 1e-9  # on the others over one period, in their scales
SAMPLES = 24


def one_signed(states: Array) -> Mask:
    return np.all(states > 0, axis=0) | np.all(states < 0, axis=0)


def vanishing_together(
    model: NativeField, states: Array, candidates: Mask, source: float = FAINT_SOURCE
) -> Mask:
    """The largest set of `candidates` whose rates vanish with them, but for a faint `source`."""
    sample = states[np.linspace(0, len(states) - 1, SAMPLES).astype(int)]
    signs = np.where(states.sum(axis=0) < 0, -1.0, 1.0)
    # Off the orbit, terms that merely cancel on it show their true size.
    sample = sample * (1 + 1e-3 * np.cos(np.arange(sample.size) ** 2).reshape(sample.shape))
    with np.errstate(all="ignore"):
        rates, jacobians = linearise(model, sample)
        terms = np.abs(rates) + np.einsum("kij,kj->ki", np.abs(jacobians), np.abs(sample))
        usual = np.nan_to_num(terms, posinf=0).max(axis=0)
        found = candidates.copy()
        while found.any():  # not quite 0, at which a ratio of two of them would be undefined
            left = linearise(model, np.where(found, 1e-60 * sample, sample))[0] * signs / usual
            vanishes = np.all((left > -1e-30) & (left <= source + 1e-30), axis=0) | (usual == 0)
            if vanishes[found].all():
                break
            found &= vanishes
    return found


def root_floors(model: NativeField, states: Array, scale: Array, period: float) -> Array:
    """For each variable that stays at 0 under a root, as c in √c, a size that has no effect; or ∞.

    The phase is not linear in such a variable, so it can only be read once that is so small.
    """
    floors, sample = np.full(len(scale), np.inf), states[:: max(1, len(states) // SAMPLES)]
    for i in map(int, np.flatnonzero(np.abs(states).max(axis=0) < DEEPEST_VALUE * scale)):

        def effect(level: float, i: int = i) -> float:
            moved = np.where(np.arange(len(scale)) == i, level * scale, sample)
            slopes = np.nan_to_num(linearise(model, moved)[1][:, :, i], posinf=0, neginf=0)
            return float(np.abs(slopes * level * scale[i] * period / scale).max())

        if effect(1e-200) > 1e-99 * effect(1e-100):
            levels = 10.0 ** -np.arange(8, 250, 2)
            floors[i] = scale[i] * next((x for x in levels if effect(x) < NO_EFFECT), levels[-1])
    return floors


def _signs_kept(model: NativeField, state: Array) -> Mask:
    """The variables that no event would take from this state to 0 or beyond."""
    size = len(state)
    kept = np.ones(size, bool)
    for event in range(model.event_count):
        reset = native_function(model.resets, model.parameters, 2 * size + 1, 2 * size)
        kept &= np.sign(reset(np.r_[state, np.zeros(size), event])[:size]) == np.sign(state)
    return kept


def deep_floors(model: NativeField, states: Array, scale: Array, floor: Array) -> Array:
    """`floor`, lowered for the variables that must keep their relative accuracy."""
    deep = vanishing_together(model, states, one_signed(states) & _signs_kept(model, states[-1]))
    return np.where(deep, np.maximum(DEEPEST_FLOOR * scale, 1e-300), floor)

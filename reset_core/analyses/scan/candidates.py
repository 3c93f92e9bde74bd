"""Which parameters are likely to make a model oscillate, and which values of them to try.

This only orders the trials. Whether a value gives a cycle is for the search to say.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from reset_core.analyses.scan.trials import Trials
from reset_core.arrays import Array
from reset_core.errors import ModelError

# What applied currents and other inputs tend to be called.
INPUT_NAME = re.compile(r"^i_?\d*$|app|stim|ext|inj|bias|input|drive", re.IGNORECASE)
PROBE = 1e-3  # the change of a parameter that shows its effect, in parts of its value or of 1
SAME_EFFECT = 1e-6

# The rounds of trials, in doublings: of the value itself, or of a shift by the natural size.
# Small changes come first, so that a find is near the model that its author meant.
FACTORS = (
    (0.5, -0.5, 1, -1, 2, -2),
    (3, -3, 1.5, -1.5, 0.25, -0.25, 4, -4, 6, -6),
    (0.75, -0.75, 0.12, -0.12, 1.25, -1.25, 2.5, -2.5, 5, -5),
)
SHIFTS = (
    (-8, -7, -6, -5, -4, -3, -2, -1, 0, 1, 2),
    (-10, -6.5, -5.5, -4.5, -3.5, -2.5, -1.5, -0.5, 0.5, 3, 4, 6),
    (-12, -3.75, -3.25, -2.75, -2.25, -1.75, -1.25, -0.75, -0.25, 1.5, 8),
)
ROUNDS = len(FACTORS)


class Candidate(NamedTuple):
    """A parameter. A change by `size` would move the state by about its own size.

    One that `is_additive` changes the field by the same amount in every state, like a current.
    """

    name: str
    value: float
    size: float
    is_additive: bool
    likelihood: int

    def values(self, round_number: int) -> list[float]:
        """A positive one may be a rate or a conductance, and keeps its sign. 0 goes down last."""
        if self.value and not self.is_additive:
            scaled = [self.value * 2**power for power in FACTORS[round_number]]
            return _short([*scaled, *(-value for value in scaled if value < 0)], self.value)
        shifts = [self.size * 2**power for power in SHIFTS[round_number]]
        if self.is_additive:
            shifts += [-shift for shift in shifts]
        elif round_number == ROUNDS - 1:
            shifts += [-self.size * 2**power for power in SHIFTS[0]]
        return _short([self.value + shift for shift in shifts], self.value)


def _short(values: Iterable[float], origin: float) -> list[float]:
    """With two digits of the distance from `origin`."""
    distant = (value for value in values if 1e-99 < abs(value - origin) < 1e99)
    return [
        round(v, 1 - math.floor(math.log10(min(abs(v - origin), abs(v) or 1)))) for v in distant
    ]


def candidate(trials: Trials, name: str) -> Candidate:
    """Judged by the parameter's effect on the field, at the initial condition and two beside it."""
    model = trials.model
    value, start = model.parameters[name], model.start
    sizes = np.where(start == 0, 1.0, np.abs(start))
    offsets = 0.1 * sizes * (1.1 + np.sin(np.outer([1, 2], np.arange(1, len(start) + 1))))
    states, change = np.vstack([start, start + offsets]), PROBE * (abs(value) or 1)
    with np.errstate(all="ignore"):
        try:
            effects = trials.varied({name: value + change}).field(states) - model.field(states)
        except ModelError:  # it switches on a stimulus in time
            return Candidate(name, value, 1.0, False, -2)
        effects = np.nan_to_num(effects / change, posinf=0, neginf=0)
        size = _natural_size(np.abs(model.jacobian(states)) @ sizes, effects)
    strongest = np.abs(effects).max(axis=0)
    if not strongest.any():  # it may still act elsewhere, or in an event
        return Candidate(name, value, size, False, -1)
    is_additive = bool(np.all(np.ptp(effects, axis=0) <= SAME_EFFECT * strongest))
    is_varied = any(
        preset.parameters.get(name, value) != value for preset in model.presets.values()
    )
    likelihood = 3 * bool(INPUT_NAME.search(name)) + 2 * is_additive + (value == 0)
    likelihood += is_varied or name in model.info.ranges
    return Candidate(name, value, size, is_additive, likelihood)


def _natural_size(restoring: Array, effects: Array) -> float:
    """The change whose effect on some equation matches that of moving the whole state."""
    ratios = np.nan_to_num(restoring, posinf=0).mean(axis=0) / np.abs(effects).mean(axis=0)
    usable = ratios[np.isfinite(ratios) & (ratios > 0)]
    return float(usable.min()) if len(usable) else 1.0

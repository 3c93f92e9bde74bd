"""The units in which amplitudes and phases are shown. Results keep the model's, and turns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from reset_core.arrays import Array
from reset_core.errors import InputError

CIRCADIAN_HOURS = 24.0  # in one period, however long it is


class Unit(NamedTuple):
    """One `name` is `factor` of the model's own units."""

    name: str
    factor: float


MODEL_UNITS = Unit("", 1.0)


PhaseUnit = Literal["turns", "time", "ct", "radians"]


PHASE_UNITS: tuple[PhaseUnit, ...] = get_args(PhaseUnit)


@dataclass(frozen=True)
class PhaseUnits:
    """`zero` is what phase 0 is called in the `unit`, and `flipped` makes delays positive.

    The unit "time" is the model's own, so one turn is the period. Phases come back within one
    turn from 0, whereas shifts keep their size.
    """

    unit: PhaseUnit = "turns"
    zero: float = 0.0
    flipped: bool = False

    def __post_init__(self) -> None:
        if self.unit not in PHASE_UNITS:
            choices = ", ".join(PHASE_UNITS)
            raise InputError(f"'{self.unit}' is no unit of phase. Choose one of {choices}.")
        if not math.isfinite(self.zero):
            raise InputError(f"Phase 0 cannot be called {self.zero}. Give a finite number.")

    def turn(self, period: float) -> float:
        """The size of one turn in this unit."""
        return {"turns": 1.0, "time": period, "ct": CIRCADIAN_HOURS, "radians": math.tau}[self.unit]

    def phase_to_turns(self, values: ArrayLike, period: float) -> Array:
        return _within((np.asarray(values, float) - self.zero) / self.turn(period), 1.0)

    def phase_from_turns(self, values: ArrayLike, period: float) -> Array:
        turn = self.turn(period)
        return _within(np.asarray(values, float) * turn + self.zero, turn)

    def shift_to_turns(self, values: ArrayLike, period: float) -> Array:
        return np.asarray(values, float) / self.shift_factor(period)

    def shift_from_turns(self, values: ArrayLike, period: float) -> Array:
        return np.asarray(values, float) * self.shift_factor(period)

    def shift_factor(self, period: float) -> float:
        """How an advance of one turn is shown."""
        return -self.turn(period) if self.flipped else self.turn(period)


def _within(values: Array, turn: float) -> Array:
    """The remainder of a tiny negative number rounds to the whole turn, so it is taken twice."""
    return values % turn % turn

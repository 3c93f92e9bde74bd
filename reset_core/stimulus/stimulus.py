"""One stimulus, and all that it does to a state. `compiled.py` is the same for kernels.

It makes the state `jump` at time 0, and then drives the flow through each of its `spans`.
A kick has no spans, and a pulse has no jump, so a solver that does both need not know which it has.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reset_core.arrays import Array
from reset_core.errors import InputError, quoted
from reset_core.models import Model
from reset_core.native import COEFFICIENTS, END
from reset_core.stimulus.directions import Direction, named_parameter, unit_direction
from reset_core.stimulus.units import MODEL_UNITS, Unit
from reset_core.stimulus.waveforms import Waveform, read_waveform, rectangle

LARGEST_STIMULUS = 1e9  # in sizes of the cycle


@dataclass(frozen=True)
class Stimulus:
    """A kick adds A·d to the state at once. A pulse adds A·w(t)·d to the field for a `duration`.

    `direction` is a unit vector; or it is 0, and the pulse adds A·w(t) to a `parameter`, or
    `lowers` it by that. With no `waveform`, w is 1. `amplitude` is in the model's own units, and
    `unit` is the one in which it was asked for and is shown.
    """

    direction: tuple[float, ...]
    amplitude: float
    duration: float = 0.0
    unit: Unit = field(default=MODEL_UNITS, compare=False)
    parameter: str | None = None
    lowers: bool = False
    waveform: Waveform | None = None

    def __post_init__(self) -> None:
        for name in ("amplitude", "duration"):
            if not math.isfinite(getattr(self, name)):
                raise InputError(f"The {name} is {getattr(self, name)}; give a finite number.")
        if self.duration < 0:
            raise InputError(
                f"The duration {self.duration:g} is negative; give a positive time for a pulse, "
                "or none for a kick."
            )

    @classmethod
    def along(
        cls,
        model: Model,
        direction: Direction,
        amplitude: float,
        duration: float = 0.0,
        waveform: str | None = None,
    ) -> Stimulus:
        """From a direction as people give it: a name, or components of any length."""
        parameter, lowers = named_parameter(model, direction)
        unit = (0.0,) * len(model.variables)
        if parameter is None:
            unit = unit_direction(model.variables, direction, model.set_aside)
        plain = cls(unit, float(amplitude), float(duration), parameter=parameter, lowers=lowers)
        if waveform and waveform.strip():
            shape = read_waveform(model, waveform, plain.duration)
            return replace(plain, duration=float(shape.spans[-1, END]), waveform=shape)
        if parameter and not duration:
            raise InputError(
                f"{quoted(parameter)} is a parameter, and a pulse in a parameter needs a duration; "
                "give one, such as --duration 2."
            )
        return plain

    def with_amplitude(self, amplitude: float) -> Stimulus:
        """The same stimulus at another strength."""
        return replace(self, amplitude=float(amplitude))

    def read_in(self, unit: Unit) -> Stimulus:
        """The stimulus that is meant if this one's amplitude is a number of `unit`."""
        return replace(self, amplitude=self.amplitude * unit.factor, unit=unit)

    @property
    def push(self) -> Array:
        """A·d."""
        return self.amplitude * np.array(self.direction)

    @property
    def parameter_sign(self) -> float:
        """The change in the parameter for each unit of A·w; 0 if there is none."""
        return 0.0 if self.parameter is None else -1.0 if self.lowers else 1.0

    @property
    def spans(self) -> Array:
        """The intervals from 0 to `end` on which w is a polynomial; see `native.py`."""
        return self.waveform.spans if self.waveform else rectangle(self.duration)

    @property
    def end(self) -> float:
        """The time from which the model is left to itself."""
        return self.duration

    def jump(self, push: Any = None) -> Any:
        """The change of state at time 0. Given rows of `push`, it is for each in place of A·d."""
        if self.duration:
            return 0.0
        return self.push if push is None else push

    def is_pulse_in(self, variable: int) -> bool:
        """Whether it drives the variable at this position, and no other."""
        return self.duration > 0 and abs(self.direction[variable]) == 1

    def check_size(self, scales: Array, period: float) -> None:
        """Refuse a push so far out that the state could not be told from one that escapes."""
        peak = np.abs(self.spans[:, COEFFICIENTS]).max() if self.waveform else 1.0
        distance = abs(self.amplitude) * peak * (min(self.duration, period) or 1.0)
        if distance * np.max(np.abs(self.direction) / scales) > LARGEST_STIMULUS:
            raise InputError(
                f"The amplitude {self.amplitude:g} moves the state by over {LARGEST_STIMULUS:g} "
                "times the cycle's size; check its units, and give a smaller one."
            )

    def shape_fields(self) -> dict[str, Any]:
        """The JSON fields that reproduce it at any amplitude."""
        direction = "-" * self.lowers + self.parameter if self.parameter else self.direction
        shape = {"waveform": self.waveform.text} if self.waveform else {}
        return {"direction": direction, "duration": self.duration, **shape}

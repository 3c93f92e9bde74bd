"""A one-parameter family of resets: what a curve is a curve of."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from reset_core.arrays import Array
from reset_core.errors import InputError
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.units import MODEL_UNITS, Unit

Abscissa = Literal["theta_old", "amplitude", "angle"]

# Every step is at most 0.02 long in amplitude too, so this bounds a curve at 500,000 points.
MAX_SWEPT_AMPLITUDE = 1e4
LAST_PHASE = 1 - 1e-13  # the old phase 1 stands for the state just before an event at phase 0


@dataclass(frozen=True)
class Sweep:
    """Resets in which the old phase, the amplitude or the direction's angle varies.

    `base` is the stimulus at the angle 0, and at the largest amplitude if that varies. `phase` is
    unused if the phase does. The angle turns the direction towards `towards`. Steps and errors
    in the amplitude are in the model's units or, if `relative`, parts of the largest.
    """

    abscissa: Abscissa
    base: Stimulus
    phase: float = 0.0
    towards: tuple[float, ...] | None = None
    relative: bool = False

    def __post_init__(self) -> None:
        if not math.isfinite(self.phase):
            raise InputError(f"The phase is {self.phase}; give a finite number.")
        if self.end <= 0:
            raise InputError(
                f"The largest amplitude is {self.amplitude:g}; give one above 0, and reverse the "
                "direction for negative resets."
            )
        if self.end > MAX_SWEPT_AMPLITUDE * self.unit:
            raise InputError(
                f"Steps of 0.02 up to the amplitude {self.amplitude:g} are too many; give at most "
                f"{MAX_SWEPT_AMPLITUDE:g}, or ask for relative steps."
            )

    @property
    def direction(self) -> tuple[float, ...]:
        """That of `base`."""
        return self.base.direction

    @property
    def amplitude(self) -> float:
        """That of `base`."""
        return self.base.amplitude

    @property
    def duration(self) -> float:
        """That of `base`."""
        return self.base.duration

    @property
    def shown_unit(self) -> Unit:
        """The unit in which the abscissa is shown."""
        return self.base.unit if self.abscissa == "amplitude" else MODEL_UNITS

    @property
    def unit(self) -> float:
        """The length in the abscissa that counts as 1 in a step."""
        return self.end if self.relative else min(1.0, self.end)

    @property
    def end(self) -> float:
        """The abscissa runs from 0 to this."""
        return self.amplitude if self.abscissa == "amplitude" else 1.0

    @property
    def closed(self) -> bool:
        """Whether the last reset is the first one again."""
        return self.abscissa != "amplitude"

    def old_phase(self, x: float) -> float:
        """The phase at which the reset with abscissa `x` starts."""
        return x if self.abscissa == "theta_old" else self.phase

    def stimulus(self, x: float) -> Array:
        """A·d of the reset with abscissa `x`."""
        return self.push(*self._amplitude_and_angle(x))

    def pushes(self, x: Array) -> Array:
        """A·d for each abscissa, in rows."""
        rows = self.push(*self._amplitude_and_angle(np.asarray(x, float)[:, None]))
        return np.broadcast_to(rows, (len(x), len(self.direction)))

    def push(self, amplitude: Any, angle: Any) -> Any:
        """A·d at any amplitude and angle: numbers, or columns of them, which may be complex."""
        return amplitude * self._turned(angle)

    def stimulus_at(self, x: float) -> Stimulus:
        """The stimulus of the reset with abscissa `x`."""
        if self.abscissa == "theta_old":
            return self.base
        return self.stimulus_with(*self._amplitude_and_angle(x))

    def stimulus_with(self, amplitude: float, angle: float) -> Stimulus:
        """The stimulus at any amplitude and angle."""
        direction = tuple(self._turned(angle).tolist())
        return replace(self.base, direction=direction, amplitude=amplitude)

    def check_size(self, scales: Array, period: float) -> None:
        """Refuse stimuli that are too large for a cycle of these scales."""
        self.base.check_size(scales, period)
        if self.towards:
            replace(self.base, direction=self.towards).check_size(scales, period)

    def fields(self) -> dict[str, Any]:
        """The JSON fields that reproduce it, in the order that files have."""
        shape = self.base.shape_fields()
        return {
            "abscissa": self.abscissa,
            "direction": shape.pop("direction"),
            "amplitude": self.amplitude,
            "phase": self.phase,
            **shape,
            "towards": self.towards,
            "relative": self.relative,
        }

    def _amplitude_and_angle(self, x: Any) -> tuple[Any, Any]:
        amplitude = x if self.abscissa == "amplitude" else self.amplitude
        return amplitude, x if self.abscissa == "angle" else 0.0

    def _turned(self, angle: Any) -> Any:
        direction = np.array(self.direction)
        if self.towards is None:
            return direction
        cosine, sine = np.cos(math.tau * angle), np.sin(math.tau * angle)
        return cosine * direction + sine * np.array(self.towards)

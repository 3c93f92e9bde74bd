"""Single resets anywhere in the plane of old phase and amplitude."""

from __future__ import annotations

import dataclasses
import math

from reset_core.analyses.curves.gaps import return_deadline
from reset_core.analyses.curves.shooting.tracer import ShootingTracer
from reset_core.cycle.arrival import Fate
from reset_core.cycle.finding import Cycle
from reset_core.stimulus.sweep import Sweep

FINE_TOLERANCE, COARSE_TOLERANCE = 1e-9, 1e-6


class ResetPlane:
    """The stimuli of a phase sweep, at any amplitude up to the sweep's."""

    def __init__(self, cycle: Cycle, sweep: Sweep) -> None:
        self.cycle, self.sweep = cycle, sweep
        deadline = return_deadline(cycle, sweep)
        self._fine = ShootingTracer(cycle, sweep, FINE_TOLERANCE, deadline)
        self._coarse = ShootingTracer(cycle, sweep, COARSE_TOLERANCE, deadline)

    def sweep_at(self, amplitude: float) -> Sweep:
        """The sweep of one PTC."""
        return dataclasses.replace(self.sweep, base=self.sweep.base.with_amplitude(amplitude))

    def phase_and_slope(self, theta: float, amplitude: float) -> tuple[float, float]:
        """P and P', or NaN if the reset does not return."""
        fate, shot = self._fine.probe(theta, amplitude)
        if fate != Fate.RETURNED or shot.log_gain > 100:
            return math.nan, math.nan
        return float(shot.theta), float(shot.slope * math.exp(shot.log_gain))

    def returns(self, theta: float, amplitude: float) -> bool:
        """Whether the reset comes back to the cycle."""
        return self._coarse.probe(theta, amplitude)[0] == Fate.RETURNED

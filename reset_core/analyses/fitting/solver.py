"""A comparison with measured points, and a fit to them, being computed."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import asdict, replace

import numpy as np

from reset_core.analyses.curves.excerpts import overview
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.curves.solver import CurveRun
from reset_core.analyses.fitting.least_squares import (
    AMPLITUDE_RANGE,
    Fitting,
    Trial,
    simulate_shifts,
)
from reset_core.analyses.fitting.measurements import Measurements, parse_measurements
from reset_core.analyses.fitting.request import UNKNOWNS, CompareRequest
from reset_core.analyses.fitting.result import Comparison, Fit, Outcome
from reset_core.analyses.running import CycleRun, requested_stimulus
from reset_core.cycle.finding import Cycle
from reset_core.errors import InputError, quoted
from reset_core.runs import Progress, Run, Steps
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import Sweep

_TROUBLES: dict[Outcome, str] = {
    "converged": "",
    "at a bound": f"The amplitude stopped at a bound, a factor of {AMPLITUDE_RANGE} from the given "
    "one. Check the units and the sign, or fit again from here.",
    "in a gap": "At the best values found, some points fall in a gap, where the model does not "
    "return to its cycle. Each counted as a miss of half a turn; try another stimulus.",
    "not converged": "The fit did not converge, as when a point lies on a cliff, a jump or the "
    "edge of a gap. These are only the best values found; try another amplitude to start from.",
    "undetermined": "The points do not determine these values. Check the units and the sign, "
    "give more points, or fit only one of the two.",
}


class CompareRun(CycleRun[CompareRequest, Comparison]):
    """From a file's text. Half a fit is no answer, so a run that is stopped has no result."""

    def steps(self) -> Steps[Comparison]:
        request = self.request
        measurements = parse_measurements(
            request.data, request.columns, request.data_units, request.data_zero, request.positive
        )
        stimulus = requested_stimulus(request, self.model, request.direction)
        run = ResidualsRun(self.cycle, stimulus, measurements, request.fit, request.tol)
        for _ in run:
            yield Progress("Fitting…" if request.fit else "Simulating the points…", run.progress)
        found = run.result()
        if not (self.control.illustrated and request.with_curve):
            return found
        sweep = Sweep("theta_old", found.stimulus)
        curve = CurveRun(self.cycle, sweep, tol=request.tol, workers=self.control.cores)
        for _ in curve:
            yield Progress("Continuing the curve…", curve.progress)
        return replace(found, curve=overview(curve.result()))


class ResidualsRun(Run[Comparison]):
    """The residuals of measurements, after fitting the `unknowns` if there are any."""

    def __init__(
        self,
        cycle: Cycle,
        stimulus: Stimulus,
        measurements: Measurements,
        unknowns: Sequence[str],
        tol: float,
    ) -> None:
        super().__init__()
        for name in set(unknowns) - set(UNKNOWNS):
            raise InputError(f"Cannot fit {quoted(name)}; give amplitude, origin or both.")
        self.cycle, self.stimulus, self.measurements, self.tol = cycle, stimulus, measurements, tol
        self._clock = cycle.period, cycle.model.info.time_unit
        self._unknowns = tuple(name for name in UNKNOWNS if name in unknowns)
        points = measurements.in_turns(*self._clock)
        self._fitting = Fitting(cycle, stimulus, points, unknowns, tol) if unknowns else None

    @property
    def progress(self) -> float | None:
        return self._fitting.progress if self._fitting else None

    def steps(self) -> Steps[Comparison]:
        stimulus, measured = self.stimulus, self.measurements
        request = {
            **self.cycle.request,
            **Sweep("theta_old", stimulus).fields(),
            "tol": self.tol,
            "data": asdict(measured.format),
            "fit": self._unknowns,
        }
        fit = (yield from self._fit(self._fitting)) if self._fitting else None
        if fit:
            stimulus, measured = (
                stimulus.with_amplitude(fit.amplitude),
                measured.with_zero(fit.zero),
            )
        points = measured.in_turns(*self._clock)
        shift, _ = yield from simulate_shifts(self.cycle, stimulus, points.theta_old, self.tol)
        turn, seconds = measured.turn_sizes(*self._clock)[1], self.elapsed
        return Comparison(
            measured, stimulus, points, shift, turn, self.cycle.period, seconds, request, fit
        )

    def _fit(self, fitting: Fitting) -> Generator[None, None, Fit]:
        best, rival = yield from fitting.run()
        amplitude, zero = self._values(fitting, best)
        outcome = "in a gap" if np.isnan(best.shifts.shift).any() else best.outcome
        fit = Fit(self._unknowns, outcome, _TROUBLES[outcome], amplitude, zero)
        if outcome != "converged" or best.errors is None:
            return fit
        if rival:
            other, other_zero = self._values(fitting, rival)
            message = (
                f"The amplitude {other / self.stimulus.unit.factor:.4g} with phase 0 at "
                f"{other_zero:.4g} fits about as well. Give points at more phases."
            )
            return replace(fit, outcome="undetermined", message=message)
        sizes = abs(amplitude), self.measurements.turn_sizes(*self._clock)[0]
        errors = [float(error) or None for error in best.errors * sizes]
        return replace(fit, amplitude_error=errors[0], zero_error=errors[1])

    def _values(self, fitting: Fitting, trial: Trial) -> tuple[float, float]:
        """The amplitude, and the file's name for phase 0."""
        (u, origin), zero = trial.place.tolist(), self.measurements.format.zero
        if "origin" in self._unknowns:
            turn = self.measurements.turn_sizes(*self._clock)[0]
            zero = (zero + origin * turn) % turn
        return fitting.stimulus_at(u).amplitude, zero


def beside_curve(
    cycle: Cycle, curve: Curve, measurements: Measurements, unknowns: Sequence[str] | None = None
) -> Comparison:
    """With the stimulus of a PTC. After a fit of `unknowns`, the PTC is computed again."""
    if curve.sweep.abscissa != "theta_old":
        raise InputError("Measured points go with a curve against the old phase; give a PTC.")
    if any(curve.request.get(name) != value for name, value in cycle.request.items()):
        raise InputError("The curve belongs to another cycle; give the one it was computed from.")
    tol = curve.request["tol"]
    found = ResidualsRun(cycle, curve.sweep.base, measurements, unknowns or (), tol).finish()
    if unknowns is not None:
        curve = CurveRun(cycle, Sweep("theta_old", found.stimulus), tol=tol, workers=None).finish()
    return replace(found, curve=curve)

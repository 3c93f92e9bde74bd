"""Measured resets beside the model's, and the fit that brought them closest."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import PositiveFloat

from reset_core import export
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.fitting.data_formats import DATA_UNITS, DataFormat
from reset_core.analyses.fitting.measurements import Measurements, TurnPoints, on_circle
from reset_core.analyses.json_fields import SHAPE, Fields, request_of, stimulus_of, timing, unit_of
from reset_core.arrays import Array
from reset_core.stimulus.stimulus import Stimulus

Outcome = Literal["converged", "at a bound", "in a gap", "not converged", "undetermined"]


@dataclass(frozen=True)
class Fit:
    """`amplitude` is in the model's units. `zero` is the file's name for the model's phase 0.

    Each has a standard error only if it was fitted and the `outcome` is "converged". Otherwise
    `message` says why the values cannot be trusted.
    """

    fitted: tuple[str, ...]
    outcome: Outcome
    message: str
    amplitude: float
    zero: float
    amplitude_error: float | None = None
    zero_error: float | None = None


@dataclass(frozen=True)
class Comparison(export.Result):
    """The `points` in turns, with the `model_shift` at each: NaN where no reset returns.

    After a `fit`, all is for the fitted values. `turn` is one turn in the unit of the file's
    shifts, and `curve` is for drawing.
    """

    kind = "compare"

    measurements: Measurements
    stimulus: Stimulus
    points: TurnPoints
    model_shift: Array
    turn: float
    period: float
    seconds: float
    request: dict[str, Any] = field(repr=False)
    fit: Fit | None = None
    curve: Curve | None = field(default=None, repr=False)

    @property
    def residuals(self) -> Array:
        """Measured less modelled, in turns and the shorter way round."""
        return on_circle(self.points.shift - self.model_shift)

    @property
    def lines_in_gaps(self) -> list[int]:
        return np.array(self.measurements.lines)[np.isnan(self.model_shift)].tolist()

    @property
    def rms(self) -> float | None:
        """Of the residuals outside gaps, unweighted and in turns."""
        known = self.residuals[~np.isnan(self.model_shift)]
        return float(np.sqrt(np.mean(known**2))) if len(known) else None

    @property
    def chi_squared(self) -> float | None:
        """Over the same points, if they have errors."""
        if self.points.error is None or self.rms is None:
            return None
        return float(np.nansum((self.residuals / self.points.error) ** 2))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        (names, rows), measured = self.to_table(), self.measurements
        return {
            **export.header(self.kind, self.period, self.seconds, self.request, self.view),
            "rms": self.rms,
            "chi_squared": self.chi_squared,
            "fit": self.fit and asdict(self.fit),
            "points": [dict(zip(names, row, strict=True)) for row in rows],
            "skipped": measured.skipped,
            "measurements": {
                "names": measured.names,
                "phases": measured.phases.tolist(),
                "values": measured.values.tolist(),
                "errors": None if measured.errors is None else measured.errors.tolist(),
            },
            "turn": self.turn,
            "unit": self.stimulus.unit._asdict(),
            "curve": self.curve and self.curve.to_dict(),
        }

    def to_table(self) -> export.Table:
        """The CSV form, in turns."""
        old, shift, error = self.points
        errors = np.full(len(old), np.nan) if error is None else error
        columns = np.column_stack([old, shift, errors, self.model_shift, self.residuals])
        rows = zip(self.measurements.lines, export.with_nulls(columns), strict=True)
        names = ["row", "theta_old", "shift", "error", "model_shift", "residual"]
        return names, [[line, *row] for line, row in rows]

    @classmethod
    def from_dict(cls, form: Fields) -> Self:
        request_of(form, **SHAPE)
        request, fit = form.part("request"), form.get("fit", Fit | None)
        for name in ("amplitude_error", "zero_error") if fit else ():
            form.part("fit").get(name, PositiveFloat | None)
        stimulus = replace(stimulus_of(request, "amplitude"), unit=unit_of(form))
        measured, points = _measurements(form), form.parts("points")
        old, shift = (
            np.array([p.get(name, float) for p in points]) for name in ("theta_old", "shift")
        )
        error, modelled = (
            np.array([point.get(name, float | None) for point in points], float)
            for name in ("error", "model_shift")
        )
        curve = form.optional_part("curve")
        return cls(
            measurements=measured.with_zero(fit.zero) if fit else measured,
            stimulus=stimulus.with_amplitude(fit.amplitude) if fit else stimulus,
            points=TurnPoints(old, shift, None if measured.errors is None else error),
            model_shift=modelled,
            turn=form.get("turn", float),
            **timing(form),
            request=request.given,
            fit=fit,
            curve=Curve.from_dict(curve) if curve else None,
        )


def _measurements(form: Fields) -> Measurements:
    data, meaning = form.part("measurements"), form.part("request").get("data", DataFormat)
    if not {meaning.phase_unit, meaning.value_unit} <= DATA_UNITS.keys():
        raise form.fault("request.data", "names an unknown unit")
    lines = [point.get("row", int) for point in form.parts("points")]
    return Measurements(
        meaning,
        list(data.get("names", tuple[str, str] | tuple[str, str, str])),
        data.array("phases", len(lines)),
        data.array("values", len(lines)),
        None if meaning.error is None else data.array("errors", len(lines)),
        lines,
        form.get("skipped", list[int]),
    )

"""Measured resets beside the model's, and the fit that brought them closest."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

from reset_core.arrays import Array
from reset_core.resets.stimulus import Stimulus
from reset_core.results import export
from reset_core.results.curve import Curve
from reset_core.results.measurements import Measurements, TurnPoints, on_circle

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
            **export.header("compare", self.period, self.seconds, self.request, self.view),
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

"""What the searches over amplitude return."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.results import export
from reset_core.results.curve import Curve

GRID_PHASES = 401
PAGE_AMPLITUDES = 100  # the even ones of the page's surface
CURVE_FIELDS = ("status", "message", "winding", "invertible", "error_estimate", "gaps", "branches")


class CriticalPoint(NamedTuple):
    """A stimulus at which the PTC changes; `change` says how, as the amplitude rises.

    `uncertainty` bounds the amplitude's error. `theta_new` is None where there is no phase,
    and on a cliff.

    """

    kind: Literal["invertibility", "tangency", "phaseless"]
    amplitude: float
    theta_old: float
    theta_new: float | None
    change: str
    uncertainty: float


@dataclass(frozen=True)
class CriticalAmplitudes(export.Result):
    """The critical points by rising amplitude. `message` says what was not searched."""

    critical: list[CriticalPoint]
    status: Literal["complete", "partial"]
    message: str
    period: float
    seconds: float
    request: dict[str, Any] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            **export.header("critical", self.period, self.seconds, self.request, self.view),
            "status": self.status,
            "message": self.message,
            "critical": [point._asdict() for point in self.critical],
        }

    def to_table(self) -> export.Table:
        """The CSV form."""
        return list(CriticalPoint._fields), self.critical


def on_grid(curve: Curve, theta_old: Array) -> Array:
    """The lifted new phases on the drawn line of a PTC, and NaN where it has no branch."""
    values = np.full(len(theta_old), np.nan)
    for branch in curve.branches:
        inside = (theta_old >= branch.x[0]) & (theta_old <= branch.x[-1])
        values[inside] = np.interp(theta_old[inside], branch.x, branch.theta_new)
    return values


def refining_amplitudes(critical: list[CriticalPoint], to: float, count: int) -> list[float]:
    """Amplitudes to add to `count` even ones, closing in on each phaseless stimulus."""
    spacing = to / (count - 1)
    offsets = [side * spacing / 2**power for side in (-1, 1) for power in (1, 2, 3)]
    wanted = {p.amplitude + step for p in critical if p.kind == "phaseless" for step in offsets}
    wanted |= {point.amplitude for point in critical if point.kind == "invertibility"}
    singular = {point.amplitude for point in critical if point.kind == "phaseless"}
    return sorted(amplitude for amplitude in wanted - singular if 0 < amplitude < to)


def coarse_to_fine(to: float, count: int) -> list[float]:
    """`count` even amplitudes from 0 to `to`, ordered so that any first few span the range."""
    order = sorted(range(count), key=lambda i: -count if i in (0, count - 1) else -(i & -i))
    return [to * (i / (count - 1)) for i in order]


@dataclass(frozen=True)
class Surface(export.Result):
    """θ_new over (θ_old, amplitude): continued PTCs by rising amplitude, and the singular points.

    The `curves` meet the tolerance. `theta_new` samples their drawn lines on a grid, for maps.
    """

    curves: list[Curve] = field(repr=False)
    critical: list[CriticalPoint]
    status: Literal["complete", "partial"]
    message: str
    period: float
    seconds: float
    request: dict[str, Any] = field(repr=False)

    @property
    def amplitudes(self) -> Array:
        """The amplitude of each curve."""
        return np.array([curve.sweep.amplitude for curve in self.curves])

    @property
    def theta_old(self) -> Array:
        """The grid's old phases."""
        return np.linspace(0, 1, GRID_PHASES)

    @functools.cached_property
    def theta_new(self) -> Array:
        """One row for each amplitude, modulo 1, with NaN outside the basin."""
        rows = [on_grid(curve, self.theta_old) for curve in self.curves]
        return np.reshape(rows, (-1, GRID_PHASES)) % 1

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        forms = [(curve.sweep.amplitude, curve.to_dict()) for curve in self.curves]
        return {
            **export.header("surface", self.period, self.seconds, self.request, self.view),
            "status": self.status,
            "message": self.message,
            "critical": [point._asdict() for point in self.critical],
            "amplitudes": self.amplitudes.tolist(),
            "theta_old": self.theta_old.tolist(),
            "theta_new": export.with_nulls(self.theta_new),
            "curves": [
                {"amplitude": amplitude, **{name: form[name] for name in CURVE_FIELDS}}
                for amplitude, form in forms
            ],
        }

    def to_table(self) -> export.Table:
        """The CSV form: the computed points of every curve."""
        rows = [(c.sweep.amplitude, *row) for c in self.curves for row in c.to_table()[1]]
        return ["amplitude", "branch", "theta_old", "theta_new", "shift"], rows

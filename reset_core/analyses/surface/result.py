"""The resetting surface: the new phase over the old phase and the amplitude."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np

from reset_core import export
from reset_core.analyses.critical.result import (
    CriticalAmplitudes,
    CriticalPoint,
    coarse_to_fine,
    search_fields,
)
from reset_core.analyses.curves.assembly import extrema_of
from reset_core.analyses.curves.result import Branch, Curve, Extremum, traced_fields
from reset_core.analyses.curves.task_log import Traced
from reset_core.analyses.json_fields import Count, Fields, stimulus_of
from reset_core.arrays import Array
from reset_core.errors import InputError
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import Sweep

GRID_PHASES = 401
PAGE_AMPLITUDES = 100  # the even ones of the page's surface
CURVE_FIELDS = ("status", "message", "winding", "invertible", "error_estimate", "gaps", "branches")

MOST_OTHER_CURVES = 150  # that are drawn beside the even ones
EVEN_PARTS = coarse_to_fine(1.0, PAGE_AMPLITUDES)  # of the largest amplitude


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


@dataclass(frozen=True)
class Surface(export.Result):
    """θ_new over (θ_old, amplitude): continued PTCs by rising amplitude, and the singular points.

    The `curves` meet the tolerance. `theta_new` samples their drawn lines on a grid, for maps.
    """

    kind = "surface"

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
            **export.header(self.kind, self.period, self.seconds, self.request, self.view),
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

    @classmethod
    def from_dict(cls, form: Fields) -> Self:
        whole = search_fields(form, count=Count)
        largest = stimulus_of(form.part("request"), "to")
        return cls([_row(one, largest, whole) for one in form.parts("curves")], **whole)


def refining_parts(critical: Sequence[CriticalPoint], to: float) -> list[float]:
    return [
        amplitude / to for amplitude in refining_amplitudes(list(critical), to, PAGE_AMPLITUDES)
    ]


def with_drawn_curves(surface: Surface) -> Surface:
    """With the even curves, and as many others as a view can tell apart: itself, if that is all."""
    even = {part * surface.request["to"] for part in EVEN_PARTS}
    others = [i for i, curve in enumerate(surface.curves) if curve.sweep.amplitude not in even]
    if len(others) <= MOST_OTHER_CURVES:
        return surface
    spread = np.linspace(0, len(others) - 1, MOST_OTHER_CURVES).round().astype(int)
    left_out = set(np.delete(others, spread).tolist())
    return replace(surface, curves=[c for i, c in enumerate(surface.curves) if i not in left_out])


def joined(parts: Sequence[Surface], search: CriticalAmplitudes | None) -> Surface:
    """It is complete only with every even and refining amplitude, and a complete search."""
    request = parts[0].request
    results: list[Surface | CriticalAmplitudes] = [*parts, *([search] if search else [])]
    if any(result.request[name] != value for result in results for name, value in request.items()):
        raise InputError("These results belong to different surfaces; compute the surface again.")
    curves = {curve.sweep.amplitude: curve for part in parts for curve in part.curves}
    critical = search.critical if search else []
    wanted = [*EVEN_PARTS, *refining_parts(critical, request["to"])]
    missing = sum(part * request["to"] not in curves for part in wanted)
    shortfalls = [result.message for result in results if result.status == "partial"][:1]
    if missing:
        shortfalls.append(f"{missing} of {len(wanted)} curves are missing.")
    obstacle = parts[0].message if parts[0].status == "complete" else ""  # to any search
    if search is None and not obstacle:
        shortfalls.append("The critical amplitudes have not been found yet.")
    return replace(
        parts[0],
        curves=[curves[amplitude] for amplitude in sorted(curves)],
        critical=critical,
        status="partial" if shortfalls else "complete",
        message=" ".join(shortfalls) or obstacle,
        seconds=sum(result.seconds for result in results),
        request={**request, "count": PAGE_AMPLITUDES},
    )


def _row(form: Fields, largest: Stimulus, whole: dict[str, Any]) -> Curve:
    """The file has neither a row's extrema, which are among its points, nor its own time."""
    sweep = Sweep("theta_old", largest.with_amplitude(form.get("amplitude", float)))
    traced, request = traced_fields(form, sweep), whole["request"]
    shared = {k: v for k, v in request.items() if k not in ("to", "count", "lowest")}
    traces = [Traced(branch, _turns(branch)) for branch in traced["branches"]]
    return Curve(
        **traced,
        method="shooting",
        extrema=[e for one in traces for e in extrema_of(one, request["tol"], traced["winding"])],
        at=[],
        period=whole["period"],
        seconds=0.0,
        request=shared | sweep.fields() | {"method": "shooting", "at": []},
    )


def _turns(branch: Branch) -> tuple[Extremum, ...]:
    rises = np.sign(np.diff(branch.theta_new))
    moving = np.flatnonzero(rises)
    return tuple(
        Extremum("max" if rises[i] < 0 else "min", float(branch.x[i]), float(branch.theta_new[i]))
        for i in moving[1:][np.diff(rises[moving]) != 0]
    )

"""Checks a curve against the other solver, or else against plain simulation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reset_core.analyses.curves.result import Branch, Curve, Method
from reset_core.analyses.curves.simulation import SimulationRun
from reset_core.analyses.curves.solver import CurveRun
from reset_core.analyses.curves.tracing import collocation_obstacle
from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.runs import Progress, Run, Steps

CHECKING = "Checking with the other solver…"
MOST_LANDINGS = 1000
CLIFF_WIDTH = 0.1  # of the tolerance: a chord this narrow is as good as the curve itself
SEARCH_WIDTH = 100  # tolerances to either side, for the nearest chord
GAP_AGREEMENT = 1e-3  # of the range


@dataclass(frozen=True)
class Verification:
    """Two solvers' curves, and their largest `distance` in the plane at `compared` points.

    `distance` is None if no point could be compared. `differences` says in sentences what else
    sets the curves apart.
    """

    curve: Curve
    other: Curve
    distance: float | None
    compared: int
    differences: tuple[str, ...]

    @property
    def allowed(self) -> float:
        """Each curve may be off by its tolerance."""
        return _tolerance(self.curve) + _tolerance(self.other)

    @property
    def agree(self) -> bool:
        return not self.differences and (self.distance or 0.0) <= self.allowed

    @property
    def summary(self) -> str:
        """The verdict in words."""
        verdict = f"The solvers {'agree' if self.agree else 'do not agree'}"
        if "partial" in (self.curve.status, self.other.status):
            verdict = "The solvers could be compared only in part"
        if self.other.method == "simulation":
            verdict = verdict.replace("The solvers", "The curve and a plain simulation by SciPy")
        if self.distance is not None:
            verdict += (
                f": their largest distance at {self.compared} points is {self.distance:.1e} "
                f"({self.allowed:.1e} is allowed)"
            )
        return " ".join([f"{verdict}.", *self.differences])

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the curves."""
        return {
            "method": self.other.method,
            "agree": self.agree,
            "distance": self.distance,
            "allowed": self.allowed,
            "compared": self.compared,
            "differences": list(self.differences),
            "seconds": self.other.seconds,
        }


class CrossCheck(Run[Verification]):
    """The other solver at work on a finished `curve`."""

    def __init__(self, cycle: Cycle, curve: Curve) -> None:
        super().__init__()
        method: Method = "collocation" if curve.method == "shooting" else "shooting"
        self.curve = curve
        self._other: CurveRun | SimulationRun = (
            SimulationRun(cycle, curve)
            if collocation_obstacle(cycle, curve.sweep)
            else CurveRun(
                cycle, curve.sweep, method=method, tol=_tolerance(curve), at=_landings(curve)
            )
        )

    def steps(self) -> Steps[None]:
        yield Progress(CHECKING)
        for _ in self._other:
            yield Progress(CHECKING, self._other.progress)

    def result(self) -> Verification:
        self._other.stop(message=self.stop_message)
        return compare(self.curve, self._other.result())


def compare(curve: Curve, other: Curve) -> Verification:
    """Compare two curves of one sweep: their points, extrema, winding numbers and gaps.

    A chord may be 2e-3 from its curve, so a point counts only where the other curve has one at
    the same abscissa, or a cliff. The heights of the extrema count too.
    """
    if other.method == "simulation":
        return _compare_dots(curve, other)
    found = np.concatenate([_distances(curve, other), _distances(other, curve)])
    differences = list(_differences(curve, other))
    if not len(found) and (curve.branches or other.branches):
        differences.append("The curves have no abscissa in common.")
    if _kinds(curve) == _kinds(other):
        pairs = zip(curve.extrema, other.extrema, strict=True)
        heights = [abs((one.theta_new - two.theta_new + 0.5) % 1 - 0.5) for one, two in pairs]
        found = np.append(found, heights)
    largest = float(found.max()) if len(found) else None
    return Verification(curve, other, largest, len(found), tuple(differences))


def _compare_dots(curve: Curve, other: Curve) -> Verification:
    own = {x: y for one in curve.branches for x, y in zip(one.x, one.theta_new, strict=True)}
    width = max(1.0, curve.sweep.unit)
    found = [
        abs((theta - own[x] + 0.5) % 1 - 0.5) / np.hypot(1, (slope or 0.0) * width)
        for x, theta, slope in other.outline
        if theta is not None
    ]
    differences = [other.message] if other.message else []
    if lost := len(other.outline) - len(found):
        differences.append(f"{lost} simulated resets did not return to the cycle.")
    if curve.branches and not other.outline:
        differences.append("The curve has no point that is gentle enough to simulate.")
    largest = float(max(found)) if found else None
    return Verification(curve, other, largest, len(found), tuple(differences))


def _tolerance(curve: Curve) -> float:
    return float(curve.request["tol"])


def _kinds(curve: Curve) -> list[str]:
    return [extremum.kind for extremum in curve.extrema]


def _landings(curve: Curve) -> list[float]:
    """The curve's abscissae, off its cliffs."""
    narrow, found = CLIFF_WIDTH * _tolerance(curve) * max(1.0, curve.sweep.unit), [np.empty(0)]
    for branch in curve.branches:
        wide = np.diff(branch.x) > narrow
        found.append(branch.x[1:-1][wide[:-1] & wide[1:]])
    places = np.concatenate(found)
    return places[:: 1 + len(places) // MOST_LANDINGS].tolist()


def _distances(curve: Curve, other: Curve) -> Array:
    tolerance = max(_tolerance(curve), _tolerance(other))
    width = max(1.0, curve.sweep.unit)
    ones, twos = ([replace(b, x=b.x / width) for b in c.branches] for c in (curve, other))
    found = [_to_branch(one, two, tolerance) for one in ones for two in twos]
    return np.concatenate([np.empty(0), *found])


def _to_branch(branch: Branch, other: Branch, tolerance: float) -> Array:
    """The distances to `other` of those points at which it is known well enough."""
    if len(other.x) < 2:
        return np.empty(0)
    after = np.searchsorted(other.x, branch.x).clip(1, len(other.x) - 1)
    left, right = other.x[after - 1], other.x[after]
    narrow = CLIFF_WIDTH * tolerance
    on_cliff = (right - left <= narrow) & (left <= branch.x) & (branch.x <= right)
    known = on_cliff | (branch.x == left) | (branch.x == right)
    if not known.any():
        return np.empty(0)
    points, line = (branch.x + 1j * branch.theta_new)[known], other.x + 1j * other.theta_new
    # One lift serves the whole branch, so that a turn which only one solver saw shows.
    level = points if on_cliff[known].all() else points[~on_cliff[known]]
    points += 1j * round(np.median(np.interp(level.real, other.x, other.theta_new) - level.imag))
    starts = np.searchsorted(other.x, points.real - SEARCH_WIDTH * tolerance).clip(1) - 1
    ends = np.searchsorted(other.x, points.real + SEARCH_WIDTH * tolerance) + 1
    return np.array(
        [
            _to_line(line[start:end] - point)
            for point, start, end in zip(points, starts, ends, strict=True)
        ]
    )


def _to_line(corners: Any) -> float:
    """The distance from 0 to a polygonal line in the complex plane."""
    starts, chords = corners[:-1], np.diff(corners)
    parts = -(starts * chords.conj()).real / (np.abs(chords) ** 2 + 1e-300)
    return float(np.abs(starts + parts.clip(0, 1) * chords).min())


def _differences(curve: Curve, other: Curve) -> Iterator[str]:
    unfinished = [one for one in (curve, other) if one.status != "complete"]
    for one in unfinished:
        yield f"The {one.method} curve is partial. {one.message}"
    if unfinished:
        return
    for name, first, second in (
        ("number of extrema", len(curve.extrema), len(other.extrema)),
        ("winding number", curve.winding, other.winding),
        ("number of gaps", len(curve.gaps), len(other.gaps)),
    ):
        if first != second:
            yield f"The {name} is {first} by {curve.method}, but {second} by {other.method}."
    if len(curve.extrema) == len(other.extrema) and _kinds(curve) != _kinds(other):
        yield "Their maxima and minima come in a different order."
    for gap, twin in zip(curve.gaps, other.gaps, strict=False):
        if (
            max(abs(gap.start - twin.start), abs(gap.end - twin.end))
            > GAP_AGREEMENT * curve.sweep.end
        ):
            yield (
                f"A gap runs from {gap.start:.6g} to {gap.end:.6g} by {curve.method}, but from "
                f"{twin.start:.6g} to {twin.end:.6g} by {other.method}."
            )

"""What the isochron computations return."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

from reset_core import export
from reset_core.analyses.json_fields import Fields, outcome, request_of, timing
from reset_core.arrays import Array
from reset_core.errors import InputError

Stability = Literal["stable", "unstable", "saddle", "non-hyperbolic"]

WINDOW_MARGIN = 0.3
NARROWEST_WINDOW, WIDEST_WINDOW = 1e-6, 1e3  # in sizes of the cycle


class Window(NamedTuple):
    """A rectangle in two variables."""

    xmin: float
    xmax: float
    ymin: float
    ymax: float


def choose_window(given: Sequence[float] | None, centre: Array, scale: Array) -> Window:
    """`given` if it is sensible, or by default the cycle's bounding box with a margin."""
    if given is None:
        low, high = (centre + side * (0.5 + WINDOW_MARGIN) * scale for side in (-1, 1))
        return Window(float(low[0]), float(high[0]), float(low[1]), float(high[1]))
    edges = [float(edge) for edge in given]
    if len(edges) != 4 or not all(map(math.isfinite, edges)):
        raise InputError("The window must be four finite numbers: XMIN,XMAX,YMIN,YMAX.")
    for start, end, middle, size in zip(edges[::2], edges[1::2], centre, scale, strict=True):
        if start >= end:
            raise InputError("The window is empty; give XMIN < XMAX and YMIN < YMAX.")
        too_far = max(middle - start, end - middle) > WIDEST_WINDOW * size
        if too_far or end - start < NARROWEST_WINDOW * size:
            raise InputError(
                f"The window's side from {start:g} to {end:g} does not suit a cycle of size "
                f"{size:g}; keep it from {NARROWEST_WINDOW:g} to {WIDEST_WINDOW:g} times that."
            )
    return Window(*edges)


class Piece(NamedTuple):
    """A connected part of isochron number `index`, as it is computed."""

    index: int  # type: ignore[assignment]
    phase: float
    points: Array


class Isochron(NamedTuple):
    """The parts of one isochron inside the window, each of shape (m, 2)."""

    phase: float
    pieces: list[Array]


class RestPoint(NamedTuple):
    """An equilibrium."""

    state: Array
    kind: Stability


@dataclass(frozen=True)
class Isochrons(export.Result):
    """Isochrons of a planar cycle, with the phaseless set. `message` says where they stop."""

    kind = "isochrons"

    isochrons: list[Isochron] = field(repr=False)
    equilibria: list[RestPoint]
    repelling_cycles: list[Array] = field(repr=False)
    window: Window
    status: Literal["complete", "partial"]
    message: str
    period: float
    seconds: float
    request: dict[str, Any] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            **export.header(self.kind, self.period, self.seconds, self.request, self.view),
            "status": self.status,
            "message": self.message,
            "window": list(self.window),
            "equilibria": [{"state": e.state.tolist(), "kind": e.kind} for e in self.equilibria],
            "repelling_cycles": [points.tolist() for points in self.repelling_cycles],
            "isochrons": [
                {"phase": phase, "pieces": [piece.tolist() for piece in pieces]}
                for phase, pieces in self.isochrons
            ],
        }

    def to_table(self) -> export.Table:
        """The CSV form. Only rows of the same phase and piece are joined."""
        rows = [
            (phase, number, *point)
            for phase, pieces in self.isochrons
            for number, piece in enumerate(pieces)
            for point in piece.tolist()
        ]
        return ["phase", "piece", *self.request["variables"]], rows

    @classmethod
    def from_dict(cls, form: Fields) -> Self:
        return cls(
            isochrons=[
                Isochron(one.get("phase", float), one.arrays("pieces", None, 2))
                for one in form.parts("isochrons")
            ],
            equilibria=[
                RestPoint(one.array("state", 2), one.get("kind", Stability))
                for one in form.parts("equilibria")
            ],
            repelling_cycles=form.arrays("repelling_cycles", None, 2),
            window=form.get("window", Window),
            **outcome(form),
            **timing(form),
            request=request_of(form, window=Window, variables=tuple[str, str]),
        )


@dataclass(frozen=True)
class PhaseSlice(export.Result):
    """The asymptotic phase on a plane through the cycle's point of phase `phase`.

    `theta[j, i]` belongs to (`x[i]`, `y[j]`), and is NaN outside the basin.
    """

    kind = "slice"

    axes: tuple[str, str]
    phase: float
    x: Array = field(repr=False)
    y: Array = field(repr=False)
    theta: Array = field(repr=False)
    period: float
    seconds: float
    request: dict[str, Any] = field(repr=False)

    @property
    def label(self) -> str:
        """What to call it, so that nobody takes it for the isochrons themselves."""
        how = ", blended where gentle" if self.request.get("blended") else ""
        return (
            f"Slice of the phase in {self.axes[0]} and {self.axes[1]}{how}; the other variables "
            f"are held at their values at phase {self.phase:.3f}"
        )

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            **export.header(self.kind, self.period, self.seconds, self.request, self.view),
            "label": self.label,
            "axes": list(self.axes),
            "phase": self.phase,
            "x": self.x.tolist(),
            "y": self.y.tolist(),
            "theta": export.with_nulls(self.theta),
        }

    def to_table(self) -> export.Table:
        """The CSV form."""
        rows = [
            (x, y, theta)
            for y, row in zip(self.y.tolist(), export.with_nulls(self.theta), strict=True)
            for x, theta in zip(self.x.tolist(), row, strict=True)
        ]
        return [*self.axes, "theta"], rows

    @classmethod
    def from_dict(cls, form: Fields) -> Self:
        x, y, axes = form.rising("x"), form.rising("y"), form.get("axes", tuple[str, str])
        request, theta = (
            request_of(form, window=Window),
            form.array("theta", len(y), len(x), nulls=True),
        )
        if not set(axes) <= set(request["variables"]):
            raise form.fault("axes", "names no variables of the model")
        return cls(axes, form.get("phase", float), x, y, theta, **timing(form), request=request)


Backdrop = Isochrons | PhaseSlice  # what a phase plane can have behind its orbits

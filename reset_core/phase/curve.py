"""What both solvers return: a curve of new phases, with its extrema and gaps."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from reset_core.arrays import Array
from reset_core.phase.sweep import Abscissa, Sweep

Method = Literal["shooting", "collocation"]
GapReason = Literal["another attractor", "escape", "phaseless point"]


class Point(NamedTuple):
    """One point as it is computed.

    Consecutive points with the same `piece` are joined, and no others. Beside a gap a piece
    may run backwards. `progress` is the fraction of the abscissa's range that is done.
    """

    piece: int
    x: float
    theta_new: float
    progress: float


@dataclass(frozen=True)
class Branch:
    """A continuous part of a curve: `theta_new` is lifted and `x` never decreases.

    On a cliff, `x` no longer determines the orbit in floating point. `anchors[i]` then holds
    rows (time, *state) through which the orbit of point i passes; elsewhere it has no rows.
    """

    abscissa: Abscissa
    x: Array
    theta_new: Array
    anchors: tuple[Array, ...] = field(default=(), repr=False)

    def __getattr__(self, name: str) -> Array:
        """`x` also answers to its own name: `theta_old`, `amplitude` or `angle`."""
        if name == self.__dict__.get("abscissa"):
            return self.x
        raise AttributeError(name)


class Extremum(NamedTuple):
    """A local maximum or minimum of the lifted curve."""

    kind: Literal["max", "min"]
    x: float
    theta_new: float


class Gap(NamedTuple):
    """An interval of resets that do not return to the cycle; `detail` says it in a sentence."""

    start: float
    end: float
    reason: GapReason
    detail: str


class Landing(NamedTuple):
    """The lifted new phase at a requested abscissa, or None where there is none."""

    x: float
    theta_new: float | None


@dataclass(frozen=True)
class Curve:
    """A phase transition curve, or the new phase against amplitude or angle.

    A `partial` curve holds the points that were found, and `message` says why it stopped.
    `winding` is None unless the curve is closed, complete and without gaps. `invertible` is
    None while a partial curve leaves it open. `request` holds all that reproduces the result.
    """

    sweep: Sweep
    method: Method
    status: Literal["complete", "partial"]
    message: str
    branches: list[Branch]
    extrema: list[Extremum]
    gaps: list[Gap]
    at: list[Landing]
    winding: int | None
    invertible: bool | None
    error_estimate: float
    period: float
    seconds: float
    request: dict[str, Any] = field(repr=False)

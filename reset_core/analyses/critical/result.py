"""What the searches over amplitude return."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

from pydantic import PositiveFloat

from reset_core import export
from reset_core.analyses.json_fields import SHAPE, Fields, outcome, request_of, timing
from reset_core.stimulus.units import Unit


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

    kind = "critical"

    critical: list[CriticalPoint]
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
            "critical": [point._asdict() for point in self.critical],
        }

    def to_table(self) -> export.Table:
        """The CSV form."""
        return list(CriticalPoint._fields), self.critical

    @classmethod
    def from_dict(cls, form: Fields) -> Self:
        return cls(**search_fields(form))


def coarse_to_fine(to: float, count: int) -> list[float]:
    """`count` even amplitudes from 0 to `to`, ordered so that any first few span the range."""
    order = sorted(range(count), key=lambda i: -count if i in (0, count - 1) else -(i & -i))
    return [to * (i / (count - 1)) for i in order]


@dataclass(frozen=True)
class CriticalPointsSoFar:
    """The critical points so far of a search up to `to`, and the unit to show them in."""

    critical: tuple[CriticalPoint, ...]
    to: float
    unit: Unit


def search_fields(form: Fields, **kinds: Any) -> dict[str, Any]:
    """What all results that cover every amplitude have."""
    request = request_of(form, **SHAPE, to=PositiveFloat, **kinds)
    critical = form.get("critical", list[CriticalPoint])
    return outcome(form) | timing(form) | {"critical": critical, "request": request}

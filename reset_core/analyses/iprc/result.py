"""The infinitesimal phase response curve, as plain arrays."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from reset_core import export
from reset_core.analyses.json_fields import Fields, request_of, timing
from reset_core.arrays import Array


@dataclass(frozen=True)
class InfinitesimalPRC(export.Result):
    """`values[:, i]` is the shift for a weak kick in `names[i]`, in `units[i]`, at each `theta`.

    It jumps at the phases of the cycle's `events`.
    """

    kind = "iprc"

    names: tuple[str, ...]
    units: tuple[str, ...]
    theta: Array = field(repr=False)
    values: Array = field(repr=False)
    period: float
    seconds: float
    request: dict[str, Any] = field(repr=False)
    events: tuple[float, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        columns = zip(self.names, self.units, self.values.T.tolist(), strict=True)
        return {
            **export.header(self.kind, self.period, self.seconds, self.request, self.view),
            "theta": self.theta.tolist(),
            "responses": [{"name": n, "unit": u, "values": v} for n, u, v in columns],
            **({"events": list(self.events)} if self.events else {}),
        }

    def to_table(self) -> export.Table:
        """The CSV form."""
        names = [f"Z_{name} ({unit})" for name, unit in zip(self.names, self.units, strict=True)]
        return ["theta", *names], np.column_stack([self.theta, self.values]).tolist()

    @classmethod
    def from_dict(cls, form: Fields) -> Self:
        theta, responses = form.rising("theta"), form.parts("responses")
        if not responses:
            raise form.fault("responses", "is empty")
        return cls(
            names=tuple(one.get("name", str) for one in responses),
            units=tuple(one.get("unit", str) for one in responses),
            theta=theta,
            values=np.column_stack([one.array("values", len(theta)) for one in responses]),
            **timing(form),
            request=request_of(form, direction=str | list[float] | None),
            events=form.get("events", tuple[float, ...], ()),
        )

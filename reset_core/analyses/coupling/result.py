"""How two weakly coupled copies of an oscillator pull on each other's phase."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from reset_core import export
from reset_core.analyses.json_fields import Fields, request_of, timing
from reset_core.arrays import Array

Stability = Literal["stable", "unstable", "neutral"]


class Value(NamedTuple):
    """H at one phase `difference`."""

    difference: float
    h: float


class LockedState(NamedTuple):
    """A phase `difference` that stays. Offsets from it grow at the `rate`, per unit of time.

    Both cells then run faster than alone by `h`, in turns per unit of time.
    """

    difference: float
    stability: Stability
    rate: float
    h: float


@dataclass(frozen=True)
class Coupling(export.Result):
    """The interaction function `h` of some `terms`, in turns per unit of time.

    A cell whose partner is ahead by φ turns runs faster by H(φ), so φ′ = −2·`odd`(φ). The
    `differences` run from 0 to 1, and lie evenly about ½. `error_estimate` is that of H.
    """

    kind = "coupling"

    terms: tuple[str, ...]
    differences: Array = field(repr=False)
    h: Array = field(repr=False)
    locked: tuple[LockedState, ...]
    at: tuple[Value, ...]
    error_estimate: float
    notes: tuple[str, ...]
    period: float
    seconds: float
    request: dict[str, Any] = field(repr=False)

    @property
    def odd(self) -> Array:
        """(H(φ) − H(−φ))/2 at the `differences`."""
        return (self.h - self.h[::-1]) / 2

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            **export.header(self.kind, self.period, self.seconds, self.request, self.view),
            "terms": list(self.terms),
            "at": [value._asdict() for value in self.at],
            "locked": [state._asdict() for state in self.locked],
            "error_estimate": self.error_estimate,
            "notes": list(self.notes),
            "difference": self.differences.tolist(),
            "h": self.h.tolist(),
            "odd": self.odd.tolist(),
        }

    def to_table(self) -> export.Table:
        """The CSV form."""
        rows = np.column_stack([self.differences, self.h, self.odd])
        return ["difference", "h", "odd"], rows.tolist()

    @classmethod
    def from_dict(cls, form: Fields) -> Self:
        differences = form.rising("difference")
        return cls(
            terms=form.get("terms", tuple[str, ...]),
            differences=differences,
            h=form.array("h", len(differences)),
            locked=form.get("locked", tuple[LockedState, ...]),
            at=form.get("at", tuple[Value, ...]),
            error_estimate=form.get("error_estimate", float),
            notes=form.get("notes", tuple[str, ...]),
            **timing(form),
            request=request_of(form, terms=list[str]),
        )

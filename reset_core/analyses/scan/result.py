"""What a model does along one parameter, and the places where it was found to oscillate."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

from reset_core import export
from reset_core.analyses.json_fields import Fields, outcome, request_of

Outcome = Literal["oscillates", "rests", "other", "undecided"]


class Sample(NamedTuple):
    """What the model does from its initial condition at one `value` of a parameter.

    `behaviour` is "cycle", that of a `NoCycleError`, or "refused" if the model cannot be used at
    this value. `minimum` and `maximum` are a variable's range on the cycle, or its level at rest.
    """

    value: float
    outcome: Outcome
    behaviour: str
    period: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    detail: str = ""  # why the outcome is "other"


@dataclass(frozen=True)
class Scan(export.Result):
    """`samples` are in the order of their values. Nothing is known between two of them."""

    kind = "scan"

    parameter: str
    variable: str
    samples: tuple[Sample, ...] = field(repr=False)
    status: Literal["complete", "partial"]
    message: str
    seconds: float
    request: dict[str, Any] = field(repr=False)
    units: dict[str, str] = field(repr=False)  # of "parameter", "variable" and "period"

    @property
    def stretches(self) -> list[list[Sample]]:
        """The runs of neighbouring samples that behave alike."""
        runs = itertools.groupby(self.samples, key=lambda sample: sample.behaviour)
        return [list(run) for _, run in runs]

    @property
    def suggestion(self) -> Sample | None:
        """The sample nearest to the middle of the widest stretch that oscillates."""
        runs = [run for run in self.stretches if run[0].outcome == "oscillates"]
        if not runs:
            return None
        widest = max(runs, key=lambda run: run[-1].value - run[0].value)
        middle = (widest[0].value + widest[-1].value) / 2
        return min(widest, key=lambda sample: abs(sample.value - middle))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. A scan has no single period."""
        return {
            **export.header(self.kind, None, self.seconds, self.request, self.view),
            "status": self.status,
            "message": self.message,
            "parameter": self.parameter,
            "variable": self.variable,
            "units": self.units,
            "samples": [sample._asdict() for sample in self.samples],
            "stretches": [
                {"from": first.value, "to": run[-1].value}
                | {"outcome": first.outcome, "behaviour": first.behaviour}
                for run in self.stretches
                for first in run[:1]
            ],
        }

    def to_table(self) -> export.Table:
        """The CSV form."""
        ends = [f"{self.variable}_min", f"{self.variable}_max"]
        names = [self.parameter, "outcome", "behaviour", "period", *ends]
        return names, [sample[: len(names)] for sample in self.samples]

    @classmethod
    def from_dict(cls, form: Fields) -> Self:
        units = form.get("units", dict[str, str], {})
        return cls(
            parameter=form.get("parameter", str),
            variable=form.get("variable", str),
            samples=form.get("samples", tuple[Sample, ...]),
            **outcome(form),
            seconds=form.get("seconds", float),
            request=request_of(form, **{"from": float, "to": float}),
            units={name: units.get(name, "") for name in ("parameter", "variable", "period")},
        )


class Find(NamedTuple):
    """A set, a time to hold or a parameter that gives a cycle; a parameter has a `scan` too."""

    kind: Literal["set", "time", "parameter"]
    name: str
    sample: Sample
    scan: Scan | None = None


@dataclass(frozen=True)
class Oscillations:
    """The `finds` of a search so far, with the ranges of `variable`. `remark` sums it up."""

    variable: str
    finds: tuple[Find, ...]
    remark: str = ""

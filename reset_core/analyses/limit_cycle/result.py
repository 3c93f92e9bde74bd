"""A cycle without its compiled model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NoReturn, Self

import numpy as np

from reset_core import export
from reset_core.analyses.json_fields import Fields, complex_numbers, request_of, timing
from reset_core.arrays import Array, ComplexArray
from reset_core.errors import InputError


@dataclass(frozen=True)
class SampledCycle(export.Result):
    """The JSON `form` of a `Cycle`, with arrays for its long lists, and its table."""

    kind = "cycle"

    form: dict[str, Any]
    names: list[str]
    rows: Array

    @property
    def model(self) -> NoReturn:
        """Every call that computes from a cycle asks for this first, or for `require_plain`."""
        self.require_plain()

    def require_plain(self, *_: str) -> NoReturn:
        raise InputError(
            "A cycle from a file holds only samples. Pass rc.cycle_of(it), which finds it again."
        )

    @property
    def period(self) -> float:
        """In the model's unit of time."""
        return float(self.form["period"])

    @property
    def notes(self) -> list[str]:
        """For the user to read."""
        return list(self.form["notes"])

    @property
    def request(self) -> dict[str, Any]:
        """All that reproduces the cycle."""
        return dict(self.form["request"])

    @property
    def seconds(self) -> float:
        return float(self.form["seconds"])

    @property
    def zero(self) -> str:
        """The variable whose maximum is phase 0."""
        return str(self.request["zero"])

    @property
    def multipliers(self) -> ComplexArray:
        """The trivial one first."""
        return np.array([complex(*np.atleast_1d(one)) for one in self.form["multipliers"]])

    @property
    def scales(self) -> Array:
        """Each variable's range on the cycle."""
        return np.array(self.form["scales"], float)

    @property
    def phases(self) -> Array:
        """Those of the samples."""
        return np.asarray(self.form["theta"])

    @property
    def events(self) -> list[float]:
        """The phases at which the state is reset."""
        return list(self.form.get("events", ()))

    @property
    def turning(self) -> Array:
        """The period of each angle that goes round, and 0 for other variables."""
        return np.array(self.form.get("turning", 0 * self.scales), float)

    def state(self, theta: float | Array) -> Array:
        """γ(θ) on straight lines between the samples, so only as accurate as a drawing."""
        states = self.form["states"].copy()
        angles, periods = np.flatnonzero(self.turning), self.turning[self.turning > 0]
        states[:, angles] = np.unwrap(states[:, angles] / periods, period=1, axis=0) * periods
        found = self._between(states, theta)
        found[..., angles] = periods / 2 - (periods / 2 - found[..., angles]) % periods
        return found

    def adjoint(self, theta: float | Array) -> Array:
        """Z(θ), in the same way."""
        return self._between(self.form["adjoint"], theta)

    def _between(self, values: Array, theta: float | Array) -> Array:
        """NaN between the samples beside an event, as either step may hold its jump."""
        phases, theta = self.phases, np.asarray(theta, float) % 1
        found = np.stack([np.interp(theta, phases, column) for column in values.T], axis=-1)
        after = np.searchsorted(phases, theta)
        steps = phases[np.maximum(after - 1, 0)], phases[np.minimum(after, len(phases) - 1)]
        beside = np.isin(steps[0] % 1, self.events) | np.isin(steps[1] % 1, self.events)
        return np.where((beside & ~np.isin(theta, phases))[..., None], np.nan, found)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in self.form.items()}

    def to_table(self) -> export.Table:
        """The CSV form."""
        return self.names, self.rows.tolist()

    @classmethod
    def from_dict(cls, form: Fields) -> Self:
        variables, theta = request_of(form, zero=str)["variables"], form.rising("theta")
        tables = {
            name: form.array(name, len(theta), len(variables)) for name in ("states", "adjoint")
        }
        timing(form)
        complex_numbers(form, "multipliers")
        form.get("notes", list[str])
        form.get("events", list[float], [])
        for name in {"scales", "turning"} & {"scales", *form.given}:
            form.array(name, len(variables))
        names = ["theta", *variables, *(f"Z_{name}" for name in variables)]
        rows = np.column_stack([theta, *tables.values()])
        return cls(form.given | tables | {"theta": theta}, names, rows)

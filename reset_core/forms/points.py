"""A file of measured points on the page, with the user's choices about it, all as text."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

from reset_core.analyses.fitting.data_formats import (
    DataFormat,
    guess_format,
    guess_positive,
    guess_units,
    is_clock_time,
)
from reset_core.analyses.fitting.measurements import Measurements, data_table, select_measurements
from reset_core.forms.text import number
from reset_core.headings import SECONDS
from reset_core.tables import Table

NO_COLUMN = "none"
MEANINGS = {
    "advance": "Shift, advances positive",
    "delay": "Shift, delays positive",
    "new": "New phase",
}
UNKNOWNS = {
    "amplitude,origin": "Both",
    "amplitude": "Amplitude",
    "origin": "Phase 0",
}
BLANK_CHOICES = {
    **dict.fromkeys(("phase", "value", "error"), NO_COLUMN),
    **dict.fromkeys(("phase_unit", "value_unit"), "turns"),
    **{"meaning": "advance", "zero": "0", "fit": next(iter(UNKNOWNS))},
}

_table = functools.lru_cache(16)(data_table)  # every change of the page asks for it


@dataclass
class PointsForm:
    """`choices` has the keys of `BLANK_CHOICES`, and counts columns from 1."""

    name: str
    text: str
    choices: dict[str, str]
    doubts: list[str]

    @classmethod
    def guessed(cls, name: str, text: str, time_unit: str) -> PointsForm:
        form, doubts = guess_format(_table(text))
        points = cls(name, text, BLANK_CHOICES.copy(), doubts)
        points.choices |= {
            "phase": str(form.phase + 1),
            "value": str(form.value + 1),
            "error": NO_COLUMN if form.error is None else str(form.error + 1),
            "meaning": "new" if form.response == "new" else form.positive,
        }
        points._guess_unit("phase", time_unit)
        points._guess_unit("value", time_unit)
        return points

    @property
    def table(self) -> Table:
        return _table(self.text)

    def choose(self, key: str, text: str, time_unit: str) -> None:
        """Another column brings the unit and the sign of its own header."""
        self.choices[key] = text
        if key not in ("zero", "fit"):
            self.doubts = []
        if key in ("phase", "value"):
            self._guess_unit(key, time_unit)
        if key == "value" and self.choices["meaning"] != "new":
            self.choices["meaning"] = guess_positive(self.table, int(text) - 1)

    def measurements(self) -> Measurements:
        return select_measurements(self.table, self._format())

    def fields(self) -> dict[str, str]:
        """For a request to compare, which is then left nothing to guess."""
        form, chosen = self._format(), self.choices
        errors = "" if form.error is None else f",error={chosen['error']}"
        return {
            "columns": f"phase={chosen['phase']},{form.response}={chosen['value']}{errors}",
            "data_units": f"{form.phase_unit},{form.value_unit}",
            "data_zero": chosen["zero"].strip() or "0",
            "positive": form.positive,
            "with_curve": "false",
            "data": self.text,
        }

    def _format(self) -> DataFormat:
        chosen = self.choices
        error = None if chosen["error"] == NO_COLUMN else int(chosen["error"]) - 1
        form = DataFormat(int(chosen["phase"]) - 1, int(chosen["value"]) - 1, error, "shift")
        return replace(
            form,
            response="new" if chosen["meaning"] == "new" else "shift",
            phase_unit=chosen["phase_unit"],
            value_unit=chosen["value_unit"],
            zero=number(chosen["zero"].strip() or "0"),
            positive="delay" if chosen["meaning"] == "delay" else "advance",
        )

    def _guess_unit(self, column: str, time_unit: str) -> None:
        of_phase, of_value, _ = guess_units(self.table, self._format())
        unit = of_phase if column == "phase" else of_value
        if unit in SECONDS and not is_clock_time(time_unit):
            self.doubts.append(f"The model's time is not in {unit}; check the units.")
            self.doubts = list(dict.fromkeys(self.doubts))
            unit = "ct" if unit == "h" else "time"
        self.choices[f"{column}_unit"] = unit

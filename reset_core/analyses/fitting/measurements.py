"""Measured resets: as a file has them, and in the model's turns."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reset_core.analyses.fitting.data_formats import (
    DATA_UNITS,
    SIGN_DOUBT,
    DataFormat,
    guess_format,
    scaled_units,
)
from reset_core.arrays import Array
from reset_core.errors import InputError
from reset_core.tables import Table, check_is_text, read_file, read_table

# Each point costs a simulation, and the page holds the file's text.
MAX_POINTS = 1000
MAX_DATA_BYTES = 100_000
LARGEST_NUMBER, SMALLEST_ERROR = 1e12, 1e-12  # beyond these a phase or a weight means nothing
MOST_LISTED_ROWS = 8


class TurnPoints(NamedTuple):
    """Old phases from 0 to 1, and shifts within half a turn, with advances positive."""

    theta_old: Array
    shift: Array
    error: Array | None


@dataclass(frozen=True)
class Measurements:
    """The file's own numbers, with each point's line. `skipped` lines lacked a phase or a value."""

    format: DataFormat
    names: list[str]
    phases: Array
    values: Array
    errors: Array | None
    lines: list[int]
    skipped: list[int]

    def turn_sizes(self, period: float, time_unit: str) -> tuple[float, float]:
        """One turn in the unit of the phases, and in that of the values."""
        units = (self.format.phase_unit, self.format.value_unit)
        phase, value = (scaled_units(unit, time_unit) for unit in units)
        return phase[0].turn(period) / phase[1], value[0].turn(period) / value[1]

    def in_turns(self, period: float, time_unit: str) -> TurnPoints:
        """A new phase counts from the same origin as an old one, so shifts do not depend on it."""
        form, (per_phase, per_value) = self.format, self.turn_sizes(period, time_unit)
        if form.response == "new":
            shift = self.values / per_value - self.phases / per_phase
        else:
            shift = self.values / (-per_value if form.positive == "delay" else per_value)
        old = (self.phases - form.zero) / per_phase % 1 % 1  # twice, for a tiny negative number
        errors = None if self.errors is None else self.errors / per_value
        return TurnPoints(old, on_circle(shift), errors)

    def with_zero(self, zero: float) -> Measurements:
        return replace(self, format=replace(self.format, zero=zero))

    def sentences(self) -> list[str]:
        """How the file was read, so that a wrong guess shows."""
        form, (phase, value, *error) = self.format, self.names
        meaning = "new phase" if form.response == "new" else f"shift ({form.positive}s positive)"
        parts = [
            f"{phase!r} as the old phase in {DATA_UNITS[form.phase_unit]}",
            f"{value!r} as the {meaning} in {DATA_UNITS[form.value_unit]}",
            *(f"{name!r} as its error" for name in error),
        ]
        return [f"Read {', '.join(parts)}.", *self.skipped_sentences()]

    def skipped_sentences(self) -> list[str]:
        return [f"Left out for a blank cell: {row_list(self.skipped)}."] if self.skipped else []


def on_circle(turns: Array) -> Array:
    """The shorter way round, from −½ to ½."""
    return (turns + 0.5) % 1 - 0.5


def row_list(lines: list[int]) -> str:
    more = len(lines) - MOST_LISTED_ROWS
    listed = ", ".join(map(str, lines[:MOST_LISTED_ROWS])) + f" and {more} more" * (more > 0)
    return f"row {listed}" if len(lines) == 1 else f"rows {listed}"


def read_measurements(
    path: str | os.PathLike[str],
    *,
    columns: str = "",
    units: str = "",
    zero: float = 0.0,
    positive: str = "",
) -> Measurements:
    """Points from a CSV file of old phase and shift, or of old and new phase.

    `columns` is as in "phase=CT,shift=2,error=sem", with `new` for a new phase. `units` is one
    unit, or the phase's and the value's, as in "ct,h". `zero` is what the file calls the model's
    phase 0, and a `positive` shift is an "advance" or a "delay". What is left out comes from the
    header; if that leaves a doubt, an `InputError` says so.
    """
    return parse_measurements(data_text(read_file(Path(path))), columns, units, zero, positive)


def parse_measurements(
    text: str, columns: str, units: str, zero: float, positive: str
) -> Measurements:
    table = data_table(text)
    guess = guess_format(table, columns, units, positive)
    if guess.doubts:
        example = "For example, give the columns phase=1,shift=2 and the units ct."
        is_about_sign = guess.doubts == [SIGN_DOUBT]
        raise InputError(" ".join(guess.doubts + [example] * (not is_about_sign)))
    return select_measurements(table, replace(guess.format, zero=zero))


def data_text(data: bytes) -> str:
    """A file as the text that a request carries."""
    text = check_is_text(data)
    _check_size(len(data))
    read_table(data)  # it explains a file that is no table
    return text


def data_table(text: str) -> Table:
    _check_size(len(text))
    table = read_table(text.encode(errors="replace"))
    if len(table.lines) > MAX_POINTS:
        raise InputError(f"The file is over the limit of {MAX_POINTS:,} points; keep fewer.")
    return table


def _check_size(size: int) -> None:
    if size > MAX_DATA_BYTES:
        raise InputError(
            f"A file of points may have {MAX_DATA_BYTES:,} bytes at most; keep fewer rows or "
            "columns, and save it as CSV."
        )


def select_measurements(table: Table, form: DataFormat) -> Measurements:
    columns = [form.phase, form.value, *([] if form.error is None else [form.error])]
    if len(set(columns)) < len(columns):
        raise InputError("One column is chosen twice; choose a different one for each.")
    if not (math.isfinite(form.zero) and abs(form.zero) < LARGEST_NUMBER):
        raise InputError("The data's name for phase 0 must be a number, such as 6.")
    values, lines = table.values[:, columns], np.array(table.lines)
    is_whole = ~np.isnan(values[:, :2]).any(axis=1)
    if not is_whole.any():
        raise InputError("No row has both a phase and a value; choose other columns.")
    for line, row in zip(lines[is_whole], values[is_whole], strict=True):
        if form.error is not None and not row[2] > SMALLEST_ERROR:
            raise InputError(
                f"Row {line} has no error above 0, so it cannot be weighted. Give it one, or "
                "choose columns without errors."
            )
        if np.abs(row).max() > LARGEST_NUMBER:
            raise InputError(f"Row {line} has a number too large for a phase; correct it.")
    phases, measured, *errors = values[is_whole].T.copy()
    return Measurements(
        form,
        [table.names[column] for column in columns],
        phases,
        measured,
        errors[0] if errors else None,
        lines[is_whole].tolist(),
        lines[~is_whole].tolist(),
    )

"""How the circle map locks, over the interval between stimuli and their amplitude."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self, get_args

import numpy as np
from pydantic import PositiveInt

from reset_core import export
from reset_core.analyses.critical.result import CriticalPoint, search_fields
from reset_core.analyses.json_fields import Count, Fields
from reset_core.analyses.tongues.prediction import Fate
from reset_core.analyses.tongues.request import COLUMNS
from reset_core.arrays import Array, IntArray

FATES: tuple[str, ...] = (*get_args(Fate), "bistable")
RATIO_FIELDS = ("stimuli", "beats", "other_stimuli", "other_beats")


class IntervalWindow(NamedTuple):
    """Intervals between stimuli from the `shortest` to the `longest`, in so many `columns`."""

    shortest: float
    longest: float
    columns: int = COLUMNS

    @property
    def every(self) -> Array:
        """The interval in the middle of each column."""
        width = (self.longest - self.shortest) / self.columns
        return self.shortest + width * (np.arange(self.columns) + 0.5)


class Tongue(NamedTuple):
    """Where one ratio is the only pattern: its `share` of the cells, and their extent."""

    stimuli: int
    beats: int
    share: float
    lowest_amplitude: float
    shortest: float
    longest: float


@dataclass(frozen=True)
class Tongues(export.Result):
    """Arnold tongues. Each table has a row for each of the `amplitudes`, and a column for `every`.

    `fates` holds positions in `FATES`. A cell that is locked has one pattern, of so many `stimuli`
    to so many `beats`. One that is bistable has at least one other. Elsewhere these tables hold 0.
    """

    kind = "tongues"

    amplitudes: Array = field(repr=False)
    fates: IntArray = field(repr=False)
    stimuli: IntArray = field(repr=False)
    beats: IntArray = field(repr=False)
    other_stimuli: IntArray = field(repr=False)
    other_beats: IntArray = field(repr=False)
    critical: list[CriticalPoint]
    status: Literal["complete", "partial"]
    message: str
    period: float
    seconds: float
    request: dict[str, Any] = field(repr=False)

    @property
    def window(self) -> IntervalWindow:
        """The intervals that were asked for."""
        return IntervalWindow(*(self.request[name] for name in IntervalWindow._fields))

    @property
    def every(self) -> Array:
        """Each column's time from the start of one stimulus to the start of the next."""
        return self.window.every

    def where(self, fate: str) -> Any:
        """Which cells have this one of the `FATES`."""
        return self.fates == FATES.index(fate)

    def cells_of(self, stimuli: int, beats: int) -> Any:
        """Which cells have this ratio as their only pattern."""
        return self.where("locked") & (self.stimuli == stimuli) & (self.beats == beats)

    def largest(self, count: int) -> list[Tongue]:
        """The ratios that take up the most cells."""
        locked = self.where("locked")
        ratios, sizes = np.unique(
            self.stimuli[locked] + 1j * self.beats[locked], return_counts=True
        )
        chosen = ratios[np.argsort(-sizes, kind="stable")[:count]]
        return [self._tongue(int(ratio.real), int(ratio.imag)) for ratio in chosen]

    def _tongue(self, stimuli: int, beats: int) -> Tongue:
        cells = self.cells_of(stimuli, beats)
        every, lowest = self.every[cells.any(axis=0)], self.amplitudes[cells.any(axis=1)][0]
        return Tongue(stimuli, beats, *map(float, (cells.mean(), lowest, every[0], every[-1])))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            **export.header(self.kind, self.period, self.seconds, self.request, self.view),
            "status": self.status,
            "message": self.message,
            "critical": [point._asdict() for point in self.critical],
            "amplitudes": self.amplitudes.tolist(),
            "every": self.every.tolist(),
            "fates": np.array(FATES)[self.fates].tolist(),
            **{name: getattr(self, name).tolist() for name in RATIO_FIELDS},
        }

    def to_table(self) -> export.Table:
        """The CSV form: a row for each cell."""
        every, amplitudes = np.meshgrid(self.every, self.amplitudes)
        columns = [amplitudes, every, np.array(FATES)[self.fates]]
        for stimuli, beats in ((self.stimuli, self.beats), (self.other_stimuli, self.other_beats)):
            columns += [np.where(stimuli > 0, one.astype(str), "") for one in (stimuli, beats)]
        rows = list(zip(*(column.ravel().tolist() for column in columns), strict=True))
        return ["amplitude", "every", "fate", *RATIO_FIELDS], rows

    @classmethod
    def from_dict(cls, form: Fields) -> Self:
        grid = {
            "shortest": float,
            "longest": float,
            "columns": PositiveInt,
            "lowest": float,
            "count": Count,
        }
        whole, amplitudes = search_fields(form, **grid), form.array("amplitudes", None)
        shape = (len(amplitudes), whole["request"]["columns"])
        fates = [list(map(FATES.index, row)) for row in form.get("fates", list[list[_FATE_NAME]])]
        tables: dict[str, Any] = {
            name: form.array(name, *shape).astype(int) for name in RATIO_FIELDS
        }
        tables["fates"] = form.checked("fates", fates, shape, nulls=False).astype(int)
        return cls(amplitudes=amplitudes, **tables, **whole)


_FATE_NAME: Any = Literal[FATES]

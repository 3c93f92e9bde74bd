"""Arnold tongues, being computed together with their PTCs."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace

from reset_core.analyses.critical.search import SearchStep
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.running import Control
from reset_core.analyses.surface.solver import EvenAmplitudesRun
from reset_core.analyses.tongues.grid import assembled, lock_rows, window_for
from reset_core.analyses.tongues.request import COLUMNS, TonguesRequest
from reset_core.analyses.tongues.result import Tongues
from reset_core.arrays import IntArray
from reset_core.cycle.finding import Cycle

CURVES_AT_ONCE = 32  # so that little is left to do after a stop


class TongueRun(EvenAmplitudesRun[TonguesRequest, Tongues]):
    """Computes a surface, and the locking of its curves."""

    def __init__(self, request: TonguesRequest, cycle: Cycle, control: Control) -> None:
        super().__init__(request, cycle, control, request.count, request.lowest)
        columns = COLUMNS if request.columns is None else request.columns
        ends = request.shortest, request.longest
        self.window = window_for(cycle.period, self.largest.duration, *ends, columns)
        self._rows: dict[float, IntArray] = {}

    def search_steps(self) -> Iterator[SearchStep]:
        waiting: list[Curve] = []
        for step in super().search_steps():
            waiting += [step.curve] if step.curve else []
            if len(waiting) == CURVES_AT_ONCE:
                self._rows |= lock_rows(waiting, self.window)
                waiting = []
            yield step

    def result(self) -> Tongues:
        surface, began = self.surface(), time.perf_counter()
        waiting = [curve for curve in surface.curves if curve.sweep.amplitude not in self._rows]
        self._rows |= lock_rows(waiting, self.window)
        result = assembled(surface, self.window, self._rows)
        return replace(result, seconds=surface.seconds + time.perf_counter() - began)

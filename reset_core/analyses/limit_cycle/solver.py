"""The jobs that need nothing beyond the limit cycle, which every job begins by finding."""

from __future__ import annotations

from reset_core.analyses.limit_cycle.request import CycleRequest, SizeRequest
from reset_core.analyses.running import CycleRun
from reset_core.cycle.finding import Cycle
from reset_core.plotting.portrait import Portrait, cycle_portrait
from reset_core.runs import Steps


class LimitCycleRun(CycleRun[CycleRequest, Cycle]):
    def steps(self) -> Steps[Cycle]:
        yield
        return self.cycle

    def portrait(self, result: Cycle) -> Portrait | None:
        return cycle_portrait(self.cycle) if self.control.illustrated else None


class SizeRun(CycleRun[SizeRequest, Portrait]):
    def steps(self) -> Steps[Portrait]:
        yield
        return cycle_portrait(self.cycle)

"""The runs that cover every amplitude up to a largest one."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeVar

from reset_core.analyses.critical.request import MOST_TANGENCIES, CriticalRequest, SearchRequest
from reset_core.analyses.critical.result import CriticalAmplitudes, CriticalPointsSoFar
from reset_core.analyses.critical.search import CriticalSearch, SearchStep
from reset_core.analyses.curves.shooting.tracer import load_kernels
from reset_core.analyses.running import Control, CycleRun, requested_stimulus
from reset_core.cycle.finding import Cycle
from reset_core.plotting.portrait import Portrait, amplitude_unit, cycle_portrait
from reset_core.runs import PartialResult, Progress, Steps, Value

Search = TypeVar("Search", bound=SearchRequest)


class AmplitudesRun(CycleRun[Search, Value]):
    """Reports the steps of a `search`, and the critical points as it finds them."""

    activity = "Continuing the curves…"

    def __init__(
        self, request: Search, cycle: Cycle, control: Control, tangencies: int = 1
    ) -> None:
        super().__init__(request, cycle, control)
        self.largest = requested_stimulus(request, cycle.model, request.direction)
        workers = control.allowed(request.workers)
        self.search = CriticalSearch(
            cycle, self.largest, tol=request.tol, tangencies=tangencies, workers=workers
        )

    @abstractmethod
    def search_steps(self) -> Iterator[SearchStep]: ...

    def load_kernels(self) -> None:
        load_kernels(self.cycle, self.search.sweep)

    def steps(self) -> Steps[None]:
        found = CriticalPointsSoFar((), self.largest.amplitude, self.largest.unit)
        yield Progress(self.activity, 0.0)
        yield PartialResult(found)
        for step in self.search_steps():
            yield Progress(self.activity, step.progress)
            if step.found:
                found = replace(found, critical=(*found.critical, step.found))
                yield PartialResult(found)

    def portrait(self, result: Value) -> Portrait:
        return replace(cycle_portrait(self.cycle), unit=amplitude_unit(self.model, self.largest))

    def outcome(self, remark: str) -> dict[str, Any]:
        """The fields that all these results have. The `remark` is for a complete one."""
        failure = self.search.shortfall() if self.is_finished else self.stop_message
        return {
            "critical": self.search.points(),
            "status": "partial" if failure else "complete",
            "message": failure or remark,
            "period": self.cycle.period,
            "seconds": self.elapsed,
        }


class CriticalRun(AmplitudesRun[CriticalRequest, CriticalAmplitudes]):
    activity = "Seeking critical amplitudes…"

    def __init__(self, request: CriticalRequest, cycle: Cycle, control: Control) -> None:
        most = MOST_TANGENCIES if request.tangencies is None else request.tangencies
        super().__init__(request, cycle, control, most)

    def search_steps(self) -> Iterator[SearchStep]:
        return self.search.steps()

    def result(self) -> CriticalAmplitudes:
        request = {**self.search.request(), "tangencies": self.search.tangencies}
        return CriticalAmplitudes(**self.outcome(self.search.limits()), request=request)

"""A scan along one parameter: even values from coarse to fine, then bisection at each change.

Every value starts from the model's initial condition, as a curve at that value would. So a cycle
that coexists with rest is seen only if that state leads to it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

from reset_core.analyses.running import AnalysisRun, Control
from reset_core.analyses.scan.request import ScanRequest
from reset_core.analyses.scan.result import Sample, Scan
from reset_core.analyses.scan.trials import Trials, trials_of
from reset_core.cycle.finding import model_request
from reset_core.errors import InputError
from reset_core.models import Model
from reset_core.models.symbolic.parameters import parameter_name
from reset_core.runs import PartialResult, Progress, Run, Steps, StepsRun, StopReason

MOST_VALUES = 2001
HALVINGS = 5  # of the step between two even values that behave differently
WORK_PER_VALUE = 0.25  # of a whole search; it claims chaos only after a fifth
LARGEST_END, LEAST_WIDTH = 1e100, 1e-9  # the width is in parts of the ends' size
KEPT_DIGITS = 6  # of a step, so that values can be typed as they are printed


class ScanRun(AnalysisRun[ScanRequest, Scan]):
    def __init__(self, request: ScanRequest, model: Model, control: Control) -> None:
        super().__init__(request, model, control)
        trials = trials_of(model, request.variable or request.model.zero, request.model.effort)
        ends = request.start, request.to
        self._scanner = Scanner(trials, request.parameter, ends, request.count)

    def steps(self) -> Steps[None]:
        yield PartialResult(self.result())
        for progress in self._scanner:
            yield Progress(f"Scanning {self._scanner.parameter}…", progress)

    def result(self) -> Scan:
        is_late = self.stop_reason is StopReason.OUT_OF_TIME
        message = f"The time limit of {self.seconds:g} s was reached." if is_late else None
        return self._scanner.result(message or self.stop_message)


class Scanner(Run[Scan]):
    """Iterating yields the share of the values that are done."""

    def __init__(
        self,
        trials: Trials,
        parameter: str,
        ends: tuple[float, float],
        count: int,
        *,
        work: float | None = None,
        halvings: int = HALVINGS,
        known: Sequence[Sample] = (),
    ) -> None:
        super().__init__()
        _check(*ends, count)
        self.trials, self.parameter = trials, parameter_name(trials.model.parameters, parameter)
        self.start, self.to = map(float, ends)
        self.count, self._halvings = count, halvings
        self._work = work or WORK_PER_VALUE * trials.effort
        self._samples = {sample.value: sample for sample in known}
        self._step = (self.to - self.start) / (count - 1)

    def steps(self) -> Steps[None]:
        for done, value in enumerate(self._values()):
            if value not in self._samples:
                trial = StepsRun(self.trials.at_value(self.parameter, value, self._work))
                for _ in itertools.chain([None], trial):
                    yield done / (max(done, self.count) + 2 * self._halvings + 1)
                self._samples[value] = trial.result()

    def result(self, why_stopped: str = "") -> Scan:
        message = self.stop_message and (why_stopped or self.stop_message)
        model, variable = self.trials.model, self.trials.variable
        options = {"parameter": self.parameter, "from": self.start, "to": self.to}
        options |= {"count": self.count, "variable": variable, "effort": self.trials.effort}
        return Scan(
            parameter=self.parameter,
            variable=variable,
            samples=tuple(self._ordered()),
            status="partial" if message else "complete",
            message=message,
            seconds=self.elapsed,
            request=model_request(model) | options,
            units={
                "parameter": model.info.units.get(self.parameter, ""),
                "variable": model.info.units.get(variable, ""),
                "period": model.info.time_unit,
            },
        )

    def _ordered(self) -> list[Sample]:
        return [self._samples[value] for value in sorted(self._samples)]

    def _values(self) -> Iterator[float]:
        yield from (self.start, self.to)
        # Multiples of large powers of 2 come first, so that a stopped scan covers the whole range.
        for index in sorted(range(1, self.count - 1), key=lambda index: -(index & -index)):
            yield self._tidy(self.start + index * self._step)
        # Between windows of chaos, changes multiply without end.
        yield from itertools.islice(self._middles(), max(self.count, 4 * self._halvings))

    def _middles(self) -> Iterator[float]:
        """Values without a verdict are dear, and their edge says nothing about the model."""
        for _ in range(self._halvings):
            for low, high in itertools.pairwise(self._ordered()):
                is_decided = "undecided" not in (low.outcome, high.outcome)
                if is_decided and low.behaviour != high.behaviour:
                    yield self._tidy((low.value + high.value) / 2)

    def _tidy(self, value: float) -> float:
        return round(value, KEPT_DIGITS - 1 - math.floor(math.log10(self._step))) + 0.0


def _check(start: float, to: float, count: int) -> None:
    size = max(abs(start), abs(to), 1 / LARGEST_END)
    cannot = f"A scan cannot run from {start:.12g} to {to:.12g}"
    if not (abs(start) < LARGEST_END and abs(to) < LARGEST_END):
        raise InputError(f"{cannot}; give ends between {-LARGEST_END:g} and {LARGEST_END:g}.")
    if to - start <= LEAST_WIDTH * size:
        advice = "give the lower end first" if to < start else "give ends that are further apart"
        raise InputError(f"{cannot}; {advice}.")
    if not 2 <= count <= MOST_VALUES:
        raise InputError(f"A scan cannot have {count} values; ask for 2 to {MOST_VALUES}.")

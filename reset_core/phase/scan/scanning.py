"""A scan along one parameter: even values from coarse to fine, then bisection at each change.

Every value starts from the model's initial state, as a curve at that value would. So a cycle that
coexists with rest is seen only if that state leads to it.
"""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator, Sequence

from reset_core.errors import InputError
from reset_core.models import Model
from reset_core.models.symbolic.parameters import parameter_name
from reset_core.phase.cycle.finding import model_request
from reset_core.phase.scan.trials import Trials
from reset_core.resets.directions import variable_index
from reset_core.results.scan import Sample, Scan

DEFAULT_VALUES, MOST_VALUES = 41, 2001
HALVINGS = 5  # of the step between two even values that behave differently
WORK_PER_VALUE = 0.25  # of a whole search; it claims chaos only after a fifth
LARGEST_END, LEAST_WIDTH = 1e100, 1e-9  # the width is in parts of the ends' size
KEPT_DIGITS = 6  # of a step, so that values can be typed as they are printed


class ScanRun:
    """Iterating computes, and yields the progress often enough to stop at any time."""

    def __init__(
        self,
        trials: Trials,
        parameter: str,
        ends: tuple[float, float],
        count: int = DEFAULT_VALUES,
        *,
        seconds: float | None = None,
        work: float | None = None,
        halvings: int = HALVINGS,
        known: Sequence[Sample] = (),
    ) -> None:
        _check(*ends, count, seconds)
        self.trials, self.parameter = trials, parameter_name(trials.model.parameters, parameter)
        self.start, self.to = map(float, ends)
        self.count, self._seconds, self._halvings = count, seconds, halvings
        self._work = work or WORK_PER_VALUE * trials.effort
        self._samples = {sample.value: sample for sample in known}
        self._step = (self.to - self.start) / (count - 1)
        self._began, self._shortfall = time.perf_counter(), "The scan was stopped."

    def __iter__(self) -> Iterator[float]:
        self._began = time.perf_counter()
        for done, value in enumerate(self._values()):
            progress = done / (max(done, self.count) + 2 * self._halvings + 1)
            if value in self._samples:
                continue
            trial = self.trials.at_value(self.parameter, value, self._work)
            try:
                while not self._is_late():
                    yield progress
                    next(trial)
            except StopIteration as ended:
                self._samples[value] = ended.value
            else:
                self._shortfall = f"The time limit of {self._seconds:g} s was reached."
                return
        self._shortfall = ""

    def result(self, stopped_because: str | None = None) -> Scan:
        model, variable = self.trials.model, self.trials.variable
        options = {"parameter": self.parameter, "from": self.start, "to": self.to}
        options |= {"count": self.count, "variable": variable, "effort": self.trials.effort}
        return Scan(
            parameter=self.parameter,
            variable=variable,
            samples=tuple(self._ordered()),
            status="partial" if self._shortfall else "complete",
            message=self._shortfall and (stopped_because or self._shortfall),
            seconds=time.perf_counter() - self._began,
            request=model_request(model) | options,
            units={
                "parameter": model.info.units.get(self.parameter, ""),
                "variable": model.info.units.get(variable, ""),
                "period": model.info.time_unit,
            },
        )

    def _is_late(self) -> bool:
        return self._seconds is not None and time.perf_counter() - self._began > self._seconds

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


def trials_of(model: Model, variable: str | None, effort: float) -> Trials:
    """Ranges are those of `variable`, by default the first that is not set aside."""
    names = model.oscillator.variables if variable is None else model.variables
    return Trials(model, names[variable_index(names, variable or names[0])], effort)


def scan(
    model: Model,
    parameter: str,
    start: float,
    to: float,
    *,
    count: int = DEFAULT_VALUES,
    variable: str | None = None,
    effort: float = 1.0,
    seconds: float | None = None,
) -> Scan:
    """What the model does at `count` even values of a parameter, and at more where that changes.

    Where a sample's outcome is "oscillates", `find_cycle` with this `effort` finds that cycle.
    Each value gets a quarter of the work of such a search. Samples give the range of `variable`,
    by default the first. Check the result's `status` if `seconds` limits the time.
    """
    trials = trials_of(model, variable, effort)
    run = ScanRun(trials, parameter, (start, to), count, seconds=seconds)
    for _ in run:
        pass
    return run.result()


def _check(start: float, to: float, count: int, seconds: float | None) -> None:
    size = max(abs(start), abs(to), 1 / LARGEST_END)
    cannot = f"A scan cannot run from {start:.12g} to {to:.12g}"
    if not (abs(start) < LARGEST_END and abs(to) < LARGEST_END):
        raise InputError(f"{cannot}; give ends between {-LARGEST_END:g} and {LARGEST_END:g}.")
    if to - start <= LEAST_WIDTH * size:
        advice = "give the lower end first" if to < start else "give ends that are further apart"
        raise InputError(f"{cannot}; {advice}.")
    if not (isinstance(count, int) and 2 <= count <= MOST_VALUES):
        raise InputError(f"A scan cannot have {count} values; ask for 2 to {MOST_VALUES}.")
    if seconds is not None and not seconds > 0:
        raise InputError(f"The time limit cannot be {seconds:g} s; give one above 0.")

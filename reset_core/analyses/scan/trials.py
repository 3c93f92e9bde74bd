"""One setting of a model at a time, put to the same search for a cycle that a curve begins with.

A trial keeps that search's effort and only breaks it off early. Less effort would bring verdicts
such as chaos forward, and these could then differ from what a curve is told.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Mapping
from typing import Any

from reset_core.analyses.scan.result import Sample
from reset_core.cycle.finding import Cycle, CycleSearch
from reset_core.errors import ModelError, NoCycleError
from reset_core.models import Model, parse_model
from reset_core.stimulus.directions import variable_index

# Work is counted in whole searches with an effort of 1, of which each takes about 20 s.
SETUP_WORK, WORK_PER_OPERATION = 5e-4, 5e-6  # for reading the model, and the search's last stretch

# It yields now and then, so that it can be stopped.
Trial = Generator[None, None, Sample]


class Trials:
    """Variations of one model. Samples give the range of `variable`; `work` is used so far."""

    def __init__(self, model: Model, variable: str, effort: float) -> None:
        self.model, self.variable, self.effort = model, variable, effort
        self.work = 0.0
        self.count = 0
        self._setup_work = SETUP_WORK + WORK_PER_OPERATION * model.operation_count

    def varied(self, changes: Mapping[str, float]) -> Model:
        """The model with other values of some parameters. It needs no compiling."""
        return self._read(parameters={**self.model.parameters, **changes})

    def at_value(self, parameter: str, value: float, work: float) -> Trial:
        return self._try(value, work, parameters={**self.model.parameters, parameter: value})

    def at_time(self, time: float, work: float) -> Trial:
        """With t held there instead."""
        return self._try(time, work, hold_time=time)

    def in_set(self, name: str, work: float) -> Trial:
        """The set as the file gives it, without the values that were chosen for the model."""
        return self._try(math.nan, work, preset=name, parameters=None, initial=None)

    def _read(self, **changes: Any) -> Model:
        model = self.model
        initial = zip(model.variables, model.initial, strict=True)
        settings: dict[str, Any] = {
            "parameters": model.parameters,
            "initial": {
                name: value for name, value in initial if name not in model.computed_initial
            },
            "hold_time": model.hold_time,
            "without_noise": model.without_noise,
        }
        return parse_model(model.text, name=model.name, **settings | changes)

    def _try(self, value: float, work: float, **changes: Any) -> Trial:
        self.count += 1
        self.work += self._setup_work
        try:
            model = self._read(**changes)
        except ModelError as error:  # a value may switch on noise, or a stimulus in time
            return Sample(value, "other", "refused", detail=str(error))
        return (yield from self._search(model, value, work))

    def _search(self, model: Model, value: float, work: float) -> Trial:
        search, before = CycleSearch(model, None, self.effort), self.work
        try:
            for used in search:
                if used * self.effort > work:
                    self.work = before + work
                    return Sample(value, "undecided", "unsettled")
                self.work = before + used * self.effort
                yield
        except NoCycleError as error:
            return self._without_cycle(value, error)
        return self._oscillating(value, search.result())

    def _oscillating(self, value: float, cycle: Cycle) -> Sample:
        sample = Sample(value, "oscillates", "cycle", cycle.period)
        if self.variable not in cycle.model.variables:
            return sample
        course = cycle.state(cycle.phases)[:, cycle.model.variables.index(self.variable)]
        return sample._replace(minimum=float(course.min()), maximum=float(course.max()))

    def _without_cycle(self, value: float, error: NoCycleError) -> Sample:
        if error.behaviour == "unsettled":
            return Sample(value, "undecided", error.behaviour)
        if error.behaviour != "rest":
            return Sample(value, "other", error.behaviour, detail=str(error))
        level = error.equilibrium.get(self.variable)
        return Sample(value, "rests", error.behaviour, None, level, level)


def trials_of(model: Model, variable: str | None, effort: float) -> Trials:
    """Ranges are those of `variable`, by default the first that is not left out of the cycle."""
    names = model.oscillator.variables if variable is None else model.variables
    return Trials(model, names[variable_index(names, variable or names[0])], effort)

"""The jobs that read a model's text or a result's file for the page. No result is computed."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

from reset_core.analyses.curves.portraits import curve_portrait
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.json_fields import Fields, stimulus_of
from reset_core.analyses.loading import is_cycle_of, parse_result
from reset_core.analyses.registry import ANALYSES
from reset_core.analyses.requests import ModelChoice
from reset_core.analyses.running import cycle_notes
from reset_core.cycle.finding import Cycle
from reset_core.errors import InputError, ModelError, NoCycleError, quoted
from reset_core.export import ALTERATIONS
from reset_core.jobs.catalogue import safe_name
from reset_core.jobs.events import Event, JobResult, LoadedFile
from reset_core.jobs.preparing import prepare, read_for_form, read_model
from reset_core.jobs.requests import OpenRequest, ReadRequest
from reset_core.models import Model
from reset_core.models.rewriting import text_with_values
from reset_core.plotting.colours import PINS
from reset_core.plotting.portrait import amplitude_unit, cycle_portrait
from reset_core.runs import PartialResult, Progress
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.units import Unit

OTHER_CYCLE = (
    "From the file's values the model does not reach the cycle of this result, so the result is "
    "shown alone."
)


def read_job(request: ReadRequest) -> Iterator[Event]:
    try:
        reading = read_for_form(request.model)
    except ModelError as error:
        yield PartialResult(error)
        raise
    if request.with_values:
        text = text_with_values(read_model(request.model))
        reading = replace(reading, source=reading.source._replace(text=text))
    yield JobResult(reading)


def open_job(request: OpenRequest) -> Iterator[Event]:
    yield Progress("Reading the file…")
    value: Any = parse_result(request.file, request.model.name)
    pins = value.pins[: len(PINS)] if isinstance(value, Curve) else ()
    if request.pin is not None:
        if request.pin >= len(pins):
            raise InputError("The file has no such pin; open it again.")
        value = pins[request.pin].curve
    text = ModelChoice(name=safe_name(value.request["model"]), text=value.request["model_text"])
    try:
        opening = LoadedFile(read_for_form(text), len(pins), dict(value.view))
    except InputError as error:
        raise InputError(f"The model in {quoted(request.model.name)} is faulty. {error}") from None
    value = replace(value, pins=()) if isinstance(value, Curve) else value
    result = JobResult(value, opening=opening)
    if ANALYSES[value.kind].is_drawn_with_cycle:
        cycle = yield from _cycle_of(value, text)
        if cycle is None:
            result = replace(result, notes=(OTHER_CYCLE,))
        else:
            is_usual = dict(cycle.model.parameters) == opening.reading.card["parameters"]
            result = replace(_illustrated(value, cycle, is_usual), opening=opening)
    yield result


def _cycle_of(value: Any, text: ModelChoice) -> Generator[Event, None, Cycle | None]:
    """No such file holds its cycle, so that is found again. None if it is not the same one."""
    names = ("parameters", "initial", "zero", *ALTERATIONS)
    settings = {name: value.request[name] for name in names if name in value.request}
    try:
        cycle = yield from prepare(ModelChoice(name=text.name, text=text.text, **settings))
    except NoCycleError:
        return None
    return cycle if is_cycle_of(cycle, value) else None


def _illustrated(value: Any, cycle: Cycle, is_usual: bool) -> JobResult:
    """While the parameters are the usual ones, the form has amplitudes in the unit for pulses."""
    if not (isinstance(value, Curve) or {"direction", "to"} <= value.request.keys()):
        return JobResult(value, cycle_portrait(cycle))
    stimulus = (
        value.sweep.base if isinstance(value, Curve) else stimulus_of(Fields(value.request), "to")
    )
    stimulus = _in_pulse_unit(stimulus, cycle.model) if is_usual else stimulus
    if not isinstance(value, Curve):
        unit = amplitude_unit(cycle.model, stimulus)
        return JobResult(value, replace(cycle_portrait(cycle), unit=unit))
    curve = replace(value, sweep=replace(value.sweep, base=stimulus))
    curve.sweep.check_size(cycle.scales, cycle.period)
    return JobResult(curve, curve_portrait(cycle, curve), cycle_notes(cycle))


def _in_pulse_unit(stimulus: Stimulus, model: Model) -> Stimulus:
    unit = model.info.pulse_unit
    if unit is None or unit.variable not in model.variables:
        return stimulus
    is_in_it = stimulus.is_pulse_in(model.variables.index(unit.variable))
    return replace(stimulus, unit=Unit(unit.name, unit.factor)) if is_in_it else stimulus

"""The job that opens a result's file for the page. The result itself is not computed again."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

from reset_core.errors import InputError, NoCycleError, quoted
from reset_core.jobs.events import Control, Event, Opening, Result, Stage
from reset_core.jobs.portraits import curve_portrait
from reset_core.jobs.preparing import cycle_notes, prepare, read_for_form
from reset_core.jobs.requests import ModelChoice, OpenRequest
from reset_core.jobs.sources import safe_name
from reset_core.models import Model
from reset_core.phase.cycle.finding import Cycle
from reset_core.phase.stored.curves import stimulus_of
from reset_core.phase.stored.fields import Fields
from reset_core.phase.stored.loading import parse_result
from reset_core.phase.stored.recomputing import is_cycle_of
from reset_core.plots.colours import PINS
from reset_core.plots.portrait import amplitude_unit, cycle_portrait
from reset_core.resets.stimulus import Stimulus
from reset_core.resets.units import Unit
from reset_core.results.coupling import Coupling
from reset_core.results.critical import CriticalAmplitudes, Surface
from reset_core.results.curve import Curve
from reset_core.results.entrainment import Entrainment
from reset_core.results.export import ALTERATIONS
from reset_core.results.infinitesimal import InfinitesimalPRC
from reset_core.results.isochrons import Isochrons, PhaseSlice
from reset_core.results.tongues import Tongues

WITH_AMPLITUDES = Curve | CriticalAmplitudes | Surface | Tongues
WITH_CYCLE = WITH_AMPLITUDES | Isochrons | PhaseSlice | InfinitesimalPRC | Entrainment | Coupling
OTHER_CYCLE = (
    "From the file's values the model does not reach the cycle of this result, so the result is "
    "shown alone."
)


def open_job(request: OpenRequest, control: Control) -> Iterator[Event]:
    yield Stage("Reading the file…")
    value: Any = parse_result(request.file, request.model.name)
    pins = value.pins[: len(PINS)] if isinstance(value, Curve) else ()
    if request.pin is not None:
        if request.pin >= len(pins):
            raise InputError("The file has no such pin; open it again.")
        value = pins[request.pin].curve
    text = ModelChoice(name=safe_name(value.request["model"]), text=value.request["model_text"])
    try:
        opening = Opening(read_for_form(text), len(pins), dict(value.view))
    except InputError as error:
        raise InputError(f"The model in {quoted(request.model.name)} is faulty. {error}") from None
    value = replace(value, pins=()) if isinstance(value, Curve) else value
    result = Result(value, opening=opening)
    if isinstance(value, WITH_CYCLE):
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


def _illustrated(value: Any, cycle: Cycle, is_usual: bool) -> Result:
    """While the parameters are the usual ones, the form has amplitudes in the unit for pulses."""
    if not isinstance(value, WITH_AMPLITUDES):
        return Result(value, cycle_portrait(cycle))
    stimulus = (
        value.sweep.base if isinstance(value, Curve) else stimulus_of(Fields(value.request), "to")
    )
    stimulus = _in_pulse_unit(stimulus, cycle.model) if is_usual else stimulus
    if not isinstance(value, Curve):
        unit = amplitude_unit(cycle.model, stimulus)
        return Result(value, replace(cycle_portrait(cycle), unit=unit))
    curve = replace(value, sweep=replace(value.sweep, base=stimulus))
    curve.sweep.check_size(cycle.scales, cycle.period)
    return Result(curve, curve_portrait(cycle, curve), cycle_notes(cycle))


def _in_pulse_unit(stimulus: Stimulus, model: Model) -> Stimulus:
    unit = model.info.pulse_unit
    if unit is None or unit.variable not in model.variables:
        return stimulus
    is_in_it = stimulus.is_pulse_in(model.variables.index(unit.variable))
    return replace(stimulus, unit=Unit(unit.name, unit.factor)) if is_in_it else stimulus

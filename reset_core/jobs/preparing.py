"""What jobs begin with: a compiled model, its cycle, and the request's stimulus."""

from __future__ import annotations

import functools
from collections.abc import Generator
from dataclasses import replace

from reset_core.errors import InputError, ModelError, NoCycleError, quoted
from reset_core.jobs.catalogue import Reading, model_card, model_text
from reset_core.jobs.events import Event, Notes, Searching, Sketch, Stage
from reset_core.jobs.fields import REMEDIES
from reset_core.jobs.requests import DirectionRequest, ModelChoice, ResetRequest
from reset_core.jobs.sources import Source
from reset_core.models import Model, ModelWarning, parse_model
from reset_core.phase.cycle.finding import Cycle, search_cycle
from reset_core.phase.scan.exploring import oscillating_sets
from reset_core.phase.scan.scanning import trials_of
from reset_core.plots.portrait import motion_portrait
from reset_core.resets.directions import Direction
from reset_core.resets.stimulus import Stimulus
from reset_core.resets.units import Unit

CYCLES_KEPT = 32
SHOWN_PART = 0.02  # of the search's work

_cycles: dict[str, Cycle] = {}  # the one used last comes last
_sets: dict[str, list[str]] = {}  # those that oscillate


def read_model(choice: ModelChoice) -> Model:
    return _model(choice.model_dump_json())


def read_for_form(choice: ModelChoice) -> Reading:
    """A text that only needs a remedy is sound: it can be saved, and its refusal is a warning.

    Nothing is computed from this reading, so the choice of a remedy is still the user's.
    """
    refusals: dict[str, ModelWarning] = {}
    while True:
        try:
            model = read_model(choice)
        except ModelError as error:
            if error.remedy not in REMEDIES.keys() - refusals.keys():
                raise
            refusals[error.remedy] = ModelWarning(error.line or 1, error.column or 1, error.cause)
            remedied = choice.model_dump() | {error.remedy: REMEDIES[error.remedy].text}
            choice = ModelChoice.model_validate(remedied)
        else:
            warnings = (*refusals.values(), *model.warnings)
            original = choice.text if choice.text != model.text else None
            return Reading(Source(model.name, model.text), model_card(model), warnings, original)


def compiled_model(choice: ModelChoice) -> Generator[Event, None, Model]:
    try:
        model = read_model(choice)
    except ModelError as error:
        yield Sketch(error)  # the page offers its remedy
        raise
    yield Notes(tuple(map(str, model.warnings)))
    yield Stage("Compiling the model…")
    model.native()
    return model


def prepare(choice: ModelChoice) -> Generator[Event, None, Cycle]:
    """Read and compile the model and find its cycle, unless this process has done so before."""
    model = yield from compiled_model(choice)
    yield Stage("Finding the cycle…")
    try:
        cycle = yield from _cycle(choice, model)
    except NoCycleError as error:
        refusal = error
        if error.behaviour == "rest" and model.presets:
            advice = yield from _advice_on_sets(choice)
            refusal = replace(error, message=error.message + advice)
        yield Sketch(motion_portrait(model.restricted(refusal.variables), refusal))
        raise refusal from None
    yield Notes(tuple(cycle.notes))
    return cycle


@functools.lru_cache(CYCLES_KEPT)
def _model(choice_json: str) -> Model:
    choice = ModelChoice.model_validate_json(choice_json)
    return parse_model(
        model_text(choice),
        choice.parameters,
        name=choice.name,
        initial=choice.initial,
        preset=choice.preset,
        hold_time=choice.hold_time,
        without_noise=choice.without_noise,
    )


def _cycle(choice: ModelChoice, model: Model) -> Generator[Event, None, Cycle]:
    key = choice.model_dump_json()
    cycle, search = _cycles.pop(key, None), search_cycle(model, choice.zero, choice.effort)
    while cycle is None:
        try:
            if (used := next(search)) > SHOWN_PART:
                yield Searching("Still seeking the cycle; the bar shows the work used…", used)
        except StopIteration as ended:
            cycle = ended.value
    _cycles[key] = cycle
    if len(_cycles) > CYCLES_KEPT:
        del _cycles[next(iter(_cycles))]
    return cycle


def _advice_on_sets(choice: ModelChoice) -> Generator[Event, None, str]:
    """Sets do not depend on the values chosen, so a dragged slider tries them only once."""
    key = choice.model_dump_json(exclude={"parameters", "initial", "preset", "zero"})
    if key not in _sets:
        found = []
        for find in oscillating_sets(trials_of(read_model(choice), None, choice.effort)):
            found += [find.name] if find else []
            yield Searching("The model rests. Trying the file's sets…")
        _sets[key] = found
        if len(_sets) > CYCLES_KEPT:
            del _sets[next(iter(_sets))]
    names = ", ".join(_sets[key])
    return names and f" With no other changes, these of the file's sets oscillate: {names}."


def cycle_notes(cycle: Cycle) -> tuple[str, ...]:
    return (*map(str, cycle.model.warnings), *cycle.notes)


def requested_stimulus(request: ResetRequest, model: Model, direction: Direction) -> Stimulus:
    """The stimulus that a request describes, with its amplitude in the model's units."""
    stimulus = Stimulus.along(
        model, direction, request.amplitude, request.duration, request.waveform
    )
    if request.unit is None:
        return stimulus
    unit = model.info.pulse_unit
    if unit is None or unit.name != request.unit:
        advice = f"give {unit.name}, or leave it out" if unit else "leave it out"
        raise InputError(f"The model has no unit {quoted(request.unit)} for pulses; {advice}.")
    turns = isinstance(request, DirectionRequest)
    if turns or not stimulus.is_pulse_in(model.variables.index(unit.variable)):
        raise InputError(
            f"The unit {unit.name} is only for pulses in {unit.variable}; give that direction "
            "and a duration, or leave the unit out."
        )
    return stimulus.read_in(Unit(unit.name, unit.factor))

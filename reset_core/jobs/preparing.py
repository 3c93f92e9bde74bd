"""What jobs begin with: a compiled model and its limit cycle, which are kept for the next job."""

from __future__ import annotations

import functools
from collections.abc import Generator
from dataclasses import replace

from reset_core.analyses.requests import REMEDIES, ModelChoice
from reset_core.analyses.scan.exploring import oscillating_sets
from reset_core.analyses.scan.trials import trials_of
from reset_core.cycle.finding import Cycle, CycleSearch
from reset_core.errors import ModelError, NoCycleError
from reset_core.jobs.catalogue import Reading, Source, model_card, model_text
from reset_core.jobs.events import CycleSearchProgress, Event, Notes
from reset_core.models import Model, ModelWarning, parse_model
from reset_core.plotting.portrait import motion_portrait
from reset_core.runs import PartialResult, Progress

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
        yield PartialResult(error)  # the page offers its remedy
        raise
    yield Notes(tuple(map(str, model.warnings)))
    yield Progress("Compiling the model…")
    model.native()
    return model


def prepare(choice: ModelChoice) -> Generator[Event, None, Cycle]:
    """Read and compile the model and find its cycle, unless this process has done so before."""
    model = yield from compiled_model(choice)
    yield Progress("Finding the cycle…")
    try:
        cycle = yield from _cycle(choice, model)
    except NoCycleError as error:
        refusal = error
        if error.behaviour == "rest" and model.presets:
            advice = yield from _advice_on_sets(choice)
            refusal = replace(error, message=error.message + advice)
        yield PartialResult(motion_portrait(model.restricted(refusal.variables), refusal))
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
    if (cycle := _cycles.pop(key, None)) is None:
        search = CycleSearch(model, choice.zero, choice.effort)
        for used in search:
            if used > SHOWN_PART:
                yield CycleSearchProgress(
                    "Still seeking the cycle; the bar shows the work used…", used
                )
        cycle = search.result()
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
            yield CycleSearchProgress("The model rests. Trying the file's sets…")
        _sets[key] = found
        if len(_sets) > CYCLES_KEPT:
            del _sets[next(iter(_sets))]
    names = ", ".join(_sets[key])
    return names and f" With no other changes, these of the file's sets oscillate: {names}."

"""The run that answers a request, and what its caller tells it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from reset_core.analyses.requests import Request, ResetRequest, check_tolerance
from reset_core.errors import InputError, quoted
from reset_core.models import Model
from reset_core.plotting.portrait import Portrait
from reset_core.runs import Run, Value
from reset_core.stimulus.directions import Direction
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.units import Unit

if TYPE_CHECKING:  # it imports numba
    from reset_core.cycle.finding import Cycle

Asked = TypeVar("Asked", bound=Request)


@dataclass(frozen=True)
class Control:
    """What the caller tells a job. The defaults are those of a call from Python.

    `stop_reason` gives a sentence once the job should end with what it has, and None until then.
    `illustrated` asks for what only figures need, too.
    `cores` says how many the job may use at the moment, or None for all.

    The rest concerns only curves on a server; see `curves/job.py`. A curve goes on from the
    `entries` that earlier runs have logged, and logs its own unless they are None. `inbox` gives
    what other workers have sent since the last call. With a `lent` task, it does only that.
    """

    stop_reason: Callable[[], str | None] = lambda: None
    illustrated: bool = False
    cores: Callable[[], int | None] = lambda: None
    entries: Sequence[Any] | None = None
    inbox: Callable[[], list[Any]] = list
    lent: Any = None

    def allowed(self, workers: int | None) -> Callable[[], int | None]:
        """`cores`, within what a request asks for."""
        return lambda: min(filter(None, (self.cores(), workers)), default=None)


class AnalysisRun(Run[Value], Generic[Asked, Value]):
    """The run for a request about a `model`. It stops after the request's `seconds`, if any."""

    def __init__(self, request: Asked, model: Model, control: Control) -> None:
        super().__init__(getattr(request, "seconds", None))
        self.request, self.model, self.control = request, model, control

    def notes(self) -> tuple[str, ...]:
        """Sentences about the model that go with the result."""
        return tuple(map(str, self.model.warnings))

    def portrait(self, result: Value) -> Portrait | None:
        """The limit cycle as figures show it beside the result, if they do."""
        return None

    def agreement(self) -> Any:
        """How the result compares with a second solver's, if that was asked for."""
        return None

    def why_partial(self, result: Any) -> str | None:
        """A sentence, if the result is not all that was asked for."""
        if hasattr(result, "status"):
            return result.message if result.status == "partial" else None
        return self.stop_message or None


class CycleRun(AnalysisRun[Asked, Value]):
    """The run for a request about a limit `cycle`, as most are."""

    def __init__(self, request: Asked, cycle: Cycle, control: Control) -> None:
        super().__init__(request, cycle.model, control)
        check_tolerance(request.tol)
        self.cycle = cycle

    def notes(self) -> tuple[str, ...]:
        return cycle_notes(self.cycle)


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
    has_one_direction = hasattr(request, "direction")
    if not (has_one_direction and stimulus.is_pulse_in(model.variables.index(unit.variable))):
        raise InputError(
            f"The unit {unit.name} is only for pulses in {unit.variable}; give that direction "
            "and a duration, or leave the unit out."
        )
    return stimulus.read_in(Unit(unit.name, unit.factor))

"""What every request has: a model, a tolerance and perhaps a stimulus; and how one is validated.

The form, the URL, the command line and Python all make the same requests. The form's fields, the
commands' options and the exported code follow from their classes. `--help` reads those, so neither
this module nor any analysis's `request.py` may import NumPy.
"""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from reset_core.analyses.field_metadata import Command, Input, Option, Place, fields_holding
from reset_core.analyses.validation_errors import error_sentence
from reset_core.errors import InputError

DEFAULT_TOLERANCE = 1e-6
TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE = 1e-10, 1e-2


def _plain_minus(value: Any) -> Any:
    """Numbers pasted from a paper carry a typographic minus sign."""
    return value.replace("−", "-") if isinstance(value, str) else value


def _components_as_text(direction: Any) -> Any:
    """Python gives a direction's components as numbers; a URL and a command give them as text."""
    if isinstance(direction, str) or not isinstance(direction, Iterable):
        return direction
    return ",".join(
        repr(float(part)) if isinstance(part, Real) else str(part) for part in direction
    )


Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_plain_minus)]

DirectionText = Annotated[str, BeforeValidator(_components_as_text)]
Direction = Annotated[
    DirectionText,
    Input("Direction", hint="A variable, or components as in 1,0"),
    Option("D", "A variable, a parameter, or components such as 1,0.", Place.AIM),
]
OldPhase = Annotated[
    Number,
    Input("Old phase", start="0.5", limits=(0, 1)),
    Option("THETA", "The old phase, from 0 to 1.", Place.AIM),
]
Amplitude = Annotated[
    Number, Input("Amplitude"), Option("A", "The reset's size, in the model's units.", Place.SIZE)
]
LargestAmplitude = Annotated[Amplitude, Option("AMAX", "The largest amplitude.", Place.SIZE, "to")]
Tolerance = Annotated[
    Number,
    Field(gt=0, lt=1),
    Input("Tolerance", "solver", "1e-6"),
    Option("TOL", "The error allowed; by default 1e-6.", Place.ACCURACY),
]
UnusedTolerance = Annotated[
    Tolerance,
    Option(
        "TOL",
        "No effect: the cycle is always computed to about 1e-12.",
        Place.ACCURACY,
        copied_to=("command",),
    ),
]
Seconds = Annotated[
    Annotated[Number, Field(gt=0)] | None,
    Input("Time limit (s)", "solver", hint="Stop with the best answer so far"),
    Option("S", "Stop solving after S seconds, with the best answer so far.", Place.ACCURACY),
]
Workers = Annotated[
    Annotated[int, Field(gt=0)] | None,
    Input("Cores", "solver", hint="At most so many; the numbers stay the same"),
    Option("N", "Use at most N cores; by default all.", Place.ACCURACY),
]
PLANE_HELP = "Two variables; by default the first two."


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)  # `--help` stays quick


class ModelChoice(Strict):
    """A built-in model by name, or any model by its `text`. Never a path: servers take these."""

    name: str
    text: str | None = None
    parameters: Annotated[
        dict[str, Number], Option("NAME=VALUE", "Set a parameter; repeatable.", Place.MODEL, "set")
    ] = {}
    initial: Annotated[
        dict[str, Number], Option("NAME=VALUE", "Start a variable here.", Place.MODEL, "init")
    ] = {}
    preset: Annotated[
        str | None, Option("NAME", "Use one of the model's named sets.", Place.MODEL)
    ] = None
    zero: Annotated[str | None, Option("VARIABLE", "Put phase 0 at its maximum.", Place.MODEL)] = (
        None
    )
    effort: Annotated[
        Number, Option("N", "Search N times as long for the cycle; by default 1.", Place.MODEL)
    ] = 1.0
    hold_time: Annotated[
        Number | None,
        Input("Hold t at", "model", hint="The equations see this time, for ever"),
        Option("T", "Hold t at T; events in time up to T have happened.", Place.MODEL),
    ] = None
    without_noise: Annotated[
        bool,
        Input("Noise", "model", choices={"": "With noise", "true": "Without noise"}),
        Option(None, "Set every noise term to its mean.", Place.MODEL),
    ] = False


class Remedy(NamedTuple):
    """How the page offers one of the fields that a `ModelError` can name as its `remedy`."""

    text: str  # the field's value, as a URL has it
    title: str
    effect: str


REMEDIES = {
    "hold_time": Remedy(
        "0",
        "Hold t at 0",
        "The equations then see one fixed time, which you can change in the form. Choose one "
        "during a stimulus to keep that stimulus on.",
    ),
    "without_noise": Remedy(
        "true", "Leave the noise out", "Every noise term is then set to its mean."
    ),
}


class Request(Strict):
    """A subclass fixes `kind`, and has a `command` if it is one of `phase-reset`."""

    command: ClassVar[Command | None] = None

    kind: str
    model: ModelChoice
    tol: Tolerance = 1e-6

    def python_call(self) -> str | None:
        """The start of the line of Python that computes this, if there is one."""
        return self.command.call if self.command else None


class ResetRequest(Request):
    """What all resets share. No duration is a kick.

    The amplitude is in the model's own units, unless `unit` names the model's unit for pulses.
    """

    amplitude: Amplitude
    unit: Annotated[str | None, Option("UNIT", "The model's unit for pulses, such as pA.")] = None
    duration: Annotated[
        Number, Input("Duration"), Option("DT", "Give a pulse of this length.", Place.LENGTH)
    ] = 0.0
    waveform: Annotated[
        str | None,
        Input("Waveform"),
        Option("W", "The pulse's shape: a formula of t, or a .csv file.", Place.LENGTH),
    ] = None


def check_tolerance(tol: float) -> None:
    """Refuse a tolerance that cannot be met or that means nothing."""
    if not TIGHTEST_TOLERANCE <= tol <= LOOSEST_TOLERANCE:
        raise InputError(
            f"The tolerance {tol:g} is out of range; give one from {TIGHTEST_TOLERANCE:g} to "
            f"{LOOSEST_TOLERANCE:g}."
        )


Validated = TypeVar("Validated", bound=Request)
_BUILDING = threading.Lock()  # a class's validator is built on first use, which is not thread-safe


def validated(request: type[Validated], fields: Mapping[str, Any]) -> Validated:
    """Check fields as people give them: numbers and comma-separated lists may be text.

    A field that is None gets its default.
    """
    given = {name: value for name, value in fields.items() if value is not None}
    for name in fields_holding(tuple, request):
        if isinstance(given.get(name), str):
            given[name] = [part.strip() for part in given[name].split(",")]
    with _BUILDING:
        ModelChoice.model_rebuild()
        request.model_rebuild()
    try:
        return request.model_validate(given)
    except ValidationError as error:
        kind = request.model_fields["kind"].default
        raise InputError(error_sentence(kind, error.errors()[0])) from None

"""Errors meant for users: each message names the cause and the next step."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:  # `--help` imports this module, and must not wait for NumPy
    from reset_core.arrays import Array

Behaviour = Literal[
    "rest",
    "chaos",
    "quasiperiodic",
    "unbounded",
    "neutral",
    "nonsmooth",
    "undefined",
    "sensitive",
    "unsettled",
]
LONGER_SEARCH = 4  # the factor of effort that is offered when a search ends `unsettled`

LONGEST_QUOTATION = 60
LONGEST_MESSAGE = 1000


def shortened(text: str, longest: int = LONGEST_MESSAGE) -> str:
    """Without its middle, since a message begins with the cause and ends with the next step."""
    if len(text) <= longest:
        return text
    kept = (longest - 1) // 2
    return f"{text[:kept]}…{text[-kept:]}"


def quoted(value: object) -> str:
    """Somebody's input for a message: short, and on one line."""
    return shortened(repr(value), LONGEST_QUOTATION)


class ResetError(Exception):
    """The request cannot be answered; the command line exits with status 2."""

    def __str__(self) -> str:
        return shortened(super().__str__())


class InputError(ResetError, ValueError):
    """A value in the request is wrong."""


class UnsuitedError(InputError):
    """The model is sound, but of a kind that this one method does not serve."""


@dataclass(eq=False)
class ModelError(InputError):
    """The model's text is wrong. Lines and columns count from 1.

    `remedy` names the option, if there is one, with which the model would be taken.
    """

    cause: str
    line: int | None = None
    column: int | None = None
    remedy: Literal["", "hold_time", "without_noise"] = ""

    def __post_init__(self) -> None:
        self.cause = shortened(self.cause)
        self.args = (self.cause, self.line, self.column, self.remedy)

    def __str__(self) -> str:
        if self.line is None:
            return self.cause
        return f"Line {self.line}, column {self.column or 1}: {self.cause}"


@dataclass(eq=False)
class NoCycleError(ResetError):
    """The model has no usable stable cycle. `times` and `states` show what it does instead.

    `equilibrium` gives each variable's value at rest, if that is known accurately. `variables`
    names the columns of `states`, and `growing` the one that grows without bound, if any does.
    """

    message: str
    behaviour: Behaviour
    times: Array
    states: Array
    equilibrium: dict[str, float] = field(default_factory=dict)
    variables: tuple[str, ...] = ()
    growing: str | None = None

    def __post_init__(self) -> None:
        self.args = (self.message, self.behaviour, self.times, self.states)

    def __str__(self) -> str:
        return shortened(self.message)

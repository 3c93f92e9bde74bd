"""How people are asked for a request's fields. Each `request.py` attaches these to its fields."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from types import UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel

Way = TypeVar("Way")


@dataclass(frozen=True, eq=False)
class Input:
    """A field's place in the page's form.

    The form starts with the text `start`, and a URL leaves that out if the field is optional.
    With `choices` (value: title) it is a switch, and with `limits` a text box has a slider.
    Those of the section `model` are shown only while they are used, or a refusal names them.
    """

    label: str
    section: Literal["model", "stimulus", "solver"] = "stimulus"
    start: str = ""
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    limits: tuple[float, float] | None = None


class Place(IntEnum):
    """The groups in which `--help` lists options; within one, they keep the fields' order."""

    AIM, SIZE, LENGTH, OTHER, MODEL, ACCURACY = range(6)


@dataclass(frozen=True)
class Option:
    """A field's option on the command line, which is required if the field is.

    The flag and the keyword in Python are the field's name, or else `name`. With no `metavar` it
    is a switch. `copied_to` says which of the page's two code exports hold it. A `flag_name`
    is for the flag alone, where Python reserves the word. One that `repeats` gives a list.
    """

    metavar: str | None
    help: str
    place: Place = Place.OTHER
    name: str | None = None
    copied_to: tuple[Literal["command", "python"], ...] = ("command", "python")
    flag_name: str | None = None
    repeats: bool = False

    def keyword(self, field_name: str) -> str:
        return self.name or field_name

    def flag(self, field_name: str) -> str:
        return f"--{self.flag_name or self.keyword(field_name).replace('_', '-')}"


@dataclass(frozen=True)
class Command:
    """Makes a kind of request a command of the same name, with options for all but `without`.

    `call` begins the line of Python that computes the same. With `has_usual_reset`, the stimulus
    may be left out whole.
    """

    summary: str
    call: str | None = None
    without: tuple[str, ...] = ()
    has_usual_reset: bool = False


def asked_by(way: type[Way], request: type[BaseModel]) -> dict[str, Way]:
    """The fields of a kind of request that are asked for in this way."""
    return {
        name: note
        for name, info in request.model_fields.items()
        for note in info.metadata
        if isinstance(note, way)
    }


@functools.cache
def fields_holding(container: type, described: type[BaseModel]) -> list[str]:
    """The fields that are a `tuple` (typed as a,b) or a `dict` (as NAME=VALUE), perhaps or None."""

    def holds(annotation: Any) -> bool:
        origin = get_origin(annotation)
        if origin in (Union, UnionType):
            return any(map(holds, get_args(annotation)))
        return origin is container

    return [name for name, info in described.model_fields.items() if holds(info.annotation)]

"""The fields of a result's file, each checked as it is taken."""

from __future__ import annotations

import functools
import json
from dataclasses import replace
from typing import Annotated, Any, Literal, NotRequired

import numpy as np
from pydantic import ConfigDict, Field, PositiveFloat, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from reset_core.arrays import Array
from reset_core.errors import quoted
from reset_core.export import ALTERATIONS
from reset_core.models import parse_model
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.units import Unit
from reset_core.stimulus.waveforms import read_waveform

Status = Literal["complete", "partial"]
SHAPE = {"direction": str | list[float], "duration": float, "tol": float}


class DamageError(Exception):
    """What is wrong with a file, as a phrase."""


@with_config(ConfigDict(extra="allow"))
class ModelFields(TypedDict):
    """What any `request` may hold."""

    model: str
    model_text: str
    variables: Annotated[list[str], Field(min_length=1)]
    parameters: dict[str, float]
    initial: dict[str, float]
    zero: NotRequired[str]
    time_unit: NotRequired[str]
    labels: NotRequired[dict[str, str]]
    hold_time: NotRequired[float]
    without_noise: NotRequired[bool]
    waveform: NotRequired[str]


Count = Annotated[int, Field(ge=2)]  # of a grid's rows

_adapter = functools.cache(TypeAdapter)


class Fields:
    """One JSON object. `place` names it in a message."""

    def __init__(self, given: Any, place: str = "") -> None:
        if not isinstance(given, dict):
            raise DamageError(f"{quoted(place.rstrip('.'))} is not an object")
        self.given: dict[str, Any] = given
        self.place = place

    def get(self, name: str, kind: Any, default: Any = ...) -> Any:
        """A field as a `kind` that pydantic knows. With a `default`, it may be absent."""
        if name not in self.given:
            if default is ...:
                raise self.fault(name, "is missing")
            return default
        try:
            if kind in (Any, list, list[list]):  # these are long, and their parts are checked later
                return _adapter(kind).validate_python(self.given[name])
            # Only from JSON does pydantic take a list for a tuple, yet no text for a number.
            return _adapter(kind).validate_json(json.dumps(self.given[name]), strict=True)
        except ValidationError:
            raise self.fault(name, "holds a wrong value") from None

    def part(self, name: str) -> Fields:
        return Fields(self.get(name, Any), f"{self.place}{name}.")

    def optional_part(self, name: str) -> Fields | None:
        return None if self.given.get(name) is None else self.part(name)

    def parts(self, name: str, default: Any = ...) -> list[Fields]:
        return [Fields(one, f"{self.place}{name}.") for one in self.get(name, list, default)]

    def array(self, name: str, *shape: int | None, nulls: bool = False) -> Array:
        """None in the `shape` allows any length. With `nulls`, those are NaN."""
        return self.checked(name, self.get(name, list), shape, nulls)

    def arrays(self, name: str, *shape: int | None) -> list[Array]:
        return [self.checked(name, one, shape, False) for one in self.get(name, list[list])]

    def checked(self, name: str, rows: Any, shape: tuple[int | None, ...], nulls: bool) -> Array:
        try:
            values = np.array(rows, float) if rows else np.empty([0, *(n or 0 for n in shape[1:])])
        except (TypeError, ValueError, OverflowError):
            raise self.fault(name, "is not a table of numbers") from None
        sizes = zip(shape, values.shape, strict=False)
        if values.ndim != len(shape) or any(wanted not in (None, n) for wanted, n in sizes):
            raise self.fault(name, "has too many or too few numbers")
        if not nulls and np.isnan(values).any():
            raise self.fault(name, "lacks a number")
        return values

    def rising(self, name: str) -> Array:
        """An abscissa. Out of order, its points would be joined by lines that mean nothing."""
        values = self.array(name, None)
        if not len(values) or (np.diff(values) < -1e-9 * np.abs(values).max()).any():
            raise self.fault(name, "is empty or out of order")
        return values

    def fault(self, name: str, trouble: str) -> DamageError:
        return DamageError(f"{quoted(self.place + name)} {trouble}")


def request_of(form: Fields, **kinds: Any) -> dict[str, Any]:
    """The request as it is written, once its model and the fields with these `kinds` are sound."""
    form.get("request", ModelFields)
    request = form.part("request")
    for name, kind in kinds.items():
        request.get(name, kind)
    return request.given


def timing(form: Fields) -> dict[str, Any]:
    return {"period": form.get("period", PositiveFloat), "seconds": form.get("seconds", float)}


def unit_of(form: Fields) -> Unit:
    unit = form.part("unit")
    return Unit(unit.get("name", str), unit.get("factor", PositiveFloat))


def complex_numbers(form: Fields, name: str) -> tuple[complex, ...]:
    if not (numbers := form.get(name, list[float | tuple[float, float]])):
        raise form.fault(name, "is empty")
    return tuple(complex(*one) if isinstance(one, tuple) else complex(one) for one in numbers)


def outcome(form: Fields) -> dict[str, Any]:
    return {"status": form.get("status", Status), "message": form.get("message", str)}


def stimulus_of(request: Fields, size: str) -> Stimulus:
    """With the amplitude in the field `size`. Only a waveform needs the model's text."""
    direction, count = request.get("direction", SHAPE["direction"]), len(request.given["variables"])
    stimulus = Stimulus((0.0,) * count, request.get(size, float), request.get("duration", float))
    if isinstance(direction, str):
        stimulus = replace(stimulus, parameter=direction.lstrip("-"), lowers=direction[:1] == "-")
    else:
        stimulus = replace(stimulus, direction=tuple(request.array("direction", count).tolist()))
    if text := request.get("waveform", str, ""):
        given = request.given
        changes = {name: given[name] for name in ALTERATIONS if name in given}
        model = parse_model(given["model_text"], given["parameters"], **changes).oscillator
        stimulus = replace(stimulus, waveform=read_waveform(model, text, stimulus.duration))
    return stimulus

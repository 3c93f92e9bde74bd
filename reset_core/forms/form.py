"""The form's fields, their defaults, and the query string that they stand for.

All values are text, so that a bad one reaches the request and is explained there. The fields are
those that `jobs/requests.py` marks with an `Input`, the model's own numbers (`set.NAME` and
`init.NAME`), and `model`, `preset`, `zero`, `kind` and `stimulus` (a kick or a pulse).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import BaseModel

from reset_core.analyses.curves.request import (
    AmplitudeRequest,
    CurveRequest,
    DirectionRequest,
    PtcRequest,
)
from reset_core.analyses.field_metadata import Input, asked_by
from reset_core.analyses.requests import ModelChoice
from reset_core.forms.shapes import recorded_end
from reset_core.forms.text import (
    number,
    read_query,
    rounded,
    spelt,
    switch_text,
    write_query,
    written,
)
from reset_core.jobs.catalogue import Card
from reset_core.models.ode.source import RENAMED, spelling
from reset_core.stimulus.units import Unit

FIRST_MODEL = "fitzhugh-nagumo"
KINDS: dict[str, type[CurveRequest]] = {
    "ptc": PtcRequest,
    "amplitude": AmplitudeRequest,
    "direction": DirectionRequest,
}
INPUTS = {name: asked for kind in KINDS.values() for name, asked in asked_by(Input, kind).items()}
MODEL_INPUTS = asked_by(Input, ModelChoice)
INPUTS |= MODEL_INPUTS
LEADING = ("direction", "plane", "phase", "amplitude", "duration")  # in a URL
PULSE_INPUTS = ("duration", "waveform")

Reset = dict[str, Any]  # a `DefaultReset` on a card

# Stands in for a saved model's card until a worker has read the model.
UNREAD: Card = {
    "unread": True,
    **dict.fromkeys(("name", "title", "description", "credit", "time_unit"), ""),
    **{table: {} for table in ("parameters", "initial", "presets", "ranges", "units", "labels")},
    **{"meanings": {}, "equations": {}},
    **{"variables": [], "pulse_unit": None, "reset": None, "stimuli": []},
}


@dataclass
class Form:
    """`extra` holds what the URL gave that has no field, such as `at` or a misspelt key."""

    card: Card
    values: dict[str, str]
    extra: dict[str, str] = field(default_factory=dict)
    in_model_units: bool = False

    def __getitem__(self, name: str) -> str:
        return self.values[name]

    def changed(self, **values: str) -> Form:
        return replace(self, values=self.values | values)

    @property
    def is_unread(self) -> bool:
        return "unread" in self.card

    @property
    def is_pulse(self) -> bool:
        return self["stimulus"] == "pulse"

    @property
    def parameter(self) -> str | None:
        """The parameter that the stimulus changes, if it acts on no variable."""
        return next(filter(self._stimulates, self.card["parameters"]), None)

    @property
    def is_reversed(self) -> bool:
        return self["direction"].strip().startswith(("-", "−"))

    @property
    def named_stimulus(self) -> Reset | None:
        """The model's own stimulus that this is, at whatever strength.

        A parameter tells which. Any stimulus may act on a variable, so there its shape must fit.
        """
        waveform = self["waveform"] if self.is_pulse else ""
        aimed = [
            one
            for one in self.card["stimuli"]
            if self._stimulates(one["direction"].lstrip("-"))
            and self.is_reversed == one["direction"].startswith("-")
        ]
        alike = [
            one
            for one in aimed
            if (bool(one["duration"]), one["waveform"]) == (self.is_pulse, waveform)
        ]
        same = [one for one in alike if one["duration"] == number(self["duration"])]
        return next(iter([*same, *alike, *(aimed if self.parameter else ())]), None)

    @property
    def reset(self) -> Reset | None:
        """The model's reset whose amplitudes suit this stimulus, if it has one."""
        usual = self.card["reset"]
        is_in_variable = usual and usual["direction"].lstrip("-") in self.card["variables"]
        return self.named_stimulus or (usual if is_in_variable and not self.parameter else None)

    @property
    def pulse_unit(self) -> Unit | None:
        """The model's unit for pulses, such as pA, if the amplitude is in it.

        Its factor holds only for the usual parameters, so requests name it and workers convert.
        """
        unit = self.card["pulse_unit"]
        if unit and self.is_pulse and self._stimulates(unit["variable"]):
            return None if self.in_model_units else Unit(unit["name"], unit["factor"])
        return None

    @property
    def amplitude_unit(self) -> Unit:
        units = {} if self.is_pulse and not self.parameter else self.card["units"]
        name = next((unit for variable, unit in units.items() if self._stimulates(variable)), "")
        return self.pulse_unit or Unit(name, 1.0)

    def asks_for(self, name: str) -> bool:
        """Whether one of the `INPUTS` is part of the request as it stands."""
        if name in MODEL_INPUTS:
            return bool(self[name].strip())
        return name in self._request.model_fields and (name not in PULSE_INPUTS or self.is_pulse)

    def with_reset(self, reset: Reset) -> Form:
        """With the whole of one of the model's own stimuli."""
        form = replace(self, in_model_units=False).changed(
            direction=reset["direction"],
            amplitude=written(reset["amplitude"]),
            stimulus="pulse" if reset["duration"] else "kick",
            duration=written(reset["duration"]) if reset["duration"] else "",
            waveform=reset["waveform"],
        )
        form._convert_amplitude()
        return form

    def query(self) -> str:
        names = ["model", *["kind"] * (self["kind"] != "ptc")]
        names += filter(self._is_written, dict.fromkeys([*LEADING, *INPUTS]))
        names += [name for name in ("preset", "zero") if self[name]]
        fields = {name: self[name] for name in [*names, *self._changed_numbers()]}
        if self.is_unread:  # its defaults are not known yet
            fields = {name: text for name, text in fields.items() if text}
        if unit := self.pulse_unit:
            fields["unit"] = unit.name
        if self["kind"] == "amplitude":
            fields["relative"] = "true"
        return write_query(fields | self.extra)

    def query_as(self, kind: str, request: type[BaseModel], **fields: str) -> str:
        """The query of another kind of `request`, with as much of this one as it can take."""
        shared = [
            (key, text)
            for key, text in read_query(self.changed(kind="ptc").query())
            if key != "kind" and (is_about_cycle(key) or key in request.model_fields)
        ]
        return write_query(dict(shared) | {"kind": kind} | fields)

    @property
    def _request(self) -> type[CurveRequest]:
        return KINDS.get(self["kind"], CurveRequest)

    def _is_written(self, name: str) -> bool:
        if name in MODEL_INPUTS or not self.asks_for(name):
            return self.asks_for(name)
        is_needed = name == "duration" or self._request.model_fields[name].is_required()
        return is_needed or self[name] != INPUTS[name].start

    def _stimulates(self, variable: str) -> bool:
        name = self["direction"].strip().lstrip("-+−")
        return self["kind"] != "direction" and name.lower() == variable.lower()

    def _changed_numbers(self) -> list[str]:
        usual = usual_numbers(self.card, self["preset"])
        return [name for name, text in usual.items() if number(self[name]) != number(text)]

    def _convert_amplitude(self) -> None:
        """From the model's own units to those that the form shows."""
        if (unit := self.pulse_unit) and math.isfinite(size := number(self["amplitude"])):
            self.values["amplitude"] = written(rounded(size / unit.factor, 14))


def usual_numbers(card: Card, preset: str) -> dict[str, str]:
    """The parameters and the initial condition that the file and one of its sets give, by field."""
    chosen = card["presets"].get(preset, {})
    return {
        prefix + name: written(value)
        for prefix, table in (("set.", "parameters"), ("init.", "initial"))
        for name, value in (card[table] | chosen.get(table, {})).items()
    }


def default_form(model: str, card: Card, preset: str = "") -> Form:
    """A model that names no reset has no amplitude until its cycle is known."""
    variables, preset = card["variables"], spelt(preset, card["presets"])
    values = {name: asked.start for name, asked in INPUTS.items()}
    values |= {"model": model, "kind": "ptc", "preset": preset, "zero": "", "stimulus": "kick"}
    values |= {"direction": ",".join(variables[:1]), "plane": ",".join(variables[:2])}
    form = Form(card, values | usual_numbers(card, preset))
    return form.with_reset(card["reset"]) if card["reset"] else form


def read_form(query: str, find_card: Callable[[str], Card | None]) -> Form:
    """What a query leaves out is the model's default, but an amplitude alone is a kick."""
    pairs = read_query(query)
    first = dict(reversed(pairs))
    model = first.get("model", "").lower()
    card = find_card(model)
    known = card or find_card(FIRST_MODEL) or UNREAD
    form = default_form(model if card else FIRST_MODEL, known, first.get("preset", ""))
    form = _defaults_for_direction(form, first)
    typed = form.values.keys() - {"model", "preset", "stimulus"}
    for key, text in pairs:
        if name := spelling(key, typed):
            form.values[name] = text
        elif key != "preset" and not (key == "model" and card):
            form.extra[key] = text
    if name := spelling(form["direction"], [*known["variables"], *known["parameters"]]):
        form.values["direction"] = name if name.endswith(RENAMED) else form["direction"]
    form.values["zero"] = spelt(form["zero"], known["variables"])
    form.values["without_noise"] = switch_text(form["without_noise"])
    if "amplitude" in first or "duration" in first:
        form.values["stimulus"] = "kick" if number(first.get("duration", "0")) == 0 else "pulse"
        form.values["waveform"] = _given(first, "waveform")
    if _given(first, "waveform").strip():
        _make_room_for_waveform(form, first)
    if "amplitude" in first and "unit" not in first:
        changed = any(name.startswith("set.") for name in form._changed_numbers())
        form.in_model_units = changed or "preset" in first
        form._convert_amplitude()
    return form


def _given(fields: dict[str, str], name: str) -> str:
    return next((text for key, text in fields.items() if key.lower() == name), "")


def _defaults_for_direction(form: Form, given: dict[str, str]) -> Form:
    """The default amplitude in one parameter means nothing in another, or in a variable."""
    aimed = form.changed(**{key: given[key] for key in ("direction", "kind") if key in given})
    if aimed.parameter == form.parameter:
        return form
    if aimed.parameter and (named := aimed.named_stimulus):
        return form.with_reset(named)
    direction = form.card["variables"][0]
    return form.changed(
        direction=direction, stimulus="kick", amplitude="", duration="", waveform=""
    )


def _make_room_for_waveform(form: Form, given: dict[str, str]) -> None:
    """A kick would drop the waveform. A formula with no duration is for the request to explain."""
    end = recorded_end(form["waveform"])
    if not form.is_pulse or (end and "duration" not in given):
        form.values |= {"stimulus": "pulse", "duration": end or "0"}


def is_about_cycle(key: str) -> bool:
    """Whether a query's key helps to choose the cycle, not what is done to it."""
    return not any(key in request.model_fields for request in KINDS.values()) or key == "model"


def cycle_query(query: str, **fields: str) -> str:
    """Another request about the same cycle as `query`."""
    kept = [(key, text) for key, text in read_query(query) if is_about_cycle(key)]
    return write_query([*kept, *fields.items()])

"""What a form needs to know of a model, as JSON holds it."""

from __future__ import annotations

import functools
from dataclasses import asdict
from typing import Any

from reset_core.jobs.requests import ModelChoice
from reset_core.models import DefaultReset, Model, builtin_names, builtin_text, load_model

Card = dict[str, Any]


def model_text(choice: ModelChoice) -> str:
    return builtin_text(choice.name) if choice.text is None else choice.text


@functools.cache
def builtin_cards() -> dict[str, Card]:
    return {name: model_card(load_model(name)) for name in builtin_names()}


def model_card(model: Model) -> Card:
    info = model.info
    reset = info.reset or DefaultReset(model.variables[0], 0.1, 0.0, 1.0)
    return {
        "name": model.name,
        "title": info.title,
        "description": info.description,
        "credit": info.credit,
        "variables": list(model.variables),
        "parameters": dict(model.parameters),
        "ranges": dict(info.ranges),
        "units": dict(info.units),
        "time_unit": info.time_unit,
        "pulse_unit": info.pulse_unit and asdict(info.pulse_unit),
        "reset": asdict(reset),
    }

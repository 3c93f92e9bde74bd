"""A model as a form knows it: its text, the key by which links name it, and its card in JSON."""

from __future__ import annotations

import functools
import hashlib
import json
import re
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from reset_core.analyses.requests import ModelChoice
from reset_core.models import Model, ModelWarning, builtin_names, builtin_text, load_model
from reset_core.models.ode.typesetting import typeset

Card = dict[str, Any]

KEY_PATTERN = "^[a-z0-9-]{1,40}-[0-9a-f]{16}$"  # the page's scripts use it too
LONGEST_NAME = 40


@dataclass(frozen=True)
class Reading:
    """A text that has been read without a fault. An imported one has its `original`."""

    source: Source
    card: Card
    warnings: tuple[ModelWarning, ...]
    original: str | None = None


def model_text(choice: ModelChoice) -> str:
    return builtin_text(choice.name) if choice.text is None else choice.text


@functools.cache
def builtin_cards() -> dict[str, Card]:
    return {name: model_card(load_model(name)) for name in builtin_names()}


def model_card(model: Model) -> Card:
    info = model.info
    return {
        "name": model.name,
        "title": info.title,
        "description": info.description,
        "credit": info.credit,
        "variables": list(model.variables),
        "parameters": dict(model.parameters),
        "initial": dict(zip(model.variables, model.initial, strict=True)),
        "presets": {name: asdict(preset) for name, preset in model.presets.items()},
        "ranges": dict(info.ranges) or _guessed_ranges(model),
        "units": dict(info.units),
        "labels": dict(info.labels),
        "meanings": dict(info.meanings),
        "equations": typeset(model.text, info.labels),
        "time_unit": info.time_unit,
        "pulse_unit": info.pulse_unit and asdict(info.pulse_unit),
        "reset": info.reset and asdict(info.reset),
        "stimuli": [asdict(stimulus) for stimulus in info.stimuli],
    }


def titled(card: Card, name: str, unit: str | None = None) -> str:
    """A variable or parameter for a menu: by its readable name, if the model gives one."""
    label = card.get("labels", {}).get(name)
    details = ", ".join(filter(None, [label and name, unit]))
    return f"{label or name} ({details})" if details else name


def _guessed_ranges(model: Model) -> dict[str, list[float]]:
    ranges = {}
    for name, value in model.parameters.items():
        if _is_sized(value):
            ranges[name] = sorted([0.0, 2 * value])
        elif value == 0:  # it has no size or sign of its own, but the file's sets may give a size
            in_sets = (abs(preset.parameters.get(name, 0.0)) for preset in model.presets.values())
            reach = 2 * max(filter(_is_sized, in_sets), default=0.5)
            ranges[name] = [-reach, reach]
    return ranges


def _is_sized(value: float) -> bool:
    return 1e-99 < abs(value) < 1e99


class Source(NamedTuple):
    """A model's text, and a name that is safe as the stem of a file's name."""

    name: str
    text: str

    @property
    def key(self) -> str:
        """Another text or name has another key, so an old link keeps its meaning."""
        digest = hashlib.sha256(json.dumps([self.name, self.text]).encode()).hexdigest()
        readable = re.sub("[^a-z0-9]+", "-", self.name.lower()).strip("-") or "model"
        return f"{readable[:LONGEST_NAME]}-{digest[:16]}"


def safe_name(typed: str) -> str:
    stem = re.sub(r"\.(ode|txt|xml|sbml|cellml)$", "", typed.strip(), flags=re.IGNORECASE)
    return re.sub(r"\W+", "-", stem)[:LONGEST_NAME].strip("-") or "model"


def is_key(name: str) -> bool:
    return re.fullmatch(KEY_PATTERN, name) is not None

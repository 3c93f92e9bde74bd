"""The parameters and initial condition: the file's, then a preset's, then the caller's."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from reset_core.errors import InputError
from reset_core.models.ode.document import Definition, Document, NamedValue
from reset_core.models.ode.source import quote, spelling, suggest
from reset_core.models.ode.statements import read_value
from reset_core.models.symbolic.expansion import Expander
from reset_core.models.symbolic.graph import Values

Initial = Mapping[str, float] | Iterable[float]

MAX_LISTED = 12


@dataclass(frozen=True)
class Preset:
    """What one of the file's `set` lines changes."""

    parameters: Mapping[str, float]
    initial: Mapping[str, float]


def read_presets(document: Document) -> dict[str, Preset]:
    """The sets that change a parameter or an initial value, not only XPP's options."""
    presets = {}
    for name, entries in document.sets.items():
        parameters, initial = (
            {
                table[target.key].name.text: read_value(target, value, document.warnings)
                for target, value in entries
                if target.key in table
            }
            for table in (document.parameters, document.equations)
        )
        if parameters or initial:
            presets[name] = Preset(parameters, initial)
    return presets


def choose_preset(presets: Mapping[str, Preset], name: str | None) -> Preset:
    return Preset({}, {}) if name is None else presets[_spelling(name, presets, "set")]


def choose_parameters(
    document: Document, preset: Preset, changes: Mapping[str, float]
) -> dict[str, float]:
    parameters = {entry.name.text: entry.number for entry in document.parameters.values()}
    for name in changes:
        declared = document.declaration(str(name).lower())
        if declared and spelling(str(name), parameters) is None:
            raise InputError(
                f"{quote(declared.text)} is not a parameter, so it cannot be set; "
                f"change line {declared.place[0]} of the model instead."
            )
    return _changed(parameters | dict(preset.parameters), changes, "parameter")


def choose_initial(
    expander: Expander, preset: Preset, changes: Initial | None
) -> tuple[list[float], set[int]]:
    """The state, and the positions of the variables that the caller has given."""
    state = _file_initial(expander) | dict(preset.initial)
    if changes is not None and not isinstance(changes, Mapping):
        components = list(changes)
        if len(components) != len(state):
            raise InputError(
                f"The initial condition has {len(components)} components; "
                f"give one for each of the {len(state)} variables."
            )
        changes = dict(zip(state, components, strict=True))
    values = list(_changed(state, changes or {}, "variable").values())
    given = {spelling(str(name), state) for name in changes or ()}
    return values, {position for position, name in enumerate(state) if name in given}


def _file_initial(expander: Expander) -> dict[str, float]:
    document = expander.document
    numbers = {
        k: entry.number for k, entry in document.initial.items() if isinstance(entry, NamedValue)
    }
    formulas = {k: entry for k, entry in document.initial.items() if isinstance(entry, Definition)}
    values = Values(expander.graph, [entry.number for entry in document.parameters.values()])
    numbers.update(zip(formulas, expander.constants(list(formulas.values()), values), strict=True))
    return {entry.name.text: numbers.get(key, 0.0) for key, entry in document.equations.items()}


def _changed(values: dict[str, float], changes: Mapping[str, Any], kind: str) -> dict[str, float]:
    changed = dict(values)
    for name, value in changes.items():
        spelled = _spelling(str(name), values, kind)
        try:
            changed[spelled] = float(value)
        except (TypeError, ValueError, OverflowError):
            changed[spelled] = math.nan
        if not math.isfinite(changed[spelled]):
            raise InputError(
                f"The {kind} {quote(spelled)} is {quote(str(value))}; give a finite number."
            )
    return changed


def parameter_name(parameters: Collection[str], name: str) -> str:
    """As the model spells it."""
    return _spelling(name, parameters, "parameter")


def _spelling(name: str, names: Collection[str], kind: str) -> str:
    if known := spelling(name, names):
        return known
    listed = ", ".join(list(names)[:MAX_LISTED]) + (", …" if len(names) > MAX_LISTED else "")
    hint = suggest(name, names, f"Choose from: {listed}." if names else "It has none.")
    raise InputError(f"The model has no {kind} {quote(name)}. {hint}")

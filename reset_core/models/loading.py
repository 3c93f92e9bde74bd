"""From a built-in name, a file or a text to a model."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from importlib import resources
from pathlib import Path

from reset_core.errors import InputError, ModelError, shortened
from reset_core.models.exchange import translated
from reset_core.models.model import Model
from reset_core.models.ode.document import Document
from reset_core.models.ode.limits import MAX_MARKUP_SIZE, MAX_WARNINGS
from reset_core.models.ode.names import check_names
from reset_core.models.ode.source import ModelWarning, decode_model_text, is_markup, quote, suggest
from reset_core.models.ode.statements import leading_number, read_document
from reset_core.models.symbolic.events import promote_reset_parameters, state_events
from reset_core.models.symbolic.expansion import Expander
from reset_core.models.symbolic.graph import Values
from reset_core.models.symbolic.info import read_info
from reset_core.models.symbolic.parameters import (
    Initial,
    choose_initial,
    choose_parameters,
    choose_preset,
    read_presets,
)
from reset_core.models.symbolic.protocols import check_hold_time, run_protocol, set_up
from reset_core.models.symbolic.system import autonomous_system

LONGEST_LINE_QUOTED = 160

# In the order in which they are offered: the paper's three, then from simple to rich.
_BUILTINS = (
    "winfree",
    "fitzhugh-nagumo",
    "sinoatrial",
    "stuart-landau",
    "van-der-pol",
    "theta-neuron",
    "izhikevich",
    "morris-lecar-1",
    "morris-lecar-2",
    "hodgkin-huxley",
    "hindmarsh-rose",
    "circadian",
    "human-clock",
)


def builtin_names() -> tuple[str, ...]:
    return _BUILTINS


def builtin_text(name: str) -> str:
    """The .ode text of a built-in model. This never reads any other file."""
    if name.lower() not in _BUILTINS:
        raise InputError(f"There is no built-in model {quote(name)}. {_builtin_hint(name)}")
    file = resources.files("reset_core.models") / "builtin" / f"{name.lower()}.ode"
    return file.read_text(encoding="utf-8")


def load_model(
    name_or_path: str | os.PathLike[str],
    parameters: Mapping[str, float] | None = None,
    *,
    initial: Initial | None = None,
    preset: str | None = None,
    hold_time: float | None = None,
    without_noise: bool = False,
) -> Model:
    """A built-in model, or the one in a file. Formats and options are those of `parse_model`."""
    if isinstance(name_or_path, str) and name_or_path.lower() in _BUILTINS:
        name, text = name_or_path.lower(), builtin_text(name_or_path)
    else:
        name, text = Path(name_or_path).stem, read_model_file(Path(name_or_path))
    return parse_model(
        text,
        parameters,
        name=name,
        initial=initial,
        preset=preset,
        hold_time=hold_time,
        without_noise=without_noise,
    )


def parse_model(
    text: str,
    parameters: Mapping[str, float] | None = None,
    *,
    name: str = "model",
    initial: Initial | None = None,
    preset: str | None = None,
    hold_time: float | None = None,
    without_noise: bool = False,
) -> Model:
    """The model that a text describes: in .ode format, or SBML or CellML, which is translated.

    `preset` names one of its sets. `parameters` and `initial` are applied after that, and
    `initial` gives either every variable in order or some of them by name.

    A model with a protocol needs `hold_time`: t stays there, and the events in time up to it have
    happened. One with noise needs `without_noise`, which sets the noise to its mean.
    """
    hold_time = check_hold_time(hold_time)
    ode = ode_text_of(text)
    try:
        return _read(ode, parameters or {}, name, initial, preset, hold_time, without_noise)
    except ModelError as error:
        if ode is text or error.line is None:
            raise
        line = shortened(ode.split("\n")[error.line - 1], LONGEST_LINE_QUOTED)
        cause = f"{error.cause} This is about “{line}” in the model's .ode text (phase-reset ode)."
        raise ModelError(cause, remedy=error.remedy) from None


def ode_text_of(text: str) -> str:
    return translated(text) if is_markup(text) else text


def _read(
    text: str,
    parameters: Mapping[str, float],
    name: str,
    initial: Initial | None,
    preset: str | None,
    hold_time: float | None,
    without_noise: bool,
) -> Model:
    document = read_document(text)
    check_names(document)
    promote_reset_parameters(document)
    presets = read_presets(document)
    chosen = choose_preset(presets, preset)
    effective = choose_parameters(document, chosen, parameters)

    expander = Expander(document, without_noise)
    rates, events = expander.expand(list(document.equations.values())), state_events(expander)
    state, given = choose_initial(expander, chosen, initial)
    numbers = list(effective.values())
    computed = set_up(expander, numbers, state, given)
    numbers, start = run_protocol(expander, numbers, state, hold_time)
    values = Values(expander.graph, numbers)
    info = read_info(text, name, expander, values)
    document.warnings += expander.zero_divisions(values)

    system = autonomous_system(expander, values, rates, events, start, hold_time)
    variables = tuple(equation.name.text for equation in document.equations.values())
    return Model(
        name=name,
        text=text,
        variables=variables,
        parameters=effective,
        initial=tuple(state),
        presets=presets,
        warnings=_shortlist(document.warnings),
        piecewise=system.remainder.piecewise,
        jumps=system.remainder.jumps,
        time_hint=_time_hint(document),
        info=info,
        _equations=system.equations,
        hold_time=hold_time,
        without_noise=bool(without_noise),
        set_aside={name: i for i, name in enumerate(variables) if i not in system.live},
        idle_angles=tuple(variables[i] for i in system.idle_angles),
        computed_initial=frozenset(variables[i] for i in computed),
        _start=None if start == state else tuple(start),
    )


def read_model_file(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(4 * MAX_MARKUP_SIZE + 4)
    except (OSError, ValueError) as error:
        if "\n" in str(path):
            cause = "This is a model's text, not its name or path; pass it to parse_model."
        elif isinstance(error, OSError) and not isinstance(error, FileNotFoundError):
            cause = f"“{path}” cannot be read ({error.strerror}); give the path of a model's file."
        else:
            cause = f"There is no built-in model or file “{path}”. {_builtin_hint(str(path))}"
        raise InputError(cause) from None
    return decode_model_text(data)


def _builtin_hint(name: str) -> str:
    return suggest(name, _BUILTINS, f"The built-in models are {', '.join(_BUILTINS)}.")


def _time_hint(document: Document) -> float | None:
    total = leading_number(document.options["total"].text) if "total" in document.options else 0
    return total if 0 < total < math.inf else None


def _shortlist(warnings: list[ModelWarning]) -> tuple[ModelWarning, ...]:
    distinct = sorted(set(warnings))
    if len(distinct) > MAX_WARNINGS:
        last = distinct[MAX_WARNINGS - 1]
        cause = f"{len(distinct) - MAX_WARNINGS + 1} more warnings follow from here on."
        distinct[MAX_WARNINGS - 1 :] = [ModelWarning(last.line, last.column, cause)]
    return tuple(distinct)

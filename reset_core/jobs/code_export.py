"""A request as the command, and as the Python lines, that compute it."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel

from reset_core.analyses.field_metadata import Option, asked_by
from reset_core.analyses.registry import ANALYSES
from reset_core.analyses.requests import ModelChoice, Request
from reset_core.errors import InputError, quoted


def command_line(request: Request) -> str:
    source = _source(request.model)
    words = ["phase-reset", request.kind, f"./{source}" if source.startswith("-") else source]
    settings = (setting for setting in _copied(request.model, "command") if setting.value != "")
    for flag, _, value in (*settings, *_copied(request, "command")):
        if value is True:
            words.append(flag)
        elif isinstance(value, dict):
            words += [word for item in value.items() for word in (flag, _text(item, "="))]
        else:
            text = _text(value)
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    # Quotes hold for a shell, but a terminal acts on control characters as they are pasted.
    if unprintable := [word for word in words if not word.isprintable()]:
        raise InputError(
            f"{quoted(unprintable[0])} has a character that cannot be shown; remove it."
        )
    return shlex.join(words)


def comment(message: str) -> str:
    """A message as one line that does nothing, in a shell or in Python.

    It is quoted too, since zsh knows no comments at its prompt.
    """
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
    line = re.sub("coding(?=[:=])", "coding ", line)  # Python would decode the file by what follows
    return "# " + shlex.quote(line.replace("'", "’"))


def python_lines(requests: Sequence[Request], pins: Sequence[Request] = ()) -> str:
    """One script for requests that are all about the first one's cycle. `pins` may have others."""
    choice = requests[0].model
    lines = ["import reset_core as rc", "", *_preparation(choice, any(map(_needs_cycle, requests)))]
    lines += [_call(request) for request in requests]
    lines += ["", "pins = []"] if pins else []
    for pin in pins:
        prefix = "" if pin.model == choice else "pin_"
        lines += _preparation(pin.model, True, prefix) if prefix else []
        lines.append(f"pins.append({_call(pin, prefix).partition(' = ')[2]})")
    return "\n".join(lines)


def _settings(choice: ModelChoice) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those for loading the model, and those for the search for its cycle."""
    given = choice.model_dump(include=set(asked_by(Option, ModelChoice)), exclude_defaults=True)
    settings = {name: value for name, value in given.items() if value != ""}
    return settings, {name: settings.pop(name) for name in ("zero", "effort") if name in settings}


def _preparation(choice: ModelChoice, needs_cycle: bool, prefix: str = "") -> list[str]:
    """The lines that make `model` and `cycle`, with a `prefix` to both names."""
    (settings, search), model = _settings(choice), f"{prefix}model"
    loading = (
        f"{model} = rc.load_model({', '.join([repr(_source(choice)), *_arguments(settings)])})"
    )
    finding = f"{prefix}cycle = rc.find_cycle({', '.join([model, *_arguments(search)])})"
    return [loading, finding] if needs_cycle else [loading]


def _call(request: Request, prefix: str = "") -> str:
    if (call := request.python_call()) is None:
        raise InputError(f"There is no call for {request.kind!r}; ask for a curve.")
    options = {keyword: value for _, keyword, value in _copied(request, "python")}
    subject = "cycle" if _needs_cycle(request) else "model"
    if subject == "model":  # such a call searches for itself, and has no phase 0
        search = _settings(request.model)[1]
        options = {"variable" if k == "zero" else k: v for k, v in search.items()} | options
    return f"{call}({', '.join([prefix + subject, *_arguments(options, prefix)])})"


def _needs_cycle(request: Request) -> bool:
    return request.kind not in ANALYSES or ANALYSES[request.kind].needs_cycle


class _Setting(NamedTuple):
    flag: str
    keyword: str
    value: Any


def _copied(described: BaseModel, language: str) -> Iterator[_Setting]:
    """The options that belong in this language, and are not at their defaults."""
    given = described.model_dump(exclude_defaults=True)
    for name, option in asked_by(Option, type(described)).items():
        if name in given and language in option.copied_to:
            yield _Setting(option.flag(name), option.keyword(name), given[name])


def _source(choice: ModelChoice) -> str:
    return choice.name if choice.text is None else f"{choice.name}.ode"


def _arguments(options: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in options.items():
        in_unit = "unit" in options and name in ("amplitude", "to", "lowest", "edges")
        if name != "unit":
            yield f"{name}={value!r}" + f" * {prefix}model.info.pulse_unit.factor" * in_unit


def _text(value: Any, separator: str = ",") -> str:
    if isinstance(value, tuple):
        return separator.join(map(_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)

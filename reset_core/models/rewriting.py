"""A model's text with the parameters and the initial condition that it was given written in."""

from __future__ import annotations

import re
from collections.abc import Iterator

from reset_core.errors import InputError, quoted
from reset_core.models.loading import parse_model
from reset_core.models.model import Model
from reset_core.models.ode.document import NamedValue
from reset_core.models.ode.source import TextSpan, physical_lines
from reset_core.models.ode.statements import read_document

_VALUE = r"(\s*\(\s*0\s*\))?(?:(\s*=\s*)(?:[-+]\s+(?=[0-9.]))?[^\s,;#\\]*)?"
_END = re.compile(r"\s*d(one)?\b(?!\s*[='(/])", re.IGNORECASE)


def text_with_values(model: Model) -> str:
    """Only the numbers that differ are touched. The new text is read again to make sure of it."""
    lines, document = physical_lines(model.text), read_document(model.text)
    usual, added = _read_alike(model.text, model), []
    places: list[tuple[TextSpan, float]] = [
        (document.parameters[name.lower()].name, value)
        for name, value in model.parameters.items()
        if value != usual.parameters[name]
    ]
    for name, value, before in zip(model.variables, model.initial, usual.initial, strict=True):
        entry = document.initial.get(name.lower())
        if value == before or name in model.computed_initial:
            continue
        if isinstance(entry, NamedValue) and _match(lines, entry.name):
            places.append((entry.name, value))
        else:
            added.append(f"init {name}={_written(value)}")
    for span, value in sorted(places, key=lambda pair: pair[0].place, reverse=True):
        _write_in(lines, span, value)
    end = next(
        (i for i, line in enumerate(lines) if _END.match(line)), len(lines) - (not lines[-1])
    )
    text = "\n".join([*lines[:end], *added, *_remarks(model), *lines[end:]])
    _check_same(_read_alike(text, model), model)
    return text


def _read_alike(text: str, model: Model) -> Model:
    return parse_model(text, hold_time=model.hold_time, without_noise=model.without_noise)


def _written(value: float) -> str:
    return repr(value).removesuffix(".0")


def _match(lines: list[str], name: TextSpan) -> re.Match[str] | None:
    """None for a name that a range, such as a[1..3], stands for."""
    line, column = name.place
    return re.compile(rf"({re.escape(name.text)})(?!\w){_VALUE}").match(lines[line - 1], column - 1)


def _write_in(lines: list[str], name: TextSpan, value: float) -> None:
    if found := _match(lines, name):
        entry = f"{found[1]}{found[2] or ''}{found[3] or '='}{_written(value)}"
        lines[name.place[0] - 1] = (
            found.string[: found.start()] + entry + found.string[found.end() :]
        )


def _remarks(model: Model) -> Iterator[str]:
    if model.hold_time is not None:
        yield f"# These values were used with --hold-time {_written(model.hold_time)}"
    if model.without_noise:
        yield "# These values were used with --without-noise"


def _check_same(again: Model, model: Model) -> None:
    def values(one: Model) -> dict[str, float]:
        return {**one.parameters, **dict(zip(one.variables, one.initial, strict=True))}

    found = values(again)
    for name in (name for name, value in values(model).items() if found.get(name) != value):
        raise InputError(
            f"The value of {quoted(name)} cannot be written into the text, where a range or a "
            "formula gives it. Download the model as it is; the command in Export sets the value."
        )

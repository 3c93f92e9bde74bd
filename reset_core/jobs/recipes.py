"""A request as the command, and as the Python lines, that compute it."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from typing import Any

from reset_core.errors import InputError
from reset_core.jobs.requests import ModelChoice, Request

_CALLS = {
    "ptc": "curve = rc.ptc",
    "amplitude": "curve = rc.amplitude_response",
    "direction": "curve = rc.direction_response",
    "isochrons": "isochrons = rc.isochrons",
    "critical": "critical = rc.critical_amplitudes",
    "surface": "surface = rc.surface",
    "iprc": "iprc = rc.infinitesimal_prc",
}
_SLICE_CALL = "phase_slice = rc.phase_slice"


def command_line(request: Request) -> str:
    choice = request.model
    words = ["phase-reset", request.kind, _source(choice)]
    for flag, table in (("--set", choice.parameters), ("--init", choice.initial)):
        for name, value in table.items():
            words += [flag, f"{name}={_text(value)}"]
    options = _given(preset=choice.preset, zero=choice.zero) | _options(request)
    for name, value in options.items():
        text = _text(value)
        if value is True:
            words.append(f"--{name}")
        else:
            words += [f"--{name}={text}"] if text.startswith("-") else [f"--{name}", text]
    return shlex.join(words)


def python_lines(requests: Sequence[Request]) -> str:
    """One script for requests that are all about the first one's cycle."""
    choice = requests[0].model
    settings = _given(parameters=choice.parameters, initial=choice.initial, preset=choice.preset)
    lines = [
        "import reset_core as rc",
        "",
        f"model = rc.load_model({', '.join([repr(_source(choice)), *_arguments(settings)])})",
        f"cycle = rc.find_cycle({', '.join(['model', *_arguments(_given(zero=choice.zero))])})",
    ]
    for request in requests:
        if request.kind not in _CALLS:
            raise InputError(f"There is no call for {request.kind!r}; ask for a curve.")
        options = _options(request)
        if request.kind == "iprc":  # it is as accurate as the cycle
            options.pop("tol", None)
        arguments = ", ".join(["cycle", *_arguments(options)])
        is_slice = request.kind == "isochrons" and request.plane
        lines.append(f"{_SLICE_CALL if is_slice else _CALLS[request.kind]}({arguments})")
    return "\n".join(lines)


def _source(choice: ModelChoice) -> str:
    return choice.name if choice.text is None else f"{choice.name}.ode"


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value}


def _options(request: Request) -> dict[str, Any]:
    options = request.model_dump(
        exclude={"model", "kind", "quick", "verify"}, exclude_defaults=True
    )
    renamed = {"amplitude": "to"} if request.kind in ("amplitude", "critical", "surface") else {}
    return {renamed.get(name, name): value for name, value in options.items()}


def _arguments(options: dict[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        in_unit = "unit" in options and name in ("amplitude", "to")
        if name != "unit":
            yield f"{name}={value!r}{' * model.info.pulse_unit.factor' if in_unit else ''}"


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)

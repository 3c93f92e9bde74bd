"""The words by which a figure says what it shows, once it has left the page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from reset_core.errors import shortened
from reset_core.plotting.wording import alteration_facts

LONGEST_WAVEFORM = 40


class Caption(NamedTuple):
    subject: str  # the model, and what was changed in it
    stimulus: str

    def __str__(self) -> str:
        return "; ".join(filter(None, self))


def result_caption(result: Any) -> Caption:
    return Caption(result_subject(result), result_stimulus(result))


def stimulus_phrase(aim: str, amplitude: str = "", duration: str = "", waveform: str = "") -> str:
    """As in "pulse in V, A = 150 pA, for 0.02 s". With no `duration` it is a kick."""
    shape = (
        "recorded waveform" if ";" in waveform else f"w = {shortened(waveform, LONGEST_WAVEFORM)}"
    )
    parts = [f"{'pulse' if duration else 'kick'} {aim}", amplitude and f"A = {amplitude}"]
    return ", ".join(filter(None, [*parts, duration and f"for {duration}", waveform and shape]))


def direction_name(direction: str | Sequence[float], variables: Sequence[str]) -> str | None:
    """The parameter or the one variable that a request's direction stands for, with its sign."""
    if isinstance(direction, str):
        return direction
    moved = [(name, part) for name, part in zip(variables, direction, strict=False) if part]
    return "-" * (moved[0][1] < 0) + moved[0][0] if len(moved) == 1 else None


def result_amplitude(result: Any) -> float | None:
    """The one that was asked for, unless the result has a `stimulus` of its own, as a fit has."""
    stimulus = getattr(result, "stimulus", None)
    return stimulus.amplitude if stimulus else result.request.get("amplitude")


def result_stimulus(result: Any) -> str:
    """Empty for a result that has none. Amplitudes are in the model's own units."""
    request = result.request
    if "duration" not in request:
        return ""
    abscissa, time = request.get("abscissa"), request.get("time_unit", "")
    size = result_amplitude(result)
    phrase = stimulus_phrase(
        _aim(request),
        "" if size is None or abscissa == "amplitude" else f"{size:.6g}",
        f"{request['duration']:.6g} {time}".strip() if request["duration"] else "",
        request.get("waveform", ""),
    )
    if abscissa in ("amplitude", "angle"):
        return f"{phrase}, at phase {request['phase']:.6g}"
    return (
        f"{phrase}, every {request['every']:.6g} {time}".strip() if "every" in request else phrase
    )


def result_subject(result: Any) -> str:
    """The model, and how its equations were changed."""
    return ", ".join(filter(None, [result.request.get("model"), *alteration_facts(result)]))


def _aim(request: Mapping[str, Any]) -> str:
    direction, variables = request["direction"], request["variables"]
    name = direction_name(direction, variables)
    if towards := request.get("towards"):
        return f"in the plane of {name} and {direction_name(towards, variables)}"
    return f"in {name}" if name else f"along ({', '.join(f'{part:.3g}' for part in direction)})"

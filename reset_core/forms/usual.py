"""The reset that a model gets when nobody has chosen one, on the page and on the command line."""

from __future__ import annotations

from collections.abc import Callable

from reset_core.forms.form import Form, default_form
from reset_core.forms.sizing import CycleSize, first_amplitude, switched
from reset_core.forms.text import read_query, written
from reset_core.jobs.catalogue import Card
from reset_core.plotting.portrait import Portrait

STIMULUS_FIELDS = ("direction", "amplitude", "unit", "duration", "waveform")


def cycle_size(portrait: Portrait) -> CycleSize:
    scales = zip(portrait.variables, portrait.scales.tolist(), strict=True)
    return CycleSize(portrait.period, dict(scales))


def with_first_reset(form: Form, portrait: Portrait) -> Form:
    """For a form with no amplitude: a small stimulus that shifts the phase of this cycle."""
    size = cycle_size(portrait)
    if portrait.first_direction and form["direction"] == form.card["variables"][0]:
        form = form.changed(direction=portrait.first_direction)
    if form.parameter:
        form = switched(form, "pulse", size)
    if not set(form["plane"].split(",")) <= set(portrait.variables):  # one is left out of the cycle
        own = [name for name in portrait.variables if name in form.card["variables"]]
        form = form.changed(plane=",".join(own[:2]))
    return form.changed(amplitude=written(first_amplitude(form, size.scales)))


def usual_reset(card: Card, measure: Callable[[], Portrait]) -> tuple[str, dict[str, str]]:
    """What to call it, and its fields. The cycle is measured only if the model names none."""
    form, name = default_form(card["name"], card), "the model's own reset"
    if card["reset"] is None:
        form, name = with_first_reset(form, measure()), "a small reset, as the model names none"
    elif card["reset"]["title"]:
        name += f", {card['reset']['title']!r}"
    return name, {key: text for key, text in read_query(form.query()) if key in STIMULUS_FIELDS}

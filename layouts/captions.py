"""The words in which an exported figure's legend names the model and the stimulus."""

from __future__ import annotations

from reset_core.errors import shortened
from reset_core.forms.angles import components
from reset_core.forms.form import Form, usual_numbers
from reset_core.forms.text import number
from reset_core.plotting.legends import direction_name, stimulus_phrase

MOST_CHANGES = 6
LONGEST_TITLE = 80


def heading(form: Form) -> str:
    """The model and its stimulus, without the amplitude."""
    return f"{model_phrase(form)}: {stimulus_words(form.changed(amplitude=''))}"


def model_phrase(form: Form) -> str:
    usual = usual_numbers(form.card, form["preset"])
    changes = [
        f"{key.removeprefix('set.')} = {form[key]}"
        for key, text in usual.items()
        if key.startswith("set.") and number(form[key]) != number(text)
    ]
    if len(changes) > MOST_CHANGES + 1:
        changes[MOST_CHANGES:] = [f"{len(changes) - MOST_CHANGES} more changes"]
    parts = [
        shortened(form.card["title"], LONGEST_TITLE),
        form["preset"] and f"set {form['preset']}",
        *changes,
        form["zero"] and f"phase 0 at the peak of {form['zero']}",
        form["hold_time"].strip() and f"t held at {form['hold_time']}",
        form["without_noise"] and "without noise",
    ]
    return ", ".join(filter(None, parts))


def stimulus_words(form: Form) -> str:
    kind, size = form["kind"], form["amplitude"].strip()
    phrase = stimulus_phrase(
        _aim(form),
        f"{size} {form.amplitude_unit.name}".strip() if size and kind != "amplitude" else "",
        duration_text(form, form["duration"]) if form.is_pulse else "",
        form["waveform"].strip() if form.is_pulse else "",
    )
    return phrase if kind == "ptc" else f"{phrase}, at phase {form['phase']} turns"


def _aim(form: Form) -> str:
    if form["kind"] == "direction":
        return f"in the plane of {form['plane'].replace(',', ' and ')}"
    name = direction_name(components(form) or form["direction"], form.card["variables"])
    return f"in {name}" if name else f"along ({form['direction']})"


def duration_text(form: Form, text: str) -> str:
    return f"{text} {form.card['time_unit']}".strip()

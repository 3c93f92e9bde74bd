"""What the legend of an exported view says of the model and the stimulus."""

from __future__ import annotations

from layouts.state import Page
from layouts.units import STRETCHED, unit_notes
from reset_core.errors import shortened
from reset_core.forms.angles import components
from reset_core.forms.form import Form, usual_numbers
from reset_core.forms.text import number, written
from reset_core.plotting.legends import Caption, direction_name, stimulus_phrase
from reset_core.plotting.style import plain

MOST_CHANGES = 6
LONGEST_TITLE = 80


def captions(page: Page) -> dict[str, dict[str, str]]:
    """As Plotly needs them."""
    return {
        job: {"subject": plain(subject), "stimulus": plain(stimulus)}
        for job, (subject, stimulus) in caption_words(page).items()
    }


def caption_words(page: Page) -> dict[str, Caption]:
    """By the job of a view. "" stands for all other views."""
    form, subject = page.form, _subject(page.form)
    shape, single = _stimulus(form.changed(kind="ptc", amplitude="")), _stimulus(form)
    every = f", every {_in_time(form, written(page.every))}" if page.every else ""
    words = {
        "": (f"{subject}. {STRETCHED}" if STRETCHED in unit_notes(page) else subject, single),
        "surface": (subject, shape),
        "entrain": (subject, single + every),
        "coupling": (subject, f"coupled by {shortened(page.coupling_terms, LONGEST_TITLE)}"),
        **dict.fromkeys(("iprc", "motion", "oscillations"), (subject, "")),
        "file": (page.opened.caption if page.opened else "", ""),
    }
    return {job: Caption(*both) for job, both in words.items()}


def heading(form: Form) -> str:
    """The model and its stimulus, without the amplitude."""
    return f"{_subject(form)}: {_stimulus(form.changed(amplitude=''))}"


def _subject(form: Form) -> str:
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


def _stimulus(form: Form) -> str:
    kind, size = form["kind"], form["amplitude"].strip()
    phrase = stimulus_phrase(
        _aim(form),
        f"{size} {form.amplitude_unit.name}".strip() if size and kind != "amplitude" else "",
        _in_time(form, form["duration"]) if form.is_pulse else "",
        form["waveform"].strip() if form.is_pulse else "",
    )
    return phrase if kind == "ptc" else f"{phrase}, at phase {form['phase']} turns"


def _aim(form: Form) -> str:
    if form["kind"] == "direction":
        return f"in the plane of {form['plane'].replace(',', ' and ')}"
    name = direction_name(components(form) or form["direction"], form.card["variables"])
    return f"in {name}" if name else f"along ({form['direction']})"


def _in_time(form: Form, text: str) -> str:
    return f"{text} {form.card['time_unit']}".strip()

"""What the form's controls do to the page's state, those of the waveform among them."""

from __future__ import annotations

from callbacks.update import PageUpdate
from layouts.state import WaveformDraft
from reset_core.errors import InputError
from reset_core.forms.aiming import chosen, in_variable, redirected
from reset_core.forms.angles import direction_at
from reset_core.forms.form import Form, default_form, usual_numbers
from reset_core.forms.shapes import (
    SHAPES,
    edited_fields,
    first_fields,
    recognised,
    recorded_end,
    time_on,
)
from reset_core.forms.sizing import first_duration, switched
from reset_core.forms.text import number, rounded, written

NOT_TAKEN = "The waveform stays as it was."


def edit_shape(update: PageUpdate, name: str, text: str) -> None:
    """The menu has no `name`; a text box has that of its number, or `formula`."""
    page, form = update.page, update.page.form
    duration = number(form["duration"])
    if not name:
        _choose_shape(update, text)
    elif name == "formula":
        _take_fields(update, {"waveform": text}, "formula")
    elif name in recognised(form["waveform"], duration)[1]:
        try:
            _take_fields(update, edited_fields(form["waveform"], duration, name, text))
        except InputError as error:
            page.waveform_draft = WaveformDraft("", f"{error} {NOT_TAKEN}", name, text)


def take_recording(update: PageUpdate, recording: dict[str, str]) -> None:
    """The route has given the `text` of a file and any `note` on it, or its `fault`."""
    if end := recorded_end(recording.get("text", "")):
        _take_fields(update, {"waveform": recording["text"], "duration": end, "stimulus": "pulse"})
        update.page.waveform_draft = WaveformDraft(note=recording.get("note", ""))
    else:
        update.page.waveform_draft = WaveformDraft(
            "recorded", f"{recording.get('fault', '')} {NOT_TAKEN}"
        )


def _choose_shape(update: PageUpdate, shape: str) -> None:
    page, form = update.page, update.page.form
    before, _ = recognised(form["waveform"])
    if shape in (before, "formula", "recorded"):  # until a formula is typed or a file is chosen
        page.waveform_draft = WaveformDraft("" if shape == before else shape)
    elif shape in SHAPES:
        time = time_on(form["waveform"], number(form["duration"]))
        time = rounded(time, 3) if 1e-90 < time < 1e90 else number(first_duration(page.size))
        _take_fields(update, first_fields(shape, time))


def _take_fields(update: PageUpdate, fields: dict[str, str], shape: str = "") -> None:
    page = update.page
    page.form, page.waveform_draft = page.form.changed(**fields), WaveformDraft(shape)
    update.is_edited, page.frames = True, None


def edit_form(update: PageUpdate, key: str, text: str) -> None:
    page, form = update.page, update.page.form
    update.is_edited, page.frames = True, None
    page.waveform_draft = WaveformDraft("" if key == "aim" else page.waveform_draft.shape)
    if (key, text) in (("stimulus", "kick"), ("kind", "direction")) and form.parameter:
        form = _take_stimulus(update, in_variable(form, page.size))
    if key == "model":
        if card := update.find_card(text):
            update.take_form(default_form(text, card))
    elif key == "stimulus":
        page.form = switched(form, text, page.size)
    elif key == "aim":
        _take_stimulus(update, chosen(form, text, page.size))
    elif key == "direction":
        _take_stimulus(update, redirected(form, text, page.size))
    elif key == "angle":
        form.values["direction"] = direction_at(form, text)
        if page.shown and len(page.shown.variables) > 2:  # or the axes would follow the direction
            page.options["axes"] = ",".join(page.axes)
    elif key in form.values:
        if key == "preset":
            form.values |= usual_numbers(form.card, text)
        if key == "kind" and form["kind"] == "ptc" and update.held_phase is not None:
            form.values["phase"] = written(round(update.held_phase, 4))
        form.values[key] = text


def _take_stimulus(update: PageUpdate, form: Form) -> Form:
    """A slider's end that was chosen for one parameter means nothing for another."""
    if form.parameter != update.page.form.parameter:
        update.page.options["to"] = ""
    update.page.form = form
    return form

"""What the waveform's controls do, and the route that reads a recorded one."""

from __future__ import annotations

from urllib.parse import quote

import flask

from callbacks.turn import Turn
from layouts.state import Shaping
from reset_core.errors import InputError
from reset_core.forms.shapes import (
    SHAPES,
    edited_fields,
    first_fields,
    recognised,
    recorded_end,
    time_on,
)
from reset_core.forms.sizing import first_duration
from reset_core.forms.text import number, rounded
from reset_core.stimulus.waveforms import read_recording

NOT_TAKEN = "The waveform stays as it was."


def edit_shape(turn: Turn, name: str, text: str) -> None:
    """The menu has no `name`; a text box has that of its number, or `formula`."""
    page, form = turn.page, turn.page.form
    duration = number(form["duration"])
    if not name:
        _choose_shape(turn, text)
    elif name == "formula":
        _take_fields(turn, {"waveform": text}, "formula")
    elif name in recognised(form["waveform"], duration)[1]:
        try:
            _take_fields(turn, edited_fields(form["waveform"], duration, name, text))
        except InputError as error:
            page.shaping = Shaping("", f"{error} {NOT_TAKEN}", name, text)


def take_recording(turn: Turn, answer: dict[str, str]) -> None:
    """The route has given the `text` of a file and any `note` on it, or its `fault`."""
    if end := recorded_end(answer.get("text", "")):
        _take_fields(turn, {"waveform": answer["text"], "duration": end, "stimulus": "pulse"})
        turn.page.shaping = Shaping(note=answer.get("note", ""))
    else:
        turn.page.shaping = Shaping("recorded", f"{answer.get('fault', '')} {NOT_TAKEN}")


def _choose_shape(turn: Turn, shape: str) -> None:
    page, form = turn.page, turn.page.form
    before, _ = recognised(form["waveform"])
    if shape in (before, "formula", "recorded"):  # until a formula is typed or a file is chosen
        page.shaping = Shaping("" if shape == before else shape)
    elif shape in SHAPES:
        time = time_on(form["waveform"], number(form["duration"]))
        time = rounded(time, 3) if 1e-90 < time < 1e90 else number(first_duration(page.size))
        _take_fields(turn, first_fields(shape, time))


def _take_fields(turn: Turn, fields: dict[str, str], shape: str = "") -> None:
    page = turn.page
    page.form, page.shaping = page.form.changed(**fields), Shaping(shape)
    turn.is_edited, page.frames = True, None


def register(server: flask.Flask, prefix: str) -> None:
    @server.post(f"{prefix}waveforms/recorded")
    def recorded() -> flask.Response:
        """An uploaded CSV file as the text that an address holds, in the model's `time_unit`."""
        time_unit = flask.request.args.get("time_unit", "")
        try:
            text, note = read_recording(flask.request.get_data(), time_unit)
        except InputError as error:
            return flask.Response(str(error), 400, mimetype="text/plain")
        return flask.Response(text, mimetype="text/plain", headers={"Waveform-Note": quote(note)})

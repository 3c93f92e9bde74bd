"""What each control and each button does to the page's state."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from callbacks import lessons, points
from callbacks.arrivals import take_curve
from callbacks.filed import filed_ticket
from callbacks.opening import adopt_model, open_address
from callbacks.reopening import take_file
from callbacks.trains import trace_edges
from callbacks.turn import Turn
from callbacks.waveforms import edit_shape, take_recording
from layouts.options import CHOICES
from layouts.state import Page, Pin, Shaping, Started
from layouts.units import phase_units, zero_of
from reset_core.errors import LONGER_SEARCH, quoted
from reset_core.forms.aiming import chosen, in_variable, redirected
from reset_core.forms.angles import direction_at
from reset_core.forms.form import FIRST_MODEL, Form, default_form, usual_numbers
from reset_core.forms.sizing import switched
from reset_core.forms.text import number, read_query, rounded, written
from reset_core.forms.trains import TRAIN_CHOICES, is_sound_choice
from reset_core.jobs.catalogue import builtin_cards
from reset_core.plotting.colours import PINS

PLAYED_FRAMES = 22  # over the slider's range
NO_INTERVAL = "Stimuli cannot come every"
LONGEST_ADDRESS = 200_000  # characters; the server reads 256 kB of headers


def edit(turn: Turn, key: str, text: str) -> None:
    family, _, name = key.partition(".")
    if key == "example":
        lessons.choose_example(turn, text)
    elif key == "search":
        turn.page.search = text
    elif family == "view":
        _choose_option(turn, name, text)
    elif family == "points":
        points.choose(turn, name, text)
    elif family == "axis":
        _choose_axis(turn, int(name), text)
    elif family == "show":
        lessons.choose_view(turn, int(name), text)
    elif family == "shape":
        edit_shape(turn, name, text)
    else:
        _edit_form(turn, key, text)


def _edit_form(turn: Turn, key: str, text: str) -> None:
    page, form = turn.page, turn.page.form
    turn.is_edited, page.frames = True, None
    page.shaping = Shaping("" if key == "aim" else page.shaping.shape)
    if (key, text) in (("stimulus", "kick"), ("kind", "direction")) and form.parameter:
        form = _take_stimulus(turn, in_variable(form, page.size))
    if key == "model":
        if card := turn.find_card(text):
            turn.take_form(default_form(text, card))
    elif key == "stimulus":
        page.form = switched(form, text, page.size)
    elif key == "aim":
        _take_stimulus(turn, chosen(form, text, page.size))
    elif key == "direction":
        _take_stimulus(turn, redirected(form, text, page.size))
    elif key == "angle":
        form.values["direction"] = direction_at(form, text)
        if page.shown and len(page.shown.variables) > 2:  # or the axes would follow the direction
            page.options["axes"] = ",".join(page.axes)
    elif key in form.values:
        if key == "preset":
            form.values |= usual_numbers(form.card, text)
        if key == "kind" and form["kind"] == "ptc" and turn.held_phase is not None:
            form.values["phase"] = written(round(turn.held_phase, 4))
        form.values[key] = text


def _take_stimulus(turn: Turn, form: Form) -> Form:
    """A slider's end that was chosen for one parameter means nothing for another."""
    if form.parameter != turn.page.form.parameter:
        turn.page.options["to"] = ""
    turn.page.form = form
    return form


def _choose_option(turn: Turn, name: str, text: str) -> None:
    page = turn.page
    if name in ("to", "up-to"):  # the surface and the tongues each have a box for it
        if text.strip() and not 0 < number(text) < 1e300:
            page.notes.append(
                f"The surface cannot go up to {quoted(text)}; give an amplitude above 0."
            )
            return
        page.options["to"] = written(number(text)) if text.strip() else ""
        turn.start("surface")
    elif name == "zero":
        if (zero := zero_of(text)) is None:
            page.notes.append(f"Phase 0 cannot be called {quoted(text)}; give a number, such as 6.")
        else:
            page.options["zero"] = written(zero) if zero else ""
    elif name in TRAIN_CHOICES:
        _choose_for_train(page, name, text.strip())
    elif name in ("junction", "terms"):  # the job explains a formula's faults
        page.options["terms"] = text.strip()
    elif name == "control":
        page.options[name] = text
    elif name == "unit" and text in CHOICES[name]:
        _choose_unit(page, text)
    elif text in CHOICES[name]:
        page.options[name] = text
        if name == "tab" and page.tab == "file":
            page.opened = None
        if name in ("tab", "partner") and _lacks_surface(page):
            turn.start("surface")


def _lacks_surface(page: Page) -> bool:
    """The tongues add curves as they are zoomed, so a file's surface cannot serve them."""
    if page.shows_train and filed_ticket(page, "surface"):
        return True
    return page.needs_surface and not page.is_started("surface")


def _run(turn: Turn, _: str) -> None:
    turn.page.filed = None
    turn.run()


def _choose_for_train(page: Page, name: str, text: str) -> None:
    """Only the period can be typed; the scripts make the others."""
    page.notes = [note for note in page.notes if not note.startswith(NO_INTERVAL)]
    if is_sound_choice(name, text):
        page.options[name] = text
    elif name == "every":
        page.notes.append(f"{NO_INTERVAL} {quoted(text)}; give a time above 0.")


def _choose_unit(page: Page, unit: str) -> None:
    """Phase 0 keeps its place on the new dial."""
    before, period = phase_units(page.options), page.size.period if page.size else math.nan
    page.options["unit"] = unit
    zero = before.zero / before.turn(period) * phase_units(page.options).turn(period)
    page.options["zero"] = written(rounded(zero, 6)) if zero and math.isfinite(zero) else ""


def _choose_axis(turn: Turn, place: int, name: str) -> None:
    """A variable that is already on another axis changes places with the one that it replaces."""
    page = turn.page
    axes = [*page.axes, ""][:3]
    if page.shown and name and name in axes:
        unused = next((v for v in page.shown.variables if v not in axes), "")
        axes[axes.index(name)] = axes[place] or unused
    axes[place] = name
    page.options["axes"], turn.pointer["zoom"] = ",".join(filter(None, axes)), ""


def _go(turn: Turn, target: str) -> None:
    """To the PTC of one amplitude, and to the point nearest to an old phase."""
    amplitude, phase = target.split(",")
    _edit_form(turn, "amplitude", amplitude)
    turn.page.form.values["kind"] = "ptc"
    turn.pointer |= {"touch": "", "point": written(rounded(number(phase), 7))}


def _choose_train(turn: Turn, chosen: dict[str, float | str]) -> None:
    """Some of the `TRAIN_CHOICES`, and perhaps the `amplitude`."""
    for name, value in chosen.items():
        text = value if isinstance(value, str) else written(value)
        if name == "amplitude":
            _edit_form(turn, name, text)
            turn.page.form.values["kind"] = "ptc"
        elif name in TRAIN_CHOICES:
            _choose_for_train(turn.page, name, text)


def _search_longer(turn: Turn, _: str) -> None:
    extra = turn.page.form.extra
    extra["effort"] = written(LONGER_SEARCH * number(extra.get("effort", "1")))
    turn.run()


def _find_oscillations(turn: Turn, _: str) -> None:
    page = turn.page
    attempt = page.started.get("oscillations", Started(None)).attempt + 1
    page.started["oscillations"] = Started(page.oscillations_query, attempt)


def _apply(turn: Turn, query: str) -> None:
    """Edit the form's fields that a query names."""
    for key, text in read_query(query):
        _edit_form(turn, key, text)


def _continue_first(turn: Turn, abscissa: str) -> None:
    """For this one order, which goes on from where the last one stopped."""
    turn.page.form.extra["first"] = abscissa
    turn.run("replace")
    del turn.page.form.extra["first"]


def _unlist(turn: Turn, _: str) -> None:
    """Only this browser forgets the model. The menu must hold the one on show, so that changes."""
    if (key := turn.page.form["model"]) in builtin_cards():
        return
    turn.unlist_model(key)
    _edit_form(turn, "model", FIRST_MODEL)
    turn.run()
    turn.page.notes.append(
        f"{key} is no longer in your menu. The server keeps it, so its links still open; "
        "Back lists it again."
    )


def _pin(turn: Turn, _: str) -> None:
    page = turn.page
    free = sorted(set(range(len(PINS))) - {pin.colour for pin in page.pins})
    if page.result and free and all(pin.query != page.result.query for pin in page.pins):
        page.pins.append(Pin(page.result.query, free[0], page.result.ticket))
        if len(page.address()) > LONGEST_ADDRESS:
            page.pins.pop()
            page.notes.append(
                f"The curve was not pinned, as a link holds at most {LONGEST_ADDRESS:,} characters "
                "and each pin carries its waveform. Unpin one, or record fewer points."
            )


def _unpin(turn: Turn, query: str) -> None:
    turn.page.pins = [pin for pin in turn.page.pins if pin.query != query]


def _verify(turn: Turn, _: str) -> None:
    page = turn.page
    attempt = page.started.get("verify", Started(None)).attempt + 1
    page.started["verify"] = Started(str(page.attempt), attempt)


def _play(turn: Turn, _: str) -> None:
    page = turn.page
    page.frames = 0 if page.frames is None else None
    _next_frame(turn, "")


def _stop_playing(turn: Turn, _: str) -> None:
    turn.page.frames = None


def _next_frame(turn: Turn, _: str) -> None:
    """Each frame is a curve of its own, so a slow model simply plays slowly."""
    page, largest = turn.page, turn.page.largest_amplitude
    if page.frames is None or not (page.has_succeeded and largest):
        return
    step = rounded(largest / PLAYED_FRAMES, 2)
    amplitude = rounded(number(page.form["amplitude"]) + step, 3)
    if amplitude > largest and page.frames:
        page.frames = None
        return
    page.form.values["amplitude"] = written(step if amplitude > largest else amplitude)
    page.earlier_notes = page.notes
    turn.run("replace" if page.frames else "push")
    page.frames += 1


# Buttons name these through `ids.action`, and scripts through `wish`.
ACTIONS: dict[str, Callable[[Turn, Any], None]] = {
    "open": open_address,
    "slide": lambda turn, slider: edit(turn, slider["key"], slider["text"]),
    "adopt": adopt_model,
    "recording": take_recording,
    "unlist": _unlist,
    "run": _run,
    "first": _continue_first,
    "search": _search_longer,
    "oscillations": _find_oscillations,
    "apply": _apply,
    "cancel": _stop_playing,
    "play": _play,
    "frame": _next_frame,
    "pin": _pin,
    "unpin": _unpin,
    "verify": _verify,
    "critical": lambda turn, _: turn.start("critical"),
    "surface": lambda turn, _: turn.start("surface"),
    "go": _go,
    "train": _choose_train,
    "edges": trace_edges,
    "points": points.press,
    "points file": points.take_file,
    "result file": take_file,
    "use fit": points.use_fit,
    "tour": lessons.go_to_step,
    "step": lessons.step,
    "task done": lessons.finish_task,
    "waited": lessons.note_wait,
    "present": lessons.toggle_present,
    "nothing": lambda *_: None,  # only to have the controls read again
    "curve": take_curve,
}

"""What each control and each button does to the page's state."""

from __future__ import annotations

import math

from callbacks.form import edit_form, edit_shape, take_recording
from callbacks.page.job_updates import take_curve
from callbacks.page.opening import (
    adopt_model,
    choose_example,
    finish_task,
    go_to_step,
    note_wait,
    open_url,
    step,
)
from callbacks.page.reopening import take_file
from callbacks.tabs import points
from callbacks.tabs.base import Action
from callbacks.tabs.entrain import choose_for_train
from callbacks.tabs.registry import TABS, job_subject, option_choices, tab_layouts
from callbacks.update import PageUpdate
from layouts.presentation import PLACES, presented_views
from layouts.state import CHOICES, TOUR_OFFER, Page
from layouts.units import phase_units, zero_of
from reset_core.errors import quoted
from reset_core.forms.form import FIRST_MODEL
from reset_core.forms.text import number, rounded, written
from reset_core.forms.trains import TRAIN_CHOICES
from reset_core.jobs.catalogue import builtin_cards

PLAYED_FRAMES = 22  # over the slider's range


def edit(update: PageUpdate, key: str, text: str) -> None:
    family, _, name = key.partition(".")
    if key == "example":
        choose_example(update, text)
    elif key == "search":
        update.page.search = text
    elif family == "view":
        _choose_option(update, name, text)
    elif family == "points":
        points.choose(update, name, text)
    elif family == "axis":
        _choose_axis(update, int(name), text)
    elif family == "show":
        choose_view(update, int(name), text)
    elif family == "shape":
        edit_shape(update, name, text)
    else:
        edit_form(update, key, text)


def finish(update: PageUpdate) -> None:
    """After the last edit or action. A file's result lasts only while the page asks for it."""
    update.request_what_is_due()
    page, loaded = update.page, update.page.loaded_result
    if loaded and loaded.subject != job_subject(page, loaded.jobs[0]):
        page.loaded_result = None


def _choose_option(update: PageUpdate, name: str, text: str) -> None:
    page = update.page
    if name in ("to", "up-to"):  # the surface and the tongues each have a box for it
        if text.strip() and not 0 < number(text) < 1e300:
            page.notes.append(
                f"The surface cannot go up to {quoted(text)}; give an amplitude above 0."
            )
            return
        page.options["to"] = written(number(text)) if text.strip() else ""
        update.start("surface")
    elif name == "zero":
        if (zero := zero_of(text)) is None:
            page.notes.append(f"Phase 0 cannot be called {quoted(text)}; give a number, such as 6.")
        else:
            page.options["zero"] = written(zero) if zero else ""
    elif name in TRAIN_CHOICES:
        choose_for_train(page, name, text.strip())
    elif name in ("junction", "terms"):  # the job explains a formula's faults
        page.options["terms"] = text.strip()
    elif name == "control":
        page.options[name] = text
    elif name == "unit" and text in CHOICES[name]:
        _choose_unit(page, text)
    elif text in option_choices()[name]:
        page.options[name] = text
        if name == "tab" and page.tab == "file":
            page.opened = None
        if name in ("tab", "partner") and _lacks_surface(page):
            update.start("surface")


def _lacks_surface(page: Page) -> bool:
    """The tongues add curves as they are zoomed, so a file's surface cannot serve them."""
    if page.shows_train and page.loaded_job_id("surface"):
        return True
    return page.needs_surface and not page.is_started("surface")


def _run(update: PageUpdate, _: str) -> None:
    update.page.loaded_result = None
    update.run()


def _choose_unit(page: Page, unit: str) -> None:
    """Phase 0 keeps its place on the new dial."""
    before, period = phase_units(page.options), page.size.period if page.size else math.nan
    page.options["unit"] = unit
    zero = before.zero / before.turn(period) * phase_units(page.options).turn(period)
    page.options["zero"] = written(rounded(zero, 6)) if zero and math.isfinite(zero) else ""


def _choose_axis(update: PageUpdate, place: int, name: str) -> None:
    """A variable that is already on another axis changes places with the one that it replaces."""
    page = update.page
    axes = [*page.axes, ""][:3]
    if page.shown and name and name in axes:
        unused = next((v for v in page.shown.variables if v not in axes), "")
        axes[axes.index(name)] = axes[place] or unused
    axes[place] = name
    page.options["axes"], update.pointer["zoom"] = ",".join(filter(None, axes)), ""


def _unlist(update: PageUpdate, _: str) -> None:
    """Only this browser forgets the model. The menu must hold the one on show, so that changes."""
    if (key := update.page.form["model"]) in builtin_cards():
        return
    update.unlist_model(key)
    edit_form(update, "model", FIRST_MODEL)
    update.run()
    update.page.notes.append(
        f"{key} is no longer in your menu. The server keeps it, so its links still open; "
        "Back lists it again."
    )


def _play(update: PageUpdate, _: str) -> None:
    page = update.page
    page.frames = 0 if page.frames is None else None
    _next_frame(update, "")


def _stop_playing(update: PageUpdate, _: str) -> None:
    update.page.frames = None


def _next_frame(update: PageUpdate, _: str) -> None:
    """Each frame is a curve of its own, so a slow model simply plays slowly."""
    page, largest = update.page, update.page.largest_amplitude
    if page.frames is None or not (page.has_succeeded and largest):
        return
    step = rounded(largest / PLAYED_FRAMES, 2)
    amplitude = rounded(number(page.form["amplitude"]) + step, 3)
    if amplitude > largest and page.frames:
        page.frames = None
        return
    page.form.values["amplitude"] = written(step if amplitude > largest else amplitude)
    page.earlier_notes = page.notes
    update.run("replace" if page.frames else "push")
    page.frames += 1


def toggle_present(update: PageUpdate, _: str) -> None:
    page = update.page
    page.options["present"] = "" if page.options["present"] else "on"
    page.tour = "" if page.tour == TOUR_OFFER else page.tour


def choose_view(update: PageUpdate, place: int, name: str) -> None:
    """A view that is already on show changes places with the one that it replaces."""
    names = [*presented_views(update.page, tab_layouts()), "", "", ""][: len(PLACES)]
    if name and name in names:
        names[names.index(name)] = names[place]
    names[place] = name
    update.page.options["show"] = ",".join(filter(None, names))


# Buttons name these through `ids.action`, and scripts through `requestAction`.
ACTIONS: dict[str, Action] = {
    "open": open_url,
    "slide": lambda update, slider: edit(update, slider["key"], slider["text"]),
    "adopt": adopt_model,
    "recording": take_recording,
    "unlist": _unlist,
    "run": _run,
    "cancel": _stop_playing,
    "play": _play,
    "frame": _next_frame,
    "result file": take_file,
    "tour": go_to_step,
    "step": step,
    "task done": finish_task,
    "waited": note_wait,
    "present": toggle_present,
    "nothing": lambda *_: None,  # only to have the controls read again
    "curve": take_curve,
    **{name: action for tab in TABS for name, action in tab.actions.items()},
}

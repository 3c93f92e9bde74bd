"""How the page showed a result: the `view` that its JSON file takes along, and brings back."""

from __future__ import annotations

from collections.abc import Mapping

from layouts.state import POINTER_OPTIONS, USUAL_OPTIONS, Page
from reset_core.forms.form import Form

# Unless the file has a view, these stay as the user has them.
PREFERENCES = ("isochrons", "ptc", "torus", "unit", "sign")
CHOSEN = (*PREFERENCES, "zero", "axes")
SIZED = ("to", "window", *POINTER_OPTIONS)  # these may hold amplitudes, in the form's unit
LONGEST_CHOICE = 200


def page_view(page: Page, pointer: Mapping[str, str]) -> dict[str, str]:
    """Only what differs from the usual. `pointer` has the options that the browser owns."""
    shown = {**page.options, **pointer}
    view = {
        name: shown[name]
        for name in (*CHOSEN, *SIZED)
        if shown.get(name, "") != USUAL_OPTIONS.get(name, "")
    }
    return view | ({"amplitude_unit": unit} if view and (unit := _unit(page.form)) else {})


def view_with_amplitude(view: dict[str, str], form: Form) -> dict[str, str]:
    """For a result over all amplitudes, which does not itself say which was on show."""
    return view | {"amplitude": form["amplitude"], "amplitude_unit": _unit(form)}


def restored_view(view: Mapping[str, str], page: Page, form: Form) -> dict[str, str]:
    """By the keys of the URL, for the file's own `form`."""
    is_same_unit = view.get("amplitude_unit", "") == _unit(form)
    names = (*CHOSEN, *SIZED, "amplitude") if is_same_unit else CHOSEN
    taken = {name: view[name] for name in names if 0 < len(view.get(name, "")) <= LONGEST_CHOICE}
    preferences = {} if view else {name: page.options[name] for name in PREFERENCES}
    return {
        name if name == "amplitude" else f"view.{name}": text
        for name, text in (preferences | taken).items()
    }


def _unit(form: Form) -> str:
    return form.pulse_unit.name if form.pulse_unit else ""

"""From an address, an example or a newly saved model to the page's state."""

from __future__ import annotations

from callbacks.turn import Turn
from layouts.examples import EXAMPLES
from layouts.options import CHOICES, POINTER_OPTIONS, USUAL_OPTIONS
from layouts.state import Pin, Started
from layouts.steps import STEPS
from layouts.units import zero_of
from reset_core.forms.editing import carried_over
from reset_core.forms.form import default_form, read_form
from reset_core.forms.text import read_query, write_query
from reset_core.forms.trains import TRAIN_CHOICES, is_sound_choice
from reset_core.jobs.catalogue import Reading
from reset_core.plotting.colours import PINS

KEPT_WITHOUT_FIELD = ("at", "relative", "effort")  # they last until the model changes
PAGE_KEYS = ("pin", "example", "tour")
STAGE_KEYS = ("view.present", "view.show", "view.control")  # they may go with a lesson's name


def open_address(turn: Turn, query: str) -> None:
    page, pairs = turn.page, read_query(query)
    first, page.opened, page.filed = dict(reversed(pairs)), None, None
    page.example = first["example"] if first.get("example") in EXAMPLES else ""
    page.tour, page.is_task_done = first["tour"] if first.get("tour") in STEPS else "", False
    lesson = EXAMPLES.get(page.example) or STEPS.get(page.tour)
    is_afresh = "model" not in first
    if lesson and is_afresh:
        pairs = [*read_query(lesson.query), *(pair for pair in pairs if pair[0] in STAGE_KEYS)]
    ignored = _take_options(turn, [pair for pair in pairs if pair[0].startswith("view.")])
    pinned = list(dict.fromkeys(text for key, text in pairs if key == "pin"))[: len(PINS)]
    page.pins = [Pin(query, colour) for colour, query in enumerate(pinned)]
    own = [(k, text) for k, text in pairs if not k.startswith("view.") and k not in PAGE_KEYS]
    open_form(turn, write_query(own))
    page.notes = ignored
    page.frames = 0 if is_afresh and page.example and EXAMPLES[page.example].plays else None
    wanted = {"surface": page.needs_surface, "critical": page.options["critical"]}
    for job in filter(wanted.get, wanted):
        page.started[job] = page.started.get(job, Started(None))._replace(subject=None)


def open_form(turn: Turn, query: str) -> None:
    """Keys that the form does not know go into this one order, which explains their fault."""
    form = read_form(query, turn.find_card)
    turn.take_form(form)
    turn.order(query if form.is_unread else form.query())
    if not form.is_unread:
        form.extra = {key: text for key, text in form.extra.items() if key in KEPT_WITHOUT_FIELD}
    turn.history = "keep"


def open_lesson(turn: Turn, key: str, name: str) -> None:
    """An `example`, or a step of the `tour`. Present stays on."""
    open_address(turn, write_query({key: name, "view.present": turn.page.options["present"]}))
    turn.history = "push"


def adopt_model(turn: Turn, saved: dict[str, str]) -> None:
    """The editor has saved the model `key`, which the job `ticket` read.

    An edit of the model on show keeps the form's choices.
    """
    key, before = saved["key"], turn.page.form
    result = turn.queue.result(saved["ticket"])
    card = result.value.card if result and isinstance(result.value, Reading) else None
    form = default_form(key, card or turn.find_card(key) or before.card)
    if card:
        turn.list_model(key, card)
        if saved["origin"] == before["model"] and not before.is_unread:
            form = carried_over(before, key, card)
    turn.take_form(form)
    turn.page.frames = None
    turn.run()


def _is_sound(name: str, text: str) -> bool:
    if name in TRAIN_CHOICES:
        return is_sound_choice(name, text)
    if name == "present":
        return text in ("", "on")
    return zero_of(text) is not None if name == "zero" else text in CHOICES.get(name, [text])


def _take_options(turn: Turn, pairs: list[tuple[str, str]]) -> list[str]:
    """A choice that cannot be shown falls back on the usual one. Returns a sentence for each."""
    turn.page.options, turn.pointer = USUAL_OPTIONS.copy(), dict.fromkeys(POINTER_OPTIONS, "")
    ignored = []
    for key, text in pairs:
        name = key.removeprefix("view.")
        if name in POINTER_OPTIONS:
            turn.pointer[name] = text
        elif name in USUAL_OPTIONS and _is_sound(name, text):
            turn.page.options[name] = text
        else:
            ignored.append(f"The address's {key}={text} is not known, and was ignored.")
    return ignored

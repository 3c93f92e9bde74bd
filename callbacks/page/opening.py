"""From a URL, an example, a step of the tour or a newly saved model to the page's state."""

from __future__ import annotations

from callbacks.tabs.registry import option_choices
from callbacks.update import PageUpdate
from layouts.examples import EXAMPLES, IN_ORDER
from layouts.state import POINTER_OPTIONS, TOUR_OFFER, USUAL_OPTIONS, Pin, Started
from layouts.tour import FIRST_STEP, STEPS
from layouts.units import zero_of
from reset_core.forms.editing import carried_over
from reset_core.forms.form import default_form, read_form
from reset_core.forms.text import read_query, write_query
from reset_core.forms.trains import TRAIN_CHOICES, is_sound_choice
from reset_core.jobs.catalogue import Reading
from reset_core.plotting.colours import PINS

KEPT_WITHOUT_FIELD = ("at", "relative", "effort")  # they last until the model changes
PAGE_KEYS = ("pin", "example", "tour")
PRESENTATION_KEYS = (
    "view.present",
    "view.show",
    "view.control",
)  # they may go with a lesson's name


def open_url(update: PageUpdate, query: str) -> None:
    page, pairs = update.page, read_query(query)
    first, page.opened, page.loaded_result = dict(reversed(pairs)), None, None
    page.example = first["example"] if first.get("example") in EXAMPLES else ""
    page.tour, page.is_task_done = first["tour"] if first.get("tour") in STEPS else "", False
    lesson = EXAMPLES.get(page.example) or STEPS.get(page.tour)
    is_afresh = "model" not in first
    if lesson and is_afresh:
        pairs = [
            *read_query(lesson.query),
            *(pair for pair in pairs if pair[0] in PRESENTATION_KEYS),
        ]
    ignored = _take_options(update, [pair for pair in pairs if pair[0].startswith("view.")])
    pinned = list(dict.fromkeys(text for key, text in pairs if key == "pin"))[: len(PINS)]
    page.pins = [Pin(query, colour) for colour, query in enumerate(pinned)]
    own = [(k, text) for k, text in pairs if not k.startswith("view.") and k not in PAGE_KEYS]
    open_form(update, write_query(own))
    page.notes = ignored
    page.frames = 0 if is_afresh and page.example and EXAMPLES[page.example].plays else None
    wanted = {"surface": page.needs_surface, "critical": page.options["critical"]}
    for job in filter(wanted.get, wanted):
        page.started[job] = page.started.get(job, Started(None))._replace(subject=None)


def open_form(update: PageUpdate, query: str) -> None:
    """Keys that the form does not know go into this one job request, which explains their fault."""
    form = read_form(query, update.find_card)
    update.take_form(form)
    update.request_job(query if form.is_unread else form.query())
    if not form.is_unread:
        form.extra = {key: text for key, text in form.extra.items() if key in KEPT_WITHOUT_FIELD}
    update.history = "keep"


def open_lesson(update: PageUpdate, key: str, name: str) -> None:
    """An `example`, or a step of the `tour`. Present stays on."""
    open_url(update, write_query({key: name, "view.present": update.page.options["present"]}))
    update.history = "push"


def adopt_model(update: PageUpdate, saved: dict[str, str]) -> None:
    """The editor has saved the model `key`, which the job `job_id` read.

    An edit of the model on show keeps the form's choices.
    """
    key, before = saved["key"], update.page.form
    result = update.queue.result(saved["job_id"])
    card = result.value.card if result and isinstance(result.value, Reading) else None
    form = default_form(key, card or update.find_card(key) or before.card)
    if card:
        update.list_model(key, card)
        if saved["origin"] == before["model"] and not before.is_unread:
            form = carried_over(before, key, card)
    update.take_form(form)
    update.page.frames = None
    update.run()


def _is_sound(name: str, text: str) -> bool:
    if name in TRAIN_CHOICES:
        return is_sound_choice(name, text)
    if name == "present":
        return text in ("", "on")
    if name == "zero":
        return zero_of(text) is not None
    return text in option_choices().get(name, [text])


def _take_options(update: PageUpdate, pairs: list[tuple[str, str]]) -> list[str]:
    """A choice that cannot be shown falls back on the usual one. Returns a sentence for each."""
    update.page.options, update.pointer = USUAL_OPTIONS.copy(), dict.fromkeys(POINTER_OPTIONS, "")
    ignored = []
    for key, text in pairs:
        name = key.removeprefix("view.")
        if name in POINTER_OPTIONS:
            update.pointer[name] = text
        elif name in USUAL_OPTIONS and _is_sound(name, text):
            update.page.options[name] = text
        else:
            ignored.append(f"The address's {key}={text} is not known, and was ignored.")
    return ignored


def choose_example(update: PageUpdate, name: str) -> None:
    update.page.example = ""
    if name == "tour":
        go_to_step(update, FIRST_STEP)
    elif name in IN_ORDER:
        open_lesson(update, "example", name)


def go_to_step(update: PageUpdate, name: str) -> None:
    """Anything but a step or the offer ends the tour, and leaves its curve to be explored."""
    if name in STEPS:
        open_lesson(update, "tour", name)
    else:
        update.page.tour = TOUR_OFFER if name == TOUR_OFFER else ""


def step(update: PageUpdate, count: str) -> None:
    """Forwards or backwards: in the tour while that is on, and otherwise among the Examples."""
    page = update.page
    is_touring = page.tour in STEPS
    names, now = (list(STEPS), page.tour) if is_touring else (IN_ORDER, page.example)
    place = (names.index(now) if now in names else -1) + int(count)
    if 0 <= place < len(names):
        open_lesson(update, "tour" if is_touring else "example", names[place])
    elif place > 0:
        page.tour = ""


def finish_task(update: PageUpdate, name: str) -> None:
    update.page.is_task_done |= name == update.page.tour


def note_wait(update: PageUpdate, _: str) -> None:
    update.page.has_waited = True

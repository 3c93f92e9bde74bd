"""Puts a result that a worker has read from a file on the page, with its model and its request."""

from __future__ import annotations

from typing import Any

from callbacks.answers import Answer
from callbacks.filed import answer_from_file
from callbacks.manager import checked_ticket
from callbacks.opening import open_address
from callbacks.saved_views import restored_view
from callbacks.turn import Turn
from callbacks.uploads import LONGEST_NAME
from layouts.state import Opened, Page, Pin, Started
from reset_core.analyses.coupling.result import Coupling
from reset_core.analyses.critical.result import CriticalAmplitudes
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.entrainment.result import Entrainment
from reset_core.analyses.fitting.result import Comparison
from reset_core.analyses.iprc.result import InfinitesimalPRC
from reset_core.analyses.reports import result_figures, result_sentences, view_title
from reset_core.analyses.surface.result import Surface
from reset_core.analyses.tongues.result import Tongues
from reset_core.errors import ResetError, quoted, shortened
from reset_core.forms.form import default_form, read_form
from reset_core.forms.restoring import points_form, result_query
from reset_core.forms.text import number, read_query, write_query
from reset_core.jobs.catalogue import Card, Reading, builtin_cards
from reset_core.jobs.events import JobResult
from reset_core.models import builtin_text
from reset_core.plotting.legends import result_caption
from reset_core.plotting.panels import NamedFigure
from reset_core.serving import saved_models
from reset_core.serving.queue import JobQueue
from reset_core.stimulus.units import MODEL_UNITS

MOST_SENTENCES = 8
EVICTED = "The server no longer has the file; drop it on the page again."
# For each kind of result that a tab shows: that tab, what to call it, and the jobs that it answers.
PLACES: dict[type, tuple[str, str, list[str]]] = {
    Curve: ("curves", "curve", []),
    Surface: ("surface", "surface", ["surface", "critical"]),
    InfinitesimalPRC: ("linear", "infinitesimal PRC", ["iprc"]),
    Entrainment: ("entrain", "full model's answer", ["entrain"]),
    Coupling: ("entrain", "coupling", ["coupling"]),
}


def take_file(turn: Turn, file: dict[str, Any]) -> None:
    """The jobs with these `tickets` have opened the file `name`, and then each of its pins."""
    page, name = turn.page, shortened(file["name"], LONGEST_NAME)
    ticket, *pinned = map(checked_ticket, file["tickets"])
    try:
        result, model, card = _kept(turn, ticket)
        pins = [_pin(turn, one, colour) for colour, one in enumerate(pinned)]
    except ResetError as error:
        page.notes.append(f"{quoted(name)} was not opened. {error}")
        return
    value, origin = result.value, f"from {quoted(name)}, not computed again."
    query = _address(page, result, model, card)
    turn.take_form(default_form(model, card))
    open_address(turn, query)
    page.pins, page.started, turn.history = [pin for pin in pins if pin], {}, "push"
    page.origin = ""
    if isinstance(value, Comparison):
        page.points = points_form(name, value.measurements)
    if _has_tab(result):
        page.options["tab"], noun, jobs = PLACES[type(value)]
        is_partial = getattr(value, "status", "") == "partial"
        page.origin = f"The {'partial ' * is_partial}{noun} is {origin} Run computes it anew."
        if jobs:
            _answer_jobs(page, ticket, value, jobs)
        else:
            page.opened = Opened(ticket, page.attempt)
            page.notes += filter(None, [value.message])
        return
    page.opened = Opened(
        ticket, page.attempt, f"It is {origin} {_account(result)}", str(result_caption(value))
    )
    if isinstance(value, CriticalAmplitudes) and result.portrait:  # the slider gets its marks
        _answer_jobs(page, ticket, value, ["critical"])


def _address(page: Page, result: JobResult, model: str, card: Card) -> str:
    """The result's own request has the last word, over whatever its view says."""
    assert result.opening
    asked = dict(read_query(result_query(result.value, model, card)))
    form = read_form(write_query(asked), lambda _: card)
    view = restored_view(result.opening.view, page, form)
    amplitude = view.pop("amplitude", "")
    if isinstance(result.value, CriticalAmplitudes | Surface | Tongues):
        view["view.to"] = form["amplitude"]
        if 0 <= number(amplitude) <= number(form["amplitude"]):
            asked = dict(read_query(form.changed(amplitude=amplitude).query()))
    return write_query(view | asked)


def _answer_jobs(page: Page, ticket: str, value: Any, jobs: list[str]) -> None:
    is_surface = isinstance(value, Surface)
    sizes = value.amplitudes / value.request["to"] if is_surface else []
    answer_from_file(page, ticket, jobs, [min(float(size), 1.0) for size in sizes])
    for job in {"surface", "critical"} & set(jobs):
        page.started[job] = Started(page.search_query("critical"))


def _kept(turn: Turn, ticket: str) -> tuple[JobResult, str, Card]:
    """With the name or the key by which the page can ask for its model from now on."""
    result = turn.queue.result(ticket)
    if result is None or result.opening is None:
        raise ResetError(EVICTED)
    reading: Reading = result.opening.reading
    name, text = reading.source
    if name in builtin_cards() and text == builtin_text(name):
        return result, name, builtin_cards()[name]
    key = saved_models.save(reading.source)
    turn.list_model(key, reading.card)
    return result, key, reading.card


def _pin(turn: Turn, ticket: str, colour: int) -> Pin | None:
    result, model, card = _kept(turn, ticket)
    query = read_form(result_query(result.value, model, card), lambda _: card).query()
    return Pin(query, colour, ticket) if _has_tab(result) else None


def _has_tab(result: JobResult) -> bool:
    """Whether the page's own views can show it, beside its cycle. Edges would need the tongues."""
    is_drawn = type(result.value) in PLACES and not getattr(result.value, "edges", None)
    return is_drawn and result.portrait is not None


def _account(result: JobResult) -> str:
    unit = result.portrait.unit if result.portrait else MODEL_UNITS
    sentences = [*result.notes, *result_sentences(result.value, unit)]
    more = ["The file holds more"] * (len(sentences) > MOST_SENTENCES)
    return " ".join(f"{one.strip().rstrip('.')}." for one in [*sentences[:MOST_SENTENCES], *more])


def file_sheets(queue: JobQueue, answer: Answer) -> list[NamedFigure]:
    if (result := queue.result(answer["ticket"])) is None:
        return []
    figures = result_figures(result.value, result.portrait)
    for layout in (figure["layout"] for figure in figures.values()):
        layout["meta"] = {"period": getattr(result.value, "period", None), **layout.get("meta", {})}
    return [NamedFigure(view_title(view), figure) for view, figure in figures.items()]

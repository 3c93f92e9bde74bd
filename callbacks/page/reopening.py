"""Puts a result that a worker has read from a file on the page, with its model and its request."""

from __future__ import annotations

from typing import Any

from callbacks.http.submit import checked_job_id
from callbacks.http.uploads import LONGEST_NAME
from callbacks.page.opening import open_url
from callbacks.page.saved_views import restored_view
from callbacks.tabs.registry import job_subject, reopening_of
from callbacks.update import PageUpdate
from layouts.state import LoadedResult, OpenedFile, Page, Pin
from reset_core.analyses.reports import result_sentences
from reset_core.errors import ResetError, quoted, shortened
from reset_core.forms.form import default_form, read_form
from reset_core.forms.restoring import result_query
from reset_core.forms.text import number, read_query, write_query
from reset_core.jobs.catalogue import Card, Reading, builtin_cards
from reset_core.jobs.events import JobResult
from reset_core.models import builtin_text
from reset_core.plotting.legends import result_caption
from reset_core.serving import saved_models
from reset_core.stimulus.units import MODEL_UNITS

MOST_SENTENCES = 8
EVICTED = "The server no longer has the file; drop it on the page again."


def take_file(update: PageUpdate, file: dict[str, Any]) -> None:
    """The jobs with these `job_ids` have opened the file `name`, and then each of its pins."""
    page, name = update.page, shortened(file["name"], LONGEST_NAME)
    job_id, *pinned = map(checked_job_id, file["job_ids"])
    try:
        result, model, card = _kept(update, job_id)
        pins = [_pin(update, one, colour) for colour, one in enumerate(pinned)]
    except ResetError as error:
        page.notes.append(f"{quoted(name)} was not opened. {error}")
        return
    value, origin = result.value, f"from {quoted(name)}, not computed again."
    query = _url_query(page, result, model, card)
    update.take_form(default_form(model, card))
    open_url(update, query)
    page.pins, page.started, update.history = [pin for pin in pins if pin], {}, "push"
    page.origin = ""
    how, has_tab = reopening_of(value), _has_tab(result)
    if has_tab:
        page.options["tab"], is_partial = how.tab, getattr(value, "status", "") == "partial"
        page.origin = f"The {'partial ' * is_partial}{how.noun} is {origin} Run computes it anew."
    if not has_tab:
        account = f"It is {origin} {_account(result)}"
        page.opened = OpenedFile(job_id, page.attempt, account, str(result_caption(value)))
    elif not how.jobs:  # it stands in for the curve's own job
        page.opened = OpenedFile(job_id, page.attempt)
        page.notes += filter(None, [value.message])
    if how.jobs and result.portrait and how.suits(value):
        subject = job_subject(page, how.jobs[0])
        page.loaded_result = LoadedResult(job_id, list(how.jobs), subject, [])
    if how.restore:
        how.restore(page, value, name)


def _has_tab(result: JobResult) -> bool:
    """Whether the page's own views can show it, beside its cycle."""
    how = reopening_of(result.value)
    return bool(how.tab) and how.suits(result.value) and result.portrait is not None


def _url_query(page: Page, result: JobResult, model: str, card: Card) -> str:
    """The result's own request has the last word, over whatever its view says."""
    assert result.opening
    asked = dict(read_query(result_query(result.value, model, card)))
    form = read_form(write_query(asked), lambda _: card)
    view = restored_view(result.opening.view, page, form)
    amplitude = view.pop("amplitude", "")
    if reopening_of(result.value).spans_amplitudes:
        view["view.to"] = form["amplitude"]
        if 0 <= number(amplitude) <= number(form["amplitude"]):
            asked = dict(read_query(form.changed(amplitude=amplitude).query()))
    return write_query(view | asked)


def _kept(update: PageUpdate, job_id: str) -> tuple[JobResult, str, Card]:
    """With the name or the key by which the page can ask for its model from now on."""
    result = update.queue.result(job_id)
    if result is None or result.opening is None:
        raise ResetError(EVICTED)
    reading: Reading = result.opening.reading
    name, text = reading.source
    if name in builtin_cards() and text == builtin_text(name):
        return result, name, builtin_cards()[name]
    key = saved_models.save(reading.source)
    update.list_model(key, reading.card)
    return result, key, reading.card


def _pin(update: PageUpdate, job_id: str, colour: int) -> Pin | None:
    result, model, card = _kept(update, job_id)
    query = read_form(result_query(result.value, model, card), lambda _: card).query()
    return Pin(query, colour, job_id) if _has_tab(result) else None


def _account(result: JobResult) -> str:
    unit = result.portrait.unit if result.portrait else MODEL_UNITS
    sentences = [*result.notes, *result_sentences(result.value, unit)]
    more = ["The file holds more"] * (len(sentences) > MOST_SENTENCES)
    return " ".join(f"{one.strip().rstrip('.')}." for one in [*sentences[:MOST_SENTENCES], *more])

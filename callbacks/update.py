"""One change of the page's state, and the curve's job request that follows from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from layouts.state import ZOOMS, ListedModel, Page, Started, WaveformDraft
from reset_core.forms.form import FIRST_MODEL, UNREAD, Form, cycle_query, default_form
from reset_core.forms.text import read_query, write_query
from reset_core.jobs.catalogue import Card, builtin_cards
from reset_core.serving.queue import JobQueue
from reset_core.serving.saved_models import is_key

MOST_LISTED = 30

History = Literal["keep", "replace", "push"]


def first_page(stored_library: Any) -> Page:
    form = default_form(FIRST_MODEL, builtin_cards()[FIRST_MODEL])
    return Page(form, library=_listed(stored_library))


@dataclass
class PageUpdate:
    """The `page` being changed, what the browser said beside it, and what it is to be told.

    `history` says what becomes of the browser's URL, and `pointer` sets the options that
    the browser owns. Edits only mark the form as `is_edited`, so that several make one job.
    """

    page: Page
    queue: JobQueue
    stored_library: Any
    held_phase: float | None
    history: History = "replace"
    pointer: dict[str, str] = field(default_factory=dict)
    library_to_store: list[dict[str, str]] | None = None
    is_edited: bool = False

    def find_card(self, model: str) -> Card | None:
        if model == self.page.form["model"]:
            return self.page.form.card
        return builtin_cards().get(model) or (UNREAD if is_key(model) else None)

    def take_form(self, form: Form) -> None:
        if form["model"] != self.page.form["model"]:
            self.page.size, self.page.search, self.page.facts = None, "", []
        self.page.waveform_draft = WaveformDraft()
        self.page.form = form

    def list_model(self, key: str, card: Card) -> None:
        self._store_library([ListedModel(key, card["title"]), *self._listed_but(key)][:MOST_LISTED])

    def unlist_model(self, key: str) -> None:
        self._store_library(self._listed_but(key))

    def _listed_but(self, key: str) -> list[ListedModel]:
        """Another tab of the browser may have changed the stored list meanwhile."""
        is_stored = self.stored_library is not None and self.library_to_store is None
        known = _listed(self.stored_library) if is_stored else self.page.library
        return [model for model in known if model.key != key]

    def _store_library(self, library: list[ListedModel]) -> None:
        self.page.library = library
        self.library_to_store = [model._asdict() for model in library]

    def run(self, history: History = "push") -> None:
        """Request the form's curve. A new request gets its own place in the browser's history."""
        page = self.page
        if history == "push":  # not where the page itself completes the form
            page.opened = None
        if page.form["kind"] != "amplitude":
            page.form.extra.pop("relative", None)
        if (query := page.form.query()) != page.request:
            self._forget_choices(page.request, query)
            self.history = history
        self.request_job(query)

    def request_job(self, query: str) -> None:
        """A saved model must be read first, and one that names no reset must be measured."""
        page, form = self.page, self.page.form
        page.request = page.job_query = query
        if form.is_unread:
            page.job_query = write_query({"model": form["model"], "kind": "read"})
        elif not (form.reset or form["amplitude"].strip()):
            page.job_query = cycle_query(query, kind="size")
        page.attempt += 1
        page.has_succeeded, page.notes = False, []
        self.is_edited = False

    def start(self, job: str) -> None:
        """Ask for the critical search or the surface; or again, if it has failed."""
        page = self.page
        before, subject = page.started.get(job, Started(None)), page.search_query("critical")
        page.started[job] = Started(subject, before.attempt + 1)
        if page.loaded_job_id(job):
            page.loaded_result = None
        if job == "critical" and subject != before.subject:
            page.refining = []
        if job == "surface":
            self.start("critical")

    def request_what_is_due(self) -> None:
        page = self.page
        if self.is_edited and page.form.query() != page.request:
            self.run()
        if page.shown and page.shown.attempt == page.attempt:
            for job in [job for job, started in page.started.items() if started.subject is None]:
                self.start(job)
        self._turn_in_drawn_plane()

    def _turn_in_drawn_plane(self) -> None:
        """The angle's plane. Only a sweep of the direction has a plane of its own."""
        form, drawn = self.page.form, self.page.axes[:2]
        if form["kind"] != "direction" and drawn and set(drawn) <= set(form.card["variables"]):
            form.values["plane"] = ",".join(drawn)

    def _forget_choices(self, old_query: str, new_query: str) -> None:
        """Those that made sense only for the request before."""
        page, old, new = self.page, dict(read_query(old_query)), dict(read_query(new_query))
        changed = {key for key in old | new if old.get(key) != new.get(key)}
        forgotten = {"touch": ""}
        if changed & {"model", "kind"}:
            page.example = page.tour = forgotten["point"] = ""
        if "model" in changed:
            forgotten |= dict.fromkeys(ZOOMS, "")
            page.options["axes"] = page.options["zero"] = ""
            page.options["every"] = page.options["first"] = page.options["terms"] = ""
        if changed & {"model", "unit", "duration"}:
            page.options["to"] = page.options["window"] = ""
        self.pointer = forgotten | self.pointer


def _listed(stored: Any) -> list[ListedModel]:
    try:
        return [ListedModel(model["key"], str(model["title"])) for model in stored or []]
    except (TypeError, KeyError):  # a damaged list must not stop the page
        return []

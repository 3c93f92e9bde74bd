"""A result from a file that answers jobs beside the curve, for as long as the page asks for it."""

from __future__ import annotations

from collections.abc import Callable

from layouts.state import Filed, Page
from reset_core.forms.form import cycle_query

# By job: all of the page that its result depends on.
SUBJECTS: dict[str, Callable[[Page], str | None]] = {
    "surface": lambda page: page.search_query("critical"),
    "critical": lambda page: page.search_query("critical"),
    "iprc": lambda page: cycle_query(page.request, direction=page.form["direction"]),
    "coupling": lambda page: cycle_query(page.request, terms=page.options["terms"]),
    "entrain": lambda page: page.train_query(),
}


def answer_from_file(page: Page, ticket: str, jobs: list[str], parts: list[float]) -> None:
    page.filed = Filed(ticket, jobs, SUBJECTS[jobs[0]](page), parts)


def filed_ticket(page: Page, job: str) -> str | None:
    return page.filed.ticket if page.filed and job in page.filed.jobs else None


def forget_unless_asked(page: Page) -> None:
    if page.filed and page.filed.subject != SUBJECTS[page.filed.jobs[0]](page):
        page.filed = None

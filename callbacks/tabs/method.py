"""The Method tab's job: both continuation runs, by collocation."""

from __future__ import annotations

from callbacks.tabs.base import SideJob, SideJobRequest, Tab
from callbacks.update import PageUpdate
from layouts.tabs.method import LAYOUT
from reset_core.analyses.requests import ResetRequest


def method_requests(update: PageUpdate) -> list[SideJobRequest]:
    """Collocation can take minutes, so it only runs while its view is open."""
    page = update.page
    if page.options["tab"] != "method" or page.job_query != page.request:
        return []
    fields = {"direction": page.form["direction"]}
    fields |= {"paper": "true"} if page.options["eta"] == "paper" else {}
    query = page.form.changed(tol="1e-6").query_as("method", ResetRequest, **fields)
    return [SideJobRequest(query=query, attempt=page.attempt, steps=True)]


TAB = Tab(LAYOUT, jobs={"method": SideJob(method_requests, "the method's runs")})

"""The Linear tab: the infinitesimal PRC."""

from __future__ import annotations

from functools import partial

from callbacks.tabs.base import JobFigure, Reopening, Tab
from layouts.state import Page
from layouts.tabs.linear import LAYOUT
from reset_core.analyses.iprc.report import iprc_figures
from reset_core.analyses.iprc.result import InfinitesimalPRC
from reset_core.forms.angles import components
from reset_core.forms.form import cycle_query


def _iprc_query(page: Page) -> str:
    """Z·d has a panel of its own only if the direction is not simply a variable."""
    if (name := page.form.parameter) and page.shown and page.shown.linear_parameter == name:
        return cycle_query(page.request, kind="iprc", direction=page.form["direction"])
    parts = components(page.form) if page.form.asks_for("direction") else None
    mixed = {"direction": page.form["direction"]} if sum(map(bool, parts or ())) > 1 else {}
    return cycle_query(page.request, kind="iprc", **mixed)


def _subject(page: Page) -> str:
    return cycle_query(page.request, direction=page.form["direction"])


TAB = Tab(
    LAYOUT,
    kinds=("iprc",),
    figures={
        "iprc": JobFigure(
            _iprc_query, partial(iprc_figures, singles=True), "the infinitesimal PRC", _subject
        )
    },
    reopens={InfinitesimalPRC: Reopening("linear", "infinitesimal PRC", ("iprc",))},
    exports=lambda downloads: downloads.job_rows("iprc", "Infinitesimal PRC"),
)

"""Two weakly coupled cells: the interaction function H, and their locked states in words."""

from __future__ import annotations

from dash import Dash

from callbacks.tabs.base import JobFigure, Reopening, Tab, list_sentences
from layouts import ids
from layouts.tabs.coupling import LAYOUT
from reset_core.analyses.coupling.report import coupling_figure, locking_sentences, terms_sentence
from reset_core.analyses.coupling.result import Coupling
from reset_core.forms.form import cycle_query
from reset_core.plotting.panels import NamedFigure
from reset_core.serving.queue import JobQueue


def _sentences(coupling: Coupling) -> list[str]:
    return [terms_sentence(coupling), *locking_sentences(coupling)]


def register(app: Dash, queue: JobQueue) -> None:
    list_sentences(app, queue, "coupling", ids.LOCKED_STATES, _sentences)


FIGURE = JobFigure(
    query=lambda page: cycle_query(page.request, kind="coupling", terms=page.coupling_terms),
    figures=lambda coupling: [NamedFigure("H", coupling_figure(coupling))],
    title="the coupling",
    subject=lambda page: cycle_query(page.request, terms=page.options["terms"]),
)
TAB = Tab(
    LAYOUT,
    kinds=("coupling",),
    figures={"coupling": FIGURE},
    reopens={Coupling: Reopening("entrain", "coupling", ("coupling",))},
    exports=lambda downloads: downloads.job_rows("coupling", "Weak coupling"),
    register=register,
)

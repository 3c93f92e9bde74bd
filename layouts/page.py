"""The whole page."""

from __future__ import annotations

from collections.abc import Iterable

from dash import dcc, html
from dash.development.base_component import Component

from layouts import ids
from layouts.editor import TEMPLATE, editor_dialog
from layouts.entrain import entrain_props
from layouts.equations import equations_panel
from layouts.export import export_dialog, file_props, opening_dialog
from layouts.form import form, form_props
from layouts.glossary import glossary
from layouts.introduction import help_button, help_dialog, waiting_props
from layouts.parts import Props
from layouts.points import points_panel, points_props
from layouts.stage import stage_props
from layouts.state import Page
from layouts.toolbar import toolbar, toolbar_props
from layouts.tour import tour_props, tour_strip
from layouts.views import graph_config, view_props, views
from reset_core.plotting import colours

TITLE = "Phase Reset Lab"
STORES = (
    *(ids.STATE, ids.WISHES, ids.HELD_PHASE, ids.LOOK, ids.EXPORTING),
    *(ids.ORDER, ids.PROGRESS, ids.OUTCOME),
    *(ids.CRITICAL_LISTED, ids.FINDS_LISTED, ids.REFINING, ids.SURFACE_DRAWN, ids.SURFACE_ROWS),
    *(ids.SURFACE_COVERED, ids.TONGUES_ZOOM, ids.TONGUES_DRAWN, ids.TORUS_DRAWN, ids.TRAIN),
)


def page(side_jobs: Iterable[str]) -> Component:
    setup = {
        "ids": ids.by_name(),
        "template": TEMPLATE,
        "glossary": glossary(),
        "configs": {"flat": graph_config(False), "spatial": graph_config(True)},
        "colours": {
            name: value
            for name, value in vars(colours).items()
            if name.isupper() and name[0] != "_"
        },
    }
    explanation = html.Div(id=ids.EXPLANATION, role="tooltip", hidden=True)
    masthead = html.Div([html.H1(TITLE), help_button()], className="masthead")
    tools, lesson = toolbar()
    return html.Div(
        [
            tools,  # first, so that Tab reaches Examples before the long form
            html.Aside([masthead, *form(), points_panel()]),
            html.Main([lesson, tour_strip(), views(), explanation]),
            export_dialog(),
            opening_dialog(),
            editor_dialog(),
            help_dialog(),
            equations_panel(),
            html.Div(id=ids.BRIEF, hidden=True),
            dcc.Store(ids.SETUP, data=setup),
            dcc.Store(ids.LIBRARY, storage_type="local"),
            *map(dcc.Store, STORES),
            *(dcc.Store(ids.answers(job)) for job in [*side_jobs, "motion", "file"]),
        ],
        id=ids.PAGE,
        className="page",
    )


def page_props(state: Page) -> Props:
    """How the components look in a state of the page."""
    props = form_props(state) | toolbar_props(state) | view_props(state) | points_props(state)
    props |= tour_props(state) | stage_props(state) | waiting_props(state)
    return props | entrain_props(state) | file_props(state)

"""The whole page."""

from __future__ import annotations

from collections.abc import Iterable

from dash import dcc, html
from dash.development.base_component import Component

from layouts import ids
from layouts.export import export_dialog, opening_dialog
from layouts.form.editor import TEMPLATE, editor_dialog
from layouts.form.equations import equations_panel
from layouts.form.fields import form, form_props
from layouts.glossary import glossary
from layouts.introduction import help_button, help_dialog, waiting_props
from layouts.parts import Props
from layouts.presentation import presentation_props
from layouts.state import Page
from layouts.tabs.base import TabLayouts
from layouts.tabs.points import points_panel
from layouts.toolbar import toolbar, toolbar_props
from layouts.tour import tour_props, tour_strip
from layouts.views import graph_config, view_props, views
from reset_core.plotting import colours

TITLE = "Phase Reset Lab"
STORES = (
    *(ids.STATE, ids.CLIENT_ACTIONS, ids.HELD_PHASE, ids.APPEARANCE, ids.EXPORTING),
    *(ids.ORDER, ids.PROGRESS, ids.OUTCOME),
)


def page(tabs: TabLayouts, side_jobs: Iterable[str]) -> Component:
    setup = {
        "ids": ids.by_name(),
        "template": TEMPLATE,
        "glossary": glossary(tabs),
        "configs": {"flat": graph_config(False), "spatial": graph_config(True)},
        "colours": {
            name: value
            for name, value in vars(colours).items()
            if name.isupper() and name[0] != "_"
        },
    }
    explanation = html.Div(id=ids.EXPLANATION, role="tooltip", hidden=True)
    masthead = html.Div([html.H1(TITLE), help_button()], className="masthead")
    tools, lesson = toolbar(tabs)
    return html.Div(
        [
            tools,  # first, so that Tab reaches Examples before the long form
            html.Aside([masthead, *form(), points_panel()]),
            html.Main([lesson, tour_strip(), views(tabs), explanation]),
            export_dialog(tabs),
            opening_dialog(),
            editor_dialog(),
            help_dialog(),
            equations_panel(),
            html.Div(id=ids.CLIENT_STATE, hidden=True),
            dcc.Store(ids.SETUP, data=setup),
            dcc.Store(ids.LIBRARY, storage_type="local"),
            *map(dcc.Store, STORES),
            *(dcc.Store(store) for tab in tabs for store in tab.stores),
            *(dcc.Store(ids.statuses(job)) for job in side_jobs),
        ],
        id=ids.PAGE,
        className="page",
    )


def page_props(state: Page, tabs: TabLayouts) -> Props:
    """How the components look in a state of the page. A tab has the last word on a prop."""
    parts = [
        form_props(state),
        toolbar_props(state),
        view_props(state, tabs),
        tour_props(state),
        presentation_props(state, tabs),
        waiting_props(state),
        *(tab.props(state) for tab in tabs),
    ]
    props: Props = {}
    for part in parts:
        for component, values in part.items():
            props.setdefault(component, {}).update(values)
    return props

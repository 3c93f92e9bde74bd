"""The five views and the summary under them.

The views are plain elements that assets/views.js draws into. `dcc.Graph` would pass every
streamed batch through Dash's store, and cannot say when a figure is on the screen.
"""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from layouts import ids
from reset_core.plots.style import VIEW_TITLES

HELP = {
    "phase-plane": "The oscillation, and where the stimulus moves each of its points.",
    "torus": "Both phases are circles, so the curve lies on a torus.",
    "ptc": "Dashed: no reset.",
    "prc": "Above 0: an advance.",
    "trace": "Two periods, from phase 0.",
}


def views() -> Component:
    results = html.Footer(
        [html.Ul(id=ids.SUMMARY, className="facts"), html.Ul(id=ids.NOTES, className="notes")],
        className="card",
    )
    return html.Main([*map(_view, VIEW_TITLES), results], id=ids.VIEWS)


def _view(name: str) -> Component:
    heading = html.Header([html.H2(VIEW_TITLES[name]), html.P(HELP[name], className="help")])
    graph = html.Div(id=name, className="graph")
    return html.Section([heading, graph], className="card view", style={"gridArea": name})

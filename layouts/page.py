"""The whole page."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from layouts import ids
from layouts.controls import controls
from layouts.views import views
from reset_core.plots.style import GRAPH_CONFIG

TITLE = "Phase Reset Lab"
FIRST_MODEL = "fitzhugh-nagumo"


def page(cards: Mapping[str, Mapping[str, Any]]) -> Component:
    setup = {
        "ids": ids.by_name(),
        "cards": cards,
        "firstModel": FIRST_MODEL,
        "graphConfig": GRAPH_CONFIG,
    }
    return html.Div(
        [
            html.Aside([html.H1(TITLE), *controls(cards)]),
            views(),
            dcc.Store(ids.SETUP, data=setup),
            *(dcc.Store(name) for name in (ids.ORDER, ids.PROGRESS, ids.OUTCOME)),
        ],
        className="page",
    )

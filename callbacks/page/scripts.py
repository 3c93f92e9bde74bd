"""Every way in which Dash calls the scripts in assets/. main.mjs lists the same names."""

from __future__ import annotations

import mimetypes
from typing import Any

from dash import ALL, Dash, Input, Output, State

from callbacks.tabs.registry import tab_layouts
from layouts import ids
from layouts.export import IMAGE_CHOICES, image_choice
from layouts.tabs.base import all_views

MAIN_SCRIPT = "./assets/main.mjs"  # relative, so that it holds behind a path prefix


def _source(name: str) -> str:
    return f"(...given) => window.dash_clientside?.page?.{name}(...given)"


def register(app: Dash) -> None:
    mimetypes.add_type("text/javascript", ".mjs")  # Windows' registry may call it plain text

    def call(name: str, *dependencies: Any) -> None:
        app.clientside_callback(_source(name), *dependencies, prevent_initial_call=True)

    hooks = f"request_pre: {_source('noteCall')}, request_post: {_source('dropIfOvertaken')}"
    app.renderer = f"var renderer = new DashRenderer({{{hooks}}});"
    start = f"(setup) => import('{MAIN_SCRIPT}').then((main) => main.start(setup))"
    app.clientside_callback(start, Input(ids.SETUP, "data"))
    call("takeRows", Input(ids.SURFACE_ROWS, "data"))
    for view in (name for name, view in all_views(tab_layouts()).items() if view.job):
        figure = Input(ids.figure(view), "data")
        call(
            "styleFigure", Output(ids.graph(view), "figure"), figure, Input(ids.APPEARANCE, "data")
        )
    call(
        "saveImage",
        Output(ids.EXPORT_MESSAGE, "children"),
        Input({"image": ALL}, "n_clicks"),
        State(ids.EXPORT_VIEW, "value"),
        *(State(image_choice(name), "value") for name in IMAGE_CHOICES),
    )

"""The form's wiring. It all runs in the browser: see assets/form.js."""

from __future__ import annotations

from dash import ALL, ClientsideFunction, Dash, Input, State

from layouts import ids


def register(app: Dash) -> None:
    fields = ids.field(ALL)
    wiring: dict[str, list[Input | State]] = {
        "start": [Input(ids.SETUP, "data")],
        "edited": [Input(fields, "value")],
        "slid": [Input(ids.AMPLITUDE_SLIDER, "value")],
        "run": [Input(ids.RUN, "n_clicks"), State(fields, "value")],
    }
    for name, dependencies in wiring.items():
        app.clientside_callback(
            ClientsideFunction("form", name), *dependencies, prevent_initial_call=name != "start"
        )

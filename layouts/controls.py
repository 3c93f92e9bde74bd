"""The form on the left. assets/form.js fills it from the address and the chosen model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from layouts import ids

KINDS = {"ptc": "Old phase", "amplitude": "Amplitude", "direction": "Direction"}
STIMULI = {"kick": "Kick", "pulse": "Pulse"}
METHODS = {"shooting": "Shooting", "collocation": "Collocation"}


def controls(cards: Mapping[str, Mapping[str, Any]]) -> list[Component]:
    return [
        html.Div([_model(cards), _reset(), _solver()], id=ids.FORM, className="form"),
        _actions(),
    ]


def _model(cards: Mapping[str, Mapping[str, Any]]) -> Component:
    titles = {name: card["title"] for name, card in cards.items()}
    chooser = dcc.Dropdown(titles, id=ids.field("model"), clearable=False, searchable=False)
    parameters = html.Div(id=ids.PARAMETERS, className="parameters")
    return html.Section(
        [
            _labelled("Model", chooser),
            html.P(id=ids.DESCRIPTION, className="help"),
            html.Details([html.Summary("Parameters"), parameters], open=True),
        ]
    )


def _reset() -> Component:
    slider = dcc.Slider(0, 1, id=ids.AMPLITUDE_SLIDER, marks=None, allow_direct_input=False)
    amplitude = [
        html.Span("Largest amplitude", className="when-amplitude"),
        html.Span("Amplitude", className="when-ptc when-direction"),
        html.Span(id=ids.AMPLITUDE_UNIT),
    ]
    duration = ["Duration", html.Span(id=ids.DURATION_UNIT)]
    return html.Section(
        [
            _switch("Stimulus", "stimulus", STIMULI),
            _switch("Vary", "kind", KINDS),
            _row("Direction", _text("direction", list=ids.VARIABLES), "when-ptc when-amplitude"),
            html.Datalist(id=ids.VARIABLES),
            _row("Plane", _text("plane"), "when-direction"),
            _row("Old phase", _text("phase"), "when-amplitude when-direction"),
            _row(duration, _text("duration"), "when-pulse"),
            _row(amplitude, _text("amplitude")),
            slider,
        ]
    )


def _solver() -> Component:
    fields = [_switch("Method", "method", METHODS), _row("Tolerance", _text("tol"))]
    return html.Section(html.Details([html.Summary("Solver"), *fields]))


def _actions() -> Component:
    idle: dict[str, Any] = {"data-state": "idle"}
    return html.Div(
        [
            html.Button("Run", id=ids.RUN, className="primary"),
            html.Button("Cancel", id=ids.CANCEL, disabled=True),
            html.Progress(id=ids.PROGRESS_BAR, value="0", max=1),
            html.P("Ready.", id=ids.STATUS, role="status", **idle),
        ],
        className="actions",
    )


def _text(name: str, **settings: Any) -> Component:
    """Numbers too are text fields, so that a bad one reaches the request and is explained."""
    return dcc.Input(id=ids.field(name), type="text", autoComplete="off", **settings)


def _switch(title: str, name: str, options: dict[str, str]) -> Component:
    choices = dcc.RadioItems(options, id=ids.field(name), inline=True, className="switch")
    return html.Fieldset([html.Legend(title), choices])


def _labelled(title: str, control: Component) -> Component:
    return html.Fieldset([html.Legend(title), control])


def _row(title: Any, control: Component, shown: str = "") -> Component:
    return html.Label([html.Span(title), control], className=f"row {shown}")

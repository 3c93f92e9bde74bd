"""The form on the left. assets/fields.js adds the inputs, and assets/form.js fills them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.parts import attributes, critical_controls, icon_button, menu, switch

KINDS = {"ptc": "Old phase", "amplitude": "Amplitude", "direction": "Direction"}
STIMULI = {"kick": "Kick", "pulse": "Pulse"}
METHODS = {"shooting": "Shooting", "collocation": "Collocation"}


def controls(cards: Mapping[str, Mapping[str, Any]]) -> list[Component]:
    sections = [_model(cards), _reset(), _comparison(), _parameters(), _start(), _solver()]
    return [html.Div(sections, id=ids.FORM, className="form"), _actions()]


def _model(cards: Mapping[str, Mapping[str, Any]]) -> Component:
    titles = {name: card["title"] for name, card in cards.items()}
    chooser = menu("Model", titles, id="field-model", data_field="model")
    tools = [
        html.Button("Edit a copy", id=ids.EDIT_MODEL),
        html.Button("New", id=ids.NEW_MODEL, title="Type or paste a model"),
        html.Button("Upload…", id=ids.UPLOAD, title="An .ode file; or drop one on the page"),
    ]
    return html.Section(
        [
            _captioned("Model", chooser),
            html.Div(tools, className="model-tools"),
            html.P(id=ids.DESCRIPTION, className="help"),
        ]
    )


def _reset() -> Component:
    sweep = icon_button("Play through the amplitudes", "play", id=ids.SWEEP)
    directed = "when-ptc when-amplitude"
    return html.Section(
        [
            _captioned("Stimulus", switch("Stimulus", STIMULI, data_field="stimulus")),
            _captioned("Vary", switch("Vary", KINDS, data_field="kind")),
            _field("amplitude", "Amplitude", extra=[sweep, html.Div(id=ids.MARKS)]),
            *critical_controls(),
            _field("duration", "Duration", "when-pulse"),
            _field("phase", "Old phase", "when-amplitude when-direction"),
            _field("direction", "Direction", directed, hint="A variable, or components as in 1,0"),
            _field("angle", "or its angle (°)", directed, hint="In the plane that is drawn"),
            _field("plane", "Plane", "when-direction", hint="Two variables, as in x,y"),
            html.Datalist(id=ids.VARIABLES),
        ]
    )


def _comparison() -> Component:
    pin = html.Button("Pin this curve to compare", id=ids.PIN)
    return html.Section([pin, html.Ul(id=ids.PINS, className="pins")])


def _parameters() -> Component:
    fields = html.Div(id=ids.PARAMETERS, className="parameters")
    sets = _captioned("Set", menu("Set", {}, id="field-preset", data_field="preset"))
    return html.Section(html.Details([html.Summary("Parameters"), sets, fields], open=True))


def _start() -> Component:
    zero = menu("Phase 0 at the maximum of", {}, id="field-zero", data_field="zero")
    parts = [
        html.Summary("Initial state, phase 0"),
        html.Div(id=ids.INITIAL, className="parameters"),
        _captioned("Phase 0 at the maximum of", zero),
    ]
    return html.Section(html.Details(parts, id=ids.START))


def _solver() -> Component:
    fields = [switch("Method", METHODS, data_field="method"), _field("tol", "Tolerance")]
    return html.Section(html.Details([html.Summary("Solver"), *fields]))


def _actions() -> Component:
    return html.Div(
        [
            html.Button("Run", id=ids.RUN, className="primary"),
            html.Button("Cancel", id=ids.CANCEL),
            html.Progress(id=ids.PROGRESS_BAR, max=1, **attributes(aria_label="Progress")),
            html.P(id=ids.STATUS, role="status", **attributes(data_state="idle")),
        ],
        className="actions",
    )


def _captioned(title: str, control: Component) -> Component:
    return html.Div([html.Span(title), control], className="captioned")


def _field(
    name: str, title: str, shown: str = "", hint: str = "", extra: list[Component] | None = None
) -> Component:
    named = attributes(data_field=name, data_label=title)
    return html.Div(extra, className=f"field {shown}", title=hint, **named)

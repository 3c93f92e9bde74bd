"""The dialog in which a model's text is edited. assets/editor/ works it."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.parts import attributes

TEMPLATE = """\
# Type or paste a model here, or drop an .ode, SBML or CellML file on the page.
par mu=1

x' = y
y' = mu*(1 - x^2)*y - x

init x=2, y=0
"""
REMINDERS = {
    "x' = a*x - y^3": "an equation",
    "par a=1, b=2": "parameters",
    "init x=1": "the initial condition",
    "f(v) = exp(-v/b)": "a function",
    "g = f(x)*y": "a named formula",
    "set fast {a=3}": "a set of values",
    "#: title = My cell": "its name in the menu",
    "#: label x = Calcium": "a readable name",
    "#: unit x = mV": "a unit, for labels",
    "#: range a = 0, 5": "a slider's range",
}


def editor_dialog() -> Component:
    close = html.Form(html.Button("Close"), method="dialog")
    tools = [
        html.Label("Name", id=ids.EDITOR_NAME),
        html.Button("Upload…", id=ids.EDITOR_UPLOAD),
        html.Button("Download", id=ids.EDITOR_DOWNLOAD),
        html.Button("Start over", id=ids.EDITOR_RESTART),
        html.Button("Bring back my text", id=ids.EDITOR_RESTORE),
    ]
    verdict = html.Div(
        [html.P(id=ids.EDITOR_STATUS, role="status"), html.Ul(id=ids.EDITOR_PROBLEMS)],
        className="problems",
    )
    use = html.Button("Save and run", id=ids.EDITOR_USE, className="primary", title="Ctrl+Enter")
    return html.Dialog(
        [
            html.Header([html.H2("Model editor"), *tools, close]),
            html.Div(id=ids.EDITOR_CODE, className="code"),
            _reminders(),
            html.Footer([verdict, use]),
        ],
        id=ids.EDITOR,
        className="editor",
        **attributes(aria_label="Model editor"),
    )


def _reminders() -> Component:
    entries = [part for code, what in REMINDERS.items() for part in (html.Dt(code), html.Dd(what))]
    kept = "Saved models stay on this server. Anyone who has the link can read them."
    return html.Div(
        [html.H3("XPPAUT's .ode format"), html.Dl(entries), html.P(kept, className="help")],
        className="reminders",
    )

"""What the page is for. It stands in the help, and fills the wait for the first curve."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.form.equations import equations_view
from layouts.parts import Children, Props, attributes
from layouts.state import Page
from layouts.tour import tour_button

MANUAL = "manual/README.md"  # relative, so that it holds behind a path prefix
PARAGRAPHS = (
    "Neurons, heart cells and body clocks are oscillators. A brief stimulus knocks one off its "
    "cycle. It soon returns, but early or late, and it keeps that shift: its phase has been reset.",
    "The shift depends on the phase at which the stimulus comes. The phase transition curve (PTC) "
    "gives the new phase for each old one, and the phase response curve (PRC) their difference.",
    "Choose a model and a stimulus, and both curves are computed from the model's equations. Then "
    "point at any view: all of them show that one reset.",
)
CITATION = (
    "The method is that of P. Langfield, B. Krauskopf and H. M. Osinga, “A continuation approach "
    "to computing phase resetting curves” (2020). Please cite it with any results."
)
HINTS = {
    "Examples": "run from a first curve to the inside of the solver.",
    "The ? of a view": "names its lines and markers. Badges and switches explain themselves when "
    "you point at them, tap them or tab to them.",
    "Drag in a view": "to zoom or turn it, and double-click to zoom out.",
    "← and →": "walk along the curve, with Shift by ten points.",
    "Present": "shows up to three views, large. Arrows or a clicker then step through the lessons.",
}


def help_button() -> Component:
    return html.Button("Help", id=ids.HELP, **attributes(aria_haspopup="dialog"))


def help_dialog() -> Component:
    close = html.Form(html.Button("Close"), method="dialog")
    hints = html.Ul([html.Li([html.B(what), f" {does}"]) for what, does in HINTS.items()])
    body = html.Div([*map(html.P, PARAGRAPHS), hints, *_further()], className="introduction")
    heading = html.Header([html.H2("What this page shows"), close])
    return html.Dialog([heading, body], id=ids.HELP_DIALOG, **attributes(aria_label="Help"))


def waiting_card() -> Component:
    """The style sheet shows it only if the first curve is slow to come."""
    words = [html.H2("While the first curve is computed"), *map(html.P, PARAGRAPHS), *_further()]
    parts = [
        html.Div(words, className="introduction"),
        html.Div(id=ids.WAITING_MODEL, className="introduction"),
    ]
    named = attributes(aria_label="Introduction")
    return html.Section(parts, ids.WAITING, className="card", tabIndex=0, **named)


def waiting_props(page: Page) -> Props:
    """MathJax is large, so the equations come only once the wait has proved long."""
    is_waiting, form = not (page.shown or page.no_cycle or page.refusal), page.form
    model = form["model"] if is_waiting and page.has_waited and not form.is_unread else None
    equations = Children(model, [equations_view(form.card, form.values)] if model else [])
    return {ids.WAITING: {"hidden": not is_waiting}, ids.WAITING_MODEL: {"children": equations}}


def _further() -> list[Component]:
    manual = html.A("Read the manual", href=MANUAL, target="_blank", className="button")
    return [html.Div([tour_button(), manual], className="row"), html.P(CITATION, className="help")]

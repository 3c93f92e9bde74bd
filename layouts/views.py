"""The five linked views with the selected point under them, and the Method view.

The views are plain elements that assets/views.js draws into. `dcc.Graph` would pass every
streamed batch through Dash's store, and cannot say when a figure is on the screen.
"""

from __future__ import annotations

from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.parts import attributes, critical_controls, icon_button, menu, scrubber, switch
from reset_core.plots.style import VIEW_TITLES

TITLES = VIEW_TITLES | {
    "ptc": "PTC",
    "prc": "PRC",
    "motion": "No stable cycle",
    "method-run": "The continuation run",
    "method-plane": "The segments",
    "method-time": "Reading off the phases",
}
HELP = {
    "phase-plane": "All states on one coloured line, an isochron, end up beating in step.",
    "torus": "Phases wrap round: old ones about the ring, new ones through the hole.",
    "ptc": "Phase transition: where in its cycle a reset puts the oscillator. Dashed: no reset.",
    "prc": "Phase response: above 0 beats come early, below 0 late. Dotted: linear theory.",
    "surface-map": "Each row is a PTC, and its colour the new phase. Blank: no return to the "
    "cycle. Grey: not computed. Click to select a reset.",
    "surface-space": "Torn at gaps, cliffs and singular points.",
    "iprc": "The shift per unit of a very weak kick in each variable: the gradient Z of the phase.",
    "trace": "The lag that remains is the phase shift.",
    "motion": "",
    "method-run": "Each point of this curve is one solution of the boundary value problem.",
    "method-plane": "The reset orbit u must end on the straight isochron at the head of g.",
    "method-time": "Both run along the cycle to phase 0: w from the new phase, wᵤ from the old.",
}
# In place of those, when it is the amplitude or the direction that varies.
OTHER_TITLES = {"ptc": "New phase", "prc": "Phase shift"}
OTHER_HELP = {"torus": "What varies runs once about the ring, and the new phase through the hole."}
KEYED = ("phase-plane", "trace", "surface-map", "method-plane", "method-time")
ISOCHRON_COUNTS = {"0": "No isochrons", **{str(n): f"{n} isochrons" for n in (10, 20, 50, 100)}}
PTC_VARIANTS = {"wrapped": "Wrapped", "lifted": "Lifted", "arclength": "Arclength"}
BOUNDS = {"small": "Accurate", "paper": "Large η"}
RUNS = {"amplitude": "1. In amplitude", "phase": "2. In old phase"}


def linked_views() -> Component:
    plane_tools = [
        html.Span(id=ids.ISOCHRON_STATUS, className="aside"),
        html.Span(id=ids.AXES, className="axes"),
        menu("Isochrons", ISOCHRON_COUNTS, data_option="isochrons"),
    ]
    return html.Div(
        [
            _view("phase-plane", *plane_tools),
            _view(
                "torus", switch("On the torus", {"ptc": "PTC", "prc": "PRC"}, data_option="torus")
            ),
            _view("ptc", switch("How the PTC is drawn", PTC_VARIANTS, data_option="ptc")),
            _view("prc"),
            _view("trace", html.Span(id=ids.ORBIT_STATUS, className="aside")),
            *_surface_views(),
            _view("iprc", html.Span(id=ids.IPRC_STATUS, className="aside"), _sheet_menu()),
            _results(),
        ],
        id=ids.VIEWS,
        className="views linked",
    )


def method_views() -> Component:
    walk = [
        icon_button("Play the run", "play", id=ids.METHOD_PLAY),
        scrubber(ids.METHOD_SCRUBBER, "Along the run"),
        html.P(id=ids.METHOD_READOUT, className="readout"),
    ]
    choices = [
        switch("Continuation run", RUNS, data_option="run"),
        switch("Bound on η", BOUNDS, data_option="eta"),
        html.P(id=ids.METHOD_STATUS, className="help", role="status"),
    ]
    rows = [html.Div(walk, className="walk"), html.Div(choices, className="summary")]
    footer = html.Footer(rows, className="card")
    views = [_view(name) for name in ("method-run", "method-plane", "method-time")]
    return html.Div([*views, footer], id=ids.METHOD, className="views method")


def motion_view() -> Component:
    return html.Div(_view("motion", _sheet_menu()), className="views motion")


def _sheet_menu() -> Component:
    return menu("Variables shown", {})


def _surface_views() -> list[Component]:
    tools = [
        html.Span(id=ids.SURFACE_STATUS, className="aside", role="status"),
        html.Label("up to", id=ids.SURFACE_TO, title="The largest amplitude"),
    ]
    start = html.Div(
        [html.P(id=ids.SURFACE_TROUBLE), html.Button("Compute the surface", className="primary")],
        id=ids.SURFACE_START,
    )
    heading = html.Header(html.H2(TITLES["critical"]))
    return [
        _view("surface-map", *tools, over=start),
        _view("surface-space"),
        html.Section(
            [heading, *critical_controls(), html.Ul(id=ids.CRITICAL_LIST)],
            className="card view",
            **attributes(data_view="critical"),
        ),
    ]


def _view(name: str, *tools: Component, over: Component | None = None) -> Component:
    enlarge = icon_button(f"Enlarge: {TITLES[name]}", "enlarge", data_enlarges=name)
    described = attributes(aria_label=TITLES[name], aria_describedby=f"{name}-help")
    return html.Section(
        [
            html.Header([html.H2(TITLES[name], **_otherwise(OTHER_TITLES, name)), *tools, enlarge]),
            html.P(HELP[name], className="help", id=f"{name}-help", **_otherwise(OTHER_HELP, name)),
            html.Div(id=name, className="graph", role="figure", **described),
            over,
            html.Ul(className="key") if name in KEYED else None,
        ],
        className="card view",
        **attributes(data_view=name),
    )


def _otherwise(texts: dict[str, str], name: str) -> dict[str, Any]:
    return attributes(data_otherwise=texts[name]) if name in texts else {}


def _results() -> Component:
    walk = [
        icon_button("Play along the curve", "play", id=ids.PLAY),
        scrubber(ids.SCRUBBER, "Along the curve"),
        html.P(id=ids.READOUT, className="readout"),
        html.Button("Next extremum", id=ids.NEXT_EXTREMUM, title="Show the isochron it touches"),
    ]
    summary = [
        html.Ul(id=ids.SUMMARY, className="facts"),
        html.Span(id=ids.VERDICT, role="status"),
        html.Button("Verify", id=ids.VERIFY, title="Run both solvers and compare their curves"),
    ]
    return html.Footer(
        [
            html.Div(walk, className="walk"),
            html.Div(summary, className="summary"),
            html.Ul(id=ids.NOTES, className="notes"),
        ],
        className="card",
    )

"""The Method tab: the boundary value problem's segments, which assets/views/method.mjs draws."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.parts import Props, icon_button, progress_line, scrubber, switch
from layouts.state import CHOICES, Page
from layouts.tabs.base import Bar, Grid, TabLayout, View
from layouts.units import phase_units
from reset_core.stimulus.units import PhaseUnits

ALWAYS_PTC = "These runs are for the PTC, so the form's old phase plays no part."
ALWAYS_TURNS = "Phases here are the method's own unknowns, in turns."
ROUGH = "η may reach 0.2 here, so that it can be seen; the phases are then only rough."


def _bar() -> list[Component]:
    walk = [
        icon_button("Play the run", "play", id=ids.METHOD_PLAY),
        scrubber(ids.METHOD_SCRUBBER, "Along the run"),
        html.P(id=ids.METHOD_READOUT, className="readout"),
    ]
    choices = [
        switch("Continuation run", "view.run", CHOICES["run"]),
        switch("Bound on η", "view.eta", CHOICES["eta"]),
        progress_line("method"),
        html.P(id=ids.METHOD_STATUS, className="help news", role="status"),
        html.P(id=ids.METHOD_REMARKS, className="help"),
    ]
    return [html.Div(walk, className="walk"), html.Div(choices, className="summary")]


def _props(page: Page) -> Props:
    applies = {
        ALWAYS_PTC: page.form["kind"] != "ptc",
        ROUGH: page.options["eta"] == "paper",
        ALWAYS_TURNS: phase_units(page.options) != PhaseUnits(),
    }
    return {ids.METHOD_REMARKS: {"children": " ".join(filter(applies.get, applies))}}


VIEWS = {
    "method-run": View(
        "The continuation run",
        "Each point of this curve is one solution of the boundary value problem.",
    ),
    "method-plane": View(
        "The segments",
        "The reset orbit u must end on the straight isochron at the head of g.",
        key=True,
        overlays=lambda: [html.P(id=ids.METHOD_UNSUITED, role="status")],
    ),
    "method-time": View(
        "Reading off the phases",
        "Both run along the cycle to phase 0: w from the new phase, wᵤ from the old.",
        key=True,
    ),
}

GRID = Grid(
    ("method-plane method-run", "method-plane method-time"),
    widths=(1.35, 1),
    bar=ids.METHOD_BAR,
    presented=("method-plane", "method-run"),
)
LAYOUT = TabLayout(
    "method",
    "Method",
    "How the solver finds the curve.",
    grids={"method": GRID},
    views=VIEWS,
    bars={ids.METHOD_BAR: Bar("The place in the run", _bar)},
    props=_props,
)

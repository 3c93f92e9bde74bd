"""The Surface tab: the PTCs of all amplitudes, and the critical amplitudes among them."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.captions import model_phrase, stimulus_words
from layouts.parts import Props, attributes, critical_controls, text_box
from layouts.state import Page
from layouts.tabs.base import Grid, TabLayout, View
from reset_core.analyses.critical.report import MARKERS
from reset_core.analyses.critical.result import CriticalPoint
from reset_core.analyses.registry import VIEW_TITLES
from reset_core.forms.text import rounded, written
from reset_core.plotting.legends import Caption
from reset_core.stimulus.units import Unit

DIGITS = 9  # of an amplitude that a click goes to


def critical_mark(point: CriticalPoint, unit: Unit) -> Component:
    """It stands under the amplitude's slider."""
    return _button(point, unit)


def critical_entry(point: CriticalPoint, unit: Unit) -> Component:
    change = point.change.replace("a maximum and a minimum", "two extrema")
    words = MARKERS[point.kind][0] if point.kind == "invertibility" else change
    amplitude = html.B(f"{point.amplitude / unit.factor:#.6g}")
    return html.Li(_button(point, unit, amplitude, html.Span(words)))


def _button(point: CriticalPoint, unit: Unit, *children: Component) -> Component:
    """As a Dash input, it would call Python whenever its list is built again."""
    amplitude = point.amplitude / unit.factor
    title = f"{MARKERS[point.kind][0]} at {amplitude:.6g}: {point.change}"
    target = [written(rounded(amplitude, DIGITS)), written(point.theta_old % 1)]
    label = {} if children else {"aria_label": title}  # speech input goes by the words on show
    return html.Button(
        list(children),
        value=",".join(target),
        className=f"critical {point.kind}",
        style={"--amplitude": amplitude},
        **attributes(data_action="go", title=title, **label),
    )


def _map_tools() -> list[Component]:
    to = html.Label(["up to", text_box("view.to")], className="to", title="Largest amplitude")
    return [html.Span(id=ids.SURFACE_STATUS, className="aside", role="status"), to]


def _start() -> list[Component]:
    start = html.Button("Compute the surface", id=ids.action("surface"), className="primary")
    return [html.Div([html.P(id=ids.SURFACE_TROUBLE), start], ids.SURFACE_START, className="start")]


def _critical_list() -> list[Component]:
    heading = html.Header(html.H2(VIEW_TITLES["critical"]))
    return [heading, *critical_controls("surface"), html.Ul(id=ids.CRITICAL_LIST)]


def _props(page: Page) -> Props:
    return {ids.field("view.to"): {"value": written(to) if (to := page.largest_amplitude) else ""}}


def _captions(page: Page) -> dict[str, Caption]:
    shape = stimulus_words(page.form.changed(kind="ptc", amplitude=""))
    return {"surface": Caption(model_phrase(page.form), shape)}


VIEWS = {
    "surface-map": View(
        VIEW_TITLES["surface-map"],
        "Each row is a PTC, and its colour the new phase. Blank: no return to the cycle. "
        "Grey: not computed. Click to select a reset.",
        job="surface",
        key=True,
        tools=_map_tools,
        overlays=_start,
    ),
    "surface-space": View(
        VIEW_TITLES["surface-space"],
        "Torn at gaps, jumps and singular points. The top joins the bottom.",
        job="surface",
        spatial=True,
    ),
}

GRID = Grid(
    ("surface-map surface-space critical", "surface-map ptc phase-plane"),
    widths=(1.4, 1.1, 1),
    heights=(1.1, 1),
    presented=("surface-map", "ptc"),
)
LAYOUT = TabLayout(
    "surface",
    "Surface",
    "The PTCs of all amplitudes at once, and where their shape changes.",
    grids={"surface": GRID},
    views=VIEWS,
    cards={"critical": _critical_list},
    stores=(
        ids.CRITICAL_LISTED,
        ids.REFINING,
        ids.SURFACE_DRAWN,
        ids.SURFACE_ROWS,
        ids.SURFACE_COVERED,
    ),
    props=_props,
    captions=_captions,
)

"""The cards and the bars of all tabs, and the grid that shows some of them."""

from __future__ import annotations

from dash import dcc, html
from dash.development.base_component import Component

from layouts import ids
from layouts.introduction import waiting_card
from layouts.parts import Props, attributes, icon_button
from layouts.presentation import shown_grid
from layouts.state import CHOICES, Page
from layouts.tabs.base import Grid, TabLayouts, View, all_bars, all_views
from layouts.tour import STEPS
from reset_core.plotting.style import GRAPH_CONFIG

NO_WEBGL = "This view needs WebGL, which this browser does not offer. The others work."


def graph_config(spatial: bool) -> dict[str, object]:
    tools = ["resetCameraDefault3d"] if spatial else ["zoom2d", "pan2d", "autoScale2d"]
    quiet = {"displayModeBar": "hover", "showTips": False, "responsive": False}
    return GRAPH_CONFIG | quiet | {"doubleClick": "autosize", "modeBarButtons": [tools]}


def views(tabs: TabLayouts) -> Component:
    bars = all_bars(tabs)
    cards = [
        *(_view(name, view) for name, view in all_views(tabs).items()),
        *(_card(name, parts()) for tab in tabs for name, parts in tab.cards.items()),
        *(html.Footer(bars[name].rows(), name, className="card", hidden=True) for name in bars),
        waiting_card(),
    ]
    return html.Div(cards, id=ids.VIEWS, className="views")


def view_props(page: Page, tabs: TabLayouts) -> Props:
    grid = shown_grid(page, tabs)
    cards, shown = [name for tab in tabs for name in (*tab.views, *tab.cards)], grid.views
    return {
        ids.PAGE: {"data-tab": page.tab, "data-step": page.tour if page.tour in STEPS else ""},
        ids.VIEWS: {"style": {"--grid": _grid_template(grid)}},
        **{ids.part(name, "card"): {"hidden": name not in shown} for name in cards},
        **{bar: {"hidden": bar != grid.bar} for bar in all_bars(tabs)},
        **{ids.choice(f"view.{n}"): {"value": page.options[n]} for n in ("tab", *CHOICES)},
    }


def _grid_template(grid: Grid) -> str:
    rows = [
        f'"{row}" minmax(0, {part}fr)' for row, part in zip(grid.rows, grid.heights, strict=True)
    ]
    rows += [f'"{" ".join(["bar"] * len(grid.widths))}" auto'] if grid.bar else []
    return " ".join([*rows, "/", *(f"minmax(0, {part}fr)" for part in grid.widths)])


def _view(name: str, view: View) -> Component:
    title = html.H2(view.title, id=ids.part(name, "title"))
    explain = html.Button(
        className="icon explain",
        **attributes(aria_label=f"Explain: {view.title}", data_explains=name),
    )
    enlarge = icon_button(f"Enlarge: {view.title}", "enlarge", data_enlarges=name)
    parts = [
        html.Header([title, explain, *view.tools(), enlarge]),
        html.P(view.help, className="help", id=ids.part(name, "help")),
        *view.overlays(),
        _graph(name, view),
        *[html.P(NO_WEBGL, className="absent")] * view.spatial,
        *[html.Ul(className="key")] * view.key,
    ]
    return _card(name, parts)


def _card(name: str, parts: list[Component]) -> Component:
    named = attributes(data_view=name, id=ids.part(name, "card"))
    return html.Section(parts, className="card view", hidden=True, style={"--area": name}, **named)


def _graph(name: str, view: View) -> Component:
    named = attributes(aria_label=view.title, aria_describedby=ids.part(name, "help"))
    if view.job is None:
        return html.Div(id=name, className="graph", role="figure", **named)
    graph = dcc.Graph(ids.graph(name), responsive=True, config=graph_config(view.spatial))  # type: ignore[arg-type]
    named |= attributes(data_job=view.job)
    return html.Div(
        [graph, dcc.Store(ids.figure(name))], name, className="graph", role="figure", **named
    )

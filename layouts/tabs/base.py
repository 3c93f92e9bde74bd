"""How a tab declares its components, and the parts that several tabs use."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.parts import Props, menu, progress_line
from layouts.state import Page
from reset_core.plotting.legends import Caption


class View(NamedTuple):
    """A card with a graph. With a `job`, Python draws it from that job; otherwise a script does.

    A `key` beside it names its lines. A `spatial` view needs WebGL. Its `tools` stand in its
    header, and its `overlays` lie over its help or its graph.
    """

    title: str
    help: str
    job: str | None = None
    key: bool = False
    spatial: bool = False
    tools: Callable[[], list[Component]] = list
    overlays: Callable[[], list[Component]] = list


class Grid(NamedTuple):
    """`rows` name the cards on show, of any tab, with `widths` and `heights` in proportion.

    `bar` is the id of the bar under them. Present begins with the views that are `presented`.
    """

    rows: tuple[str, ...]
    widths: tuple[float, ...] = (1,)
    heights: tuple[float, ...] = (1, 1)
    bar: str | None = ids.SELECTION_BAR
    presented: tuple[str, ...] = ()

    @property
    def views(self) -> set[str]:
        return {view for row in self.rows for view in row.split()}


class Bar(NamedTuple):
    """The `rows` under a grid. Present offers the bar as a control, under its `title`."""

    title: str
    rows: Callable[[], list[Component]]


@dataclass(frozen=True)
class TabLayout:
    """A tab's components. Names and ids are shared by all tabs, so each must be unique.

    With a `title`, the tab is in the toolbar under its `name`, and `hint` explains it there.
    `Page.grid_name` chooses among the `grids`. `cards` have no graph. `props` are those that
    follow the page's state, and `captions` go under exported figures, by the job that draws them.
    """

    name: str
    title: str = ""
    hint: str = ""
    grids: Mapping[str, Grid] = field(default_factory=dict)
    views: Mapping[str, View] = field(default_factory=dict)
    cards: Mapping[str, Callable[[], list[Component]]] = field(default_factory=dict)
    bars: Mapping[str, Bar] = field(default_factory=dict)
    stores: Sequence[ids.ComponentId] = ()
    props: Callable[[Page], Props] = lambda _: {}
    captions: Callable[[Page], dict[str, Caption]] = lambda _: {}


TabLayouts = Sequence[TabLayout]


def tab_titles(tabs: TabLayouts) -> dict[str, str]:
    return {tab.name: tab.title for tab in tabs if tab.title}


def all_grids(tabs: TabLayouts) -> dict[str, Grid]:
    return {name: grid for tab in tabs for name, grid in tab.grids.items()}


def all_views(tabs: TabLayouts) -> dict[str, View]:
    return {name: view for tab in tabs for name, view in tab.views.items()}


def all_bars(tabs: TabLayouts) -> dict[str, Bar]:
    return {name: bar for tab in tabs for name, bar in tab.bars.items()}


def figure_menu(view: str, label: str) -> Component:
    """Chooses among a job's named figures."""
    return html.Div(menu(label, ids.part(view, "sheet"), {}, disabled=True), className="sheets")


def figure_tools(view: str, label: str = "Variables shown") -> list[Component]:
    """For a view whose job has the same name."""
    return [progress_line(view, "aside"), figure_menu(view, label)]

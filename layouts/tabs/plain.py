"""A tab without controls of its own: one job's named figures, with its sentences under them."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.captions import model_phrase
from layouts.parts import items, progress_line
from layouts.tabs.base import Bar, Grid, TabLayout, View, figure_menu
from reset_core.plotting.legends import Caption


def plain_view(name: str) -> str:
    """The name of the tab's view and of its job. The bare name may be another element's id."""
    return f"{name}-result"


def plain_layout(name: str, title: str, hint: str) -> TabLayout:
    view = plain_view(name)
    bar = ids.part(view, "bar")

    def bar_rows() -> list[Component]:
        return [
            progress_line(view),
            html.Ul(id=ids.part(view, "sentences"), className="sentences"),
            html.Ul(id=ids.part(view, "notes"), className="notes"),
        ]

    def tools() -> list[Component]:
        return [figure_menu(view, "Figure shown")]

    return TabLayout(
        name,
        title,
        hint,
        grids={name: Grid((view, view), bar=bar)},
        views={view: View(title, hint, job=view, key=True, tools=tools)},
        bars={bar: Bar("The summary", bar_rows)},
        props=lambda page: {ids.part(view, "notes"): {"children": items(page.notes)}},
        captions=lambda page: {view: Caption(model_phrase(page.form), "")},
    )

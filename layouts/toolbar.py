"""The bar above the views, with the chosen example's lesson."""

from __future__ import annotations

from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.captions import heading
from layouts.examples import EXAMPLES, GROUPS
from layouts.parts import Props, client_action, icon_button, menu, options, switch
from layouts.presentation import presentation_chooser
from layouts.state import Page
from layouts.tabs.base import TabLayouts, tab_titles
from layouts.units import units_control, units_props


def toolbar(tabs: TabLayouts) -> list[Component]:
    tools = [
        menu("Examples", ids.choice("example"), {}),
        icon_button("Previous lesson", "previous for-present", **client_action("step", "-1")),
        icon_button("Next lesson", "next for-present", **client_action("step", "1")),
        switch("What is shown", "view.tab", tab_titles(tabs)),
        units_control(),
        presentation_chooser(),
        html.Button("Copy link", id=ids.COPY_LINK),
        html.Button("Export", id=ids.EXPORT),
        html.Button("Present", id=ids.PRESENT, title="Up to three views, large, for a lecture"),
        icon_button("Dark theme", "theme", id=ids.THEME),
    ]
    return [html.Nav(tools, className="toolbar"), html.P(id=ids.LESSON, className="lesson")]


def toolbar_props(page: Page) -> Props:
    return units_props(page) | {
        ids.choice("example"): {"value": page.example, "options": _examples_menu(page)},
        ids.LESSON: {"children": _lesson(page)},
    }


def _lesson(page: Page) -> str:
    if page.example:
        lesson = EXAMPLES[page.example].lesson  # in Present, → and ← choose another
        return lesson.replace("the arrow keys", "↑ and ↓") if page.options["present"] else lesson
    return page.origin if page.opened or page.loaded_result else ""


def _examples_menu(page: Page) -> list[Any]:
    """Present hides the form, so there the menu says what is on show."""
    unchosen = heading(page.form) if page.options["present"] else "Examples…"
    entries = options({"": unchosen, "tour": "Take the tour"})
    for group, names in GROUPS.items():
        entries.append({"value": f"heading {group}", "label": group, "disabled": True})
        entries += options({name: EXAMPLES[name].title for name in names})
    return entries

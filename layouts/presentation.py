"""The layout that Present and the tour both use: up to three large views, and one control."""

from __future__ import annotations

from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.examples import BAR, EXAMPLES, Example
from layouts.parts import Props, menu, options
from layouts.state import Page
from layouts.tabs.base import Grid, TabLayouts, all_bars, all_grids, all_views
from layouts.tour import STEPS, TourStep
from reset_core.forms.searching import listed_parameters

PLACES = ("First view", "Second view", "Third view")
FIELDS = {"amplitude": "Amplitude", "duration": "Duration", "phase": "Old phase"}
KEYS = "→ and ←, or Page Down and Up, step through the tour or the Examples. ↑ and ↓ move a slider."


def is_presented(page: Page) -> bool:
    return bool(page.options["present"]) or page.tour in STEPS


def shown_grid(page: Page, tabs: TabLayouts) -> Grid:
    """The views on show, in their grid."""
    grid = _full_grid(page, tabs)
    if not (names := presented_views(page, tabs)):
        return grid
    return grid._replace(rows=(" ".join(names),) * 2, widths=(1,) * len(names), heights=(1, 1))


def presented_views(page: Page, tabs: TabLayouts) -> list[str]:
    """The teacher's choice, else the lesson's, else the tab's. Usually there are none."""
    grid, lesson = _full_grid(page, tabs), _lesson(page)
    if not is_presented(page) or page.tab != page.options["tab"]:
        return []
    usual = grid.presented or grid.rows[0].split()
    choices = (page.options["show"].split(","), lesson.views if lesson else (), usual)
    sound = ([name for name in dict.fromkeys(names) if name in grid.views] for names in choices)
    return next(filter(None, sound))[: len(PLACES)]


def presented_control(page: Page, tabs: TabLayouts) -> str:
    """The key of a field of the form, or `BAR`. It too may be chosen, or come with the lesson."""
    lesson, offered = _lesson(page), _controls(page, tabs)
    usual = "amplitude" if _full_grid(page, tabs).bar == ids.SELECTION_BAR else BAR
    wanted = (page.options["control"], lesson.control if lesson else "", usual)
    return next((key for key in wanted if key in offered), BAR)


def presentation_chooser() -> Component:
    menus = {label: ids.choice(f"show.{place}") for place, label in enumerate(PLACES)}
    menus["Control"] = ids.choice("view.control")
    rows = [html.Div([html.Span(label), menu(label, key, {})]) for label, key in menus.items()]
    panel = html.Div([*rows, html.P(KEYS, className="help")], className="card")
    summary = html.Summary("Views", id=ids.PRESENTATION_CHOOSER)
    return html.Details([summary, panel], className="units for-present")


def presentation_props(page: Page, tabs: TabLayouts) -> Props:
    shown, control = presented_views(page, tabs), presented_control(page, tabs)
    offered = _full_grid(page, tabs).views
    titles = {name: view.title for name, view in all_views(tabs).items() if name in offered}
    props: Props = {
        ids.choice("view.control"): {"value": control, "options": options(_controls(page, tabs))}
    }
    for place, name in enumerate([*shown, "", "", ""][: len(PLACES)]):
        none = {"": "None"} if len(shown) > 1 or not name else {}
        props[ids.choice(f"show.{place}")] = {"value": name, "options": options(none | titles)}
    return props


def presentation_state(page: Page, tabs: TabLayouts) -> dict[str, Any]:
    """`Presentation` in assets/teaching/presentation.mjs."""
    step = STEPS.get(page.tour)
    return {
        "control": presented_control(page, tabs) if is_presented(page) else None,
        "step": page.tour if step else "",
        "goal": step.goal if step and not (callable(step.goal) or page.is_task_done) else "",
        "omits": step.omits if step else (),
        "showsIsochron": bool(step and step.shows_isochron),
    }


def _full_grid(page: Page, tabs: TabLayouts) -> Grid:
    return all_grids(tabs)[page.grid_name]


def _lesson(page: Page) -> TourStep | Example | None:
    return STEPS.get(page.tour) or EXAMPLES.get(page.example)


def _controls(page: Page, tabs: TabLayouts) -> dict[str, str]:
    form = page.form
    fields = {key: title for key, title in FIELDS.items() if form.asks_for(key)}
    if form.asks_for("direction") and not form.parameter and "," in form["plane"]:
        fields["angle"] = "Angle"
    names, _ = listed_parameters(form, page.search)
    parameters = {f"set.{name}": form.card["labels"].get(name, name) for name in names}
    bar = all_bars(tabs).get(_full_grid(page, tabs).bar or "")
    return {BAR: bar.title if bar else "None"} | fields | parameters

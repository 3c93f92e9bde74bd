"""The stage: up to three views, large, and one control. Present and the tour both use it."""

from __future__ import annotations

from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.examples import BAR, EXAMPLES, Example
from layouts.parts import Props, menu, options
from layouts.state import Page
from layouts.steps import STEPS, Step
from layouts.tabs import STAND_INS, TABS, VARIANTS, VIEWS, Tab
from reset_core.forms.searching import listed_parameters

PLACES = ("First view", "Second view", "Third view")
FIELDS = {"amplitude": "Amplitude", "duration": "Duration", "phase": "Old phase"}
BARS = {
    ids.SELECTION_BAR: "The point on the curve",
    ids.METHOD_BAR: "The place in the run",
    ids.ENTRAIN_BAR: "The period, or the coupling",
}
KEYS = "→ and ←, or Page Down and Up, step through the tour or the Examples. ↑ and ↓ move a slider."


def is_staged(page: Page) -> bool:
    return bool(page.options["present"]) or page.tour in STEPS


def arrangement(page: Page) -> Tab:
    """The views on show, in their grid."""
    tab = _whole_tab(page)
    if not (names := staged_views(page)):
        return tab
    return tab._replace(rows=(" ".join(names),) * 2, widths=(1,) * len(names), heights=(1, 1))


def staged_views(page: Page) -> list[str]:
    """The teacher's choice, else the lesson's, else the tab's. Off the stage there are none."""
    tab, lesson = _whole_tab(page), _lesson(page)
    if not is_staged(page) or page.layout in STAND_INS:
        return []
    usual = tab.staged or tab.rows[0].split()
    choices = (page.options["show"].split(","), lesson.views if lesson else (), usual)
    sound = ([name for name in dict.fromkeys(names) if name in tab.views] for names in choices)
    return next(filter(None, sound))[: len(PLACES)]


def staged_control(page: Page) -> str:
    """The key of a field of the form, or `BAR`. It too may be chosen, or come with the lesson."""
    lesson, offered = _lesson(page), _controls(page)
    usual = "amplitude" if _whole_tab(page).bar == ids.SELECTION_BAR else BAR
    wanted = (page.options["control"], lesson.control if lesson else "", usual)
    return next((key for key in wanted if key in offered), BAR)


def stage_chooser() -> Component:
    menus = {label: ids.choice(f"show.{place}") for place, label in enumerate(PLACES)}
    menus["Control"] = ids.choice("view.control")
    rows = [html.Div([html.Span(label), menu(label, key, {})]) for label, key in menus.items()]
    panel = html.Div([*rows, html.P(KEYS, className="help")], className="card")
    summary = html.Summary("Views", id=ids.STAGE_CHOOSER)
    return html.Details([summary, panel], className="units for-present")


def stage_props(page: Page) -> Props:
    shown, control = staged_views(page), staged_control(page)
    titles = {name: view.title for name, view in VIEWS.items() if name in _whole_tab(page).views}
    props: Props = {
        ids.choice("view.control"): {"value": control, "options": options(_controls(page))}
    }
    for place, name in enumerate([*shown, "", "", ""][: len(PLACES)]):
        none = {"": "None"} if len(shown) > 1 or not name else {}
        props[ids.choice(f"show.{place}")] = {"value": name, "options": options(none | titles)}
    return props


def stage_brief(page: Page) -> dict[str, Any]:
    """`Stage` in assets/teaching/stage.mjs."""
    step = STEPS.get(page.tour)
    return {
        "control": staged_control(page) if is_staged(page) else None,
        "step": page.tour if step else "",
        "goal": step.goal if step and not (callable(step.goal) or page.is_task_done) else "",
        "omits": step.omits if step else (),
        "showsIsochron": bool(step and step.shows_isochron),
    }


def _whole_tab(page: Page) -> Tab:
    return (TABS | VARIANTS | STAND_INS)[page.layout]


def _lesson(page: Page) -> Step | Example | None:
    return STEPS.get(page.tour) or EXAMPLES.get(page.example)


def _controls(page: Page) -> dict[str, str]:
    form = page.form
    fields = {key: title for key, title in FIELDS.items() if form.asks_for(key)}
    if form.asks_for("direction") and not form.parameter and "," in form["plane"]:
        fields["angle"] = "Angle"
    names, _ = listed_parameters(form, page.search)
    parameters = {f"set.{name}": form.card["labels"].get(name, name) for name in names}
    return {BAR: BARS.get(_whole_tab(page).bar or "", "None")} | fields | parameters

"""The strip above the views that offers the tour, and then leads through its steps."""

from __future__ import annotations

from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.parts import Props, attributes, icon_button, wishing
from layouts.state import TOUR_OFFER, Page
from layouts.steps import STEPS

FIRST_STEP = next(iter(STEPS))
INVITATION = "New here? This page shows how a stimulus shifts a rhythm, depending on when it comes."


def tour_button(**settings: Any) -> Component:
    wish = wishing("tour", FIRST_STEP)
    return html.Button("Take the 3-minute tour", className="primary", **wish, **settings)


def tour_strip() -> Component:
    offer = [html.P(INVITATION), tour_button(), html.Button("Not now", **wishing("tour", ""))]
    parts = [html.Div(offer, ids.TOUR_OFFER), html.Div(_step(), ids.TOUR_STEP)]
    return html.Section(parts, ids.TOUR, hidden=True, **attributes(aria_label="Tour"))


def _step() -> list[Component]:
    heading = [
        html.Span(id=ids.TOUR_PLACE, className="aside"),
        html.H2(id=ids.TOUR_TITLE, tabIndex=-1),
        html.Button("Back", ids.TOUR_BACK, **wishing("step", "-1")),
        html.Button(id=ids.TOUR_NEXT, **wishing("step", "1")),
        icon_button("Leave the tour", "close", **wishing("tour", "")),
    ]
    task = [
        html.Button(id=ids.TOUR_WATCH, className="primary", **attributes(aria_pressed="false")),
        html.P(id=ids.TOUR_TASK, role="status"),
        html.P(id=ids.TOUR_PHASES, className="readout"),
    ]
    return [html.Header(heading), html.P(id=ids.TOUR_LESSON), html.Div(task, className="task")]


def tour_props(page: Page) -> Props:
    name = page.tour if page.tour in STEPS else FIRST_STEP
    step, place = STEPS[name], list(STEPS).index(name) + 1
    is_done = step.goal(page) if callable(step.goal) else page.is_task_done
    return {
        ids.TOUR: {"hidden": not page.tour},
        ids.TOUR_OFFER: {"hidden": page.tour != TOUR_OFFER},
        ids.TOUR_STEP: {"hidden": page.tour not in STEPS},
        ids.TOUR_PLACE: {"children": f"{place} of {len(STEPS)}"},
        ids.TOUR_TITLE: {"children": step.title},
        ids.TOUR_LESSON: {"children": step.lesson},
        ids.TOUR_WATCH: {"children": step.button, "hidden": not step.button},
        ids.TOUR_TASK: {
            "children": step.outcome if is_done else step.task,
            "className": "done" if is_done else "",
        },
        ids.TOUR_BACK: {"disabled": place == 1},
        ids.TOUR_NEXT: {
            "children": "Finish" if place == len(STEPS) else "Next",
            "className": "primary" if is_done else "",
        },
    }

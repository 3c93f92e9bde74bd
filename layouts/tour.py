"""The tour's steps, and the strip above the views that leads through them.

Like an example, each step is a URL, so all that it shows is computed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.examples import BAR
from layouts.parts import Props, attributes, client_action, icon_button
from layouts.state import TOUR_OFFER, Page


class TourStep(NamedTuple):
    """A `lesson`, the one `task` that it sets, and the `outcome` that is told once that is done.

    Only the browser sees the `goal` "watched" (the animation has ended), "moved" (another point is
    held) or "locked" (the verdict is 1:1). A `button` starts the animation. The views leave out the
    lines and marks in `omits`.
    """

    title: str
    query: str
    lesson: str
    task: str
    outcome: str
    goal: Literal["watched", "moved", "locked"] | Callable[[Page], bool]
    views: tuple[str, ...]
    control: str = BAR
    button: str = ""
    omits: tuple[str, ...] = ()
    shows_isochron: bool = False  # that of the point which the user chooses


_CLOCK = "model=stuart-landau&direction=x&amplitude=0.6"
_PLAIN = f"{_CLOCK}&view.point=0.6&view.isochrons=0"
_ISOCHRON_MARKS = ("after", "in step with it")
_ALL_RESETS = ("perturbed cycle", *_ISOCHRON_MARKS)
_ONE_RESET = ("kick", "before", "selected", "orbit", "old phase", "just reset", "its orbit")

STEPS = {
    "rhythm": TourStep(
        "A rhythm and its phase",
        _PLAIN,
        "A heart cell, a neuron and a body clock all repeat themselves, like this simple "
        "oscillator. Its state goes round a loop, the cycle. Its phase is the share of the period "
        "that has passed since the last peak.",
        "Start the clock, and follow the dot in both views.",
        "One period is one beat: the phase runs from 0 to 1, and begins again.",
        "watched",
        ("phase-plane", "trace"),
        button="Start the clock",
        omits=(*_ALL_RESETS, *_ONE_RESET, "with the reset", "reset runner"),
    ),
    "kick": TourStep(
        "One kick",
        _PLAIN,
        "Two copies start together. Just past half way, one of them is kicked to the right, off "
        "the cycle, and the other is left alone.",
        "Give the kick, and see whether the two meet again.",
        "The green one returns to the cycle, but stays out of step: its phase has been reset.",
        "watched",
        ("phase-plane", "trace"),
        button="Give the kick",
        omits=_ALL_RESETS,
    ),
    "curve": TourStep(
        "Every phase gives the PTC",
        _PLAIN,
        "The same kick has another effect at another moment. The phase transition curve, or PTC, "
        "gives the new phase for every old one. A kick that did nothing would give the diagonal.",
        "Drag the slider under the views, to kick at other phases.",
        "Above the diagonal the kick advances the rhythm, and below it the kick delays it. Phases "
        "wrap round, so the piece at the top left is a delay past 0.",
        "moved",
        ("phase-plane", "ptc", "trace"),
        omits=_ISOCHRON_MARKS,
    ),
    "isochrons": TourStep(
        "Isochrons explain it",
        f"{_CLOCK}&view.point=0.6",
        "States off the cycle have a phase too: all those on one coloured line, an isochron, end "
        "up in step. The kick shifts the whole cycle to the pink loop, and onto other isochrons.",
        "Click somewhere on the pink loop.",
        "The orange isochron joins the pink dot to the cycle: the green ring is the new phase.",
        "moved",
        ("phase-plane", "ptc"),
        shows_isochron=True,
    ),
    "type": TourStep(
        "A stronger kick changes the type",
        f"{_CLOCK}&view.point=0.6&view.to=2",
        "The pink loop surrounds the centre, where all isochrons meet. So it crosses every one of "
        "them, and every new phase can be reached. This is weak resetting, or type 1.",
        "Drag the amplitude up, until the pink loop has left the centre.",
        "Now some isochrons are missed, and the PTC no longer climbs a whole turn: type 0.",
        lambda page: "type 0" in page.facts,
        ("phase-plane", "ptc"),
        control="amplitude",
    ),
    "train": TourStep(
        "Repeated kicks entrain",
        f"{_CLOCK}&view.tab=entrain&view.to=0.7&view.every=7.4&view.window=4.5,8",
        "Now the kick comes again and again, as a pacemaker's pulses or the mornings do. At this "
        "period the rhythm slips past the kicks, which land at ever different phases.",
        "Click inside the wide blue tongue marked 1:1.",
        "In that tongue each kick makes up the difference of the periods, so the rhythm locks.",
        "locked",
        ("tongues", "train-trace"),
    ),
}

FIRST_STEP = next(iter(STEPS))
INVITATION = "New here? This page shows how a stimulus shifts a rhythm, depending on when it comes."


def tour_button(**settings: Any) -> Component:
    action = client_action("tour", FIRST_STEP)
    return html.Button("Take the 3-minute tour", className="primary", **action, **settings)


def tour_strip() -> Component:
    offer = [html.P(INVITATION), tour_button(), html.Button("Not now", **client_action("tour", ""))]
    parts = [html.Div(offer, ids.TOUR_OFFER), html.Div(_step(), ids.TOUR_STEP)]
    return html.Section(parts, ids.TOUR, hidden=True, **attributes(aria_label="Tour"))


def _step() -> list[Component]:
    heading = [
        html.Span(id=ids.TOUR_PLACE, className="aside"),
        html.H2(id=ids.TOUR_TITLE, tabIndex=-1),
        html.Button("Back", ids.TOUR_BACK, **client_action("step", "-1")),
        html.Button(id=ids.TOUR_NEXT, **client_action("step", "1")),
        icon_button("Leave the tour", "close", **client_action("tour", "")),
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

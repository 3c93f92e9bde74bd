"""The tour's steps. Like an example, each is an address, so all that it shows is computed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple

from layouts.examples import BAR
from layouts.state import Page


class Step(NamedTuple):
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
    "rhythm": Step(
        "A rhythm and its phase",
        _PLAIN,
        "A heart cell, a neuron and a body clock all repeat themselves, like this simple "
        "oscillator. Its state goes round a loop, the cycle. Its phase is the share of the period "
        "that has passed since the last peak.",
        "Start the clock, and follow the dot in both views.",
        "One lap is one beat: the phase runs from 0 to 1, and begins again.",
        "watched",
        ("phase-plane", "trace"),
        button="Start the clock",
        omits=(*_ALL_RESETS, *_ONE_RESET, "with the reset", "reset runner"),
    ),
    "kick": Step(
        "One kick",
        _PLAIN,
        "Two copies start together. Just past half a lap, one of them is kicked to the right, off "
        "the cycle, and the other is left alone.",
        "Give the kick, and see whether the two meet again.",
        "The green one returns to the cycle, but stays out of step: its phase has been reset.",
        "watched",
        ("phase-plane", "trace"),
        button="Give the kick",
        omits=_ALL_RESETS,
    ),
    "curve": Step(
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
    "isochrons": Step(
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
    "type": Step(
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
    "train": Step(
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

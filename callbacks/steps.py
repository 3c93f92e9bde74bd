"""A job's events as steps for the page. Each `do` names a function of `STEPS` in assets/job.js."""

from __future__ import annotations

from functools import singledispatch
from typing import Any

from reset_core.jobs.events import CurveStart, Notes, Points, Result
from reset_core.phase.curve import Curve
from reset_core.plots.curves import curve_figures, empty_figures, point_coordinates
from reset_core.plots.states import portrait_figures
from reset_core.plots.summary import curve_facts, gap_sentences

Step = dict[str, Any]


@singledispatch
def drawing_steps(event: object) -> list[Step]:
    raise TypeError(f"The page cannot show a {type(event).__name__}.")


@drawing_steps.register
def _notes(event: Notes) -> list[Step]:
    return [{"do": "note", "sentences": event.sentences}]


@drawing_steps.register
def _curve_start(event: CurveStart) -> list[Step]:
    figures = empty_figures(event.sweep) | portrait_figures(event.portrait)
    return [{"do": "show", "figures": figures}]


@drawing_steps.register
def _points(event: Points) -> list[Step]:
    return [{"do": "extend", "uid": "curve", "views": point_coordinates(event.sweep, event.points)}]


@drawing_steps.register
def _result(event: Result) -> list[Step]:
    steps = [{"do": "note", "sentences": event.notes}, *drawing_steps(event.value)]
    if event.portrait is not None:
        steps.append({"do": "show", "figures": portrait_figures(event.portrait)})
    return steps


@drawing_steps.register
def _curve(curve: Curve) -> list[Step]:
    return [
        {"do": "show", "figures": curve_figures(curve)},
        {"do": "summarise", "facts": curve_facts(curve)},
        {"do": "note", "sentences": gap_sentences(curve)},
    ]

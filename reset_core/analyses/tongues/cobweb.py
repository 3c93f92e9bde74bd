"""A train of stimuli as the circle map sees it: the cobweb on the PTC, and on the torus.

A layout's `meta.stimuli` gives the place of each stimulus, so that the page can link the views.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reset_core.analyses.curves.figures import curve_figures
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.tongues.prediction import Prediction
from reset_core.arrays import Array
from reset_core.plotting import colours, style
from reset_core.plotting.line_breaks import wrap_line
from reset_core.plotting.style import Figure, Trace, numbers
from reset_core.plotting.torus import torus_coordinates

USUAL_STEPS = 80  # of a cobweb; more would hide the curve, unless they creep towards a pattern
MOST_STEPS = 400
EYE = {"x": -1.2, "y": -0.8, "z": 1.3}  # further off than usual, for a narrow view


def cobweb_figure(
    curve: Curve, prediction: Prediction, true_phases: Sequence[float] = ()
) -> Figure:
    """The stimulus leads up to the PTC, and the wait across to the line θ_new = θ_old − τ/T.

    The `true_phases` of the full model's pattern stand on that line.
    """
    figure, turns = curve_figures(curve)["ptc"], prediction.every / prediction.period
    steps = min(max(USUAL_STEPS, prediction.settling or 0), MOST_STEPS)
    old, new = _visits(prediction, steps)
    ends = np.array([0.0, 1.0])
    wait = style.line("wait", "wait", colours.MUTED, 1.4, "dash")
    web = style.line("cobweb", "stimuli", colours.HIGHLIGHT, 1.2)
    figure["data"] = [
        wait | _at(*wrap_line(ends, ends - turns % 1)),
        web | _at(*_staircase(prediction.orbit[:steps], turns)),
        *_ptc_traces(figure),
        _unlisted(style.markers("first", "first stimulus", colours.HIGHLIGHT, 8))
        | _at(old[:1], (old[:1] - turns) % 1)
        | {"cliponaxis": False},
    ]
    if prediction.pattern:
        figure["data"].append(_pattern_markers(9) | _at(*_pattern_visits(prediction)))
    if len(true_phases):
        rings = style.markers("true", "full model", colours.ORBIT, 13, "diamond-open")
        figure["data"].append(
            rings | _at(np.array(true_phases), np.subtract(true_phases, turns) % 1)
        )
    figure["layout"]["meta"] |= {"period": curve.period, "stimuli": list(_at(old, new).values())}
    return figure


def train_torus_figure(curve: Curve, prediction: Prediction) -> Figure:
    """Each stimulus is a point of the PTC: its old phase about the ring, its new one through it."""
    figure = curve_figures(curve)["torus"]
    places = torus_coordinates(*_visits(prediction, MOST_STEPS))
    dots = [style.markers("stimuli", "stimuli", colours.HIGHLIGHT, 3) | places]
    if prediction.pattern:
        dots.append(_pattern_markers(6) | torus_coordinates(*_pattern_visits(prediction)))
    figure["data"] = [*_ptc_traces(figure), *(one | {"type": "scatter3d"} for one in dots)]
    figure["layout"]["scene"]["camera"]["eye"] = EYE
    figure["layout"]["meta"] = {"stimuli": list(places.values())}
    return figure


def _ptc_traces(figure: Figure) -> list[Trace]:
    return [_unlisted(one) for one in figure["data"] if one["uid"] not in ("identity", "extrema")]


def _unlisted(trace: Trace) -> Trace:
    return trace | {"showlegend": False}


def _pattern_markers(size: float) -> Trace:
    return style.markers("pattern", "locked", colours.RESET, size)


def _at(x: Array, y: Array) -> Trace:
    return {"x": numbers(x), "y": numbers(y)}


def _visits(prediction: Prediction, most: int) -> tuple[Array, Array]:
    """The old and new phases of the first stimuli. One that falls into a gap has no new phase."""
    old = prediction.orbit[: most + 1]
    new = np.append((old[1:] - prediction.every / prediction.period) % 1, np.nan)
    return old[:most], new[:most]


def _pattern_visits(prediction: Prediction) -> tuple[Array, Array]:
    assert prediction.pattern
    old = np.array(prediction.pattern.sequence)
    return old, (np.roll(old, -1) - prediction.every / prediction.period) % 1


def _staircase(orbit: Array, turns: float) -> tuple[Array, Array]:
    """From the line to the curve and back, for each stimulus."""
    return orbit.repeat(2)[:-1], ((orbit - turns) % 1).repeat(2)[1:]

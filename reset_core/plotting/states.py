"""The cycle and its resets, in the plane of two variables and against time.

A layer is a trace with `columns`, one for each variable, in place of coordinates. The page
projects layers itself, so that choosing other axes needs no request.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reset_core.plotting import colours, style
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.style import Figure, Trace, columns, numbers, plain
from reset_core.stimulus.stimulus import Stimulus

Layer = dict[str, Any]

PERIODS_SHOWN = 3

HEIGHT = 0.22  # of the view
SHADE = "rgba(225, 60, 150, 0.25)"  # suits both themes


def portrait_figures(portrait: Portrait) -> dict[str, Figure]:
    """The figures `phase-plane` and `trace`."""
    return {
        "phase-plane": phase_plane(portrait.labels, state_layers(portrait), best_axes(portrait)),
        "trace": _time_trace(portrait, _traced_variable(portrait)),
    }


def portrait_data(portrait: Portrait) -> dict[str, Any]:
    """All that the page needs to draw those two figures in any variables."""
    resets = portrait.resets
    return {
        "model": portrait.model,
        "variables": portrait.variables,
        "labels": [plain(label) for label in portrait.labels],
        "axes": best_axes(portrait),
        "thinned": portrait.is_thinned,
        "round": is_round(portrait),
        "traced": _traced_variable(portrait),
        "period": portrait.period,
        "scales": numbers(portrait.scales),
        "turning": portrait.turning,
        "periodsShown": PERIODS_SHOWN,
        "phases": numbers(portrait.phases),
        "abscissa": resets and resets.sweep.abscissa,
        "oldPhase": resets and resets.sweep.old_phase(0.0),  # unless that is the abscissa
        "abscissae": resets and numbers(resets.x / portrait.unit.factor),
        "duration": resets and resets.sweep.base.end,
        "waveform": resets and waveform_overlay(resets.sweep.base),
        "layers": state_layers(portrait),
        "planeLayout": phase_plane(portrait.labels, [], best_axes(portrait))["layout"],
        "spaceLayout": _space_layout(),
        "traceFrame": _trace_frame(portrait, _traced_variable(portrait)),
    }


def best_axes(portrait: Portrait) -> tuple[int, int]:
    """The model's usual plane, unless a kick would not show in it."""
    stimulated = _stimulated_variables(portrait)
    if set(stimulated) <= set(portrait.axes):
        return portrait.axes
    across, up, *_ = dict.fromkeys([*stimulated, *portrait.axes])
    return across, up


def is_round(portrait: Portrait) -> bool:
    """Whether the cycle is planar and as wide as it is high, and so looks best to equal scales."""
    ranges = np.nanmax(portrait.states, axis=0) - np.nanmin(portrait.states, axis=0)
    return len(ranges) == 2 and math.isclose(*ranges, rel_tol=0.02)


def _traced_variable(portrait: Portrait) -> int:
    return [*_stimulated_variables(portrait), *portrait.axes][0]


def _stimulated_variables(portrait: Portrait) -> list[int]:
    """The positions of the variables that the stimulus acts on, the most affected first."""
    if portrait.resets is None:
        return []
    sweep = portrait.resets.sweep
    weights = np.abs(sweep.direction) + np.abs(sweep.towards or 0.0)
    return np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)].tolist()


def _cycle_layers(portrait: Portrait) -> list[Layer]:
    leaps = [] if portrait.leaps is None else [portrait.leaps]
    dotted = style.line("leaps", "event", colours.MUTED, 1.5, "dot")
    return [
        style.line("cycle", "cycle", colours.INK) | {"columns": columns(portrait.states)},
        *(dotted | {"columns": columns(states)} for states in leaps),
        style.markers("zero", "phase 0", colours.INK, 8, "square")
        | {"columns": columns(portrait.states[:1])},
    ]


def state_layers(portrait: Portrait) -> list[Layer]:
    if (resets := portrait.resets) is None:
        return _cycle_layers(portrait)
    name = "perturbed cycle" if resets.sweep.abscissa == "theta_old" else "after the reset"
    perturbed = style.line("perturbed", name, colours.RESET) | {"columns": columns(resets.states)}
    return [*_cycle_layers(portrait), perturbed]


def phase_plane(labels: Sequence[str], layers: Sequence[Layer], axes: tuple[int, int]) -> Figure:
    across, up = axes
    return style.figure(
        [_projected(layer, across, up) for layer in layers],
        revision=f"{across} {up}",
        xaxis=style.axis(plain(labels[across])),
        yaxis=style.axis(plain(labels[up])),
        showlegend=True,
    )


def _space_layout() -> dict[str, Any]:
    """For three variables. The page fills in their names."""
    axis = {
        "title": {"font": {"size": 14}},
        **{"gridcolor": colours.GRID, "linecolor": colours.MUTED, "showline": True},
        **{"showspikes": False, "zeroline": False, "tickfont": {"size": 11}, "nticks": 4},
    }
    scene = {f"{name}axis": axis for name in "xyz"} | {
        "camera": {"eye": {"x": 1, "y": -1.9, "z": 0.6}, "center": {"z": -0.25}},
        "aspectratio": {"x": 1.5, "y": 1.1, "z": 0.9},
    }
    frame = style.figure([], "", scene=scene, margin=dict.fromkeys("lrtb", 0), showlegend=True)
    return dict(frame["layout"])


def _projected(layer: Layer, across: int, up: int) -> Trace:
    trace = dict(layer)
    if values := trace.pop("columns", None):
        trace |= {"x": values[across], "y": values[up]}
    return trace


def _trace_frame(portrait: Portrait, variable: int) -> Figure:
    """Against time a reset is upright, as spikes are always drawn. An angle's edges stay open."""
    joined = {"connectgaps": not any(portrait.turning[variable : variable + 1])}
    return style.figure(
        [
            style.line("cycle", "no reset", colours.MUTED, 1.6) | joined,
            style.line("orbit", "with the reset", colours.ORBIT, 2.2) | joined,
        ],
        revision=f"{portrait.model} {variable}",
        xaxis=style.axis(plain(portrait.time_label)),
        yaxis=style.axis(plain(portrait.labels[variable])),
        showlegend=True,
    )


def repeated(portrait: Portrait, variable: int, periods: int) -> Trace:
    """The coordinates of one variable against time, along the cycle from phase 0."""
    phases = np.concatenate([portrait.phases + turn for turn in range(periods)])
    values = np.tile(portrait.states[:, variable], periods)
    return {"x": numbers(portrait.period * phases), "y": numbers(values)}


def _time_trace(portrait: Portrait, variable: int) -> Figure:
    frame = _trace_frame(portrait, variable)
    return frame | {"data": [frame["data"][0] | repeated(portrait, variable, PERIODS_SHOWN)]}


def waveform_overlay(stimulus: Stimulus) -> dict[str, Any] | None:
    """A `trace` with times from the start of the pulse, and an `axis` of its own for it."""
    if not stimulus.duration:
        return None
    times, values = np.array([0, 0, 1, 1]) * stimulus.duration, np.array([0.0, 1, 1, 0])
    if stimulus.waveform:
        times, values = stimulus.waveform.outline()
    x, y = style.columns(np.column_stack([times, values]))
    low, size = float(values.min()), float(np.ptp(values)) or 1.0
    line = style.line("waveform", "pulse", colours.RESET, 1)
    return {
        "trace": line | {"x": x, "y": y, "yaxis": "y2", "fill": "tozeroy", "fillcolor": SHADE},
        "axis": {
            "overlaying": "y",
            "range": [low - 0.05 * size, low + size / HEIGHT],
            "fixedrange": True,
            "visible": False,
        },
    }

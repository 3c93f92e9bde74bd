"""The cycle and its resets, in the plane of two variables and against time."""

from __future__ import annotations

import numpy as np

from reset_core.plots import style
from reset_core.plots.portrait import Portrait
from reset_core.plots.style import Figure, numbers, plain

PERIODS_SHOWN = 2


def portrait_figures(portrait: Portrait) -> dict[str, Figure]:
    """The figures `phase-plane` and `trace`."""
    stimulated = _stimulated_variables(portrait)
    axes = list(portrait.axes)
    if not set(stimulated) <= set(axes):  # a kick would not show in the model's usual plane
        axes = list(dict.fromkeys([*stimulated, *axes]))[:2]
    return {
        "phase-plane": phase_plane(portrait, *axes),
        "trace": time_trace(portrait, [*stimulated, *axes][0]),
    }


def _stimulated_variables(portrait: Portrait) -> list[int]:
    """The positions of the variables that the stimulus acts on, the most affected first."""
    if portrait.resets is None:
        return []
    sweep = portrait.resets.sweep
    weights = np.abs(sweep.direction) + np.abs(sweep.towards or 0.0)
    return np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)].tolist()


def phase_plane(portrait: Portrait, across: int, up: int) -> Figure:
    def projected(states: np.ndarray) -> style.Trace:
        return {"x": numbers(states[:, across]), "y": numbers(states[:, up])}

    traces = [style.line("cycle", "cycle", style.INK) | projected(portrait.states)]
    if (resets := portrait.resets) is not None:
        name = "perturbed cycle" if resets.sweep.abscissa == "theta_old" else "after the reset"
        traces.append(style.line("perturbed", name, style.RESET) | projected(resets.states))
    zero = {"type": "scatter", "uid": "zero", "name": "phase 0", "mode": "markers"}
    traces.append(
        zero | {"marker": {"size": 9, "color": style.INK}} | projected(portrait.states[:1])
    )
    return style.figure(
        traces,
        revision=f"{portrait.model} {across} {up}",
        xaxis=style.axis(plain(portrait.labels[across]), autorangeoptions=_padding(traces, "x")),
        yaxis=style.axis(plain(portrait.labels[up])),
        showlegend=True,
    )


def _padding(traces: list[style.Trace], axis: str) -> dict[str, list[float]]:
    """Plotly lets lines touch the frame on the left and right, unless told to include more."""
    values = [value for trace in traces for value in trace[axis] if value is not None]
    margin = 0.04 * (max(values) - min(values))
    return {"include": [min(values) - margin, max(values) + margin]}


def time_trace(portrait: Portrait, variable: int) -> Figure:
    phases = np.concatenate([portrait.phases + turn for turn in range(PERIODS_SHOWN)])
    values = np.tile(portrait.states[:, variable], PERIODS_SHOWN)
    coordinates = {"x": numbers(portrait.period * phases), "y": numbers(values)}
    return style.figure(
        [style.line("cycle", "no reset", style.INK, 2) | coordinates],
        revision=f"{portrait.model} {variable}",
        xaxis=style.axis(plain(portrait.time_label)),
        yaxis=style.axis(plain(portrait.labels[variable])),
    )

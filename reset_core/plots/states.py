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
    across, up = sorted(stimulated[:2])
    return {
        "phase-plane": phase_plane(portrait, across, up),
        "trace": time_trace(portrait, stimulated[0]),
    }


def _stimulated_variables(portrait: Portrait) -> list[int]:
    """The variables' positions, those that the stimulus acts on most coming first."""
    weights = np.zeros(len(portrait.labels))
    if portrait.resets is not None:
        sweep = portrait.resets.sweep
        weights = np.abs(sweep.direction) + np.abs(sweep.towards or 0.0)
    return np.argsort(-weights, kind="stable").tolist()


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
        xaxis=style.axis(plain(portrait.labels[across])),
        yaxis=style.axis(plain(portrait.labels[up])),
        showlegend=True,
    )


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

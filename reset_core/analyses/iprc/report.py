"""The infinitesimal PRC in words and figures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reset_core.analyses.iprc.result import InfinitesimalPRC
from reset_core.arrays import Array
from reset_core.plotting import style
from reset_core.plotting.line_breaks import broken, event_chords
from reset_core.plotting.panels import NamedFigure, panel_figure, panel_figures
from reset_core.plotting.phase_axes import SHIFT, PhaseAxis, phase_axes
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.style import Figure
from reset_core.plotting.thinning import PANEL_NUMBERS, series_rows
from reset_core.plotting.wording import period_phrase
from reset_core.stimulus.units import Unit


def summary(result: InfinitesimalPRC, unit: Unit) -> list[str]:
    return iprc_sentences(result)


def figures(result: InfinitesimalPRC, portrait: Portrait | None) -> dict[str, Figure]:
    return {f"iprc/{n}": one.figure for n, one in enumerate(iprc_figures(result), 1)}


def iprc_figures(result: InfinitesimalPRC, singles: bool = False) -> list[NamedFigure]:
    """With `singles`, a model that needs several figures has one more for each variable."""
    names = [result.request.get("labels", {}).get(name, name) for name in result.names]
    symbols = [f"Z<sub>{style.plain(name)}</sub>" for name in names]
    if result.request["direction"] is not None:
        symbols[-1] = "Z·d"
    titles = [f"{z} ({style.plain(unit)})" for z, unit in zip(symbols, result.units, strict=True)]
    theta, values = _parted_at_events(result)
    named = panel_figures(result.names, titles, "phase θ", theta, values)
    for i, name in enumerate(result.names if singles and len(named) > 1 else ()):
        title = name if names[i] == name else f"{names[i]} ({name})"
        named.append(
            NamedFigure(title, panel_figure([titles[i]], "phase θ", theta, values[:, [i]]))
        )
    for layout in (one.figure["layout"] for one in named):
        held = {"x": PhaseAxis("phase", "phase"), "y": SHIFT}
        axes = {key: held[key[0]] for key in layout if key[1:5] == "axis"}
        layout["meta"] = phase_axes(result.period, **axes)
        layout["annotations"] = [label | {"name": "Z"} for label in layout["annotations"]]
    return named


def _parted_at_events(result: InfinitesimalPRC) -> tuple[Array, Array]:
    """Phase 1 is taken as phase 0, since rounding puts it on either side of an event there."""
    if not result.events:
        return result.theta, result.values
    values = np.vstack([result.values[:-1], result.values[:1]])
    sizes = np.ptp(values, axis=0)
    jumps = event_chords(result.theta, values / np.where(sizes, sizes, 1), result.events)
    return broken(result.theta, values, np.zeros(len(sizes)), jumps)


def iprc_sentences(result: InfinitesimalPRC) -> list[str]:
    ranges = [
        f"{name}: from {values.min():.4g} to {values.max():.4g} {unit}"
        for name, unit, values in zip(result.names, result.units, result.values.T, strict=True)
    ]
    return [f"{period_phrase(result)}, {len(result.theta)} phases", *ranges]


def downsample(result: InfinitesimalPRC) -> InfinitesimalPRC:
    most = PANEL_NUMBERS // (2 * len(result.names))
    if len(result.theta) <= most:
        return result
    rows = series_rows(result.theta, result.values, most)
    return replace(result, theta=result.theta[rows], values=result.values[rows])

"""One small panel for each variable, with a shared abscissa."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from reset_core.arrays import Array
from reset_core.plotting import colours, style
from reset_core.plotting.portrait import Motion
from reset_core.plotting.style import Figure

PANELS_PER_FIGURE = 8
MOST_ROWS = 4
SPACE_ACROSS, SPACE_FOR_TITLE = 0.08, 0.05  # parts of the figure


class NamedFigure(NamedTuple):
    """As many panels as can be read at once; `title` says which."""

    title: str
    figure: Figure


def motion_figures(motion: Motion) -> list[NamedFigure]:
    titles = [style.plain(label) for label in motion.labels]
    return panel_figures(motion.variables, titles, motion.time_label, motion.times, motion.states)


def panel_figures(
    names: Sequence[str], titles: Sequence[str], abscissa: str, x: Array, values: Array
) -> list[NamedFigure]:
    starts = range(0, len(names), PANELS_PER_FIGURE)
    return [
        NamedFigure(
            f"{names[part][0]} … {names[part][-1]}",
            panel_figure(titles[part], style.plain(abscissa), x, values[:, part]),
        )
        for part in (slice(start, start + PANELS_PER_FIGURE) for start in starts)
    ]


def panel_figure(titles: Sequence[str], abscissa: str, x: Array, values: Array) -> Figure:
    across = math.ceil(len(titles) / MOST_ROWS)
    down = math.ceil(len(titles) / across)
    places, traces, labels = style.numbers(x), [], []
    axes: dict[str, Any] = {}
    for index, (title, y) in enumerate(zip(titles, style.columns(values), strict=True)):
        column, row = divmod(index, down)
        suffix = str(index + 1) if index else ""
        left, top = column * (1 + SPACE_ACROSS) / across, 1 - row / down - SPACE_FOR_TITLE
        right = min(left + (1 + SPACE_ACROSS) / across - SPACE_ACROSS, 1)
        is_lowest = row == down - 1 or index == len(titles) - 1
        axes[f"xaxis{suffix}"] = style.axis(
            abscissa if is_lowest else "",
            domain=[left, right],
            anchor=f"y{suffix}",
            matches="x" if index else None,
            showticklabels=is_lowest,
        )
        axes[f"yaxis{suffix}"] = style.axis(
            "", domain=[1 - (row + 1) / down, top], anchor=f"x{suffix}"
        )
        line = style.line(f"panel-{index}", title, colours.CURVE, 2) | {"showlegend": False}
        line["mode"] = "lines" if len(x) > 1 else "markers"
        traces.append(line | {"x": places, "y": y, "xaxis": f"x{suffix}", "yaxis": f"y{suffix}"})
        labels.append(_label(title, left, top))
    return style.figure(traces, revision=f"{titles} {x[-1]}", annotations=labels, **axes)


def _label(text: str, left: float, bottom: float) -> dict[str, Any]:
    corner = {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    return {"text": text, "x": left, "y": bottom, "showarrow": False, **corner}

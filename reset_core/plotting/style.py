"""The parts that all figures share."""

from __future__ import annotations

import html
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reset_core.arrays import Array
from reset_core.plotting.colours import CLEAR, GRID, INK, MUTED, PHASE_SCALE

Figure = dict[str, Any]
Trace = dict[str, Any]
Column = list[float | None]

FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif"
DRAWN_DIGITS = 8

GRAPH_CONFIG = {"displaylogo": False, "showSendToCloud": False, "responsive": True}
LEGEND_BELOW = {"orientation": "h", "x": 0, "yref": "container", "y": 0, "yanchor": "bottom"}


def numbers(values: ArrayLike) -> Column:
    """Values as JSON holds them, with None where a line is broken."""
    array = np.asarray(values, dtype=float)
    column: Column = array.tolist()
    for row in np.flatnonzero(~np.isfinite(array)).tolist():
        column[row] = None
    return column


def columns(states: Array) -> list[Column]:
    """Each variable's values, shortened to the digits that any zoom can tell apart."""
    return [numbers(_shortened(values)) for values in states.T]


def _shortened(values: Array) -> Array:
    finite = values[np.isfinite(values)]
    size = float(np.ptp(finite)) if len(finite) else 0.0
    return values.round(DRAWN_DIGITS - math.floor(math.log10(size))) if size > 1e-99 else values


def plain(text: str) -> str:
    """Users' text, kept from being read as Plotly's markup."""
    return html.escape(text, quote=False)


def line(uid: str, name: str, colour: str, width: float = 2.5, dash: str = "solid") -> Trace:
    """A line without points. The page finds traces by `uid`."""
    return {
        "type": "scatter",
        "uid": uid,
        "name": name,
        "mode": "lines",
        "line": {"color": colour, "width": width, "dash": dash},
        "x": [],
        "y": [],
    }


def markers(uid: str, name: str, colour: str, size: float, symbol: Any = "circle") -> Trace:
    """Markers without points."""
    return {
        "type": "scatter",
        "uid": uid,
        "name": name,
        "mode": "markers",
        "marker": {"color": colour, "size": size, "symbol": symbol},
        "x": [],
        "y": [],
    }


def phase_colours(title: str) -> dict[str, Any]:
    """The cyclic colours, with their bar."""
    bar = {"title": {"text": title, "side": "right"}, "tickvals": [0, 0.5, 1]}
    slim = {"thickness": 9, "outlinewidth": 0, "xpad": 4, "ypad": 0, "x": 1}
    return {"colorscale": PHASE_SCALE, "colorbar": bar | slim}


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 4},
        "gridcolor": GRID,
        "linecolor": MUTED,
        "showline": True,
        "mirror": True,
        "zeroline": False,
        "exponentformat": "power",  # "50µ" or "2B" would read as a unit
        **settings,
    }


def figure(traces: list[Trace], revision: str, **layout: Any) -> Figure:
    """The user's zoom and camera are kept for as long as `revision` stays the same."""
    shared = {
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "margin": {"l": 50, "r": 14, "t": 10, "b": 42},
        "showlegend": False,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hovermode": "closest",
        "uirevision": revision,
    }
    for name, side in (("xaxis", "height"), ("yaxis", "width")):
        if name in layout:  # a tick label at the top must not push one frame below its neighbour
            layout[name]["automargin"] = side
    return {"data": traces, "layout": shared | layout}

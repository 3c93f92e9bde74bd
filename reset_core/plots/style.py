"""Colours and the parts that all figures share."""

from __future__ import annotations

import html
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Figure = dict[str, Any]
Trace = dict[str, Any]

INK = "#1f2937"
MUTED = "#8b95a5"
GRID = "rgba(139, 149, 165, 0.18)"
CURVE = "#2563eb"
RESET = "#ea580c"
GAP = "rgba(220, 38, 38, 0.12)"
SURFACE = "#e8eef9"
SURFACE_SHADE = "#94a9cf"
CLEAR = "rgba(0, 0, 0, 0)"
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif"

GRAPH_CONFIG = {"displaylogo": False, "showSendToCloud": False, "responsive": True}
VIEW_TITLES = {
    "phase-plane": "Phase plane",
    "torus": "On the torus",
    "ptc": "New phase (PTC)",
    "prc": "Phase shift (PRC)",
    "trace": "Time trace",
}


def numbers(values: ArrayLike) -> list[float | None]:
    """Values as JSON holds them, with None where a line is broken."""
    return [v if math.isfinite(v) else None for v in np.asarray(values, dtype=float).tolist()]


def plain(text: str) -> str:
    """Users' text, kept from being read as Plotly's markup."""
    return html.escape(text, quote=False)


def line(uid: str, name: str, colour: str, width: float = 2.5, dash: str = "solid") -> Trace:
    """A line without its coordinates. The page finds traces by `uid`."""
    style = {"color": colour, "width": width, "dash": dash, "simplify": False}
    return {"type": "scatter", "uid": uid, "name": name, "mode": "lines", "line": style}


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 6, "font": {"size": 14}},
        "gridcolor": GRID,
        "linecolor": MUTED,
        "showline": True,
        "mirror": True,
        "zeroline": False,
        "automargin": True,
        **settings,
    }


def figure(traces: list[Trace], revision: str, **layout: Any) -> Figure:
    """The user's zoom and camera are kept for as long as `revision` stays the same."""
    shared = {
        "font": {"family": FONT, "size": 13, "color": INK},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "margin": {"l": 50, "r": 14, "t": 10, "b": 42},
        "showlegend": False,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hovermode": "closest",
        "uirevision": revision,
    }
    return {"data": traces, "layout": shared | layout}

"""What is not yet continued: the outline's dots, which are never joined, on shaded stretches."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from reset_core.analyses.curves.result import Simulated
from reset_core.plotting import colours, style
from reset_core.plotting.style import numbers
from reset_core.plotting.torus import torus_coordinates
from reset_core.stimulus.sweep import Sweep
from reset_core.stimulus.units import Unit

Span = tuple[float, float]

MOST_DOTS, MOST_SPANS = 400, 200


def fewer_dots(dots: Sequence[Simulated]) -> list[Simulated]:
    return list(dots[:: 1 + len(dots) // MOST_DOTS])


def fewer_spans(spans: Sequence[Span]) -> list[Span]:
    """The nearest ones are merged, so that nothing unresolved goes unshaded."""
    if len(spans) <= MOST_SPANS:
        return list(spans)
    starts, ends = np.array(spans).T
    breaks = np.sort(np.argsort(ends[:-1] - starts[1:])[: MOST_SPANS - 1])
    firsts, lasts = starts[np.r_[0, breaks + 1]], ends[np.r_[breaks, len(spans) - 1]]
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))


def outline_layers(
    sweep: Sweep, dots: Sequence[Simulated], spans: Sequence[Span], unit: Unit
) -> dict[str, dict[str, Any]]:
    """For each figure of a curve, the `data` and the `shapes` to add to it."""
    back = [dot for dot in dots if dot.theta_new is not None]
    x, new = np.reshape([dot[:2] for dot in back], (-1, 2)).T
    shift = new - np.array([sweep.old_phase(dot.x) for dot in back])
    marks = style.markers("outline", "simulated", colours.MUTED, 4)
    # The line keeps a stretch in sight that is no wider than a point.
    path = "".join(
        f"M{a / unit.factor:.9g},0H{b / unit.factor:.9g}V1H{a / unit.factor:.9g}Z" for a, b in spans
    )
    shade: dict[str, Any] = {
        "type": "path",
        "path": path,
        "yref": "paper",
        "layer": "below",
        "name": "unresolved",
    }
    shade |= {"fillcolor": colours.UNRESOLVED, "line": {"color": colours.UNRESOLVED, "width": 2}}
    heights = {"ptc": new % 1, "ptc/lifted": new, "prc": (shift + 0.5) % 1 - 0.5}
    layers = {
        name: {
            "data": [marks | {"x": numbers(x / unit.factor), "y": numbers(y.round(6))}],
            "shapes": [shade] * bool(spans),
        }
        for name, y in heights.items()
    }
    in_space = marks | {"type": "scatter3d", "marker": marks["marker"] | {"size": 2.5}}
    for name, y in (("torus", new), ("torus/prc", shift)):
        layers[name] = {"data": [in_space | torus_coordinates(x / sweep.end, y)], "shapes": []}
    return layers

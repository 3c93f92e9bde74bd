"""Pairs of phases as points of a torus in space."""

from __future__ import annotations

import functools
import math

import numpy as np

from reset_core.arrays import Array
from reset_core.plotting import colours, style
from reset_core.plotting.style import Figure, Trace, numbers
from reset_core.plotting.thinning import fair_share

MAJOR_RADIUS = 2.0
MINOR_RADIUS = 0.85
LINE_RADIUS = 1.03 * MINOR_RADIUS  # just off the surface, which would hide parts of a line on it
LONGEST_ARC = 0.06  # in turns; a longer chord would cut through the surface
SPARE_ARCS = 200


def torus_coordinates(around: Array, through: Array) -> Trace:
    """`around` turns about the torus's axis, and `through` turns through its hole."""
    in_space = _on_torus(around, through, LINE_RADIUS)
    return {name: numbers(values.round(5)) for name, values in in_space.items()}


def torus_line(around: Array, through: Array) -> Trace:
    """The same for a line, whose long steps are bent to follow the surface, as when it is thinned.

    That adds about as many points again. Steps that wind too often for this are only begun.
    """
    steps = np.diff([around, through], append=np.nan)
    arcs = np.ceil(np.nan_to_num(np.abs(steps).max(axis=0)) / LONGEST_ARC).clip(1).astype(int)
    if arcs.max(initial=1) == 1:
        return torus_coordinates(around, through)
    share = max(3, fair_share(arcs, 2 * len(arcs) + SPARE_ARCS))
    drawn = np.minimum(arcs, share)
    step = np.arange(len(arcs)).repeat(drawn)
    arc = np.arange(len(step)) - (drawn.cumsum() - drawn)[step]
    part = np.where((arc == share - 1) & (arcs[step] > share), np.nan, arc / arcs[step])
    bent = np.array([around, through])[:, step] + np.nan_to_num(steps)[:, step] * part
    return torus_coordinates(*bent)


def torus_figure(lines: list[Trace]) -> Figure:
    scene = {f"{name}axis": {"visible": False} for name in "xyz"} | {
        "aspectmode": "data",
        "camera": {"eye": {"x": -1.05, "y": -0.7, "z": 1.15}, "center": {"z": -0.15}},
    }
    return style.figure(
        [_surface(), *map(_in_space, lines)],
        revision="torus",
        scene=scene,
        margin=dict.fromkeys("lrtb", 0),
    )


def _on_torus(around: Array, through: Array, radius: float) -> dict[str, Array]:
    distance = MAJOR_RADIUS + radius * np.cos(math.tau * through)
    return {
        "x": distance * np.cos(math.tau * around),
        "y": distance * np.sin(math.tau * around),
        "z": radius * np.sin(math.tau * through),
    }


@functools.cache
def _surface(rings: int = 48, sides: int = 24) -> Trace:
    """A see-through mesh. Plotly's `surface` type shows seams where it hides parts of itself."""
    ring, side = np.divmod(np.arange(rings * sides), sides)
    corners = [
        (ring + along) % rings * sides + (side + across) % sides
        for along, across in ((0, 0), (1, 0), (1, 1), (0, 1))
    ]
    triangles = np.hstack([corners[:3], [corners[0], *corners[2:]]])
    vertices = _on_torus(ring / rings, side / sides, MINOR_RADIUS)
    # See-through triangles are blended in the order given, and the usual view is from above.
    triangles = triangles[:, np.argsort(vertices["z"][triangles].sum(axis=0))]
    return {
        "type": "mesh3d",
        "uid": "surface",
        **{name: values.round(3).tolist() for name, values in vertices.items()},
        **dict(zip("ijk", triangles.tolist(), strict=True)),
        "intensity": vertices["z"].round(3).tolist(),  # shaded by height
        "colorscale": [[0, colours.SURFACE_SHADE], [1, colours.SURFACE]],
        "showscale": False,
        "opacity": 0.4,
        "hoverinfo": "skip",
        "lighting": {"ambient": 1, "diffuse": 0, "specular": 0},
    }


def _in_space(line: Trace) -> Trace:
    return line | {
        "type": "scatter3d",
        "line": line["line"] | {"width": 2.5 * line["line"]["width"]},
    }

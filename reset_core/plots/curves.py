"""A curve of new phases on the flat torus, as a phase shift, and on the torus in space."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from reset_core.arrays import Array
from reset_core.phase.curve import Curve, Extremum, Gap, Point
from reset_core.phase.sweep import Sweep
from reset_core.plots import style
from reset_core.plots.style import Figure, Trace, numbers
from reset_core.plots.wrapping import separated, wrap_line

Piece = tuple[Array, Array]  # abscissae and lifted new phases of a continuous stretch

ABSCISSA_TITLES = {
    "theta_old": "old phase θ<sub>old</sub>",
    "amplitude": "amplitude (model units)",
    "angle": "direction (turns)",
}
MAJOR_RADIUS = 2.0
MINOR_RADIUS = 0.85
LINE_RADIUS = 1.03 * MINOR_RADIUS  # just off the surface, which would hide parts of a line on it


def curve_figures(curve: Curve) -> dict[str, Figure]:
    """The figures `ptc`, `prc` and `torus`."""
    pieces = [(branch.x, branch.theta_new) for branch in curve.branches]
    return _figures(curve.sweep, pieces, curve.extrema, curve.gaps)


def empty_figures(sweep: Sweep) -> dict[str, Figure]:
    """The same figures before the first point."""
    return _figures(sweep, [], [], [])


def point_coordinates(sweep: Sweep, points: Iterable[Point]) -> dict[str, Trace]:
    """What to append to each figure's `curve` trace, to draw points as they are computed."""
    groups = itertools.groupby(points, key=lambda point: point.piece)
    tables = [np.array([(point.x, point.theta_new) for point in group]) for _, group in groups]
    return _coordinates(sweep, [(table[:, 0], table[:, 1]) for table in tables])


def _coordinates(sweep: Sweep, pieces: Sequence[Piece]) -> dict[str, Trace]:
    shifts = [(x, theta_new - _old_phases(sweep, x)) for x, theta_new in pieces]
    around, through = separated([x for x, _ in pieces]), separated([y for _, y in pieces])
    in_space = _on_torus(around / sweep.end, through, LINE_RADIUS)
    return {
        "ptc": _on_square(pieces, bottom=0.0),
        "prc": _on_square(shifts, bottom=-0.5),
        "torus": {name: numbers(values.round(5)) for name, values in in_space.items()},
    }


def _old_phases(sweep: Sweep, x: Array) -> Array:
    return x if sweep.abscissa == "theta_old" else np.full_like(x, sweep.phase)


def _on_square(pieces: Sequence[Piece], bottom: float) -> Trace:
    lines = [wrap_line(x, y, bottom) for x, y in pieces]
    return {
        "x": numbers(separated([x for x, _ in lines])),
        "y": numbers(separated([y for _, y in lines])),
    }


def _on_torus(around: Array, through: Array, radius: float) -> dict[str, Array]:
    """`around` turns about the torus's axis, and `through` turns through its hole."""
    distance = MAJOR_RADIUS + radius * np.cos(math.tau * through)
    return {
        "x": distance * np.cos(math.tau * around),
        "y": distance * np.sin(math.tau * around),
        "z": radius * np.sin(math.tau * through),
    }


def _figures(
    sweep: Sweep, pieces: Sequence[Piece], extrema: Sequence[Extremum], gaps: Sequence[Gap]
) -> dict[str, Figure]:
    x = np.linspace(0, sweep.end, 101)
    unreset = _coordinates(sweep, [(x, _old_phases(sweep, x))])
    drawn = _coordinates(sweep, pieces)
    traces = {
        view: [
            style.line("identity", "no reset", style.MUTED, 1.2, "dash")
            | {"hoverinfo": "skip", **unreset[view]},
            style.line("curve", "reset", style.CURVE, 2) | drawn[view],
        ]
        for view in drawn
    }
    marked = [*traces["ptc"], _extremum_markers(extrema)]
    return {
        "ptc": _square(sweep, marked, gaps, "new phase θ<sub>new</sub>", bottom=0.0),
        "prc": _square(sweep, traces["prc"], gaps, "phase shift Δθ", bottom=-0.5),
        "torus": _torus(traces["torus"]),
    }


def _extremum_markers(extrema: Sequence[Extremum]) -> Trace:
    symbols = ["triangle-up" if e.kind == "max" else "triangle-down" for e in extrema]
    return {
        "type": "scatter",
        "uid": "extrema",
        "name": "extremum",
        "mode": "markers",
        "x": [e.x for e in extrema],
        "y": [e.theta_new % 1 for e in extrema],
        "text": [e.kind for e in extrema],
        "marker": {"symbol": symbols, "size": 8, "color": style.RESET},
    }


def _square(
    sweep: Sweep, traces: list[Trace], gaps: Sequence[Gap], title: str, bottom: float
) -> Figure:
    shading = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": style.GAP}
    return style.figure(
        traces,
        revision=f"{sweep.abscissa} {sweep.end}",
        xaxis=style.axis(ABSCISSA_TITLES[sweep.abscissa], range=[0, sweep.end]),
        yaxis=style.axis(title, range=[bottom, bottom + 1]),
        shapes=[shading | {"x0": gap.start, "x1": gap.end, "line": {"width": 0}} for gap in gaps],
    )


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
        "colorscale": [[0, style.SURFACE_SHADE], [1, style.SURFACE]],
        "showscale": False,
        "opacity": 0.4,
        "hoverinfo": "skip",
        "lighting": {"ambient": 1, "diffuse": 0, "specular": 0},
    }


def _in_space(line: Trace) -> Trace:
    flat = line["line"]
    thicker = {"color": flat["color"], "dash": flat["dash"], "width": 2.5 * flat["width"]}
    return line | {"type": "scatter3d", "line": thicker}


def _torus(lines: list[Trace]) -> Figure:
    scene = {f"{name}axis": {"visible": False} for name in "xyz"} | {
        "aspectmode": "data",
        "camera": {"eye": {"x": -1.05, "y": -0.7, "z": 1.15}, "center": {"z": -0.15}},
    }
    margin = dict.fromkeys("lrtb", 0)
    return style.figure(
        [_surface(), *map(_in_space, lines)], revision="torus", scene=scene, margin=margin
    )

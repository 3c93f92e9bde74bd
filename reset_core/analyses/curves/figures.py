"""A curve of new phases on the flat torus, as a phase shift, and on the torus in space.

A figure named `view/variant` is another way to fill that view.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from reset_core.analyses.curves.excerpts import arclengths, track_of
from reset_core.analyses.curves.outlines import fewer_dots, fewer_spans, outline_layers
from reset_core.analyses.curves.result import Curve, CurveExcerpt, Extremum, Point
from reset_core.arrays import Array
from reset_core.plotting import colours, style
from reset_core.plotting.line_breaks import separated, wrap_line
from reset_core.plotting.phase_axes import (
    LIFTED,
    NEW,
    OLD,
    SHIFT,
    PhaseAxis,
    fit_shifts,
    phase_axes,
)
from reset_core.plotting.portrait import Resets
from reset_core.plotting.style import Figure, Trace, numbers
from reset_core.plotting.torus import torus_coordinates, torus_figure, torus_line
from reset_core.stimulus.sweep import Sweep
from reset_core.stimulus.units import MODEL_UNITS, Unit

Piece = tuple[Array, Array]  # abscissae and lifted new phases of a continuous stretch
Span = tuple[float, float]

NEW_PHASE = "new phase θ<sub>new</sub>"
LIFTED_PHASE = "lifted θ<sub>new</sub>"
OLD_PHASE = "old phase θ<sub>old</sub>"
MOST_SINGLE_GAPS = 20  # more are shaded as one shape
MOST_LABELLED_GAPS = 4
STREAMED_DIGITS = 8  # the result brings them all


def curve_figures(
    curve: Curve, unit: Unit = MODEL_UNITS, resets: Resets | None = None
) -> dict[str, Figure]:
    """The figures `ptc`, `prc` and `torus`, and their variants. `unit` is the abscissa's.

    With the curve's `resets`, the PRC also shows what the linear theory predicts.
    """
    figures = _figures(curve.sweep, _pieces(curve), unit)
    if resets is not None:
        predicted = {"x": numbers(resets.x / unit.factor), "y": numbers(resets.linear)}
        line = style.line("linear", "linear theory", colours.GOLD, 1.8, "dot")
        figures["prc"]["data"].insert(1, line | predicted)
    gaps = [
        (gap.start / unit.factor, gap.end / unit.factor)
        for gap in curve.gaps
        if gap.reason != "jump"
    ]
    for name in ("ptc", "ptc/lifted", "prc"):
        figures[name]["layout"] |= _shading(gaps)
    if len(gaps) < len(curve.gaps):
        _mark_jumps(figures, curve, unit)
    if curve.unresolved:
        _add_outline(figures, curve, unit)
    fit_shifts(figures["prc"], curve.error_estimate)
    x = np.array([extremum.x for extremum in curve.extrema]) / unit.factor
    lifted = np.array([extremum.theta_new for extremum in curve.extrema])
    figures["ptc"]["data"].append(_extremum_markers(curve.extrema, x, lifted % 1))
    figures["ptc/lifted"]["data"].append(_extremum_markers(curve.extrema, x, lifted))
    return figures | {"ptc/arclength": _against_arclength(curve)}


def empty_figures(sweep: Sweep, unit: Unit = MODEL_UNITS) -> dict[str, Figure]:
    """The figures before the first point. There is no arclength until the last one."""
    return _figures(sweep, [], unit)


def point_coordinates(
    sweep: Sweep, points: Iterable[Point], unit: Unit = MODEL_UNITS
) -> dict[str, Trace]:
    """What to append to each figure's `curve` trace, to draw points as they are computed."""
    groups = itertools.groupby(points, key=lambda point: point.piece)
    tables = [np.array([(point.x, point.theta_new) for point in group]) for _, group in groups]
    views = _coordinates(sweep, [(table[:, 0], table[:, 1]) for table in tables], unit)
    across = STREAMED_DIGITS - math.floor(math.log10(sweep.end / unit.factor))
    for name in ("ptc", "ptc/lifted", "prc"):
        for axis, digits in (("x", across), ("y", STREAMED_DIGITS)):
            views[name][axis] = numbers(np.array(views[name][axis], float).round(digits))
    return views


def curve_track(curve: Curve, unit: Unit = MODEL_UNITS) -> dict[str, Any]:
    """The computed points of all branches in one row, for the page to select from.

    An order for an orbit names a point by its number on the whole curve, so an excerpt lists those.
    """
    x, theta_new, lengths, extrema = track_of(curve)
    points = curve.numbers if isinstance(curve, CurveExcerpt) else None
    old = _old_phases(curve.sweep, x)
    return {
        "points": None if points is None else points.tolist(),
        "x": numbers(x / unit.factor),
        "old": numbers(old),
        "new": numbers(theta_new),
        "length": numbers(lengths),
        "torus": torus_coordinates(x / curve.sweep.end, theta_new),
        "torus/prc": torus_coordinates(x / curve.sweep.end, theta_new - old),
        "extrema": [
            {"kind": extremum.kind, "phase": extremum.theta_new % 1, "point": point}
            for extremum, point in zip(curve.extrema, extrema.tolist(), strict=True)
        ],
    }


def wide_gaps(curve: Curve, unit: Unit = MODEL_UNITS) -> list[dict[str, Any]]:
    """Those in which the page can select a reset, to show the orbit that does not return."""
    return [
        {"start": gap.start / unit.factor, "end": gap.end / unit.factor, "reason": gap.reason}
        for gap in curve.gaps
        if not gap.is_point
    ]


def _mark_jumps(figures: dict[str, Figure], curve: Curve, unit: Unit) -> None:
    """A ring on the end of the branch to either side, and no line between them."""
    places = {end for gap in curve.gaps if gap.reason == "jump" for end in gap[:2]}
    places |= {0.0} if (1.0, 1.0, "jump") in (gap[:3] for gap in curve.gaps) else set()
    ends = [
        (one.x[end], one.theta_new[end], one.theta_new[beside].mean())
        for one in curve.branches
        for end, beside in ((0, slice(2)), (-1, slice(-2, None)))
    ]
    x, lifted, near = np.array([end for end in ends if end[0] in places]).reshape(-1, 3).T
    # An end at a whole turn stays on its line's side of the square.
    sheets = np.floor(np.where(np.abs(lifted - lifted.round()) < 1e-6, near, lifted))
    shifts = (lifted - _old_phases(curve.sweep, x) + 0.5) % 1 - 0.5
    for name, y in (("ptc", lifted - sheets), ("ptc/lifted", lifted), ("prc", shifts)):
        rings = style.markers("jumps", "jump", colours.CURVE, 9, "circle-open")
        coordinates = {"x": numbers(x / unit.factor), "y": numbers(y), "cliponaxis": False}
        figures[name]["data"].append(rings | coordinates)


def _add_outline(figures: dict[str, Figure], curve: Curve, unit: Unit) -> None:
    spans = fewer_spans([part[:2] for part in curve.unresolved])
    dots = [dot for dot in fewer_dots(curve.outline) if any(a <= dot.x <= b for a, b in spans)]
    for name, layer in outline_layers(curve.sweep, dots, spans, unit).items():
        figures[name]["data"] += layer["data"]
        if layer["shapes"]:
            figures[name]["layout"]["shapes"] += layer["shapes"]


def _pieces(curve: Curve) -> list[Piece]:
    return [(branch.x, branch.theta_new) for branch in curve.branches]


def _coordinates(sweep: Sweep, pieces: Sequence[Piece], unit: Unit) -> dict[str, Trace]:
    phases = [(x / unit.factor, theta_new) for x, theta_new in pieces]
    shifts = [(x / unit.factor, theta_new - _old_phases(sweep, x)) for x, theta_new in pieces]
    around = separated([x / sweep.end for x, _ in pieces])
    return {
        "ptc": _joined([wrap_line(x, y, 0.0, most=len(x)) for x, y in phases]),
        "ptc/lifted": _joined(phases),
        "prc": _joined([wrap_line(x, y, -0.5, most=len(x)) for x, y in shifts]),
        "torus": torus_line(around, separated([y for _, y in phases])),
        "torus/prc": torus_line(around, separated([y for _, y in shifts])),
    }


def _old_phases(sweep: Sweep, x: Array) -> Array:
    return x if sweep.abscissa == "theta_old" else np.full_like(x, sweep.phase)


def _joined(lines: Sequence[Piece]) -> Trace:
    return {
        "x": numbers(separated([x for x, _ in lines])),
        "y": numbers(separated([y for _, y in lines])),
    }


def _figures(sweep: Sweep, pieces: Sequence[Piece], unit: Unit) -> dict[str, Figure]:
    x = np.linspace(0, sweep.end, 101)
    unreset = _coordinates(sweep, [(x, _old_phases(sweep, x))], unit)
    identity = style.line("identity", "no reset", colours.MUTED, 1.2, "dash") | {
        "hoverinfo": "skip"
    }
    traces = {
        name: [identity | unreset[name], _curve_line() | drawn]
        for name, drawn in _coordinates(sweep, pieces, unit).items()
    }

    def flat(name: str, title: str, held: PhaseAxis, **vertical: Any) -> Figure:
        return style.figure(
            traces[name],
            revision=f"{name} {sweep.abscissa} {unit.name}",
            xaxis=style.axis(_abscissa_title(sweep, unit), range=[0, sweep.end / unit.factor]),
            yaxis=style.axis(title, **vertical),
            meta=phase_axes(xaxis=OLD if sweep.abscissa == "theta_old" else None, yaxis=held),
        )

    return {
        "ptc": flat("ptc", NEW_PHASE, NEW, range=[0, 1]),
        "ptc/lifted": flat("ptc/lifted", LIFTED_PHASE, LIFTED),
        "prc": flat("prc", "phase shift Δθ", SHIFT, range=[-0.5, 0.5]),
        "torus": torus_figure(traces["torus"]),
        "torus/prc": torus_figure(traces["torus/prc"]),
    }


def _curve_line() -> Trace:
    return style.line("curve", "reset", colours.CURVE, 2.2)


def amplitude_title(unit: Unit) -> str:
    return f"amplitude A ({style.plain(unit.name)})" if unit.name else "amplitude A"


def _abscissa_title(sweep: Sweep, unit: Unit) -> str:
    amplitude = amplitude_title(unit)
    titles = {"theta_old": OLD_PHASE, "amplitude": amplitude, "angle": "direction (turns)"}
    return titles[sweep.abscissa]


def _against_arclength(curve: Curve) -> Figure:
    lengths, track = arclengths(curve), track_of(curve)
    lines = [(s, branch.theta_new) for s, branch in zip(lengths, curve.branches, strict=True)]
    places = track.lengths[track.extrema]
    heights = np.array([extremum.theta_new for extremum in curve.extrema])
    breaks = [(before[-1], after[0]) for before, after in itertools.pairwise(lengths)]
    return style.figure(
        [_curve_line() | _joined(lines), _extremum_markers(curve.extrema, places, heights)],
        revision=f"arclength {curve.sweep.abscissa}",
        xaxis=style.axis("arclength L"),
        meta=phase_axes(yaxis=LIFTED),
        yaxis=style.axis(LIFTED_PHASE),
        **_shading(
            [span for span, is_gap in zip(breaks, _gaps_between(curve), strict=True) if is_gap]
        ),
    )


def _gaps_between(curve: Curve) -> list[bool]:
    """For each branch and the next: whether they part at a gap that is more than a jump."""
    jumps = {gap.start for gap in curve.gaps if gap.reason == "jump"}
    return [len(curve.gaps) > len(jumps) and one.x[-1] not in jumps for one in curve.branches[:-1]]


def _extremum_markers(extrema: Sequence[Extremum], x: Array, y: Array) -> Trace:
    symbols = ["triangle-up" if e.kind == "max" else "triangle-down" for e in extrema]
    return style.markers("extrema", "extremum", colours.HIGHLIGHT, 8, symbols) | {
        "x": numbers(x),
        "y": numbers(y),
        "text": [extremum.kind for extremum in extrema],
    }


def _shading(gaps: Sequence[Span]) -> dict[str, Any]:
    """The outline keeps a gap in sight that is no wider than a point."""
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": colours.GAP}
    outline = {"color": colours.GAP, "width": 2}
    label = {"text": "gap", "yref": "paper", "y": 1, "yanchor": "top", "showarrow": False}
    if len(gaps) > MOST_SINGLE_GAPS:
        path = "".join(f"M{start},0H{end}V1H{start}Z" for start, end in gaps)
        whole = {"type": "path", "path": path, "yref": "paper", "fillcolor": colours.GAP}
        return {"shapes": [whole | {"line": outline}], "annotations": []}
    return {
        "shapes": [band | {"x0": start, "x1": end, "line": outline} for start, end in gaps],
        "annotations": [label | {"x": (start + end) / 2} for start, end in gaps]
        * (len(gaps) <= MOST_LABELLED_GAPS),
    }

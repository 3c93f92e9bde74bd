"""The new phase over old phase and amplitude, as a map and in space, with its critical points."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from reset_core.analyses.critical.report import (
    amplitude_chart,
    critical_markers,
    critical_sentences,
    critical_table,
    search_sentences,
)
from reset_core.analyses.curves.figures import NEW_PHASE, amplitude_title
from reset_core.analyses.curves.result import Branch, Curve
from reset_core.analyses.surface.result import (
    GRID_PHASES,
    PAGE_AMPLITUDES,
    Surface,
    on_grid,
    with_drawn_curves,
)
from reset_core.analyses.surface.triangulation import stitched
from reset_core.arrays import Array
from reset_core.plotting import colours, style
from reset_core.plotting.phase_axes import NEW, OLD, phase_axes
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.style import Figure, Trace, numbers
from reset_core.plotting.wording import counted
from reset_core.stimulus.units import MODEL_UNITS, Unit

SURFACE_CURVE_POINTS = 1500


def summary(result: Surface, unit: Unit) -> list[str]:
    return [*surface_sentences(result), *critical_sentences(result.critical, unit)]


def figures(result: Surface, portrait: Portrait | None) -> dict[str, Figure]:
    return surface_figures(result, portrait.unit if portrait else MODEL_UNITS)


def terminal_lines(result: Surface, unit: Unit) -> list[str]:
    return [*surface_sentences(result), *critical_table(result.critical, unit)]


def surface_sentences(result: Surface) -> list[str]:
    return search_sentences(result, counted(len(result.curves), "curve", "curves"))


def surface_figures(
    surface: Surface, unit: Unit = MODEL_UNITS, filling: bool = False
) -> dict[str, Figure]:
    """The figures `surface-map` and `surface-space`.

    Blank is outside the basin, and grey was not computed. While the surface is still `filling`,
    each curve stands for the missing ones beside it.
    """
    count = surface.request.get("count", PAGE_AMPLITUDES)  # a part of the page's surface has none
    spacing = np.inf if filling else surface.request["to"] / (count - 1)
    chart = amplitude_chart(surface, unit, _cells(surface, spacing, unit))
    chart["data"] += critical_markers(surface.critical, unit) if surface.critical else []
    chart["layout"]["showlegend"] = bool(surface.critical)
    return {"surface-map": chart, "surface-space": _in_space(surface, spacing, unit)}


def lifted_rows(surface: Surface) -> Array:
    """Each curve on the grid, to be joined. A gap or a jump takes at least one cell."""
    rows = [
        np.where(_in_gap(curve, surface.theta_old), np.nan, on_grid(curve, surface.theta_old))
        for curve in surface.curves
    ]
    return np.reshape(rows, (-1, len(surface.theta_old)))


def _in_gap(curve: Curve, grid: Array, with_jumps: bool = True) -> Any:
    half = (grid[1] - grid[0]) / 2
    inside = np.zeros(len(grid), bool)
    for gap in curve.gaps:
        if with_jumps or gap.reason != "jump":
            inside |= (grid >= gap.start - half) & (grid <= gap.end + half)
    return inside


def _cells(surface: Surface, spacing: float, unit: Unit) -> list[Trace]:
    """Cells are not blended, as the mean of the phases 0.99 and 0.01 is not 0.5.

    So a jump needs no blank cell, which would say that its resets do not return.
    """
    grid, to = surface.theta_old, surface.request["to"]
    edges, phases, unknown = [0.0], [], []
    reach = surface.amplitudes
    middles = np.concatenate([[0], (reach[1:] + reach[:-1]) / 2, [to]])

    def add(top: float, values: Array, not_computed: Any) -> None:
        edges.append(top)
        phases.append(numbers((values % 1).round(3)))
        unknown.append(np.where(not_computed, 1.0, np.nan))

    def skip_to(top: float) -> None:
        if top > edges[-1] + 1e-9 * to:
            add(top, np.full(len(grid), np.nan), np.ones(len(grid), bool))

    for index, curve in enumerate(surface.curves):
        is_blank = _in_gap(curve, grid, with_jumps=False)
        row = np.where(is_blank, np.nan, on_grid(curve, grid))
        skip_to(max(middles[index], reach[index] - spacing / 2))
        top = min(middles[index + 1], reach[index] + spacing / 2)
        add(top, row, np.isnan(row) & ~_in_gap(curve, grid))
    skip_to(to)
    frame: Trace = {
        "type": "heatmap",
        "x": numbers(grid),
        "y": numbers(np.array(edges) / unit.factor),
    }
    frame |= {"zsmooth": False, "zmin": 0, "zmax": 1, "hoverongaps": False}
    traces = [
        frame
        | {"uid": "phases", "name": NEW.name, "z": phases, "meta": {"bar": NEW.name}}
        | style.phase_colours(NEW_PHASE)
    ]
    if np.isfinite(unknown).any():
        grey = {"colorscale": [[0, colours.MUTED], [1, colours.MUTED]], "showscale": False}
        traces.append(frame | grey | {"uid": "unknown", "z": list(map(numbers, unknown))})
    return traces


def _in_space(surface: Surface, spacing: float, unit: Unit) -> Figure:
    def axis(title: str, end: float) -> dict[str, Any]:
        lines = {"gridcolor": colours.SURFACE_SHADE, "linecolor": colours.MUTED, "showline": True}
        plain = {"showbackground": False, "showspikes": False, "zeroline": False, "nticks": 4}
        fonts = {"title": {"text": title, "font": {"size": 13}}, "tickfont": {"size": 11}}
        return {"range": [0, end], **lines, **plain, **fonts}

    scene = {
        "xaxis": axis("old phase", 1),
        "yaxis": axis(amplitude_title(unit), surface.request["to"] / unit.factor),
        "zaxis": axis("new phase", 1),
        "aspectmode": "manual",
        "aspectratio": {"x": 1.15, "y": 1.3, "z": 0.85},
        # Weak stimuli lie near the plane θ_new = θ_old, so the eye must be well off that.
        "camera": {"eye": {"x": 0.55, "y": -2.2, "z": 1.65}, "center": {"x": -0.12, "z": -0.25}},
    }
    unseen = {"type": "scatter3d", "x": [0], "y": [0], "z": [0], "mode": "lines"}
    traces = [_mesh(surface, spacing, unit), unseen]  # an empty mesh alone has no axes
    meta = phase_axes(surface.period, xaxis=OLD, zaxis=NEW)
    return style.figure(traces, "surface", scene=scene, margin=dict.fromkeys("lrtb", 0), meta=meta)


def _mesh(surface: Surface, spacing: float, unit: Unit) -> Trace:
    """A facet that crosses phase 0 is drawn at the top and at the bottom; the scene clips both."""
    samples, corners, heights = stitched(surface, spacing)
    above, below = heights.max(axis=1) > 1, heights.min(axis=1) < 0
    corners = np.concatenate([corners, corners[above], corners[below]])
    heights = np.concatenate([heights, heights[above] - 1, heights[below] + 1])
    sheets = np.floor(heights).astype(int) + 1
    _, firsts, triangles = np.unique(3 * corners + sheets, return_index=True, return_inverse=True)
    row, column = np.divmod(corners.ravel()[firsts], samples.old.shape[1])
    z = heights.ravel()[firsts].round(3).tolist()
    return {
        "type": "mesh3d",
        "uid": "surface",
        "x": samples.old[row, column].round(5).tolist(),
        "y": style.columns(surface.amplitudes[row, None] / unit.factor)[0],
        "z": z,
        **dict(zip("ijk", triangles.reshape(-1, 3).T.tolist(), strict=True)),
        "intensity": z,
        "cmin": 0,
        "cmax": 1,
        "colorscale": colours.PHASE_SCALE,
        "showscale": False,
        "lighting": {"ambient": 0.85, "diffuse": 0.25, "specular": 0},
    }


def downsample(surface: Surface) -> Surface:
    drawn = with_drawn_curves(surface)
    if drawn is surface and all(c.counts.points <= SURFACE_CURVE_POINTS for c in surface.curves):
        return surface
    return replace(drawn, curves=[_at_grid(curve) for curve in drawn.curves])


def _at_grid(curve: Curve) -> Curve:
    """The points on both sides of each phase of the surface's grid, which is all that it shows."""
    grid, branches = np.linspace(0, 1, GRID_PHASES), []
    for branch in curve.branches:
        after = np.searchsorted(branch.x, grid, side="right")
        rows = np.unique(np.clip(np.r_[0, after - 1, after], 0, len(branch.x) - 1))
        branches.append(Branch(branch.abscissa, branch.x[rows], branch.theta_new[rows]))
    return replace(curve, branches=branches, extrema=[])

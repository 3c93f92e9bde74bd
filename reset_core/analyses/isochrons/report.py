"""Isochrons, the phaseless set and slices of the phase, as layers of the phase plane."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reset_core.analyses.isochrons.result import Isochron, Isochrons, PhaseSlice, Piece
from reset_core.arrays import Array
from reset_core.plotting import colours, style
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.states import Layer, phase_plane, state_layers
from reset_core.plotting.style import Figure, columns, numbers
from reset_core.plotting.thinning import thinned_lines
from reset_core.plotting.wording import counted, period_phrase, solved_in
from reset_core.stimulus.units import Unit

BAR = {"meta": {"bar": "phase"}}  # for assets/drawing/phases.mjs to relabel
MANY = 30  # more isochrons than this are drawn thinner

ISOCHRON_POINTS = 90_000


def summary(result: Isochrons | PhaseSlice, unit: Unit) -> list[str]:
    return backdrop_sentences(result)


def figures(result: Isochrons | PhaseSlice, portrait: Portrait | None) -> dict[str, Figure]:
    return {"phase-plane": backdrop_figure(result, portrait)}


def piece_layers(pieces: Sequence[Piece]) -> list[Layer]:
    """Pieces as they are computed. Those of one isochron have the same `uid`."""
    return [_isochron(piece.index, piece.phase, [piece.points], 1.0) for piece in pieces]


def isochron_layers(result: Isochrons) -> list[Layer]:
    width = 0.9 if len(result.isochrons) > MANY else 1.3
    lines = [
        _isochron(index, phase, pieces, width)
        for index, (phase, pieces) in enumerate(result.isochrons)
    ]
    return [*lines, *_phaseless_layers(result), _colour_bar()]


def slice_layers(result: PhaseSlice) -> list[Layer]:
    """Cells are not blended: the mean of the phases 0.99 and 0.01 is not 0.5."""
    cells = {
        "x": numbers(result.x),
        "y": numbers(result.y),
        "z": [numbers(row) for row in (result.theta % 1).round(4)],
    }
    look = {"zmin": 0, "zmax": 1, "zsmooth": False, "opacity": 0.5, **style.phase_colours("phase")}
    return [{"type": "heatmap", "uid": "slice", "name": "phase", **BAR, **cells, **look}]


def backdrop_figure(result: Isochrons | PhaseSlice, portrait: Portrait | None) -> Figure:
    """The result in its own window, under the portrait's cycle and resets if there is one."""
    variables = result.request["variables"]
    layers = isochron_layers(result) if isinstance(result, Isochrons) else slice_layers(result)
    labels, above = (portrait.labels, state_layers(portrait)) if portrait else (variables, [])
    figure = phase_plane(labels, [*layers, *above], backdrop_axes(result))
    window = result.request["window"]
    figure["layout"]["xaxis"]["range"], figure["layout"]["yaxis"]["range"] = window[:2], window[2:]
    return figure


def backdrop_axes(result: Isochrons | PhaseSlice) -> tuple[int, int]:
    """The positions of its two variables."""
    if isinstance(result, Isochrons):
        return 0, 1
    across, up = map(result.request["variables"].index, result.axes)
    return across, up


def _joined(pieces: Sequence[Array]) -> list[style.Column]:
    """Each piece is followed by a break."""
    broken = [np.vstack([piece, [np.nan, np.nan]]) for piece in pieces]
    return columns(np.concatenate(broken or [np.empty((0, 2))]))


def _isochron(index: int, phase: float, pieces: Sequence[Array], width: float) -> Layer:
    line = style.line(f"isochron-{index}", f"phase {phase:.6g}", colours.phase_colour(phase), width)
    return line | {"columns": _joined(pieces), "showlegend": False, "meta": {"isochron": phase}}


def _phaseless_layers(result: Isochrons) -> list[Layer]:
    layers = []
    if result.repelling_cycles:
        line = style.line("repelling", "repelling cycle", colours.INK, 1.6, "dot")
        layers.append(line | {"columns": _joined(result.repelling_cycles)})
    if result.equilibria:
        symbols = [
            "diamond" if kind == "stable" else "diamond-open" for _, kind in result.equilibria
        ]
        states = np.array([state for state, _ in result.equilibria])
        markers = style.markers("equilibria", "equilibrium", colours.INK, 7, symbols)
        layers.append(markers | {"columns": columns(states)})
    return layers


def _colour_bar() -> Layer:
    """Lines cannot have a colour bar, so an empty trace of markers carries it."""
    marker = {"color": [0], "cmin": 0, "cmax": 1, "showscale": True, **style.phase_colours("phase")}
    hidden = {"x": [None], "y": [None], "marker": marker, "showlegend": False}
    return style.markers("colour-bar", "phase", colours.CLEAR, 0) | hidden | BAR


def backdrop_sentences(result: Isochrons | PhaseSlice) -> list[str]:
    timing = f"{period_phrase(result)}, {solved_in(result.seconds)}"
    if isinstance(result, PhaseSlice):
        return [f"{result.label}.", f"{len(result.x)} × {len(result.y)} states, {timing}"]
    points = sum(len(piece) for _, pieces in result.isochrons for piece in pieces)
    sentences = [
        f"{counted(len(result.isochrons), 'isochron', 'isochrons')}, {points} points, {timing}",
        *(f"{kind} equilibrium at ({x:.8g}, {y:.8g})" for (x, y), kind in result.equilibria),
    ]
    if cycles := len(result.repelling_cycles):
        sentences.append(counted(cycles, "repelling cycle", "repelling cycles"))
    return [*sentences, result.message]


def downsample(result: Isochrons | PhaseSlice) -> Isochrons | PhaseSlice:
    if isinstance(result, PhaseSlice):
        return result
    lines = [*(line for _, pieces in result.isochrons for line in pieces), *result.repelling_cycles]
    count = sum(map(len, lines))
    if count + len(lines) <= ISOCHRON_POINTS:
        return result
    sizes = np.diff(result.window)[::2]
    thinned = iter(thinned_lines(lines, sizes, ISOCHRON_POINTS))

    def next_lines(before: list[Array]) -> list[Array]:
        return [line for line in (next(thinned) for _ in before) if len(line)]

    return replace(
        result,
        isochrons=[Isochron(phase, next_lines(pieces)) for phase, pieces in result.isochrons],
        repelling_cycles=next_lines(result.repelling_cycles),
        message=f"{result.message} Thinned from {count:,} points; zoom in for more.".strip(),
    )

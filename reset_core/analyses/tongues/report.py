"""Arnold tongues as a picture, and in words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from reset_core.analyses.critical.report import MARKERS, critical_markers, critical_sentences
from reset_core.analyses.curves.figures import amplitude_title
from reset_core.analyses.tongues.prediction import MOST_STIMULI
from reset_core.analyses.tongues.result import FATES, RATIO_FIELDS, Tongues
from reset_core.arrays import Array, IntArray
from reset_core.plotting import colours, style
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.style import Figure, Trace, numbers
from reset_core.plotting.thinning import PANEL_NUMBERS
from reset_core.stimulus.units import MODEL_UNITS, Unit

# The key's entries. A locked cell is coloured by the stimuli in one repeat of its pattern.
SHADES = {
    "1:m": colours.LOCKED[0],
    "2:m": colours.LOCKED[1],
    "3:m": colours.LOCKED[2],
    "4:m": colours.LOCKED[3],
    "longer": colours.LOCKED[4],
    "not locked": colours.DRIFTING,
    "chaotic": colours.CHAOTIC,
    "two patterns": colours.BISTABLE,
    "gap": colours.LOST,
    "not computed": colours.MUTED,
}
SHADE_OF_FATE = {"unresolved": "not computed", "bistable": "two patterns"}
EVEN_BEATS = len(SHADES)  # the shade that tells 1:2 from 1:1 and 1:3, which it may touch
MOST_LABELS, MOST_LISTED = 16, 8
LABEL_GRID = (60, 200)  # rows and columns on which a label's place is sought
LEAST_DEPTH = 3  # in those cells, from a label to its tongue's edge
LABEL_SIZE = (0.1, 0.05)  # as parts of the picture
CAVEAT = (
    "This is the circle map, which takes the model to be back on its cycle at each stimulus. "
    f"Not locked means that no pattern of up to {MOST_STIMULI} stimuli was found."
)


def summary(result: Tongues, unit: Unit) -> list[str]:
    return [*tongue_sentences(result, unit), *critical_sentences(result.critical, unit)]


def figures(result: Tongues, portrait: Portrait | None) -> dict[str, Figure]:
    return {"tongues": tongue_figure(result, portrait.unit if portrait else MODEL_UNITS)}


def tongue_figure(result: Tongues, unit: Unit = MODEL_UNITS, filling: bool = False) -> Figure:
    """While it is still `filling`, each curve stands for the missing ones beside it."""
    window, request = result.window, result.request
    heights = [request["lowest"] / unit.factor, request["to"] / unit.factor]
    edges, shades = _rows(result, filling)
    figure = style.figure(
        [_cells(result, edges / unit.factor, shades), *_key(shades)],
        revision=f"tongues {window} {heights}",
        xaxis=style.axis(interval_title(result), range=list(window[:2]), showgrid=False),
        yaxis=style.axis(amplitude_title(unit), range=heights, showgrid=False, ticklabelstandoff=6),
        annotations=list(_labels(result, unit)),
        showlegend=True,
    )
    _mark_critical_amplitudes(figure, result, unit)
    return figure


def interval_title(result: Any) -> str:
    unit = result.request.get("time_unit")
    return "stimulus period τ" + (f" ({style.plain(unit)})" if unit else "")


def tongue_sentences(result: Tongues, unit: Unit = MODEL_UNITS) -> list[str]:
    shortest, longest, columns = result.window
    shares = [(fate, result.where(fate).sum() / max(result.fates.size, 1)) for fate in FATES]
    sentences = [
        f"{len(result.amplitudes)} amplitudes by {columns} stimulus periods from {shortest:.6g} to "
        f"{longest:.6g}; the cycle's own period is {result.period:.6g}.",
        ", ".join(f"{fate} {_percent(share)}" for fate, share in shares if share),
    ]
    sentences += [
        f"{one.stimuli}:{one.beats} (stimuli:beats) takes {_percent(one.share)}, at periods from "
        f"{one.shortest:.4g} to {one.longest:.4g} and amplitudes from "
        f"{one.lowest_amplitude / unit.factor:.4g} {unit.name}".rstrip()
        + "."
        for one in result.largest(MOST_LISTED)
    ]
    return [*filter(None, [*sentences, CAVEAT, result.message])]


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def _rows(result: Tongues, filling: bool) -> tuple[Array, IntArray]:
    """The rows' edges in amplitude, and their shades. No curve stands for more than its share."""
    low, high, amplitudes = result.request["lowest"], result.request["to"], result.amplitudes
    reach = np.inf if filling else 0.5001 * (high - low) / (result.request["count"] - 1)
    middles = np.concatenate([[low], (amplitudes[1:] + amplitudes[:-1]) / 2, [high]])
    missing = np.full(result.window.columns, list(SHADES).index("not computed"))
    edges, rows = [low], []

    def add(top: float, row: IntArray) -> None:
        if min(top, high) > edges[-1]:
            edges.append(min(top, high))
            rows.append(row)

    for index, row in enumerate(_shades(result)):
        add(max(middles[index], amplitudes[index] - reach), missing)
        add(min(middles[index + 1], amplitudes[index] + reach), row)
    add(high, missing)
    return np.array(edges), np.array(rows)


def _shades(result: Tongues) -> IntArray:
    names = list(SHADES)
    of_fate = [0, *(names.index(SHADE_OF_FATE.get(fate, fate)) for fate in FATES[1:])]
    locked = np.minimum(result.stimuli, len(colours.LOCKED)) - 1
    locked[(result.stimuli == 1) & (result.beats % 2 == 0)] = EVEN_BEATS
    return np.where(result.where("locked"), locked, np.array(of_fate)[result.fates])


def _cells(result: Tongues, edges: Array, shades: IntArray) -> Trace:
    palette = [*SHADES.values(), colours.LOCKED_EVEN]
    stops = [[(i + end) / len(palette), one] for i, one in enumerate(palette) for end in (0, 1)]
    return {
        "type": "heatmap",
        "uid": "fates",
        "x": numbers(result.every),
        "y": numbers(edges),
        "z": shades.tolist(),
        **{"zmin": -0.5, "zmax": len(palette) - 0.5, "zsmooth": False},
        **{"colorscale": stops, "showscale": False, "hoverinfo": "x+y"},
    }


def _key(shades: IntArray) -> list[Trace]:
    present = set(np.unique(np.where(shades == EVEN_BEATS, 0, shades)).tolist())
    return [
        style.markers(f"key-{index}", name, colour, 11, "square") | {"x": [None], "y": [None]}
        for index, (name, colour) in enumerate(SHADES.items())
        if index in present
    ]


def _mark_critical_amplitudes(figure: Figure, result: Tongues, unit: Unit) -> None:
    """On the amplitude's axis; a line goes across for all but the many tangencies."""
    low, high = result.request["lowest"], result.request["to"]
    points = [point for point in result.critical if low <= point.amplitude <= high]
    for trace in critical_markers(points, unit):
        on_axis = {"x": [result.window.shortest] * len(trace["y"]), "cliponaxis": False}
        figure["data"].append(trace | on_axis | {"showlegend": trace["uid"] != "tangency"})
    figure["layout"]["shapes"] = [
        {"type": "line", "xref": "paper", "x0": 0, "x1": 1}
        | dict.fromkeys(("y0", "y1"), point.amplitude / unit.factor)
        | {"line": {"color": MARKERS[point.kind][1], "width": 1, "dash": "dot"}}
        for point in points
        if point.kind != "tangency"
    ]


def _labels(result: Tongues, unit: Unit) -> Iterator[dict[str, Any]]:
    """Each stands deepest in its tongue, unless that is too thin or another label is there."""
    if not len(result.amplitudes):
        return
    (shortest, longest, columns), request = result.window, result.request
    up, across = ((np.arange(count) + 0.5) / count for count in LABEL_GRID)
    heights = request["lowest"] + up * (request["to"] - request["lowest"])
    rows = np.abs(np.subtract.outer(heights, result.amplitudes)).argmin(axis=1)
    taken: list[Array] = []
    for tongue in result.largest(MOST_LABELS):
        cells = result.cells_of(tongue.stimuli, tongue.beats)[rows][
            :, (across * columns).astype(int)
        ]
        depth, (row, column) = _deepest(cells & (abs(across - 0.5) < 0.5 - LABEL_SIZE[0] / 4))
        place = np.array([across[column], up[row]])
        if depth >= LEAST_DEPTH and all((abs(place - one) > LABEL_SIZE).any() for one in taken):
            taken.append(place)
            yield {
                "text": f"<b>{tongue.stimuli}:{tongue.beats}</b>",
                "x": shortest + place[0] * (longest - shortest),
                "y": heights[row] / unit.factor,
                "showarrow": False,
                "bgcolor": colours.LABEL_GROUND,
                "borderpad": 0,
            }


def _deepest(cells: Any) -> tuple[int, IntArray]:
    """How often the edge can be peeled off, and the middle one of the cells that last longest."""
    depth, last = 0, np.zeros((1, 2), int)
    while cells.any():
        depth, last, around = depth + 1, np.argwhere(cells), np.pad(cells, 1)
        cells = cells & around[1:-1, :-2] & around[1:-1, 2:]
        if depth % 3 == 1:  # a row is about three columns high
            cells &= around[:-2, 1:-1] & around[2:, 1:-1]
    return depth, last[len(last) // 2]


def downsample(result: Tongues) -> Tongues:
    """Only those of a file are drawn from here. Rows that are left out show as not computed."""
    if result.fates.size <= PANEL_NUMBERS:
        return result
    rows = slice(None, None, 1 + result.fates.size // PANEL_NUMBERS)
    tables = {name: getattr(result, name)[rows] for name in ("amplitudes", "fates", *RATIO_FIELDS)}
    return replace(result, **tables)

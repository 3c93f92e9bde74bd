"""A train's figures: the time trace, the actogram, the phases, and the edges of its tongue."""

from __future__ import annotations

import itertools
import math

import numpy as np

from reset_core.analyses.entrainment.result import Entrainment, Train
from reset_core.analyses.tongues.report import interval_title
from reset_core.arrays import Array
from reset_core.plotting import colours, style
from reset_core.plotting.line_breaks import broken, separated
from reset_core.plotting.phase_axes import PhaseAxis, phase_axes
from reset_core.plotting.style import Figure, Trace, numbers
from reset_core.plotting.thinning import series_rows

MOST_POINTS = 8000
FEWEST_SHOWN, MOST_SHOWN = 10, 30  # stimuli, before zooming out

DAY = 24.0
MOST_DAYS = 120
THINNEST = 0.5  # hours, so that a kick can be seen
BRIEF = 2.0  # hours; a shorter stimulus is drawn boldly, in front
HOURS = ("h", "hr", "hrs", "hour", "hours")


def train_trace_figure(result: Entrainment) -> Figure:
    """Of the variable of phase 0. It opens on the stimuli up to a little after the lock."""
    train, marker = result.train, result.train.marker
    times, values = train.times, train.states[:, [marker]]
    count = math.ceil(times.max(initial=0.0) / result.every - 1e-9)
    starts = result.every * np.arange(count)
    before = values[np.minimum(times.searchsorted(starts), len(times) - 1), 0] if count else starts
    times, values = broken(times, values, np.array([train.turning[marker]]))
    if len(times) > MOST_POINTS:
        rows = series_rows(times, values, MOST_POINTS)
        times, values = times[rows], values[rows]
    name = _titled(train.variables[marker], train.units[marker])
    line = style.line("orbit", name, colours.ORBIT, 1.6)
    dots = style.markers("stimuli", "stimulus", colours.HIGHLIGHT, 5)
    shown = min(count, _shown(result)) * result.every
    return style.figure(
        [
            line | {"x": numbers(times), "y": style.columns(values)[0]},
            dots | {"x": numbers(starts), "y": numbers(before)},
        ],
        revision=f"train {result.every} {shown}",
        xaxis=style.axis(_titled("time", result.request.get("time_unit")), range=[0, shown]),
        yaxis=style.axis(name),
        shapes=[_bands(starts.tolist(), result.duration)] if count else [],
        meta={"stimuli": [numbers(starts), numbers(before)]},
    )


def _shown(result: Entrainment) -> int:
    if result.settling is None or result.stimuli is None:
        return MOST_SHOWN
    return max(FEWEST_SHOWN, min(MOST_SHOWN, result.settling + 3 * result.stimuli))


def _titled(name: str, unit: str | None) -> str:
    return style.plain(f"{name} ({unit})" if unit else name)


def _bands(starts: list[float], duration: float) -> dict[str, object]:
    """The outline keeps a kick in sight."""
    path = "".join(f"M{start:.12f},0H{start + duration:.12f}V1H{start:.12f}Z" for start in starts)
    look = {"fillcolor": colours.STIMULUS, "line": {"color": colours.STIMULUS, "width": 1.5}}
    return {"type": "path", "path": path, "yref": "paper", "layer": "below", **look}


def is_hours(time_unit: str | None) -> bool:
    return (time_unit or "").strip().lower() in HOURS


def actogram_figure(result: Entrainment) -> Figure:
    """Activity is the time that the variable of phase 0 spends in the upper half of its range."""
    train = result.train
    end = min(float(train.times.max(initial=0.0)), MOST_DAYS * DAY)
    days, name = max(1, math.ceil(end / DAY - 1e-9)), style.plain(train.variables[train.marker])
    starts = result.every * np.arange(math.ceil(end / result.every - 1e-9))
    stimuli = np.column_stack([starts, starts + max(result.duration, THINNEST)])
    beats = train.beat_times[train.beat_times <= end]
    rows = beats // DAY + 1
    peaks = {"x": numbers([*beats % DAY, *beats % DAY + DAY]), "y": numbers([*rows, *rows - 1])}
    is_brief = result.duration < BRIEF
    colour = colours.HIGHLIGHT if is_brief else colours.STIMULUS
    bars = [
        _bars("stimuli", "stimulus", colour, stimuli, days, 1.0),
        _bars("activity", f"{name} high", colours.CURVE, _active(train), days, 0.45),
    ]
    return style.figure(
        [
            *(bars[::-1] if is_brief else bars),
            style.markers("beats", "peak", colours.RESET, 4) | peaks,
        ],
        revision=f"actogram {days}",
        xaxis=style.axis("time (h)", range=[0, 2 * DAY], dtick=DAY / 2),
        yaxis=style.axis("day", range=[days + 0.5, 0.5], showgrid=False),
        barmode="overlay",
        meta={"stimuli": [numbers(starts % DAY), numbers(starts // DAY + 1)]},
    )


def _active(train: Train) -> Array:
    """Rows of start and end."""
    times, values = train.times, train.states[:, train.marker]
    if not len(times):
        return np.empty((0, 2))
    heights = values - (values.min() + values.max()) / 2
    is_high = heights > 0
    before = np.flatnonzero(is_high[1:] != is_high[:-1])
    parts = heights[before] / (heights[before] - heights[before + 1])
    crossings = times[before] + parts * np.diff(times)[before]
    return np.concatenate([times[:1][is_high[:1]], crossings, times[-1:][is_high[-1:]]]).reshape(
        -1, 2
    )


def _bars(uid: str, name: str, colour: str, spans: Array, days: int, height: float) -> Trace:
    """Each span, cut to every row that shows it."""
    hours = np.clip(spans[None] - DAY * np.arange(days)[:, None, None], 0, 2 * DAY)
    row, span = np.nonzero(hours[..., 1] > hours[..., 0])
    first, last = hours[row, span].round(3).T
    return {
        **{"type": "bar", "uid": uid, "name": name, "orientation": "h", "width": height},
        "marker": {"color": colour, "symbol": "square", "line": {"width": 0}},
        **{"base": numbers(first), "x": numbers((last - first).round(3)), "y": numbers(row + 1)},
    }


def train_phases_figure(result: Entrainment) -> Figure:
    """The full model's phases, inside the rings of the circle map's where they agree."""
    phases = result.train.phases
    traces = [_counted(style.markers("model", "full model", colours.ORBIT, 6), numbers(phases))]
    if result.prediction:
        rings = style.markers("map", "circle map", colours.MUTED, 10, "circle-open")
        traces.append(_counted(rings, numbers(result.prediction.orbit[: len(phases)])))
    return style.figure(
        traces,
        revision="train phases",
        showlegend=True,
        xaxis=style.axis("stimulus"),
        yaxis=style.axis("phase θ", range=[-0.03, 1.03]),
        meta=phase_axes(result.period, yaxis=PhaseAxis("phase", "phase")),
    )


def _counted(trace: Trace, values: style.Column) -> Trace:
    return trace | {"x": list(range(1, len(values) + 1)), "y": values}


def edges_figure(result: Entrainment) -> Figure:
    name, factor = result.unit
    chosen = style.markers("chosen", "this train", colours.HIGHLIGHT, 9)
    chosen |= {"x": [result.every], "y": [result.request["amplitude"] / factor]}
    return style.figure(
        [edge_trace(result), chosen],
        revision="edges",
        showlegend=True,
        xaxis=style.axis(interval_title(result)),
        yaxis=style.axis(style.plain(f"amplitude ({name})" if name else "amplitude")),
    )


def edge_trace(result: Entrainment) -> Trace:
    """The ends of the full model's stable ranges, to go over the picture.

    Two are joined only if their amplitudes are neighbours with equally many ranges, and the orbit
    is lost in the same way at both. An end that was not found is left out.
    """
    rungs = [list(spans) for _, spans in itertools.groupby(result.edges, lambda s: s.amplitude)]
    lines = [[(span.amplitude, end)] for span in result.edges for end in (span.low, span.high)]
    for below, above in itertools.pairwise(rungs):
        for one, other in zip(below, above, strict=True) if len(below) == len(above) else ():
            pairs = [(one.low, other.low), (one.high, other.high)]
            lines += [
                [(one.amplitude, a), (other.amplitude, b)] for a, b in pairs if a.loss == b.loss
            ]
    found = [line for line in lines if line[0][1].place is not None]
    return style.line("edges", "full model's edges", colours.INK, 1.6) | {
        "x": numbers(separated([np.array([end.every for _, end in line]) for line in found])),
        "y": numbers(
            separated([np.array([a for a, _ in line]) for line in found]) / result.unit.factor
        ),
        "mode": "lines+markers",
        "marker": {"color": colours.INK, "size": 4},
    }

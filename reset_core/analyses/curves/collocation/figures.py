"""The collocation solver's segments along its two runs, as in the paper's first two figures.

A run is three figures and a list of frames. A frame holds, for each figure, the coordinates of
the traces that move.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from reset_core.analyses.curves.collocation.snapshots import RecordedRun, RecordedRuns, Snapshot
from reset_core.analyses.curves.figures import NEW_PHASE, OLD_PHASE
from reset_core.arrays import Array
from reset_core.plotting import colours, style
from reset_core.plotting.line_breaks import wrap_line
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.states import best_axes, is_round, phase_plane, repeated
from reset_core.plotting.style import Figure, Trace, columns, line, markers, numbers, plain
from reset_core.plotting.thinning import fair_share, path_rows, scaled

ISOCHRON_REACH = 0.35  # to each side of the head point, in halves of the cycle's ranges
MOST_POINTS = 800  # of one trace in one frame
RUN_POINTS = 60_000  # of all traces in all frames
BACKDROP_POINTS = 8000


def method_runs(films: RecordedRuns, portrait: Portrait) -> dict[str, Any]:
    return {
        "amplitude": _run(
            films.homotopy, replace(portrait, resets=None), "amplitude A (model units)"
        ),
        "phase": _run(films.curve, portrait, OLD_PHASE),
    }


def _run(film: RecordedRun, portrait: Portrait, abscissa: str) -> dict[str, Any]:
    periods = math.ceil(max([2.0, *(snapshot.nu for snapshot in film.snapshots)]))
    moving = [
        {
            "method-plane": _segments(one, portrait),
            "method-time": _stopwatches(one, portrait, periods),
        }
        for one in film.snapshots
    ]
    sizes = [len(points) for views in moving for view in views.values() for points in view.values()]
    most = min(MOST_POINTS, fair_share(np.array(sizes, int), RUN_POINTS))
    frames: list[dict[str, Any]] = [
        {
            "readings": _readings(snapshot),
            "method-run": {"head": {"x": [float(film.x[i])], "y": [float(snapshot.theta_new % 1)]}},
            **{
                name: {uid: _drawn(points, most) for uid, points in view.items()}
                for name, view in views.items()
            },
        }
        for i, snapshot, views in zip(film.indices, film.snapshots, moving, strict=True)
    ]
    figures = {
        "method-run": _run_figure(film, abscissa),
        "method-plane": _plane_figure(portrait, [frame["method-plane"] for frame in frames]),
        "method-time": _time_figure(portrait, periods),
    }
    return {"figures": figures, "frames": frames, "message": film.message}


def _readings(snapshot: Snapshot) -> list[tuple[str, str]]:
    return [
        ("A", f"{snapshot.amplitude:.4g}"),
        ("old phase", f"{snapshot.theta_old:.4f}"),
        ("ν", f"{snapshot.nu:.4f}"),
        ("new phase 1 − ν", f"{round(snapshot.theta_new, 4) % 1:.4f}"),
        ("η", f"{snapshot.eta:.2g}"),
        ("periods k", str(snapshot.k)),
    ]


def _drawn(points: Array, most: int) -> Trace:
    if len(points) > most:
        points = points[path_rows([scaled(values) for values in points.T], most)]
    return dict(zip("xy", columns(points), strict=True))


def _backdrop(trace: Trace) -> Trace:
    """The cycle's copies, of which a slow return needs hundreds."""
    return trace | _drawn(np.array([trace["x"], trace["y"]], float).T, BACKDROP_POINTS)


def _segments(snapshot: Snapshot, portrait: Portrait) -> dict[str, Array]:
    g, g_u, u = snapshot.g.states, snapshot.g_u.states, snapshot.u.states
    states = {
        "g": g,
        "stimulus": snapshot.u_on.states if snapshot.u_on else np.array([g_u[0], u[0]]),
        "u": u,
        "start": g_u[:1],
        "head": g[:1],
        "end": u[-1:],
        "isochron": _linear_isochron(snapshot, portrait),
    }
    return {uid: rows[:, list(best_axes(portrait))] for uid, rows in states.items()}


def _linear_isochron(snapshot: Snapshot, portrait: Portrait) -> Array:
    """The line in which it meets the plane that is drawn through the head point."""
    axes = list(best_axes(portrait))
    radii = np.ptp(portrait.states, axis=0) / 2
    normal = (snapshot.v_g.states[0] * radii)[axes]
    along = np.zeros_like(radii)
    along[axes] = normal[::-1] * (-1, 1) / (np.linalg.norm(normal) or 1.0)
    return snapshot.g.states[0] + np.outer([-ISOCHRON_REACH, ISOCHRON_REACH], along * radii)


def _stopwatches(snapshot: Snapshot, portrait: Portrait, periods: int) -> dict[str, Array]:
    """Both end at phase 0, at the right-hand end of the cycle's copies."""
    variable, end = best_axes(portrait)[0], periods * portrait.period
    durations = {
        "w": (snapshot.w, snapshot.nu * snapshot.period),
        "w_u": (snapshot.w_u, (1 - snapshot.theta_old) * snapshot.period_u),
    }
    return {
        uid: np.column_stack([end - duration * (1 - path.times), path.states[:, variable]])
        for uid, (path, duration) in durations.items()
    }


def _segment(uid: str, name: str, colour: str, width: float = 2.5, dash: str = "solid") -> Trace:
    """Collocation needs so few points that straight lines between them would show corners."""
    straight = line(uid, name, colour, width, dash)
    return straight | {"line": straight["line"] | {"shape": "spline", "simplify": False}}


def _run_figure(film: RecordedRun, abscissa: str) -> Figure:
    x, y = wrap_line(film.x, film.theta_new)
    return style.figure(
        [
            line("curve", "run", colours.CURVE) | {"x": numbers(x), "y": numbers(y)},
            markers("head", "this solution", colours.RESET, 11) | {"cliponaxis": False},
        ],
        revision=abscissa,
        xaxis=style.axis(abscissa, range=numbers([film.x.min(initial=0), film.x.max(initial=0)])),
        yaxis=style.axis(NEW_PHASE, range=[-0.03, 1.03]),
    )


def _plane_figure(portrait: Portrait, frames: list[dict[str, Trace]]) -> Figure:
    is_planar = len(portrait.labels) == 2
    traces = [
        _segment("g", "g, the cycle", colours.INK),
        _segment("stimulus", "stimulus", colours.RESET, 2.5, "dot"),
        _segment("u", "u, the reset orbit", colours.ORBIT, 2.2),
        line("isochron", "linear isochron" + ("" if is_planar else ", cut"), colours.CURVE, 3),
        markers("start", "gᵤ(0), old phase", colours.RESET, 11),
        markers("head", "g(0), new phase", colours.GOLD, 14),
        markers("end", "u(1)", colours.ORBIT, 8),
        markers("zero", "phase 0", colours.INK, 7, "square")
        | {"columns": columns(portrait.states[:1])},
    ]
    if portrait.resets is not None:
        starts = line("perturbed", "perturbed cycle", colours.RESET, 1, "dash")
        traces.insert(0, starts | {"columns": columns(portrait.resets.states)})
    figure = phase_plane(portrait.labels, traces, best_axes(portrait))
    for axis in "xy":  # the same for every frame, so that only the segments move
        values = [value for frame in frames for trace in frame.values() for value in trace[axis]]
        low, high = min(values, default=0), max(values, default=1)
        margin = 0.05 * (high - low)
        figure["layout"][f"{axis}axis"]["range"] = [low - margin, high + margin]
    if is_round(portrait):
        figure["layout"]["yaxis"]["scaleanchor"] = "x"
    return figure


def _time_figure(portrait: Portrait, periods: int) -> Figure:
    variable = best_axes(portrait)[0]
    return style.figure(
        [
            _backdrop(
                line("cycle", "cycle", colours.MUTED, 1.2) | repeated(portrait, variable, periods)
            ),
            _segment("w", "w, for ν periods", colours.GOLD, 8) | {"opacity": 0.6},
            _segment("w_u", "wᵤ, for 1 − old phase", colours.RESET, 2.5),
        ],
        revision=portrait.model,
        xaxis=style.axis(plain(portrait.time_label), range=[0, periods * portrait.period]),
        yaxis=style.axis(plain(portrait.labels[variable])),
        showlegend=True,
    )

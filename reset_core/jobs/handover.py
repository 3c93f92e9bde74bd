"""What a worker hands to the web process: events that are small enough to draw, whatever the job.

A result that had to be thinned is preceded by the blocks of the whole, for exports, zooming and
orbits.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np

from reset_core.arrays import Array
from reset_core.jobs import blocks
from reset_core.jobs.events import (
    GATHERING,
    Block,
    CurveStart,
    Drawing,
    Event,
    Points,
    Result,
    Sketch,
    Stage,
)
from reset_core.jobs.parts import with_drawn_curves
from reset_core.jobs.previews import PiecePreview, PointPreview
from reset_core.phase.cycle.finding import Cycle
from reset_core.plots.excerpts import overview
from reset_core.plots.method import method_runs
from reset_core.plots.portrait import Motion, Portrait, ResetOrbit, thinned_portrait
from reset_core.plots.thinning import scaled, series_rows, thinned_lines
from reset_core.results.critical import GRID_PHASES, Surface
from reset_core.results.curve import Branch, Curve
from reset_core.results.cycle import SampledCycle
from reset_core.results.entrainment import Entrainment
from reset_core.results.export import Result as Exported
from reset_core.results.infinitesimal import InfinitesimalPRC
from reset_core.results.isochrons import Isochron, Isochrons
from reset_core.results.snapshots import Films
from reset_core.results.tongues import RATIO_FIELDS, Tongues

# Budgets in numbers, of which each takes the page 10 to 20 bytes.
ORBIT_NUMBERS = 280_000
PANEL_NUMBERS = 200_000
TRAIN_NUMBERS = 100_000
ISOCHRON_POINTS = 90_000
SURFACE_CURVE_POINTS = 1500
MOTION_ERROR = 0.02  # of a variable's range


def handed_over(events: Iterable[Event]) -> Iterator[Event]:
    points, pieces, progress = PointPreview(), PiecePreview(), None
    for event in events:
        if isinstance(event, Points):
            yield from points.add(event)
        elif isinstance(event, Sketch) and isinstance(event.value, list):
            yield from pieces.add(event.value)
        elif isinstance(event, Sketch):
            yield Sketch(drawable(event.value))
        elif isinstance(event, CurveStart):
            yield replace(event, portrait=drawable(event.portrait))
        elif isinstance(event, Result):
            yield Stage(GATHERING, progress, is_closing=True)
            yield from _result(event)
        else:
            progress = event.progress if isinstance(event, Stage) else progress
            yield event


def _result(whole: Result) -> Iterator[Result | Block]:
    if isinstance(whole.value, Cycle):
        whole = replace(whole, value=_sampled(whole.value))
    elif isinstance(whole.value, Films) and whole.portrait:
        runs = method_runs(whole.value, drawable(whole.portrait))
        whole = replace(whole, value=Drawing(_plain({"method": runs})), portrait=None)
    value, portrait = drawable(whole.value), drawable(whole.portrait)
    if isinstance(value, Exported) and not (value is whole.value and portrait is whole.portrait):
        yield from blocks.split(whole)
    yield replace(whole, value=value, portrait=portrait)


def _sampled(cycle: Cycle) -> SampledCycle:
    """A `Cycle` holds compiled code, which the web process must never load."""
    form, (names, rows) = cycle.to_dict(), cycle.to_table()
    arrays = {name: np.array(form[name]) for name in ("theta", "states", "adjoint")}
    return SampledCycle(_plain(form | dict.fromkeys(arrays)) | arrays, names, np.array(rows))


def _plain(data: dict[str, Any]) -> dict[str, Any]:
    """Without NumPy's own numbers."""
    return dict(json.loads(json.dumps(data)))


@singledispatch
def drawable(value: Any) -> Any:
    """A value of the same kind within its budget: the same object, if that is small enough."""
    return value


drawable.register(Curve, overview)
drawable.register(Portrait, thinned_portrait)


@drawable.register
def _orbit(orbit: ResetOrbit) -> ResetOrbit:
    most = min(ORBIT_NUMBERS // (orbit.states.shape[1] + 2), 15_000)  # it is redrawn at each hover
    if len(orbit.times) <= most:
        return orbit
    back = min(orbit.away, len(orbit.times)) - 1
    rows = series_rows(orbit.times, orbit.states, most, np.array([back]))
    return ResetOrbit(orbit.times[rows], orbit.states[rows], int(rows.searchsorted(back)) + 1)


@drawable.register
def _motion(motion: Motion) -> Motion:
    """A motion with more spikes than its budget can show is cut short."""
    most = PANEL_NUMBERS // (2 * len(motion.variables))
    if len(motion.times) <= most:
        return motion
    times, states = _fitting(motion.times, motion.states, most)
    return replace(motion, times=times, states=states)


def _fitting(times: Array, states: Array, most: int) -> tuple[Array, Array]:
    while len(times) > most:
        rows = series_rows(times, states, most)
        if _largest_error(times, states, rows) > MOTION_ERROR:
            rows = np.arange(max(most, len(times) // 2))
        times, states = times[rows], states[rows]
    return times, states


def _largest_error(times: Array, states: Array, rows: Any) -> float:
    """Among the rows that are left out: two that are kept may share the time of a jump."""
    errors = (np.interp(times, times[rows], one[rows]) - one for one in map(scaled, states.T))
    return max(np.abs(np.delete(error, rows)).max(initial=0.0) for error in errors)


@drawable.register
def _iprc(result: InfinitesimalPRC) -> InfinitesimalPRC:
    most = PANEL_NUMBERS // (2 * len(result.names))
    if len(result.theta) <= most:
        return result
    rows = series_rows(result.theta, result.values, most)
    return replace(result, theta=result.theta[rows], values=result.values[rows])


@drawable.register
def _entrainment(result: Entrainment) -> Entrainment:
    """A trace with more spikes than its budget can show is cut short."""
    train, most = result.train, TRAIN_NUMBERS // (1 + len(result.train.variables))
    if len(train.times) <= most:
        return result
    times, states = _fitting(train.times, train.states, most)
    return replace(result, train=replace(train, times=times, states=states))


@drawable.register
def _cycle(cycle: SampledCycle) -> SampledCycle:
    """Only one from a file is drawn from here, and not by its portrait."""
    if cycle.rows.size <= PANEL_NUMBERS:
        return cycle
    rows = series_rows(cycle.phases, cycle.form["states"], PANEL_NUMBERS // len(cycle.names))
    form = {name: v[rows] if isinstance(v, np.ndarray) else v for name, v in cycle.form.items()}
    return replace(cycle, form=form, rows=cycle.rows[rows])


@drawable.register
def _isochrons(result: Isochrons) -> Isochrons:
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


@drawable.register
def _surface(surface: Surface) -> Surface:
    drawn = with_drawn_curves(surface)
    if drawn is surface and all(c.counts.points <= SURFACE_CURVE_POINTS for c in surface.curves):
        return surface
    return replace(drawn, curves=[_at_grid(curve) for curve in drawn.curves])


@drawable.register
def _tongues(result: Tongues) -> Tongues:
    """Only those of a file are drawn from here. Rows that are left out show as not computed."""
    if result.fates.size <= PANEL_NUMBERS:
        return result
    rows = slice(None, None, 1 + result.fates.size // PANEL_NUMBERS)
    tables = {name: getattr(result, name)[rows] for name in ("amplitudes", "fates", *RATIO_FIELDS)}
    return replace(result, **tables)


def _at_grid(curve: Curve) -> Curve:
    """The points on both sides of each phase of the surface's grid, which is all that it shows."""
    grid, branches = np.linspace(0, 1, GRID_PHASES), []
    for branch in curve.branches:
        after = np.searchsorted(branch.x, grid, side="right")
        rows = np.unique(np.clip(np.r_[0, after - 1, after], 0, len(branch.x) - 1))
        branches.append(Branch(branch.abscissa, branch.x[rows], branch.theta_new[rows]))
    return replace(curve, branches=branches, extrema=[])

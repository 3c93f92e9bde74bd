"""The linear theory: the infinitesimal phase response curve, and the shift that it predicts."""

from __future__ import annotations

import math
import time

import numpy as np
from numpy.polynomial import polynomial

from reset_core.analyses.iprc.request import IprcRequest
from reset_core.analyses.iprc.result import InfinitesimalPRC
from reset_core.analyses.running import CycleRun
from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.errors import InputError, quoted
from reset_core.native import COEFFICIENTS, END, START
from reset_core.numerics.piecewise import Piecewise, fit, sample_places
from reset_core.plotting.portrait import Portrait, cycle_portrait
from reset_core.runs import Steps
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import LAST_PHASE, Sweep

ROUNDING = 1e-10  # of the largest response; a column below it is noise, not a shape to draw
BINS_PER_PERIOD, FEWEST_BINS, MOST_BINS = 100, 200, 4000  # in each, w is replaced by its mean


class IprcRun(CycleRun[IprcRequest, InfinitesimalPRC]):
    def steps(self) -> Steps[InfinitesimalPRC]:
        yield
        return _infinitesimal_prc(self.cycle, self.request.direction)

    def portrait(self, result: InfinitesimalPRC) -> Portrait:
        return cycle_portrait(self.cycle)


def _infinitesimal_prc(cycle: Cycle, direction: str | None) -> InfinitesimalPRC:
    began, model = time.perf_counter(), cycle.model
    names, values = list(model.variables), cycle.adjoint(cycle.phases)
    responses = np.abs(values).max(axis=0) * cycle.scales
    values[:, responses < ROUNDING * responses.max()] = 0.0
    units = [f"turns per {model.info.units.get(name) or f'unit of {name}'}" for name in names]
    if (is_bound := np.abs(cycle.totals.normals).sum(axis=0) > 0).any() or cycle.rooted.any():
        nearest = np.array([cycle.totals.nearest(axis) for axis in np.eye(len(names))])
        shown = np.flatnonzero(nearest.any(axis=1) & ~nearest[:, cycle.rooted].any(axis=1))
        names, values = [names[i] for i in shown], values @ nearest[shown].T
        units = [units[i] + ", with the totals kept" * int(is_bound[i]) for i in shown]
    request = {**cycle.request, "direction": None}
    if direction is not None:
        stimulus = Stimulus.along(model, direction, 1.0, duration=cycle.period)
        response, unit = _response(cycle, stimulus)
        names, units, values = [*names, "direction"], [*units, unit], np.c_[values, response]
        request["direction"] = stimulus.shape_fields()["direction"]
    seconds = time.perf_counter() - began
    events = tuple(cycle.sections.event_phases.tolist())
    return InfinitesimalPRC(
        tuple(names), tuple(units), cycle.phases, values, cycle.period, seconds, request, events
    )


def _response(cycle: Cycle, stimulus: Stimulus) -> tuple[Array, str]:
    cycle.check_kept(stimulus)
    if np.any(cycle.rooted * stimulus.direction):
        raise InputError(
            "There is no linear theory for this direction: it moves a variable that stays at 0 "
            "under a root, where the slope is infinite. Compute a PTC instead."
        )
    if stimulus.parameter is None:
        return cycle.adjoint(cycle.phases) @ stimulus.direction, "turns per unit of amplitude"
    response = _parameter_response(cycle, stimulus, cycle.phases)
    if not np.isfinite(response).all():
        raise InputError(
            f"There is no linear theory for {quoted(stimulus.parameter)}: the derivative by it is "
            "infinite on the cycle, as that of a root at 0 or of a threshold is. Compute a PTC, "
            "or set the parameter to a value where it is finite."
        )
    info = cycle.model.info
    size = info.units.get(stimulus.parameter) or f"unit of {stimulus.parameter}"
    return response, f"turns per {size}, per {info.time_unit or 'unit of time'}"


def _parameter_response(cycle: Cycle, stimulus: Stimulus, phases: Array) -> Array:
    assert stimulus.parameter is not None
    slopes = cycle.model.field_by(stimulus.parameter, cycle.state(phases))
    slopes[..., cycle.rooted] = np.where(slopes[..., cycle.rooted] == 0, 0.0, np.nan)
    with np.errstate(invalid="ignore"):
        return stimulus.parameter_sign * np.sum(cycle.adjoint(phases) * slopes, axis=-1)


def old_phases(cycle: Cycle, sweep: Sweep, x: Array) -> Array:
    """For each abscissa. A PTC ends just before any event at phase 0."""
    if sweep.abscissa != "theta_old":
        return np.full(len(x), sweep.phase)
    return np.minimum(x, LAST_PHASE) if cycle.model.has_events else np.asarray(x, float)


def linear_shift(cycle: Cycle, sweep: Sweep, x: Array) -> Array:
    """The shift that Z predicts at each abscissa: A·Z·d, or its integral over a pulse.

    It is NaN where the derivative by a parameter is infinite.
    """
    stimulus, phases = sweep.base, old_phases(cycle, sweep, x)
    response, pushes = cycle.gradient, sweep.pushes(x)
    if not stimulus.parameter and np.any(pushes[..., cycle.rooted]):
        return np.full(len(x), math.nan)
    if stimulus.parameter:
        mesh, origin = response.mesh, response.origin
        values = _parameter_response(cycle, stimulus, sample_places(mesh) - origin)
        if not np.isfinite(values).all():
            return np.full(len(x), math.nan)
        response = fit(mesh, values[..., None])._replace(origin=origin)
        pushes = np.reshape(x if sweep.abscissa == "amplitude" else sweep.amplitude, (-1, 1))
    if stimulus.waveform:
        return np.sum(_convolved(cycle, response, stimulus.spans, phases, pushes) * pushes, axis=-1)
    if stimulus.duration:
        ends = response.integral(np.array([phases, phases + stimulus.duration / cycle.period]))
        return np.sum((ends[1] - ends[0]) * cycle.period * pushes, axis=-1)
    return np.sum(response(phases) * pushes, axis=-1)


def _convolved(
    cycle: Cycle, response: Piecewise, spans: Array, phases: Array, used: Array
) -> Array:
    """∫ w(t) response(θ + t/T) dt for each phase θ, in the components that are `used`."""
    times, means = _bins(spans, cycle.period)
    grid = np.union1d(cycle.phases, np.linspace(0, 1, 4001))
    table, weights = response.integral(grid), -np.diff(means, prepend=0.0, append=0.0)
    found = np.zeros((len(phases), table.shape[1]))
    for i in np.flatnonzero(used.any(axis=0)):
        for moment, weight in zip(times[weights != 0], weights[weights != 0], strict=True):
            revolutions, place = np.divmod(phases + moment / cycle.period, 1.0)
            revolution = table[-1, i] - table[0, i]
            found[:, i] += weight * (np.interp(place, grid, table[:, i]) + revolutions * revolution)
    return found * cycle.period


def _bins(spans: Array, period: float) -> tuple[Array, Array]:
    """Times that cut up the spans, and w in the middle of each part."""
    end = spans[-1, END]
    count = int(np.clip(BINS_PER_PERIOD * end / period, FEWEST_BINS, MOST_BINS))
    cuts = spans[:, START, None] + np.diff(spans[:, : END + 1]) * np.arange(4) / 4
    times = np.union1d(np.linspace(0, end, count + 1), cuts[:, : 4 if len(spans) < count else 1])
    middles = (times[1:] + times[:-1]) / 2
    rows = spans[np.searchsorted(spans[:, END], middles)]
    places = 2 * (middles - rows[:, START]) / (rows[:, END] - rows[:, START]) - 1
    levels = polynomial.polyval(places, rows[:, COEFFICIENTS:].T, tensor=False)
    return times, np.asarray(levels, float)

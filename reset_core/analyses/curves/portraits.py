"""The cycle with the resets of a sweep, for drawing."""

from __future__ import annotations

import numpy as np

from reset_core.analyses.curves.orbits import reset_states
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.iprc.solver import linear_shift
from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.plotting.line_breaks import broken
from reset_core.plotting.portrait import (
    Portrait,
    Resets,
    amplitude_unit,
    cycle_portrait,
    drawn_periods,
    drawn_states,
)
from reset_core.stimulus.sweep import Sweep

PORTRAIT_POINTS = 201
MOST_PORTRAIT_ABSCISSAE = 10_000  # each may cost the simulation of a pulse
PORTRAIT_HALVINGS, LONGEST_CHORD = 6, 0.04  # the chord is in sizes of the cycle


def curve_portrait(cycle: Cycle, curve: Curve) -> Portrait:
    stride = 1 + curve.counts.points // MOST_PORTRAIT_ABSCISSAE
    return sweep_portrait(cycle, curve.sweep, *(branch.x[::stride] for branch in curve.branches))


def sweep_portrait(cycle: Cycle, sweep: Sweep, *abscissae: Array) -> Portrait:
    """A perturbed cycle bends most where the curve's points, the `abscissae`, crowd."""
    x = np.linspace(0, sweep.end, PORTRAIT_POINTS)
    if sweep.abscissa == "theta_old":
        x = np.unique(np.concatenate([x, cycle.phases, *abscissae]))
    x, states = _smooth_resets(cycle, sweep, x)
    jumps = (_chords(cycle, states) > LONGEST_CHORD) & cycle.model.has_events
    x, states = broken(x, drawn_states(cycle, states), drawn_periods(cycle), jumps)
    resets = Resets(sweep, x, states, _predicted(cycle, sweep, x))
    is_amplitude = sweep.abscissa == "amplitude"
    unit = amplitude_unit(cycle.model, sweep.base) if is_amplitude else sweep.shown_unit
    return cycle_portrait(cycle).with_resets(resets, unit)


def _predicted(cycle: Cycle, sweep: Sweep, x: Array) -> Array:
    """For a kick it jumps with Z at each event, so its line is broken there."""
    shifts = linear_shift(cycle, sweep, x)
    if sweep.abscissa == "theta_old" and not sweep.base.end:
        events = cycle.sections.event_phases
        shifts[np.isin(x, events[(events > 0) & (events < 1)])] = np.nan
    return shifts


def _smooth_resets(cycle: Cycle, sweep: Sweep, x: Array) -> tuple[Array, Array]:
    """Halve long chords: a pulse can fire a spike at one phase and not at the next."""
    states = reset_states(cycle, sweep, x)
    for _ in range(PORTRAIT_HALVINGS):
        long = np.flatnonzero(_chords(cycle, states) > LONGEST_CHORD)
        if not 0 < len(long) <= PORTRAIT_POINTS:
            break
        middles = (x[long] + x[long + 1]) / 2
        states = np.insert(states, long + 1, reset_states(cycle, sweep, middles), axis=0)
        x = np.insert(x, long + 1, middles)
    return x, states


def _chords(cycle: Cycle, states: Array) -> Array:
    return np.abs(cycle.offsets(states[1:], states[:-1])).max(axis=1)

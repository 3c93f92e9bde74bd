"""A PTC by SciPy's LSODA, simulating evenly spaced phases with a compiled field. Neither way
finds a cliff."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable

import numba
import numpy as np
from scipy.integrate import odeint, solve_ivp

from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.numerics.compiling import call_native
from reset_core.stimulus.sweep import Sweep


def by_peaks(
    cycle: Cycle, sweep: Sweep, phases: Array, periods: int, rtol: float
) -> tuple[Array, float]:
    """The new phases after a pulse, and the seconds taken, as one would script it.

    `solve_ivp` runs for some periods, and the phase is the time of the highest peak in the next.
    """
    field, _ = _compile(cycle)
    settings = {"method": "LSODA", "rtol": rtol, "atol": rtol * cycle.scales}
    stimulus, starts = sweep.stimulus(0.0), cycle.state(phases)
    nothing = 0 * stimulus
    field(starts[0], 0.0, stimulus)

    def peak(time: float, state: Array) -> float:
        return field(state, time, nothing)[0]

    began, found = time.perf_counter(), []
    for state in starts:
        ends = (0, sweep.duration, periods * cycle.period, (periods + 1) * cycle.period)
        for start, end in itertools.pairwise(ends):
            push, events = nothing if start else stimulus, peak if end == ends[-1] else None
            run = solve_ivp(
                lambda t, x, push=push: field(x, t, push),
                (start, end),
                state,
                events=events,
                **settings,
            )
            state = run.y[:, -1]
        found.append(-run.t_events[0][np.argmax(run.y_events[0][:, 0])] / cycle.period)
    return np.array(found), time.perf_counter() - began


def by_isochrons(
    cycle: Cycle, sweep: Sweep, phases: Array, periods: int, rtol: float
) -> tuple[Array, float]:
    """The same at its fastest: `odeint` with the exact Jacobian, and our Z for the phase."""
    field, jacobian = _compile(cycle)
    settings = {"Dfun": jacobian, "rtol": rtol, "atol": rtol * cycle.scales, "mxstep": 10**6}
    stimulus, starts = sweep.stimulus(0.0), cycle.state(phases)
    field(starts[0], 0.0, stimulus), jacobian(starts[0], 0.0, stimulus)
    began, ends = time.perf_counter(), []
    for start in starts:
        pulsed = odeint(field, start, [0, sweep.duration], (stimulus,), **settings)[-1]
        span = [sweep.duration, periods * cycle.period]
        ends.append(odeint(field, pulsed, span, (0 * stimulus,), **settings)[-1])
    seconds = time.perf_counter() - began
    return np.array([_read_phase(cycle, end) for end in ends]), seconds


def _compile(cycle: Cycle) -> tuple[Callable[..., Array], Callable[..., Array]]:
    field_address, _, jacobian_address, parameters, *_ = cycle.model.native()
    size = len(cycle.scales)

    @numba.njit
    def field(state: Array, _: float, stimulus: Array) -> Array:
        rates = np.empty(size)
        call_native(field_address, state, parameters, rates)
        for i in range(size):
            rates[i] += stimulus[i]
        return rates

    @numba.njit
    def jacobian(state: Array, _: float, stimulus: Array) -> Array:
        both = np.empty(size + size**2)
        call_native(jacobian_address, state, parameters, both)
        return both[size:].reshape(size, size)

    return field, jacobian


def _read_phase(cycle: Cycle, state: Array) -> float:
    distances = np.linalg.norm((cycle.state(cycle.phases) - state) / cycle.scales, axis=1)
    phase = cycle.phases[np.argmin(distances)]
    for _ in range(8):
        phase += cycle.adjoint(phase) @ (state - cycle.state(phase))
    return float(phase % 1)

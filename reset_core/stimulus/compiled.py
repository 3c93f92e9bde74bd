"""What a sweep's stimuli do to a flow and to its tangent ∂/∂x, for kernels."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.native import END
from reset_core.numerics.compiling import call_native, inlined, kernel
from reset_core.numerics.events import arm, fire_armed
from reset_core.numerics.flow import Flow, enter_span
from reset_core.numerics.integrate import Outcome, advance, begin, tangent_length
from reset_core.numerics.piecewise import Piecewise, interpolate
from reset_core.stimulus.sweep import LAST_PHASE, Sweep

BY_PHASE, BY_AMPLITUDE, BY_ANGLE = range(3)
_NO_STATE = np.empty((1, 0))


class CompiledSweep(NamedTuple):
    """A `Sweep` and its `Stimulus` in the form that kernels take. Flat tuples pass fastest."""

    cycle: Piecewise
    varies: int
    direction: Array
    towards: Array
    amplitude: float
    phase: float
    spans: Array
    parameter_sign: float
    is_singular: bool  # whether the field has an infinite derivative by the parameter


def compiled_sweep(sweep: Sweep, cycle: Piecewise, is_singular: bool = False) -> CompiledSweep:
    """The resets of `sweep` from the orbit `cycle`."""
    stimulus = sweep.base
    return CompiledSweep(
        cycle,
        ("theta_old", "amplitude", "angle").index(sweep.abscissa),
        np.array(stimulus.direction, float),
        np.array(sweep.towards or stimulus.direction, float),
        float(stimulus.amplitude),
        float(sweep.phase),
        stimulus.spans,
        stimulus.parameter_sign,
        is_singular,
    )


@inlined
def old_phase(flow: Flow, family: CompiledSweep, x: float) -> float:
    if family.varies != BY_PHASE:
        return family.phase
    return min(x, LAST_PHASE) if flow.model.event_count else x


@inlined
def start_reset(flow: Flow, family: CompiledSweep, x: float) -> float:
    """Begin the reset with abscissa `x` at time 0, and return the log of its tangent's length.

    A kick goes into the flow's state, and a pulse into its forcing. A kick may fire events.
    """
    size, period = len(family.direction), flow.gauge.time
    has_events = flow.model.event_count > 0
    enter_span(flow, family.spans, len(family.spans))
    interpolate(family.cycle, old_phase(flow, family, x), flow.state)
    if has_events:
        arm(flow)
    call_native(flow.model.field, flow.state, flow.model.parameters, flow.trial)
    # The stimulus is a·direction + b·towards.
    a, b, a_rate, b_rate = family.amplitude, 0.0, 0.0, 0.0
    if family.varies == BY_AMPLITUDE:
        a, a_rate = x, 0.0 if family.is_singular and x == 0 else 1.0
    elif family.varies == BY_ANGLE:
        a, b = a * math.cos(2 * math.pi * x), a * math.sin(2 * math.pi * x)
        a_rate, b_rate = -2 * math.pi * b, 2 * math.pi * a
    enter_span(flow, family.spans, 0)
    flow.forcing[-2], flow.forcing[-1] = a * family.parameter_sign, a_rate * family.parameter_sign
    target = flow.forcing if flow.clock.driven else flow.state
    for i in range(size):
        flow.state[size + i] = period * flow.trial[i] if family.varies == BY_PHASE else 0.0
        flow.forcing[i] = flow.forcing[size + i] = 0.0
        target[i] += a * family.direction[i] + b * family.towards[i]
        target[size + i] += a_rate * family.direction[i] + b_rate * family.towards[i]
    pushed = tangent_length(flow, flow.forcing) * min(end_of_stimulus(family), 0.01 * period)
    # A long step in x needs no nodes, even if it moves only a variable that is tiny there.
    least = 1 / family.amplitude if family.varies == BY_AMPLITUDE else 1.0
    flow.clock.least_tangent = 1e-3 * least * (family.varies != BY_PHASE)
    log_length = math.log(max(least, tangent_length(flow, flow.state) + pushed))
    begin(flow, 0.0)
    if has_events:
        flow.clock.fired = fire_armed(flow)
    return log_length


@inlined
def next_corner(flow: Flow) -> float:
    """The next time at which the forcing changes abruptly, so that the integrator must stop."""
    return flow.span[END] if flow.clock.driven else math.inf


@inlined
def pass_corner(flow: Flow, family: CompiledSweep) -> None:
    """Give the flow, which has arrived at `next_corner`, the forcing that follows it.

    A threshold that is the pulse's parameter may jump across the state, which fires its event.
    """
    has_events = flow.model.event_count > 0
    if has_events:
        arm(flow)
    enter_span(flow, family.spans, flow.clock.span_number + 1)
    if has_events:
        flow.clock.fired += fire_armed(flow)


@inlined
def end_of_stimulus(family: CompiledSweep) -> float:
    """The time from which the model is left to itself."""
    return family.spans[-1, END] if len(family.spans) else 0.0


@inlined
def resume_stimulus(flow: Flow, family: CompiledSweep) -> None:
    """Bring the forcing up to a clock that was set forward just after `start_reset`."""
    clock, size = flow.clock, len(flow.gauge.scale)
    number = 0
    while number < len(family.spans) and family.spans[number, END] <= clock.time:
        number += 1
    enter_span(flow, family.spans, number)
    flow.forcing[-1] *= math.exp(-clock.log_gain)
    for i in range(size):
        flow.forcing[size + i] *= math.exp(-clock.log_gain)


@inlined
def move_stimulus(flow: Flow, step: float) -> None:
    """Follow a `step` of the state along its tangent: the rest of a pulse depends on x too."""
    size = len(flow.gauge.scale)
    for i in range(size):
        flow.forcing[i] += step * flow.forcing[size + i]
    flow.forcing[-2] += step * flow.forcing[-1]


def follow_reset(flow: Flow, family: CompiledSweep, x: float, until: float, path: Array) -> int:
    """Start the reset at `x`, or go on if that is NaN, up to a time. See `advance`."""
    return follow_resets(flow, family, np.array([x], float), until, path, _NO_STATE)


@kernel
def follow_resets(
    flow: Flow, family: CompiledSweep, places: Array, until: float, path: Array, ends: Array
) -> int:
    """The same for many, as a call costs more than a kick. Returns the last one's outcome.

    The rows of `ends` get their states, or NaN for one that is lost after time 0.
    """
    outcome = 0
    for row in range(len(places)):
        if not math.isnan(places[row]):
            start_reset(flow, family, places[row])
        outcome = _follow(flow, family, until, path)
        for i in range(ends.shape[1]):
            ends[row, i] = flow.state[i] if outcome == Outcome.ARRIVED or not until else math.nan
    return outcome


@inlined
def _follow(flow: Flow, family: CompiledSweep, until: float, path: Array) -> int:
    while True:
        corner = next_corner(flow)
        outcome = advance(flow, min(corner, until), path)
        if outcome != Outcome.ARRIVED or until < corner:
            return outcome
        pass_corner(flow, family)
        flow.clock.jumped = True

"""Steps across the surfaces on which a field jumps, or has an infinite slope.

The surfaces are the zeros of the model's switches g. An orbit is brought up to one and crosses
it in a very short step. In that step, and in those just beside it, its tangent gets the saltation

    v ← v + (F₊ − F₋) (∇g·v) / (∇g·F₋)

where F₋ and F₊ are the rates before and after the step. That is the integral of the part of DF v
that is singular, so it serves √g as well as a jump, and DF is never evaluated where it is infinite.
"""

from __future__ import annotations

import math

import numpy as np

from reset_core.arrays import Array
from reset_core.native import NativeField
from reset_core.numerics.compiling import call_native, inlined, kernel, subroutine
from reset_core.numerics.flow import Flow, copy, drive, evaluate, speed_of

CROSSING_MOTION = 1e-10  # in `flow.units`: the most that the state moves in the crossing step
LEAST_MOTION = 1e-13  # in scales
BESIDE_MOTION = 1e-9  # in scales; further from a surface, rounding in g leaves DF enough digits


@subroutine
def read_switches(flow: Flow, state: Array, rate: Array, later: float, found: Array) -> None:
    """Write g at `state`, and its change along a `rate` or, with none, along its tangent."""
    size, both = len(flow.gauge.scale), flow.rates[1]  # the stages are no longer needed
    copy(state, both, 2 * size)
    copy(rate, both[size:], min(size, len(rate)))
    if flow.clock.driven:
        drive(flow, later, len(rate) > 0)
    call_native(flow.model.switches, both, flow.model.parameters, found)


@inlined
def switch_beside(flow: Flow, shortest: float) -> tuple[int, float]:
    """A switch that the state is about to cross or has just crossed, or -1; and the longest step.

    The switches must have been read at the state. No step can be less than `shortest`.
    """
    found, speed = flow.switching[0], 1 / flow.gauge.time
    for i in range(len(flow.gauge.scale)):
        speed = max(speed, abs(flow.rates[0, i]) / flow.gauge.scale[i])
    near = max(BESIDE_MOTION / speed, 10 * shortest)
    for switch in range(flow.model.switch_count):
        if abs(found[switch]) < near * abs(found[len(found) // 2 + switch]):
            return switch, near
    return -1, math.inf


@inlined
def crossed_switch(flow: Flow, step: float) -> int:
    """A switch that changes sign between the state, where they were read, and the trial; or -1."""
    before, after = flow.switching[0], flow.switching[1]
    read_switches(flow, flow.trial, flow.rates[-1], step, after)
    for switch in range(flow.model.switch_count):
        if (before[switch] < 0 <= after[switch]) or (after[switch] < 0 <= before[switch]):
            return switch
    return -1


@inlined
def step_up_to(flow: Flow, switch: int, step: float) -> float:
    """A step that stops just short of the surface, or `step` if it is short enough to cross."""
    crossing = CROSSING_MOTION / speed_of(flow)
    if flow.clock.driven:  # the surface may move although the state does not
        crossing = min(crossing, CROSSING_MOTION * flow.gauge.time)
    if step <= crossing:
        return step
    wait = -flow.switching[0, switch] / flow.switching[0, flow.switching.shape[1] // 2 + switch]
    return max(min(0.99 * wait if wait >= 0 else step, 0.7 * step), crossing / 2)


@inlined
def barely_moves(flow: Flow) -> bool:
    """Whether the trial step is so short that a shorter one might not cross a surface at all."""
    for i in range(len(flow.gauge.scale)):
        if not abs(flow.trial[i] - flow.state[i]) < LEAST_MOTION * flow.gauge.scale[i]:
            return False
    return True


@inlined
def would_slide(flow: Flow, switch: int) -> bool:
    """Whether the field beyond a surface that the trial step crosses points back at it."""
    slope = flow.switching.shape[1] // 2 + switch
    return flow.switching[0, slope] * flow.switching[1, slope] < 0


@inlined
def give_saltation(flow: Flow, switch: int, step: float) -> None:
    """Make the trial state's tangent from the state's, in a step across or beside a surface."""
    size, slope = len(flow.gauge.scale), flow.switching.shape[1] // 2 + switch
    approach = flow.switching[0, slope]
    read_switches(flow, flow.state, flow.state[:0], 0.0, flow.switching[1])
    lead = flow.switching[1, slope] / approach if approach != 0 else 0.0
    for i in range(size):
        flow.trial[size + i] = flow.state[size + i] + (flow.rates[-1, i] - flow.rates[0, i]) * lead
    evaluate(flow, flow.trial, flow.rates[-1], step)


@kernel
def _switch_rows(model: NativeField, rows: Array, found: Array) -> None:
    for row in range(len(rows)):
        call_native(model.switches, rows[row], model.parameters, found[row])


def switches_at(model: NativeField, states: Array, directions: Array) -> tuple[Array, Array]:
    """g and ∇g·direction, a row for each row of the broadcast arguments. Events come last."""
    rows = np.ascontiguousarray(np.hstack(np.broadcast_arrays(states, directions)))
    count = model.switch_count + model.event_count
    found = np.empty((len(rows), 2 * count))
    _switch_rows(model, rows, found)
    return found[:, :count], found[:, count:]

"""Adaptive integration that switches between the explicit and the implicit method by itself.

Every accepted step is appended to a path: an array with the columns

    TIME, LOG_GAIN, FIRED, x (n, from STATE on), v (n), the rate of x (n)

FIRED counts the events so far. It rises from a row just before an event to the row just after it.
"""

from __future__ import annotations

import functools
import math
import mmap
from enum import IntEnum

import numpy as np

from reset_core.arrays import Array, IntArray
from reset_core.native import NativeField
from reset_core.numerics.angles import turning_time
from reset_core.numerics.compiling import call_kernel, call_native, inlined, kernel, kernel_address
from reset_core.numerics.events import (
    approach,
    brief_time,
    events_pile_up,
    fire,
    next_event,
    passed_event,
)
from reset_core.numerics.explicit import explicit_step
from reset_core.numerics.flow import (
    IMPLICIT_STAGES,
    Flow,
    Gauge,
    allocate_flow,
    copy,
    evaluate,
    weigh,
)
from reset_core.numerics.implicit import implicit_step
from reset_core.numerics.jumps import (
    barely_moves,
    crossed_switch,
    give_saltation,
    read_switches,
    step_up_to,
    switch_beside,
    would_slide,
)

TIME, LOG_GAIN, FIRED, STATE = range(4)

PATH_NUMBERS = 6_000_000  # 48 MB, of which only the part that is written takes memory
LONGEST_TANGENT = 1e20
EXPLICIT_LIMIT = 2.5  # of step × fastest rate; the method is stable up to about 6
HAMPERED = 0.3
FIRST_PATIENCE = 4  # steps; it triples after each try of the implicit method that does not pay
SHORTEST_STEP = 1e-15  # of the time so far
MOST_SHORT_STEPS = 200


class Outcome(IntEnum):
    """How an integration ended."""

    ARRIVED = 0
    PATH_FULL = 1
    ESCAPED = 2
    STUCK = 3  # the steps shrank to nothing: the field is undefined, singular or sliding
    ENDLESS = 4  # events came ever faster


def new_flow(model: NativeField, gauge: Gauge, tolerance: float) -> Flow:
    """A flow that runs forwards, unforced and without a tangent."""
    flow = allocate_flow(model, gauge, tolerance)
    flow.clock.integrator = _integrator()
    return flow


@functools.cache
def _integrator() -> int:
    one = np.ones(1)
    example = allocate_flow(NativeField(0, 0, 0, one), Gauge(one, one, one, 1.0), 1.0)
    return kernel_address(_advance, example, 1.0, new_path(1, 1))


def new_path(size: int, rows: int | None = None) -> Array:
    """Room for the path of a model with `size` variables."""
    return new_paths(size, 1, rows)[0]


def new_paths(size: int, count: int, rows: int | None = None) -> Array:
    """Room for `count` paths."""
    columns = STATE + 3 * size
    shape = (count, rows or PATH_NUMBERS // columns, columns)
    # NumPy would ask for huge pages, and clearing those takes longer than a short curve.
    private = {"flags": mmap.MAP_PRIVATE} if hasattr(mmap, "MAP_PRIVATE") else {}
    return np.frombuffer(mmap.mmap(-1, 8 * math.prod(shape), **private)).reshape(shape)


@inlined
def begin(flow: Flow, time: float) -> None:
    """Start a new path at `flow.state`, forgetting all of the last one."""
    clock = flow.clock
    clock.time, clock.step, clock.log_gain = time, 0.0, 0.0
    clock.rows, clock.streak, clock.patience = 0, 0, FIRST_PATIENCE
    clock.stiff, clock.jumped, clock.last_implicit_step = False, True, 0.0
    clock.fired, clock.shrinking, clock.longest_step = 0, 0, 0.0
    clock.last_event, clock.last_interval = time, 0.0


@inlined
def advance(flow: Flow, end: float, path: Array) -> int:
    """Integrate up to the time `end`, and return the value of an `Outcome`."""
    return call_kernel(flow.clock.integrator, (flow, float(end), path))


@kernel
def _advance(flow: Flow, end: float, path: Array) -> int:
    clock = flow.clock
    most_growth, forced = 6.0, 0
    has_events = flow.model.event_count > 0 and not clock.ignores_events
    has_switches, size = flow.model.switch_count > 0 or has_events, len(flow.gauge.scale)
    event, wait = -1, math.inf
    while True:
        if clock.jumped and not _restart(flow, path):
            return Outcome.STUCK.value
        if clock.time >= end:
            return Outcome.ARRIVED.value
        if clock.rows >= len(path) - 1:
            return Outcome.PATH_FULL.value
        weigh(flow)
        if has_events and event < 0:
            event, wait = _event_due(flow)
        if event >= 0:
            _pass_event(flow, event, wait, end)
            if events_pile_up(flow):
                return Outcome.ENDLESS.value
            event, forced = -1, 0
            continue
        shortest = SHORTEST_STEP * abs(clock.time) + 1e-290
        clock.step = min(clock.step, turning_time(flow.model, flow.rates[0]))
        beside, width = -1, clock.width
        if has_switches:
            read_switches(flow, flow.state, flow.rates[0], 0.0, flow.switching[0])
        if flow.model.switch_count and width > size:
            beside, longest = switch_beside(flow, shortest)
            clock.step = min(clock.step, longest)
        step = _fit_step(max(clock.step, shortest), clock.time, end)
        if not step > 0:
            return Outcome.STUCK.value
        clock.width = width if beside < 0 else size
        error = implicit_step(flow, step) if clock.stiff else explicit_step(flow, step)
        clock.width = width
        clock.steps += 1
        clock.implicit_steps += clock.stiff
        switch = crossed_switch(flow, step) if has_switches else -1
        if has_events:
            passed, safe = passed_event(flow, step)
            if safe < 1 and step > brief_time(flow):
                clock.step = safe * step
                continue
            if passed >= 0:
                event, wait = passed, step
                continue
        if switch >= 0 and clock.step > shortest and step_up_to(flow, switch, step) < step:
            clock.step = step_up_to(flow, switch, step)
            continue
        growth = _growth(error, clock.stiff)
        if not error <= 1 and clock.step > shortest and not (switch >= 0 and barely_moves(flow)):
            clock.step, most_growth = step * min(growth, 0.8), 1.0
            clock.last_implicit_step *= math.isfinite(error)
            continue
        # A jump in the field cannot be placed more finely than time is rounded: step over it.
        forced = forced + 1 if clock.step < 1e3 * shortest else 0
        if forced > MOST_SHORT_STEPS or not error < math.inf or _is_wild(flow, error):
            return Outcome.STUCK.value
        if switch >= 0 and would_slide(flow, switch):
            return Outcome.STUCK.value
        if width > size and max(switch, beside) >= 0:
            give_saltation(flow, switch if switch >= 0 else beside, step)
        landed = step == end - clock.time
        clock.time = end if landed else clock.time + step
        clock.step = max(step * min(growth, most_growth), clock.step if landed else 0.0)
        most_growth = 3.0 if clock.stiff else 6.0
        clock.longest_step = max(clock.longest_step, step)
        _accept(flow, step)
        clock.last_implicit_step *= beside < 0  # its polynomial has no tangent
        if _record(flow, path) > clock.reach:
            return Outcome.ESCAPED.value
        if not landed:
            _choose_method(flow)


@inlined
def _is_wild(flow: Flow, error: float) -> bool:
    """Whether a step that had to be taken, as it could be no shorter, has no right digit."""
    is_smooth = flow.model.switch_count + flow.model.event_count == 0
    return is_smooth and error * flow.clock.tolerance > 1


@inlined
def _event_due(flow: Flow) -> tuple[int, float]:
    """An event to fire now, or -1. Then the next step is kept short of the first to come."""
    event, wait = next_event(flow)
    if event >= 0 and wait > brief_time(flow):
        flow.clock.step, event = min(flow.clock.step, approach(flow, wait)), -1
    return event, wait


@inlined
def _pass_event(flow: Flow, event: int, wait: float, end: float) -> None:
    clock, before = flow.clock, flow.clock.time
    clock.fired += fire(flow, event, wait)
    clock.time = min(end, max(clock.time, before + 100 * SHORTEST_STEP * abs(before)))
    clock.step, clock.last_implicit_step, clock.stiff, clock.jumped = 0.0, 0.0, False, True


@inlined
def _restart(flow: Flow, path: Array) -> bool:
    clock = flow.clock
    clock.jumped = False
    evaluate(flow, flow.state, flow.rates[0], 0.0)
    _record(flow, path)
    weigh(flow)
    speed = 1 / flow.gauge.time
    for i in range(len(flow.gauge.scale)):
        if not math.isfinite(flow.rates[0, i]):
            return False
        speed = max(speed, abs(flow.rates[0, i]) / flow.units[i])
    if clock.step == 0:
        clock.step = 0.1 / speed
    return True


@inlined
def _fit_step(step: float, time: float, end: float) -> float:
    """A step that leaves no sliver before `end` and adds to `time` without rounding."""
    if time + 1.02 * step >= end:
        return end - time
    return (time + min(step, (end - time) / 2)) - time


@inlined
def _growth(error: float, stiff: bool) -> float:
    if not error < math.inf:
        return 0.4
    root = error ** (1 / 6) if stiff else math.sqrt(math.sqrt(math.sqrt(error)))
    return max(0.15, 0.82 / (root + 1e-9))


@inlined
def _accept(flow: Flow, step: float) -> None:
    clock, work = flow.clock, flow.implicit
    copy(flow.trial, flow.state, clock.width)
    copy(flow.rates[-1], flow.rates[0], clock.width)
    clock.last_implicit_step = step if clock.stiff else 0.0
    if clock.stiff:
        for stage in range(IMPLICIT_STAGES):
            copy(work.increments[stage], work.last_increments[stage], clock.width)
    length = tangent_length(flow, flow.state)
    if length > LONGEST_TANGENT or 0 < length < 1 / LONGEST_TANGENT:
        clock.log_gain += math.log(length)
        clock.last_implicit_step = 0.0
        for i in range(len(flow.gauge.scale), clock.width):
            flow.state[i] /= length
            flow.rates[0, i] /= length
            flow.forcing[i] /= length
        flow.forcing[-1] /= length
        clock.least_tangent /= length


@inlined
def tangent_length(flow: Flow, state: Array) -> float:
    """The largest scaled component of the tangent in `state`, or 0 if the flow has none."""
    size = len(flow.gauge.scale)
    length = 0.0
    for i in range(flow.clock.width - size):
        length = max(length, abs(state[size + i]) / flow.gauge.scale[i])
    return length


@inlined
def _record(flow: Flow, path: Array) -> float:
    """Append the present point, and return its distance from the centre."""
    clock, gauge = flow.clock, flow.gauge
    size = len(gauge.scale)
    row = path[min(clock.rows, len(path) - 1)]
    row[TIME], row[LOG_GAIN], row[FIRED] = clock.time, clock.log_gain, clock.fired
    distance = 0.0
    for i in range(size):
        row[STATE + i], row[STATE + size + i] = flow.state[i], flow.state[size + i]
        row[STATE + 2 * size + i] = flow.rates[0, i]
        distance = max(distance, abs(flow.state[i] - gauge.centre[i]) / gauge.scale[i])
    clock.rows = min(clock.rows + 1, len(path))
    return distance


@inlined
def _choose_method(flow: Flow) -> None:
    """Go implicit when stability limits the steps, and back when that stops paying."""
    clock = flow.clock
    if not clock.stiff:
        # At tight tolerances, fast decay limits the steps long before they become unstable.
        hampered = clock.stiffness > HAMPERED and clock.tolerance < 1e-10
        weight = 1.0 if clock.stiffness > EXPLICIT_LIMIT else 0.1
        clock.streak = clock.streak + weight if weight == 1 or hampered else 0.0
        if clock.streak >= clock.patience:
            clock.stiff, clock.streak, clock.patience = True, 0.0, 3 * clock.patience
            clock.explicit_stiffness = min(clock.stiffness, EXPLICIT_LIMIT)
            clock.step *= 3
        return
    implicit_cost = 3.0 + 0.15 * len(flow.gauge.scale)  # in explicit steps
    if clock.stiffness > clock.explicit_stiffness * implicit_cost:
        clock.streak, clock.patience = 0.0, FIRST_PATIENCE
        return
    clock.streak += 1
    if clock.streak >= FIRST_PATIENCE:
        clock.stiff, clock.streak = False, 0.0
        clock.step *= min(1.0, 2 * clock.explicit_stiffness / clock.stiffness)


@kernel
def _visit(flow: Flow, starts: Array, times: Array, path: Array, found: Array) -> int:
    for run in range(len(starts)):
        copy(starts[run], flow.state, flow.clock.width)
        begin(flow, times[run, 0])
        for stop in range(times.shape[1]):
            outcome = advance(flow, times[run, stop], path)
            if outcome != Outcome.ARRIVED:
                return outcome
            copy(flow.state, found[run, stop], flow.clock.width)
    return Outcome.ARRIVED.value


def visit(flow: Flow, starts: Array, times: Array, path: Array) -> tuple[Outcome, Array]:
    """Run from `starts[i]` at `times[i, 0]` and return the states at all of `times[i]`.

    A start of 2n numbers includes a tangent. `path` is left holding the last run.
    """
    starts, times = np.array(starts, float, order="C"), np.array(times, float, order="C")
    flow.clock.width = starts.shape[1]
    found = np.full((*times.shape, starts.shape[1]), np.nan)
    return Outcome(_visit(flow, starts, times, path, found)), found


def integrate(
    flow: Flow, start: Array, span: tuple[float, float], path: Array
) -> tuple[Outcome, Array]:
    """Run from `start` over `span`, and return the rows of `path` that were written."""
    outcome, _ = visit(flow, np.array([start]), np.array([span]), path)
    return outcome, path[: flow.clock.rows]


def states_of(path: Array) -> Array:
    """The x columns of a path."""
    return path[:, STATE : STATE + (path.shape[1] - STATE) // 3]


def event_rows(path: Array) -> IntArray:
    """The rows just before events."""
    return np.flatnonzero(np.diff(path[:, FIRED]))


def rates_of(path: Array) -> Array:
    """The columns of a path that hold the rate of x."""
    return path[:, -((path.shape[1] - STATE) // 3) :]


@kernel
def _evaluate_rows(model: NativeField, states: Array, found: Array) -> None:
    for row in range(len(states)):
        call_native(model.jacobian, states[row], model.parameters, found[row])


def linearise(model: NativeField, states: Array) -> tuple[Array, Array]:
    """F and DF at states of shape (..., n)."""
    size = states.shape[-1]
    rows = np.array(states, float, order="C").reshape(-1, size)
    found = np.empty((len(rows), size + size**2))
    _evaluate_rows(model, rows, found)
    return found[:, :size].reshape(states.shape), found[:, size:].reshape(*states.shape, size)

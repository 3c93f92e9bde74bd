"""The state of one integration, and how its errors are weighed.

A flow carries a state x and, if asked, a tangent v with v' = DF(x) v. The true tangent is
exp(`clock.log_gain`) times the stored one, so that it cannot overflow.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array, ComplexArray, IntArray
from reset_core.native import COEFFICIENTS, HIGHEST_DEGREE, NativeField
from reset_core.numerics.angles import short_way
from reset_core.numerics.compiling import Record, call_native, inlined, records
from reset_core.numerics.sparse import COLUMNS
from reset_core.numerics.waves import wave_at

EXPLICIT_STAGES = 12
IMPLICIT_STAGES = 5
IMPLICIT_SYSTEMS = 3  # one real eigenvalue and two conjugate pairs
ROUNDING = 4e-15  # relative; no error smaller than this is asked for
TANGENT_SLACK = 300.0  # tangents give slopes, which need fewer digits than states
SLOWEST_PACE = 1e-6
ESCAPE_DISTANCE = 1e12
FOREVER = 1e30  # also a gauge's time, while the period is not known

CLOCK = np.dtype(
    [
        ("time", "f8"),
        ("step", "f8"),
        ("log_gain", "f8"),
        ("tolerance", "f8"),
        ("sense", "f8"),  # -1 reverses time
        ("reach", "f8"),  # the distance from the centre, in scales, that counts as escape
        ("last_implicit_step", "f8"),  # 0 when there is no polynomial to extrapolate
        ("stiffness", "f8"),  # the last step's length times the field's fastest rate
        ("explicit_stiffness", "f8"),  # when the explicit method was last left
        ("streak", "f8"),  # consecutive steps that suited the other method
        ("longest_step", "f8"),  # of this path
        ("last_event", "f8"),  # its time; see `events_pile_up` for the next three too
        ("last_interval", "f8"),
        ("longest_interval", "f8"),
        ("shrinking", "i8"),
        ("lead", "f8"),  # by which the tangent's orbit comes earlier, while an event fires
        ("least_tangent", "f8"),  # while driven, for one that starts from nothing
        ("span_number", "i8"),
        ("span_length", "i8"),
        ("fired", "i8"),  # events so far
        ("width", "i8"),  # n, or 2n with a tangent
        ("rows", "i8"),  # of the path, used so far
        ("patience", "i8"),
        ("steps", "i8"),
        ("implicit_steps", "i8"),
        ("integrator", "i8"),  # the address of its machine code
        ("stiff", "?"),
        ("jumped", "?"),  # set this after changing the state or the forcing
        ("driven", "?"),  # whether `forcing` and `sense` apply
        ("ignores_events", "?"),
    ],
    align=True,
)


class Gauge(NamedTuple):
    """What counts as a change of size 1 in each variable, and in time.

    That is `scale` near `centre`, more far from it, and less near zero, down to `floor`.
    """

    centre: Array
    scale: Array
    floor: Array
    time: float


class ImplicitWork(NamedTuple):
    """Work arrays of the implicit method."""

    jacobian: Array  # F and DF, as the model writes them
    increments: Array  # stage values minus the state
    last_increments: Array
    factors: ComplexArray
    patterns: IntArray  # for each of them; see sparse.py
    transformed: ComplexArray  # for each system, and one row to spare


class Flow(NamedTuple):
    """A model, a point moving under it, and the integrators' work arrays."""

    model: NativeField
    gauge: Gauge
    clock: Record
    state: Array  # x, then v
    forcing: Array  # times w(t), added to the rates of x and v, then to a parameter and its tangent
    span: Array  # of the pulse, which gives w
    units: Array  # the change of size 1 in each entry of `state`, for this step
    trial: Array
    rates: Array  # row 0 is at `state`, the last row at `trial`
    switching: Array  # the switches and their rates, at `state` and at `trial`
    armed: IntArray  # for each event
    resetting: Array  # the argument of the model's `resets`
    implicit: ImplicitWork


def allocate_flow(model: NativeField, gauge: Gauge, tolerance: float) -> Flow:
    """The arrays of a flow. They have one layout, since the integrator is compiled for it."""
    centre, scale, floor = np.array(gauge[:3], float)
    gauge = Gauge(centre, scale, floor, float(gauge.time))
    size = len(gauge.scale)
    order = model.order if len(model.order) == size else np.arange(size, dtype=np.int64)
    model = model._replace(parameters=np.array(model.parameters, float), order=order)
    clock = records(CLOCK, 1)[0]
    clock.tolerance, clock.sense, clock.width = tolerance, 1.0, size
    clock.reach = ESCAPE_DISTANCE
    implicit = ImplicitWork(
        jacobian=np.zeros(size + size**2),
        increments=np.zeros((IMPLICIT_STAGES, 2 * size)),
        last_increments=np.zeros((IMPLICIT_STAGES, 2 * size)),
        factors=np.zeros((IMPLICIT_SYSTEMS, size, size), np.complex128),
        patterns=np.zeros((IMPLICIT_SYSTEMS, size, COLUMNS + size), np.int64),
        transformed=np.zeros((IMPLICIT_SYSTEMS + 1, 2 * size), np.complex128),
    )
    state, units, trial = np.zeros((3, 2 * size))
    pulse = np.zeros(2 * size + 2), np.ones(COEFFICIENTS + HIGHEST_DEGREE + 1)
    clock.span_length = COEFFICIENTS + 1
    rates = np.zeros((EXPLICIT_STAGES + 1, 2 * size))
    switching = np.zeros((2, 2 * (model.switch_count + model.event_count)))
    of_events = np.zeros(model.event_count, np.int64), np.zeros(2 * size + 1)
    return Flow(
        model, gauge, clock, state, *pulse, units, trial, rates, switching, *of_events, implicit
    )


@inlined
def evaluate(flow: Flow, state: Array, rates: Array, later: float) -> None:
    """Write the rates of change at `state`, at a time `later` than the flow's."""
    clock, model = flow.clock, flow.model
    function = model.field if clock.width == len(flow.gauge.scale) else model.tangent
    level = drive(flow, later, False) if clock.driven else 0.0
    call_native(function, state, model.parameters, rates)
    if clock.driven:
        for i in range(clock.width):
            rates[i] = clock.sense * rates[i] + level * flow.forcing[i]


@inlined
def drive(flow: Flow, later: float, along_time: bool) -> float:
    """Set the driven parameter for a time `later` than the flow's, and return w.

    Its change is set too: along the time, or else along the tangent.
    """
    clock, parameters = flow.clock, flow.model.parameters
    level, slope = wave_at(flow.span, clock.span_length, clock.time + later)
    size, change = flow.forcing[-2], flow.forcing[-1]
    parameters[0] = level * size
    parameters[1] = slope * size if along_time else level * change - clock.lead * slope * size
    return level


@inlined
def enter_span(flow: Flow, spans: Array, number: int) -> None:
    """Go on in one of a pulse's spans; or, after the last, undriven."""
    clock = flow.clock
    clock.span_number, clock.driven, clock.last_implicit_step = number, number < len(spans), 0.0
    flow.model.parameters[0] = flow.model.parameters[1] = 0.0
    if clock.driven:
        clock.span_length = COEFFICIENTS + 1
        for i in range(spans.shape[1]):
            flow.span[i] = spans[number, i]
            clock.span_length = max(clock.span_length, (i + 1) * (spans[number, i] != 0))


@inlined
def weigh(flow: Flow) -> None:
    """Set `flow.units` for a step from the present state."""
    gauge, state, units = flow.gauge, flow.state, flow.units
    size = len(gauge.scale)
    speed = 0.0
    for i in range(size):
        far = gauge.scale[i] + 0.1 * abs(short_way(flow.model, i, state[i] - gauge.centre[i]))
        units[i] = min(far, abs(state[i]) + gauge.floor[i])
        speed = max(speed, abs(flow.rates[0, i]) / units[i])
    if flow.clock.width > size:
        length = 1e-290 + flow.clock.driven * flow.clock.least_tangent
        for i in range(size):
            pushed = abs(flow.forcing[size + i]) * flow.clock.step
            length = max(length, (abs(state[size + i]) + pushed) / units[i])
        for i in range(size):
            units[size + i] = units[i] * length * TANGENT_SLACK
    # Where the flow is slow, as near an equilibrium, a small error in place is a large one in time.
    pace = min(1.0, max(SLOWEST_PACE, speed * gauge.time))
    finest, period = ROUNDING / flow.clock.tolerance, gauge.time * (gauge.time < FOREVER)
    for i in range(size):
        least = finest * abs(state[i])
        if flow.model.switch_count:  # a tiny variable may be switched on, at a time that is rounded
            blur = finest * abs(flow.rates[0, i]) * (abs(flow.clock.time) + period)
            least = max(least, min(gauge.scale[i] * pace, blur))
        units[i] = max(units[i] * pace, least)


@inlined
def speed_of(flow: Flow) -> float:
    """The state's largest rate, in `flow.units`."""
    speed = 1e-300
    for i in range(len(flow.gauge.scale)):
        speed = max(speed, abs(flow.rates[0, i]) / flow.units[i])
    return speed


@inlined
def copy(source: Array, target: Array, count: int) -> None:
    """`target[:count] = source[:count]`, which numba would compile with an allocation."""
    for i in range(count):
        target[i] = source[i]

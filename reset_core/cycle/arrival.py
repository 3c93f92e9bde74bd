"""The asymptotic phase of an orbit, read off as it comes back to the cycle.

On a few Poincaré sections across the cycle, the phase is known to second order:

    Θ(γ + δ) = φ + Z·δ + ½ δᵀHδ + O(δ³)

An orbit is followed from section to section until the O(δ³) term is small enough. The linear
isochron alone would need δ ≈ 3e-4 for an error of 1e-7; with H, δ ≈ 5e-3 does. With events or
hidden conserved quantities H is not known. It is left out, and taken to be as large as
`UNKNOWN_BEND`.

δ is measured in each variable's range on the cycle. A slow ion's range can be a millionth of its
level, and the phase nearly linear in it far beyond. Such a variable gets `leeway`, or else the
orbit would have to wait for hundreds of periods.
"""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.cycle.gradient import Adjoint, phase_hessians
from reset_core.numerics.angles import short_way
from reset_core.numerics.compiling import Record, inlined, subroutine
from reset_core.numerics.flow import Flow
from reset_core.numerics.integrate import Outcome, advance, linearise
from reset_core.numerics.periodic import halved
from reset_core.numerics.variational import Loop

SECTION_COUNT = 16
TRUSTED_DISTANCE = 0.08  # further from a section, its expansion does not even aim at the next
# In scales per period. An orbit this slow cannot be told from one that ends at an equilibrium.
RESTING_SPEED = 1e-8
# Of the phase's tolerance: the integrator's error in one step, and the neglected term at a section.
STEP_SHARE, SECTION_SHARE = 4e-3, 0.03
STEEPEST_BEND = 1e200  # where a variable is so small that H passes this, there is no section
UNKNOWN_BEND = 300.0
LINEAR_PART, LINEAR_BEND = 0.1, 0.5
EVENT_CLEARANCE = 0.1  # for a section, of the furthest that the cycle gets from its events
TIGHTEST_STEP = 1e-14
MOST_STEPS = 4_000_000
SPARE_ROWS = 1000  # the end of a full path is written over, and means nothing


class Fate(IntEnum):
    """What becomes of an orbit. The first four mirror `Outcome`."""

    RETURNED = 0
    TOO_LONG = 1  # too many steps
    ESCAPED = 2
    STUCK = 3
    RESTED = 4
    STAYED_AWAY = 5
    JUMPED = 6  # it returns, but not with the events of its neighbour


ARRIVAL = np.dtype(
    [
        ("allowance", "f8"),  # in: the error allowed in the phase
        ("deadline", "f8"),  # in: the time after which an orbit is given up
        ("first_look", "f8"),  # in and out: no section is tried before this time
        ("theta", "f8"),  # in: a guess or NaN; out: the phase at time 0, not reduced
        ("slope", "f8"),  # out: its derivative along the stored tangent
        ("distance", "f8"),  # out: from the last section tried
        ("error", "f8"),  # out: the estimated O(δ³) term
    ],
    align=True,
)


class PoincareSections(NamedTuple):
    """The sections in order of phase, and a polygon round the cycle to aim by. All is scaled.

    The polygon has a row of NaN at each event.
    """

    phases: Array
    states: Array
    gradients: Array
    hessians: Array
    outline_phases: Array
    outline: Array
    decay: float  # e-folds per period of the slowest deviation
    distrust: float  # 1 if corners in the field make H unreliable, more if there is none
    event_phases: Array
    event_counts: Array
    leeway: Array  # for each variable, at least 1: the ranges that count as a distance of 1


def build_sections(
    loop: Loop, adjoint: Adjoint, floor: Array, origin: float, smooth: bool
) -> PoincareSections:
    """In each part of the cycle, choose the point where the flow and the phase are gentlest."""
    places = adjoint.values.mesh[:-1]
    states = loop.states(places)
    distrust, size = 0.0 if smooth else 1.0, len(loop.scale)
    if loop.model.event_count or loop.hidden:
        steepest = np.median(np.abs(adjoint.values(places) * loop.scale).max(axis=1))
        hessians = np.zeros((len(places), size, size))
        distrust = UNKNOWN_BEND * max(1.0, float(steepest))
    else:
        hessians = phase_hessians(loop, adjoint.values, floor)
    speeds = np.abs(linearise(loop.model, states)[0] / loop.scale).max(axis=1) * loop.period
    bends = np.nan_to_num(np.abs(hessians).max(axis=(1, 2)), nan=np.inf).clip(max=STEEPEST_BEND)
    clearance = loop.event_distances(places)
    bends[clearance < EVENT_CLEARANCE * clearance.max()] = STEEPEST_BEND
    awkwardness = (0.1 + bends) * (1 + speeds)
    # Short steps crowd round a corner or a jump, where no expansion holds.
    lengths = np.diff(adjoint.values.mesh)
    awkwardness *= 1 + 1e-4 / np.minimum(lengths, np.roll(lengths, 1)).clip(1e-16)
    phases = (places - origin) % 1
    parts = (phases * SECTION_COUNT).astype(int)
    order = np.lexsort((awkwardness, parts))
    chosen = order[np.unique(parts[order], return_index=True)[1]]
    chosen = chosen[bends[chosen] < STEEPEST_BEND]
    outline = halved(loop.states.mesh)
    outline = np.append(outline[: -1 : 1 + len(outline) // 2000], 1.0)
    outline = np.union1d(outline, [place for event in loop.events for place in event[:2]])
    breaks = np.searchsorted(outline, [event.end for event in loop.events])
    return PoincareSections(
        phases=phases[chosen],
        states=states[chosen] / loop.scale,
        gradients=adjoint.values(places[chosen]) * loop.scale,
        hessians=hessians[chosen],
        outline_phases=np.insert(outline, breaks, np.nan) - origin,
        outline=np.insert(loop.states(outline) / loop.scale, breaks, np.nan, axis=0),
        decay=-math.log(max(abs(adjoint.multipliers[1]), 1e-12)),
        distrust=distrust,
        event_phases=(np.array([event.end for event in loop.events]) - origin) % 1,
        event_counts=np.array([event.fired for event in loop.events], float),
        leeway=np.ones(size) if distrust else _leeway(states / loop.scale, hessians[chosen]),
    )


def _leeway(states: Array, hessians: Array) -> Array:
    """As far as a variable may go before it has changed by a part of its level, or H counts."""
    by_level = LINEAR_PART * np.abs(states).min(axis=0)
    by_bend = LINEAR_BEND / np.sqrt(np.abs(hessians).max(axis=(0, 1), initial=1e-300))
    return np.maximum(1.0, np.minimum(by_level, by_bend))


def set_accuracy(flow: Flow, arrival: Record, tolerance: float) -> None:
    """Aim at phases that are right to within `tolerance`."""
    flow.clock.tolerance = max(STEP_SHARE * tolerance, TIGHTEST_STEP)
    arrival.allowance = SECTION_SHARE * tolerance


@subroutine
def come_back(flow: Flow, sections: PoincareSections, path: Array, arrival: Record) -> Fate:
    """Go on with the flow's orbit until its phase is known, and fill in `arrival`."""
    clock, period = flow.clock, flow.gauge.time
    look = max(arrival.first_look, clock.time)
    tries, last_step = 0, clock.steps + MOST_STEPS
    while clock.time < arrival.deadline:
        aimed = not math.isnan(arrival.theta)
        section, end = (
            _next_section(sections, arrival.theta, look / period) if aimed else (0, look / period)
        )
        outcome = advance(flow, end * period, path)
        if outcome == Outcome.PATH_FULL and clock.steps < last_step:
            clock.rows -= SPARE_ROWS // 2
            continue
        if outcome != Outcome.ARRIVED:
            return fate_of(outcome)
        theta = _read_section(flow, sections, section, arrival) - clock.time / period
        if aimed and arrival.error <= arrival.allowance:
            arrival.theta = theta
            spare = math.log(arrival.allowance / (arrival.error + 1e-300)) / (3 * sections.decay)
            arrival.first_look = clock.time - period * (
                min(spare, 0.25 * end) + 0.5 / SECTION_COUNT
            )
            return Fate.RETURNED
        tries += 1
        wait = 0.3 / SECTION_COUNT
        if (
            aimed
            and arrival.distance < TRUSTED_DISTANCE
            and arrival.error < 1e-3 * max(1.0, sections.distrust)
        ):
            arrival.theta = theta
            if tries > 1:  # the first miss may only have been badly aimed
                missing = math.log(arrival.error / arrival.allowance) / (3 * sections.decay)
                wait = max(wait, min(0.7 * missing, 1 + 0.5 * end))
        else:
            if is_resting(flow, flow.state, flow.rates[0]):
                return Fate.RESTED
            distance, phase = _nearest_on_outline(flow, sections)
            arrival.theta = phase - clock.time / period
            if distance > TRUSTED_DISTANCE / 2:
                wait = 0.15
        look = clock.time + period * max(wait, 0.05 * end if tries > 6 else 0.0)
    return Fate.STAYED_AWAY


@inlined
def fate_of(outcome: int) -> Fate:
    """The fate of an orbit whose integration did not arrive."""
    if outcome == Outcome.PATH_FULL:
        return Fate.TOO_LONG
    return Fate.ESCAPED if outcome == Outcome.ESCAPED else Fate.STUCK


@inlined
def _next_section(sections: PoincareSections, theta: float, turns: float) -> tuple[int, float]:
    """The first section that an orbit of phase `theta` passes after `turns` periods, and when."""
    best, soonest = 0, 2.0
    for section in range(len(sections.phases)):
        wait = sections.phases[section] - theta - turns
        wait -= math.floor(wait)
        if wait < soonest:
            best, soonest = section, wait
    return best, turns + soonest


@inlined
def _read_section(flow: Flow, sections: PoincareSections, section: int, arrival: Record) -> float:
    """The phase of the flow's state by one section's expansion; sets the slope and the error."""
    scale, size = flow.gauge.scale, len(flow.gauge.scale)
    offset, gradient, hessian = flow.trial, sections.gradients[section], sections.hessians[section]
    distance = 0.0
    for i in range(size):
        offset[i] = _scaled_way(flow, i, flow.state[i] / scale[i] - sections.states[section, i])
        local = min(1.0, abs(sections.states[section, i]) + flow.gauge.floor[i] / scale[i])
        distance = max(distance, abs(offset[i]) / (local * sections.leeway[i]))
    shift = slope = linear_size = quadratic_size = 0.0
    for i in range(size):
        bend = bend_size = 0.0
        for j in range(size):
            bend += hessian[i, j] * offset[j]
            bend_size += abs(hessian[i, j] * offset[j])
        shift += (gradient[i] + bend / 2) * offset[i]
        slope += (gradient[i] + bend) * flow.state[size + i] / scale[i]
        linear_size += abs(gradient[i] * offset[i])
        quadratic_size += bend_size * abs(offset[i]) / 2
    # The third term is taken to fall from the second as the second fell from the first.
    ratio = max(
        quadratic_size / (linear_size + quadratic_size + 1e-300), distance, sections.distrust
    )
    arrival.error = quadratic_size * ratio + 0.1 * distance**2 * max(distance, sections.distrust)
    arrival.slope, arrival.distance = slope, distance
    return sections.phases[section] + shift


@inlined
def _nearest_on_outline(flow: Flow, sections: PoincareSections) -> tuple[float, float]:
    """The distance to the cycle, and the phase of its nearest point."""
    outline, point = sections.outline, flow.trial
    for i in range(outline.shape[1]):
        point[i] = flow.state[i] / flow.gauge.scale[i]
    nearest, phase = math.inf, 0.0
    for k in range(len(outline) - 1):
        along = length = square = 0.0
        for i in range(outline.shape[1]):
            side = _scaled_way(flow, i, outline[k + 1, i] - outline[k, i]) / sections.leeway[i]
            offset = _scaled_way(flow, i, point[i] - outline[k, i]) / sections.leeway[i]
            along, length, square = along + side * offset, length + side**2, square + offset**2
        part = min(1.0, max(0.0, along / (length + 1e-300)))
        square += part * (part * length - 2 * along)
        if square < nearest:
            start, end = sections.outline_phases[k], sections.outline_phases[k + 1]
            nearest, phase = square, start + part * (end - start)
    return math.sqrt(max(nearest, 0.0) / outline.shape[1]), phase


@inlined
def _scaled_way(flow: Flow, variable: int, difference: float) -> float:
    if not len(flow.model.periods) or math.isnan(difference):
        return difference
    scale = flow.gauge.scale[variable]
    return short_way(flow.model, variable, difference * scale) / scale


@inlined
def events_up_to(sections: PoincareSections, phase: float) -> float:
    """How many events the cycle fires from phase 0 to a lifted `phase`."""
    count = 0.0
    for event in range(len(sections.event_phases)):
        count += sections.event_counts[event] * math.floor(phase - sections.event_phases[event] + 1)
    return count


@inlined
def is_resting(flow: Flow, state: Array, rate: Array) -> bool:
    """Whether no variable moves by more than `RESTING_SPEED` of its own size."""
    gauge = flow.gauge
    for i in range(len(gauge.scale)):
        size = min(gauge.scale[i], abs(state[i]) + gauge.floor[i])
        if abs(rate[i]) * gauge.time > RESTING_SPEED * size:
            return False
    return True

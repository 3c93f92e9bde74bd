"""One solution of the boundary value problem for the reset orbit u:

    u(0) = c(x)        u' = F(u) + stimulus while a pulse lasts        u ends at a Poincaré section

A shot integrates u with its tangent v = ∂u/∂x. On a cliff the step Δx is too small to change
u(0) in floating point, so the step is taken further down the orbit, where v has grown: at
each node the orbit is moved along v to where its neighbour predicts it, u + Δx·v. A move along
v is, to second order, the same as a change of x, and is carried back as one.

Far enough up a cliff's orbit nothing moves at all, so that part is kept, not integrated.
Steps and tangents can leave the range of a double, so their logarithms are passed around.

A step can jump a cliff and land on a phase that looks right. The orbits then differ, by a spike or
a loop, so neighbouring shots are also asked whether they take the same route.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array, IntArray
from reset_core.cycle.arrival import (
    ARRIVAL,
    SPARE_ROWS,
    Fate,
    PoincareSections,
    come_back,
    events_up_to,
    fate_of,
    is_resting,
)
from reset_core.cycle.finding import Cycle
from reset_core.numerics.angles import short_way
from reset_core.numerics.compiling import Record, inlined, records, subroutine
from reset_core.numerics.flow import Flow, copy
from reset_core.numerics.integrate import (
    FIRED,
    LOG_GAIN,
    STATE,
    TIME,
    Outcome,
    advance,
    new_paths,
    tangent_length,
)
from reset_core.stimulus.compiled import (
    CompiledSweep,
    compiled_sweep,
    end_of_stimulus,
    move_stimulus,
    next_corner,
    old_phase,
    pass_corner,
    resume_stimulus,
    start_reset,
)
from reset_core.stimulus.sweep import Sweep

# A step that moves u(0) by less than NEEDS_NODES would drown in integration error. Nodes then
# follow each NODE_GROWTH of the tangent, until the step moves one by LAST_NODE_MOVE.
NEEDS_NODES = math.log(1e-6)
NODE_GROWTH = math.log(30.0)
LAST_NODE_MOVE = math.log(1e-5)
FROZEN_MOVE = math.log(1e-13)
MOST_NODES = 5000
EVENT_MARGIN = 1e-3  # in periods; nearer to an event, a neighbour may be on its other side

SHOT = np.dtype(
    [
        ("x", "f8"),
        ("theta", "f8"),
        ("slope", "f8"),  # dθ/dx is slope · exp(log_gain)
        ("log_gain", "f8"),
        ("first_look", "f8"),
        ("largest_jump", "f8"),
        ("log_start", "f8"),  # of |v| at the start
        ("log_longest", "f8"),  # of the largest |v|
        ("log_across", "f8"),  # of the largest part of v across the flow
        ("itinerary", "i8"),  # neighbours that differ in it have a jump or a corner between them
        ("rows", "i8"),
        ("nodes", "i8"),
        ("frozen", "i8"),  # how many of the nodes were copied from the origin
        ("frozen_rows", "i8"),
    ],
    align=True,
)

FURTHEST = 0.3  # in scales
LEVEL = 0.06  # closer than this, time decides which orbit moves next


class Shooter(NamedTuple):
    """Everything a shot needs, and a few slots to keep shots in."""

    flow: Flow
    sections: PoincareSections
    family: CompiledSweep
    arrival: Record
    shots: Record  # one for each slot, like the next four
    paths: Array
    node_rows: IntArray
    node_levels: Array  # the log of |v| at each node, and its peak up to there
    common_rows: IntArray  # how many leading rows its path shares with each other slot's
    jumps: Array


class Move(NamedTuple):
    """A step of `fraction` · exp(`log_span`) from slot `origin` into slot `target`.

    The nodes are placed for the whole span. With no origin (-1), the shot starts afresh from
    the x that is in its slot.
    """

    origin: int
    target: int
    fraction: float
    log_span: float


def new_shooter(cycle: Cycle, sweep: Sweep, slots: int) -> Shooter:
    """Allocate a shooter; its tolerance, allowance and deadline are still to be set."""
    size = len(sweep.direction)
    flow = cycle.flow(math.nan, sweep.base.parameter)
    flow.clock.width = 2 * size
    return Shooter(
        flow,
        cycle.sections,
        compiled_sweep(sweep, cycle.orbit, _is_singular(cycle, sweep)),
        records(ARRIVAL, 1)[0],
        records(SHOT, slots),
        new_paths(size, slots),
        np.empty((slots, MOST_NODES), np.int64),
        np.empty((slots, MOST_NODES, 2)),
        np.zeros((slots, slots), np.int64),
        np.empty(MOST_NODES),
    )


def _is_singular(cycle: Cycle, sweep: Sweep) -> bool:
    parameter = sweep.base.parameter
    if parameter is None or sweep.abscissa != "amplitude":
        return False
    return not np.isfinite(
        cycle.model.field_by(parameter, cycle.state(cycle.sections.phases))
    ).all()


@subroutine
def shoot(shooter: Shooter, move: Move) -> Fate:
    """Compute a shot. Its `theta` is lifted to lie within half a turn of its origin's."""
    flow, arrival, family = shooter.flow, shooter.arrival, shooter.family
    shot, path = shooter.shots[move.target], shooter.paths[move.target]
    shot.nodes, shot.frozen, shot.frozen_rows, shot.largest_jump = 0, 0, 0, 0.0
    arrival.theta, arrival.first_look = math.nan, 0.0
    if move.origin >= 0:
        _predict(shooter, move)
    shot.log_start = start_reset(flow, family, shot.x)
    at_once = flow.clock.fired
    if shot.frozen:
        _resume(shooter, move)
    _note_common_rows(shooter, move)
    node = shot.frozen
    while flow.clock.jumped or node < shot.nodes or flow.clock.driven:
        node_time = math.inf
        if node < shot.nodes:
            node_time = shooter.paths[move.origin, shooter.node_rows[move.target, node], TIME]
        stop = min(node_time, next_corner(flow))
        outcome = advance(flow, stop if stop < math.inf else flow.clock.time, path)
        if outcome != Outcome.ARRIVED:
            return fate_of(outcome)
        jumped = flow.clock.jumped = stop < math.inf
        if jumped and stop == node_time:
            _jump_to_node(shooter, move, node)
            node += 1
        elif jumped:
            pass_corner(flow, family)
    fate = come_back(flow, shooter.sections, path, arrival)
    if fate != Fate.RETURNED:
        return fate
    near = shooter.shots[move.origin].theta if move.origin >= 0 else arrival.theta
    shot.theta = arrival.theta - math.floor(arrival.theta - near + 0.5)
    shot.slope, shot.log_gain = arrival.slope, flow.clock.log_gain
    shot.first_look = arrival.first_look
    shot.rows = min(flow.clock.rows, len(path) - SPARE_ROWS)
    shot.itinerary = _itinerary(shooter, shot, at_once) if flow.model.event_count else 0
    _carry_back(shooter, move.target)
    shot.log_longest = shot.log_across = -math.inf
    if shot.frozen:
        shot.log_longest = shooter.node_levels[move.target, shot.frozen - 1, 1]
    return _survey(flow, shot, path, end_of_stimulus(family))


@inlined
def _itinerary(shooter: Shooter, shot: Record, at_once: int) -> int:
    """Three counts of events in one: before the old phase, fired by the kick, and in excess."""
    clock, sections = shooter.flow.clock, shooter.sections
    excess = clock.fired - events_up_to(sections, shot.theta + clock.time / shooter.flow.gauge.time)
    before = events_up_to(sections, old_phase(shooter.flow, shooter.family, shot.x))
    return (int(excess) * 2**20 + int(before)) * 2**10 + at_once


@inlined
def _is_near_event(flow: Flow, path: Array, row: int, rows: int) -> bool:
    if not flow.model.event_count:
        return False
    for step in (-1, 1):
        other = row + step
        while 0 <= other < rows:
            if path[other, FIRED] != path[row, FIRED]:
                return True
            if abs(path[other, TIME] - path[row, TIME]) > EVENT_MARGIN * flow.gauge.time:
                break
            other += step
    return False


@inlined
def rise(shot: Record, log_step: float) -> float:
    """The change in θ_new over a step, by the shot's slope."""
    return shot.slope * math.exp(min(log_step + shot.log_gain, 600.0))


@inlined
def _predict(shooter: Shooter, move: Move) -> None:
    """Set the new x, a guess of the phase, and the rows of the origin that become nodes."""
    origin, shot = shooter.shots[move.origin], shooter.shots[move.target]
    shot.x = origin.x + move.fraction * math.exp(move.log_span)
    shooter.arrival.theta = origin.theta + move.fraction * rise(origin, move.log_span)
    shooter.arrival.first_look = origin.first_look
    if move.log_span + origin.log_start >= NEEDS_NODES:
        return
    path = shooter.paths[move.origin]
    first, trough, peak = _keep_frozen_nodes(shooter, move)
    for row in range(first, origin.rows):
        if _is_near_event(shooter.flow, path, row, origin.rows):
            continue
        level = path[row, LOG_GAIN] + math.log(tangent_length(shooter.flow, path[row, STATE:]))
        # |v| rises and falls with each spike, and errors grow from its troughs.
        trough, peak = min(trough, max(level, origin.log_start)), max(peak, level)
        grown = level >= trough + NODE_GROWTH or move.log_span + level >= LAST_NODE_MOVE
        if grown and move.log_span + trough < NEEDS_NODES:
            shooter.node_rows[move.target, shot.nodes] = row
            shooter.node_levels[move.target, shot.nodes, 0] = level
            shooter.node_levels[move.target, shot.nodes, 1] = peak
            shot.nodes, trough = shot.nodes + 1, level
            if move.log_span + peak < FROZEN_MOVE and move.fraction != 0:
                shot.frozen = shot.nodes
        # Past the largest growth, a node would pin θ_new, which says nothing at an extremum.
        past = move.log_span + peak >= LAST_NODE_MOVE and peak + NODE_GROWTH > origin.log_longest
        if past or shot.nodes == MOST_NODES or peak + 1 > origin.log_longest:
            return


@inlined
def _keep_frozen_nodes(shooter: Shooter, move: Move) -> tuple[int, float, float]:
    """Take the origin's frozen nodes that stay so. Returns the next row, and |v| and its peak."""
    origin, shot = shooter.shots[move.origin], shooter.shots[move.target]
    row, level, peak = 0, origin.log_start, origin.log_start
    for node in range(min(origin.frozen, MOST_NODES - 1) if move.fraction != 0 else 0):
        levels = shooter.node_levels[move.origin, node]
        if move.log_span + levels[1] >= FROZEN_MOVE:
            break
        row, level, peak = shooter.node_rows[move.origin, node], levels[0], levels[1]
        shooter.node_rows[move.target, node] = row
        copy(levels, shooter.node_levels[move.target, node], 2)
        shot.nodes = shot.frozen = node + 1
    return row + 1, level, peak


@inlined
def _note_common_rows(shooter: Shooter, move: Move) -> None:
    """Without this, copying would make a long cliff's cost grow as its square."""
    common, kept = shooter.common_rows, shooter.shots[move.target].frozen_rows
    for slot in range(len(common)):
        rows = kept if slot == move.origin or not kept else min(kept, common[move.origin, slot])
        common[move.target, slot] = common[slot, move.target] = rows


@inlined
def _resume(shooter: Shooter, move: Move) -> None:
    """Copy the origin's path up to the last frozen node, and put the flow there."""
    flow, shot = shooter.flow, shooter.shots[move.target]
    old, path = shooter.paths[move.origin], shooter.paths[move.target]
    last, size = shooter.node_rows[move.target, shot.frozen - 1], len(flow.gauge.scale)
    shot.frozen_rows = last
    for row in range(shooter.common_rows[move.origin, move.target], last):
        copy(old[row], path[row], path.shape[1])
    copy(old[last, STATE:], flow.state, 2 * size)
    clock = flow.clock
    clock.time, clock.log_gain, clock.rows = old[last, TIME], old[last, LOG_GAIN], last
    clock.fired, clock.last_event = int(old[last, FIRED]), clock.time
    resume_stimulus(flow, shooter.family)


@inlined
def _jump_to_node(shooter: Shooter, move: Move, node: int) -> None:
    """Move the state along the tangent until it is level with the predicted node."""
    flow, shot = shooter.flow, shooter.shots[move.target]
    size = len(flow.gauge.scale)
    old = shooter.paths[move.origin, shooter.node_rows[move.target, node]]
    step = move.fraction * math.exp(move.log_span + old[LOG_GAIN])
    along = length = speed = with_flow = 0.0
    for i in range(size):
        tangent = flow.state[size + i] / flow.gauge.scale[i]
        rate = flow.rates[0, i] / flow.gauge.scale[i]
        speed, with_flow = speed + rate**2, with_flow + rate * tangent
        miss = short_way(flow.model, i, old[STATE + i] - flow.state[i])
        miss += step * old[STATE + size + i]
        along, length = along + tangent * miss / flow.gauge.scale[i], length + tangent**2
    jump = shooter.jumps[node] = along / length
    for i in range(size):
        flow.state[i] += jump * flow.state[size + i]
    move_stimulus(flow, jump)
    # A jump along the flow only shifts a spike in time, so it counts for less.
    effect = length - 0.999 * with_flow**2 / (speed + 1e-300)
    shot.largest_jump = max(shot.largest_jump, abs(jump) * math.sqrt(effect))
    shooter.node_rows[move.target, node] = flow.clock.rows


@inlined
def _carry_back(shooter: Shooter, slot: int) -> None:
    """Close the joints: shift everything before a node as that node's jump implies."""
    shot, path = shooter.shots[slot], shooter.paths[slot]
    size, node = len(shooter.flow.gauge.scale), shot.nodes - 1
    if node < shot.frozen:
        return
    shift = 0.0
    for row in range(shooter.node_rows[slot, node] - 1, shot.frozen_rows - 1, -1):
        if path[row, LOG_GAIN] != path[row + 1, LOG_GAIN]:
            shift *= math.exp(path[row, LOG_GAIN] - path[row + 1, LOG_GAIN])
        if node >= shot.frozen and row + 1 == shooter.node_rows[slot, node]:
            shift, node = shift + shooter.jumps[node], node - 1
        for i in range(size):
            path[row, STATE + i] += shift * path[row, STATE + size + i]
    if not shot.frozen:
        shot.x += shift


@inlined
def _survey(flow: Flow, shot: Record, path: Array, free_from: float) -> Fate:
    """Note how large the tangent grows, in all and across the flow."""
    gauge, size = flow.gauge, len(flow.gauge.scale)
    longest = across = 1e-300
    for row in range(shot.frozen_rows, shot.rows):
        state, rate = path[row, STATE:], path[row, STATE + 2 * size :]
        if path[row, TIME] > free_from and is_resting(flow, state, rate):  # a pulse may hold it
            return Fate.RESTED
        length = speed = along = 0.0
        far = 1.0
        for i in range(size):
            weight = 1 / gauge.scale[i]
            v, f = state[size + i] * weight, rate[i] * weight
            length, speed, along = length + v * v, speed + f * f, along + v * f
            far = max(far, abs(short_way(flow.model, i, state[i] - gauge.centre[i])) * weight)
        if not _is_near_event(flow, path, row, shot.rows):
            longest = max(longest, length)
            across = max(across, (length - along * along / (speed + 1e-300)) / far**2)
        if row + 1 == shot.rows or path[row + 1, LOG_GAIN] != path[row, LOG_GAIN]:
            shot.log_longest = max(shot.log_longest, path[row, LOG_GAIN] + math.log(longest) / 2)
            shot.log_across = max(shot.log_across, path[row, LOG_GAIN] + math.log(across) / 2)
            longest = across = 1e-300
    return Fate.RETURNED


@subroutine
def same_route(flow: Flow, first: Array, second: Array) -> bool:
    """Walk along both paths at any pace, never backwards; can the walkers stay close?"""
    i = j = 1
    lead = 0.0  # how much later the second path is at the same place
    while i < len(first) - 1 and j < len(second) - 1:
        first_is_next = first[i, TIME] + lead <= second[j, TIME]
        first_gap = second_gap = math.inf
        first_lead = second_lead = lead
        if first_is_next:
            first_gap, first_lead = _gap(flow, first[i], second[j - 1], second[j])
        if first_gap > LEVEL:
            second_gap, second_lead = _gap(flow, second[j], first[i - 1], first[i])
            if not first_is_next and second_gap > LEVEL:
                first_gap, first_lead = _gap(flow, first[i], second[j - 1], second[j])
        if min(first_gap, second_gap) > FURTHEST:
            return False
        if first_gap < second_gap:
            i, lead = i + 1, lead if first_is_next else first_lead
        else:
            j, lead = j + 1, -second_lead if first_is_next else lead
    return True


@inlined
def _gap(flow: Flow, point: Array, start: Array, end: Array) -> tuple[float, float]:
    """The distance from a row to the chord between two others, and how much later it is there."""
    along = length = 0.0
    far, gauge, model = 1.0, flow.gauge, flow.model
    for i in range(len(gauge.scale)):
        weight = 1 / gauge.scale[i]
        side = (end[STATE + i] - start[STATE + i]) * weight
        along += side * short_way(model, i, point[STATE + i] - start[STATE + i]) * weight
        length += side * side
        far = max(far, abs(short_way(model, i, point[STATE + i] - gauge.centre[i])) * weight)
    part = min(1.0, max(0.0, along / (length + 1e-300)))
    distance = 0.0
    for i in range(len(gauge.scale)):
        nearest = start[STATE + i] + part * (end[STATE + i] - start[STATE + i])
        distance = max(
            distance, abs(short_way(model, i, point[STATE + i] - nearest)) / gauge.scale[i]
        )
    return distance / far, start[TIME] + part * (end[TIME] - start[TIME]) - point[TIME]

"""The flow's first and second derivatives along a known orbit.

Each interval takes one Radau IIA step of order 5 of the variational equation. That is linear,
so all intervals are solved at once. Each variable is divided by its size there.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.native import NativeField
from reset_core.numerics.angles import periods_of
from reset_core.numerics.integrate import linearise
from reset_core.numerics.jumps import switches_at
from reset_core.numerics.piecewise import DEGREE, Piecewise, fit
from reset_core.numerics.positivity import one_signed
from reset_core.numerics.tableaus import collocation_matrix, radau_nodes

STAGES = 3
NODES = radau_nodes(STAGES)
MATRIX = collocation_matrix(NODES)
BATCH_NUMBERS = 200_000  # so that a batch stays in the processor's cache
WIDE_SPAN = 1e-3
RESET_TO_ZERO = 1e-9  # of the range, which rounding may leave on either side
DIFFERENCE_STEP = 1e-7
NEAR_SWITCH, SHORT_PIECE = 1e-5, 1e-8  # of the period


class LoopEvent(NamedTuple):
    """From `start` to `end` is a sliver of the loop, in which the state waits to be reset."""

    start: float
    end: float
    fired: int
    saltation: Array


class Loop(NamedTuple):
    """An orbit that is closed, or nearly: `states` maps fractions of `period` to states.

    An angle may come back whole turns further on. `hidden` has the gradients of the conserved
    quantities that the model does not know of, end to end. `durations` has the time that each piece
    takes: the mesh gives that to few digits in a jump that lasts 1e-13 of the period.
    """

    model: NativeField
    states: Piecewise
    period: float  # negative if the loop was traced backwards in time
    scale: Array
    floor: Array  # 0 for a variable that is measured by its own value, and otherwise its scale
    events: tuple[LoopEvent, ...] = ()
    hidden: Piecewise | None = None
    durations: Array | None = None

    def sizes(self, states: Array) -> Array:
        """What counts as a change of size 1 in each variable, at some states of the loop."""
        return np.minimum(self.scale, np.abs(states) + self.floor)

    def jacobians(self, states: Array, sizes: Array) -> Array:
        """DF in variables that are divided by `sizes`. An infinite slope is left out.

        At a single point, `propagators` makes up for it. All round the loop, it only concerns a
        variable that stays at 0.
        """
        slopes = linearise(self.model, states)[1]
        slopes[~np.isfinite(slopes)] = 0.0
        return slopes * sizes[..., None, :] / sizes[..., :, None]

    def times_between(self, edges: Array) -> Array:
        """How long each interval between `edges` takes. They must refine the mesh."""
        if self.durations is None:
            return np.diff(edges) * self.period
        pieces = self.states.pieces_of(edges[:-1])
        return np.diff(edges) / np.diff(self.states.mesh)[pieces] * self.durations[pieces]

    def switches(self, places: Array) -> Array:
        """The values of the switches, whose zeros are the field's jumps."""
        states = self.states(places)
        return switches_at(self.model, states, states)[0][:, : self.model.switch_count]

    def totals(self, places: Array) -> Array:
        """The gradients of all conserved quantities, of shape (places, totals, n)."""
        size = len(self.scale)
        found = np.tile(self.model.totals.reshape(-1, size), (len(places), 1, 1))
        if self.hidden is None:
            return found
        return np.hstack([found, self.hidden(places).reshape(len(places), -1, size)])

    def off_level(self, places: Array) -> Array:
        """At each place, the projection onto the totals' gradients, in the loop's `sizes`."""
        normals = self.totals(places) * self.sizes(self.states(places))[:, None]
        basis = np.linalg.qr(normals.mT)[0]
        return basis @ basis.mT

    def fitted(self, mesh: Array, values: Array) -> Piecewise:
        """From values at `sample_places(mesh)` without the repeats.

        They jump at events, and in the very short pieces that cross a jump of the field.
        """
        pieces = values[np.arange(len(mesh) - 1)[:, None] * DEGREE + np.arange(DEGREE + 1)]
        for event in self.events:
            sliver = slice(*np.searchsorted(mesh, event[:2]))
            pieces[sliver] = pieces[sliver.start, 0]
        if self.model.switch_count:
            crosses = np.diff(np.sign(self.switches(mesh)), axis=0).any(axis=1)
            crosses &= np.diff(mesh) < SHORT_PIECE
            pieces[crosses] = pieces[crosses, :1]  # a polynomial through the jump would overshoot
        return fit(mesh, pieces)

    def event_distances(self, places: Array) -> Array:
        """How far each place is from the nearest event, round the loop; 1 if there is none."""
        offsets = np.array([(places - event.end + 0.5) % 1 - 0.5 for event in self.events])
        return np.abs(offsets.reshape(-1, len(places))).min(axis=0, initial=1.0)


def scaled_loop(model: NativeField, states: Piecewise, period: float, scale: Array) -> Loop:
    """A variable that keeps its sign and spans orders of magnitude is measured by its own value."""
    values = states(states.mesh)
    low, high = np.abs(values).min(axis=0), np.abs(values).max(axis=0)
    is_deep = one_signed(values) & (low < WIDE_SPAN * high) & (high > WIDE_SPAN**2 * scale)
    is_deep &= periods_of(model, len(scale)) == 0
    is_deep &= (low > RESET_TO_ZERO * high) | (not model.event_count)
    return Loop(model, states, period, scale, np.where(is_deep, 0.0, scale))


class _Batch(NamedTuple):
    rows: slice
    steps: Array  # (k,)
    states: Array  # (k, STAGES, n)
    sizes: Array  # (k, 1, n), at the interval's start
    systems: Array  # (k, STAGES·n, STAGES·n)
    stages: Array  # (k, STAGES, n, n): the derivative of each stage by the interval's start


def propagators(loop: Loop, edges: Array) -> Array:
    """The derivative of the flow over each interval, from the sizes at its start to its end's."""
    steps = np.concatenate([batch.stages[:, -1] for batch in _batches(loop, edges)])
    sizes = loop.sizes(loop.states(edges))
    if loop.model.switch_count:
        _add_saltations(loop, edges, steps)
    for event in loop.events:
        first, after = np.searchsorted(edges, event[:2])
        steps[first:after] = np.eye(len(loop.scale))
        steps[after - 1] = event.saltation * sizes[after - 1] / sizes[after - 1, :, None]
    return steps * (sizes[:-1] / sizes[1:])[:, :, None]


def _add_saltations(loop: Loop, edges: Array, steps: Array) -> None:
    """Mend the steps across and beside a switch g, where the field may jump or be infinitely steep.

    What a step Φ misses there is a multiple of ∇g in each row, and Φ F₋ = F₊ fixes the multiples.
    """
    states, count = loop.states(edges), loop.model.switch_count
    rates, sizes = linearise(loop.model, states)[0], loop.sizes(states)
    values, speeds = switches_at(loop.model, states, rates * abs(loop.period))
    values, speeds = values[:, :count], speeds[:-1, :count]
    with np.errstate(all="ignore"):
        distances = np.maximum(np.abs(values[:-1]), np.abs(values[1:])) / np.abs(speeds)
    distances[(np.diff(np.sign(values), axis=0) != 0) & (speeds != 0)] = 0.0
    distances = np.nan_to_num(distances, nan=np.inf)
    near, size = np.flatnonzero(distances.min(axis=1) < NEAR_SWITCH), states.shape[1]
    axes = (sizes[near, None] * np.eye(size)).reshape(-1, size)
    slopes = switches_at(loop.model, np.repeat(states[near], size, axis=0), axes)[1]
    switches = np.repeat(distances[near].argmin(axis=1), size)
    normals = slopes[np.arange(len(slopes)), switches].reshape(-1, 1, size)
    before, after = ((rates[k] / sizes[near])[:, :, None] for k in (near, near + 1))
    steps[near] += (after - steps[near] @ before) @ normals / (normals @ before)


def product(matrices: Array) -> Array:
    """The last matrix times … times the first."""
    with np.errstate(all="ignore"):  # an unstable orbit may overflow, which callers test for
        while len(matrices) > 1:
            paired = len(matrices) // 2 * 2
            pairs = matrices[1:paired:2] @ matrices[:paired:2]
            matrices = np.concatenate([pairs, matrices[paired:]])
    return matrices[0]


def second_derivatives(loop: Loop, edges: Array, covectors: Array, floor: Array) -> Array:
    """For each interval, the Hessian by its start of `covectors[i]` · (its end).

    The covectors are in the model's units. DF is differenced over a small part of |x| + `floor`,
    or of the variable's size if that is less.
    """
    size = len(loop.scale)
    hessians = np.empty((len(edges) - 1, size, size))
    for batch in _batches(loop, edges):
        at_end = np.zeros((len(batch.steps), STAGES * size, 1))
        at_end[:, -size:, 0] = covectors[batch.rows] * batch.sizes[:, 0]
        multipliers = np.linalg.solve(batch.systems.mT, at_end).reshape(-1, STAGES, size)
        weights = (batch.steps[:, None, None] * (MATRIX.T @ multipliers))[:, :, None, :]
        base = weights @ loop.jacobians(batch.states, batch.sizes)
        curvature = np.empty_like(batch.stages)
        for i in range(size):
            moved = batch.states.copy()
            local = np.minimum(batch.sizes[..., i], np.abs(moved[..., i]) + floor[i])
            moved[..., i] += np.maximum(DIFFERENCE_STEP * local, 1e-11 * np.abs(moved[..., i]))
            shift = ((moved - batch.states) / batch.sizes)[..., i, None]
            curvature[:, :, i] = (weights @ loop.jacobians(moved, batch.sizes) - base)[
                :, :, 0
            ] / shift
        hessians[batch.rows] = (batch.stages.mT @ curvature @ batch.stages).sum(axis=1)
    return (hessians + hessians.mT) / 2


def _batches(loop: Loop, edges: Array) -> Iterator[_Batch]:
    size = len(loop.scale)
    count = max(1, BATCH_NUMBERS // (STAGES * size) ** 2)
    identities = np.tile(np.eye(size), (STAGES, 1))
    for first in range(0, len(edges) - 1, count):
        ends = edges[first : first + count + 1]
        states, steps = loop.states.within(ends, NODES), loop.times_between(ends)
        sizes = loop.sizes(loop.states(ends[:-1]))[:, None]
        scaled = loop.jacobians(states, sizes) * steps[:, None, None, None]
        blocks = MATRIX[:, None, :, None] * scaled.transpose(0, 2, 1, 3)[:, None]
        systems = np.eye(STAGES * size) - blocks.reshape(len(steps), STAGES * size, -1)
        stages = np.linalg.solve(systems, identities).reshape(-1, STAGES, size, size)
        rows = slice(first, first + len(steps))
        yield _Batch(rows, steps, states, sizes, systems, np.asarray(stages, float))

"""A cycle's conserved quantities: their names, and the directions that keep them.

A stimulus that changes one leads to another cycle with another period, so it has no phase.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.errors import InputError
from reset_core.models import Model
from reset_core.native import NativeField
from reset_core.numerics.conserved import keeping_totals, with_hidden_totals
from reset_core.numerics.integrate import linearise
from reset_core.numerics.positivity import Mask
from reset_core.numerics.variational import Loop
from reset_core.stimulus.stimulus import Stimulus

LINEAR_ROUNDING, HIDDEN_ROUNDING = 1e-9, 1e-6  # of a gradient
PLACES = np.linspace(0, 1, 48, endpoint=False) + 0.01
NAMED_TERMS, NAMED_TOTALS = 12, 6


class ConservedQuantities(NamedTuple):
    """A direction keeps these quantities all round the cycle if no row of `normals` sees it.

    The first rows are the linear conserved quantities, whose values are `levels`. The others span
    the gradients of the `hidden` ones, which are also kept as `gradients` at some `states` of the
    cycle.
    """

    variables: tuple[str, ...]
    normals: Array
    levels: Array
    hidden: int
    states: Array
    gradients: Array

    @property
    def number(self) -> int:
        return len(self.levels) + self.hidden

    def names(self) -> list[str]:
        """Such as "th + d + s + u = 3.4". All hidden conserved quantities have one name."""
        linear = zip(self.normals, self.levels, strict=False)
        names = [f"{_written_sum(self.variables, row)} = {level:.6g}" for row, level in linear]
        involved = itertools.compress(
            self.variables, np.abs(self.normals[len(names) :]).sum(axis=0)
        )
        hidden = (
            "a hidden conserved quantity"
            if self.hidden == 1
            else f"{self.hidden} hidden conserved quantities"
        )
        return names + [f"{hidden} of {', '.join(involved)}"] * bool(self.hidden)

    def notes(self) -> list[str]:
        if not (names := self.names()):
            return []
        listed = "; ".join(names[:NAMED_TOTALS]) + "; …" * (len(names) > NAMED_TOTALS)
        return [
            f"The model conserves {listed}. This is the cycle on the initial condition's level."
        ]

    def changed_by(self, direction: Sequence[float] | Array) -> Mask:
        """For each row of `normals`."""
        is_linear = np.arange(len(self.normals)) < len(self.levels)
        rounding = np.where(is_linear, LINEAR_ROUNDING, HIDDEN_ROUNDING)
        sizes = np.abs(self.normals) @ np.abs(direction)
        return np.abs(self.normals @ direction) > rounding * sizes

    def nearest(self, direction: Sequence[float] | Array, sizes: Array | float = 1.0) -> Array:
        """The projection onto the directions that keep them all, in `sizes`. It may be 0."""
        wanted, weights = np.array(direction, float), np.ones(len(self.variables)) * sizes
        kept = keeping_totals(self.normals, wanted, weights)
        matters = np.abs(kept) > HIDDEN_ROUNDING * np.abs(wanted).max()
        kept = np.where(matters, kept, 0.0)
        if self.changed_by(kept).any():  # by the small parts that were dropped
            kept = keeping_totals(self.normals, kept, weights * (matters + 1e-30)) * matters
        return kept

    def first_direction(self) -> str | None:
        """The simplest direction that keeps them all, as a user would write it; or None."""
        axes = np.eye(len(self.variables))
        pairs = (one - other for one, other in itertools.combinations(axes, 2))
        for direction in itertools.chain(axes, pairs, map(self.nearest, axes)):
            if direction.any() and not self.changed_by(direction).any():
                return self.written(direction)
        return None

    def check_kept(self, *directions: Sequence[float]) -> None:
        for direction in directions:
            if (changed := self.changed_by(direction)).any():
                raise self._refusal(int(np.argmax(changed)), self._offer(direction))

    def check_driven(self, driven: NativeField, stimulus: Stimulus) -> None:
        """For a pulse in a parameter, whose functions are `driven`."""
        advice = "Choose a parameter that only moves it about, such as the rate of a conversion."
        for number, row in enumerate(self.normals[: len(self.levels)]):
            if np.abs(keeping_totals(driven.totals, row, np.ones(len(row)))).max() > 1e-9:
                raise self._refusal(number, advice)
        if self.hidden:
            raised = np.r_[stimulus.parameter_sign * stimulus.amplitude, driven.parameters[1:]]
            rates = linearise(driven._replace(parameters=raised), self.states)[0][:, None]
            terms = self.gradients * rates
            if np.abs(terms.sum(axis=2)).max() > HIDDEN_ROUNDING * np.abs(terms).max():
                raise self._refusal(len(self.levels), advice)

    def _refusal(self, row: int, advice: str) -> InputError:
        return InputError(
            f"The model conserves {self.names()[min(row, len(self.levels))]}, and this stimulus "
            "changes it. That leads to another cycle with another period, so there is no new "
            f"phase. {advice}"
        )

    def _offer(self, direction: Sequence[float]) -> str:
        if (nearest := self.nearest(direction)).any():
            return f"The nearest direction that keeps it is {self.written(nearest)}."
        if first := self.first_direction():
            return f"A direction that keeps it is {first}."
        return "No direction in the variables keeps it all round the cycle."

    def written(self, direction: Array) -> str:
        """As a user would write it."""
        if np.count_nonzero(direction) == 1:
            return "-" * bool(direction.sum() < 0) + self.variables[np.flatnonzero(direction)[0]]
        return ",".join(f"{part + 0.0:.12g}" for part in direction / np.abs(direction).max())


def conserved_along(model: Model, loop: Loop) -> ConservedQuantities:
    linear = model.totals
    gradients = loop.totals(PLACES)[:, len(linear) :]
    hidden = gradients.shape[1]
    normals = np.vstack([linear, _hidden_normals(loop) / loop.scale]) if hidden else linear
    return ConservedQuantities(
        model.variables, normals, linear @ model.start, hidden, loop.states(PLACES), gradients
    )


def _hidden_normals(loop: Loop) -> Array:
    """In scaled variables, and at right angles to the linear conserved quantities."""
    known, size = len(loop.model.totals), len(loop.scale)
    gradients = np.linalg.qr((loop.totals(PLACES) * loop.scale).mT)[0].mT[:, known:]
    _, weights, basis = np.linalg.svd(gradients.reshape(-1, size), full_matrices=False)
    normals = basis[weights > HIDDEN_ROUNDING * weights[0]]
    return np.where(np.abs(normals).max(axis=0) > HIDDEN_ROUNDING, normals, 0.0)


def is_oscillator(loop: Loop, hidden: int) -> bool:
    """Whether a cycle with `hidden` totals is one rhythm that attracts: no centre, and not two.

    Variables that only follow a centre do not make it attract, so they are not counted.
    """
    states = loop.states(PLACES)
    reads = (loop.jacobians(states, loop.sizes(states)) != 0).any(axis=0)
    for event in loop.events:
        reads |= event.saltation != 0
    reads |= np.eye(len(reads), dtype=bool)
    for _ in range(len(reads).bit_length()):  # to all that each depends on in the end
        reads = reads @ reads
    involved = _hidden_normals(with_hidden_totals(loop, hidden)).any(axis=0)
    core = reads[involved].any(axis=0)
    moving = np.ptp(states, axis=0) > 1e-3 * loop.scale
    sources = (reads & moving)[moving & core]
    linear = int(np.sum(~loop.model.totals[:, ~core].any(axis=1)))
    return bool((sources @ sources.T).all()) and core.sum() > 1 + hidden + linear


def _written_sum(variables: Sequence[str], row: Array) -> str:
    terms = [
        f"{'-' if factor < 0 else '+'} {f'{abs(factor):.6g} '.removeprefix('1 ')}{name}"
        for name, factor in zip(variables, row, strict=True)
        if factor
    ]
    return " ".join(terms[:NAMED_TERMS] + ["+ …"] * (len(terms) > NAMED_TERMS)).removeprefix("+ ")

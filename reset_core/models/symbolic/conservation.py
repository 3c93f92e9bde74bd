"""Linear conserved quantities c·x, such as moieties, channel states and charge.

They are the c with c·F(x) = 0 for all x, so F is evaluated at random states, with many digits.
"""

from __future__ import annotations

import decimal
import random
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from reset_core.arrays import Array
from reset_core.models.symbolic.events import StateEvent, reset_map
from reset_core.models.symbolic.graph import Values
from reset_core.models.symbolic.identities import CONTEXT, NOISE, RandomPoints

SPARE_SAMPLES = 3


def conserved_quantities(
    values: Values, rates: Sequence[int], events: Sequence[StateEvent]
) -> Array:
    """One row c for each. Its first coefficient is 1, for a variable that no other has."""
    graph, size = values.graph, len(rates)
    if _are_independent(values, rates):
        return np.empty((0, size))
    vectors = [list(rates)]
    for event in events:
        after = enumerate(reset_map(graph, event, size))
        vectors.append([graph.sub(node, graph.leaf("input", index)) for index, node in after])
    points = RandomPoints(values, [node for one in vectors for node in one])
    reduced: dict[int, list[Decimal]] = {}  # rows in echelon form, by their pivots
    with decimal.localcontext(CONTEXT):
        idle = seed = 0
        while len(reduced) < size and idle < SPARE_SAMPLES:
            known, seed = points.evaluate(seed), seed + 1
            added = [_add_row(reduced, [known[node] for node in one]) for one in vectors]
            idle = 0 if any(added) else idle + 1
        return _null_space(reduced, size)


def _are_independent(values: Values, rates: Sequence[int]) -> bool:
    """A quick test in ordinary arithmetic, which settles most models."""
    states = np.random.default_rng(0).uniform(-1, 1, (len(rates), 2 * len(rates) + SPARE_SAMPLES))
    states[:, ::2] = np.abs(states[:, ::2])
    found = values.arrays(
        rates, lambda leaf: states[int(leaf.value)] if leaf[0] == "input" else 1.0
    )
    samples = np.array(np.broadcast_arrays(states[0], *found)[1:]).T
    samples = samples[np.isfinite(samples).all(axis=1)]
    if len(samples) < len(rates):
        return False
    for axis in (0, 1):
        samples = samples / (np.abs(samples).max(axis=axis, keepdims=True) + 1e-300)
    return bool(np.linalg.svd(samples, compute_uv=False)[-1] > 1e-7)


def _add_row(reduced: dict[int, list[Decimal]], row: list[Decimal]) -> bool:
    """One step of Gauss–Jordan elimination; False if the row says nothing new."""
    row = [entry if entry.is_finite() else Decimal(random.Random(0).random()) for entry in row]
    for pivot, other in reduced.items():
        row = _less(row, row[pivot], other)
    pivot = max((i for i, entry in enumerate(row) if entry), default=-1)
    if pivot < 0:
        return False
    row = [entry / row[pivot] for entry in row]
    for place, other in reduced.items():
        reduced[place] = _less(other, other[pivot], row)
    reduced[pivot] = row
    return True


def _less(row: list[Decimal], factor: Decimal, other: list[Decimal]) -> list[Decimal]:
    if not factor:
        return row
    pairs = ((a, a - factor * b) for a, b in zip(row, other, strict=True))
    return [new if abs(new) > NOISE * abs(old) else Decimal(0) for old, new in pairs]


def _null_space(reduced: dict[int, list[Decimal]], size: int) -> Array:
    rows = np.eye(size)[[i for i in range(size) if i not in reduced]]
    for coefficients in rows:
        own = int(np.argmax(coefficients))
        for pivot, row in reduced.items():
            coefficients[pivot] = -float(row[own]) + 0.0
    return rows

"""Finds where a formula grows without bound along a line of its inputs.

That can only be where a divisor, the base of a power, the argument of a logarithm or the cosine
under a tangent is 0. Each such zero is approached from both sides in halving steps. At a pole of
order p, each step changes the formula 2^p times as much as the one before.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from reset_core.arrays import Array
from reset_core.models.symbolic.graph import Values
from reset_core.models.symbolic.switches import Remainder

HIGHEST_ORDER = 0.55  # up to 1/√x, next to nothing of the integral is too near to be resolved
DIP = 1.2  # a zero may lie beside a sample that is this many times smaller than a neighbour
ZOOMS, ZOOM_POINTS = 15, 17
DISTANCES = 2.0 ** np.arange(-36, -1)  # of the line's length
STEPS = 6
LEAST_GROWTH = 0.01  # of the formula's size; rounding near a removable zero gives less

_SINGULAR_OPERAND = {"div": 1, "pow": 0, "log": 0, "log10": 0, "tan": 0}

# The values of some node at places on the line.
Along = Callable[[int, Array], Array]


def singular_arguments(values: Values, nodes: Sequence[int]) -> list[int]:
    """The nodes at whose zeros the given ones may have poles."""
    graph, remainder, found = values.graph, Remainder(values, nodes), set[int]()
    for operation, operands, _ in map(graph.__getitem__, remainder.live):
        if operation in _SINGULAR_OPERAND:
            argument = operands[_SINGULAR_OPERAND[operation]]
            if argument not in remainder.constant:
                found.add(graph.apply("cos", argument) if operation == "tan" else argument)
    return sorted(found)


def find_pole(along: Along, node: int, argument: int, grid: Array, error: float) -> float | None:
    """A place within the rising `grid` where the node has a pole at a zero of the argument.

    The argument counts as 0 within the `error`, which is a part of its largest size.
    """
    with np.errstate(all="ignore"):
        sizes = np.nan_to_num(np.abs(along(argument, grid)), nan=0.0, posinf=0.0)
        noise = error * sizes.max()
        for zero, side in zip(*_dips(along, argument, grid, sizes), strict=True):
            places = zero + side * (grid[-1] - grid[0]) * np.r_[0, DISTANCES]
            places = places[(grid[0] <= places) & (places <= grid[-1])]
            is_clear = np.abs(along(argument, places)) > noise
            if not is_clear[0] and _grows(along(node, places[1:]), is_clear[1:]):
                return float(zero)
    return None


def _dips(along: Along, argument: int, grid: Array, sizes: Array) -> tuple[Array, Array]:
    """The places where the argument comes nearest to 0, each once for either side."""
    padded, edges = (np.pad(one, 1, "edge") for one in (sizes, grid))
    lower, higher = np.sort([padded[:-2], padded[2:]], axis=0)
    rows = np.flatnonzero((sizes <= lower) & (DIP * sizes < higher))
    outer, inner = np.r_[edges[rows], edges[rows + 2]], np.r_[edges[rows + 2], edges[rows]]
    sides, each = np.sign(outer - inner), np.arange(len(outer))
    nearest = outer
    for _ in range(ZOOMS if len(rows) else 0):
        places = np.linspace(outer, inner, ZOOM_POINTS)
        least = np.nan_to_num(np.abs(along(argument, places)), nan=np.inf).argmin(axis=0)
        outer, nearest, inner = (
            places[(least + step).clip(0, ZOOM_POINTS - 1), each] for step in (-1, 0, 1)
        )
    return nearest, sides


def _grows(values: Array, is_clear: Array) -> bool:
    """`values` lead away from a zero, and are judged from the first that `is_clear` of it."""
    first = int(is_clear.argmax()) if is_clear.any() else len(values)
    judged = values[first : first + STEPS + 1]
    if len(judged) <= STEPS or abs(values[0]) < abs(judged[0]) / 2:  # only a narrow peak
        return False
    changes = np.diff(judged)
    is_steady = (changes[:-1] / changes[1:] > 2**HIGHEST_ORDER).all()
    is_large = abs(changes[0]) > LEAST_GROWTH * abs(judged[-1])
    return bool(np.isinf(judged[0]) or (is_steady and is_large))

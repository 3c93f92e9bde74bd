"""Formulas of the time alone: their values, their zeros, and every corner that they have.

Each `heav`, `abs`, `mod` or comparison switches where its argument passes a level. The innermost
are solved first, so each argument is smooth between the corners found so far, and a flash is found
however narrow it is.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from reset_core.arrays import Array
from reset_core.errors import InputError
from reset_core.models.ode.limits import MAX_CORNERS
from reset_core.models.symbolic.graph import Node, Values
from reset_core.models.symbolic.switches import switch_of

SAMPLES = 20_000  # over the whole time
SAMPLES_BETWEEN_CORNERS = 16
SAME_TIME, NEAR = 1e-13, 1e-9  # of the whole time
STEEP = {
    "exp": 0,
    "tanh": 0,
    "erf": 0,
    "erfc": 0,
    "atan": 0,
    "cosh": 0,
    "div": 1,
}  # in this operand

Function = Callable[[Array], Array]


class Timeline:
    """The times from 0 to `end`, with the parameters and the state fixed at their `values`."""

    def __init__(self, values: Values, end: float) -> None:
        self.values, self.graph, self.end = values, values.graph, end

    def function(self, node: int) -> Function:
        def at(times: Array) -> Array:
            def leaf(one: Node) -> Array | float:
                return self.values.state[int(one.value)] if one.operation == "input" else times

            found: Array = self.values.arrays([node], leaf)[0] + np.zeros_like(times)
            return found

        return at

    def corners(self, node: int) -> Array:
        """0, `end`, and the times between at which the node may jump or bend."""
        found = np.array([0.0, self.end])
        for step in self.graph.needed([node]):
            if self.graph.varies[step] and (switch := self._switch(step)):
                found = self._merged(found, self._changes(*switch, found))
        return found

    def landmarks(self, node: int) -> Array:
        """The corners, and the times at which a smooth flash could peak or set in."""
        found = corners = self.corners(node)
        for step in self.graph.needed([node]):
            operation, operands, _ = self.graph[step]
            inner = step if operation in ("sin", "cos") else None
            inner = operands[STEEP[operation]] if operation in STEEP else inner
            if inner is not None and self.graph.varies[inner]:
                argument = self.function(inner)
                found = self._merged(found, self._turns(argument, self._grid(corners)), NEAR)
                found = self._merged(found, self._changes(argument, _side, corners), NEAR)
        return found

    def crossings(self, node: int) -> list[tuple[float, bool]]:
        """When it passes 0, and whether it rises there. Arriving at 0 counts; leaving does not."""
        function, corners = self.function(node), self.corners(node)
        times = self._merged(corners, self._changes(function, _side, corners))
        margin = 2 * SAME_TIME * self.end
        before, after = function(times[1:] - margin), function(times[1:] + margin)
        passes = ((before < 0) & (after >= 0)) | ((before > 0) & (after <= 0))
        return list(zip(times[1:][passes].tolist(), (before < 0)[passes].tolist(), strict=True))

    def _switch(self, node: int) -> tuple[Function, Function] | None:
        """The argument of a switching node, and the function of it that changes with the switch."""
        if (switch := switch_of(self.graph, node)) is None:
            return None
        return self.function(switch[0]), np.floor if switch[1] else _side

    def _changes(self, argument: Function, level: Function, corners: Array) -> Array:
        """The times at which `level(argument)` changes, by bisection."""
        times = self._grid(corners)
        times = np.union1d(times, self._turns(argument, times))  # it may pass a level only there
        low, high, found = times[:-1], times[1:], [np.empty(0)]
        while len(low):
            differs = np.abs(level(argument(low)) - level(argument(high))) > 0
            low, high = low[differs], high[differs]
            self._check_count(len(low))
            middle = (low + high) / 2
            ended = high - low <= np.maximum(np.spacing(high), 1e-5 * SAME_TIME * self.end)
            found.append(high[ended])
            low, middle, high = low[~ended], middle[~ended], high[~ended]
            low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
        return np.concatenate(found)

    def _grid(self, corners: Array) -> Array:
        parts = np.linspace(0, 1, SAMPLES_BETWEEN_CORNERS)
        between = corners[:-1, None] + np.diff(corners)[:, None] * parts
        margin = SAME_TIME * self.end
        beside = np.clip([corners - margin, corners + margin], 0, self.end)
        return np.unique(np.r_[np.linspace(0, self.end, SAMPLES), between.ravel(), beside.ravel()])

    def _turns(self, argument: Function, times: Array) -> Array:
        """The argument's extrema."""
        with np.errstate(invalid="ignore"):
            rises = np.sign(np.diff(argument(times)))
        turns = np.flatnonzero(rises[:-1] * rises[1:] < 0)
        low, high = times[turns], times[turns + 2]
        for _ in range(50 if len(turns) else 0):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            is_later = rises[turns] * argument(right) > rises[turns] * argument(left)
            low, high = np.where(is_later, left, low), np.where(is_later, high, right)
        return low

    def _merged(self, known: Array, more: Array, apart: float = 0.0) -> Array:
        """Those of `more` are left out that are not this part of the time `apart` from others."""
        after = np.searchsorted(known, more).clip(1, len(known) - 1)
        distances = np.minimum(known[after] - more, more - known[after - 1])
        times = np.union1d(known, more[distances >= apart * self.end])
        margin = SAME_TIME * self.end
        inside = times[1:][(np.diff(times) > margin) & (times[1:] < self.end - margin)]
        self._check_count(len(inside))
        return np.r_[0.0, inside, self.end]

    def _check_count(self, count: int) -> None:
        if count > MAX_CORNERS:
            raise InputError(
                f"A formula of t has over {MAX_CORNERS:,} corners and jumps up to the time "
                f"{self.end:g}, which is the limit; give a shorter time."
            )


def _side(values: Array) -> Array:
    return np.where(np.isnan(values), np.nan, values >= 0)

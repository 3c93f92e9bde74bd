"""What remains of the equations when terms that a parameter switches off are left out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reset_core.arrays import Array
from reset_core.models.ode.operations import COMPARISONS, JUMPS, KINKS, evaluate
from reset_core.models.symbolic.graph import Graph, Values

SWITCH_CLEARANCE = 0.05  # of the range of its argument
HOLD_ADVICE = (
    "To study the model as it is at one time T, hold t there with --hold-time T (hold_time=T in "
    "Python)."
)


class Remainder:
    """The nodes that still vary, and still matter, for given values of the parameters.

    `as_written` leaves in the terms that the parameters switch off.
    """

    def __init__(self, values: Values, outputs: Sequence[int], as_written: bool = False) -> None:
        self.graph = graph = values.graph
        self.constant: dict[int, float] = {}
        self.chosen: dict[int, int] = {}  # the branch of each `if` whose condition is constant
        for node in graph.needed(outputs):
            if not graph.varies[node]:
                self.constant[node] = values[node]
            elif not as_written:
                self._fold(node)
        needed = graph.needed(outputs, self.operands)
        self.live = [node for node in needed if node not in self.constant]

    def _fold(self, node: int) -> None:
        operation, operands, _ = self.graph[node]
        known = [self.constant.get(operand) for operand in operands]
        numbers = [number for number in known if number is not None]
        if operation == "if" and known[0] is not None:
            self.chosen[node] = branch = operands[1 if known[0] else 2]
            if branch in self.constant:
                self.constant[node] = self.constant[branch]
        elif operands and len(numbers) == len(operands):
            self.constant[node] = evaluate(operation, numbers)
        elif (operation in ("mul", "and") and 0 in known) or (operation == "div" and known[0] == 0):
            self.constant[node] = 0.0
        elif operation == "if" and known[1] is not None and known[1] == known[2]:
            self.constant[node] = known[1]

    def operands(self, node: int) -> Sequence[int]:
        """Those that still matter."""
        if node in self.constant:
            return ()
        return [self.chosen[node]] if node in self.chosen else self.graph[node].operands

    def linear_factors(self, node: int) -> list[float] | None:
        """The factor of each of its `operands`, if the node is linear in those that vary."""
        operation, operands, _ = self.graph[node]
        if node in self.chosen:
            return [1.0]
        if operation == "mul" and not self.constant.keys().isdisjoint(operands):
            return [self.constant.get(other, 0.0) for other in operands[::-1]]
        return {"add": [1.0, 1.0], "sub": [1.0, -1.0], "neg": [-1.0]}.get(operation)

    @property
    def operations(self) -> set[str]:
        return {self.graph[node].operation for node in self.live if node not in self.chosen}

    @property
    def forced(self) -> bool:
        return "time" in self.operations

    @property
    def piecewise(self) -> bool:
        return bool(self.operations & (JUMPS | KINKS))

    @property
    def jumps(self) -> bool:
        return bool(self.operations & JUMPS)


def switch_of(graph: Graph, node: int) -> tuple[int, bool] | None:
    """The argument of a node that jumps or bends, and whether at every whole number, not just 0."""
    operation, operands, _ = graph[node]
    if operation in ("heav", "sign", "abs"):
        return operands[0], False
    if operation in (*COMPARISONS, "min", "max"):
        return graph.sub(*operands), False
    if operation in ("flr", "mod"):
        return (operands[0] if operation == "flr" else graph.div(*operands)), True
    return None


def clears_switches(values: Values, outputs: Sequence[int], states: Array) -> bool:
    """Whether a closed orbit, given by many states, keeps well away from every corner and jump."""
    graph = values.graph.copy(2 * values.graph.limit)
    values = Values(graph, values.parameters)
    live = Remainder(values, outputs).live
    # An equality guards one point, and changes nothing beside it.
    switches = [switch_of(graph, one) for one in live if graph[one].operation not in ("eq", "ne")]
    arguments = dict(filter(None, switches))
    found = values.arrays(list(arguments), lambda leaf: states[:, int(leaf.value)])
    for argument, is_whole in zip(found, arguments.values(), strict=True):
        margin = SWITCH_CLEARANCE * max(np.ptp(argument), 1e-3 * np.abs(argument).max())
        low, high = np.min(argument) - margin, np.max(argument) + margin
        if not (np.floor(low) == np.floor(high) if is_whole else low * high > 0):
            return False
    return True

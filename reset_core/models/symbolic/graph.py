"""Expressions as one graph in which equal subexpressions are the same node."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from reset_core.errors import ModelError
from reset_core.models.ode.operations import evaluate, evaluate_arrays

ZERO, ONE = 0, 1  # the nodes of these two numbers, in every graph
MAX_PRODUCT_POWER = 64  # whole powers up to this one are multiplied out


class Node(NamedTuple):
    """An operation on earlier nodes, or a leaf.

    The leaves are `number` (with its value), `parameter` and `input` (with their index),
    and `time` and `noise` (with an index that tells their appearances apart). `drive` is what
    a pulse adds to a parameter (0), or the tangent of that (1).
    """

    operation: str
    operands: tuple[int, ...] = ()
    value: float = 0.0


class Graph:
    """Nodes are referred to by number, and operands always have smaller numbers."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.nodes: list[Node] = []
        self.varies: list[bool] = []  # whether a node depends on more than the parameters
        self._numbers: dict[Node, int] = {}
        self.number(0.0)
        self.number(1.0)

    def __getitem__(self, node: int) -> Node:
        return self.nodes[node]

    def copy(self, limit: int) -> Graph:
        graph = Graph(limit)
        graph.nodes, graph.varies = self.nodes.copy(), self.varies.copy()
        graph._numbers = self._numbers.copy()
        return graph

    def number(self, value: float) -> int:
        return self.leaf("number", float(value))

    def leaf(self, kind: str, value: float) -> int:
        return self._intern(Node(kind, (), value), kind in ("input", "time", "noise", "drive"))

    def literal(self, node: int) -> float | None:
        return self[node].value if self[node].operation == "number" else None

    def apply(self, operation: str, *operands: int) -> int:
        """The node for this operation, in its cheapest form."""
        if all(self[node].operation == "number" for node in operands):
            return self.number(evaluate(operation, [self[node].value for node in operands]))
        simpler = _SIMPLIFIERS[operation](self, *operands) if operation in _SIMPLIFIERS else None
        if simpler is not None:
            return simpler
        if operation in ("add", "mul"):
            operands = tuple(sorted(operands))
        return self._intern(Node(operation, operands), any(self.varies[n] for n in operands))

    def add(self, a: int, b: int) -> int:
        return self.apply("add", a, b)

    def sub(self, a: int, b: int) -> int:
        return self.apply("sub", a, b)

    def mul(self, a: int, b: int) -> int:
        return self.apply("mul", a, b)

    def div(self, a: int, b: int) -> int:
        return self.apply("div", a, b)

    def neg(self, a: int) -> int:
        return self.apply("neg", a)

    def needed(
        self, outputs: Iterable[int], operands: Callable[[int], Sequence[int]] | None = None
    ) -> list[int]:
        """The nodes that the outputs are made of, operands first."""
        found = set(outputs)
        waiting = list(found)
        while waiting:
            node = waiting.pop()
            for operand in operands(node) if operands else self[node].operands:
                if operand not in found:
                    found.add(operand)
                    waiting.append(operand)
        return sorted(found)

    def rewritten(self, outputs: Sequence[int], rule: Callable[[int, int], int]) -> list[int]:
        """The outputs with `rule(node, node on its rewritten operands)` for each varying node."""
        new: dict[int, int] = {}
        for node in self.needed(outputs):
            operation, operands, _ = self[node]
            changed = tuple(new[operand] for operand in operands)
            rebuilt = node if changed == operands else self.apply(operation, *changed)
            new[node] = rule(node, rebuilt) if self.varies[node] else node
        return [new[node] for node in outputs]

    def _intern(self, node: Node, varies: bool) -> int:
        if node not in self._numbers:
            if len(self.nodes) >= self.limit:
                raise ModelError(
                    f"Written out, the model is over the limit of {self.limit:,} operations; "
                    "make it smaller."
                )
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
            self.varies.append(varies)
        return self._numbers[node]


class Values:
    """The values of a graph's nodes for given parameters, worked out when first asked for."""

    def __init__(
        self, graph: Graph, parameters: Sequence[float], state: Sequence[float] = ()
    ) -> None:
        self.graph = graph
        self.parameters = parameters
        self.state = state
        self._known: dict[int, float] = {}

    def __getitem__(self, node: int) -> float:
        if node not in self._known:
            for missing in self.graph.needed([node], self._unknown_operands):
                self._known[missing] = self._evaluate(self.graph[missing])
        return self._known[node]

    def arrays(self, nodes: Sequence[int], leaf: Callable[[Node], Any]) -> list[Any]:
        """The nodes' values where each varying leaf is the array `leaf(it)`."""
        graph, known = self.graph, dict[int, Any]()
        for node in graph.needed(nodes, lambda one: graph[one].operands * graph.varies[one]):
            operation, operands, _ = graph[node]
            if not graph.varies[node]:
                known[node] = self[node]
            elif operands:
                known[node] = evaluate_arrays(operation, [known[one] for one in operands])
            else:
                known[node] = leaf(graph[node])
        return [known[node] for node in nodes]

    def _unknown_operands(self, node: int) -> list[int]:
        return [operand for operand in self.graph[node].operands if operand not in self._known]

    def _evaluate(self, node: Node) -> float:
        if node.operation == "number":
            return node.value
        if node.operation == "parameter":
            return self.parameters[int(node.value)]
        if node.operation == "input":
            return self.state[int(node.value)]
        if node.operation == "drive":
            return 0.0
        return evaluate(node.operation, [self._known[operand] for operand in node.operands])


def _simpler_sum(graph: Graph, a: int, b: int) -> int | None:
    return b if a == ZERO else a if b == ZERO else None


def _simpler_difference(graph: Graph, a: int, b: int) -> int | None:
    return graph.neg(b) if a == ZERO else a if b == ZERO else None


def _simpler_negative(graph: Graph, a: int) -> int | None:
    return graph[a].operands[0] if graph[a].operation == "neg" else None


def _simpler_product(graph: Graph, a: int, b: int) -> int | None:
    return ZERO if ZERO in (a, b) else b if a == ONE else a if b == ONE else None


def _simpler_quotient(graph: Graph, a: int, b: int) -> int | None:
    if a == ZERO or b == ONE:
        return a
    if graph[b].operation == "exp" and graph.varies[b]:
        return graph.mul(a, graph.apply("exp", graph.neg(graph[b].operands[0])))
    return graph.mul(a, graph.div(ONE, b)) if graph.varies[a] and not graph.varies[b] else None


def _simpler_choice(graph: Graph, condition: int, a: int, b: int) -> int | None:
    if graph.literal(condition) is not None:
        return b if condition == ZERO else a
    return a if a == b else None


def _simpler_power(graph: Graph, base: int, exponent: int) -> int | None:
    power = graph.literal(exponent)
    if power == 0.5:
        return graph.apply("sqrt", base)
    if power is None or not power.is_integer() or abs(power) > MAX_PRODUCT_POWER:
        return None
    product = ONE
    for bit in f"{abs(int(power)):b}":
        product = graph.mul(graph.mul(product, product), base if bit == "1" else ONE)
    return product if power >= 0 else graph.div(ONE, product)


_SIMPLIFIERS: dict[str, Callable[..., int | None]] = {
    "add": _simpler_sum,
    "sub": _simpler_difference,
    "neg": _simpler_negative,
    "mul": _simpler_product,
    "div": _simpler_quotient,
    "if": _simpler_choice,
    "pow": _simpler_power,
    "ln": lambda graph, a: graph.apply("log", a),
}

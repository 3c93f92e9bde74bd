"""Exact derivatives in forward mode, as more nodes of the same graph."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

from reset_core.models.ode.operations import STEPS
from reset_core.models.symbolic.graph import ONE, ZERO, Graph

# A result below TINY that comes from an operand above HUGE is the flat tail of a sigmoid.
HUGE, TINY = 1e200, 1e-100

DRIVE = -1  # the key of its seed

_EXPONENTIAL = ("exp", "exprel", "sinh", "cosh")

Gradient = dict[int, int]  # from a direction's index to the derivative along it, unless that is 0


def tangent(graph: Graph, outputs: Sequence[int], size: int) -> list[int]:
    """The outputs' derivatives along v, which the `size` inputs after x hold."""
    seeds = {index: {0: graph.leaf("input", size + index)} for index in range(size)}
    seeds[DRIVE] = {0: graph.leaf("drive", 1)}
    return [gradient.get(0, ZERO) for gradient in _forward(graph, outputs, seeds)]


def jacobian(graph: Graph, outputs: Sequence[int]) -> list[int]:
    """DF(x) by rows."""
    indices = range(len(outputs))
    gradients = _forward(graph, outputs, {index: {index: ONE} for index in indices})
    return [gradient.get(index, ZERO) for gradient in gradients for index in indices]


def _forward(graph: Graph, outputs: Sequence[int], seeds: Mapping[int, Gradient]) -> list[Gradient]:
    gradients: dict[int, Gradient] = {}
    may_overflow: set[int] = set()
    for node in graph.needed(outputs):
        operation, operands, value = graph[node]
        if operation == "input":
            gradients[node] = seeds[int(value)]
        elif operation == "drive":
            gradients[node] = seeds.get(DRIVE, {})
        elif operation in STEPS or not graph.varies[node]:
            gradients[node] = {}
        else:
            if operation in _EXPONENTIAL or not may_overflow.isdisjoint(operands):
                may_overflow.add(node)
            gradient = _gradient(graph, node, [gradients[operand] for operand in operands])
            damping = {"div": operands[-1], "pow": operands[0]}.get(operation)
            if damping in may_overflow:
                gradient = _flat_beyond_overflow(graph, node, damping, gradient)
            gradients[node] = gradient
    return [gradients[node] for node in outputs]


def _gradient(graph: Graph, node: int, inner: list[Gradient]) -> Gradient:
    if graph[node].operation == "add":  # long sums would otherwise take quadratic time
        a, b = inner
        return a | b | {index: graph.add(a[index], b[index]) for index in sorted(a.keys() & b)}
    return {
        index: _chain_rule(graph, node, [gradient.get(index, ZERO) for gradient in inner])
        for index in sorted(set[int]().union(*inner))
    }


def _flat_beyond_overflow(graph: Graph, node: int, large: int, gradient: Gradient) -> Gradient:
    """Replace the 0·∞ in the slope of 1/(1+exp(u)) and its like by 0.

    A finite slope stays, however small: a root of the sigmoid can make it large again.
    """
    huge = graph.apply("gt", graph.apply("abs", large), graph.number(HUGE))
    tiny = graph.apply("lt", graph.apply("abs", node), graph.number(TINY))
    flat = graph.apply("and", huge, tiny)

    def guarded(slope: int) -> int:
        is_finite = graph.apply("lt", graph.apply("abs", slope), graph.number(HUGE))
        return graph.apply("if", flat, graph.apply("if", is_finite, slope, ZERO), slope)

    return {index: guarded(slope) for index, slope in gradient.items()}


def _chain_rule(graph: Graph, node: int, changes: list[int]) -> int:
    """The change of the node, given those of its operands."""
    operation, operands, _ = graph[node]
    a, b, da, db = operands[0], operands[-1], changes[0], changes[-1]
    match operation:
        case "sub" | "neg":
            return graph.apply(operation, *changes)
        case "mul":
            return graph.add(graph.mul(da, b), graph.mul(a, db))
        case "div":
            # In this order, since 1/b² can underflow where the slope does not.
            return graph.mul(graph.sub(da, graph.mul(node, db)), graph.div(ONE, b))
        case "if":
            return graph.apply("if", a, *changes[1:])
        case "min" | "max":
            return graph.apply("if", graph.apply("eq", node, a), da, db)
        case "mod":
            return graph.sub(da, graph.mul(graph.div(graph.sub(a, node), b), db))
        case "atan2":
            turn = graph.sub(graph.mul(b, da), graph.mul(a, db))
            return graph.div(turn, graph.add(graph.mul(a, a), graph.mul(b, b)))
        case "exprel":
            return graph.mul(graph.apply("exprel_slope", a, b, node), da)
        case "sqrt":
            return _unless_still(graph, graph.div(graph.number(0.5), node), da)
        case "pow":
            lower = graph.apply("pow", a, graph.sub(b, ONE))
            by_base = graph.apply("if", b, graph.mul(b, lower), ZERO)
            by_exponent = graph.apply("if", node, graph.mul(node, graph.apply("log", a)), ZERO)
            return graph.add(_unless_still(graph, by_base, da), graph.mul(by_exponent, db))
    return graph.mul(_SLOPES[operation](graph, a, node), da)


def _unless_still(graph: Graph, slope: int, change: int) -> int:
    """slope·change, but 0 if nothing changes: x·sqrt(x²+y²) has a derivative at the origin."""
    return graph.apply("if", change, graph.mul(slope, change), ZERO)


def _bell(graph: Graph, x: int, sign: float) -> int:
    height = graph.number(sign * 2 / math.sqrt(math.pi))
    return graph.mul(height, graph.apply("exp", graph.neg(graph.mul(x, x))))


def _arcsine_slope(graph: Graph, x: int) -> int:
    return graph.div(ONE, graph.apply("sqrt", graph.sub(ONE, graph.mul(x, x))))


# The slope of y = f(x), from x and y.
_SLOPES: dict[str, Callable[[Graph, int, int], int]] = {
    "exp": lambda g, x, y: y,
    "log": lambda g, x, y: g.div(ONE, x),
    "log10": lambda g, x, y: g.div(g.number(1 / math.log(10)), x),
    "sin": lambda g, x, y: g.apply("cos", x),
    "cos": lambda g, x, y: g.neg(g.apply("sin", x)),
    "tan": lambda g, x, y: g.add(ONE, g.mul(y, y)),
    "asin": lambda g, x, y: _arcsine_slope(g, x),
    "acos": lambda g, x, y: g.neg(_arcsine_slope(g, x)),
    "atan": lambda g, x, y: g.div(ONE, g.add(ONE, g.mul(x, x))),
    "sinh": lambda g, x, y: g.apply("cosh", x),
    "cosh": lambda g, x, y: g.apply("sinh", x),
    "tanh": lambda g, x, y: g.sub(ONE, g.mul(y, y)),
    "erf": lambda g, x, y: _bell(g, x, 1),
    "erfc": lambda g, x, y: _bell(g, x, -1),
    "magnitude": lambda g, x, y: g.apply("sign", x),
    "abs": lambda g, x, y: g.apply("sign", x),
}

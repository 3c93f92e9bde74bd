"""A model's functions as flat lists of operations, free of any text of the user's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.models import derivatives
from reset_core.models.graph import Graph, Node, Values
from reset_core.models.limits import MAX_DERIVATIVE_OPERATIONS


@dataclass(frozen=True, eq=False)
class Equations:
    """The right-hand sides as nodes of a graph, and the parameters' values."""

    graph: Graph
    outputs: tuple[int, ...]
    parameters: tuple[float, ...]


class Routine(NamedTuple):
    """Operands and outputs are positions in `steps`."""

    steps: tuple[Node, ...]
    outputs: tuple[int, ...]


class Program(NamedTuple):
    field: Routine
    tangent: Routine
    jacobian: Routine
    switches: Routine


def build_program(equations: Equations) -> tuple[Program, Array]:
    """The program, and the array of all that it needs which depends only on the parameters."""
    graph = equations.graph.copy(MAX_DERIVATIVE_OPERATIONS)
    field = list(equations.outputs)
    switches, size = _switches(graph, field), len(field)
    slots: dict[int, int] = {}
    program = Program(
        _routine(graph, field, slots),
        _routine(graph, field + derivatives.tangent(graph, field, size), slots),
        _routine(graph, field + derivatives.jacobian(graph, field), slots),
        _routine(graph, switches + derivatives.tangent(graph, switches, size), slots),
    )
    values = Values(graph, equations.parameters)
    # One spare entry, so that a model without parameters has an array to point to.
    return program, np.array([*(values[node] for node in slots), 0.0])


def _switches(graph: Graph, field: Sequence[int]) -> list[int]:
    """Functions of the state that change sign wherever the field may jump."""
    found: dict[int, None] = {}
    for node in graph.needed(field):
        operation, operands, _ = graph[node]
        if not graph.varies[node]:
            continue
        if operation in ("heav", "sign"):
            found[operands[0]] = None
        elif operation in ("lt", "gt", "le", "ge"):
            found[graph.sub(*operands)] = None
        elif operation in ("flr", "mod"):
            whole = operands[0] if operation == "flr" else graph.div(*operands)
            found[graph.apply("sin", graph.mul(graph.number(math.pi), whole))] = None
    return list(found)


def _routine(graph: Graph, outputs: Sequence[int], slots: dict[int, int]) -> Routine:
    """The steps in depth-first order, which depends only on the shape of the expressions."""
    positions: dict[int, int] = {}
    steps: list[Node] = []
    waiting = list(reversed(outputs))
    while waiting:
        node = waiting.pop()
        operands = graph[node].operands if graph.varies[node] else ()
        if missing := [operand for operand in operands if operand not in positions]:
            waiting += [node, *missing]
        elif node not in positions:
            positions[node] = len(steps)
            if graph.varies[node] or graph.literal(node) is not None:
                steps.append(graph[node]._replace(operands=tuple(positions[n] for n in operands)))
            else:
                steps.append(Node("parameter", (), slots.setdefault(node, len(slots))))
    return Routine(tuple(steps), tuple(positions[node] for node in outputs))

"""A model's functions as flat lists of operations, free of any text of the user's."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array, IntArray
from reset_core.models.ode.limits import MAX_DERIVATIVE_OPERATIONS
from reset_core.models.ode.operations import KINKS
from reset_core.models.symbolic import derivatives
from reset_core.models.symbolic.events import StateEvent
from reset_core.models.symbolic.graph import Graph, Node, Values
from reset_core.models.symbolic.system import Equations
from reset_core.native import DRIVE_SLOTS


class Routine(NamedTuple):
    """Operands and outputs are positions in `steps`."""

    steps: tuple[Node, ...]
    outputs: tuple[int, ...]


class Program(NamedTuple):
    field: Routine
    tangent: Routine
    jacobian: Routine
    switches: Routine
    resets: Routine


def build_program(equations: Equations) -> tuple[Program, Array]:
    """The program, and the array of all that it needs which depends only on the parameters."""
    graph = equations.graph.copy(MAX_DERIVATIVE_OPERATIONS)
    field = list(equations.outputs)
    values = Values(graph, equations.parameters)
    switches, size = _switches(values, field), len(field)
    switches += [event.condition for event in equations.events]
    slots: dict[int, int] = {}
    program = Program(
        _routine(graph, field, slots),
        _routine(graph, field + derivatives.tangent(graph, field, size), slots),
        _routine(graph, field + derivatives.jacobian(graph, field), slots),
        _routine(graph, switches + derivatives.tangent(graph, switches, size), slots),
        _routine(graph, _resets(graph, equations.events, size), slots),
    )
    return program, np.array([*[0.0] * DRIVE_SLOTS, *(values[node] for node in slots)])


def elimination_order(program: Program) -> IntArray:
    """By Markowitz's rule: next is the variable whose row and column can fill in the least.

    A voltage, which every gate reads and is read by, thus comes last.
    """
    steps, size = program.jacobian.steps, len(program.field.outputs)
    entries = [steps[output] != Node("number", (), 0.0) for output in program.jacobian.outputs]
    filled = np.reshape(entries[size:], (size, size)) | np.eye(size, dtype=bool)
    left, order = list(range(size)), []
    while left:
        place = int(np.argmin((filled.sum(axis=0) - 1) * (filled.sum(axis=1) - 1)))
        filled |= np.outer(filled[:, place], filled[place])
        filled = np.delete(np.delete(filled, place, axis=0), place, axis=1)
        order.append(left.pop(place))
    return np.array(order, np.int64)


def _switches(values: Values, field: Sequence[int]) -> list[int]:
    """Functions of the state that change sign wherever the field may jump or be infinitely steep.

    The second happens at a corner inside a root, as in sqrt(max(u, 0)).
    """
    graph, found = values.graph, dict[int, None]()
    rooted = set(graph.needed(graph[node].operands[0] for node in _roots(values, field)))
    for node in graph.needed(field):
        operation, operands, _ = graph[node]
        if not graph.varies[node]:
            continue
        if operation in ("heav", "sign") or (operation == "abs" and node in rooted):
            found[operands[0]] = None
        elif operation in ("lt", "gt", "le", "ge") or (operation in KINKS and node in rooted):
            found[graph.sub(*operands)] = None
        elif operation in ("flr", "mod"):
            whole = operands[0] if operation == "flr" else graph.div(*operands)
            found[graph.apply("sin", graph.mul(graph.number(math.pi), whole))] = None
    return list(found)


def _roots(values: Values, field: Sequence[int]) -> Iterator[int]:
    """The nodes whose slope in their first operand is infinite somewhere, though they are not."""
    graph = values.graph
    for node in graph.needed(field):
        operation, operands, _ = graph[node]
        if operation in ("sqrt", "asin", "acos") or (
            operation == "pow" and (graph.varies[operands[1]] or 0 < values[operands[1]] < 1)
        ):
            yield node


def _resets(graph: Graph, events: Sequence[StateEvent], size: int) -> list[int]:
    """The state and its tangent after the event whose number is the input that follows them."""
    outputs = [graph.leaf("input", index) for index in range(2 * size)] if events else []
    for number, event in enumerate(events):
        is_chosen = graph.apply("eq", graph.leaf("input", 2 * size), graph.number(number))
        targets, nodes = zip(*event.changes, strict=True)
        places = [*targets, *(size + target for target in targets)]
        new = [*nodes, *derivatives.tangent(graph, nodes, size)]
        for place, node in zip(places, new, strict=True):
            outputs[place] = graph.apply("if", is_chosen, node, outputs[place])
    return outputs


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
                steps.append(
                    Node("parameter", (), DRIVE_SLOTS + slots.setdefault(node, len(slots)))
                )
    return Routine(tuple(steps), tuple(positions[node] for node in outputs))

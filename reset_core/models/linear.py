"""Nodes seen as linear combinations, to recognise one expression in its many spellings."""

from __future__ import annotations

import math

from reset_core.models.graph import ONE, ZERO, Values

MAX_TERMS = 6  # longer sums are not looked into
ROUNDING = 1e-14  # coefficients this close, relatively, differ only by how they were spelled

# From each term to its coefficient, which does not vary. The constant term is ONE.
Combination = dict[int, int]


class Combinations:
    """The linear combination that each node is, worked out when first asked for."""

    def __init__(self, values: Values) -> None:
        self.values = values
        self.graph = values.graph
        self._known: dict[int, Combination] = {}

    def __getitem__(self, node: int) -> Combination:
        if node not in self._known:
            for missing in self.graph.needed([node], self._unknown_operands):
                self._known[missing] = self._combine(missing)
        return self._known[node]

    def ratio(self, node: int, other: int) -> int | None:
        """The constant k for which node = k·other with the present parameters, if there is one."""
        graph, values = self.graph, self.values
        top, bottom = self[node], self[other]
        leading = next((term for term in bottom if term != ONE and values[bottom[term]]), None)
        if leading is None or leading not in top:
            return None
        factor = values[top[leading]] / values[bottom[leading]]
        for term in top.keys() | bottom.keys():
            expected = factor * values[bottom.get(term, ZERO)]
            if not math.isclose(values[top.get(term, ZERO)], expected, rel_tol=ROUNDING):
                return None
        return graph.div(top[leading], bottom[leading])

    def _unknown_operands(self, node: int) -> list[int]:
        operands = self.graph[node].operands if self._is_linear(node) else ()
        return [operand for operand in operands if operand not in self._known]

    def _is_linear(self, node: int) -> bool:
        operation, operands, _ = self.graph[node]
        varying = sum(self.graph.varies[operand] for operand in operands)
        return varying > 0 and (
            operation in ("add", "sub", "neg") or (operation, varying) == ("mul", 1)
        )

    def _combine(self, node: int) -> Combination:
        graph = self.graph
        if not self._is_linear(node):
            return {node: ONE} if graph.varies[node] else {ONE: node}
        operation, operands, _ = graph[node]
        if operation == "neg":
            return {term: graph.neg(k) for term, k in self._known[operands[0]].items()}
        if operation == "mul":
            factor, varying = sorted(operands, key=lambda operand: graph.varies[operand])
            return {term: graph.mul(factor, k) for term, k in self._known[varying].items()}
        a, b = (self._known[operand] for operand in operands)
        if len(a | b) > MAX_TERMS:
            return {node: ONE}
        return {
            term: graph.apply(operation, a.get(term, ZERO), b.get(term, ZERO)) for term in a | b
        }

"""Rewrites rate functions so that they are accurate where they are 0/0 or ∞/∞.

Every spelling of u/(exp(u)-1) holds a difference of exponentials that vanishes with u. That
difference is u·exprel(u), where exprel(u) = (exp(u)-1)/u is smooth and is computed by a series
near 0. The factor u is then cancelled against a multiple of u elsewhere in the product.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from reset_core.models.symbolic.graph import ONE, ZERO, Values

MAX_DEPTH = 12  # how far into a product a factor is looked for
MAX_CANDIDATES = 4  # vanishing arguments remembered for each node
MAX_GUARD_WIDTH = 1e-3
GUARD_AGREEMENT = 1e-5  # a guard further than this from the formula is meant as a change
MAX_TERMS = 6  # longer sums are not looked into
ROUNDING = 1e-14  # coefficients this close, relatively, differ only by how they were spelled

_ARITHMETIC = ("add", "sub", "neg", "mul", "div")


def regularised(values: Values, outputs: Sequence[int], state: Sequence[float]) -> list[int]:
    """The same equations without removable singularities. `state` is any sensible point."""
    return values.graph.rewritten(outputs, _Rewriter(values, state).rewrite)


class _Rewriter:
    def __init__(self, values: Values, state: Sequence[float]) -> None:
        self.values = values
        self.graph = values.graph
        self.state = state
        self.linear = Combinations(values)
        self._candidates: dict[int, list[int]] = {}
        self._cancelled: dict[tuple[int, int, bool], int | None] = {}

    def rewrite(self, _: int, node: int) -> int:
        for _ in range(MAX_CANDIDATES):
            simpler = self._without_common_zero(node)
            if simpler is None:
                break
            node = simpler
        match self.graph[node].operation:
            case "div":
                return self._without_overflow(node)
            case "if":
                return self._without_guard(node)
            case "pow":
                return self._as_exponential(node)
        return node

    def _as_exponential(self, node: int) -> int:
        """Write e^u, with any positive constant for e, as an exponential."""
        graph = self.graph
        base, exponent = graph[node].operands
        if graph.varies[base] or not 0 < self.values[base] < math.inf:
            return node
        return graph.apply("exp", graph.mul(graph.apply("log", base), exponent))

    def _without_common_zero(self, node: int) -> int | None:
        operation, operands, _ = self.graph[node]
        arguments = self._vanishing_arguments(node)
        if operation not in ("mul", "div"):
            return None
        # Whether each operand has a zero (True) or a pole (False) at u = 0.
        patterns = [(True, True)] if operation == "div" else [(True, False), (False, True)]
        for u in arguments:
            for first, second in patterns:
                a = self._cancel(operands[0], u, first)
                b = None if a is None else self._cancel(operands[1], u, second)
                if a is not None and b is not None:
                    return self.graph.apply(operation, a, b)
        return None

    def _vanishing_arguments(self, node: int, depth: int = 0) -> list[int]:
        """Each u for which a factor or term of the node is a multiple of exp(u)-1."""
        if node not in self._candidates:
            operation, operands, _ = self.graph[node]
            found = []
            if vanishing := self._vanishing(node):
                found = [vanishing[0]]
            elif operation in _ARITHMETIC and self.graph.varies[node] and depth < MAX_DEPTH:
                found = [u for n in operands for u in self._vanishing_arguments(n, depth + 1)]
            self._candidates[node] = list(dict.fromkeys(found))[:MAX_CANDIDATES]
        return self._candidates[node]

    def _vanishing(self, node: int) -> tuple[int, int] | None:
        """u and node/u, if the node is a multiple of exp(u)-1, sinh(u) or tanh(u)."""
        graph = self.graph
        operation, operands, _ = graph[node]
        if operation in ("sinh", "tanh") and graph.varies[node]:
            return operands[0], self._hyperbolic_quotient(operation, operands[0])
        pair = self._two_exponentials(node) if operation in ("add", "sub") else None
        if pair is None:
            return None
        low, high, u = pair
        terms = self.linear[node]
        balance = graph.neg(graph.div(terms[high], terms[low]))
        if not self.values[terms[low]] * self.values[terms[high]] < 0:
            return None
        if not math.isclose(self.values[balance], 1, rel_tol=ROUNDING):
            u = graph.add(u, graph.apply("log", balance))
        return u, graph.mul(graph.mul(graph.neg(terms[low]), low), self._exprel(u))

    def _hyperbolic_quotient(self, operation: str, u: int) -> int:
        """sinh(u)/u or tanh(u)/u. Both are even, so they are smooth in spite of the |u|."""
        graph = self.graph
        size = graph.apply("magnitude", u)
        decay = graph.mul(graph.number(-2), size)
        if operation == "sinh":
            return graph.mul(graph.apply("exp", size), self._exprel(decay))
        scale = graph.div(graph.number(2), graph.add(ONE, graph.apply("exp", decay)))
        return graph.mul(scale, self._exprel(decay))

    def _exprel(self, u: int) -> int:
        return self.graph.apply("exprel", u, self.graph.apply("exp", u))

    def _two_exponentials(self, node: int) -> tuple[int, int, int] | None:
        """exp(a), exp(b) and b-a, if the node is a combination of these two. a may be 0."""
        terms = self.linear[node]
        if len(terms) != 2:
            return None
        low, high = sorted(terms)
        a, b = self._exponent(low), self._exponent(high)
        return None if a is None or b is None else (low, high, self.graph.sub(b, a))

    def _exponent(self, node: int) -> int | None:
        if self.graph[node].operation == "exp":
            return self.graph[node].operands[0]
        return ZERO if node == ONE else None

    def _cancel(self, node: int, u: int, zero: bool, depth: int = 0) -> int | None:
        """node/u if the node has a zero at u = 0, or node·u if it has a pole; else None."""
        if depth > MAX_DEPTH or not self.graph.varies[node]:
            return None
        if (node, u, zero) not in self._cancelled:
            whole = self._over(node, u) if zero else None
            self._cancelled[node, u, zero] = (
                self._cancel_inside(node, u, zero, depth + 1) if whole is None else whole
            )
        return self._cancelled[node, u, zero]

    def _over(self, node: int, u: int) -> int | None:
        argument, quotient = self._vanishing(node) or (node, ONE)
        ratio = self.linear.ratio(argument, u)
        return None if ratio is None else self.graph.mul(ratio, quotient)

    def _cancel_inside(self, node: int, u: int, zero: bool, depth: int) -> int | None:
        operation, operands, _ = self.graph[node]
        if operation in ("add", "sub", "neg"):
            terms = [self._cancel(operand, u, zero, depth) for operand in operands]
            done = [term for term in terms if term is not None]
            return self.graph.apply(operation, *done) if len(done) == len(terms) else None
        if operation in ("mul", "div"):
            a, b = operands
            if (first := self._cancel(a, u, zero, depth)) is not None:
                return self.graph.apply(operation, first, b)
            if (second := self._cancel(b, u, zero == (operation == "mul"), depth)) is not None:
                return self.graph.apply(operation, a, second)
        return None

    def _without_overflow(self, node: int) -> int:
        """Write exp(u)/(c + k·exp(u)) as 1/(c·exp(-u) + k), which is never ∞/∞."""
        graph = self.graph
        top, bottom = graph[node].operands
        pair = self._two_exponentials(bottom)
        if pair is None or self._vanishing(bottom):
            return node
        low, high, u = pair
        above, below = self.linear[top], self.linear[bottom]
        if above.keys() != {low, high}:
            shares = {term: self._cancel(top, term, True) for term in (low, high) if term != ONE}
            above = dict([(term, k) for term, k in shares.items() if k is not None][:1])
        total = ZERO
        for term, other, exponent in ((low, high, u), (high, low, graph.neg(u))):
            rest = graph.mul(below[other], graph.apply("exp", exponent))
            total = graph.add(total, graph.div(above.get(term, ZERO), graph.add(below[term], rest)))
        return total if above else node

    def _without_guard(self, node: int) -> int:
        """Drop the test in if(abs(u)<1e-7)then(1)else(u/(exp(u)-1)), which spoils the slope."""
        graph = self.graph
        condition, *branches = graph[node].operands
        guard = self._guard(condition)
        if guard is None:
            return node
        argument, width, true_inside = guard
        patch, formula = branches if true_inside else branches[::-1]
        terms = self.linear[argument]
        variable = max(terms)
        if terms.keys() - {ONE} != {variable} or graph[variable].operation != "input":
            return node
        slope, offset = self.values[terms[variable]], self.values[terms.get(ONE, ZERO)]
        if slope == 0 or not self._is_regularised(formula):
            return node
        for edge in (-width, 0.0, width):
            state = list(self.state)
            state[int(graph[variable].value)] = (edge - offset) / slope
            at = Values(graph, self.values.parameters, state)
            if not (at[patch] and math.isclose(at[patch], at[formula], rel_tol=GUARD_AGREEMENT)):
                return node
        return formula

    def _is_regularised(self, formula: int) -> bool:
        graph = self.graph
        near = [formula]
        for _ in range(MAX_DEPTH):
            if any(graph[node].operation == "exprel" for node in near):
                return True
            near = list({operand for node in near for operand in graph[node].operands})
        return False

    def _guard(self, condition: int) -> tuple[int, float, bool] | None:
        """For a test of |u| against a small width: u, the width, and its truth inside."""
        graph = self.graph
        operation, operands, _ = graph[condition]
        if operation in ("eq", "ne"):
            return graph.sub(*operands), 0.0, operation == "eq"
        if operation not in ("lt", "le", "gt", "ge"):
            return None
        smaller, larger = operands if operation in ("lt", "le") else operands[::-1]
        for size, width, inside in ((smaller, larger, True), (larger, smaller, False)):
            is_small = not graph.varies[width] and 0 <= self.values[width] <= MAX_GUARD_WIDTH
            if graph[size].operation == "abs" and is_small:
                return graph[size].operands[0], self.values[width], inside
        return None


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

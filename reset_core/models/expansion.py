"""Writes a document's formulas into a graph, with functions and fixed quantities expanded."""

from __future__ import annotations

import math
from collections.abc import Sequence

from reset_core.errors import ModelError
from reset_core.models import limits
from reset_core.models.document import Definition, Document
from reset_core.models.formulas import SUM_INDEX, Formula, Term
from reset_core.models.graph import ZERO, Graph, Values
from reset_core.models.names import UNSUPPORTED_FUNCTIONS, dependency_order
from reset_core.models.operations import FUNCTIONS, PARAMETERS_ONLY, XPP_ZERO_DIVISOR
from reset_core.models.source import ModelWarning, Place, quote


class Expander:
    """Turns the formulas of a document, whose names have been checked, into nodes."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.graph = graph = Graph(limits.MAX_OPERATIONS)
        self.time_places: list[Place] = []  # by the index of the time's leaf
        self._divisors: dict[int, Place] = {}
        self._calls: dict[tuple[str, tuple[int, ...]], int] = {}
        self._visited = 0
        self._names = {"pi": graph.number(math.pi)}
        self._names |= {key: graph.number(entry.number) for key, entry in document.numbers.items()}
        for kind, table in (("parameter", document.parameters), ("input", document.equations)):
            self._names |= {key: graph.leaf(kind, index) for index, key in enumerate(table)}

    def expand(self, definitions: Sequence[Definition]) -> list[int]:
        for quantity in dependency_order(self.document, definitions):
            if quantity.name.key not in self._names:
                self._names[quantity.name.key] = self._quantity(quantity)
        return [self._formula(definition.formula, {}, 0) for definition in definitions]

    def constants(self, definitions: Sequence[Definition], values: Values) -> list[float]:
        """The values of formulas that may use only numbers and parameters."""
        nodes = self.expand(definitions)
        for definition, node in zip(definitions, nodes, strict=True):
            if self.graph.varies[node] or not math.isfinite(values[node]):
                raise definition.name.error(
                    f"The value of {quote(definition.name.text)} must be a finite number; "
                    "write it with numbers and parameters only."
                )
        return [values[node] for node in nodes]

    def zero_divisions(self, values: Values) -> list[ModelWarning]:
        cause = f"This divides by 0, which is replaced by {XPP_ZERO_DIVISOR}, as in XPP."
        places = [place for node, place in self._divisors.items() if values[node] == 0]
        return [ModelWarning(*place, cause) for place in places]

    def _quantity(self, quantity: Definition) -> int:
        node = self._formula(quantity.formula, {}, 0)
        if quantity.name.key in self.document.derived and self.graph.varies[node]:
            raise quantity.name.error(
                f"The derived parameter {quote(quantity.name.text)} depends on the state or on "
                "time, and XPP would freeze it at its first value. Remove the “!”."
            )
        return node

    def _formula(self, formula: Formula, local: dict[str, int], depth: int) -> int:
        self._visited += len(formula)
        if self._visited > limits.MAX_EXPANSION or depth > limits.MAX_NESTING:
            raise formula[0].error(
                f"Written out, the functions and sums are over the limit of {limits.MAX_NESTING} "
                f"levels or {limits.MAX_EXPANSION:,} operations; nest fewer of them."
            )
        stack: list[int] = []
        for term in formula:
            first = len(stack) - term.arity
            try:
                stack[first:] = [self._term(term, tuple(stack[first:]), local, depth)]
            except ModelError as error:
                raise (error if error.line else term.error(error.cause)) from None
        return stack[0]

    def _term(
        self, term: Term, operands: tuple[int, ...], local: dict[str, int], depth: int
    ) -> int:
        if term.kind == "number":
            return self.graph.number(float(term.text))
        if term.kind == "name":
            return local[term.key] if term.key in local else self._global(term)
        if term.kind == "sum":
            return self._sum(term, operands, local, depth)
        if term.kind == "call" and term.key not in FUNCTIONS:
            return self._call(term, operands, depth)
        if term.key in PARAMETERS_ONLY and any(self.graph.varies[node] for node in operands):
            raise term.error(f"{term.key} of a variable is not supported; approximate it.")
        if term.key == "div" and not self.graph.varies[operands[1]]:
            self._divisors.setdefault(operands[1], term.place)
        return self.graph.apply(term.key, *operands)

    def _global(self, term: Term) -> int:
        if term.key == SUM_INDEX:
            raise term.error("i' has a meaning only inside sum(…)of(…); move it there.")
        if term.key != "t":
            return self._names[term.key]
        self.time_places.append(term.place)
        return self.graph.leaf("time", len(self.time_places) - 1)

    def _call(self, term: Term, operands: tuple[int, ...], depth: int) -> int:
        function = self.document.functions.get(term.key)
        if function is None:
            raise term.error(UNSUPPORTED_FUNCTIONS[term.key])
        if (term.key, operands) not in self._calls:
            arguments = dict(zip(function.arguments, operands, strict=True))
            self._calls[term.key, operands] = self._formula(function.formula, arguments, depth + 1)
        return self._calls[term.key, operands]

    def _sum(self, term: Term, bounds: tuple[int, ...], local: dict[str, int], depth: int) -> int:
        low, high = (self.graph.literal(bound) for bound in bounds)
        if low is None or high is None:
            raise term.error("A sum with variable bounds is not supported; use plain numbers.")
        if not abs(high - low) < limits.MAX_ARRAY_SIZE:
            raise term.error(f"This sum is over the limit of {limits.MAX_ARRAY_SIZE:,} terms.")
        total = ZERO
        for index in range(int(low), int(high) + 1):
            inside = local | {SUM_INDEX: self.graph.number(index)}
            total = self.graph.add(total, self._formula(term.body, inside, depth + 1))
        return total

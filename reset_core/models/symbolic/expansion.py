"""Writes a document's formulas into a graph, with functions and fixed quantities expanded."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from reset_core.errors import ModelError
from reset_core.models.ode import limits
from reset_core.models.ode.document import Definition, Document
from reset_core.models.ode.formulas import SUM_INDEX, Formula, Term
from reset_core.models.ode.names import RANDOM_FUNCTIONS, UNSUPPORTED_FUNCTIONS, dependency_order
from reset_core.models.ode.operations import FUNCTIONS, PARAMETERS_ONLY, XPP_ZERO_DIVISOR
from reset_core.models.ode.source import ModelWarning, Place, quote
from reset_core.models.symbolic.graph import ZERO, Graph, Values


class Expander:
    """Turns the formulas of a document, whose names have been checked, into nodes."""

    def __init__(self, document: Document, without_noise: bool = False, driven: str = "") -> None:
        self.document, self.without_noise = document, without_noise
        self.graph = graph = Graph(limits.MAX_OPERATIONS)
        self.places: list[Place] = []  # by the index of a leaf of time or noise
        self._divisors: dict[int, Place] = {}
        self._calls: dict[tuple[str, tuple[int, ...]], int] = {}
        self._visited = 0
        self._names = {"pi": graph.number(math.pi)}
        self._names |= {key: graph.number(entry.number) for key, entry in document.numbers.items()}
        for kind, table in (("parameter", document.parameters), ("input", document.equations)):
            self._names |= {key: graph.leaf(kind, index) for index, key in enumerate(table)}
        self._names |= {key: self._noise(name.place) for key, (name, _) in document.noises.items()}
        if driven:
            self._names[driven] = graph.add(self._names[driven], graph.leaf("drive", 0))
        self._driven = driven

    def expand(self, definitions: Sequence[Definition], arguments: Sequence[int] = ()) -> list[int]:
        """`arguments` are the nodes for those of the definitions, if they have any."""
        for quantity in dependency_order(self.document, definitions):
            if quantity.name.key not in self._names:
                self._names[quantity.name.key] = self._quantity(quantity)
        return [
            self._formula(one.formula, dict(zip(one.arguments, arguments, strict=True)), 0)
            for one in definitions
        ]

    def assigned(self, assignments: Sequence[Definition]) -> dict[str, int]:
        """The new values by key. Each sees the variables as the earlier ones left them."""
        self.expand(assignments)  # named formulas keep their values from before
        names, calls, new = self._names, self._calls, dict[str, int]()
        try:
            for name, formula, _ in assignments:
                changed = {key: node for key, node in new.items() if key in self.document.equations}
                self._names, self._calls = names | changed, {}
                new[name.key] = self._formula(formula, {}, 0)
        finally:
            self._names, self._calls = names, calls
        return new

    def refuse_noise(self, nodes: Iterable[int]) -> None:
        """Raise if one of the nodes is a random number."""
        for operation, _, index in map(self.graph.__getitem__, nodes):
            if operation == "noise":
                raise ModelError(
                    "The model has noise (wiener, ran, normal or poisson), but a phase needs a "
                    "deterministic model. Set the noise to its mean with --without-noise "
                    "(without_noise=True in Python).",
                    *self.places[int(index)],
                    remedy="without_noise",
                )

    def constants(self, definitions: Sequence[Definition], values: Values) -> list[float]:
        """The values of formulas that may use only numbers and parameters."""
        nodes = self.expand(definitions)
        self.refuse_noise(self.graph.needed(nodes))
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
        if (
            quantity.name.key in self.document.derived
            and self.graph.varies[node]
            and not self._driven
        ):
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
        return self._placed("time", term.place)

    def _placed(self, kind: str, place: Place) -> int:
        self.places.append(place)
        return self.graph.leaf(kind, len(self.places) - 1)

    def _noise(self, place: Place) -> int:
        """A random number with the mean 0."""
        return ZERO if self.without_noise else self._placed("noise", place)

    def _random(self, term: Term, operands: tuple[int, ...]) -> int:
        """Its mean, plus noise that vanishes with its last argument. `ran(a)` lies in [0, a]."""
        graph = self.graph
        mean = graph.mul(graph.number(0.5), operands[0]) if term.key == "ran" else operands[0]
        return graph.add(mean, graph.mul(operands[-1], self._noise(term.place)))

    def _call(self, term: Term, operands: tuple[int, ...], depth: int) -> int:
        function = self.document.functions.get(term.key)
        if function is None and term.key in RANDOM_FUNCTIONS:
            return self._random(term, operands)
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

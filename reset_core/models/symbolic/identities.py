"""Algebraic identities, tested by evaluating the expressions at random points.

Rates may differ by thirty orders of magnitude, so the arithmetic has far more digits than that. Any
function beyond arithmetic is replaced by a random one: only terms that really are the same can then
cancel.
"""

from __future__ import annotations

import decimal
import math
import operator
import random
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from reset_core.models.symbolic.graph import Values
from reset_core.models.symbolic.switches import Remainder

CONTEXT, NOISE = decimal.Context(prec=150, traps=[]), Decimal("1e-75")
SAME_DIGITS = 40  # arguments that agree in so many are one argument, spelt in two ways

_ARITHMETIC = {name: getattr(operator, name) for name in ("add", "sub", "mul", "neg")}


class RandomPoints:
    """Some nodes of a graph, for given parameters."""

    def __init__(self, values: Values, nodes: Sequence[int]) -> None:
        self.remainder = Remainder(values, nodes)
        with decimal.localcontext(CONTEXT):
            self.constants = _constants(values, self.remainder)

    def evaluate(self, seed: int, doubled: int | None = None) -> dict[int, Decimal]:
        """The value of every node at the point `seed`, perhaps with one variable `doubled`."""
        remainder, known = self.remainder, dict(self.constants)
        with decimal.localcontext(CONTEXT):
            for node in remainder.live:
                operation, _, index = remainder.graph[node]
                inner = [known[operand] for operand in remainder.operands(node)]
                if node in remainder.chosen:
                    known[node] = inner[0]
                elif operation in _ARITHMETIC:
                    known[node] = _ARITHMETIC[operation](*inner)
                elif operation == "div":
                    known[node] = inner[0] / inner[1]
                elif operation == "if":
                    known[node] = inner[0] * inner[1] + (1 - inner[0]) * inner[2]
                else:
                    arguments = " ".join(f"{x:.{SAME_DIGITS}e}" for x in inner)
                    drawn = 0.5 + random.Random(f"{seed} {operation} {index} {arguments}").random()
                    known[node] = Decimal(drawn * (1 + ((operation, index) == ("input", doubled))))
        return known

    def depending_on(self, variable: int) -> set[int]:
        """The nodes whose values change with a variable. In `v*x/v`, v cancels."""
        before, after = self.evaluate(0), self.evaluate(0, variable)
        with decimal.localcontext(CONTEXT):
            return {
                node
                for node in self.remainder.live
                if not abs(after[node] - before[node]) <= NOISE * abs(before[node])
            }


def _constants(values: Values, remainder: Remainder) -> dict[int, Decimal]:
    """A volume ratio must cancel its inverse, so the parameters' arithmetic is done again."""
    graph, exact = values.graph, dict[int, Decimal]()
    for node, number in remainder.constant.items():
        operation, operands, _ = graph[node]
        inner: list[Any] = [] if graph.varies[node] else [exact[operand] for operand in operands]
        if inner and operation in _ARITHMETIC:
            exact[node] = _ARITHMETIC[operation](*inner)
        elif inner and operation == "div" and inner[1]:
            exact[node] = inner[0] / inner[1]
        else:
            exact[node] = _as_written(number)
    return exact


def _as_written(number: float) -> Decimal:
    """0.1 is a tenth, and what the reader has made of 1/2.7 is 10/27."""
    if math.isfinite(number) and float(f"{number:.12g}") != number:
        ratio = Fraction(number).limit_denominator(10**6)
        if math.isclose(ratio, number, rel_tol=4e-16):
            return Decimal(ratio.numerator) / ratio.denominator
    return Decimal(repr(number))

"""Angles: variables in which the equations are periodic.

A variable is one if it reaches the equations only through sin, cos, tan or mod of sums in which
it stands linearly, or if the file says so with `@ fold`.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from reset_core.models.ode.document import Document
from reset_core.models.ode.source import quote, suggest
from reset_core.models.ode.statements import leading_number
from reset_core.models.symbolic.graph import Graph, Values
from reset_core.models.symbolic.switches import Remainder

PERIODIC = {"sin": math.tau, "cos": math.tau, "tan": math.pi}
MOST_HARMONICS = 24
ROUNDED_PERIOD = 1e-3  # files write 2π as 6.283

Slopes = dict[int, float]  # of a node by the variables that it is not periodic in; NaN if it bends


def natural_periods(
    values: Values, nodes: Sequence[int], as_written: bool = False
) -> dict[int, float]:
    """For each variable that the nodes read: its period, or 0 if they have none in it."""
    remainder, graph = Remainder(values, nodes, as_written), values.graph
    slopes: dict[int, Slopes] = defaultdict(dict)
    periods: dict[int, list[float]] = defaultdict(list)
    for node in remainder.live:
        operation, operands, index = graph[node]
        turn = PERIODIC.get(operation)
        if operation == "mod":
            turn = remainder.constant.get(operands[1])
        if operation == "input":
            slopes[node] = {int(index): 1.0}
        elif turn:
            for variable, slope in slopes[operands[0]].items():
                periods[variable] += [abs(turn / slope)] if slope else []
        else:
            slopes[node] = _combined(remainder, node, slopes)
    exposed = {variable for node in nodes for variable in slopes[node]}
    return {v: _common(each) for v, each in periods.items()} | dict.fromkeys(exposed, 0.0)


def _combined(remainder: Remainder, node: int, slopes: dict[int, Slopes]) -> Slopes:
    operands, factors = remainder.operands(node), remainder.linear_factors(node)
    total: Slopes = defaultdict(float)
    for operand, factor in zip(operands, factors or [math.nan] * len(operands), strict=True):
        for variable, slope in slopes[operand].items():
            total[variable] += factor * slope
    return total


def _common(periods: list[float]) -> float:
    """The least common multiple, or 0 if there is none."""
    if not periods or not all(map(math.isfinite, periods)):
        return 0.0
    ratios = [period / max(periods) for period in periods]
    exact = [Fraction(ratio).limit_denominator(MOST_HARMONICS) for ratio in ratios]
    if not all(math.isclose(a, b, rel_tol=1e-13) for a, b in zip(ratios, exact, strict=True)):
        return 0.0
    return max(periods) * math.lcm(*(ratio.numerator for ratio in exact))


def declared_angles(document: Document) -> list[int]:
    keys, found = list(document.equations), []
    for name in document.folded:
        if name.key in keys:
            found.append(keys.index(name.key))
        else:
            names = [entry.name.text for entry in document.equations.values()]
            hint = suggest(name.text, names, "Name a variable.")
            document.warnings.append(name.warning(f"{quote(name.text)} cannot be folded. {hint}"))
    return found


def declared_period(document: Document, natural: float) -> float:
    """`tor_per`; or the multiple of the `natural` period that it stands for, if it is rounded."""
    written = document.options.get("tor_per")
    if written is None:
        return math.tau
    period = leading_number(written.text)
    if not 0 < period < math.inf:
        raise written.error("The period of angles must be a positive number, such as 6.2831853.")
    exact = natural * round(period / natural) if natural else 0.0
    if not math.isclose(period, exact, rel_tol=ROUNDED_PERIOD):
        return period
    if not math.isclose(period, exact, rel_tol=1e-7):
        cause = f"This is taken for {exact:.10g}, with which the equations are periodic."
        document.warnings.append(written.warning(cause))
    return exact


def folded(graph: Graph, nodes: Sequence[int], periods: dict[int, float]) -> list[int]:
    """The nodes with these variables brought into [0, period), where XPP keeps them."""

    def rule(old: int, new: int) -> int:
        operation, _, index = graph[old]
        is_folded = operation == "input" and int(index) in periods
        return graph.apply("mod", new, graph.number(periods[int(index)])) if is_folded else new

    return graph.rewritten(nodes, rule)

"""From a file's expanded formulas to the autonomous system that they stand for."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reset_core.arrays import Array
from reset_core.models.ode.limits import MAX_DERIVATIVE_OPERATIONS
from reset_core.models.ode.source import quote
from reset_core.models.symbolic import angles
from reset_core.models.symbolic.conservation import conserved_quantities
from reset_core.models.symbolic.events import StateEvent, all_nodes, check_conditions, rewritten
from reset_core.models.symbolic.expansion import Expander
from reset_core.models.symbolic.feedback import acting_on, feeding_back, needed_by
from reset_core.models.symbolic.forcing import without_time
from reset_core.models.symbolic.graph import ZERO, Graph, Values
from reset_core.models.symbolic.protocols import held
from reset_core.models.symbolic.singularities import regularised
from reset_core.models.symbolic.switches import Remainder
from reset_core.models.symbolic.time_stamps import measured_from_now


@dataclass(frozen=True, eq=False)
class Equations:
    """The right-hand sides and events as nodes of a graph, and the parameters' values.

    `periods` has the period of each angle, by its position.
    """

    graph: Graph
    outputs: tuple[int, ...]
    parameters: tuple[float, ...]
    events: tuple[StateEvent, ...]
    periods: Mapping[int, float]

    @functools.cached_property
    def totals(self) -> Array:
        """The coefficients of the linear conserved quantities, in rows."""
        graph = self.graph.copy(MAX_DERIVATIVE_OPERATIONS)
        return conserved_quantities(Values(graph, self.parameters), self.outputs, self.events)


class System(NamedTuple):
    """`live` are the positions of the variables that feed back. `remainder` is of the rates.

    `idle_angles` would feed back as angles, if a parameter did not switch that off.
    """

    equations: Equations
    live: list[int]
    remainder: Remainder
    idle_angles: list[int]


def autonomous_system(
    expander: Expander,
    values: Values,
    rates: list[int],
    events: list[StateEvent],
    state: Sequence[float],
    hold_time: float | None,
    wanted: Sequence[int] = (),
) -> System:
    """Raises if time or noise still matters. `state` is any sensible point.

    If some variables are `wanted`, exactly those are live that are needed to follow them.
    """
    graph = expander.graph
    graph.limit = MAX_DERIVATIVE_OPERATIONS  # rewriting leaves unused nodes behind
    rates, events, stamps = measured_from_now(values, rates, events)
    for name in (list(expander.document.equations.values())[i].name for i in stamps):
        cause = f"{quote(name.text)} is a time stamp, so results give it as {name.text} − t."
        expander.document.warnings.append(name.warning(cause))
    written = angles.natural_periods(values, all_nodes(rates, events), as_written=True)
    reset = {variable for event in events for variable, _ in event.changes}
    if hold_time is not None:
        rates, events = rewritten(rates, events, lambda nodes: held(graph, nodes, hold_time))
    declared = angles.declared_angles(expander.document)
    # Phase 0 is at the first variable's reset, even if that is only a timer.
    is_timer = any((0, ZERO) in event.changes for event in events)
    if wanted:
        live = needed_by(values, rates, events, wanted)
    else:
        live = feeding_back(values, rates, events, [*declared, *[0] * is_timer])
    events = acting_on(events, live)
    rates = [
        rate if i in live else _aside(expander, values, i, rate) for i, rate in enumerate(rates)
    ]
    rates, events = rewritten(
        rates, events, lambda nodes: without_time(expander, values, nodes, state)
    )
    check_conditions(values, events)
    rates = regularised(values, rates, state)
    natural = written | angles.natural_periods(values, all_nodes([rates[i] for i in live], events))
    natural = {i: period for i, period in natural.items() if i in declared or i not in reset}
    periods, unfolded = _periods(expander, {i: natural[i] for i in live if i in natural}, declared)
    rates, events = rewritten(rates, events, lambda nodes: angles.folded(graph, nodes, unfolded))
    equations = Equations(graph, tuple(rates), tuple(values.parameters), tuple(events), periods)
    idle_angles = [i for i, period in natural.items() if period and i not in live]
    return System(equations, live, Remainder(values, rates), sorted(idle_angles))


def _aside(expander: Expander, values: Values, variable: int, rate: int) -> int:
    """Time and noise do no harm in a variable that feeds nothing back."""
    if not Remainder(values, [rate]).operations & {"time", "noise"}:
        return rate
    name = list(expander.document.equations.values())[variable].name
    cause = f"{quote(name.text)} depends on time or noise but feeds nothing back; it is held still."
    expander.document.warnings.append(name.warning(cause))
    return ZERO


def _periods(
    expander: Expander, natural: dict[int, float], declared: list[int]
) -> tuple[dict[int, float], dict[int, float]]:
    """Those of all angles, and of the declared ones in which the equations are not periodic."""
    periods = {i: period for i, period in natural.items() if period}
    unfolded = {}
    for i in declared:
        periods[i] = period = angles.declared_period(expander.document, natural.get(i, 0.0))
        own = natural.get(i, period)
        if not (own and math.isclose(period, own * round(period / own), rel_tol=1e-13)):
            unfolded[i] = period
    return dict(sorted(periods.items())), unfolded

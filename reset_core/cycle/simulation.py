"""The asymptotic phase of arbitrary states, by plain simulation."""

from __future__ import annotations

import math

import numpy as np

from reset_core.arrays import Array
from reset_core.cycle.arrival import ARRIVAL, Fate, PoincareSections, come_back, set_accuracy
from reset_core.cycle.finding import Cycle
from reset_core.numerics.compiling import Record, kernel, records
from reset_core.numerics.flow import Flow, copy
from reset_core.numerics.integrate import begin, new_path


def asymptotic_phases(cycle: Cycle, states: Array, tolerance: float, deadline: float) -> Array:
    """The phase in [0, 1) of each row of `states`; NaN if it is not back by the time `deadline`."""
    flow, arrival = cycle.flow(tolerance), records(ARRIVAL, 1)[0]
    set_accuracy(flow, arrival, tolerance)
    arrival.deadline = deadline
    rows = np.array(states, float, order="C")
    phases = np.empty(len(rows))
    _simulate(flow, cycle.sections, new_path(rows.shape[1]), arrival, rows, phases)
    return phases % 1


@kernel
def _simulate(
    flow: Flow,
    sections: PoincareSections,
    path: Array,
    arrival: Record,
    states: Array,
    phases: Array,
) -> None:
    arrival.theta = math.nan
    for row in range(len(states)):
        copy(states[row], flow.state, states.shape[1])
        begin(flow, 0.0)
        # The last state's phase and return time stay as guesses, since neighbours are alike.
        if come_back(flow, sections, path, arrival) != Fate.RETURNED:
            arrival.theta, arrival.first_look = math.nan, 0.0
        phases[row] = arrival.theta

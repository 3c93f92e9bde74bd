"""Which resets return to the cycle, where that ends, and what the others do instead."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from reset_core.analyses.curves.result import Gap
from reset_core.analyses.curves.shooting.tracer import ShootingTracer
from reset_core.analyses.curves.tracing import Stalled
from reset_core.arrays import Array
from reset_core.cycle.arrival import Fate
from reset_core.cycle.finding import Cycle
from reset_core.cycle.refusals import describe
from reset_core.numerics.equilibria import find_equilibrium
from reset_core.stimulus.sweep import Sweep

PATIENT_PERIODS = 250
PATIENT_FOLDS = 15  # and this many e-folds of the slowest deviation
MORE_PATIENCE = 8
EDGE_PRECISION = 1e-9
SPOT, SPOT_TURNS = 1e-10, 15  # a trace that winds this far on the spot has met a phaseless point
NARROW_GAP = 0.01
FAR_AWAY = 1e3  # in scales


def return_deadline(cycle: Cycle, sweep: Sweep) -> float:
    """The time after which an orbit that has not returned is given up."""
    periods = PATIENT_PERIODS + PATIENT_FOLDS * cycle.settling_periods
    return sweep.base.end + periods * cycle.period


class ReturnProbe:
    """Tries single resets of a sweep by simulation, and remembers the answers."""

    def __init__(
        self,
        cycle: Cycle,
        sweep: Sweep,
        tolerance: float,
        deadline: float,
        away: Iterable[float] = (),
    ) -> None:
        self.cycle, self.sweep, self.deadline = cycle, sweep, deadline
        self.tracer = ShootingTracer(cycle, sweep, tolerance, deadline)
        self.known: dict[float, float | None] = dict.fromkeys(away)

    def new_phase(self, x: float) -> float | None:
        """θ_new up to whole turns, or None if the reset does not return."""
        if x not in self.known:
            fate, shot = self.tracer.probe(x)
            if fate == Fate.TOO_LONG:
                raise Stalled("an orbit needs too many steps; try a shorter or weaker stimulus")
            self.known[x] = float(shot.theta) if fate == Fate.RETURNED else None
        return self.known[x]

    def returns(self, x: float) -> bool:
        """Whether the reset at `x` comes back to the cycle in time."""
        return self.new_phase(x) is not None

    def edge(self, inside: float, outside: float) -> float:
        """The first reset that does not return, by bisection."""
        while abs(outside - inside) > EDGE_PRECISION * self.sweep.end:
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if self.returns(middle) else (inside, middle)
        return outside

    def explain(self, start: float, end: float) -> Gap | None:
        """Say why there is a gap; None if it is a wide one that more patience would close."""
        arrival = self.tracer.shooter.arrival
        arrival.deadline = MORE_PATIENCE * self.deadline
        fate, _ = self.tracer.probe((start + end) / 2)
        arrival.deadline = self.deadline
        cycle, width = self.cycle, (end - start) / self.sweep.end
        state = self.tracer.shooter.flow.state[: len(cycle.scales)].copy()
        periods = f"{self.deadline / cycle.period:.0f} periods"
        if fate == Fate.RETURNED and width > NARROW_GAP:
            return None
        if fate == Fate.ESCAPED or _distance(cycle, state, cycle.gauge.centre) > FAR_AWAY:
            return Gap(start, end, "escape", "These resets run off to infinity.")
        if fate == Fate.STUCK:
            endless = ", or fire events without end" * cycle.model.has_events
            detail = (
                "These resets reach states where the equations are undefined or slide along a "
                f"jump{endless}, such as {describe(cycle.model, state)}."
            )
            return Gap(start, end, "undefined equations", detail)
        rest = find_equilibrium(cycle.model.native(), state, cycle.scales)
        if rest is not None and _distance(cycle, state, rest.state) > 0.01:
            rest = None
        if rest is not None and rest.stable:
            detail = f"These resets come to rest at {describe(cycle.model, rest.state)}."
            return Gap(start, end, "another attractor", detail)
        lingers = rest is not None or fate in (Fate.RETURNED, Fate.RESTED)
        if width <= NARROW_GAP and (lingers or width < 1e-6):
            detail = (
                "These resets land on the edge of the basin, or too near it to be followed: "
                f"they stop, circle on an unstable cycle, stay away for over {periods}, or wind "
                f"through over {SPOT_TURNS} turns on the spot. The phase is undefined there."
            )
            return Gap(start, end, "phaseless point", detail)
        if fate == Fate.RESTED:
            detail = f"These resets come to rest near {describe(cycle.model, state)}."
        else:
            detail = f"These resets keep to another motion for more than {periods}."
        return Gap(start, end, "another attractor", detail)


def _distance(cycle: Cycle, one: Array, other: Array) -> float:
    return float(np.abs(cycle.offsets(one, other)).max())

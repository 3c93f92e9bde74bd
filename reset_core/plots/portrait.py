"""What figures show of a cycle, as plain arrays that outlive the compiled model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from reset_core.arrays import Array
from reset_core.phase.sweep import Sweep

if TYPE_CHECKING:
    from reset_core.phase.cycle import Cycle


@dataclass(frozen=True)
class Resets:
    """Where the resets of a sweep end: `states[i]` belongs to the abscissa `x[i]`."""

    sweep: Sweep
    x: Array
    states: Array


@dataclass(frozen=True)
class Portrait:
    """The cycle at `phases`, with a label for each variable and for time.

    `axes` are the positions of the two variables that show the cycle best.
    """

    model: str
    labels: tuple[str, ...]
    time_label: str
    axes: tuple[int, int]
    period: float
    phases: Array
    states: Array
    resets: Resets | None = None

    def with_resets(self, sweep: Sweep, x: Array, states: Array) -> Portrait:
        return replace(self, resets=Resets(sweep, x, states))


def cycle_portrait(cycle: Cycle) -> Portrait:
    model = cycle.model
    units = model.info.units
    across, up = model.info.axes
    return Portrait(
        model=model.name,
        labels=tuple(_label(name, units.get(name)) for name in model.variables),
        time_label=_label("time", model.info.time_unit),
        axes=(model.variables.index(across), model.variables.index(up)),
        period=cycle.period,
        phases=cycle.phases,
        states=cycle.state(cycle.phases),
    )


def _label(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name

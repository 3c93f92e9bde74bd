"""The limit cycle in words and figures."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from reset_core.analyses.limit_cycle.result import SampledCycle
from reset_core.plotting.line_breaks import broken, event_chords
from reset_core.plotting.portrait import Portrait, cycle_portrait
from reset_core.plotting.states import portrait_figures
from reset_core.plotting.style import Figure
from reset_core.plotting.thinning import PANEL_NUMBERS, series_rows
from reset_core.plotting.wording import in_time, period_phrase
from reset_core.stimulus.units import Unit

if TYPE_CHECKING:  # it imports numba
    from reset_core.cycle.finding import Cycle


def summary(result: Cycle | SampledCycle, unit: Unit) -> list[str]:
    return [period_phrase(result, 10), *result.notes]


def figures(result: Cycle | SampledCycle, portrait: Portrait | None) -> dict[str, Figure]:
    if portrait is None:
        portrait = (
            _sampled_portrait(result)
            if isinstance(result, SampledCycle)
            else cycle_portrait(result)
        )
    return portrait_figures(portrait)


def terminal_lines(result: Cycle | SampledCycle, unit: Unit) -> list[str]:
    multipliers = (f"{m.real if m.imag == 0 else m:.6g}" for m in result.multipliers)
    period = in_time(result, f"{result.period:.10g}")
    return [f"period       {period}", f"multipliers  {', '.join(multipliers)}"]


def _sampled_portrait(cycle: SampledCycle) -> Portrait:
    """Without its model, a single variable has no rate to be drawn against: it gets the phase."""
    request, phases, states = cycle.request, cycle.phases, cycle.form["states"].copy()
    names, scales, turning = request["variables"], cycle.scales, cycle.turning
    if cycle.events:  # rounding puts phase 1 on either side of an event at phase 0
        states[-1] = states[0]
    jumps = event_chords(phases, states / scales, cycle.events)
    if len(names) == 1:
        names, states = [*names, "phase"], np.column_stack([states, phases])
        scales, turning = np.append(scales, 1.0), np.append(turning, 0.0)
    unit, labels = request.get("time_unit"), request.get("labels", {})
    return Portrait(
        request["model"],
        tuple(names),
        tuple(labels.get(name, name) for name in names),
        f"time ({unit})" if unit else "time",
        (0, 1),
        cycle.period,
        *broken(phases, states, turning, jumps),
        scales=scales,
        turning=tuple(turning.tolist()),
    )


def downsample(cycle: SampledCycle) -> SampledCycle:
    """Only one from a file is drawn from here, and not by its portrait."""
    if cycle.rows.size <= PANEL_NUMBERS:
        return cycle
    rows = series_rows(cycle.phases, cycle.form["states"], PANEL_NUMBERS // len(cycle.names))
    form = {name: v[rows] if isinstance(v, np.ndarray) else v for name, v in cycle.form.items()}
    return replace(cycle, form=form, rows=cycle.rows[rows])

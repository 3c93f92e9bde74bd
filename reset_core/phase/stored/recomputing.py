"""From a result back to its cycle, so that more can be computed. No file holds that whole."""

from __future__ import annotations

import math
from typing import Any

from reset_core.errors import InputError
from reset_core.models import parse_model
from reset_core.phase.cycle.finding import Cycle, find_cycle
from reset_core.results.export import alterations

SAME_PERIOD = 1e-6  # relative


def cycle_of(result: Any, *, effort: float = 1) -> Cycle:
    """The cycle of any result but a scan, found again from the model and the values in it."""
    if not getattr(result, "period", None):
        raise InputError("That is no result about one cycle; use load_model and find_cycle.")
    request = result.request
    settings = {"name": request["model"], "initial": request["initial"], **alterations(result)}
    model = parse_model(request["model_text"], request["parameters"], **settings)
    cycle = find_cycle(model, zero=request.get("zero"), effort=effort)
    if not is_cycle_of(cycle, result):
        raise InputError(
            f"From the result's values the model reaches a cycle of period {cycle.period:.8g}, "
            f"not {result.period:.8g}. Use find_cycle, from an initial state nearer to that one."
        )
    return cycle


def is_cycle_of(cycle: Cycle, result: Any) -> bool:
    is_same = list(cycle.model.variables) == result.request["variables"]
    return is_same and math.isclose(cycle.period, result.period, rel_tol=SAME_PERIOD)

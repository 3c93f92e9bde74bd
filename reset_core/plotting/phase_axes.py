"""Axes of phases and shifts. Figures are in turns; assets/drawing/phases.mjs relabels them."""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from reset_core.plotting.style import Figure, Trace

HALF_TURN = 0.5
ROUND_ENDS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)  # so that similar curves share an axis
MARGIN = 1.05
LINEAR_REACH = 1.5  # of the rest: a linear theory that is far out must not flatten the curve
ERRORS_SHOWN = 100  # the least reach, so that the solver's noise does not look like a response
LEAST_REACH = 1e-12


class PhaseAxis(NamedTuple):
    """A "phase" wraps round, and a "lifted" one does not. `name` begins the axis's title."""

    kind: Literal["phase", "lifted", "shift"]
    name: str


OLD = PhaseAxis("phase", "old phase")
NEW = PhaseAxis("phase", "new phase")
LIFTED = PhaseAxis("lifted", "lifted phase")
SHIFT = PhaseAxis("shift", "shift")


def phase_axes(period: float | None = None, **axes: PhaseAxis | None) -> dict[str, Any]:
    """A layout's `meta`. With no `period`, it is that of the curve on show."""
    return {"period": period, "phases": {key: list(axis) for key, axis in axes.items() if axis}}


def fit_shifts(figure: Figure, error: float = 0.0) -> None:
    """Fit a PRC's axis to its traces, with no shift in the middle. `error` is the curve's."""
    traces = figure["data"]
    reach = max((_reach(one) for one in traces if one.get("uid") != "linear"), default=0.0)
    reach = min(max(map(_reach, traces), default=0.0), LINEAR_REACH * reach)
    reach = max(MARGIN * reach, ERRORS_SHOWN * error if math.isfinite(error) else 0.0)
    end = _round_end(reach) if reach > LEAST_REACH else HALF_TURN
    figure["layout"]["yaxis"]["range"] = [-end, end]


def _reach(trace: Trace) -> float:
    sizes = np.abs(np.array(trace["y"], float))
    if "error_y" in trace:
        sizes += np.array(trace["error_y"]["array"], float)
    return float(sizes[np.isfinite(sizes)].max(initial=0.0))


def _round_end(reach: float) -> float:
    power = math.floor(math.log10(reach))
    ends = (float(f"{digits}e{power}") for digits in ROUND_ENDS)
    return min(next((end for end in ends if end >= reach), reach), HALF_TURN)

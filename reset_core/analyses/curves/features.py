"""What is read off a curve's samples: extrema, winding and invertibility."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np

from reset_core.analyses.curves.result import Branch, Extremum
from reset_core.analyses.curves.task_log import Traced

FAINTEST_TURN = 0.05  # of the tolerance: a maximum and minimum closer than this are noise
SEAM = 1e-4
FLAT = 1e-7  # a slope


def extrema_of(trace: Traced, tolerance: float, winding: int | None) -> list[Extremum]:
    """The located turns that stand out from the noise. With a `winding`, the ends are one point."""
    faintest, branch = FAINTEST_TURN * tolerance, trace.branch
    found: list[Extremum] = []
    for turn in trace.turns:
        if found and _prominence(found[-1], turn.theta_new) < faintest:
            found.pop()
        else:
            found.append(turn)
    if winding is None:
        ends = branch.theta_new[[0, -1]]
        if found and _prominence(found[-1], ends[1]) < faintest:
            found.pop()
        return found[1:] if found and _prominence(found[0], ends[0]) < faintest else found
    return _across_seam(found, branch, winding, faintest)


def _prominence(extremum: Extremum, neighbour: float) -> float:
    """How far a maximum lies above a neighbouring new phase, or a minimum below it.

    It is negative for a corner that leads into a flat stretch, where the slope only falls to 0.
    """
    return (extremum.theta_new - neighbour) * (1 if extremum.kind == "max" else -1)


def _across_seam(
    found: list[Extremum], branch: Branch, winding: int, faintest: float
) -> list[Extremum]:
    """Maxima and minima alternate round a closed curve, also if one lies exactly on its seam."""
    if len(found) % 2:
        if found[-1].x > 1 - SEAM and found[0].x < SEAM:
            found.pop()
        else:
            kind: Literal["max", "min"] = "min" if found[0].kind == "max" else "max"
            found.insert(0, Extremum(kind, float(branch.x[0]), float(branch.theta_new[0])))
    if found and _prominence(found[-1], found[0].theta_new + winding) < faintest:
        return found[1:-1]
    return found


def is_monotone(branch: Branch, extrema: Sequence[Extremum], tolerance: float) -> bool:
    """Whether a branch takes no new phase twice."""
    rise = abs(float(branch.theta_new[-1] - branch.theta_new[0]))
    is_flat = np.abs(np.diff(branch.theta_new)) < FLAT * np.diff(branch.x) / branch.x[-1]
    return not (extrema or is_flat.any()) and tolerance < rise < 1 + 1e-3

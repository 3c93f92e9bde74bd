"""Puts a curve's tasks together, and reads off its extrema and whether it is invertible."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from reset_core.analyses.curves.result import Branch, Extremum, Gap, Landing, Simulated, Unresolved
from reset_core.analyses.curves.task_log import TaskOutcome, Traced
from reset_core.stimulus.sweep import Sweep

JOINT_ERROR = 1e-3  # in θ_new, where the slope may be in the hundreds
SMALLEST_JUMP = 2.5e-6
NO_JUMP = "neighbouring orbits differ however short the step, although their phases do not"
STEEP_CORNER = (
    " The orbits between run along a corner where the equations have an infinite slope, too "
    "closely to be followed; the curve may be continuous there, and go beyond both values."
)
MISMATCH = "two stretches that should meet here do not; try a smaller tolerance"

FAINTEST_TURN = 0.05  # of the tolerance: a maximum and minimum closer than this are noise
SEAM = 1e-4
FLAT = 1e-7  # a slope


def joined(outcomes: Sequence[TaskOutcome]) -> tuple[list[Traced], list[Unresolved]]:
    """The branches, and the joints that fail. A gap of no width parts branches within one task."""
    chains: list[list[Traced]] = []
    failed = []
    for done in sorted(outcomes, key=lambda done: done.task.start):
        for number, trace in enumerate(done.traces):
            last, start = chains[-1][-1].branch if chains else None, float(trace.branch.x[0])
            if last is not None and number == 0 and last.x[-1] == start == done.task.start:
                rise = trace.branch.theta_new[0] - last.theta_new[-1]
                if abs(rise - round(rise)) < JOINT_ERROR:
                    chains[-1].append(_lifted(trace, -round(rise)))
                    continue
                failed.append(Unresolved(start, start, MISMATCH))
            chains.append([trace])
    return [_chained(chain) for chain in chains], failed


def _lifted(trace: Traced, turns: int) -> Traced:
    branch = trace.branch
    return Traced(
        Branch(branch.abscissa, branch.x, branch.theta_new + turns, branch.anchors),
        tuple(turn._replace(theta_new=turn.theta_new + turns) for turn in trace.turns),
    )


def _chained(chain: list[Traced]) -> Traced:
    """Each later branch was traced upwards from the last point of the one before."""
    if len(chain) == 1:
        return chain[0]
    first, *later = (trace.branch for trace in chain)
    anchors = first.anchors.followed_by([branch.anchors for branch in later])
    x = np.concatenate([first.x, *(branch.x[1:] for branch in later)])
    theta_new = np.concatenate([first.theta_new, *(branch.theta_new[1:] for branch in later)])
    turns = tuple(turn for trace in chain for turn in trace.turns)
    return Traced(Branch(first.abscissa, x, theta_new, anchors), turns)


def described_jumps(
    gaps: Sequence[Gap], branches: Sequence[Branch], is_continuous: bool
) -> tuple[list[Gap], list[Unresolved]]:
    """The gaps, with the new phases beside each jump; and the stalls that proved to be no jump.

    If the field `is_continuous` and has no events, a jump is only a cliff that cannot be followed.
    """
    starts, kept, stalls = [branch.x[0] for branch in branches], [], []
    for gap in gaps:
        if gap.reason == "jump":
            after = bisect.bisect_left(starts, gap.end) if gap.start < branches[-1].x[-1] else 0
            ends = branches[after - 1].theta_new[-1], branches[after % len(branches)].theta_new[0]
            before, later = (round(float(theta), 6) % 1 for theta in ends)
            if abs((later - before + 0.5) % 1 - 0.5) < SMALLEST_JUMP:
                stalls.append(Unresolved(gap.start, gap.end, NO_JUMP))
                continue
            detail = f"The new phase jumps from {before:.6g} to {later:.6g}."
            gap = gap._replace(detail=detail + STEEP_CORNER * is_continuous)
        kept.append(gap)
    return kept, stalls


def seam_jump(branches: Sequence[Branch]) -> list[Gap]:
    """For a PTC whose phase 0 is at an event: its jump there, if it has one."""
    if not branches or (branches[0].x[0], branches[-1].x[-1]) != (0, 1):
        return []
    rise = float(branches[-1].theta_new[-1] - branches[0].theta_new[0])
    return [Gap(1.0, 1.0, "jump", "")] * (abs(rise - round(rise)) > 2 * SMALLEST_JUMP)


def landings(
    places: Sequence[float],
    branches: Sequence[Branch],
    outcomes: Sequence[TaskOutcome],
    unresolved: Sequence[Unresolved],
    outline: Sequence[Simulated],
) -> list[Landing]:
    """Where the curve is not yet continued, the outline answers."""
    slivers = {x: theta for done in outcomes for x, theta in done.slivers}
    simulated = {dot.x: dot.theta_new for dot in outline}
    starts = [branch.x[0] for branch in branches]

    def new_phase(x: float) -> float | None:
        for branch in branches[max(0, bisect.bisect(starts, x) - 2) :][:2]:
            if branch.x[0] <= x <= branch.x[-1]:
                return float(branch.theta_new[np.searchsorted(branch.x, x)])
        if (theta := slivers.get(x)) is not None:
            ends = [(branch.x[i], branch.theta_new[i]) for branch in branches for i in (0, -1)]
            return theta + round(min(ends, key=lambda end: abs(end[0] - x))[1] - theta)
        return simulated.get(x) if any(one.start <= x <= one.end for one in unresolved) else None

    return [Landing(x, new_phase(x)) for x in places]


def outline_dot(sweep: Sweep, x: float, theta: float, slope: float) -> Simulated:
    """Its shift is within half a turn."""
    if math.isnan(theta):
        return Simulated(x, None, None)
    return Simulated(x, theta + round(sweep.old_phase(x) - theta), slope)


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

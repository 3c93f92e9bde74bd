"""Finds the tangency between two PTCs: by Newton's method, or by a search on a short stretch."""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from reset_core.analyses.critical.resets import ResetPlane
from reset_core.analyses.critical.tangency import (
    NARROWEST_PAIR,
    Tangency,
    clear_extrema,
    extra_pair,
    faint_pairs,
    solve_tangency,
)
from reset_core.analyses.curves.assembly import extrema_of
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.curves.task_log import Task
from reset_core.analyses.curves.tasks import CurveProblem, TaskRun

# Both are parts of the largest amplitude.
FINEST_BRACKET = 1e-6  # where Newton's method fails, as on a cliff, bisection goes this far
NARROW_BRACKET = 1e-4
CLEAR_OF_ENDS = 0.02  # of a stretch: a pair that vanishes nearer to an end may only have left it
NEIGHBOURLY = 2.5  # an extremum within so many of a pair's widths may be merging with it too
SAFETY = 3
SHORT_OF_MERGER = 0.05  # of the predicted way, so that the next stretch still has the pair

Window = tuple[float, float]
# "halve" asks for a whole PTC between the two.
Finding = Tangency | Literal["nothing", "halve"]


class Bracket(NamedTuple):
    """Two PTCs, of which one `has` more extrema."""

    lacks: Curve
    has: Curve

    @classmethod
    def of(cls, *curves: Curve) -> Bracket:
        return cls(*sorted(curves, key=lambda curve: len(clear_extrema(curve))))

    @property
    def difference(self) -> int:
        return len(clear_extrema(self.has)) - len(clear_extrema(self.lacks))

    @property
    def amplitudes(self) -> tuple[float, float]:
        return self.has.sweep.amplitude, self.lacks.sweep.amplitude

    @property
    def width(self) -> float:
        return abs(self.has.sweep.amplitude - self.lacks.sweep.amplitude)


def find_tangency(resets: ResetPlane, bracket: Bracket) -> Generator[Any, None, Finding]:
    to = resets.sweep.amplitude
    is_narrow = bracket.width < NARROW_BRACKET * to
    # An extremum can also vanish alone, into a gap.
    if not faint_pairs(bracket.has) or (bracket.has.gaps and is_narrow and bracket.difference != 2):
        return "nothing" if is_narrow else "halve"
    if bracket.difference == 2 and (solved := _by_newton(resets, bracket)):
        return solved
    if bracket.width >= FINEST_BRACKET * to:
        found = (yield from _on_stretches(resets, bracket)) if bracket.difference == 2 else None
        return found or "halve"
    return _within(bracket)


def _within(bracket: Bracket) -> Finding:
    pair = extra_pair(bracket.has, bracket.lacks)
    if pair.width > 0.01:  # a flat stretch, only fading below the tolerance
        return "nothing"
    phase = pair.theta_new % 1 if pair.height < 0.01 else None
    return Tangency(pair.x % 1, phase, sum(bracket.amplitudes) / 2, bracket.width / 2)


def _by_newton(resets: ResetPlane, bracket: Bracket) -> Tangency | None:
    likely = dict.fromkeys([extra_pair(bracket.has, bracket.lacks), *faint_pairs(bracket.has)[:2]])
    tries = (solve_tangency(resets, pair, *bracket.amplitudes) for pair in likely)
    return next(filter(None, tries), None)


def _on_stretches(resets: ResetPlane, bracket: Bracket) -> Generator[Any, None, Finding | None]:
    """Narrow the bracket by stretches round the extra pair alone. None if they do not tell.

    Just before the merger a curve needs extreme accuracy. So the merger is extrapolated from
    further off, and confirmed by a stretch just past it.
    """
    finest, merging = FINEST_BRACKET * resets.sweep.amplitude, _merging(bracket)
    if len(merging) < 2 or (window := _window(bracket, merging[0], merging[-1])) is None:
        return None
    bracket = Bracket(*(_cut(curve, window) for curve in bracket))
    spreads, has_missed = [_spread(bracket)], False
    while bracket.width >= finest:
        (has, lacks), (merger, error) = bracket.amplitudes, _merger(spreads)
        is_known = error < finest / 2 and not has_missed
        aim = merger + math.copysign(finest / 2, lacks - has)
        aim = aim if is_known else merger + SHORT_OF_MERGER * (has - merger)
        is_aimed = not has_missed and min(has, lacks) < aim < max(has, lacks)
        between = yield from _stretch(
            resets, bracket.has, aim if is_aimed else (has + lacks) / 2, window
        )
        if between is None or len(between.extrema) not in (len(one.extrema) for one in bracket):
            return None
        has_pair = len(between.extrema) == len(bracket.has.extrema)
        if is_aimed and is_known and not has_pair:
            return Tangency(float(np.median(_merging(bracket))), None, merger, finest / 2)
        bracket = bracket._replace(**{"has" if has_pair else "lacks": between})
        has_missed = is_aimed and has_pair == is_known
        if has_pair:
            spreads.append(_spread(bracket))
    margin = CLEAR_OF_ENDS * (window[1] - window[0])
    if not window[0] + margin < extra_pair(bracket.has, bracket.lacks).x < window[1] - margin:
        return None
    return _by_newton(resets, bracket) or _within(bracket)


def _merging(bracket: Bracket) -> list[float]:
    """The places of the extra pair, and of a third extremum that they may be closing in on."""
    pair = extra_pair(bracket.has, bracket.lacks)
    reach = (0.5 + NEIGHBOURLY) * pair.width
    near = [one.x for one in clear_extrema(bracket.has) if abs(one.x - pair.x) <= reach]
    return sorted(sorted(near, key=lambda x: abs(x - pair.x))[:3])


def _spread(bracket: Bracket) -> tuple[float, float]:
    """The amplitude, and the square of the merging extrema's width, which falls linearly to 0."""
    merging = _merging(bracket) or [0.0]
    return bracket.has.sweep.amplitude, (merging[-1] - merging[0]) ** 2


def _merger(spreads: list[tuple[float, float]]) -> tuple[float, float]:
    """Where the secant puts the merger, or NaN; and its error, judged by the secant before."""
    last = spreads[-3:]
    zeros = [
        near + (near - far) * narrow / (wide - narrow) if 0 < narrow < wide else math.nan
        for (far, wide), (near, narrow) in itertools.pairwise(last)
    ]
    if len(zeros) < 2:
        return zeros[0] if zeros else math.nan, math.inf
    nearness = abs((last[2][0] - zeros[1]) / (last[0][0] - zeros[1]))
    return zeros[1], SAFETY * abs(zeros[1] - zeros[0]) * nearness


def _window(bracket: Bracket, first: float, last: float) -> Window | None:
    """A stretch round those places, on either side of which the curves have as many extrema."""
    lacks, has = ([extremum.x for extremum in clear_extrema(one)] for one in bracket)
    places = sorted([0.0, *has, *lacks, 1.0])
    cuts = [(a + b) / 2 for a, b in itertools.pairwise(places) if b - a > 10 * NARROWEST_PAIR]

    def surplus(cut: float) -> int:
        return sum(x < cut for x in has) - sum(x < cut for x in lacks)

    starts = [cut for cut in cuts if cut < first and surplus(cut) == 0]
    ends = [cut for cut in cuts if cut > last and surplus(cut) == 2]
    return (starts[-1], ends[0]) if starts and ends else None


def _stretch(
    resets: ResetPlane, like: Curve, amplitude: float, window: Window
) -> Generator[Any, None, Curve | None]:
    """The extrema of one PTC within a window. None unless it is continuous there."""
    sweep, tol = resets.sweep_at(amplitude), like.request["tol"]
    problem = CurveProblem(resets.cycle, sweep, "shooting", tol, ())
    done = yield from TaskRun(problem, Task(*window, "cliff"), frozenset()).steps()
    if done.gaps or done.stalls or len(done.traces) != 1:
        return None
    return replace(like, sweep=sweep, extrema=extrema_of(done.traces[0], tol, None))


def _cut(curve: Curve, window: Window) -> Curve:
    inside = [one for one in clear_extrema(curve) if window[0] < one.x < window[1]]
    return replace(curve, extrema=inside, branches=[], gaps=[], winding=None)

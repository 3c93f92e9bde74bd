"""Two identical cells, each with a weak term G(own state, other's state) added to its field.

On average θ₁′ = 1/T + H(φ) and θ₂′ = 1/T + H(−φ), for φ = θ₂ − θ₁. So φ′ = −2 H_odd(φ), and the
cells lock where the odd part of H is 0: stably, if it rises there.
"""

from __future__ import annotations

import functools
import itertools
import math
import time
from collections.abc import Callable, Generator, Sequence

import numpy as np

from reset_core.analyses.coupling.interaction import Interaction
from reset_core.analyses.coupling.request import CouplingRequest
from reset_core.analyses.coupling.result import Coupling, LockedState, Stability, Value
from reset_core.analyses.running import CycleRun
from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle, CycleSearch
from reset_core.errors import InputError, ModelError, NoCycleError
from reset_core.models.symbolic.terms import Terms
from reset_core.runs import Progress, Steps

EVEN_DIFFERENCES, MOST_DIFFERENCES = 64, 1000  # from 0 to ½
BESIDE_ENDS = np.array([2.0**-k for k in range(8, 15)])  # a spike can hide a zero close to 0
CHORD_ERROR = 2e-3  # of the range of H, and of its odd part
CLOSEST = 1e-5  # in turns
SLOPE_STEPS = (1e-5, 1e-4, 1e-3)
CYCLE_ERROR = 1e-8  # of Z, as a part of its size; an accuracy note of the cycle says if it is more
SAME_PERIOD = 1e-6
MOST_AT = 1000
UNRESOLVED = "H has finer wiggles than were sampled, so some close pairs of states may be missing."

Function = Callable[[float], float]


class CouplingRun(CycleRun[CouplingRequest, Coupling]):
    def steps(self) -> Steps[Coupling]:
        yield Progress("Averaging the coupling over the cycle…")
        request = self.request
        return (yield from _coupling(self.cycle, request.terms, request.at, request.tol))


def _coupling(cycle: Cycle, text: str, at: Sequence[float], tol: float) -> Steps[Coupling]:
    if len(at) > MOST_AT or not all(map(math.isfinite, at)):
        raise InputError(f"H can be given at up to {MOST_AT} differences, each a finite number.")
    terms = cycle.model.coupling_terms([text])
    whole = yield from _with_variables_read(cycle, terms)
    began, interaction = time.perf_counter(), Interaction(whole, terms, tol / 10)
    h = functools.cache(interaction)
    halves, is_resolved = yield from _sampled(h, lambda: tol * interaction.size)
    differences = np.r_[halves, 1 - halves[-2::-1]]
    error = interaction.error + max(CYCLE_ERROR, cycle.error) * interaction.size
    locked = _locked_states(h, halves, 2 * error)
    values = tuple(Value(float(x), h(x % 1)) for x in at)
    notes = [*terms.warnings, *interaction.angle_notes(), *_notes(cycle, interaction, tol)]
    notes += [UNRESOLVED] * (not is_resolved)
    return Coupling(
        terms=terms.texts,
        differences=differences,
        h=np.array([h(x % 1) for x in differences]),
        locked=locked,
        at=values,
        error_estimate=error,
        notes=tuple(notes),
        period=cycle.period,
        seconds=time.perf_counter() - began,
        request=cycle.request | {"terms": list(terms.texts), "at": list(at), "tol": tol},
    )


def _with_variables_read(cycle: Cycle, terms: Terms) -> Steps[Cycle]:
    """The same cycle, with the variables that the terms read, if they were left out of it."""
    names = [name for name in cycle.model.set_aside if name in terms.read]
    if not names:
        return cycle
    try:
        model = cycle.model.keeping(names, cycle.state(0.0))
        whole = yield from CycleSearch(model, cycle.zero).as_steps()
    except (ModelError, NoCycleError):
        whole = None
    is_same = whole and math.isclose(whole.period, cycle.period, rel_tol=SAME_PERIOD)
    has_all = whole and set(names) <= set(whole.model.variables)
    if not (whole and is_same and has_all and whole.totals.number == cycle.totals.number):
        raise InputError(
            f"The coupling reads {', '.join(names)}, which does not settle to the cycle's period "
            "by itself; use only variables that do."
        )
    return whole


def _sampled(h: Function, noise: Callable[[], float]) -> Generator[None, None, tuple[Array, bool]]:
    """Differences from 0 to ½, and whether straight lines draw H there and at their mirrors."""
    places = np.union1d(np.linspace(0, 0.5, EVEN_DIFFERENCES + 1), BESIDE_ENDS)
    places = np.union1d(places, 0.5 - BESIDE_ENDS[::2])
    while True:
        rows = []
        for x in places.tolist():
            rows.append([h(x), h(-x % 1), _odd(h, x)])
            yield
        values, widths = np.array(rows), np.diff(places)
        bends = np.abs(np.diff(np.diff(values, axis=0) / widths[:, None], axis=0))
        sags = bends * (np.maximum(widths[1:], widths[:-1]) / 8)[:, None]
        ranges = [np.ptp(values[:, :2])] * 2 + [np.ptp(values[:, 2])]
        is_bent = (sags > CHORD_ERROR * np.array(ranges) + noise()).any(axis=1)
        is_split = (np.append(is_bent, False) | np.append(False, is_bent)) & (widths > CLOSEST)
        if not is_split.any() or len(places) + is_split.sum() > MOST_DIFFERENCES:
            return places, not is_split.any()
        places = np.union1d(places, (places[:-1] + widths / 2)[is_split])


def _odd(h: Function, difference: float) -> float:
    return (h(difference % 1) - h(-difference % 1)) / 2


def _locked_states(h: Function, places: Array, noise: float) -> tuple[LockedState, ...]:
    """Stability is read from the signs on both sides, which hold at a corner of H too.

    Where the odd part is within its `noise` of 0 for more than a step, nothing attracts.
    """
    from scipy.optimize import brentq  # slow to import

    odd = functools.partial(_odd, h)
    clear = [(x, odd(x)) for x in places.tolist() if abs(odd(x)) > noise]
    if not clear:
        return ()
    (first, at_first), (last, at_last) = clear[0], clear[-1]
    zeros = [(0.0, 2 * first, at_first), (0.5, 1 - 2 * last, -at_last)]
    for (left, before), (right, after) in itertools.pairwise(clear):
        if before * after < 0:
            root = float(brentq(odd, left, right, xtol=1e-10))
            zeros += [(root, right - left, after), (1 - root, right - left, after)]
    return tuple(
        LockedState(x, _stability(width, after), _rate(odd, x, noise), h(x))
        for x, width, after in sorted(zeros)
    )


def _rate(odd: Function, zero: float, noise: float) -> float:
    """−2 H_odd′, or 0 if that is too small to tell from it."""
    rises = ((odd(zero + step) - odd(zero - step), step) for step in SLOPE_STEPS)
    return next((-rise / step for rise, step in rises if abs(rise) > 10 * noise), 0.0)


def _stability(width: float, after: float) -> Stability:
    """For a zero somewhere in a stretch of this `width`, and the odd part just `after` it."""
    return "neutral" if width > 2 / EVEN_DIFFERENCES else "stable" if after > 0 else "unstable"


def _notes(cycle: Cycle, interaction: Interaction, tol: float) -> list[str]:
    notes = []
    if interaction.error > tol * interaction.size:
        notes.append(
            f"The coupling varies too wildly for the tolerance: H may be off by "
            f"{interaction.error:.1g}."
        )
    if cycle.model.has_events:
        notes.append(
            "An event takes no time, so a spike that it stands for is not passed to the other cell."
        )
    return notes

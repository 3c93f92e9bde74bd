"""Finds critical amplitudes: scan PTCs, and solve for each change between neighbouring ones."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from reset_core.analyses.critical.narrowing import FINEST_BRACKET, Bracket, find_tangency
from reset_core.analyses.critical.request import MOST_TANGENCIES
from reset_core.analyses.critical.resets import ResetPlane
from reset_core.analyses.critical.result import CriticalPoint, coarse_to_fine
from reset_core.analyses.critical.singularities import (
    Hit,
    crowded_phases,
    edges_of,
    hit_equilibrium,
    touch_boundary,
)
from reset_core.analyses.critical.tangency import Tangency, clear_extrema
from reset_core.analyses.curves.cores import KeyedRun, WorkAhead, Workers
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.curves.solver import CurveRun
from reset_core.analyses.requests import DEFAULT_TOLERANCE, check_tolerance
from reset_core.cycle.finding import Cycle
from reset_core.errors import InputError, UnsuitedError
from reset_core.runs import StepsRun
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import Sweep

# All widths are parts of the largest amplitude.
SCAN_CURVES = 34  # changes that undo each other between two of them are missed
NEAR_PHASELESS = 2e-3  # tangencies are not sought nearer than this to a phaseless amplitude
NO_SEARCH = "Critical amplitudes are not sought for a model with events (global), whose PTCs jump."

Span = tuple[float, float]  # of amplitudes

INTRICATE = 20  # extrema; between such a curve and a phaseless amplitude, curves only get dearer


class SearchStep(NamedTuple):
    """News of a search: how far it is, and perhaps a finished curve or a critical point."""

    progress: float
    curve: Curve | None = None
    found: CriticalPoint | None = None


class CriticalSearch:
    """The search up to the `largest` stimulus, which `steps` carries out.

    At most `tangencies` births and deaths of extrema are solved for: the first, and then those
    furthest from a phaseless amplitude, where they accumulate. PTCs of this stimulus that are
    already `known` take the place of the scan.
    """

    def __init__(
        self,
        cycle: Cycle,
        largest: Stimulus,
        *,
        tol: float = DEFAULT_TOLERANCE,
        tangencies: int = MOST_TANGENCIES,
        known: Iterable[Curve] = (),
        workers: Workers = 1,
    ) -> None:
        check_tolerance(tol)
        self.sweep, to = Sweep("theta_old", largest), largest.amplitude
        if not to > 0:
            raise InputError(
                f"The largest amplitude is {to:g}; give one above 0, and reverse the direction "
                "for negative resets."
            )
        if tangencies < 1:
            raise InputError(f"Cannot stop at {tangencies} tangencies; ask for at least 1.")
        self.cycle, self.to, self.tol, self.tangencies = cycle, to, tol, tangencies
        cycle.check_kept(largest)
        self.obstacle = NO_SEARCH if cycle.model.has_events else ""
        self.resets = ResetPlane(cycle, self.sweep)
        self.curves = {curve.sweep.amplitude: curve for curve in known}
        self.found: list[CriticalPoint] = []
        self._settled: set[tuple[float, float]] = set()
        self._progress, self._has_ended = 0.0, False
        self._ahead = WorkAhead(workers)
        self._unscanned: list[float] = []
        self._tried: set[tuple[float, float]] = set()

    def steps(self) -> Iterator[SearchStep]:
        if self.obstacle:
            raise UnsuitedError(self.obstacle)
        if not self.curves:
            yield from self._scan()
        while brackets := self._next_brackets():
            self._progress = 0.4 + 0.6 * self._count_tangencies() / (self.tangencies + 1)
            likely = functools.partial(self._likely_work, brackets)
            points = yield from self._solve(brackets[0], likely)
            if points is None:
                yield from self._divide(brackets[0], likely)
            else:
                yield from self._settle(brackets[0], points)
        self._has_ended = True

    def _divide(
        self, bracket: Span, likely: Callable[[], Iterable[KeyedRun]]
    ) -> Iterator[SearchStep]:
        """Any amplitude inside will do, so a curve that stalls gives way to another."""
        low, high = bracket
        for amplitude in (sum(bracket) / 2, 0.7 * low + 0.3 * high, 0.3 * low + 0.7 * high):
            work = self._curve_work(amplitude)
            if (yield from self._get(work, likely)).status == "complete":
                break
        yield from self._add(work, likely)

    def _scan(self) -> Iterator[SearchStep]:
        """A change of winding is solved for at once, since the scan may then leave much out.

        That is only a guess until the curves next to it confirm it: it may lie inside a gap.
        """
        # Off the round numbers, where models tend to have their costly singular points.
        even = coarse_to_fine(self.to, SCAN_CURVES)
        self._unscanned = [a if a == self.to else 0.9959 * a for a in even]
        guesses: list[CriticalPoint] = []
        while amplitudes := worth_scanning(self._unscanned, self.curves, guesses, self.tangencies):
            self._progress = 0.4 * (1 - len(amplitudes) / len(even))
            self._unscanned.remove(amplitudes[0])
            likely = [self._curve_work(amplitude) for amplitude in amplitudes]
            yield from self._add(likely[0], likely.__iter__)
            spans = [span for span in self._open_brackets() if self._winds_anew(span)]
            guesses = [guess for span in spans for guess in self._guesses(span, guesses)]
        for span in filter(self._winds_anew, self._open_brackets()):
            change = describe_change(*(self.curves[amplitude] for amplitude in span))
            if inside := [guess for guess in guesses if span[0] <= guess.amplitude <= span[1]]:
                yield from self._settle(span, [guess._replace(change=change) for guess in inside])

    def _winds_anew(self, span: Span) -> bool:
        return len({self.curves[a].winding for a in span if a in self.curves} - {None}) == 2

    def _guesses(self, span: Span, earlier: list[CriticalPoint]) -> list[CriticalPoint]:
        below, above = (self.curves[amplitude] for amplitude in span)
        inside = [guess for guess in earlier if span[0] <= guess.amplitude <= span[1]]
        if len(inside) == abs((below.winding or 0) - (above.winding or 0)):
            return inside
        if span in self._tried:
            return []
        self._tried.add(span)
        return self._phaseless(below, above, last_try=False) or []

    def add_curve(self, amplitude: float, likely: Sequence[float] = ()) -> Iterator[SearchStep]:
        """Compute one more PTC. Free cores begin those of the `likely` amplitudes."""
        return self._add(self._curve_work(amplitude), lambda: map(self._curve_work, likely))

    def _add(
        self, work: KeyedRun, likely: Callable[[], Iterable[KeyedRun]]
    ) -> Iterator[SearchStep]:
        curve = yield from self._get(work, likely)
        self.curves[curve.sweep.amplitude] = curve
        yield SearchStep(self._progress, curve=curve)

    def _get(
        self, work: KeyedRun, likely: Callable[[], Iterable[KeyedRun]]
    ) -> Generator[SearchStep, None, Any]:
        for _ in self._ahead.get(work, likely):
            yield SearchStep(self._progress)
        return self._ahead.known[work.key]

    def _settle(self, bracket: Span, points: list[CriticalPoint]) -> Iterator[SearchStep]:
        self._settled.add(bracket)
        for point in points:
            self.found.append(point)
            yield SearchStep(self._progress, found=point)

    def _curve_work(self, amplitude: float) -> KeyedRun:
        sweep = self.resets.sweep_at(amplitude)
        return KeyedRun(
            amplitude, lambda: CurveRun(self.cycle, sweep, tol=self.tol, outlined=False)
        )

    def _likely_work(self, brackets: list[Span]) -> Iterator[KeyedRun]:
        """What each bracket needs next, and then what halving the first one again would need."""
        singular = set(self._singular())
        for bracket in brackets:
            is_tangency = not singular & set(bracket) and not self._changes_type(*bracket)
            if is_tangency and self._ahead.known.get(bracket) != "halve":
                yield self._tangency_work(bracket)
            else:
                yield self._curve_work(sum(bracket) / 2)
        yield from (self._curve_work((end + sum(brackets[0]) / 2) / 2) for end in brackets[0])

    def _tangency_work(self, bracket: Span) -> KeyedRun:
        curves = Bracket.of(*(self.curves[amplitude] for amplitude in bracket))
        return KeyedRun(
            bracket, lambda: StepsRun(find_tangency(ResetPlane(self.cycle, self.sweep), curves))
        )

    def _singular(self) -> list[float]:
        return [point.amplitude for point in self.found if point.kind == "phaseless"]

    def _count_tangencies(self) -> int:
        return len(self.found) - len(self._singular())

    def _open_brackets(self) -> list[tuple[float, float]]:
        """Neighbouring amplitudes between which something has yet to be found."""
        singular = self._singular()
        clear = [a for a in self.curves if all(abs(a - s) > 1e-12 * self.to for s in singular)]
        brackets = []
        for low, high in itertools.pairwise(sorted({*clear, *singular})):
            if (low, high) in self._settled:
                continue
            if low in singular or high in singular:
                if high - low > NEAR_PHASELESS * self.to:
                    brackets.append((low, high))
                continue
            ends = self.curves[low], self.curves[high]
            if all(c.status == "complete" for c in ends) and shape_of(ends[0]) != shape_of(ends[1]):
                brackets.append((low, high))
        return brackets

    def _next_brackets(self) -> list[Span]:
        """In the order in which they would be taken."""
        brackets, singular = self._open_brackets(), self._singular()
        types = [b for b in brackets if not set(b) & set(singular) and self._changes_type(*b)]
        if self._count_tangencies() >= self.tangencies:
            return types
        first = [] if self._count_tangencies() else brackets[:1]
        brackets.sort(key=lambda b: -min((abs(sum(b) / 2 - s) for s in singular), default=0))
        return list(dict.fromkeys([*types, *first, *brackets]))

    def _changes_type(self, low: float, high: float) -> bool:
        return shape_of(self.curves[low])[:-1] != shape_of(self.curves[high])[:-1]

    def _solve(
        self, bracket: Span, likely: Callable[[], Iterable[KeyedRun]]
    ) -> Generator[SearchStep, None, list[CriticalPoint] | None]:
        """What lies in a bracket, or None if it must be halved first."""
        if set(bracket) & set(self._singular()):
            return None
        below, above = (self.curves[amplitude] for amplitude in bracket)
        if self._changes_type(*bracket):
            return self._phaseless(below, above, bracket[1] - bracket[0] < FINEST_BRACKET * self.to)
        found = yield from self._get(self._tangency_work(bracket), likely)
        if isinstance(found, Tangency):
            return [self._tangency_point(found, below, above)]
        return [] if found == "nothing" else None

    def _phaseless(self, below: Curve, above: Curve, last_try: bool) -> list[CriticalPoint] | None:
        low, high = below.sweep.amplitude, above.sweep.amplitude
        fewer, more = sorted((below, above), key=lambda curve: len(edges_of(curve)))
        wide = not all(gap.is_point for gap in more.gaps)
        hits: list[Hit] = []
        if not wide:
            hits = self._equilibrium_hits(below, above)
        elif len(edges_of(more)) == len(edges_of(fewer)) + 2:
            hits = (
                [hit] if (hit := touch_boundary(self.resets, more, fewer.sweep.amplitude)) else []
            )
        if not hits and last_try:
            edges = edges_of(more)
            new = [e for e in edges if all(abs(e - old) > 1e-4 for old in edges_of(fewer))]
            theta = (new or crowded_phases(more, 1) or [0.0])[0]
            hits = [Hit(theta, (low + high) / 2, (high - low) / 2)]
        regular = [
            self.curves[a] for a in sorted(self.curves) if self.curves[a].winding is not None
        ]
        if not wide:  # either curve may itself pass through the phaseless point
            below = next((c for c in regular[::-1] if c.sweep.amplitude <= low), below)
            above = next((c for c in regular if c.sweep.amplitude >= high), above)
        change = describe_change(below, above)
        points = [
            CriticalPoint("phaseless", h.amplitude, h.theta_old, None, change, h[2]) for h in hits
        ]
        return points or None

    def _equilibrium_hits(self, below: Curve, above: Curve) -> list[Hit]:
        low, high = below.sweep.amplitude, above.sweep.amplitude
        expected = 1
        if below.winding is not None and above.winding is not None:
            expected = abs(below.winding - above.winding)
        hits: list[Hit] = []
        for curve in (below, above):
            for theta in crowded_phases(curve, expected + 1):
                hit = hit_equilibrium(self.resets, theta, curve.sweep.amplitude)
                if (
                    hit is None
                    or not low - hit.uncertainty <= hit.amplitude <= high + hit.uncertainty
                ):
                    continue
                if all(abs(hit.theta_old - other.theta_old) > 1e-6 for other in hits):
                    hits.append(hit)
                if len(hits) == expected:
                    return hits
        return []

    def _tangency_point(self, found: Tangency, below: Curve, above: Curve) -> CriticalPoint:
        born = Bracket.of(below, above).has is above
        first = born and below.invertible and not self._count_tangencies()
        return CriticalPoint(
            "invertibility" if first else "tangency",
            found.amplitude,
            found.theta_old,
            found.theta_new,
            f"a maximum and a minimum {'are born' if born else 'merge'}",
            found.uncertainty,
        )

    def shortfall(self) -> str | None:
        """A sentence on the curves that the solver could not finish, if there are any."""
        failed = sorted(a for a, curve in self.curves.items() if curve.status != "complete")
        if not failed:
            return None
        return (
            f"{len(failed)} of the curves are partial, the first at the amplitude {failed[0]:g}, "
            f"and nothing was sought beside them. {self.curves[failed[0]].message}"
        )

    def limits(self) -> str:
        """Sentences on what was not searched."""
        limits = []
        if self._open_brackets():
            limits.append(f"The search stopped at {self.tangencies} tangencies; there may be more.")
        elif self._singular():
            near = NEAR_PHASELESS * self.to
            limits.append(f"Tangencies were not sought within {near:.2g} of a phaseless amplitude.")
        if self._unscanned and self._has_ended:
            limits.append(
                f"{len(self._unscanned)} curves from {min(self._unscanned):.3g} to "
                f"{max(self._unscanned):.3g}, beside a phaseless amplitude, were not scanned."
            )
        return " ".join(limits)

    def points(self) -> list[CriticalPoint]:
        """Those found so far, by rising amplitude."""
        return sorted(self._with_first_loss(), key=lambda point: point.amplitude)

    def _with_first_loss(self) -> list[CriticalPoint]:
        """Invertibility can also be lost at the phaseless set, with no tangency before it."""
        first = min(self.found, key=lambda point: point.amplitude, default=None)
        if first is None or first.kind != "phaseless" or not self._has_ended:
            return self.found
        if not all(curve.invertible for a, curve in self.curves.items() if a < first.amplitude):
            return self.found
        uncertainty = max(first.uncertainty, NEAR_PHASELESS * self.to)
        return [first._replace(kind="invertibility", uncertainty=uncertainty), *self.found]

    def request(self) -> dict[str, Any]:
        """All that reproduces a search over these stimuli."""
        stimulus = self.sweep.base.shape_fields()
        return {**self.cycle.request, **stimulus, "to": self.to, "tol": self.tol}


def worth_scanning(
    unscanned: Sequence[float],
    curves: Mapping[float, Curve],
    phaseless: Sequence[CriticalPoint],
    tangencies: int,
) -> list[float]:
    """Those furthest from a phaseless amplitude first, and not those that could add no tangency."""
    singular, scanned = [point.amplitude for point in phaseless], sorted(curves)
    if not singular:
        return list(unscanned)
    counts = {amplitude: len(clear_extrema(curves[amplitude])) for amplitude in scanned}
    changes = sum(
        abs(counts[high] - counts[low]) // 2
        for low, high in itertools.pairwise(scanned)
        if not any(low < one < high for one in singular)
    )
    skipped = set()
    for low, high in itertools.pairwise(sorted([*scanned, *singular])):
        is_beside = (low in singular) != (high in singular)
        is_intricate = max(counts.get(low, 0), counts.get(high, 0)) >= INTRICATE
        if changes >= tangencies and is_beside and is_intricate:
            skipped |= {amplitude for amplitude in unscanned if low < amplitude < high}
    left = [amplitude for amplitude in unscanned if amplitude not in skipped]
    return sorted(left, key=lambda amplitude: -min(abs(amplitude - one) for one in singular))


def shape_of(curve: Curve) -> tuple[float, int, bool, int]:
    """What stays the same between critical amplitudes; the number of extrema comes last."""
    winding = math.inf if curve.winding is None else curve.winding
    return winding, len(edges_of(curve)), bool(curve.branches), len(clear_extrema(curve))


def describe_change(below: Curve, above: Curve) -> str:
    if below.winding is not None and above.winding is not None:
        return f"the winding changes from {below.winding} to {above.winding}"
    if all(gap.is_point for gap in (*below.gaps, *above.gaps)):
        return "the perturbed cycle meets the phaseless set"
    if not (below.branches and above.branches):
        return "the last branch vanishes" if below.branches else "a branch appears"
    return "a gap opens" if len(edges_of(above)) > len(edges_of(below)) else "a gap closes"

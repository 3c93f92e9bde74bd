"""Covers an interval of a sweep with branches, going round the gaps.

A branch is traced both ways from a reset that returns, until it reaches the end of the interval
or the edge of the basin. What is left uncovered is searched for another such reset.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field

from reset_core.analyses.curves.gaps import SPOT, SPOT_TURNS, ReturnProbe
from reset_core.analyses.curves.result import Gap
from reset_core.analyses.curves.tracing import Jumped, Stalled, TracedPoint, Tracer

# All lengths are parts of the range.
SEARCH_POINTS = 256  # a branch inside a gap can be missed if it is narrower than their spacing
EDGE_REACH = 2e-5  # θ_new may wind without end at an edge, so a branch stops this near to it
NARROWEST_SEARCH = 1e-4
WIDEST_JUMP = 1e-6
MOST_POINTS = 600_000
MOST_BRANCHES = 1000

# New samples, and what they extend: those of one trace are joined, in order.
News = tuple[object, list[TracedPoint]]
NO_NEWS: News = (None, [])  # only a chance to stop


class TooSlow(Exception):
    """A wide gap would close with more patience."""


@dataclass
class Stretch:
    """The samples of one branch, by increasing x, and the edges of the gaps beside it."""

    below: list[TracedPoint] = field(default_factory=list)  # from the seed downwards
    above: list[TracedPoint] = field(default_factory=list)
    low: float | None = None
    high: float | None = None

    @property
    def samples(self) -> list[TracedPoint]:
        return self.below[:0:-1] + (self.above or self.below[:1])

    @property
    def span(self) -> tuple[float, float]:
        """What the branch settles: up to its edges, where it has them."""
        first = self.below[-1].x if self.below else self.above[0].x
        last = self.above[-1].x if self.above else self.below[0].x
        return first if self.low is None else self.low, last if self.high is None else self.high


@dataclass
class BranchSearch:
    """Iterating fills `stretches` and `gaps`, and `stalls` with places and their causes.

    The trace towards the interval's end is `halted` if it stalls, or once it `must_pause`.
    Raises `TooSlow`, or `Stalled` if nothing more can be done.
    """

    tracer: Tracer
    probe: ReturnProbe
    stops: Sequence[float]
    interval: tuple[float, float]
    must_pause: Callable[[list[TracedPoint]], bool]
    stretches: list[Stretch] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    stalls: list[tuple[float, str]] = field(default_factory=list)
    halted: tuple[Stretch, float] | None = None
    points: int = 0
    jumps: set[float] = field(default_factory=set)  # where traces have met one

    def __iter__(self) -> Iterator[News]:
        open_intervals = [self.interval]
        while open_intervals:
            low, high = open_intervals.pop()
            seed = yield from self._seed(low, high)
            if seed is None:
                self._add_gap(low, high)
                continue
            if len(self.stretches) == MOST_BRANCHES:
                raise Stalled(f"it has more than {MOST_BRANCHES} branches; try a weaker stimulus")
            stretch = Stretch()
            self.stretches.append(stretch)
            if seed > low:
                stretch.low = yield from self._follow(stretch, stretch.below, seed, low)
            stretch.high = yield from self._follow(stretch, stretch.above, seed, high)
            for start, end in ((stretch.high, high), (low, stretch.low)):
                if start is not None and end is not None and start < end:
                    open_intervals.append((start, end))
                elif start is not None and end is not None:
                    self._add_gap(end, start)

    def in_order(self) -> list[Stretch]:
        """The stretches that have samples."""
        return sorted((s for s in self.stretches if s.above or s.below), key=lambda s: s.span)

    def _add_gap(self, start: float, end: float) -> None:
        is_narrow = end - start <= WIDEST_JUMP * self.probe.sweep.end
        if is_narrow and self.jumps & {start, end}:
            self.gaps.append(Gap(start, end, "jump", ""))
            return
        if (gap := self.probe.explain(start, end)) is None:
            raise TooSlow
        self.gaps.append(gap)

    def _seed(self, low: float, high: float) -> Generator[News, None, float | None]:
        end, (first, last) = self.probe.sweep.end, self.interval
        if not self.stretches and self.probe.returns(low):
            return low
        margin = (WIDEST_JUMP if self.jumps & {low, high} else NARROWEST_SEARCH) * end / 2
        grid = [end * i / SEARCH_POINTS for i in range(1, SEARCH_POINTS)]
        inside = {
            x for x in (*grid, *self.stops, (low + high) / 2) if low + margin < x < high - margin
        }
        # Another task may go on from either end, so a branch there must never be missed.
        if high == last and (last < end or low < end - EDGE_REACH * end):
            inside.add(last)
        if low == first and (first > 0 or high > EDGE_REACH * end):
            inside.add(first)
        for x in sorted(inside):
            if self.probe.returns(x):
                return x
            yield NO_NEWS
        return None

    def _follow(
        self, stretch: Stretch, samples: list[TracedPoint], seed: float, bound: float
    ) -> Generator[News, None, float | None]:
        """Trace towards `bound`. Return the edge that ends the branch, if one does."""
        sense, trace = math.copysign(1.0, bound - seed), object()
        stops = sorted({x for x in self.stops if min(seed, bound) < x < max(seed, bound)} | {bound})
        watch = _EdgeWatch(self.probe, bound, sense)
        is_last = bound == self.interval[1]
        turns = None
        try:
            for batch in self.tracer.trace(seed, stops[:: int(sense)]):
                if turns is None:  # lift so that the shift at the seed is within half a turn
                    near = self.probe.sweep.old_phase(seed)
                    near = stretch.below[0].theta_new if stretch.below else near
                    turns = round(near - batch[0].theta_new)
                self.points += len(batch)
                _extend(samples, batch, turns, sense)
                yield trace, samples[-len(batch) :]
                if self.points > MOST_POINTS:
                    raise Stalled(f"it needs more than {MOST_POINTS} points; try a weaker stimulus")
                if is_last and samples[-1].x < bound and self.must_pause(samples):
                    self.halted = stretch, samples[-1].x
                    return None
                if (edge := watch.edge_ahead(samples)) is not None:
                    return edge
        except Stalled as stall:
            place = samples[-1].x if samples else seed
            edge = watch.edge_near(place)
            if edge is None and isinstance(stall, Jumped):
                self.jumps.add(place)
            if edge is not None or stall.at_edge:
                return place if edge is None else edge
            self.stalls.append((place, f"at {self.probe.sweep.abscissa} = {place:.10g}, {stall}"))
            self.halted = (stretch, place) if is_last else self.halted
            return None
        return None if bound in self.interval else bound


def _extend(samples: list[TracedPoint], batch: list[TracedPoint], turns: int, sense: float) -> None:
    for sample in batch:
        # Corrections on a cliff can move x back by a rounding error.
        is_back = bool(samples) and sense * (sample.x - samples[-1].x) < 0
        if turns or is_back:
            x = samples[-1].x if is_back else sample.x
            sample = TracedPoint(x, sample.theta_new + turns, *sample[2:])
        samples.append(sample)


@dataclass
class _EdgeWatch:
    """Tells a cliff, which ends, from the approach to a gap, which does not."""

    probe: ReturnProbe
    bound: float
    sense: float
    last_look: float = math.inf
    spot: int = 0  # the first sample since x last moved

    def edge_ahead(self, samples: list[TracedPoint]) -> float | None:
        end, last = self.probe.sweep.end, samples[-1]
        if len(samples) < 4 or abs(last.x - samples[-4].x) > EDGE_REACH * end:
            return None
        if abs(last.x - samples[self.spot].x) > SPOT * end:
            self.spot = len(samples) - 1
        wound = abs(last.theta_new - samples[self.spot].theta_new)
        if wound > SPOT_TURNS:
            edge = self.edge_near(last.x)
            return last.x if edge is None else edge
        if abs(last.x - self.last_look) < EDGE_REACH * end / 4:
            return None
        self.last_look = last.x
        return self._edge_within(last.x, EDGE_REACH)

    def edge_near(self, x: float) -> float | None:
        edges = (self._edge_within(x, EDGE_REACH / 10**power) for power in range(5, -1, -1))
        return next((edge for edge in edges if edge is not None), None)

    def _edge_within(self, x: float, reach: float) -> float | None:
        ahead = x + self.sense * min(reach * self.probe.sweep.end, abs(self.bound - x))
        return None if self.probe.returns(ahead) else self.probe.edge(x, ahead)

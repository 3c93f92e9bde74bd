"""The resetting surface, being computed: whole, or a few curves at a time for the page."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from reset_core.analyses.critical.result import coarse_to_fine
from reset_core.analyses.critical.search import SearchStep
from reset_core.analyses.critical.solver import AmplitudesRun, Search
from reset_core.analyses.curves.result import Branch, Curve
from reset_core.analyses.running import Control
from reset_core.analyses.surface.request import DEFAULT_AMPLITUDES, RowsRequest, SurfaceRequest
from reset_core.analyses.surface.result import Surface, refining_amplitudes
from reset_core.cycle.finding import Cycle
from reset_core.errors import InputError
from reset_core.runs import Value

MOST_AMPLITUDES = 2000
EVEN_SHARE = 0.85  # of the progress; the rest is for the curves near critical points


class EvenAmplitudesRun(AmplitudesRun[Search, Value]):
    """`count` evenly spaced PTCs, their critical points, and more PTCs near those.

    The amplitudes begin at the `lowest`, which is in the request's unit.
    """

    def __init__(
        self, request: Search, cycle: Cycle, control: Control, count: int | None, lowest: float = 0
    ) -> None:
        self.count = DEFAULT_AMPLITUDES if count is None else count
        if not 2 <= self.count <= MOST_AMPLITUDES:
            raise InputError(f"Cannot use {count} amplitudes; ask for 2 to {MOST_AMPLITUDES}.")
        super().__init__(request, cycle, control)
        self.lowest = lowest * self.largest.unit.factor
        if not 0 <= self.lowest < self.largest.amplitude:
            raise InputError(
                f"The amplitudes cannot begin at {lowest:g}; give a lowest one from 0 to below the "
                "largest."
            )

    def search_steps(self) -> Iterator[SearchStep]:
        search = self.search
        even = coarse_to_fine(search.to - self.lowest, self.count)
        yield from self._add([self.lowest + amplitude for amplitude in even], 0.0, EVEN_SHARE)
        if not search.obstacle:
            yield from (step._replace(progress=EVEN_SHARE) for step in search.steps())
        near = refining_amplitudes(search.found, search.to, self.count)
        yield from self._add([one for one in near if one > self.lowest], EVEN_SHARE, 1.0)

    def _add(self, amplitudes: list[float], start: float, end: float) -> Iterator[SearchStep]:
        for done, amplitude in enumerate(amplitudes):
            progress = start + (end - start) * done / len(amplitudes)
            for step in self.search.add_curve(amplitude, amplitudes[done:]):
                yield step._replace(progress=progress)

    def surface(self) -> Surface:
        search = self.search
        lowest = {"lowest": self.lowest} if self.lowest else {}
        return Surface(
            curves=[search.curves[amplitude] for amplitude in sorted(search.curves)],
            **self.outcome(search.obstacle),
            request={**search.request(), "count": self.count, **lowest},
        )


class SurfaceRun(EvenAmplitudesRun[SurfaceRequest, Surface]):
    def __init__(self, request: SurfaceRequest, cycle: Cycle, control: Control) -> None:
        super().__init__(request, cycle, control, request.count)

    def result(self) -> Surface:
        return self.surface()


class RowsRun(AmplitudesRun[RowsRequest, Surface]):
    """A few curves of a surface. `result.joined` puts such results together."""

    def search_steps(self) -> Iterator[SearchStep]:
        for part in self.request.parts:
            yield from self.search.add_curve(part * self.search.to)

    def result(self) -> Surface:
        search = self.search
        curves = [_without_anchors(search.curves[amplitude]) for amplitude in sorted(search.curves)]
        fields = self.outcome(search.obstacle)
        fields["seconds"] = sum(one.seconds for one in curves)
        return Surface(curves=curves, **fields, request=search.request())


def _without_anchors(curve: Curve) -> Curve:
    """They are most of a curve's size, and only orbits need them."""
    return replace(curve, branches=[Branch(b.abscissa, b.x, b.theta_new) for b in curve.branches])

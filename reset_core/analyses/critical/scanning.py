"""Which curves a search's scan computes next, which it may leave out, and how two differ."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence

from reset_core.analyses.critical.result import CriticalPoint
from reset_core.analyses.critical.singularities import edges_of
from reset_core.analyses.critical.tangency import clear_extrema
from reset_core.analyses.curves.result import Curve

INTRICATE = 20  # extrema; between such a curve and a phaseless amplitude, curves only get dearer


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

"""What a solver must offer so that a curve can be assembled from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, Protocol

import numpy as np

from reset_core.arrays import Array

LONGEST_STEP = 0.0199  # in the (x, θ_new) plane
NO_ANCHORS: Array = np.empty((0, 0))


class Sample(NamedTuple):
    """A point of a curve. `theta_new` is continuous along one trace, from any whole number.

    `turn` marks a located extremum of θ_new against increasing x, whichever way the trace runs.
    If it `shares`, its earlier anchors are left out, being those of the sample before.
    """

    x: float
    theta_new: float
    anchors: Array = NO_ANCHORS
    turn: Literal["max", "min"] | None = None
    shares: bool = False


class Stalled(Exception):
    """A trace cannot go on. `at_edge` if that is because the next reset does not return."""

    def __init__(self, cause: str, at_edge: bool = False) -> None:
        super().__init__(cause)
        self.at_edge = at_edge


class Tracer(Protocol):
    """Follows the curve of one sweep, without knowing of gaps."""

    error_estimate: float  # the largest so far, as a distance in the (x, θ_new) plane

    def trace(self, start: float, stops: Sequence[float]) -> Iterator[list[Sample]]:
        """Yield the samples from `start`, which returns to the cycle, through each of `stops`.

        The stops lead away from `start`, upwards or downwards. The first sample is at `start`
        and one is exactly at each stop. Raises `Stalled`.
        """
        ...

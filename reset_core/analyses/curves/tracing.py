"""What a solver must offer so that a curve can be assembled from it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple, Protocol

import numpy as np

from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.errors import UnsuitedError
from reset_core.stimulus.sweep import Sweep

LONGEST_STEP = 0.0199  # in the (x, θ_new) plane
TURN_PRECISION = 1e-4  # of a step
AUDIT_SHARE = 0.25  # of the tolerance: points between the audits may be a few times worse
MOST_COLLOCATED_SPANS = 40  # each is a segment, and their ends make a dense system
NO_ANCHORS: Array = np.empty((0, 0))


class TracedPoint(NamedTuple):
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


class Jumped(Stalled):
    """The next reset returns, but with a new phase that is not near."""


def collocation_obstacle(cycle: Cycle, sweep: Sweep) -> str:
    """What collocation cannot serve here, in words; or nothing."""
    if cycle.peculiarity:
        return f"a model with {cycle.peculiarity}"
    is_intricate = len(sweep.base.spans) > MOST_COLLOCATED_SPANS
    return f"a waveform of over {MOST_COLLOCATED_SPANS} smooth pieces" * is_intricate


def check_collocation(cycle: Cycle, sweep: Sweep, advice: str) -> None:
    if obstacle := collocation_obstacle(cycle, sweep):
        raise UnsuitedError(f"Collocation cannot serve {obstacle}; {advice}.")


def find_turn(
    slope_at: Callable[[float], float], first: float, last: float, guess: float, noise: float
) -> None:
    """Find where in a step the slope is 0, by Anderson and Björck's method.

    `slope_at` takes a part of the step, and its last call is at the turn. `first` and `last` are
    the slopes at the ends, in θ_new per step, and `noise` is a change in θ_new too small to matter.
    """
    (a, at_a), (b, at_b), place = (0.0, first), (1.0, last), guess
    for _ in range(40):
        value = slope_at(place)
        if value * at_b < 0:
            a, at_a = b, at_b
        else:
            at_a *= 1 - value / at_b if abs(value) < abs(at_b) else 0.5
        b, at_b = place, value
        place = b if at_a == at_b else (a * at_b - b * at_a) / (at_b - at_a)
        if abs(place - b) < TURN_PRECISION and abs(value * (place - b)) < noise:
            return


class Tracer(Protocol):
    """Follows the curve of one sweep, without knowing of gaps."""

    error_estimate: float  # the largest so far, as a distance in the (x, θ_new) plane

    @property
    def work(self) -> int:
        """In explicit steps so far; always 0 if starting a trace costs too much to cut one up."""
        ...

    def trace(self, start: float, stops: Sequence[float]) -> Iterator[list[TracedPoint]]:
        """Yield the samples from `start`, which returns to the cycle, through each of `stops`.

        The stops lead away from `start`, upwards or downwards. The first sample is at `start`
        and one is exactly at each stop. Raises `Stalled`.
        """
        ...

"""A train of the form's stimulus, and the part of its tongues that is on show."""

from __future__ import annotations

import math
from typing import NamedTuple

from reset_core.analyses.critical.result import coarse_to_fine
from reset_core.analyses.surface.result import PAGE_AMPLITUDES
from reset_core.analyses.tongues.circle_map import LONGEST_INTERVAL
from reset_core.analyses.tongues.grid import window_for
from reset_core.analyses.tongues.result import IntervalWindow
from reset_core.forms.text import number, rounded

TRAIN_CHOICES = ("every", "first", "window")
SHORTEST_SHOWN = 1e-3  # in periods
NARROWEST_SHOWN = 1e-5  # in periods, or as a part of the largest amplitude
FEWEST_ROWS = 45  # of a zoomed picture; halving their spacing may give twice as many
STEPS = PAGE_AMPLITUDES - 1


class Zoom(NamedTuple):
    """Stimulus periods in the model's time, and amplitudes as parts of the largest."""

    shortest: float | None = None
    longest: float | None = None
    low: float = 0.0
    high: float = 1.0

    def window(self, period: float, duration: float) -> IntervalWindow:
        """Without the periods at which pulses would overlap. If no others remain, the usual one."""
        if self.shortest is not None and self.longest is not None:
            shortest = max(self.shortest, duration, SHORTEST_SHOWN * period)
            if shortest + NARROWEST_SHOWN * period < self.longest < LONGEST_INTERVAL * period:
                return window_for(period, duration, shortest, self.longest)
        return window_for(period, duration)

    @property
    def steps(self) -> int:
        """Into how many the whole range of amplitudes is divided, at this zoom's spacing."""
        halvings = math.ceil(math.log2(FEWEST_ROWS / (STEPS * (self.high - self.low))))
        return int(STEPS * 2 ** max(0, halvings))

    @property
    def span(self) -> tuple[int, int]:
        """The first and the last of those steps that the picture needs."""
        return math.floor(self.low * self.steps), math.ceil(self.high * self.steps)

    def finer_parts(self) -> list[float]:
        """The amplitudes that the surface lacks, so ordered that any first few span the zoom."""
        first, last = self.span
        places = [first + round(i) for i in coarse_to_fine(last - first, last - first + 1)]
        return [place / self.steps for place in places if place % (self.steps // STEPS)]


def zoom_numbers(text: str) -> list[float] | None:
    """Of `TMIN,TMAX` or `TMIN,TMAX,AMIN,AMAX`; None if the text is neither, and not empty."""
    edges = [number(part) for part in text.split(",")] if text else []
    is_sound = len(edges) in (0, 2, 4) and all(abs(edge) < 1e100 for edge in edges)
    return edges if is_sound and all(map(float.__lt__, edges[::2], edges[1::2])) else None


def read_zoom(text: str, largest: float | None) -> Zoom:
    """The text has amplitudes in the form's units, of which the surface ends at the `largest`."""
    edges = zoom_numbers(text) or []
    zoom = Zoom(*edges[:2]) if edges else Zoom()
    if not (edges[2:] and largest):
        return zoom
    low, high = max(edges[2] / largest, 0.0), min(edges[3] / largest, 1.0)
    return zoom._replace(low=low, high=high) if high - low > NARROWEST_SHOWN else zoom


def is_sound_choice(name: str, text: str) -> bool:
    """Whether a text can be the train's `every` or `first`, or the tongues' `window`."""
    if name == "window":
        return zoom_numbers(text) is not None
    return not text or (0 < number(text) < 1e100 if name == "every" else 0 <= number(text) < 1)


def usual_interval(period: float, duration: float) -> float:
    """A round number near the cycle's period, such as 24 for a clock, with room for the pulse."""
    return rounded(max(period, 1.1 * duration), 2)

"""What the circle map predicts for one train of stimuli."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from reset_core.arrays import Array

Fate = Literal["locked", "not locked", "chaotic", "gap", "unresolved"]

MOST_STIMULI = 32  # in one repeat of a pattern; a longer one counts as not locked
SETTLED = 0.01  # in turns: a stimulus this near to its phase in the pattern has arrived


class Pattern(NamedTuple):
    """A stable periodic orbit of the map: so many `stimuli` to so many `beats`.

    `sequence` holds the phase at the start of each stimulus, in their order from the least. One
    repeat multiplies a small offset from them by the `multiplier`.
    """

    stimuli: int
    beats: int
    sequence: tuple[float, ...]
    multiplier: float

    @property
    def phases(self) -> tuple[float, ...]:
        """The sequence, sorted."""
        return tuple(sorted(self.sequence))

    @property
    def ratio(self) -> str:
        """Stimuli to beats, as in 2:1."""
        return f"{self.stimuli}:{self.beats}"


@dataclass(frozen=True)
class Prediction:
    """The `fate` of a train with one stimulus `every` so often, which begins at `orbit[0]`.

    `orbit` holds the phase at each stimulus, and ends early in a gap or an unresolved stretch.
    If it locks, `pattern` stays stable over the `range` of intervals, whose upper end is None if
    it has none. `settling` stimuli come before all are within 0.01 turns of it; None means more
    than were followed. `others` are the patterns that other first phases lead to. `exponent` is
    the mean logarithm of the slope, and `rotation` the mean number of beats, for each stimulus.
    """

    fate: Fate
    every: float
    period: float
    pattern: Pattern | None
    range: tuple[float, float | None] | None
    settling: int | None
    others: list[Pattern]
    exponent: float | None
    rotation: float | None
    orbit: Array = field(repr=False)

    @property
    def locked(self) -> bool:
        """Whether the train leads to a pattern."""
        return self.pattern is not None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        pattern = self.pattern._asdict() if self.pattern else dict.fromkeys(Pattern._fields)
        return {
            "fate": self.fate,
            "locked": self.locked,
            "every": self.every,
            "period": self.period,
            **pattern,
            "phases": self.pattern and self.pattern.phases,
            "range": self.range,
            "settling": self.settling,
            "others": [other._asdict() for other in self.others],
            "exponent": self.exponent,
            "rotation": self.rotation,
            "orbit": self.orbit.tolist(),
        }

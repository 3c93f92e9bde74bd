"""What the forced model itself does under a train of stimuli."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from reset_core import export
from reset_core.analyses.json_fields import (
    SHAPE,
    Fields,
    complex_numbers,
    outcome,
    request_of,
    timing,
    unit_of,
)
from reset_core.analyses.tongues.prediction import Fate, Pattern, Prediction
from reset_core.arrays import Array
from reset_core.stimulus.units import MODEL_UNITS, Unit

Verdict = Literal["locked", "not locked", "silenced", "still settling", "undecided"]
Loss = Literal[
    "fold",
    "period doubling",
    "torus",
    "period halving",
    "branch point",
    "border",
    "overlap",
    "open",
    "unresolved",
]

ROUGH_MAP = "The circle map rests on a PTC"  # how the note on an unfinished one begins
ARRIVED = 0.01  # of each variable's range: a train this near to its orbit has got there
SAME_PHASE = 0.01  # in turns, between the model and the circle map
SAME_RANGE = 0.05  # of the range's width, likewise


class End(NamedTuple):
    """The orbit is stable up to the interval `every`, where it has so many `beats`.

    If the `loss` is "open" or "unresolved", that is only as far as it was followed.
    """

    every: float
    loss: Loss
    beats: int | None

    @property
    def place(self) -> float | None:
        """The interval at which the orbit is lost, if that was found."""
        return None if self.loss in ("open", "unresolved") else self.every


class Span(NamedTuple):
    """A stable range at one `amplitude`, in the model's units."""

    amplitude: float
    low: End
    high: End


@dataclass(frozen=True)
class LockedOrbit:
    """A stable orbit that repeats after `len(states)` stimuli and so many `beats`.

    `states` and their asymptotic `phases` are those just before each stimulus, in the order of
    time. A phase is NaN if the state would not return to the cycle. One repeat multiplies small
    offsets by the `multipliers`, of which the largest comes first.
    """

    beats: int | None
    phases: Array
    states: Array = field(repr=False)
    multipliers: tuple[complex, ...]

    @property
    def stimuli(self) -> int:
        """In one repeat."""
        return len(self.states)

    @property
    def ratio(self) -> str:
        """Stimuli to beats, as in 2:1."""
        return f"{self.stimuli}:{'?' if self.beats is None else self.beats}"


@dataclass(frozen=True)
class Train:
    """The first stimuli, of which number k starts at the time k·`every`, at `phases[k]`.

    The trace of `states` may cover fewer of them. A time comes twice where a kick or an event
    makes the state jump. Angles are folded by `turning`, which is 0 for other variables.
    `beat_times` are those at which the variable `marker`, which defines phase 0, peaks in a beat.
    """

    phases: Array
    times: Array
    states: Array
    beat_times: Array
    variables: tuple[str, ...]
    units: tuple[str, ...]
    turning: tuple[float, ...]
    marker: int

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        arrays = {k: export.with_nulls(v) for k, v in vars(self).items() if type(v) is np.ndarray}
        return vars(self) | arrays


class Search(NamedTuple):
    """So many `stimuli` were followed, and patterns of up to the `longest` were sought.

    `exponent` is the mean growth of a small offset in e-folds for each stimulus, if it was
    measured. `finding` says in a sentence what the verdict rests on.
    """

    stimuli: int
    longest: int
    exponent: float | None
    finding: str


@dataclass(frozen=True)
class Entrainment(export.Result):
    """The `verdict` on one stimulus `every` so often, each of which lasts for `duration`.

    `orbit` is the one that the train has reached, or that it is still settling towards. It stays
    stable between its two `ends`. After `settling` stimuli the train keeps within 1% of it.
    `prediction` is the circle map's, and `edges` are the tongue's if they were asked for. `unit`
    is the one in which to show amplitudes.
    """

    kind = "entrain"

    verdict: Verdict
    every: float
    duration: float
    orbit: LockedOrbit | None
    ends: tuple[End, End] | None
    settling: int | None
    search: Search
    train: Train = field(repr=False)
    prediction: Prediction | None = field(repr=False)
    edges: tuple[Span, ...] = field(repr=False)
    notes: tuple[str, ...]
    status: Literal["complete", "partial"]
    message: str
    period: float
    seconds: float
    request: dict[str, Any] = field(repr=False)
    unit: Unit = MODEL_UNITS

    @property
    def locked(self) -> bool | None:
        """None if the search ended before it could tell."""
        return None if self.verdict in ("still settling", "undecided") else self.verdict == "locked"

    @property
    def stimuli(self) -> int | None:
        """In one repeat of the orbit."""
        return self.orbit.stimuli if self.orbit else None

    @property
    def beats(self) -> int | None:
        """In one repeat of the orbit."""
        return self.orbit.beats if self.orbit else None

    @property
    def phases(self) -> list[float | None] | None:
        """The orbit's asymptotic phase at the start of each stimulus, sorted."""
        return export.with_nulls(np.sort(self.orbit.phases)) if self.orbit else None

    @property
    def range(self) -> tuple[float | None, float | None] | None:
        """The intervals between which the orbit is stable; None for an end that was not found."""
        return (self.ends[0].place, self.ends[1].place) if self.ends else None

    @property
    def differences(self) -> list[str] | None:
        """Which of "locking", "ratio", "beats", "phases" and "range" the circle map gets wrong.

        "beats" means the same phases, but another count of whole turns between them. It is
        None if the map or the model has no verdict.
        """
        if self.prediction is None or self.prediction.fate == "unresolved" or self.locked is None:
            return None
        pattern = self.prediction.pattern
        if not (self.locked and self.orbit and pattern):
            return [] if self.locked == bool(pattern) else ["locking"]
        is_apart, miscounts = not self.phase_error <= SAME_PHASE, self.beats != pattern.beats
        if self.stimuli != pattern.stimuli or (is_apart and miscounts):
            return ["ratio"]
        return ["beats"] * miscounts + ["phases"] * is_apart + ["range"] * self._ranges_differ()

    @property
    def phase_error(self) -> float:
        """How far one of the orbit's phases is at most from the map's; NaN without both."""
        if not (self.orbit and self.prediction and self.prediction.pattern):
            return np.nan
        offsets = np.subtract.outer(self.orbit.phases, self.prediction.pattern.phases)
        return float(np.abs(offsets - offsets.round()).min(axis=1).max())

    def _ranges_differ(self) -> bool:
        if not (self.ends and self.prediction and self.prediction.range):
            return False
        low, high = self.ends
        allowed = SAME_RANGE * min(high.every - low.every, self.period)
        predicted = np.array([np.inf if one is None else one for one in self.prediction.range])
        beyond = (predicted - [low.every, high.every]) * [-1, 1]
        is_found = np.array([end.place is not None for end in self.ends])
        return bool(np.any((beyond < -allowed) | (is_found & (beyond > allowed))))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. A multiplier is a number, or [real, imaginary] if it is complex."""
        return {
            **export.header(self.kind, self.period, self.seconds, self.request, self.view),
            "status": self.status,
            "message": self.message,
            "verdict": self.verdict,
            "locked": self.locked,
            "every": self.every,
            "duration": self.duration,
            "stimuli": self.stimuli,
            "beats": self.beats,
            "phases": self.phases,
            "range": self.range,
            "ends": self.ends and [end._asdict() for end in self.ends],
            "settling": self.settling,
            "orbit": self.orbit and _orbit_fields(self.orbit),
            "search": self.search._asdict(),
            "map": self.prediction and self.prediction.to_dict(),
            "map_differs_in": self.differences,
            "edges": [
                {"amplitude": amplitude, "low": low._asdict(), "high": high._asdict()}
                for amplitude, low, high in self.edges
            ],
            "notes": list(self.notes),
            "unit": self.unit._asdict(),
            "train": self.train.to_dict(),
        }

    def to_table(self) -> export.Table:
        """The CSV form: the tongue's edges if there are any, and else the phases of the train."""
        if self.edges:
            names = [f"{side}_{name}" for side in ("low", "high") for name in End._fields]
            return ["amplitude", *names], [[size, *low, *high] for size, low, high in self.edges]
        predicted = self.prediction.orbit.tolist() if self.prediction else []
        predicted += [None] * (len(self.train.phases) - len(predicted))
        phases = enumerate(export.with_nulls(self.train.phases))
        rows = [[k + 1, k * self.every, phase, predicted[k]] for k, phase in phases]
        return ["stimulus", "time", "phase", "map_phase"], rows

    @classmethod
    def from_dict(cls, form: Fields) -> Self:
        orbit, prediction = form.optional_part("orbit"), form.optional_part("map")
        return cls(
            verdict=form.get("verdict", Verdict),
            every=form.get("every", PositiveFloat),
            duration=form.get("duration", float),
            orbit=_orbit(orbit, form.get("beats", int | None)) if orbit else None,
            ends=form.get("ends", tuple[End, End] | None),
            settling=form.get("settling", int | None),
            search=form.get("search", Search),
            train=_train(form.part("train")),
            prediction=_prediction(prediction) if prediction else None,
            edges=form.get("edges", tuple[Span, ...]),
            notes=form.get("notes", tuple[str, ...]),
            **outcome(form),
            **timing(form),
            request=request_of(form, **SHAPE, amplitude=float, every=float, phase=float),
            unit=unit_of(form),
        )


def _orbit_fields(orbit: LockedOrbit) -> dict[str, Any]:
    return {
        "phases": export.with_nulls(orbit.phases),
        "states": orbit.states.tolist(),
        "multipliers": [[m.real, m.imag] if m.imag else m.real for m in orbit.multipliers],
    }


def _orbit(form: Fields, beats: int | None) -> LockedOrbit:
    phases = form.array("phases", None, nulls=True)
    states = form.array("states", len(phases), None)
    return LockedOrbit(beats, phases, states, complex_numbers(form, "multipliers"))


def _train(form: Fields) -> Train:
    times, variables = form.array("times", None, nulls=True), form.get("variables", tuple[str, ...])
    units, marker = form.get("units", tuple[str, ...]), form.get("marker", int)
    if len(units) != len(variables) or marker not in range(len(variables)):
        raise form.fault("variables", "does not fit its units or its marker")
    return Train(
        phases=form.array("phases", None, nulls=True),
        times=times,
        states=form.array("states", len(times), len(variables), nulls=True),
        beat_times=form.array("beat_times", None),
        variables=variables,
        units=units,
        turning=tuple(form.array("turning", len(variables)).tolist()),
        marker=marker,
    )


def _prediction(form: Fields) -> Prediction:
    kinds = {"stimuli": int, "beats": int, "sequence": tuple[float, ...], "multiplier": float}
    if is_locked := form.get("locked", bool):
        form.array("sequence", form.get("stimuli", PositiveInt))
        form.get("range", tuple[float, float | None])
    return Prediction(
        fate=form.get("fate", Fate),
        every=form.get("every", float),
        period=form.get("period", float),
        pattern=Pattern(*(form.get(*pair) for pair in kinds.items())) if is_locked else None,
        range=form.get("range", tuple[float, float | None] | None),
        settling=form.get("settling", int | None),
        others=form.get("others", list[Pattern]),
        exponent=form.get("exponent", float | None),
        rotation=form.get("rotation", float | None),
        orbit=np.array(form.get("orbit", list[float])),
    )

"""What both solvers return: a curve of new phases, with its extrema and gaps."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from reset_core import export
from reset_core.analyses.json_fields import (
    SHAPE,
    Fields,
    Status,
    outcome,
    request_of,
    stimulus_of,
    timing,
)
from reset_core.arrays import Array, IntArray
from reset_core.stimulus.sweep import Abscissa, Sweep

Method = Literal["shooting", "collocation", "simulation"]
GapReason = Literal["another attractor", "escape", "phaseless point", "undefined equations", "jump"]

COMMANDS = {"theta_old": "ptc", "amplitude": "amplitude", "angle": "direction"}


class Point(NamedTuple):
    """One point as it is computed.

    Consecutive points with the same `piece` are joined, and no others. Beside a gap a piece
    may run backwards. `progress` is the fraction of the abscissa's range that is done.
    """

    piece: int
    x: float
    theta_new: float
    progress: float


@dataclass(frozen=True)
class Anchors:
    """`anchors[i]` holds rows (time, *state) through which the orbit of a branch's point i passes.

    On a cliff the abscissa no longer determines the orbit in floating point, and these do.
    Elsewhere there are no rows. A point that `shares` has its earlier rows in common with its
    neighbour on the side of the point `seed`, and they are stored only once. Point i's own
    are `rows[starts[i] : starts[i + 1]]`: an array for each point would be slow to send.
    """

    rows: Array
    starts: IntArray
    shares: NDArray[np.bool_]
    seed: int

    @classmethod
    def packed(cls, own: Sequence[Array], shares: Sequence[bool], seed: int) -> Anchors:
        """From each point's own rows."""
        rows = np.concatenate([one for one in own if len(one)] or [np.empty((0, 0))])
        starts = np.cumsum([0, *map(len, own)])
        return cls(rows, starts, np.array(shares, bool), seed)

    def followed_by(self, later: Sequence[Anchors]) -> Anchors:
        """With branches that were each traced upwards from the last point of the one before."""
        rows = [self.rows, *(one.rows[one.starts[1] :] for one in later)]
        counts = [np.diff(self.starts), *(np.diff(one.starts)[1:] for one in later)]
        return Anchors(
            np.concatenate([one for one in rows if len(one)] or [self.rows]),
            np.append(0, np.cumsum(np.concatenate(counts))),
            np.concatenate([self.shares, *(one.shares[1:] for one in later)]),
            self.seed,
        )

    def __len__(self) -> int:
        return len(self.shares)

    def _own(self, index: int) -> Array:
        return self.rows[self.starts[index] : self.starts[index + 1]]

    def __getitem__(self, index: int) -> Array:
        index = range(len(self))[index]
        rows = self._own(index)
        while self.shares[index]:
            index += 1 if index < self.seed else -1
            earlier = self._own(index)
            if len(earlier) and earlier[0, 0] < rows[0, 0]:
                rows = np.concatenate([earlier[earlier[:, 0] < rows[0, 0]], rows])
        return rows


@dataclass(frozen=True)
class Branch:
    """A continuous part of a curve: `theta_new` is lifted and `x` never decreases."""

    abscissa: Abscissa
    x: Array
    theta_new: Array
    anchors: Anchors = field(default_factory=lambda: Anchors.packed((), (), 0), repr=False)

    def __getattr__(self, name: str) -> Array:
        """`x` also answers to its own name: `theta_old`, `amplitude` or `angle`."""
        if name == self.__dict__.get("abscissa"):
            return self.x
        raise AttributeError(name)


class Extremum(NamedTuple):
    """A local maximum or minimum of the lifted curve."""

    kind: Literal["max", "min"]
    x: float
    theta_new: float


class Gap(NamedTuple):
    """An interval of resets that do not return to the cycle; `detail` says it in a sentence.

    At a `jump` they all return, and the interval is only the precision of its place.
    """

    start: float
    end: float
    reason: GapReason
    detail: str

    @property
    def is_point(self) -> bool:
        return self.reason in ("phaseless point", "jump")


class Landing(NamedTuple):
    """The lifted new phase at a requested abscissa, or None where there is none."""

    x: float
    theta_new: float | None


class Simulated(NamedTuple):
    """One reset of the outline, with dθ_new/dx; both are None if it does not return."""

    x: float
    theta_new: float | None
    slope: float | None


class Unresolved(NamedTuple):
    """An interval that is outlined but not continued. It has a `cause` if the solver stalled."""

    start: float
    end: float
    cause: str = ""


class Counts(NamedTuple):
    """How many of each a curve has."""

    points: int
    maxima: int
    minima: int


class Pinned(NamedTuple):
    """A curve that was exported beside another. Its `label` says how it differs."""

    label: str
    curve: Curve


@dataclass(frozen=True)
class Curve(export.Result):
    """A phase transition curve, or the new phase against amplitude or angle.

    A `partial` curve is continued except where it is `unresolved`, and `message` says why.
    The `outline` is simulated, and must never be joined.
    `winding` is None unless the curve is closed, complete and without gaps. `invertible` is
    None while a partial curve leaves it open. `request` holds all that reproduces the result.
    A file may add the `verification` by the other solver, and the page's `pins`.
    """

    sweep: Sweep
    method: Method
    status: Literal["complete", "partial"]
    message: str
    branches: list[Branch]
    extrema: list[Extremum]
    gaps: list[Gap]
    at: list[Landing]
    winding: int | None
    invertible: bool | None
    error_estimate: float
    period: float
    seconds: float
    request: dict[str, Any] = field(repr=False)
    outline: list[Simulated] = field(default_factory=list, repr=False, kw_only=True)
    unresolved: list[Unresolved] = field(default_factory=list, kw_only=True)
    verification: dict[str, Any] | None = field(default=None, kw_only=True)
    pins: tuple[Pinned, ...] = field(default=(), kw_only=True)

    @property
    def kind(self) -> str:  # type: ignore[override]
        return COMMANDS[self.sweep.abscissa]

    @property
    def resolved_share(self) -> float:
        """The part of the range that is continued, or known to be a gap."""
        return 1 - sum(part.end - part.start for part in self.unresolved) / self.sweep.end

    @property
    def counts(self) -> Counts:
        """Over all branches."""
        maxima = sum(extremum.kind == "max" for extremum in self.extrema)
        points = sum(len(branch.x) for branch in self.branches)
        return Counts(points, maxima, len(self.extrema) - maxima)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        name = self.sweep.abscissa
        pins = [{"label": label, **curve.to_dict()} for label, curve in self.pins]
        return {
            **export.header(self.kind, self.period, self.seconds, self.request, self.view),
            "status": self.status,
            "message": self.message,
            "winding": self.winding,
            "invertible": self.invertible,
            "error_estimate": self.error_estimate,
            "extrema": [
                {"kind": e.kind, name: e.x, "theta_new": e.theta_new} for e in self.extrema
            ],
            "gaps": [
                {"from": gap.start, "to": gap.end, "reason": gap.reason, "detail": gap.detail}
                for gap in self.gaps
            ],
            "at": [{name: landing.x, "theta_new": landing.theta_new} for landing in self.at],
            "branches": [
                {name: branch.x.tolist(), "theta_new": branch.theta_new.tolist()}
                for branch in self.branches
            ],
            "outline": [
                {name: dot.x, "theta_new": dot.theta_new, "slope": dot.slope}
                for dot in self.outline
            ],
            "unresolved": [
                {"from": part.start, "to": part.end, "cause": part.cause}
                for part in self.unresolved
            ],
            **({"verification": self.verification} if self.verification else {}),
            **({"pins": pins} if pins else {}),
        }

    def to_table(self) -> export.Table:
        """The CSV form. Only rows of the same branch, and with pins of one curve, are joined."""
        return self._table_with_pins() if self.pins else self._own_table()

    @classmethod
    def from_dict(cls, form: Fields) -> Self:
        request_of(form, **SHAPE, at=list[float], method=Method)
        request = form.part("request")
        sweep = Sweep(
            request.get("abscissa", Abscissa),
            stimulus_of(request, "amplitude"),
            request.get("phase", float),
            request.get("towards", tuple[float, ...] | None),
            request.get("relative", bool),
        )
        x = sweep.abscissa
        return cls(
            **traced_fields(form, sweep),
            **timing(form),
            method=request.given["method"],
            extrema=[
                Extremum(
                    e.get("kind", Literal["max", "min"]), e.get(x, float), _new_phase(e, float)
                )
                for e in form.parts("extrema")
            ],
            at=[Landing(one.get(x, float), _new_phase(one)) for one in form.parts("at")],
            request=request.given,
            outline=[
                Simulated(dot.get(x, float), _new_phase(dot), dot.get("slope", float | None))
                for dot in form.parts("outline", [])
            ],
            verification=form.get("verification", dict[str, Any], None),
            pins=tuple(
                Pinned(pin.get("label", str), cls.from_dict(pin)) for pin in form.parts("pins", [])
            ),
        )

    def _table_with_pins(self) -> export.Table:
        """A row leaves empty the columns that only other curves have."""
        curves = [Pinned("", self), *self.pins]
        abscissae = list(dict.fromkeys(curve.sweep.abscissa for _, curve in curves))
        changes = [export.alterations(curve) for _, curve in curves]
        changed = [name for name in export.ALTERATIONS if any(name in one for one in changes)]
        rows = []
        for number, ((label, curve), own) in enumerate(zip(curves, changes, strict=True)):
            lead = (number, export.inert(label))
            rest = [json.dumps(own[name]) if name in own else None for name in changed]
            for branch, x, *phases in curve._own_table()[1]:
                places = (x if name == curve.sweep.abscissa else None for name in abscissae)
                rows.append((*lead, branch, *places, *phases, *rest))
        return ["curve", "pin", "branch", *abscissae, "theta_new", "shift", *changed], rows

    def _own_table(self) -> export.Table:
        rows = [
            (number, x, theta, theta - self.sweep.old_phase(x))
            for number, branch in enumerate(self.branches)
            for x, theta in zip(branch.x.tolist(), branch.theta_new.tolist(), strict=True)
        ]
        return ["branch", self.sweep.abscissa, "theta_new", "shift"], rows


@dataclass(frozen=True)
class CurveExcerpt(Curve):
    """Some of a long curve's points and extrema, for drawing. Its branches may be parts of ones.

    `numbers` count the points through all branches of the whole curve, and `lengths` are their
    arclengths along it, by branch.
    """

    numbers: IntArray = field(repr=False)
    lengths: list[Array] = field(repr=False)
    whole_counts: Counts

    @property
    def counts(self) -> Counts:
        """Those of the whole curve."""
        return self.whole_counts


def uncovered(
    whole: tuple[float, float], parts: Sequence[tuple[float, float]]
) -> list[tuple[float, float]]:
    """The intervals of `whole` that lie in none of the `parts`."""
    left, reached = [], whole[0]
    for start, end in [*sorted(parts), (whole[1], whole[1])]:
        if start > reached:
            left.append((reached, start))
        reached = max(reached, end)
    return left


def _new_phase(point: Fields, kind: Any = float | None) -> Any:
    return point.get("theta_new", kind)


def traced_fields(form: Fields, sweep: Sweep) -> dict[str, Any]:
    """The fields that a surface keeps of each of its curves too."""
    branches = [_branch(one, sweep.abscissa) for one in form.parts("branches")]
    gaps = [
        Gap(*_ends(gap), gap.get("reason", GapReason), gap.get("detail", str))
        for gap in form.parts("gaps")
    ]
    unresolved = [Unresolved(*_ends(u), u.get("cause", str)) for u in form.parts("unresolved", [])]
    if "unresolved" not in form.given and form.get("status", Status) == "partial":
        unresolved = _not_reached(sweep, branches, gaps)
    return outcome(form) | {
        "sweep": sweep,
        "branches": branches,
        "gaps": gaps,
        "unresolved": unresolved,
        "winding": form.get("winding", int | None),
        "invertible": form.get("invertible", bool | None),
        "error_estimate": form.get("error_estimate", float),
    }


def _branch(form: Fields, abscissa: Abscissa) -> Branch:
    x = form.rising(abscissa)
    return Branch(abscissa, x, form.array("theta_new", len(x)))


def _ends(form: Fields) -> tuple[float, float]:
    return form.get("from", float), form.get("to", float)


def _not_reached(sweep: Sweep, branches: list[Branch], gaps: list[Gap]) -> list[Unresolved]:
    known = [*((float(b.x[0]), float(b.x[-1])) for b in branches), *(gap[:2] for gap in gaps)]
    return [Unresolved(*part) for part in uncovered((0.0, sweep.end), known)]

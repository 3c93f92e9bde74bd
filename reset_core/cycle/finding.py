"""The stable cycle of a model, with what every solver needs to know of it."""

from __future__ import annotations

import functools
import itertools
import math
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reset_core import export
from reset_core.arrays import Array, ComplexArray
from reset_core.cycle.arrival import PoincareSections, build_sections
from reset_core.cycle.conserved import ConservedQuantities, conserved_along
from reset_core.cycle.gradient import Adjoint, solve_adjoint
from reset_core.cycle.origin import phase_origin
from reset_core.cycle.refusals import aside_notes, inaccurate
from reset_core.cycle.settling import Settled, settle
from reset_core.errors import Behaviour, InputError, NoCycleError, UnsuitedError
from reset_core.models import Model
from reset_core.numerics.angles import folded, periods_of
from reset_core.numerics.flow import Flow, Gauge
from reset_core.numerics.integrate import integrate, linearise, new_flow, new_path
from reset_core.numerics.jumps import switches_at
from reset_core.numerics.piecewise import DEGREE, Piecewise, fit, sample_places
from reset_core.numerics.positivity import Mask, deep_floors, one_signed, root_floors
from reset_core.numerics.variational import Loop, LoopEvent, scaled_loop
from reset_core.runs import Run, Steps
from reset_core.stimulus.directions import variable_index
from reset_core.stimulus.stimulus import Stimulus

CONSTANT = 1e-9  # a range below this part of a variable's natural size is noise
SAME_MOMENT = 1e-7  # in sizes of the cycle, between the thresholds of two events
WARNED_ERROR, LARGEST_ERROR = 1e-5, 1e-2  # in Z and the multipliers
LEAST_ERROR = 1e-11
LARGEST_EFFORT = 1000


@dataclass(frozen=True, eq=False)
class Cycle(export.Result):
    """A stable periodic orbit γ. Phases are in turns, from the maximum of the variable `zero`.

    `multipliers` are the Floquet multipliers: the trivial one first, whose distance from 1 checks
    the accuracy, then the others by falling size. `notes` are for the user to read. No phase is
    more accurate than the cycle's own `error`. Its `model` has no variables that were left out of
    the cycle. `turning` has the period of each angle that goes round, and 0 for other variables.
    `rooted` marks the variables that stay at 0 under a root. Z is infinite in them, and given as 0.
    """

    kind = "cycle"

    model: Model
    period: float
    multipliers: ComplexArray
    zero: str
    notes: tuple[str, ...]
    seconds: float
    orbit: Piecewise = field(repr=False)
    gradient: Piecewise = field(repr=False)
    gauge: Gauge = field(repr=False)
    sections: PoincareSections = field(repr=False)
    error: float = field(repr=False)
    turning: Array = field(repr=False)
    totals: ConservedQuantities = field(repr=False)
    rooted: Mask = field(repr=False)

    def state(self, theta: float | Array) -> Array:
        """γ(θ), with one more axis than `theta` for the variables."""
        return self.folded(self.orbit(theta))

    def folded(self, states: Array) -> Array:
        """With each angle that goes round, of period P, in (−P/2, P/2]."""
        return folded(self.turning, states)

    def adjoint(self, theta: float | Array) -> Array:
        """Z(θ), the gradient of the phase, in turns per unit of each variable."""
        return self.gradient(theta)

    @property
    def gates(self) -> PoincareSections:
        """The released name of `sections`."""
        return self.sections

    @property
    def scales(self) -> Array:
        """Each variable's range on the cycle, or its natural size if it is constant there."""
        return self.gauge.scale

    @functools.cached_property
    def phases(self) -> Array:
        """Phases from 0 to 1, close enough for straight lines to draw γ and Z."""
        mesh = self.gradient.mesh
        count = min(8, max(2, 1500 // len(mesh)))
        places = mesh[:-1, None] + np.diff(mesh)[:, None] * np.arange(count) / count
        even = np.append(np.linspace(0, 1, 201), self.sections.event_phases)
        return np.union1d((places.ravel() - self.orbit.origin) % 1, even)

    @property
    def settling_periods(self) -> float:
        """The periods in which a small deviation shrinks by a factor of e."""
        return 1 / self.sections.decay

    @property
    def request(self) -> dict[str, Any]:
        """All that reproduces this cycle."""
        return model_request(self.model) | {"zero": self.zero}

    @property
    def peculiarity(self) -> str:
        """What it has that only shooting can serve, in words; or nothing."""
        if self.model.has_events:
            return "events (global)"
        if self.turning.any():
            return "an angle that goes round"
        return "a conserved quantity" if self.totals.number else ""

    def require_plain(self, work: str, advice: str) -> None:
        """Refuse `work` that needs a smooth, closed and isolated cycle."""
        if self.peculiarity:
            raise UnsuitedError(f"{work} cannot serve a model with {self.peculiarity}; {advice}.")

    def check_kept(self, stimulus: Stimulus) -> None:
        """Refuse a stimulus that changes a conserved quantity."""
        if stimulus.parameter is None:
            self.totals.check_kept(stimulus.direction)
        else:
            self.totals.check_driven(self.model.driven(stimulus.parameter), stimulus)

    def offsets(self, states: Array, others: Array) -> Array:
        """Differences between states in `scales`, the short way round any angle."""
        return folded(self.model.native().periods, states - others) / self.scales

    def flow(self, tolerance: float, driven: str | None = None) -> Flow:
        """An integrator for this model, whose errors are weighed by the cycle's size.

        `driven` names the parameter that a pulse will change.
        """
        return new_flow(self.model.driven(driven), self.gauge, tolerance)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. A multiplier is a number, or [real, imaginary] if it is complex."""
        events = self.sections.event_phases.tolist()
        return {
            **export.header(self.kind, self.period, self.seconds, self.request),
            "multipliers": [[m.real, m.imag] if m.imag else m.real for m in self.multipliers],
            "notes": list(self.notes),
            "scales": self.scales.tolist(),
            "theta": self.phases.tolist(),
            "states": self.state(self.phases).tolist(),
            "adjoint": self.adjoint(self.phases).tolist(),
            **({"events": events} if events else {}),
            **({"turning": self.turning.tolist()} if self.turning.any() else {}),
        }

    def to_table(self) -> export.Table:
        """The CSV form: γ and Z against the phase."""
        names = self.model.variables
        rows = np.column_stack([self.phases, self.state(self.phases), self.adjoint(self.phases)])
        return ["theta", *names, *(f"Z_{name}" for name in names)], rows.tolist()


def model_request(model: Model) -> dict[str, Any]:
    """All that reproduces a model, as a result's `request` holds it."""
    held = {} if model.hold_time is None else {"hold_time": model.hold_time}
    quiet = {"without_noise": True} if model.without_noise else {}
    return {
        "model": model.name,
        "model_text": model.text,
        "variables": list(model.variables),
        "parameters": dict(model.parameters),
        "initial": dict(zip(model.variables, model.initial, strict=True)),
        **({"time_unit": model.info.time_unit} if model.info.time_unit else {}),
        **({"labels": dict(model.info.labels)} if model.info.labels else {}),
        **held,
        **quiet,
    }


def find_cycle(model: Model, *, zero: str | None = None, effort: float = 1.0) -> Cycle:
    """Find the stable cycle that the model's initial condition leads to.

    Phase 0 is the global maximum of the variable `zero`, by default the first. Raises
    `NoCycleError`, which says what the model does instead. If the search only ran out of work,
    one with a greater `effort` goes on from where it stopped.
    """
    return CycleSearch(model, zero, effort).finish()


class CycleSearch(Run[Cycle]):
    """See `find_cycle`. Iterating yields the part of the search's work that has been used."""

    def __init__(self, model: Model, zero: str | None = None, effort: float = 1.0) -> None:
        super().__init__()
        reduced = model.oscillator
        if zero is not None:
            variable_index([*reduced.variables, *reduced.idle_angles], zero, reduced.set_aside)
        if not 0 < effort <= LARGEST_EFFORT:
            raise InputError(f"The effort cannot be {effort:g}; give one up to {LARGEST_EFFORT}.")
        self.model, self.zero, self.effort = model, zero, float(effort)

    def steps(self) -> Steps[Cycle]:
        model, refusals = self.model.oscillator, list[NoCycleError]()
        while True:
            try:
                return (yield from self._search(model))
            except NoCycleError as refusal:
                refusal.variables = model.variables
                refusals.append(refusal)
                names = _variables_to_try(model, refusal)
                if any(names == set(one.variables) for one in refusals):
                    # If the others only rest, the growth is what the model does.
                    is_growth = refusal.behaviour == "rest" and refusals[0].growing
                    raise (refusals[0] if is_growth else refusal) from None
                model = self.model.restricted(names)

    def _search(self, model: Model) -> Steps[Cycle]:
        _load_kernels(model)
        began, zero = time.perf_counter(), self.zero
        settled = yield from settle(model, self.effort)
        wanted = 0 if zero is None else variable_index(model.variables, zero, model.set_aside)
        return _analysed(model, settled, wanted, began)


def _variables_to_try(model: Model, refusal: NoCycleError) -> set[str]:
    """Without a volume or mass that only grows; or with the angles that a parameter cut off."""
    if refusal.growing:
        return {*model.variables} - {*model.passive_group(model.variables.index(refusal.growing))}
    return {*model.variables, *(model.idle_angles if refusal.behaviour == "rest" else ())}


def _analysed(model: Model, settled: Settled, wanted: int, began: float) -> Cycle:
    closed, natural, notes = settled
    states = closed.loop.states(sample_places(closed.loop.states.mesh)[:, :-1].ravel())
    extents, periods = np.ptp(states, axis=0), periods_of(closed.loop.model, len(natural))
    turning = periods * (np.abs(states[-1] - states[0]) > periods / 2)
    extents = np.where(turning > 0, turning, extents)
    varies = extents > CONSTANT * np.maximum(natural, closed.loop.scale)
    scale = np.where(varies, extents, np.where(natural > 1e-250, natural, 1.0))
    loop = closed.loop._replace(scale=scale, floor=scaled_loop(*closed.loop[:3], scale).floor)
    _check_events(loop)
    _check_accuracy(model, loop, closed.noise)
    adjoint = solve_adjoint(loop)
    totals = conserved_along(model, loop)
    notes = [*aside_notes(model), *_angle_notes(model, turning), *totals.notes(), *notes]
    notes = [*notes, *_check_accuracy(model, loop, max(adjoint.error, closed.noise))]
    index = wanted if varies[wanted] else int(np.argmax(varies))
    if index != wanted:
        notes.append(
            f"{model.variables[wanted]} is constant on the cycle, so phase 0 is the maximum of "
            f"{model.variables[index]}."
        )
    origin, tied = phase_origin(loop, index, turning)
    if tied:
        notes.append(
            f"{model.variables[index]} has equal maxima; phase 0 is the one where the other "
            "variables, taken in order, are largest."
        )
    floor = deep_floors(loop.model, states, scale, _floors(states, adjoint, scale))
    roots = root_floors(loop.model, states, scale, float(loop.period))
    floor, rooted = np.minimum(floor, roots), np.isfinite(roots)
    notes += [
        f"{name} is 0 on the cycle, where the equations have an infinite slope in it. So the phase "
        f"has no derivative by {name}: it has no infinitesimal PRC, and Z_{name} is written as 0."
        for name in itertools.compress(model.variables, rooted)
    ]
    centre = np.where(turning > 0, 0.0, states.min(axis=0) + extents / 2)
    gauge = Gauge(centre, scale, floor, float(loop.period))
    sections = build_sections(loop, adjoint, floor, origin, smooth=model.is_smooth_along(states))
    hurry = sum(_skipped_time(loop, event) for event in loop.events)
    return Cycle(
        model=model,
        period=float(loop.period),
        multipliers=np.insert(adjoint.multipliers, 1, [1] * totals.number)[: len(scale)],
        zero=model.variables[index],
        notes=tuple(notes),
        seconds=time.perf_counter() - began,
        orbit=loop.states._replace(origin=origin),
        gradient=adjoint.values._replace(origin=origin),
        gauge=gauge,
        sections=sections,
        error=max(closed.gap, min(closed.noise, 1e-9)) if closed.noise else LEAST_ERROR + hurry,
        turning=turning,
        totals=totals,
        rooted=rooted,
    )


def _angle_notes(model: Model, turning: Array) -> list[str]:
    if not (angles := [f"{name} (period {period:.6g})" for name, period in model.angles.items()]):
        return []
    named = ", ".join(angles[:6]) + ", …" * (len(angles) > 6)
    surface = ("", " a cylinder", " a torus")[min(2, int(np.count_nonzero(turning)))]
    way = f"goes round{surface}" if surface else "does not go round"
    return [f"Taken for {'angles' if len(angles) > 1 else 'an angle'}: {named}. The cycle {way}."]


def _skipped_time(loop: Loop, event: LoopEvent) -> float:
    """The phase that is uncertain because a blow-up was cut short just before its threshold."""
    rates = linearise(loop.model, loop.states(event.start))[0] * loop.period / loop.scale
    sliver = event.end - event.start
    return sliver * min(1.0, sliver * float(np.abs(rates).max()))


def _check_events(loop: Loop) -> None:
    """Where two thresholds are met at once, the phase has a corner on the cycle itself."""
    for event in loop.events:
        state = loop.states(event.start)
        values, slopes = switches_at(loop.model, state, np.diag(loop.scale))
        values, normals = values[0, loop.model.switch_count :], slopes.T[loop.model.switch_count :]
        # A condition that rests at 0, as that of a stopped timer does, is not about to fire.
        rises = normals @ (linearise(loop.model, state)[0] / loop.scale) > 0
        met = normals[rises & (np.abs(values) < SAME_MOMENT * np.linalg.norm(normals, axis=1))]
        if len(met) > 1 and np.linalg.matrix_rank(met / np.abs(met).max(axis=1)[:, None], 1e-6) > 1:
            mesh = loop.states.mesh[:-1]
            raise NoCycleError(
                "On this cycle two different events (global) fire at the same moment, so the "
                "phase is not smooth there and cannot be computed accurately. Make the cells "
                "slightly unequal, or study one of them.",
                "nonsmooth",
                mesh * loop.period,
                loop.states(mesh),
            )


def _load_kernels(model: Model) -> None:
    """Compile before the clock starts, so that a cycle's `seconds` are its own."""
    start = model.start
    ones = np.ones_like(start)
    flow = new_flow(model.native(), Gauge(start, ones, ones, 1.0), 1.0)
    integrate(flow, start, (0.0, 0.0), new_path(len(start), 4))
    linearise(flow.model, fit(np.array([0.0, 1.0]), np.tile(start, (1, DEGREE + 1, 1)))(0.0))


def _floors(states: Array, adjoint: Adjoint, scale: Array) -> Array:
    """Near zero, a variable keeps enough digits for its strongest effect on the phase."""
    strongest = np.abs(adjoint.values(adjoint.values.mesh)).max(axis=0)
    floor = 1 / np.maximum(strongest, 1 / scale)
    # One that matters most where it is tiny, like a concentration, acts through its logarithm.
    logarithmic = one_signed(states) & (floor < 0.01 * scale)
    return np.where(logarithmic, np.minimum(floor, np.abs(states).min(axis=0)), floor)


def _check_accuracy(model: Model, loop: Loop, error: float) -> list[str]:
    if error < LARGEST_ERROR:
        corners = (
            "The equations are only piecewise smooth. Steps shrink at each corner and jump, so "
            "the tolerance holds, but the curves may have corners too."
        )
        digits = (
            "An accuracy check of this cycle falls short: its multipliers, its infinitesimal PRC "
            "and perhaps its phases are right to only about "
            f"{int(-math.log10(max(error, 1e-16)))} digits."
        )
        return [corners] * model.piecewise + [digits] * bool(error > WARNED_ERROR)
    mesh = loop.states.mesh[:-1]
    behaviour: Behaviour = "nonsmooth" if model.jumps else "sensitive"
    raise NoCycleError(inaccurate(model), behaviour, mesh * loop.period, loop.states(mesh))

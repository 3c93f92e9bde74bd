"""The amplitude and the phase origin that bring the model's shifts closest to measured ones.

The unknowns are u = log(A / A₀) and δ, by which every old phase moves back. The cost is

    Σ (wᵢ rᵢ)²,   rᵢ = shiftᵢ − PRC(θᵢ − δ; A), the shorter way round,

with wᵢ = 1 / errorᵢ, or 1. A point in a gap counts as the worst miss, half a turn, so that a fit
gains nothing by hiding it there. The cost has many minima. A rough grid chooses where to start, and
Gauss–Newton goes on from there. It is written out because a job must be able to stop at any moment.

Each shift comes from a reset of its own. Nothing is read off a drawn curve, so no value comes from
across a gap or a cliff.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter

from reset_core.analyses.curves.gaps import MORE_PATIENCE, return_deadline
from reset_core.analyses.curves.shooting.tracer import ShootingTracer
from reset_core.analyses.fitting.measurements import TurnPoints, on_circle
from reset_core.analyses.fitting.request import UNKNOWNS
from reset_core.analyses.fitting.result import Outcome
from reset_core.arrays import Array
from reset_core.cycle.arrival import Fate
from reset_core.cycle.finding import Cycle
from reset_core.errors import InputError, ResetError
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import Sweep

AMPLITUDE_RANGE = 16  # the fit stays within this factor of the given amplitude
BOUND = math.log(AMPLITUDE_RANGE)
GRID_AMPLITUDES, GRID_PHASES = 17, 96
STARTS = 4
MOST_STEPS, MOST_HALVINGS = 40, 10
LONGEST_STEP = np.array([0.7, 0.1])  # in u and δ
SHORTEST_STEP = 1e-5  # a shorter one ends the descent, as does this part of a standard error:
SETTLED = 0.01
DIFFERENCE = 1e-3  # in u, for the derivative
LOOSEST_TOLERANCE = 1e-8  # so that this difference is not lost in the solver's error
NO_EFFECT = 1e-5  # turns of shift for a unit of u or δ
VAGUE = np.array([1.0, 0.25])  # standard errors beyond which the data say nothing
DISTINCT = 0.02  # in u or δ, between two minima
RIVAL = 4.0  # in variances: another minimum within this of the best is as good, at about 95%

Working = Generator[None, None, "Trial"]


class Trial(NamedTuple):
    """`place` is (u, δ). A descent's last trial has the standard `errors` of the free unknowns."""

    place: Array
    shifts: Shifts
    misses: Array  # wᵢ rᵢ
    outcome: Outcome = "not converged"
    errors: Array | None = None

    @property
    def cost(self) -> float:
        return float(self.misses @ self.misses)


class Fitting:
    """`run` returns the best trial, and a rival that fits about as well, if it found one."""

    def __init__(
        self, cycle: Cycle, stimulus: Stimulus, points: TurnPoints, free: Sequence[str], tol: float
    ) -> None:
        self.cycle, self.stimulus, self.points = cycle, stimulus, points
        self.tol = min(tol, LOOSEST_TOLERANCE)
        self.is_free = np.array([name in free for name in UNKNOWNS])
        self.weights = np.ones(len(points.shift)) if points.error is None else 1 / points.error
        self.progress = 0.0
        if stimulus.amplitude == 0:
            raise InputError("A fit cannot start from the amplitude 0; give a rough guess at it.")
        if len(points.shift) <= self.is_free.sum():
            raise InputError(f"This fit needs more than {self.is_free.sum()} points; give more.")

    def stimulus_at(self, u: float) -> Stimulus:
        return self.stimulus.with_amplitude(self.stimulus.amplitude * math.exp(u))

    def run(self) -> Generator[None, None, tuple[Trial, Trial | None]]:
        starts = yield from self._starts()
        ends = []
        for number, start in enumerate(starts):
            self.progress = 0.5 + 0.5 * number / len(starts)
            ends.append((yield from self._descend(start)))
        best, *others = sorted(ends, key=lambda end: end.cost)
        # Descents to one minimum differ by noise, and not all of them may have seen that it is one.
        limit = best.cost + SETTLED * self._variance(best)
        same = [one for one in others if one.cost <= limit and not _is_distinct(one, best)]
        best = next((one for one in [best, *same] if one.outcome != "not converged"), best)
        limit = best.cost + RIVAL * self._variance(best)
        return best, next((o for o in others if o.cost <= limit and _is_distinct(o, best)), None)

    def _shifts(
        self, u: float, phases: Array, roughly: bool = False
    ) -> Generator[None, None, Shifts]:
        try:
            stimulus = self.stimulus_at(u)
            return (yield from simulate_shifts(self.cycle, stimulus, phases, self.tol, roughly))
        except ResetError:
            if u == 0:  # the user's own stimulus; any other that fails is only a bad trial
                raise
            return Shifts(*np.full((2, len(phases)), np.nan))

    def _misses(self, shift: Array) -> Array:
        return self.weights * np.nan_to_num(on_circle(self.points.shift - shift), nan=0.5)

    def _trial(self, place: Array) -> Working:
        shifts = yield from self._shifts(place[0], (self.points.theta_old - place[1]) % 1)
        return Trial(place, shifts, self._misses(shifts.shift))

    def _starts(self) -> Generator[None, None, list[Array]]:
        """The lowest local minima on a grid, where each point takes its nearest simulated reset."""
        us = np.linspace(-BOUND, BOUND, GRID_AMPLITUDES).round(12) if self.is_free[0] else [0.0]
        grid = np.arange(GRID_PHASES) / GRID_PHASES
        nearest = np.rint((self.points.theta_old - grid[:, None]) * GRID_PHASES).astype(int)
        costs = np.empty((len(us), GRID_PHASES if self.is_free[1] else 1))
        for row, u in enumerate(us):
            self.progress = 0.5 * row / len(us)
            if self.is_free[1]:
                shifts = (yield from self._shifts(u, grid, True)).shift[nearest % GRID_PHASES]
            else:
                shifts = (yield from self._shifts(u, self.points.theta_old, True)).shift[None]
            costs[row] = np.sum(self._misses(shifts) ** 2, axis=1)
        minima = np.argwhere(costs == minimum_filter(costs, 3, mode=["nearest", "wrap"]))
        lowest = sorted(minima.tolist(), key=lambda cell: costs[cell[0], cell[1]])[:STARTS]
        return [np.array([us[row], grid[column]]) for row, column in lowest]

    def _jacobian(self, trial: Trial) -> Generator[None, None, Array]:
        """∂r/∂(u, δ), without the weights. A point in a gap or at its edge pulls nowhere."""
        by_amplitude = np.zeros(len(self.weights))
        if self.is_free[0]:
            beside = yield from self._trial(trial.place + np.array([DIFFERENCE, 0]))
            by_amplitude = on_circle(trial.shifts.shift - beside.shifts.shift) / DIFFERENCE
        columns = np.column_stack([by_amplitude, trial.shifts.slope])
        is_known = np.isfinite(columns) & ~np.isnan(trial.shifts.shift)[:, None]
        return np.where(is_known, columns, 0.0).clip(-1e12, 1e12)

    def _descend(self, start: Array) -> Working:
        trial = yield from self._trial(start)
        for _ in range(MOST_STEPS):
            plain = yield from self._jacobian(trial)
            jacobian = self.weights[:, None] * plain
            step = _step(jacobian, trial.misses, self.is_free)
            is_held = bool(abs(trial.place[0]) >= BOUND - 1e-9 and step[0] * trial.place[0] > 0)
            if is_held:
                step = _step(jacobian, trial.misses, self.is_free & [False, True])
            if np.linalg.svd(plain[:, self.is_free], compute_uv=False).min() < NO_EFFECT:
                return trial._replace(outcome="undetermined")
            errors = self._errors(trial, jacobian)
            if np.all(np.abs(step) <= np.maximum(SHORTEST_STEP, SETTLED * errors)):
                outcome: Outcome = "undetermined" if np.any(errors > VAGUE) else "converged"
                return trial._replace(outcome="at a bound" if is_held else outcome, errors=errors)
            better = yield from self._lower(trial, step / max(1, *np.abs(step) / LONGEST_STEP))
            if better is trial:
                break
            trial = better
        return trial

    def _lower(self, trial: Trial, step: Array) -> Working:
        """The first trial along the step that costs less, or else `trial` itself."""
        for halvings in range(MOST_HALVINGS):
            u, origin = trial.place + step / 2**halvings
            tried = yield from self._trial(np.array([np.clip(u, -BOUND, BOUND), origin % 1]))
            if tried.cost < trial.cost:
                return tried
        return trial

    def _variance(self, trial: Trial) -> float:
        """Of one miss: from the scatter, but no less than the errors or the solver's allow."""
        scatter = trial.cost / (len(self.weights) - self.is_free.sum())
        return float(max(scatter, SHORTEST_STEP**2 if self.points.error is None else 1.0))

    def _errors(self, trial: Trial, jacobian: Array) -> Array:
        errors = np.zeros(2)
        errors[self.is_free] = np.linalg.norm(np.linalg.pinv(jacobian[:, self.is_free]), axis=1)
        return errors * math.sqrt(self._variance(trial))


def _step(jacobian: Array, misses: Array, is_free: NDArray[np.bool_]) -> Array:
    step = np.zeros(2)
    if is_free.any():
        step[is_free] = np.linalg.lstsq(jacobian[:, is_free], -misses)[0]
    return step


def _is_distinct(one: Trial, best: Trial) -> bool:
    apart = np.abs([one.place[0] - best.place[0], on_circle(one.place - best.place)[1]])
    return bool(np.any(apart > np.maximum(DISTINCT, 0 if best.errors is None else 2 * best.errors)))


class Shifts(NamedTuple):
    """In turns, with their slopes against the old phase; NaN where a reset does not return."""

    shift: Array
    slope: Array


def simulate_shifts(
    cycle: Cycle, stimulus: Stimulus, phases: Array, tol: float, roughly: bool = False
) -> Generator[None, None, Shifts]:
    """Yields after each moment's work, as a chance to stop."""
    sweep = Sweep("theta_old", stimulus)
    sweep.check_size(cycle.scales, cycle.period)
    cycle.check_kept(stimulus)
    deadline = return_deadline(cycle, sweep) * (1 if roughly else MORE_PATIENCE)
    tracer = ShootingTracer(cycle, sweep, tol, deadline)
    places, positions = np.unique(phases, return_inverse=True)
    found: list[tuple[float, float]] = []
    while len(found) < len(places):
        found += tracer.simulate(places[len(found) :].tolist(), roughly)
        if tracer.control.fate == Fate.TOO_LONG:  # that is no evidence of a gap
            raise ResetError(
                f"The reset at the old phase {places[len(found) - 1]:.6g} needs too many steps; "
                "try a shorter or weaker stimulus."
            )
        yield
    theta_new, slope = np.array(found)[positions].T
    return Shifts(on_circle(theta_new - phases), slope - 1)

"""Follow a model from its initial condition until it repeats itself, or say what it does instead.

The search counts its work and never looks at the clock, so its verdict is the same on any machine.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.cycle import checkpoints, evidence, refusals
from reset_core.cycle.conserved import is_oscillator
from reset_core.cycle.trajectory import FIRST_STRETCH, Trajectory, first_search_state
from reset_core.models import Model
from reset_core.numerics.averaging import skip_revolutions
from reset_core.numerics.conserved import keeping_totals
from reset_core.numerics.equilibria import Equilibrium, find_equilibrium
from reset_core.numerics.flow import Flow
from reset_core.numerics.integrate import (
    TIME,
    Outcome,
    linearise,
    new_flow,
    new_path,
    rates_of,
    states_of,
)
from reset_core.numerics.periodic import ClosedOrbit, Return, close_orbit, close_returns
from reset_core.numerics.positivity import Mask, vanishing_together

CYCLE_TOLERANCE = 1e-13
LOOSER_TOLERANCE = 1e-11  # for skipping periods, and where the field's rounding allows no better
WORK = 20e6  # for an effort of 1; see `Trajectory`
CHECKPOINT_WORK = 1e6
PATIENT_STEPS = 30_000  # before periods are skipped, a subspace is left, or a tangent is carried
VERDICT_STEPS = 400_000  # chaos and drift are not claimed sooner, times the effort
CLOSE_RETURN, EXACT_RETURN = 0.02, 1e-5
SUDDEN_FALL = 30
CLOSING_REVOLUTIONS = 100  # Newton's method costs about as much as simulating so many
FINER_STEPS = 50  # to each of the search's own; the tighter tolerance should need about 5
NEUTRAL_MULTIPLIER = 1e-6
NUDGE, MOST_NUDGES = 1e-3, 3
EXTINCT = 1e-9  # of a variable's natural size

LEFT_CYCLE = (
    "The initial condition leads to an unstable cycle, as equal cells that start equal can. A "
    "small nudge led from there to this stable one."
)
LEFT_SUBSPACE = (
    "The initial condition keeps some variables equal or at 0, and the motion there did not "
    "settle. A small nudge led from there to this cycle."
)
LEFT_LEVEL = (
    "The initial condition had to be nudged, which may have changed a hidden conserved quantity "
    "by about 0.1%. Start nearer to the cycle to keep it."
)


class Settled(NamedTuple):
    """The cycle, each variable's `natural` size, and sentences about the way to it."""

    orbit: ClosedOrbit
    natural: Array
    notes: list[str]


def settle(model: Model, effort: float) -> Generator[float, None, Settled]:
    """Yields the part of its work that it has used. Raises `NoCycleError`."""
    trajectory = Trajectory(model, checkpoints.load(model, effort) or first_search_state(model))
    search, now = _Search(trajectory, effort), trajectory.now
    if not np.isfinite(linearise(trajectory.native, now.state)[0]).all():
        raise refusals.undefined_at_start(trajectory)
    while True:
        if now.work > CHECKPOINT_WORK:
            checkpoints.save(model, effort, now)
        if now.work > WORK * effort:
            raise refusals.out_of_work(trajectory, effort)
        yield now.work / (WORK * effort)
        if orbit := search.next_stretch():
            return Settled(
                orbit, now.natural, now.notes + [LEFT_LEVEL] * bool(now.hidden and now.nudges)
            )


def _near_returns(returns: list[Return], path: Array) -> list[Return]:
    """They end with the exact one, if there is one. On a torus they close in only gradually."""
    near: list[Return] = []
    before = 1.0
    for guess in (one for one in returns if one.time < path[-1, TIME] / 2):
        if guess.distance < min(EXACT_RETURN, before / SUDDEN_FALL):
            return [*near, guess._replace(is_exact=True)]
        near += [guess] * (guess.distance < CLOSE_RETURN)
        before = guess.distance
    return near


def _is_neutral(multiplier: complex) -> bool:
    return abs(abs(multiplier) - 1) < NEUTRAL_MULTIPLIER


class _Search:
    def __init__(self, trajectory: Trajectory, effort: float) -> None:
        self.trajectory, self.now, self.effort = trajectory, trajectory.now, effort

    def next_stretch(self) -> ClosedOrbit | None:
        trajectory, now = self.trajectory, self.now
        outcome, path = trajectory.advance()
        if outcome == Outcome.ENDLESS:
            raise refusals.endless(trajectory)
        if (rest := evidence.rests_on_threshold(trajectory, path)) is not None:
            raise refusals.at_rest(trajectory, rest)
        if (variable := evidence.runaway_variable(trajectory, outcome, path)) is not None:
            raise refusals.unbounded(trajectory, variable)
        if outcome == Outcome.STUCK:
            raise (refusals.sliding if evidence.slides(trajectory) else refusals.stuck)(trajectory)
        if (variable := evidence.drifting_variable(trajectory, only_if_far=True)) is not None:
            raise refusals.unbounded(trajectory, variable)
        if self._rests(path, outcome) or outcome != Outcome.PATH_FULL:
            return None
        near = _near_returns(close_returns(trajectory.flow(), path, trajectory.gauge.scale), path)
        nudges, hidden = now.nudges, now.hidden
        if orbit := self._stable_cycle(near, path):
            return orbit
        if now.nudges > nudges or now.hidden > hidden:
            return None
        trajectory.lengthen()
        if now.steps > PATIENT_STEPS or now.work > WORK / 20:
            self._check_other_motions(path, near)
            if near and now.nudges == nudges and not now.hidden:
                self._skip_drift(near, path)
        return None

    def _rests(self, path: Array, outcome: Outcome) -> bool:
        """Raise at a stable equilibrium; leave an unstable one, and return True."""
        trajectory, now, size = self.trajectory, self.now, self.trajectory.sizes
        late = states_of(path)[len(path) // 2 :]
        slowed = np.max(np.abs(rates_of(path)[-1]) / size) < 1e-3 * np.max(now.fastest / size)
        is_still = slowed and np.all(np.ptp(late, axis=0) <= 1e-7 * size)
        recovers = trajectory.keeps_sign & (np.abs(late[-1]) > 1.001 * np.abs(late).min(axis=0))
        if outcome != Outcome.ARRIVED and (recovers.any() or not is_still):
            return False
        rest = find_equilibrium(trajectory.native, now.state, size)
        if rest is not None and np.any(np.abs(rest.state - now.state) > 1e-5 * size):
            rest = None
        if rest is None and outcome != Outcome.ARRIVED:
            return False
        if rest is not None and rest.stable:
            raise refusals.at_rest(trajectory, rest.state)
        if now.nudges < MOST_NUDGES:  # also where the linearisation decides nothing
            self._leave_equilibrium(rest)
            return True
        if rest is not None and rest.unstable_dimensions and now.lost.any():
            raise refusals.too_deep(trajectory)
        if (far := evidence.far_from_start(trajectory)).any():  # rounding has ended the drift
            raise refusals.unbounded(trajectory, int(np.argmax(far)))
        if rest is None and now.drifts[-1].any():
            raise refusals.unbounded(trajectory, int(np.argmax(np.abs(now.drifts[-1]) / size)))
        raise refusals.at_rest(trajectory, None)

    def _leave_equilibrium(self, rest: Equilibrium | None) -> None:
        now = self.now
        away = (
            rest.leading_direction if rest and rest.unstable_dimensions else self.trajectory.sizes
        )
        self._nudge(NUDGE * away * (-1) ** now.nudges)
        if not now.lost.any():
            now.elapsed, now.shown = 0.0, now.shown[:0]

    def _nudge(self, change: Array) -> None:
        """No population is made negative."""
        trajectory, state = self.trajectory, self.now.state
        sizes, signs = trajectory.sizes, np.sign(state + 1e-300 * np.sign(trajectory.model.initial))
        signs[signs == 0] = 1.0
        small = np.abs(state) < 2 * np.abs(change)
        around = np.where(small, signs * NUDGE * sizes, state)[None]
        absent = vanishing_together(trajectory.native, around, small)
        change = np.where(absent, signs * np.abs(change), change)
        weights = np.abs(state) + 1e-6 * sizes
        trajectory.move_to(state + keeping_totals(trajectory.native.totals, change, weights))
        self.now.nudges += 1

    def _stable_cycle(self, near: list[Return], path: Array) -> ClosedOrbit | None:
        # Far from the path, Newton's method could find a cycle that the path does not lead to.
        reach = 0.05 if self.now.steps < VERDICT_STEPS else 0.5
        for guess in [*near[:-1][:3], *near[-1:]]:
            if not self._is_worth_closing(guess, path):
                continue
            orbit = self._close(guess, path, reach)
            if orbit is not None and _is_neutral(orbit.multipliers[1]):
                if guess.is_exact:  # or else the motion may only circle round that orbit
                    self._keep_to_level(orbit, guess)
                    return None
                continue
            if orbit is not None and abs(orbit.multipliers[1]) < 1:
                return orbit
            if orbit is not None and self._is_held_on(orbit, near, path):
                self._leave_cycle()
                return None
        return None

    def _is_worth_closing(self, guess: Return, path: Array) -> bool:
        """Chaos has near returns without end, and they must not take most of the work."""
        now = self.now
        simulated = now.work - now.closing_work
        expected = (
            CLOSING_REVOLUTIONS * simulated / now.steps * len(path) * guess.time / path[-1, TIME]
        )
        is_affordable = now.closing_work + expected < max(simulated / 2, WORK / 10)
        # A long step of Newton's method would leave the level of a hidden conserved quantity.
        return guess.is_exact or (is_affordable and not now.hidden)

    def _close(self, guess: Return, path: Array, reach: float) -> ClosedOrbit | None:
        flow, start = self._revolution_flow(guess, path, CYCLE_TOLERANCE)
        orbit = close_orbit(flow, start, reach)
        if orbit is not None and (dying := self._dying(orbit)).any():
            state = np.where(dying, 0.0, orbit.loop.states(0.0))
            orbit = close_orbit(flow, start._replace(state=state), reach) or orbit
        is_noisy = flow.clock.rows >= (start.most_rows or 0) - 1  # the steps collapsed
        self.trajectory.charge(flow, linearised=not is_noisy)
        if orbit is None and is_noisy and guess.is_exact:
            flow, start = self._revolution_flow(guess, path, LOOSER_TOLERANCE)
            orbit = close_orbit(flow, start, reach)
            orbit = orbit and orbit._replace(noise=max(orbit.noise, 100 * LOOSER_TOLERANCE))
            self.trajectory.charge(flow, linearised=True)
        return orbit

    def _dying(self, orbit: ClosedOrbit) -> Mask:
        """The variables that Newton's method has left at a rounding error instead of at 0."""
        first, last = np.abs(orbit.loop.states(np.array([0.0, 1 - 1e-15])))
        is_faint = first < EXTINCT * self.now.natural
        return self.trajectory.keeps_sign & is_faint & (last < 0.99 * first)

    def _keep_to_level(self, orbit: ClosedOrbit, guess: Return) -> None:
        """Further multipliers at 1 are conserved quantities, on whose level a cycle may attract."""
        others = orbit.multipliers[1:]
        count = int(np.sum(np.abs(others - 1) < NEUTRAL_MULTIPLIER))
        contracts = np.sum(np.abs(others) < 1 - NEUTRAL_MULTIPLIER) == len(others) - count
        if count and contracts and not self.now.hidden and is_oscillator(orbit.loop, count):
            self.trajectory.start_again(count)
            return
        # Newton's method may have slid along a family of cycles with other periods.
        is_same = abs(orbit.loop.period / guess.time - 1) < 1e-6
        raise refusals.neutral(self.trajectory, orbit.loop.period if is_same else None)

    def _revolution_flow(self, guess: Return, path: Array, tolerance: float) -> tuple[Flow, Return]:
        """Variables that are dying out are put at 0, where a relative error would never close."""
        trajectory = self.trajectory
        revolution = states_of(path)[path[:, TIME] >= path[-1, TIME] - guess.time]
        is_faint = np.abs(revolution).max(axis=0) < EXTINCT * self.now.natural
        is_faint &= (
            np.abs(revolution[-1]) <= np.abs(states_of(path)[len(path) // 3 :]).max(axis=0) / 2
        )
        dying = vanishing_together(
            trajectory.native, revolution, is_faint & trajectory.keeps_sign, 0.0
        )
        gauge = trajectory.gauge
        gauge = gauge._replace(floor=np.where(dying, gauge.scale, gauge.floor), time=guess.time)
        most_rows = min(FINER_STEPS * (len(revolution) + 100), len(new_path(len(dying))))
        state = np.where(dying, 0.0, guess.state)
        start = guess._replace(state=state, most_rows=most_rows, hidden=self.now.hidden)
        return new_flow(trajectory.native, gauge, tolerance), start

    def _is_held_on(self, unstable: ClosedOrbit, near: list[Return], path: Array) -> bool:
        """Whether the motion stays on a cycle that it should leave, as only a symmetry allows."""
        if not near[-1].is_exact or self.now.rows < 4 * FIRST_STRETCH:
            return False
        growth = np.log(abs(unstable.multipliers[1])) * path[-1, TIME] / unstable.loop.period
        late = states_of(path)[len(path) // 2 :]
        first, last = (np.abs(half).max(axis=0) for half in np.array_split(late, 2))
        recovers = self.trajectory.keeps_sign & (last > 2 * first)
        return bool(growth > 1) and not recovers.any()

    def _leave_cycle(self) -> None:
        if self.now.nudges >= MOST_NUDGES and self.now.lost.any():
            raise refusals.too_deep(self.trajectory)
        self._nudge_anywhere(NUDGE, LEFT_CYCLE)

    def _nudge_anywhere(self, size: float, note: str) -> None:
        """In a direction that lies in no subspace that a symmetry could single out."""
        scale = np.maximum(self.trajectory.gauge.scale, 0.01 * self.trajectory.sizes)
        self._nudge(size * scale * np.sin(np.arange(1.0, len(scale) + 1) ** 2 + self.now.nudges))
        self.now.notes = list(dict.fromkeys([*self.now.notes, note]))

    def _skip_drift(self, near: list[Return], path: Array) -> None:
        trajectory = self.trajectory
        if not self._is_worth_closing(near[0], path):
            return
        flow, start = self._revolution_flow(near[0], path, LOOSER_TOLERANCE)
        skipped = skip_revolutions(
            flow, start, np.maximum(trajectory.gauge.scale, self._drift_sizes(path))
        )
        trajectory.charge(flow, linearised=True, revolutions=skipped.steps)
        if skipped.has_settled or skipped.revolutions * start.time > 4 * path[-1, TIME]:
            is_dying = start.state != near[0].state
            trajectory.move_to(np.where(is_dying, near[0].state, skipped.place.state))
            self.now.rows = max(self.now.rows // 4, FIRST_STRETCH)

    def _drift_sizes(self, path: Array) -> Array:
        """A variable that mostly drifts may go far beyond its range so far."""
        revolution_ranges = np.ptp(states_of(path)[-len(path) // 20 :], axis=0)
        drifts = revolution_ranges < 0.5 * self.trajectory.gauge.scale
        return np.where(drifts, np.maximum(self.now.natural, 100 * self.trajectory.gauge.scale), 0)

    def _check_other_motions(self, path: Array, near: list[Return]) -> None:
        """Whatever the effort, the same is computed. More effort only asks for a longer look."""
        trajectory, now = self.trajectory, self.now
        is_due = now.steps > VERDICT_STEPS * self.effort or now.work > WORK * self.effort / 5
        variable = evidence.drifting_variable(trajectory, only_if_far=False)
        if variable is not None and is_due:
            raise refusals.unbounded(trajectory, variable)
        if (variable := evidence.passive_growth(trajectory, path)) is not None:
            raise refusals.unbounded(trajectory, variable)  # the caller goes on without it
        trajectory.start_watching()
        if LEFT_SUBSPACE not in now.notes and evidence.is_in_subspace(path):
            drifts = now.drifts
            self._nudge_anywhere(NUDGE / 100, LEFT_SUBSPACE)
            now.drifts = drifts
        repeats = bool(near) and near[-1].is_exact
        if is_due and not repeats and (behaviour := evidence.irregularity(trajectory)):
            raise refusals.irregular(trajectory, behaviour, evidence.keeps_volume(trajectory, path))

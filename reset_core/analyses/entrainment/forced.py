"""The stroboscopic map S of the forced model: from just before a stimulus to just before the next.

Nothing here assumes a return to the cycle. Each interval is one reset by the curves' own kernel,
from a "cycle" that stands still at the given state.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reset_core.analyses.curves.gaps import return_deadline
from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.cycle.simulation import asymptotic_phases
from reset_core.errors import ResetError, UnsuitedError
from reset_core.numerics.angles import folded, periods_of
from reset_core.numerics.events import kicked
from reset_core.numerics.integrate import Outcome, new_path
from reset_core.numerics.piecewise import DEGREE, Piecewise
from reset_core.stimulus.compiled import compiled_sweep, follow_reset
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import Sweep

LOOSEST_ACCURACY = 1e-7  # of a state on an orbit, in local sizes
STEP_SHARE, TIGHTEST_STEP = 1e-3, 1e-13  # of that accuracy
NOISE = 10  # times the integrator's tolerance, or the cycle's own error
LARGEST_LOG_GAIN = 200.0
# Work is counted in arithmetic operations, so that a busy machine gives the same verdict.
CALL_WORK, STEP_WORK, IMPLICIT_WORK = 3000, 20, 3

CAUSES = {
    Outcome.PATH_FULL: "needs too many steps",
    Outcome.ESCAPED: "runs off to infinity",
    Outcome.STUCK: "reaches a state where its equations are undefined, or slides along a jump",
    Outcome.ENDLESS: "fires events without end",
}


class MotionLost(ResetError):
    """The model cannot be followed to the next stimulus, and does what `cause` says instead."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"Under this train the model {cause}; try a weaker stimulus.")
        self.cause = cause


class Pacing(NamedTuple):
    """One stimulus of this `amplitude` starts `every` so often."""

    every: float
    amplitude: float


class ForcedMap:
    """After each call, `path`, `fired` and `rate` describe the interval that it followed."""

    def __init__(self, cycle: Cycle, stimulus: Stimulus, tol: float) -> None:
        stimulus.check_size(cycle.scales, cycle.period)
        cycle.check_kept(stimulus)
        if len(cycle.totals.normals) > cycle.totals.number:
            raise UnsuitedError(
                f"The model conserves {cycle.totals.names()[-1]}, which is not linear, so a locked "
                "orbit cannot be kept on its level; eliminate one of those variables, or use the "
                "circle map (tongues)."
            )
        self.cycle, self.stimulus, self.size = cycle, stimulus, len(cycle.scales)
        self.accuracy = min(tol / 10, LOOSEST_ACCURACY)
        self.tolerance = max(STEP_SHARE * self.accuracy, TIGHTEST_STEP)
        self.noise = NOISE * max(self.tolerance, cycle.error)
        self._flow, self._jumping = (cycle.flow(self.tolerance, stimulus.parameter) for _ in "ab")
        self._periods = periods_of(self._flow.model, self.size)
        still = Piecewise(np.array([0.0, 1.0]), np.zeros((1, DEGREE + 1, self.size)))
        self._start = still.coefficients[0, 0]
        self._family = compiled_sweep(Sweep("theta_old", stimulus), still)
        self._path, self._calls = new_path(self.size), 0
        self._step_work = STEP_WORK + cycle.model.operation_count
        native = self._flow.model
        # Whether the map can have jumps or corners.
        self.is_rough = bool(cycle.model.piecewise or native.event_count or native.switch_count)

    def __call__(self, state: Array, pacing: Pacing) -> Array:
        """S(state)."""
        self._flow.clock.width = self.size
        self._begin(state, pacing, pacing.every)
        return folded(self._periods, self._flow.state[: self.size].copy())

    def load_kernels(self) -> None:
        """Compile before the clock starts, so that a result's `seconds` are its own."""
        start = self.cycle.state(0.0)
        self._begin(start, Pacing(0.0, 0.0), 0.0)
        self.phases(start[None])

    def with_tangent(self, state: Array, tangent: Array, pacing: Pacing) -> tuple[Array, Array]:
        """S(state), and DS(state)·tangent."""
        flow, size = self._flow, self.size
        flow.clock.width = 2 * size
        self._begin(state, pacing, 0.0)
        flow.state[size:] = self._after_events(state, tangent, pacing) if self.fired else tangent
        flow.clock.rows, flow.clock.jumped = 0, True
        self._follow(math.nan, pacing.every)
        gain = math.exp(min(flow.clock.log_gain, LARGEST_LOG_GAIN))
        return folded(self._periods, flow.state[:size].copy()), gain * flow.state[size:]

    def jacobian(self, state: Array, pacing: Pacing) -> Array:
        """DS(state), in the model's units."""
        sizes = self.local_sizes(state)
        return np.array([self.with_tangent(state, v, pacing)[1] for v in np.diag(sizes)]).T / sizes

    @property
    def path(self) -> Array:
        """It starts just after a kick, and is good until the next call."""
        return self._path[: self._flow.clock.rows]

    @property
    def fired(self) -> int:
        """The number of events."""
        return int(self._flow.clock.fired)

    @property
    def rate(self) -> Array:
        """F at the end, which is ∂S/∂τ."""
        return self._flow.rates[0, : self.size].copy()

    @property
    def work(self) -> int:
        """Of all calls so far."""
        clock = self._flow.clock
        steps = clock.steps + IMPLICIT_WORK * clock.implicit_steps
        return int(steps) * self._step_work + self._calls * CALL_WORK

    def phases(self, states: Array, tolerance: float | None = None) -> Array:
        """The asymptotic phases, if no more stimuli came; NaN where the cycle is not reached."""
        deadline = return_deadline(self.cycle, Sweep("theta_old", self.stimulus))
        return asymptotic_phases(self.cycle, states, tolerance or self.accuracy, deadline)

    def differences(self, states: Array, others: Array) -> Array:
        """The short way round any angle."""
        return folded(self._periods, states - others)

    def sizes(self, states: Array) -> Array:
        """Each variable's range on the cycle, or more where the train has taken it far away."""
        gauge = self.cycle.gauge
        return gauge.scale + 0.1 * np.abs(self.differences(states, gauge.centre))

    def local_sizes(self, states: Array) -> Array:
        """The same, but less for a variable that matters where it is tiny."""
        return np.minimum(self.sizes(states), np.abs(states) + self.cycle.gauge.floor)

    def distances(self, states: Array, others: Array) -> Array:
        """The largest difference in any variable, in the `sizes` at the `others`."""
        return np.abs(self.differences(states, others) / self.sizes(others)).max(axis=-1)

    def _begin(self, state: Array, pacing: Pacing, until: float) -> None:
        if pacing.amplitude != self._family.amplitude:
            self._family = self._family._replace(amplitude=float(pacing.amplitude))
        self._start[:] = state
        self._follow(0.0, until)

    def _follow(self, place: float, until: float) -> None:
        self._calls += 1
        outcome = follow_reset(self._flow, self._family, place, float(until), self._path)
        if outcome != Outcome.ARRIVED:
            raise MotionLost(CAUSES[Outcome(outcome)])

    def _after_events(self, state: Array, tangent: Array, pacing: Pacing) -> Array:
        """The stimulus has fired events as it began, and their resets act on the tangent too."""
        self._jumping.model.parameters[0] = self._flow.model.parameters[0]
        jump = np.zeros(2 * self.size)
        jump[: self.size] = self.stimulus.with_amplitude(pacing.amplitude).jump()
        return kicked(self._jumping, np.r_[state, tangent][None], jump, 0.0)[0, self.size :]

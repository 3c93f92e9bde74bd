"""Resets by plain simulation with SciPy's LSODA, to check curves that collocation cannot serve.

It shares the model's compiled functions and the cycle with the solver, but no integrator, no
event location and no section.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reset_core.analyses.curves.gaps import return_deadline
from reset_core.analyses.curves.result import Curve, Simulated, Unresolved
from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.native import END, native_function
from reset_core.numerics.events import kicked
from reset_core.numerics.jumps import switches_at
from reset_core.numerics.waves import wave_at
from reset_core.runs import Run, Steps

CHECKED_POINTS = 24
STEEPEST, NEAREST_END = 100.0, 1e-4  # a simulation says little on a cliff or beside a jump
STEP_SHARE, TIGHTEST_STEP = 1e-4, 1e-13  # of the curve's tolerance
BACK = 0.05  # times the tolerance's root, in scales from the cycle; Z gives the rest
BLOW_UP = 1e-9  # in periods before an event, at which LSODA's steps may vanish
PART_OF_REVOLUTION = 0.937  # so that the looks fall all round the cycle
MOST_EVENTS = 100_000

Rate = Callable[[float, Array], Array]


class SimulationRun(Run[Curve]):
    """Its result has only an outline, at some points of `curve`."""

    def __init__(self, cycle: Cycle, curve: Curve) -> None:
        super().__init__()
        self.cycle, self.curve = cycle, curve
        self._wanted = _gentle_points(curve)
        self._dots: list[Simulated] = []

    @property
    def progress(self) -> float:
        return len(self._dots) / max(1, len(self._wanted))

    def steps(self) -> Steps[None]:
        for x, _, slope in self._wanted:
            theta = _PlainReset(self.cycle, self.curve, x).new_phase()
            self._dots.append(Simulated(x, theta, slope))
            yield

    def result(self) -> Curve:
        """The dots have the slopes of the curve that is checked."""
        has_ended = len(self._dots) == len(self._wanted)
        return replace(
            self.curve,
            method="simulation",
            status="complete" if has_ended else "partial",
            message="" if has_ended else self.stop_message,
            branches=[],
            extrema=[],
            gaps=[],
            at=[],
            winding=None,
            invertible=None,
            seconds=self.elapsed,
            outline=self._dots,
            unresolved=[Unresolved(0.0, self.curve.sweep.end)],
        )


def _gentle_points(curve: Curve) -> list[Simulated]:
    """Evenly along the curve, and on every branch that has room."""
    found = []
    for branch in curve.branches:
        x, margin = branch.x, NEAREST_END * curve.sweep.end
        with np.errstate(all="ignore"):
            slopes = np.diff(branch.theta_new, append=np.nan) / np.diff(x, append=np.nan)
        is_gentle = np.abs(slopes) * curve.sweep.unit < STEEPEST
        usable = np.flatnonzero(is_gentle & (x > x[0] + margin) & (x < x[-1] - margin))
        share = math.ceil(CHECKED_POINTS * (x[-1] - x[0]) / curve.sweep.end)
        for part in np.array_split(usable, min(share, len(usable))) if len(usable) else ():
            i = part[len(part) // 2]
            found.append(Simulated(float(x[i]), float(branch.theta_new[i]), float(slopes[i])))
    return found


class _PlainReset:
    def __init__(self, cycle: Cycle, curve: Curve, x: float) -> None:
        self.tolerance = float(curve.request["tol"])
        self.stimulus, self.deadline = (
            curve.sweep.stimulus_at(x),
            return_deadline(cycle, curve.sweep),
        )
        self.cycle, self.flow = cycle, cycle.flow(self.tolerance, self.stimulus.parameter)
        self.native, size = self.flow.model, len(cycle.scales)
        self.field = native_function(self.native.field, self.native.parameters, size, size)
        start = cycle.state(np.array([curve.sweep.old_phase(x)]))
        self.state = kicked(self.flow, start, self.stimulus.jump())[0]

    def new_phase(self) -> float | None:
        period = self.cycle.period
        for span in self.stimulus.spans:
            if not self._run(functools.partial(self._driven_rate, span), *span[: END + 1]):
                return None
        now, free = self.stimulus.end, functools.partial(self._driven_rate, None)
        while now < self.deadline:
            if not self._run(free, 0.0, PART_OF_REVOLUTION * period):
                return None
            now += PART_OF_REVOLUTION * period
            if (phase := self._phase_on_cycle()) is not None:
                return (phase - now / period) % 1
        return None

    def _driven_rate(self, span: Array | None, now: float, state: Array) -> Array:
        """This leaves the pulse's parameter as it is at that time."""
        if span is None:
            self.native.parameters[0] = 0.0
            return self.field(state)
        level = wave_at.py_func(span, len(span), now)[0]  # type: ignore[attr-defined]
        self.native.parameters[0] = level * self.stimulus.amplitude * self.stimulus.parameter_sign
        return self.field(state) + level * self.stimulus.push

    def _phase_on_cycle(self) -> float | None:
        cycle = self.cycle
        distances = np.abs(cycle.offsets(self.state, cycle.state(cycle.phases))).max(axis=1)
        phase = float(cycle.phases[np.argmin(distances)])
        for _ in range(8):
            offset = cycle.offsets(self.state, cycle.state(phase))
            phase += float(np.clip(cycle.adjoint(phase) @ (offset * cycle.scales), -0.01, 0.01))
        return phase if np.abs(offset).max() < BACK * math.sqrt(self.tolerance) else None

    def _run(self, rate: Rate, now: float, end: float) -> bool:
        from scipy.integrate import solve_ivp  # slow to import

        accuracy = max(STEP_SHARE * self.tolerance, TIGHTEST_STEP)
        smallest = np.minimum(self.cycle.scales, self.cycle.gauge.floor).clip(1e-100)
        events = [self._condition(event, rate) for event in range(self.native.event_count)]
        self._start_driving(rate, now)
        for _ in range(MOST_EVENTS):
            with np.errstate(all="ignore"):
                solved = solve_ivp(
                    rate,
                    (now, end),
                    self.state,
                    "LSODA",
                    rtol=accuracy,
                    atol=accuracy * smallest,
                    events=[*events, self._blow_up(rate)] if events else None,
                )
            now, self.state = solved.t[-1], solved.y[:, -1]
            if solved.status != 1:
                return bool(solved.status == 0 and np.isfinite(self.state).all())
            # From just before the threshold to just beyond it, as a kick would go.
            velocity = rate(now, self.state)
            wait, hair = self._wait(velocity, -math.inf), 1e-12 * self.cycle.period
            before = self.state - max(hair, -2 * wait) * velocity
            self.state = kicked(self.flow, before[None], (2 * hair + 3 * abs(wait)) * velocity)[0]
        return False

    def _start_driving(self, rate: Rate, now: float) -> None:
        """A threshold that jumps across the state fires its event."""
        before = self.native.parameters[0]
        rate(now, self.state)
        self.state = kicked(self.flow, self.state[None], 0.0, before)[0]

    def _wait(self, velocity: Array, earliest: float) -> float:
        """The shortest time to a rising condition's zero, at the present rate."""
        values, slopes = (
            found[0, self.native.switch_count :]
            for found in switches_at(self.native, self.state[None], velocity)
        )
        waits = -values[slopes > 0] / slopes[slopes > 0]
        return float(min(waits[waits > earliest], key=abs, default=math.inf))

    def _condition(self, event: int, rate: Rate) -> Callable[[float, Array], float]:
        native, size = self.native, len(self.state)
        count = 2 * (native.switch_count + native.event_count)
        switches = native_function(native.switches, native.parameters, 2 * size, count)

        def value(now: float, state: Array) -> float:
            if self.stimulus.parameter:
                rate(now, state)
            return float(switches(state)[native.switch_count + event])

        return _terminal(value)

    def _blow_up(self, rate: Rate) -> Callable[[float, Array], float]:
        def value(now: float, state: Array) -> float:
            speed = np.abs(rate(now, state) / self.cycle.scales).max() * self.cycle.period
            return float(speed) - 1 / BLOW_UP

        return _terminal(value)


def _terminal(function: Callable[[float, Array], float]) -> Callable[[float, Array], float]:
    vars(function).update(terminal=True, direction=1)
    return function

"""Independent answers: Winfree's exact phase, and simulation with SciPy's integrators."""

import ctypes
import functools
import math

import numpy as np
from scipy.integrate import odeint, solve_ivp

import reset_core as rc
from reset_core.stimulus.directions import plane_directions
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import Sweep


def wrap(phase):
    return (np.asarray(phase) + 0.5) % 1 - 0.5


@functools.cache
def cycle_of(name, **parameters):
    return rc.find_cycle(rc.load_model(name, parameters))


def cycle_of_text(text, **options):
    return rc.find_cycle(rc.parse_model(text, **options))


def largest_error(curve, exact, margin=0.0):
    """Of all points that are over `margin` from the ends of their branches."""
    inside = [(b, (b.x >= b.x[0] + margin) & (b.x <= b.x[-1] - margin)) for b in curve.branches]
    return max(np.abs(wrap(b.theta_new - exact(b.x)))[kept].max() for b, kept in inside)


def winfree_phase(points, a=0.0, omega=-0.5):
    """NaN outside the basin."""
    x, y = np.moveaxis(np.asarray(points), -1, 0)
    r = np.where(np.hypot(x, y) > a, np.hypot(x, y), np.nan)
    twist = np.log(r * (1 - a) / (r - a)) / a if a else 1 / r - 1
    return (-np.arctan2(y, x) + omega * twist) / math.tau


def winfree_cycle(theta):
    return np.stack([np.cos(math.tau * theta), -np.sin(math.tau * theta)], axis=-1)


def distance_from(exact, branch):
    """The largest distance of a branch's points from the curve `exact`, to first order."""
    sides = [wrap(exact(branch.x + step) - exact(branch.x)) / step for step in (-1e-9, 1e-9)]
    slope = np.nanmean(sides, axis=0)  # at the edge of a gap, one side has no phase
    return np.max(np.abs(wrap(branch.theta_new - exact(branch.x))) / np.hypot(1, slope))


class Simulation:
    """Phases by the time of the highest peak, long after. It shares only the model's field."""

    def __init__(self, model, rough_period, periods):
        native = model.native()
        self._function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(native.field)
        self._arrays = (
            np.zeros(len(model.initial)),
            native.parameters,
            np.zeros(len(model.initial)),
        )
        self._addresses = [array.ctypes.data for array in self._arrays]
        self.period, self.periods = rough_period, periods
        settled = self.run(model.initial, 3 * periods * rough_period)
        _, self.origin = self._highest_peak(settled)
        almost = 0.9 * rough_period
        self.period = almost + self._highest_peak(self.run(self.origin, almost), 0.2)[0]

    def field(self, state, _=0.0, stimulus=0.0):
        self._arrays[0][:] = state
        self._function(*self._addresses)
        return self._arrays[2] + stimulus

    def run(self, state, time, stimulus=0.0):
        tight = {"rtol": 1e-13, "atol": 1e-14, "mxstep": 10**7}
        return odeint(self.field, state, [0, time], args=(stimulus,), **tight)[-1]

    def _highest_peak(self, state, periods=1.05):
        def peak(_, x):
            return self.field(x)[0]

        peak.direction = -1
        span = (0, periods * self.period)
        tight = {"method": "LSODA", "rtol": 1e-13, "atol": 1e-14}
        run = solve_ivp(lambda _, x: self.field(x), span, state, events=peak, **tight)
        highest = np.argmax(run.y_events[0][:, 0])
        return run.t_events[0][highest], run.y_events[0][highest]

    def phase(self, state):
        for _ in range(10):  # an orbit may first linger near an equilibrium
            state = self.run(state, self.periods * self.period)
            time, peak = self._highest_peak(state)
            if np.allclose(peak, self.origin, rtol=1e-7, atol=1e-8):
                return -time / self.period
        raise AssertionError("the simulation did not return to the cycle")

    def new_phase(self, theta, stimulus, duration=0.0):
        state = self.run(self.origin, theta * self.period)
        if duration:
            return self.phase(self.run(state, duration, stimulus)) - duration / self.period
        return self.phase(state + stimulus)


@functools.cache
def simulation_of(cycle):
    """The cycle's period and multiplier only tell the simulation how long to run."""
    return Simulation(cycle.model, cycle.period, 2 + math.ceil(21 * cycle.settling_periods))


def error_against_simulation(cycle, curve, count):
    """The largest distance of `count` points of a PTC from the simulated curve."""
    sweep, errors = curve.sweep, []
    for branch in curve.branches:
        slopes = np.diff(branch.theta_new) / np.maximum(np.diff(branch.x), 1e-300)
        gentler = np.minimum(np.abs(slopes[1:]), np.abs(slopes[:-1]))
        reachable = 1 + np.flatnonzero(np.maximum(np.abs(slopes[1:]), np.abs(slopes[:-1])) < 1e3)
        for i in reachable[np.linspace(0, len(reachable) - 1, count + 2).astype(int)[1:-1]]:
            x = branch.x[i]
            simulated = simulation_of(cycle).new_phase(x, sweep.stimulus(x), sweep.duration)
            errors.append(
                abs(wrap(branch.theta_new[i] - simulated)) / math.hypot(1, gentler[i - 1])
            )
    return max(errors)


def phase_sweep(
    cycle,
    direction,
    amplitude,
    duration=0.0,
    waveform=None,
):
    """One stimulus at every old phase."""
    return Sweep("theta_old", Stimulus.along(cycle.model, direction, amplitude, duration, waveform))


def amplitude_sweep(
    cycle,
    direction,
    phase,
    to,
    duration=0.0,
    relative=False,
    waveform=None,
):
    """Stimuli of every amplitude from 0 up to `to`, at one old phase."""
    largest = Stimulus.along(cycle.model, direction, to, duration, waveform)
    return Sweep("amplitude", largest, float(phase), relative=relative)


def direction_sweep(
    cycle,
    phase,
    amplitude,
    plane=None,
    duration=0.0,
    waveform=None,
):
    """Stimuli in every direction of the plane of two variables, by default the first two."""
    first, second = plane_directions(cycle.model.variables, plane)
    stimulus = Stimulus.along(cycle.model, first, amplitude, duration, waveform)
    return Sweep("angle", stimulus, float(phase), second)

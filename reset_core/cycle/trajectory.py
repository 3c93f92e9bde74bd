"""A model's motion from its initial condition, in stretches that are scaled by the one before."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from reset_core.arrays import Array
from reset_core.models import Model
from reset_core.numerics.angles import folded, periods_of
from reset_core.numerics.flow import FOREVER, Flow, Gauge
from reset_core.numerics.integrate import (
    LOG_GAIN,
    STATE,
    TIME,
    Outcome,
    integrate,
    linearise,
    new_flow,
    new_path,
    rates_of,
    states_of,
)
from reset_core.numerics.positivity import DEEPEST_VALUE, Mask, deep_floors

TOLERANCE = 1e-9
LEVEL_TOLERANCE = 1e-13  # since the integrator's errors add up in a hidden conserved quantity
FIRST_STRETCH, LONGEST_STRETCH = 250, 128_000  # in steps
SHOWN_ROWS = 4000
DRIFTS_KEPT = 5
WATCHED_PARTS = 8
REVOLUTION_OVERHEAD = 5000  # the work of linearising an orbit, however short


@dataclass
class SearchState:
    """All that a search has to remember. Arrays have one entry or column for each variable."""

    state: Array
    gauge: Array  # the rows centre, scale and floor
    natural: Array  # the size that each variable has, or could be driven to
    widest: Array  # its largest range in one stretch
    fastest: Array
    drifts: Array  # its mean rate in the last stretches, or 0 where it did not go one way
    lost: Array  # 1 once it has fallen too low to be followed
    shown: Array  # rows (t, x) from the start
    tangent: Array  # empty until the motion is watched for chaos
    watched: Array  # since then, for each part of a stretch: the tangent's log, lows and highs
    variances: Array  # in each of those stretches
    rows: int = FIRST_STRETCH  # of the next stretch
    steps: int = 0
    elapsed: float = 0.0
    work: float = 0.0
    closing_work: float = 0.0  # the part of it that Newton's method has taken
    log_growth: float = 0.0  # of the tangent
    nudges: int = 0
    longest_interval: float = 0.0  # between events
    hidden: int = 0  # conserved quantities that a cycle has shown
    notes: list[str] = field(default_factory=list)


def first_search_state(model: Model) -> SearchState:
    state = model.start
    scale = np.where(state == 0, 1.0, np.abs(state))
    rates, jacobian = linearise(model.native(), state)
    with np.errstate(all="ignore"):  # the level at which a faint source holds an absent variable
        fastest = np.abs(np.diag(jacobian)).max()
        held = np.where((state == 0) & (rates != 0), np.abs(rates) / fastest, np.inf)
    floor = np.fmin(1e-9 * scale, np.maximum(held, DEEPEST_VALUE))
    floor = deep_floors(model.native(), state[None], scale, floor)
    size = len(state)
    return SearchState(
        state,
        gauge=np.array([state, scale, floor]),
        natural=np.abs(state),
        widest=np.zeros(size),
        fastest=np.zeros(size),
        drifts=np.empty((0, size)),
        lost=np.zeros(size),
        variances=np.empty((0, size)),
        shown=np.empty((0, 1 + size)),
        tangent=np.empty(0),
        watched=np.empty((0, 1 + 2 * size)),
    )


class Trajectory:
    """Work is counted in steps, weighed by the model's size, so that it is the same everywhere.

    A unit is about a microsecond on one core of the benchmarks' machine.
    """

    def __init__(self, model: Model, progress: SearchState) -> None:
        self.model, self.native, self.now = model, model.native(), progress
        self.periods = periods_of(self.native, len(model.variables))
        size, operations = len(model.variables), model.operation_count
        self._explicit_cost = 0.4 + 0.15 * size + 0.025 * operations
        self._implicit_cost = 2 + 0.5 * size + 0.08 * operations + 0.015 * size**2 + 1e-4 * size**3
        self._linear_cost = 1 + 0.02 * operations + 0.1 * size**2 + 0.001 * size**3

    @property
    def gauge(self) -> Gauge:
        centre, scale, floor = self.now.gauge
        return Gauge(centre, scale, floor, FOREVER)

    @property
    def sizes(self) -> Array:
        return np.where(self.now.natural > 0, self.now.natural, 1.0)

    @property
    def keeps_sign(self) -> Mask:
        """The variables that are followed however small they get."""
        return self.gauge.floor < 1e-100 * self.gauge.scale

    def charge(self, flow: Flow, linearised: bool = False, revolutions: int = 1) -> None:
        """Count a flow's steps, and perhaps the variational equation along them."""
        steps, implicit = int(flow.clock.steps), int(flow.clock.implicit_steps)
        cost = (steps - implicit) * self._explicit_cost + implicit * self._implicit_cost
        cost *= int(flow.clock.width) / len(self.now.state)
        cost += 500 + linearised * (
            steps * self._linear_cost / 4 + revolutions * REVOLUTION_OVERHEAD
        )
        self.now.work += cost
        self.now.closing_work += linearised * cost

    def simulate(
        self, start: Array, rows: int, gauge: Gauge | None = None
    ) -> tuple[Outcome, Array]:
        """A path that the trajectory does not take. A `start` of 2n numbers has a tangent."""
        tolerance = LEVEL_TOLERANCE if self.now.hidden else TOLERANCE
        flow = new_flow(self.native, gauge or self.gauge, tolerance)
        flow.clock.longest_interval = self.now.longest_interval
        found = integrate(flow, start, (0.0, FOREVER), new_path(len(self.now.state), rows))
        self.now.longest_interval = float(flow.clock.longest_interval)
        self.charge(flow)
        return found

    def advance(self) -> tuple[Outcome, Array]:
        """Follow the next stretch, and take the scales from its later part."""
        now = self.now
        outcome, path = self.simulate(np.append(now.state, now.tangent), now.rows)
        states = states_of(path)
        turning = np.ptp(states, axis=0) > self.periods
        states[:] = folded(self.periods * turning, states)
        too_low = self.keeps_sign & (np.abs(states) < DEEPEST_VALUE * self.gauge.scale)
        if too_low.any():  # further down it could change its sign
            last = int(np.argmax(too_low.any(axis=1)))
            outcome, path, states = Outcome.ESCAPED, path[: last + 1], states[: last + 1]
            states[-1, too_low[last]], now.lost[too_low[last]] = 0.0, 1
        # Pivoting leaks rounding errors into a variable that should stay at exactly 0.
        reach = np.abs(states).max(axis=0) / self.gauge.scale
        leaked = (reach < 1e-14 * reach.max()) & (states[0] == 0) & (rates_of(path)[0] == 0)
        states[:, leaked & ((now.natural == 0) | (now.lost > 0))] = 0.0
        self._record(path)
        if len(now.tangent):
            self._watch(path)
        self._rescale(path[len(path) // 3 :])
        return outcome, path

    def flow(self) -> Flow:
        return new_flow(self.native, self.gauge, TOLERANCE)

    def lengthen(self) -> None:
        self.now.rows = min(2 * self.now.rows, LONGEST_STRETCH, len(new_path(len(self.now.state))))

    def start_watching(self) -> None:
        """Carry a tangent from now on, whose growth shows chaos."""
        if not len(self.now.tangent):
            self.now.tangent = np.cos(np.arange(len(self.now.state))) * self.gauge.scale

    def move_to(self, state: Array) -> None:
        """Go on from another state. What was measured on the way to this one no longer counts."""
        now = self.now
        now.state, now.drifts = state, now.drifts[:0]
        now.watched, now.variances = now.watched[:0], now.variances[:0]
        scale = np.maximum(self.gauge.scale, 1e-3 * self.sizes)
        floor = deep_floors(self.native, state[None], scale, np.minimum(scale, self.sizes))
        now.gauge = np.array([state, scale, floor])

    def start_again(self, hidden: int) -> None:
        """From the initial condition, this time keeping to its level of the `hidden` totals."""
        now = self.now
        self.move_to(self.model.start)
        now.hidden, now.rows, now.nudges, now.notes = hidden, FIRST_STRETCH, 0, []

    def _record(self, path: Array) -> None:
        now, states = self.now, states_of(path)
        shown = path[: SHOWN_ROWS - len(now.shown)]
        rows = np.column_stack([now.elapsed + shown[:, TIME], states_of(shown)])
        now.shown = np.vstack([now.shown, rows])
        now.state = path[-1, STATE : STATE + len(now.state)].copy()
        now.steps += max(len(path), FIRST_STRETCH)
        now.elapsed += float(path[-1, TIME])
        now.widest = np.maximum(now.widest, np.ptp(states, axis=0))
        now.fastest = np.fmax(now.fastest, np.abs(rates_of(path)).max(axis=0))
        now.drifts = np.vstack([now.drifts, mean_drift(path) * (self.periods == 0)])
        now.drifts = now.drifts[-DRIFTS_KEPT:]

    def _watch(self, path: Array) -> None:
        now, size = self.now, len(self.now.state)
        tangents = path[:, STATE + size : STATE + 2 * size]
        lengths = np.abs(tangents / self.sizes).max(axis=1) + 1e-300
        logs = now.log_growth + path[:, LOG_GAIN] + np.log(lengths)
        parts = np.array_split(
            np.column_stack([logs, states_of(path)]), min(WATCHED_PARTS, len(path))
        )
        rows = [
            [part[:, 0].max(), *part[:, 1:].min(axis=0), *part[:, 1:].max(axis=0)] for part in parts
        ]
        now.watched = np.vstack([now.watched, rows])
        now.variances = np.vstack([now.variances, _weighted_variances(path, self.periods)])
        now.tangent, now.log_growth = tangents[-1] / lengths[-1], float(logs[-1])

    def _rescale(self, late: Array) -> None:
        now, states = self.now, states_of(late)
        low, high = states.min(axis=0), states.max(axis=0)
        size = np.maximum(np.maximum(-low, high), now.widest)
        now.natural = np.maximum(size, self._driven_sizes(late, high - low))
        scale = np.maximum(high - low, 1e-5 * now.natural)
        scale = np.where(scale > 1e-250, scale, 1.0)
        nearest_zero = np.where(low * np.sign(high) > 0, np.minimum(abs(low), abs(high)), scale)
        floor = deep_floors(self.native, states, scale, np.clip(nearest_zero, 1e-60 * scale, scale))
        now.gauge = np.array([(low + high) / 2, scale, floor])

    def _driven_sizes(self, path: Array, extents: Array) -> Array:
        """How far the others could move each variable: the scale of one that stays at 0."""
        sample = path[:: max(1, len(path) // 40)]
        # Where a variable is tiny, a slope says nothing of a change by its whole range.
        local = np.minimum(extents, np.abs(states_of(sample)))
        with np.errstate(all="ignore"):
            jacobians = np.abs(linearise(self.native, states_of(sample))[1])
            pace = np.nan_to_num(np.abs(rates_of(sample)) / extents, posinf=0).max(axis=1)
            decay = np.diagonal(jacobians, axis1=1, axis2=2)
            pushes = np.einsum("kij,kj->ki", jacobians, local) - decay * local
            sizes = pushes / (decay + pace[:, None])
        return np.median(np.nan_to_num(sizes, posinf=0), axis=0)


def mean_drift(path: Array) -> Array:
    """Each variable's mean rate if its net change is nearly its whole range, and otherwise 0."""
    states = states_of(path)
    change = states[-1] - states[0]
    one_way = np.abs(change) > 0.9 * np.ptp(states, axis=0)
    return np.where(one_way, change, 0.0) / max(path[-1, TIME], 1e-300)


def _weighted_variances(path: Array, periods: Array) -> Array:
    """Averages under a smooth bump, which converge very fast on a torus and not otherwise."""
    places = np.clip(path[:, TIME] / max(path[-1, TIME], 1e-300), 1e-9, 1 - 1e-9)
    bump, steps = np.exp(-1 / (places * (1 - places)))[:, None], np.diff(path[:, TIME])[:, None]
    weight = np.sum(steps * (bump[1:] + bump[:-1]) / 2) + 1e-300

    def average(values: Array, rates: Array) -> Array:
        ends, slopes = bump * values, bump * rates
        pieces = steps * (ends[1:] + ends[:-1]) / 2 - steps**2 * np.diff(slopes, axis=0) / 12
        return pieces.sum(axis=0) / weight

    radii = np.where(periods > 0, periods / (2 * np.pi), 1.0)  # an angle counts by its sine
    values = np.where(periods > 0, radii * np.sin(states_of(path) / radii), states_of(path))
    rates = np.where(periods > 0, np.cos(states_of(path) / radii), 1.0) * rates_of(path)
    offsets = values - average(values, rates)
    return average(offsets**2, 2 * offsets * rates)

"""What figures show of a cycle and its resets, as plain arrays that outlive the compiled model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from reset_core.arrays import Array
from reset_core.plotting.line_breaks import broken, event_chords
from reset_core.plotting.thinning import series_rows
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import Sweep
from reset_core.stimulus.units import MODEL_UNITS, Unit

if TYPE_CHECKING:
    from reset_core.cycle.finding import Cycle
    from reset_core.errors import NoCycleError
    from reset_core.models import Model

EVENT_TIME = 1e-6  # in periods: no motion crosses the cycle as quickly
UNSEEN_DISTANCE = 0.003  # in sizes of the cycle
FAINT_RESPONSE = 0.01  # of the largest, for kicks of the same part of each range
PORTRAIT_NUMBERS = 40_000  # for the cycle, and as many for its resets


@dataclass(frozen=True)
class Resets:
    """Where the resets of a sweep end: `states[i]` belongs to the abscissa `x[i]`.

    `linear[i]` is the phase shift that the infinitesimal PRC predicts there.
    """

    sweep: Sweep
    x: Array
    states: Array
    linear: Array


@dataclass(frozen=True)
class ResetOrbit:
    """One reset's orbit. Time 0 is phase 0 of the period in which the stimulus comes.

    After its first `away` states it cannot be told from the cycle.
    """

    times: Array
    states: Array
    away: int


@dataclass(frozen=True)
class Portrait:
    """The cycle at `phases`, with a label for each variable and for time.

    `axes` are the positions of the two variables that show the cycle best, and `unit` is the
    one in which the abscissa of the `resets` was asked for. Lines of states have a row of NaN
    where they break, and `leaps` is a line through the cycle's resets by events. `first_direction`
    is one that has a PTC, if a kick in the file's first variable has none, or does next to nothing.
    """

    model: str
    variables: tuple[str, ...]
    labels: tuple[str, ...]
    time_label: str
    axes: tuple[int, int]
    period: float
    phases: Array
    states: Array
    scales: Array
    resets: Resets | None = None
    unit: Unit = MODEL_UNITS
    is_thinned: bool = False
    leaps: Array | None = None
    first_direction: str | None = None
    turning: tuple[float, ...] = ()  # the period of each angle that goes round, else 0

    def with_resets(self, resets: Resets, unit: Unit = MODEL_UNITS) -> Portrait:
        return replace(self, resets=resets, unit=unit)


@dataclass(frozen=True)
class Motion:
    """What a model does from its initial condition, if it has no cycle; `message` has the words."""

    message: str
    variables: tuple[str, ...]
    labels: tuple[str, ...]
    time_label: str
    times: Array
    states: Array
    behaviour: str = ""


def motion_portrait(model: Model, error: NoCycleError) -> Motion:
    time_label = _label("time", model.info.time_unit)
    times, states, labels = error.times, error.states, _labels(model)
    return Motion(
        error.message, model.variables, labels, time_label, times, states, error.behaviour
    )


_portraits: WeakKeyDictionary[Cycle, Portrait] = WeakKeyDictionary()


def cycle_portrait(cycle: Cycle) -> Portrait:
    """It is kept with its cycle, as each frame of a dragged slider asks for it."""
    if cycle not in _portraits:
        _portraits[cycle] = _portrayed(cycle)
    return _portraits[cycle]


def _portrayed(cycle: Cycle) -> Portrait:
    model, phases = cycle.model, cycle.phases
    variables, labels = list(model.variables), list(_labels(model))
    for i in np.flatnonzero(cycle.turning):
        labels[i] = _label(variables[i], f"mod {cycle.turning[i]:.3g}")
    across, up = _moving_axes(cycle)
    # With an event at phase 0, rounding would put phase 1 on either side of it.
    states = drawn_states(cycle, cycle.state(phases % 1 if model.has_events else phases))
    if len(variables) == 1:
        variables, labels, up = [*variables, f"{variables[0]}′"], [*labels, f"{variables[0]}′"], 1
    jumps = event_chords(
        phases, states[:, : len(cycle.scales)] / cycle.scales, cycle.sections.event_phases
    )
    leaps = np.stack([states[:-1], states[1:], states[1:] * np.nan], axis=1)[jumps]
    sizes = np.ptp(states, axis=0)[len(cycle.scales) :]
    phases, states = broken(phases, states, drawn_periods(cycle), jumps)
    first = _first_direction(cycle)
    return Portrait(
        model=model.name,
        variables=tuple(variables),
        labels=tuple(labels),
        time_label=_label("time", model.info.time_unit),
        axes=(across, up),
        period=cycle.period,
        phases=phases,
        states=states,
        scales=np.append(cycle.scales, np.where(sizes > 0, sizes, 1.0)),
        leaps=leaps.reshape(-1, len(variables)) if len(leaps) else None,
        turning=tuple(drawn_periods(cycle).tolist()),
        first_direction=None
        if first == variables[0] and 0 not in model.set_aside.values()
        else first,
    )


def _moves(cycle: Cycle) -> NDArray[np.bool_]:
    return np.ptp(cycle.state(cycle.phases), axis=0) > cycle.scales / 2


def _moving_axes(cycle: Cycle) -> tuple[int, int]:
    """The model's own, but for one whose variable is constant on the cycle."""
    named, moves = [*map(cycle.model.variables.index, cycle.model.info.axes)], _moves(cycle)
    ranked = [*(i for i in named if moves[i]), *np.flatnonzero(moves).tolist(), *named]
    across, up, *_ = *dict.fromkeys(ranked), *named
    return across, up


def _first_direction(cycle: Cycle) -> str | None:
    """The first variable in which a kick is allowed, and shifts the phase noticeably."""
    size, totals = len(cycle.scales), cycle.totals
    levels = np.maximum(np.abs(cycle.state(cycle.phases)).max(axis=0), cycle.scales)
    nearest = totals.nearest(np.eye(size)[0], levels)
    moved = np.abs(nearest) / levels
    # As for a voltage: the ions that carry its charge hardly notice.
    is_bound = totals.changed_by(np.eye(size)[0]).any() and not totals.changed_by(nearest).any()
    if is_bound and moved[1:].max(initial=0) < FAINT_RESPONSE * moved[0]:
        return totals.written(nearest)
    is_free = np.array([not totals.changed_by(axis).any() for axis in np.eye(size)])
    responses = np.abs(cycle.adjoint(cycle.phases)).max(axis=0) * cycle.scales * is_free
    telling = np.flatnonzero(responses > FAINT_RESPONSE * responses.max())
    return cycle.model.variables[telling[0]] if len(telling) else totals.first_direction()


def amplitude_unit(model: Model, stimulus: Stimulus) -> Unit:
    """The one that was asked for; or else the model's own, if its notes name it."""
    moved = [name for name, part in zip(model.variables, stimulus.direction, strict=True) if part]
    name = model.info.units.get(stimulus.parameter or (moved[0] if len(moved) == 1 else ""), "")
    if name and stimulus.duration and not stimulus.parameter:  # it is added to a rate
        name = f"{name} per {model.info.time_unit or 'unit of time'}"
    return stimulus.unit if stimulus.unit.name else Unit(name, 1.0)


def drawn_states(cycle: Cycle, states: Array) -> Array:
    """With the angles folded. A single variable is drawn against its own rate."""
    states = cycle.folded(states)
    return np.hstack([states, cycle.model.field(states)]) if len(cycle.scales) == 1 else states


def drawn_periods(cycle: Cycle) -> Array:
    """For each column of `drawn_states`."""
    return np.append(cycle.turning, [0.0] * (len(cycle.scales) == 1))


def thinned_portrait(portrait: Portrait) -> Portrait:
    """Itself, if it is small enough for the page."""
    variables, changes = portrait.states.shape[1], dict[str, Any]()
    if len(portrait.phases) > (most := PORTRAIT_NUMBERS // (variables + 2)):
        rows = series_rows(portrait.phases, portrait.states, most)
        changes |= {"phases": portrait.phases[rows], "states": portrait.states[rows]}
    resets = portrait.resets
    if resets and len(resets.x) > (most := PORTRAIT_NUMBERS // (variables + 4)):
        rows = series_rows(resets.x, np.column_stack([resets.states, resets.linear]), most)
        kept = {name: getattr(resets, name)[rows] for name in ("x", "states", "linear")}
        changes["resets"] = replace(resets, **kept)
    return replace(portrait, **changes, is_thinned=True) if changes else portrait


def orbit_portrait(cycle: Cycle, old_phase: float, times: Array, states: Array) -> ResetOrbit:
    """`times` count from the start of the stimulus."""
    from scipy.spatial import KDTree  # slow to import, and only workers come here

    knots = np.arange(len(cycle.phases))
    phases = np.interp(np.linspace(0, knots[-1], 8 * len(knots)), knots, cycle.phases)
    outline = KDTree(cycle.state(phases) / cycle.scales)
    times, states, leaps = _without_leaps(cycle, times, states)
    times, states = broken(times, drawn_states(cycle, states), drawn_periods(cycle), leaps)
    scaled = states[:, : len(cycle.scales)] / cycle.scales
    distances = outline.query(np.nan_to_num(scaled), distance_upper_bound=UNSEEN_DISTANCE)[0]
    far = np.flatnonzero(np.isinf(distances) & ~np.isnan(scaled[:, 0]))
    away = int(far[-1]) + 2 if len(far) else 1
    return ResetOrbit(cycle.period * (old_phase % 1) + times, states, away)


def _without_leaps(
    cycle: Cycle, times: Array, states: Array
) -> tuple[Array, Array, NDArray[np.bool_] | None]:
    """Less the states on the way through an event's reset, and with the chords that are resets."""
    if not cycle.model.has_events:
        return times, states, None
    lengths = np.abs(cycle.offsets(states[1:], states[:-1])).max(axis=1)
    leaps = lengths * EVENT_TIME * cycle.period > np.diff(times)
    kept = np.flatnonzero(~(np.append(False, leaps) & np.append(leaps, False)))
    return times[kept], states[kept], leaps[kept[:-1]]


def _labels(model: Model) -> tuple[str, ...]:
    labels, units = model.info.labels, model.info.units
    return tuple(_label(labels.get(name, name), units.get(name)) for name in model.variables)


def _label(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name

"""The public calls that compute a whole curve."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from typing import Any

from reset_core.phase.critical.search import MOST_TANGENCIES, CriticalSearch
from reset_core.phase.critical.surface import DEFAULT_AMPLITUDES, SurfaceSearch
from reset_core.phase.curves.runs import DEFAULT_TOLERANCE, CurveRun
from reset_core.phase.curves.verify import CrossCheck, Verification
from reset_core.phase.cycle.finding import Cycle
from reset_core.phase.entrainment.entraining import EntrainmentRun
from reset_core.phase.entrainment.tongue_runs import TongueRun
from reset_core.phase.isochrons.run import IsochronRun
from reset_core.phase.isochrons.slices import SliceRun
from reset_core.resets.directions import Direction, plane_directions
from reset_core.resets.stimulus import Stimulus
from reset_core.resets.sweep import Sweep
from reset_core.resets.waveforms import load_recording, names_file
from reset_core.results.critical import CriticalAmplitudes, Surface
from reset_core.results.curve import Curve, Method
from reset_core.results.entrainment import Entrainment
from reset_core.results.isochrons import Isochrons, PhaseSlice
from reset_core.results.tongues import COLUMNS, Tongues

Shape = str | os.PathLike[str] | None


def ptc(
    cycle: Cycle,
    direction: Direction,
    amplitude: float,
    *,
    duration: float = 0.0,
    waveform: Shape = None,
    method: Method = "shooting",
    tol: float = DEFAULT_TOLERANCE,
    at: Sequence[float] = (),
    seconds: float | None = None,
    workers: int | None = None,
) -> Curve:
    """The phase transition curve of a kick, or of a pulse if it has a `duration`.

    `direction` is the name of a variable or a parameter, or one component for each variable.
    A pulse's `waveform` is a formula of t, or the path of a .csv file. `tol` bounds each
    point's distance from the true curve, which lands exactly on the old phases in `at`.
    Slow work uses every core, or at most `workers`, and stops after `seconds` if that is given.
    Check the result's `status`: a solver that stops early returns what it has.
    """
    sweep = phase_sweep(cycle, direction, amplitude, duration, waveform)
    run = CurveRun(cycle, sweep, method=method, tol=tol, at=at, seconds=seconds, workers=workers)
    return run.finish()


def amplitude_response(
    cycle: Cycle,
    direction: Direction,
    phase: float,
    to: float,
    *,
    duration: float = 0.0,
    waveform: Shape = None,
    relative: bool = False,
    method: Method = "shooting",
    tol: float = DEFAULT_TOLERANCE,
    at: Sequence[float] = (),
    seconds: float | None = None,
    workers: int | None = None,
) -> Curve:
    """The new phase against the amplitude, from 0 up to `to`, at one old phase. See `ptc`.

    Steps are at most 0.02 in the model's units, or with `relative` in parts of `to`.
    """
    sweep = amplitude_sweep(cycle, direction, phase, to, duration, relative, waveform)
    run = CurveRun(cycle, sweep, method=method, tol=tol, at=at, seconds=seconds, workers=workers)
    return run.finish()


def direction_response(
    cycle: Cycle,
    phase: float,
    amplitude: float,
    *,
    plane: str | Sequence[str] | None = None,
    duration: float = 0.0,
    waveform: Shape = None,
    method: Method = "shooting",
    tol: float = DEFAULT_TOLERANCE,
    at: Sequence[float] = (),
    seconds: float | None = None,
    workers: int | None = None,
) -> Curve:
    """The new phase against the direction's angle in a `plane` of two variables. See `ptc`.

    The angle is in turns, from the first variable towards the second.
    """
    sweep = direction_sweep(cycle, phase, amplitude, plane, duration, waveform)
    run = CurveRun(cycle, sweep, method=method, tol=tol, at=at, seconds=seconds, workers=workers)
    return run.finish()


def cross_check(cycle: Cycle, curve: Curve) -> Verification:
    """Compute `curve` again with the other solver, and compare the two.

    Where collocation cannot serve the model, some of its points are simulated with SciPy instead.
    """
    return CrossCheck(cycle, curve).finish()


def entrain(
    cycle: Cycle,
    direction: Direction,
    amplitude: float,
    every: float,
    *,
    duration: float = 0.0,
    waveform: Shape = None,
    phase: float = 0.0,
    stimuli: int | None = None,
    edges: float | None = None,
    tol: float = DEFAULT_TOLERANCE,
    seconds: float | None = None,
) -> Entrainment:
    """What the model itself does if a stimulus starts `every` so often, the first at `phase`.

    If it locks, the orbit is continued to both ends of its stable range, to within `tol` periods;
    and with `edges`, at amplitudes up to that too. `stimuli` sets how many are followed before
    the search gives up. Check the `verdict`: `locked` is None while the train is still settling.
    """
    run = EntrainmentRun(
        cycle,
        _stimulus(cycle, direction, amplitude, duration, waveform),
        float(every),
        phase=phase,
        stimuli=stimuli,
        edges=edges,
        tol=tol,
        seconds=seconds,
    )
    return _finished(run)


def isochrons(
    cycle: Cycle,
    count: int = 20,
    *,
    phases: Sequence[float] | None = None,
    window: Sequence[float] | None = None,
    tol: float = DEFAULT_TOLERANCE,
) -> Isochrons:
    """`count` evenly spaced isochrons of a planar cycle, or those of the given `phases`.

    They are resolved for the `window` (xmin, xmax, ymin, ymax), by default around the cycle.
    """
    return IsochronRun(cycle, count, phases=phases, window=window, tol=tol).finish()


def phase_slice(
    cycle: Cycle,
    phase: float = 0.0,
    *,
    plane: str | Sequence[str] | None = None,
    window: Sequence[float] | None = None,
) -> PhaseSlice:
    """The asymptotic phase on a grid in a `plane` of two variables, through γ(`phase`)."""
    return list(SliceRun(cycle, phase, plane, window))[-1]


def critical_amplitudes(
    cycle: Cycle,
    direction: Direction,
    to: float,
    *,
    duration: float = 0.0,
    waveform: Shape = None,
    tangencies: int = MOST_TANGENCIES,
    tol: float = DEFAULT_TOLERANCE,
    seconds: float | None = None,
    workers: int | None = None,
) -> CriticalAmplitudes:
    """The amplitudes up to `to` at which extrema are born or merge, or the phaseless set is hit.

    Births and deaths of extrema can accumulate without end, so at most `tangencies` are found.
    """
    largest = _stimulus(cycle, direction, to, duration, waveform)
    return _finished(
        CriticalSearch(
            cycle, largest, tangencies=tangencies, tol=tol, seconds=seconds, workers=workers
        )
    )


def surface(
    cycle: Cycle,
    direction: Direction,
    to: float,
    *,
    duration: float = 0.0,
    waveform: Shape = None,
    count: int = DEFAULT_AMPLITUDES,
    tol: float = DEFAULT_TOLERANCE,
    seconds: float | None = None,
    workers: int | None = None,
) -> Surface:
    """The PTCs of `count` amplitudes from 0 to `to`, and of more near the critical ones."""
    largest = _stimulus(cycle, direction, to, duration, waveform)
    return _finished(
        SurfaceSearch(cycle, largest, count=count, tol=tol, seconds=seconds, workers=workers)
    )


def tongues(
    cycle: Cycle,
    direction: Direction,
    to: float,
    *,
    duration: float = 0.0,
    waveform: Shape = None,
    lowest: float = 0.0,
    shortest: float | None = None,
    longest: float | None = None,
    count: int = DEFAULT_AMPLITUDES,
    columns: int = COLUMNS,
    tol: float = DEFAULT_TOLERANCE,
    seconds: float | None = None,
    workers: int | None = None,
) -> Tongues:
    """How the circle map θ → PTC(θ) + τ/T locks, over the stimulus's period τ and its amplitude.

    `count` amplitudes run from the `lowest` to `to`, with more near the critical ones. So many
    `columns` of τ run from the `shortest` to the `longest`, by default over two periods.
    """
    largest = _stimulus(cycle, direction, to, duration, waveform)
    grid: dict[str, Any] = {"shortest": shortest, "longest": longest, "columns": columns}
    grid |= {"lowest": lowest, "count": count}
    return _finished(TongueRun(cycle, largest, **grid, tol=tol, seconds=seconds, workers=workers))


def phase_sweep(
    cycle: Cycle,
    direction: Direction,
    amplitude: float,
    duration: float = 0.0,
    waveform: Shape = None,
) -> Sweep:
    """One stimulus at every old phase."""
    return Sweep("theta_old", _stimulus(cycle, direction, amplitude, duration, waveform))


def amplitude_sweep(
    cycle: Cycle,
    direction: Direction,
    phase: float,
    to: float,
    duration: float = 0.0,
    relative: bool = False,
    waveform: Shape = None,
) -> Sweep:
    """Stimuli of every amplitude from 0 up to `to`, at one old phase."""
    largest = _stimulus(cycle, direction, to, duration, waveform)
    return Sweep("amplitude", largest, float(phase), relative=relative)


def direction_sweep(
    cycle: Cycle,
    phase: float,
    amplitude: float,
    plane: str | Sequence[str] | None = None,
    duration: float = 0.0,
    waveform: Shape = None,
) -> Sweep:
    """Stimuli in every direction of the plane of two variables, by default the first two."""
    first, second = plane_directions(cycle.model.variables, plane)
    stimulus = _stimulus(cycle, first, amplitude, duration, waveform)
    return Sweep("angle", stimulus, float(phase), second)


def _stimulus(
    cycle: Cycle, direction: Direction, amplitude: float, duration: float, waveform: Shape
) -> Stimulus:
    text = None if waveform is None else str(waveform)
    if waveform is not None and names_file(waveform):
        text, note = load_recording(waveform, cycle.model.info.time_unit)
        if note:
            warnings.warn(note, stacklevel=3)
    return Stimulus.along(cycle.model, direction, amplitude, duration, text)


def _finished(run: Any) -> Any:
    for _ in run:
        pass
    return run.result()

"""The public functions, `rc.*`. Each makes the request that the command line makes, and runs it.

Results and solvers are imported only when they are needed, since numba is slow to import.
"""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from reset_core.analyses.critical.request import MOST_TANGENCIES
from reset_core.analyses.fitting.request import UNKNOWNS
from reset_core.analyses.isochrons.request import IsochronsRequest
from reset_core.analyses.registry import ANALYSES
from reset_core.analyses.requests import DEFAULT_TOLERANCE, ModelChoice, validated
from reset_core.analyses.running import Control
from reset_core.analyses.scan.request import DEFAULT_VALUES
from reset_core.analyses.surface.request import DEFAULT_AMPLITUDES
from reset_core.analyses.tongues.request import COLUMNS
from reset_core.models import Model
from reset_core.stimulus.directions import Direction
from reset_core.stimulus.units import MODEL_UNITS
from reset_core.stimulus.waveforms import load_recording, names_file

if TYPE_CHECKING:
    from reset_core.analyses.coupling.result import Coupling
    from reset_core.analyses.critical.result import CriticalAmplitudes
    from reset_core.analyses.curves.result import Curve, Method
    from reset_core.analyses.curves.verify import Verification
    from reset_core.analyses.entrainment.result import Entrainment
    from reset_core.analyses.fitting.measurements import Measurements
    from reset_core.analyses.fitting.result import Comparison
    from reset_core.analyses.iprc.result import InfinitesimalPRC
    from reset_core.analyses.isochrons.result import Isochrons, PhaseSlice
    from reset_core.analyses.scan.result import Scan
    from reset_core.analyses.surface.result import Surface
    from reset_core.analyses.tongues.result import Tongues
    from reset_core.cycle.finding import Cycle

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
    stimulus = _stimulus(cycle, direction, amplitude, duration, waveform)
    options = {"method": method, "tol": tol, "at": at, "seconds": seconds, "workers": workers}
    return _run("ptc", cycle, **stimulus, **options)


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
    stimulus = _stimulus(cycle, direction, to, duration, waveform)
    options = {"method": method, "tol": tol, "at": at, "seconds": seconds, "workers": workers}
    return _run("amplitude", cycle, **stimulus, phase=phase, relative=relative, **options)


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
    stimulus = _stimulus(cycle, None, amplitude, duration, waveform)
    options = {"method": method, "tol": tol, "at": at, "seconds": seconds, "workers": workers}
    return _run("direction", cycle, **stimulus, phase=phase, plane=plane or None, **options)


def cross_check(cycle: Cycle, curve: Curve) -> Verification:
    """Compute `curve` again with the other solver, and compare the two.

    Where collocation cannot serve the model, some of its points are simulated with SciPy instead.
    """
    from reset_core.analyses.curves.verify import CrossCheck

    return CrossCheck(cycle, curve).finish()


def infinitesimal_prc(cycle: Cycle, direction: Direction | None = None) -> InfinitesimalPRC:
    """Z for every variable, and with a `direction` also Z·d, as a last column of that name.

    For a parameter p that is Z·∂F/∂p. For a variable in a conserved quantity, the column is Z along
    the nearest direction that keeps that quantity.
    """
    return _run("iprc", cycle, direction=direction)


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
    from reset_core.analyses.isochrons.solver import IsochronRun

    fields = {"count": count, "phases": phases, "window": window, "tol": tol}
    request = validated(IsochronsRequest, {"model": _choice(cycle.model), **fields})
    return IsochronRun(request, cycle, Control()).finish()


def phase_slice(
    cycle: Cycle,
    phase: float = 0.0,
    *,
    plane: str | Sequence[str] | None = None,
    window: Sequence[float] | None = None,
) -> PhaseSlice:
    """The asymptotic phase on a grid in a `plane` of two variables, through γ(`phase`)."""
    from reset_core.analyses.isochrons.slices import SliceRun

    fields = {"phase": phase, "plane": plane or None, "window": window}
    request = validated(IsochronsRequest, {"model": _choice(cycle.model), **fields})
    return SliceRun(request, cycle, Control()).finish()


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
    stimulus = _stimulus(cycle, direction, to, duration, waveform)
    limits = {"tol": tol, "seconds": seconds, "workers": workers}
    return _run("critical", cycle, **stimulus, tangencies=tangencies, **limits)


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
    stimulus = _stimulus(cycle, direction, to, duration, waveform)
    limits = {"tol": tol, "seconds": seconds, "workers": workers}
    return _run("surface", cycle, **stimulus, count=count, **limits)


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
    stimulus = _stimulus(cycle, direction, to, duration, waveform)
    rows = {"lowest": lowest, "count": count}
    periods = {"shortest": shortest, "longest": longest, "columns": columns}
    limits = {"tol": tol, "seconds": seconds, "workers": workers}
    return _run("tongues", cycle, **stimulus, **rows, **periods, **limits)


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
    stimulus = _stimulus(cycle, direction, amplitude, duration, waveform)
    train = {"every": every, "phase": phase, "stimuli": stimuli, "edges": edges}
    found = _run("entrain", cycle, **stimulus, **train, tol=tol, seconds=seconds)
    return replace(found, unit=MODEL_UNITS)


def coupling(
    cycle: Cycle,
    terms: str | Sequence[str],
    *,
    at: Sequence[float] = (),
    tol: float = DEFAULT_TOLERANCE,
) -> Coupling:
    """H, its odd part, and the phase differences at which two weakly coupled cells lock.

    A term such as "V=0.1*(V'-V)" is added to that variable's rate; a primed name is the other
    cell's. A variable alone stands for a gap junction in it. H is also given exactly `at` some
    differences, in turns. `tol` bounds its error as a part of the mean of |Z·G|.
    """
    return _run("coupling", cycle, terms=terms, at=at, tol=tol)


def scan(
    model: Model,
    parameter: str,
    start: float,
    to: float,
    *,
    count: int = DEFAULT_VALUES,
    variable: str | None = None,
    effort: float = 1.0,
    seconds: float | None = None,
) -> Scan:
    """What the model does at `count` even values of a parameter, and at more where that changes.

    Where a sample's outcome is "oscillates", `find_cycle` with this `effort` finds that cycle.
    Each value gets a quarter of the work of such a search. Samples give the range of `variable`,
    by default the first. Check the result's `status` if `seconds` limits the time.
    """
    values = {"parameter": parameter, "start": start, "to": to, "count": count}
    return _run("scan", model, effort, **values, variable=variable, seconds=seconds)


def compare(cycle: Cycle, curve: Curve, measurements: Measurements) -> Comparison:
    """The residuals of measured points from a PTC, whose stimulus is given anew at each phase."""
    from reset_core.analyses.fitting.solver import beside_curve

    return beside_curve(cycle, curve, measurements)


def fit(
    cycle: Cycle, curve: Curve, measurements: Measurements, unknowns: str | Sequence[str] = UNKNOWNS
) -> Comparison:
    """The same at the best "amplitude", phase "origin" or both, with the PTC for that amplitude.

    The search is around the amplitude of `curve`. Check the result's `fit.outcome`.
    """
    from reset_core.analyses.fitting.solver import beside_curve

    names = unknowns.replace(" ", "").split(",") if isinstance(unknowns, str) else unknowns
    return beside_curve(cycle, curve, measurements, names)


def _run(kind: str, subject: Cycle | Model, effort: float = 1.0, /, **fields: Any) -> Any:
    """Validate the `fields` as a request of this `kind`, and compute its result."""
    analysis, model = ANALYSES[kind], subject if isinstance(subject, Model) else subject.model
    assert analysis.request
    if fields.get("seconds") == math.inf:
        del fields["seconds"]
    request = validated(analysis.request, {"model": _choice(model, effort), **fields})
    return analysis.load("run")(request, subject, Control()).finish()


def _choice(model: Model, effort: float = 1.0) -> ModelChoice:
    """The model has been read already, so its values need no second check."""
    return ModelChoice.model_construct(
        name=model.name,
        text=model.text,
        parameters=dict(model.parameters),
        initial=dict(zip(model.variables, model.initial, strict=True)),
        effort=effort,
        hold_time=model.hold_time,
        without_noise=model.without_noise,
    )


def _stimulus(
    cycle: Cycle, direction: Direction | None, amplitude: float, duration: float, waveform: Shape
) -> dict[str, Any]:
    """A request's fields for a stimulus. A request never names a file, so one is read here."""
    text = None if waveform is None else str(waveform)
    if waveform is not None and names_file(waveform):
        text, note = load_recording(waveform, cycle.model.info.time_unit)
        if note:
            warnings.warn(note, stacklevel=3)
    return {"direction": direction, "amplitude": amplitude, "duration": duration, "waveform": text}

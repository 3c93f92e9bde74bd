"""The paper's segments at one point of a run, or all along both runs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from reset_core.analyses.curves.collocation.guesses import unperturbed
from reset_core.analyses.curves.collocation.problem import (
    AMPLITUDE,
    ANGLE,
    ETA_SQUARED,
    G_U,
    NU,
    PERIOD,
    PERIOD_U,
    THETA,
    U_ON,
    W_U,
    G,
    K,
    Reset,
    ResetProblem,
    U,
    W,
    new_phase,
)
from reset_core.analyses.curves.collocation.run import (
    LEADING,
    ContinuationRun,
    Limits,
    NoReturn,
    homotopy,
    homotopy_periods,
    limits_for,
    reach,
    reset_at,
)
from reset_core.analyses.curves.collocation.snapshots import (
    Path,
    RecordedRun,
    RecordedRuns,
    RunName,
    Snapshot,
)
from reset_core.analyses.curves.gaps import return_deadline
from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.errors import InputError
from reset_core.numerics.bvp.continuation import ContinuationError
from reset_core.numerics.bvp.problem import Solution
from reset_core.numerics.bvp.scheme import GAUSS_WEIGHTS, INTEGRATION, STRIDE, node_times
from reset_core.numerics.integrate import linearise
from reset_core.stimulus.sweep import Sweep

TOLERANCE = 1e-6
LARGEST_ETA = 0.3
FILM_STARTS = (0.0, 0.25, 0.75, 0.5, 0.125, 0.875, 0.375, 0.625)
MOST_FILM_POINTS = 5000
LARGEST_EXPONENT = 700.0  # of a float


def segments(
    cycle: Cycle, sweep: Sweep, run: RunName, x: float, *, eta_max: float | None = None
) -> Snapshot:
    """The solution at the amplitude `x` of the homotopy, or at the abscissa `x` of the curve.

    Without `eta_max`, η is small enough for θ_new to be accurate.
    """
    if run not in ("homotopy", "curve"):
        raise InputError(f"There is no run {run!r}; choose homotopy or curve.")
    low, high = sorted((0.0, sweep.amplitude if run == "homotopy" else sweep.end))
    if not low <= x <= high:
        raise InputError(f"The {run} has no point {x:g}; give one from {low:g} to {high:g}.")
    problem = ResetProblem(cycle, sweep)
    limits = _limits(problem, eta_max)
    if run == "homotopy":
        reset = _first_homotopy(problem, limits)[0]._replace(amplitude=float(x))
        leading = AMPLITUDE
    else:
        reset, leading = reset_at(problem, float(x)), LEADING[sweep.abscissa]
    limits = limits._replace(most_periods=math.ceil(return_deadline(cycle, sweep) / cycle.period))
    try:
        return _snapshot(problem, reach(ContinuationRun(problem, leading, limits), reset, 1.0))
    except ContinuationError as error:
        raise InputError(f"There are no segments at {x:g}: {error}. Try another point.") from None


def record_runs(
    cycle: Cycle, sweep: Sweep, *, count: int = 60, eta_max: float | None = None
) -> RecordedRuns:
    """Both runs in one pass, with at most `count` snapshots of each, cliffs included."""
    if count < 2:
        raise InputError(f"{count} snapshots cannot show a run; ask for at least 2.")
    problem = ResetProblem(cycle, sweep)
    limits = _limits(problem, eta_max)
    if sweep.abscissa == "amplitude":
        run = ContinuationRun(problem, AMPLITUDE, limits, sweep.unit)
        guess = unperturbed(problem, sweep.phase % 1, 0.0, limits.accuracy.mesh)
        film = _film(problem, AMPLITUDE, [_way(run, guess, sweep.end)], count)
        return RecordedRuns(film, film)
    _, solutions, failure = _first_homotopy(problem, limits)
    first = _film(problem, AMPLITUDE, [solutions], count, failure)
    leading = LEADING[sweep.abscissa]
    stops = () if failure else (1.0, 0.0)
    ways = [_way(ContinuationRun(problem, leading, limits), solutions[-1], stop) for stop in stops]
    return RecordedRuns(first, _film(problem, leading, ways, count, failure))


def _limits(problem: ResetProblem, eta_max: float | None) -> Limits:
    limits = limits_for(problem, TOLERANCE, homotopy_periods(problem))
    if eta_max is None:
        return limits
    if not 1e-5 <= eta_max <= LARGEST_ETA:
        raise InputError(f"η_max is {eta_max:g}; give a value from 1e-05 to {LARGEST_ETA:g}.")
    return limits._replace(eta_max=eta_max)


def _first_homotopy(problem: ResetProblem, limits: Limits) -> tuple[Reset, list[Solution], str]:
    """The first homotopy that gets through: its last reset and its solutions, or why none does."""
    sweep = problem.sweep
    if not sweep.closed:
        return reset_at(problem, sweep.end), [], ""
    for x in FILM_STARTS:
        run = ContinuationRun(problem, AMPLITUDE, limits, problem.units[AMPLITUDE])
        solutions: list[Solution] = []
        try:
            solutions.extend(homotopy(run, reset_at(problem, x)))
        except ContinuationError:
            continue
        return reset_at(problem, x), solutions, ""
    failure = "Every homotopy that was tried comes too near a phaseless point."
    return reset_at(problem, FILM_STARTS[-1]), solutions, failure


def _way(run: ContinuationRun, start: Solution, stop: float) -> Iterator[Solution]:
    """The run from `start` to `stop`. Only the upward one includes `start` itself."""
    solution = run.start(start, 1.0 if stop else -1.0)
    if stop:
        yield solution
    yield from run.follow(solution, stop)


def _film(
    problem: ResetProblem,
    leading: int,
    ways: Sequence[Iterable[Solution]],
    count: int,
    message: str = "",
) -> RecordedRun:
    """Record the first way, and before it the second one in reverse."""
    points: dict[int, tuple[float, float]] = {}
    kept: dict[int, Solution] = {}
    spacing = 1  # of the solutions that are kept, so that memory stays bounded
    for way, numbers in zip(ways, (itertools.count(), itertools.count(-1, -1)), strict=False):
        last: dict[int, Solution] = {}
        try:
            for number, solution in zip(numbers, way, strict=False):
                points[number] = float(solution.parameters[leading]), new_phase(solution.parameters)
                last = {number: solution}
                if number % spacing == 0:
                    kept |= last
                if len(kept) > 4 * count:
                    spacing *= 2
                    ends = (min(kept), max(kept))
                    kept = {n: s for n, s in kept.items() if n % spacing == 0 or n in ends}
                if abs(number) >= MOST_FILM_POINTS:
                    raise NoReturn(f"it needs more than {MOST_FILM_POINTS} points")
        except ContinuationError as error:
            message = f"The run ends early: {error}."
        kept |= last
    x, theta_new = np.array([points[number] for number in sorted(points)]).reshape(-1, 2).T
    order = sorted(kept)
    chosen = [order[round(i)] for i in np.linspace(0, len(order) - 1, min(count, len(order)))]
    snapshots = [_snapshot(problem, kept[number]) for number in chosen]
    return RecordedRun(x, theta_new, [number - order[0] for number in chosen], snapshots, message)


def _snapshot(problem: ResetProblem, solution: Solution) -> Snapshot:
    parameters, n = solution.parameters.tolist(), len(problem.radii)
    paths = [Path(node_times(part.mesh), part.points.copy()) for part in solution.segments]
    times, both = paths[G]
    g, v_g = both[:, :n], both[:, n:] / np.linalg.norm(both[0, n:])
    stable, exponent = None, None
    if n == 2:
        vectors, exponent = _stable_bundle(problem.cycle, times, g, v_g)
        stable = Path(times, vectors)
    return Snapshot(
        amplitude=parameters[AMPLITUDE],
        theta_old=parameters[THETA],
        angle=parameters[ANGLE],
        theta_new=new_phase(solution.parameters),
        nu=parameters[NU],
        eta=math.sqrt(max(0.0, parameters[ETA_SQUARED])),
        k=int(parameters[K]),
        period=parameters[PERIOD],
        period_u=parameters[PERIOD_U],
        g=Path(times, g),
        v_g=Path(times, v_g),
        w=paths[W],
        g_u=paths[G_U],
        w_u=paths[W_U],
        u=paths[U],
        u_on=_driven_part(problem, paths[U_ON:]),
        stable=stable,
        stable_exponent=exponent,
    )


def _driven_part(problem: ResetProblem, parts: Sequence[Path]) -> Path | None:
    if not parts:
        return None
    spans = zip(parts, problem.driven, strict=True)
    times = [(start + length * own) / problem.free_from for (own, _), (_, start, length) in spans]
    return Path(np.concatenate(times), np.vstack([states for _, states in parts]))


def _stable_bundle(cycle: Cycle, times: Array, g: Array, adjoint: Array) -> tuple[Array, float]:
    """The periodic solution of v' = T (DF(g) v - λ_s v) in the plane, and λ_s.

    By Liouville's formula, λ_s is the mean divergence, and v is the adjoint bundle turned by a
    right angle, times the exponential of T ∫ (div F - λ_s).
    """
    widths = np.diff(times[::STRIDE])[:, None]
    jacobians = linearise(cycle.model.native(), g[:-1].reshape(-1, STRIDE, 2)[:, 1:])[1]
    divergence = np.trace(jacobians, axis1=2, axis2=3)
    exponent = float((widths * divergence @ GAUSS_WEIGHTS).sum())
    rates = cycle.period * widths * (divergence - exponent)
    at_mesh = np.append(0.0, np.cumsum(rates @ GAUSS_WEIGHTS))
    inside = np.pad(rates @ INTEGRATION.T, ((0, 0), (1, 0)))
    growth = np.append(at_mesh[:-1, None] + inside, at_mesh[-1])
    lengths = np.exp(np.minimum(growth, LARGEST_EXPONENT))
    return lengths[:, None] * adjoint[:, ::-1] * (-1, 1), exponent

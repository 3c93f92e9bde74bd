"""The solvers beside their peers, at the tolerance 1e-6. Needs auto-07p and gfortran."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

import reset_core as rc
from benchmarks.peers import auto_ptc, lsoda_ptc
from benchmarks.report import duration, fastest, print_table
from reset_core.analyses.curves.gaps import return_deadline
from reset_core.analyses.curves.orbits import reset_states
from reset_core.analyses.curves.result import Curve, Method
from reset_core.cycle.finding import Cycle
from reset_core.cycle.simulation import asymptotic_phases

TOLERANCE = 1e-6
LSODA_PHASES = np.arange(256) / 256
LSODA_SETTINGS = [(periods, rtol) for periods in range(2, 10) for rtol in (1e-7, 1e-8, 1e-9)]
LSODA_WAYS = {"solve_ivp and peaks": lsoda_ptc.by_peaks, "odeint and our Z": lsoda_ptc.by_isochrons}
RESETS = {
    "fitzhugh-nagumo": ("x", 0.25, 0.0),
    "winfree": ("-x", 0.75, 0.0),
    "sinoatrial": ("V", 150 / 0.065, 0.02),
}
AUTO_CASES = {"fitzhugh-nagumo": "fhn", "winfree": "winfree"}
REPEATS = {"fitzhugh-nagumo": 30, "winfree": 100, "sinoatrial": 5}  # the fastest counts

Row = Sequence[object]


def main() -> None:
    cycles = {name: rc.find_cycle(rc.load_model(name)) for name in RESETS}
    header = ["Work", "Ours", "Error", "Beside", "Theirs", "Error", "Ratio", "Target"]
    print_table(header, _beside_peers(cycles))
    print_table(["Work", "Time", "Result"], _other_work(cycles))


def _timed_ptc(cycle: Cycle, method: Method, repeats: int) -> tuple[Curve, float]:
    direction, amplitude, length = RESETS[cycle.model.name]
    curve, seconds = fastest(
        lambda: rc.ptc(cycle, direction, amplitude, duration=length, method=method, workers=1),
        repeats,
    )
    if curve.status != "complete":
        raise SystemExit(curve.message)
    return curve, seconds


def _beside_peers(cycles: dict[str, Cycle]) -> Iterator[Row]:
    ours = {name: _timed_ptc(cycle, "shooting", REPEATS[name]) for name, cycle in cycles.items()}
    for name, target in (("fitzhugh-nagumo", 200), ("winfree", 15)):
        case = auto_ptc.CASES[AUTO_CASES[name]]
        _, auto = auto_ptc.benchmark(case, case.tuning, repeats=3)
        runs = [("shooting", *ours[name], target)]
        if name == "fitzhugh-nagumo":
            runs.append(("collocation", *_timed_ptc(cycles[name], "collocation", 3), 2))
        for method, curve, seconds, times in runs:
            points = np.column_stack([curve.branches[0].x, curve.branches[0].theta_new])
            error = auto_ptc.errors(case, auto_ptc.find_cycle(case, False), points)["max_distance"]
            peer = ("AUTO-07p, tuned", auto["auto_seconds"], auto["max_distance"])
            yield _faster(f"{name}, {method}", seconds, error, peer, times)
    curve, seconds = ours["sinoatrial"]
    for peer, goal in zip(_lsoda(cycles["sinoatrial"], curve), (15, "none"), strict=True):
        yield _faster(
            "sinoatrial with its cliff, shooting", seconds, curve.error_estimate, peer, goal
        )
    for name, (curve, seconds) in ours.items():
        plain = _simulating_each_point(cycles[name], curve)
        work = f"{name}, shooting, {len(curve.branches[0].x)} points"
        cost = f"{seconds / plain:.1f} times the cost"
        yield work, duration(seconds), "", "simulating each", duration(plain), "", cost, "at most 4"


def _faster(
    work: str, seconds: float, error: float, peer: tuple[str, float, float], target: object
) -> Row:
    name, theirs, their_error = peer
    ours = (work, duration(seconds), f"{error:.1e}")
    ratio = f"{theirs / seconds:.3g} times faster"
    return *ours, name, duration(theirs), f"{their_error:.1e}", ratio, target


def _lsoda(cycle: Cycle, curve: Curve) -> Iterator[tuple[str, float, float]]:
    """Each way is timed at the cheapest settings that meet the tolerance."""
    sweep, at = curve.sweep, LSODA_PHASES.tolist()
    best = rc.ptc(cycle, sweep.direction, sweep.amplitude, duration=sweep.duration, tol=1e-8, at=at)
    true = np.array(best.at)[:, 1]
    for name, simulate in LSODA_WAYS.items():
        for periods, rtol in LSODA_SETTINGS:
            for every in (16, 1):  # a few phases first, since most settings fail
                phases, seconds = simulate(cycle, sweep, LSODA_PHASES[::every], periods, rtol)
                error = np.abs((phases - true[::every] + 0.5) % 1 - 0.5).max()
                if error > TOLERANCE:
                    break
            else:
                break
        yield f"LSODA, 256 phases, {name} ({periods} periods, rtol {rtol:g})", seconds, error


def _simulating_each_point(cycle: Cycle, curve: Curve) -> float:
    """The same integrator and end condition, with no tangent, rejected step, extremum or audit."""
    sweep, x = curve.sweep, curve.branches[0].x
    deadline = return_deadline(cycle, sweep)
    return fastest(
        lambda: asymptotic_phases(cycle, reset_states(cycle, sweep, x), TOLERANCE, deadline),
        REPEATS[cycle.model.name],
    )[1]


def _other_work(cycles: dict[str, Cycle]) -> Iterator[Row]:
    cycle = cycles["fitzhugh-nagumo"]
    isochrons, seconds = fastest(lambda: rc.isochrons(cycle, 100), 3)
    points = sum(len(piece) for _, pieces in isochrons.isochrons for piece in pieces)
    yield "100 FitzHugh–Nagumo isochrons", duration(seconds), f"{points} points"
    surface = rc.surface(cycle, "x", 0.5, count=100, workers=1)
    work = "FitzHugh–Nagumo surface, 100 amplitudes up to 0.5, one core"
    yield work, duration(surface.seconds), f"{surface.status}, {len(surface.curves)} curves"
    critical = rc.critical_amplitudes(cycle, "x", 0.5, workers=1)
    yield "Its critical amplitudes", duration(critical.seconds), f"{len(critical.critical)} found"
    burster = rc.ptc(rc.find_cycle(rc.load_model("hindmarsh-rose")), "x", 0.3, workers=1)
    yield "Hindmarsh–Rose burster, kick of 0.3", duration(burster.seconds), _outcome(burster)
    curve, seconds = _timed_ptc(cycles["sinoatrial"], "collocation", 1)
    yield "Sinoatrial cliff by collocation", duration(seconds), _outcome(curve)


def _outcome(curve: Curve) -> str:
    points = sum(len(branch.x) for branch in curve.branches)
    return f"{curve.status}, {points} points, {len(curve.extrema)} extrema, winding {curve.winding}"

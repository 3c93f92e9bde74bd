"""Time and memory against the number of variables and of points, each in a fresh process.

It reads the peak memory as Linux reports it.
"""

from __future__ import annotations

import multiprocessing
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import reset_core as rc
from benchmarks.report import duration, fastest, print_table
from reset_core.analyses.curves.solver import warm_up


def ring(variables: int) -> str:
    """FitzHugh–Nagumo cells coupled in a ring; an odd variable filters the first cell's x."""
    cells = variables // 2
    lines = ["r'=x0-r"] * (variables % 2)
    for i in range(cells):
        coupling = f"x{(i - 1) % cells}+x{(i + 1) % cells}-2*x{i}"
        lines += [
            f"x{i}'=2.5*(y{i}+x{i}-x{i}^3/3-0.4)+{coupling}",
            f"y{i}'=-(x{i}-0.7+0.8*y{i})/2.5",
        ]
    return "\n".join(lines)


def main() -> None:
    header = ["Variables", "Points", "Cycle", "Curve", "Per point", "Peak memory"]
    cases = [(5, 0), (10, 0), (50, 0), (10, 10)]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        print_table(header, (pool.apply(_measure, case) for case in cases))


def _measure(variables: int, more_points: int) -> Sequence[object]:
    warm_up()
    cycle = rc.find_cycle(rc.parse_model(ring(variables)), zero="x0")
    curve, seconds = fastest(lambda: rc.ptc(cycle, "x0", 0.25, workers=1), 3)
    if more_points:
        at = np.linspace(0, 1, more_points * len(curve.branches[0].x)).tolist()
        curve, seconds = fastest(lambda: rc.ptc(cycle, "x0", 0.25, at=at, workers=1), 3)
    if curve.status != "complete":
        raise RuntimeError(curve.message)
    points = len(curve.branches[0].x)
    status = Path("/proc/self/status").read_text()  # getrusage would count the parent's peak
    peak = int(status.partition("VmHWM:")[2].split()[0]) / 1024
    times = map(duration, (cycle.seconds, seconds, seconds / points))
    return variables, points, *times, f"{peak:.0f} MB"

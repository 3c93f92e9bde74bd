"""Curves with as many points as the solver allows, made from formulas."""

import itertools

import numpy as np

from reset_core.analyses.curves.result import Branch, Curve, Extremum, Gap
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import Sweep

SWEEP = Sweep("theta_old", Stimulus((1.0, 0.0), 1.0))
DETAIL = "These resets land on the edge of the basin, or too near it to be followed. " * 3


def curve_of(*lines):
    """From each branch's abscissae and lifted phases, with gaps between them."""
    extrema = []
    for x, y in lines:
        rises = np.sign(np.diff(y))
        for i in np.flatnonzero(rises[:-1] * rises[1:] < 0) + 1:
            extrema.append(Extremum("max" if rises[i] < 0 else "min", float(x[i]), float(y[i])))
    ends = [(float(a[0][-1]), float(b[0][0])) for a, b in itertools.pairwise(lines)]
    return Curve(
        sweep=SWEEP,
        method="shooting",
        status="complete",
        message="",
        branches=[Branch("theta_old", x, y) for x, y in lines],
        extrema=extrema,
        gaps=[Gap(start, end, "phaseless point", DETAIL) for start, end in ends],
        at=[],
        winding=None,
        invertible=False,
        error_estimate=1e-7,
        period=1.0,
        seconds=0.1,
        request={},
    )


def rugged():
    """Waves, a spike one point wide, a cliff of three turns, and a gap of no width to speak of."""
    x = np.linspace(0, 1, 200_001)
    y = x + 0.05 * np.sin(60 * np.pi * x)
    y[123_457] += 0.015
    cliff = np.linspace(0, 3, 200)[1:]
    x = np.r_[x[:40_001], np.full(len(cliff), x[40_000]), x[40_001:]]
    y = np.r_[y[:40_001], y[40_000] + cliff, y[40_001:] + 3]
    return curve_of((x[:150_000], y[:150_000]), (x[150_001:], y[150_001:]))


def wavy():
    """20,000 extrema."""
    x = np.linspace(0, 1, 600_000)
    return curve_of((x, 0.5 + 0.15 * (1.1 + np.sin(9 * x)) / 2 * np.sin(20_000 * np.pi * x)))


def wound():
    """11,000 turns."""
    x = np.linspace(0, 1, 600_000)
    return curve_of((x, 11_000 * x * (1 + x / 20) / 1.05))


def broken():
    """1000 branches, which all wind and turn."""
    part = np.linspace(0, 0.9, 600)
    return curve_of(*(((n + part) / 1000, 1.7 * np.sin(7 * part + n)) for n in range(1000)))

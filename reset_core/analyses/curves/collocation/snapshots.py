"""The paper's segments as plain arrays. This module needs no compiled code."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from reset_core.arrays import Array

RunName = Literal["homotopy", "curve"]

PAPER_ETA_MAX = 0.2  # so large that k stays 1 and η can be seen, as in the paper's first figures


class Path(NamedTuple):
    """One segment: a row of `states` for each of the `times`, which run from 0 to 1."""

    times: Array
    states: Array


@dataclass(frozen=True)
class Snapshot:
    """One solution of the boundary value problem.

    `v_g` is the adjoint bundle, normal to the isochrons. In the plane, `stable` is the stable
    Floquet bundle, tangent to them, and `stable_exponent` its exponent. Both have length 1 at
    time 0. For a pulse, `u_on` is the driven part and `u` the paper's u_OFF. `eta` is measured
    in halves of each variable's range on the cycle. `theta_new` is 1 - `nu`, up to whole turns.
    """

    amplitude: float
    theta_old: float
    angle: float
    theta_new: float
    nu: float
    eta: float
    k: int
    period: float
    period_u: float
    g: Path
    v_g: Path
    w: Path
    g_u: Path
    w_u: Path
    u: Path
    u_on: Path | None
    stable: Path | None
    stable_exponent: float | None


@dataclass(frozen=True)
class RecordedRun:
    """One continuation run: all of its points, and snapshots of those with the `indices`.

    `x` is the amplitude in the homotopy, and otherwise the sweep's abscissa. `message` is empty
    unless the run ended early, as it does beside a gap.
    """

    x: Array
    theta_new: Array
    indices: list[int]
    snapshots: list[Snapshot]
    message: str


class RecordedRuns(NamedTuple):
    """Both of the paper's runs. An amplitude sweep is its own homotopy, so they are then one."""

    homotopy: RecordedRun
    curve: RecordedRun

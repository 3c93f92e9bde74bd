"""The multi-segment boundary value problem of Langfield, Krauskopf and Osinga (§3 and §6).

    g, v_g   the cycle, rotated to start at the new phase, and its adjoint Floquet bundle
    w        runs from g(0) to γ_0, and so measures that phase: θ_new = 1 - ν
    g_u      the cycle, rotated to start at the old phase
    w_u      runs from g_u(0) to γ_0, and so measures that phase: θ_old = θ
    u        the reset orbit, which after k periods ends on the linear isochron of g(0)
    u_ON     for a pulse, the driven first part of the orbit, a segment for each span;
             u is then the paper's u_OFF

g and v_g are one segment of 2n variables, because v_g's equation needs g at every point.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array, ComplexArray
from reset_core.cycle.finding import Cycle
from reset_core.numerics.bvp.condensation import Kind
from reset_core.numerics.bvp.problem import Equation
from reset_core.numerics.integrate import linearise
from reset_core.stimulus.sweep import Sweep

G, W, G_U, W_U, U, U_ON = range(6)
# TURNS counts the whole periods taken out of w, which would otherwise grow or shrink without end.
PERIOD, EXPONENT, NU, ETA_SQUARED, PERIOD_U, THETA, AMPLITUDE, ANGLE, K, TURNS = range(10)
ALWAYS_FREE = (NU, PERIOD, EXPONENT, ETA_SQUARED, PERIOD_U)

ORBIT_WEIGHT = 3e-3  # without u in the arclength, a run would stop at the first hairpin
LONGEST_INTERVAL = 0.25  # in periods: near an equilibrium, errors look smaller than they are
GRAZING = 0.1  # the sine of an angle


class Reset(NamedTuple):
    """The parameters that choose one reset."""

    theta: float
    amplitude: float
    angle: float


class ResetProblem:
    """The problem for one sweep's stimulus. η is measured in `radii`, half of each range."""

    def __init__(self, cycle: Cycle, sweep: Sweep) -> None:
        self.cycle, self.sweep, self.radii = cycle, sweep, cycle.scales / 2
        self.gamma_0, self.v_0 = cycle.state(0.0), _section_normal(cycle)
        # The index, start and length of each segment in which the stimulus drives the orbit.
        self.driven = [(i, a, b - a) for i, (a, b, *_) in enumerate(sweep.base.spans, U_ON)]
        self.free_from = sweep.base.end  # the time at which u starts
        self.gauge = np.array([cycle.gauge.centre, cycle.scales])
        self.units = np.ones(10)
        self.units[[PERIOD, PERIOD_U]] = cycle.period
        self.units[EXPONENT] = 1e3 / cycle.period  # v_g's error counts only times η
        self.units[AMPLITUDE] = abs(sweep.amplitude) or 1.0

        longest = LONGEST_INTERVAL * cycle.period
        orbit = Equation(cycle.model.native(), Kind.ORBIT, self.gauge, longest_time=longest)
        reset = orbit._replace(weight=ORBIT_WEIGHT)
        self.equations = [orbit._replace(kind=Kind.ADJOINT), orbit, orbit, orbit, reset]
        forced = reset._replace(field=cycle.model.driven(sweep.base.parameter), kind=Kind.FORCED)
        self.equations += [forced._replace(span=span) for span in sweep.base.spans]

    def inputs(self, parameters: ComplexArray) -> list[ComplexArray]:
        """The differential equations, each on [0, 1]."""
        period, exponent, nu, _, period_u, theta, amplitude, angle, k, _ = parameters
        pulse = self.free_from
        inputs = [
            period,                  # g'   = T F(g)
            exponent,                # v_g' = -T (DF(g)ᵀ v_g + λ v_g)
            nu * period,             # w'   = ν T F(w)
            period_u,                # g_u' = T̂ F(g_u)
            (1 - theta) * period_u,  # w_u' = (1 - θ) T̂ F(w_u)
            k * period - pulse,      # u'   = (k T - Δt) F(u)
        ]  # fmt: skip
        for _, _, length in self.driven:  # u_ON' = Δt (F(u_ON) + A w d), or with p + A w in F
            inputs += [np.full_like(period, length), self.sweep.push(amplitude, angle)]
            inputs += [amplitude * self.sweep.base.parameter_sign]
        return inputs

    def conditions(
        self, starts: list[ComplexArray], ends: list[ComplexArray], parameters: ComplexArray
    ) -> list[ComplexArray]:
        """The boundary conditions."""
        n = len(self.radii)
        g, v_g = starts[G][:, :n], starts[G][:, n:]
        offset = ends[U] - g
        v_scaled, offset_scaled = v_g * self.cycle.scales, offset / self.radii
        conditions = [
            ends[G] - starts[G],                       # g(1) = g(0) and v_g(1) = v_g(0)
            np.sqrt(_dot(v_scaled, v_scaled)) - 1,     # |v_g(0)| = 1
            starts[W] - g,                             # w(0) = g(0)
            _dot(ends[W] - self.gamma_0, self.v_0),    # [w(1) - γ_0] · v_0 = 0
            ends[G_U] - starts[G_U],                   # g_u(1) = g_u(0)
            starts[W_U] - starts[G_U],                 # w_u(0) = g_u(0)
            _dot(ends[W_U] - self.gamma_0, self.v_0),  # [w_u(1) - γ_0] · v_0 = 0
            _dot(offset, v_g),                         # [u(1) - g(0)] · v_g(0) = 0
            _dot(offset_scaled, offset_scaled) - parameters[ETA_SQUARED],  # |u(1) - g(0)|² = η²
        ]  # fmt: skip
        orbit = [*(index for index, _, _ in self.driven), U]
        jump = self.sweep.base.jump(self.sweep.push(parameters[AMPLITUDE], parameters[ANGLE]))
        return [
            *conditions,
            starts[orbit[0]] - starts[G_U] - jump,  # u(0) = g_u(0) + A d, or u_ON(0) = g_u(0)
            *(starts[b] - ends[a] for a, b in itertools.pairwise(orbit)),  # u_OFF(0) = u_ON(1)
        ]


def new_phase(parameters: Array) -> float:
    """θ_new, lifted."""
    return float(1 - parameters[NU] + parameters[TURNS])


def _section_normal(cycle: Cycle) -> Array:
    """v_0: the normal of γ_0's isochron, or of the flow if that isochron grazes the cycle.

    A grazing plane cuts the cycle again just beside γ_0, and w could end there instead.
    """
    normal = cycle.adjoint(0.0) * cycle.scales
    flow = linearise(cycle.model.native(), cycle.state(0.0))[0] / cycle.scales
    grazes = normal @ flow < GRAZING * np.linalg.norm(normal) * np.linalg.norm(flow)
    return (flow if grazes else normal) / cycle.scales


def _dot(one: ComplexArray, other: ComplexArray | Array) -> ComplexArray:
    return np.add.reduce(one * other, axis=1, keepdims=True)

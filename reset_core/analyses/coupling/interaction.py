"""The interaction function H(φ) = ∫ Z(θ)·G(γ(θ), γ(θ + φ)) dθ, by adaptive quadrature.

Panels start from both cells' own meshes, which crowd at spikes, and end at both cells' events,
where γ and Z jump. Each has a Clenshaw–Curtis rule with a coarser one inside it. Their nodes
include the ends, so a switch in G cannot hide between a panel's last node and the next panel.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from reset_core.arrays import Array
from reset_core.cycle.finding import Cycle
from reset_core.errors import InputError
from reset_core.models.symbolic.poles import find_pole, singular_arguments
from reset_core.models.symbolic.terms import Terms
from reset_core.numerics.piecewise import FRACTIONS

EVEN_PANELS, MESH_PANELS, LONGEST_STRIDE = 64, 100, 8
INSIDE = 1e-12  # in turns: a panel's ends are read on its own side of an event
NARROWEST = 1e-10  # a narrower panel is not split
PARTS, MOST_ROUNDS, MOST_PANELS = 4, 20, 50_000
TRIAL_DIFFERENCES = (0.03, 0.29, 0.5, 0.83)
ZERO_DIVISOR = 1e-7  # of its largest size: the cycle's own error may keep it this far from 0
BEYOND = 1 / EVEN_PANELS  # poles are sought past both ends of a turn, to see both sides of them
NOT_PERIODIC = 1e-9  # of a term's size


def _weights(nodes: Array) -> Array:
    degrees = np.arange(len(nodes))
    means = np.array([0.0 if k % 2 else 1 / (1 - k**2) for k in degrees])
    return np.linalg.solve(chebyshev.chebvander(2 * nodes - 1, degrees[-1]).T, means)


WEIGHTS = _weights(FRACTIONS)
ERROR_WEIGHTS = WEIGHTS.copy()
ERROR_WEIGHTS[::2] -= _weights(FRACTIONS[::2])


def _with_first_at(phase: float, phases: Array) -> tuple[Array, Array]:
    return np.full_like(phases, phase), phases


class Interaction:
    """H to within `tol` of its `size`, the mean of |Z·G|. `error` is the worst estimate so far."""

    def __init__(self, cycle: Cycle, terms: Terms, tol: float) -> None:
        self.cycle, self.terms, self.error = cycle, terms, 0.0
        self._columns = [cycle.model.variables.index(name) for name in terms.nodes]
        mesh = cycle.gradient.mesh - cycle.gradient.origin
        stride = np.clip(len(mesh) // MESH_PANELS, 1, LONGEST_STRIDE)
        self._corners = np.r_[mesh[::stride], cycle.sections.event_phases, 0.0]
        self._divisors = [
            (node, argument)
            for node in terms.nodes.values()
            for argument in singular_arguments(terms.values, [node])
        ]
        for phase in TRIAL_DIFFERENCES:  # a pole may lie at one difference, for every phase
            self._check_poles(self._edges(0.0), functools.partial(_with_first_at, phase))
        self._check_totals()
        self.size: float = max(map(self._mean_size, TRIAL_DIFFERENCES))
        self._tol = tol

    def __call__(self, difference: float) -> float:
        edges = self._edges(difference)
        self._check_poles(edges, lambda phases: (phases, phases + difference))
        starts, widths, total, error = edges[:-1], np.diff(edges), 0.0, 0.0
        for rounds_left in range(MOST_ROUNDS, -1, -1):
            values = self._integrand(starts, widths, difference)
            self.size = max(self.size, float(np.abs(values) @ WEIGHTS @ widths))
            errors = np.abs(values @ ERROR_WEIGHTS) * widths
            share = self._tol * self.size * (widths + 1 / len(edges)) / 2
            is_done = (errors <= share) | (widths < NARROWEST)
            is_done |= not rounds_left or len(starts) > MOST_PANELS
            total += float(values[is_done] @ WEIGHTS @ widths[is_done])
            error += errors[is_done].sum()
            if is_done.all():
                break
            starts, widths = starts[~is_done], widths[~is_done] / PARTS
            starts = (starts[:, None] + widths[:, None] * np.arange(PARTS)).ravel()
            widths = widths.repeat(PARTS)
        self.error = max(self.error, float(error))
        return total

    def angle_notes(self) -> list[str]:
        """A term that is not periodic in an angle depends on where that is folded."""
        own, other = self._cells(self.cycle.phases, TRIAL_DIFFERENCES[1])
        usual, notes = self._pulls(own, other), []
        for i in np.flatnonzero(self.cycle.turning):
            turn = self.cycle.turning * (np.arange(own.shape[1]) == i)
            moved = [self._pulls(own + turn, other), self._pulls(own, other + turn)]
            if not np.abs(moved - usual).max() <= NOT_PERIODIC * np.abs(usual).max():
                notes.append(
                    f"The coupling is not periodic in the angle {self.cycle.model.variables[i]}, "
                    f"which it reads between ±{turn[i] / 2:.6g}."
                )
        return notes

    def _edges(self, difference: float) -> Array:
        corners = np.r_[self._corners, self._corners - difference] % 1
        return np.union1d(corners, np.linspace(0, 1, EVEN_PANELS + 1))

    def _mean_size(self, difference: float) -> float:
        edges = self._edges(difference)
        values = self._integrand(edges[:-1], np.diff(edges), difference)
        return float(np.abs(values) @ WEIGHTS @ np.diff(edges))

    def _integrand(self, starts: Array, widths: Array, difference: float) -> Array:
        margins = np.minimum(INSIDE, widths / 2)
        phases = (starts + margins)[:, None] + (widths - 2 * margins)[:, None] * FRACTIONS
        pulls = self._pulls(*self._cells(phases, difference))
        if not np.isfinite(pulls).all():
            phase = phases[~np.isfinite(pulls).all(axis=-1)][0]
            raise InputError(
                f"The coupling is undefined or infinite with the cells at the phases {phase:.4f} "
                f"and {(phase + difference) % 1:.4f}; check its divisions, roots and logarithms."
            )
        if np.any(pulls[..., self.cycle.rooted[self._columns]]):
            raise InputError(
                "The coupling moves a variable that stays at 0 under a root, where the slope is "
                "infinite, so weak coupling has no linear theory; couple another variable."
            )
        return np.sum(self.cycle.adjoint(phases)[..., self._columns] * pulls, axis=-1)

    def _cells(self, phases: Array, difference: float) -> tuple[Array, Array]:
        return self.cycle.state(phases), self.cycle.state(phases + difference)

    def _pulls(self, own: Array, other: Array) -> Array:
        """G, with a last axis for the variables that it acts on."""
        pulls = self.terms(self._named(own), self._named(other)).values()
        return np.stack([np.broadcast_to(pull, own.shape[:-1]) for pull in pulls], axis=-1)

    def _named(self, states: Array) -> dict[str, Array]:
        return dict(zip(self.cycle.model.variables, np.moveaxis(states, -1, 0), strict=True))

    def _check_poles(self, edges: Array, line: Callable[[Array], tuple[Array, Array]]) -> None:
        """Along a `line`, which gives the two cells' phases."""

        def along(node: int, places: Array) -> Array:
            own, other = (self._named(self.cycle.state(phases)) for phases in line(places))
            return np.broadcast_to(self.terms.arrays([node], own, other)[0], places.shape)

        grid = np.r_[-BEYOND, edges, 1 + BEYOND]
        for node, argument in self._divisors:
            if (place := find_pole(along, node, argument, grid, ZERO_DIVISOR)) is not None:
                first, second = np.round(line(np.array(place)), 4) % 1
                raise InputError(
                    f"The coupling is infinite with the cells at the phases {first:.4f} and "
                    f"{second:.4f}, where it has a pole, so it has no mean over a cycle. Change "
                    "it so that nothing in it divides by 0 on the cycle."
                )

    def _check_totals(self) -> None:
        """Z means nothing across the level of a conserved quantity."""
        totals = self.cycle.totals
        for difference in TRIAL_DIFFERENCES if totals.number else ():
            pushes = np.zeros((len(self.cycle.phases), len(self.cycle.scales)))
            pushes[:, self._columns] = self._pulls(*self._cells(self.cycle.phases, difference))
            for push in pushes:
                if (changed := totals.changed_by(push)).any():
                    name = totals.names()[min(int(changed.argmax()), len(totals.levels))]
                    raise InputError(
                        f"The model conserves {name}, and this coupling changes it, so the cells "
                        "would leave their cycle; give terms that cancel in that quantity."
                    )

"""Pseudo-arclength continuation, with meshes that adapt and slide, and stops at given values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.numerics.bvp.meshes import split
from reset_core.numerics.bvp.newton import Corrected, Newton
from reset_core.numerics.bvp.problem import Normal, Problem, Solution
from reset_core.numerics.bvp.scheme import STRIDE
from reset_core.numerics.bvp.segment import Segment

LARGEST_MOVE = 0.12  # of any point of a segment in one step, in scales
LARGEST_CORRECTION = 0.05  # further from the prediction, it may be another family
LARGEST_BEND = 0.25  # of the longest step: how far a chord may end from either tangent
SHORTEST_REACH = 1e-7
COARSEST_MESH = 1.6  # times the planned spacing
MOST_ADAPTATIONS = 12
MOST_NUMBERS = 30_000_000  # in the factors of one Newton matrix


class ContinuationError(Exception):
    """The family cannot be followed further."""


class Accuracy(NamedTuple):
    """Errors in scales: between mesh points, left by Newton's method, and in reaching a stop."""

    mesh: float
    newton: float
    stop: float


class Heading(NamedTuple):
    """A solution ready to be left. Its tangent is scaled so that the longest step has length 1."""

    origin: Solution
    slides: list[Array]  # how the meshes move
    moves: list[Array]  # and the points with them
    normal: Normal


class Step(NamedTuple):
    """An accepted step. If `pinned`, its length was measured in the leading parameter alone."""

    heading: Heading
    length: float
    pinned: bool
    end: Solution


@dataclass
class Continuation:
    """Follows a family in the parameter `free[0]`, and draws it against `free[1]`.

    Steps are at most `longest` in that plane, whose axes are divided by `plane`. Their direction
    is that of the solution's tangent.
    """

    problem: Problem
    free: Sequence[int]
    plane: tuple[float, float]
    longest: float
    accuracy: Accuracy
    reach: float = 0.5  # the length to try next

    def __post_init__(self) -> None:
        self.newton = Newton(self.problem, self.free)
        self.leading = self.free[0]
        self.axes = np.zeros((2, len(self.problem.units)))
        self.axes[[0, 1], self.free[:2]] = 1 / np.array(self.plane)

    def start(self, guess: Solution, sense: float) -> Solution:
        """Solve at the guess's leading parameter, with a tangent along which it has this sign."""
        normal = self.newton.pin(guess, self.leading, sense)
        found = self.newton.solve(guess, normal, self.accuracy.newton)
        found = found or self.newton.solve(guess, normal, self.accuracy.newton, sliding=False)
        solution = self._required(self._resolved(found, pinned=True))
        solution.parameters[self.leading] = guess.parameters[self.leading]  # to the last digit
        return solution

    def settle(self, guess: Solution) -> Solution:
        """Solve again after the segments, or the accuracy, were changed."""
        return self._required(self._resolved(self.correct(guess), pinned=False))

    def correct(self, guess: Solution, pinned: bool = False) -> Corrected | None:
        """The nearest solution with the guess's numbers of intervals."""
        return self._solve(self._heading(guess), 0.0, pinned)

    def step(self, origin: Solution, stop: float) -> Step:
        """One step, which ends exactly where the leading parameter is `stop` if it gets there."""
        heading = self._heading(origin)
        remaining, rate = stop - origin.parameters[self.leading], heading.origin.rates[self.leading]
        to_stop = remaining / rate if remaining * rate > 0 else math.inf
        while self.reach > SHORTEST_REACH:
            pinned = to_stop <= self.reach
            length = to_stop if pinned else min(self.reach, max(to_stop / 2, to_stop - self.reach))
            found = self._solve(heading, length, pinned)
            strain = self._strain(heading.origin, length, found) if found else 2.0
            end = self._resolved(found, pinned) if strain <= 1 else None
            if end is not None:
                short = (stop - end.parameters[self.leading]) * math.copysign(1.0, remaining)
                if short >= -self.accuracy.stop:
                    if pinned or short <= 0:
                        end.parameters[self.leading] = stop
                    grown = length * min(2.0, 0.95 / (strain + 1e-9))
                    self.reach = min(1.0, grown if length == self.reach else self.reach)
                    return Step(heading, length, pinned, end)
            self.reach = length * (max(0.25, 0.85 / strain) if strain > 1 else 0.5)
            if abs(remaining) <= self.accuracy.stop:  # too steep to land on, and as good as there
                self.reach, end = 0.5, heading.origin._replace(parameters=origin.parameters.copy())
                end.parameters[self.leading] = stop
                return Step(heading, 0.0, True, end)
        self.reach = 0.5
        raise ContinuationError("Newton's method fails however short the step")

    def within(self, step: Step, part: float) -> Solution | None:
        """The solution at a `part` of a step, with a tangent on the scale of the step's own."""
        found = self._solve(step.heading, part * step.length, step.pinned)
        found = found and self.newton.solve(
            found.solution, self._normal(step.heading, step.pinned), self.accuracy.newton
        )  # a tangent is one iteration behind its solution
        return found.solution if found else None

    def _heading(self, origin: Solution) -> Heading:
        in_plane = self.axes @ origin.rates
        speed = math.hypot(*in_plane) / (0.98 * self.longest)
        slides, moves, forms, along = [], [], [], float(in_plane @ in_plane)
        for equation, segment in zip(self.problem.equations, origin.segments, strict=True):
            move, slide = segment.tangent.copy(), np.empty((2, len(segment.mesh)))
            size = split(equation.gauge, segment.mesh, segment.points, move, slide)
            speed = max(speed, size / LARGEST_MOVE)
            form = np.zeros((len(segment.mesh), move.shape[1]))
            if equation.weight:
                centre, scale = equation.gauge
                units = np.maximum(scale, np.abs(segment.points[::STRIDE, : len(scale)] - centre))
                form[:, : len(scale)] = equation.weight * move[::STRIDE, : len(scale)] / units**2
                along += np.vdot(form, segment.tangent[::STRIDE])
            slides.append(slide[0])
            moves.append(move)
            forms.append(form)
        normal = Normal(forms, in_plane @ self.axes, along / speed)
        slides, moves = [s / speed for s in slides], [m / speed for m in moves]
        return Heading(origin._replace(rates=origin.rates / speed), slides, moves, normal)

    def _normal(self, heading: Heading, pinned: bool) -> Normal:
        if pinned:
            return self.newton.pin(heading.origin, self.leading, heading.origin.rates[self.leading])
        return heading.normal

    def _solve(self, heading: Heading, length: float, pinned: bool) -> Corrected | None:
        origin, segments = heading.origin, []
        for segment, slide, move in zip(origin.segments, *heading[1:3], strict=True):
            values = segment.values.copy()
            values[0] += length * move
            segments.append(Segment(segment.mesh + length * slide, values))
        guess = Solution(tuple(segments), origin.parameters + length * origin.rates, origin.rates)
        return self.newton.solve(guess, self._normal(heading, pinned), self.accuracy.newton)

    def _strain(self, origin: Solution, length: float, found: Corrected) -> float:
        """About how many times too long a step was."""
        end = found.solution
        chord = self.axes @ (end.parameters - origin.parameters)
        first, last = length * self.axes @ origin.rates, length * self.axes @ end.rates
        bend = max(math.dist(chord, first), math.dist(chord, last)) / (LARGEST_BEND * self.longest)
        if _hides_turns(first[1], last[1], chord[1], 3 * self.accuracy.newton):
            return 2.0
        curving = math.sqrt(max(bend, found.first_change / LARGEST_CORRECTION))
        return max(math.hypot(*chord) / self.longest, curving)

    def _resolved(self, found: Corrected | None, pinned: bool) -> Solution | None:
        """Adapt the meshes, and solve again for as long as they were too coarse."""
        for _ in range(MOST_ADAPTATIONS):
            if found is None:
                break
            adapted, excess = self._adapted(found.solution)
            if excess <= COARSEST_MESH:
                return adapted
            found = self.correct(adapted, pinned)
        return None

    def _adapted(self, solution: Solution) -> tuple[Solution, float]:
        inputs = np.concatenate(
            self.problem.inputs(solution.parameters.astype(complex)[:, None, None]), axis=1
        )
        segments, worst, numbers = [], 0.0, 0
        for block, segment in zip(self.newton.blocks, solution.segments, strict=True):
            equation, duration = block.equation, float(abs(inputs[0, block.inputs.start]))
            longest = equation.longest_time / duration if duration else 1.0
            segment, excess = segment.adapted(equation.gauge, self.accuracy.mesh, longest)
            segments.append(segment)
            worst = max(worst, excess)
            numbers += len(segment.points) * block.size * block.sides
        if numbers > MOST_NUMBERS:
            raise ContinuationError("the meshes need more intervals than fit in memory")
        return solution._replace(segments=tuple(segments)), worst

    def _required(self, solution: Solution | None) -> Solution:
        if solution is None:
            raise ContinuationError("Newton's method does not converge on an adapted mesh")
        return solution


def _hides_turns(first: float, last: float, change: float, noise: float) -> bool:
    """Whether the cubic with these end slopes, of one sign, turns back between its ends."""
    if first * last <= 0 or max(abs(first), abs(last), abs(change)) < 10 * noise:
        return False
    sign = math.copysign(1.0, first)
    first, last, change = sign * first, sign * last, sign * change + noise
    return 3 * change < first + last - math.sqrt(first * last)

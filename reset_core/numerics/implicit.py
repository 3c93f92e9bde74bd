"""One step of the Radau IIA method of order 9, for stiff stretches.

The stage increments z solve z = h A F(x + z). Simplified Newton iterations, in the eigenbasis
of A, need one n×n factorisation for each eigenvalue up to conjugacy (Hairer and Wanner,
"Solving Ordinary Differential Equations II", section IV.8). A tangent is iterated along with
the state, on the same factors, and its error is controlled too: long implicit steps would
otherwise damp unstable directions.
"""

from __future__ import annotations

import math

import numpy as np

from reset_core.arrays import Array, ComplexArray
from reset_core.numerics.compiling import call_native, inlined, subroutine
from reset_core.numerics.flow import IMPLICIT_STAGES, IMPLICIT_SYSTEMS, Flow, drive, evaluate
from reset_core.numerics.sparse import decompose, substitute
from reset_core.numerics.tableaus import collocation_matrix, radau_nodes

MAX_ITERATIONS = 10
LONGEST_EXTRAPOLATION = 6.0  # in lengths of the last step
NEWTON_SHARE = 0.3  # of the tolerance


def _eigenbasis(matrix: Array) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """The eigenvalues of the inverse (the real one first), and the maps to and from its basis."""
    values, vectors = np.linalg.eig(np.linalg.inv(matrix))
    kept = np.argsort(values.imag)[-IMPLICIT_SYSTEMS:]
    into = values[kept, None] * np.linalg.inv(vectors)[kept]
    back = vectors[:, kept] * np.where(values[kept].imag > 0, 2, 1)
    return values[kept], np.ascontiguousarray(into), np.ascontiguousarray(back)


NODES = radau_nodes(IMPLICIT_STAGES)
MATRIX = collocation_matrix(NODES)
EIGENVALUES, INTO_BASIS, FROM_BASIS = _eigenbasis(MATRIX)
# Row k gives the coefficient of s^(k + 1) in the polynomial through 0 and the increments.
MONOMIALS = np.linalg.inv(NODES[:, None] ** np.arange(1, IMPLICIT_STAGES + 1))


@subroutine
def implicit_step(flow: Flow, step: float) -> float:
    """Put the new state in `flow.trial` and return its error over the tolerance."""
    _predict(flow, step)
    _factorise(flow, step)
    if not _iterate(flow, step):
        return math.inf
    _move_trial(flow, IMPLICIT_STAGES - 1)
    evaluate(flow, flow.trial, flow.rates[-1], step)
    return _error(flow, step)


@inlined
def _move_trial(flow: Flow, stage: int) -> None:
    for i in range(flow.clock.width):
        flow.trial[i] = flow.state[i] + flow.implicit.increments[stage, i]


@inlined
def _predict(flow: Flow, step: float) -> None:
    """Extrapolate the last step's collocation polynomial."""
    work, last_step = flow.implicit, flow.clock.last_implicit_step
    for stage in range(IMPLICIT_STAGES):
        for i in range(flow.clock.width):
            work.increments[stage, i] = 0.0
        if step > LONGEST_EXTRAPOLATION * last_step:
            continue
        place = 1 + NODES[stage] * step / last_step
        for j in range(IMPLICIT_STAGES):
            weight = 0.0
            for power in range(IMPLICIT_STAGES - 1, -1, -1):
                weight = (weight + MONOMIALS[power, j]) * place
            weight -= j == IMPLICIT_STAGES - 1
            for i in range(flow.clock.width):
                work.increments[stage, i] += weight * work.last_increments[j, i]


@inlined
def _factorise(flow: Flow, step: float) -> None:
    """Factorise λ − h DF in scaled variables, with DF taken in the middle of the step."""
    work, size = flow.implicit, len(flow.gauge.scale)
    _move_trial(flow, IMPLICIT_STAGES // 2)
    if flow.clock.driven:
        drive(flow, step * NODES[IMPLICIT_STAGES // 2], False)
    call_native(flow.model.jacobian, flow.trial, flow.model.parameters, work.jacobian)
    for i in range(size, size + size**2):  # Newton's method does without the slope of √x at 0
        work.jacobian[i] = work.jacobian[i] if math.isfinite(work.jacobian[i]) else 0.0
    loops = 0.0
    for row in range(size):
        i = flow.model.order[row]
        row_scale = -step * flow.clock.sense / flow.units[i]
        for column in range(size):
            j = flow.model.order[column]
            entry = work.jacobian[size + i * size + j]
            loops += abs(entry * work.jacobian[size + j * size + i])
            for system in range(IMPLICIT_SYSTEMS):
                work.factors[system, row, column] = entry * row_scale * flow.units[j]
    flow.clock.stiffness = step * math.sqrt(loops)  # bounds √|tr DF²|, whatever the units
    for system in range(IMPLICIT_SYSTEMS):
        for i in range(size):
            work.factors[system, i, i] += EIGENVALUES[system]
        decompose(work.factors[system], work.patterns[system])


@inlined
def _iterate(flow: Flow, step: float) -> bool:
    """Newton's iteration on the increments; False if it does not converge."""
    goal = NEWTON_SHARE * flow.clock.tolerance
    previous = math.inf
    for iteration in range(MAX_ITERATIONS):
        for stage in range(IMPLICIT_STAGES):
            _move_trial(flow, stage)
            evaluate(flow, flow.trial, flow.rates[stage + 1], step * NODES[stage])
        _transform_residual(flow, step)
        _solve_systems(flow, IMPLICIT_SYSTEMS)
        change = _update_increments(flow)
        contraction = change / previous
        if change <= goal or (iteration > 0 and change * contraction <= goal * (1 - contraction)):
            return True
        # The tangent lags one iteration behind the state, so its second change may be large.
        if not contraction < (0.9 if iteration > 1 else 10.0):
            return False
        previous = change
    return False


@inlined
def _transform_residual(flow: Flow, step: float) -> None:
    work, size = flow.implicit, len(flow.gauge.scale)
    for i in range(flow.clock.width):
        weight = 1 / flow.units[i if i < size else i - size]
        first = second = third = 0j
        for stage in range(IMPLICIT_STAGES):
            total = 0.0
            for j in range(IMPLICIT_STAGES):
                total += MATRIX[stage, j] * flow.rates[j + 1, i]
            residual = (step * total - work.increments[stage, i]) * weight
            first += _stretch(INTO_BASIS[0, stage], residual)
            second += _stretch(INTO_BASIS[1, stage], residual)
            third += _stretch(INTO_BASIS[2, stage], residual)
        work.transformed[0, i], work.transformed[1, i] = first, second
        work.transformed[2, i] = third


@inlined
def _update_increments(flow: Flow) -> float:
    """Add Newton's change to the increments, and return its size."""
    work, size = flow.implicit, len(flow.gauge.scale)
    squares = 0.0
    for i in range(flow.clock.width):
        unit = flow.units[i if i < size else i - size]
        weight = 1 / flow.units[i]
        for stage in range(IMPLICIT_STAGES):
            change = 0.0
            for system in range(IMPLICIT_SYSTEMS):
                change += (FROM_BASIS[stage, system] * work.transformed[system, i]).real
            work.increments[stage, i] += change * unit
            squares += (change * unit * weight) ** 2
    return math.sqrt(squares / (IMPLICIT_STAGES * size))


@inlined
def _error(flow: Flow, step: float) -> float:
    """The polynomial's defect at the step's start, with its stiff part filtered out."""
    work, size = flow.implicit, len(flow.gauge.scale)
    for i in range(flow.clock.width):
        defect = step * flow.rates[0, i]
        for stage in range(IMPLICIT_STAGES):
            defect -= MONOMIALS[0, stage] * work.increments[stage, i]
        work.transformed[0, i] = defect / flow.units[i if i < size else i - size]
    _solve_systems(flow, 1)
    # The estimate is of order 5. The method's order of 9 would give the power 6/10, but stiffness
    # lowers it.
    allowed = 14 * flow.clock.tolerance**0.8
    squares = 0.0
    for i in range(flow.clock.width):
        error = work.transformed[0, i].real
        if i >= size:
            error *= 10 * flow.units[i - size] / flow.units[i]
        squares += error**2 + 0 * flow.rates[-1, i]  # NaN if the new state is outside the domain
    return math.sqrt(squares / size) / allowed


@inlined
def _solve_systems(flow: Flow, count: int) -> None:
    work, size = flow.implicit, len(flow.gauge.scale)
    for system in range(count):
        for start in range(0, flow.clock.width, size):
            vector, spare = work.transformed[system, start:], work.transformed[-1]
            substitute(work.factors[system], work.patterns[system], flow.model.order, vector, spare)


@inlined
def _stretch(value: complex, factor: float) -> complex:
    return complex(value.real * factor, value.imag * factor)

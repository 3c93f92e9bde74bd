"""Trajectories of SBML and CellML files by independent simulators: libRoadRunner and Myokit."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from reset_core.arrays import Array
from reset_core.models import Model
from reset_core.models.ode.source import RENAMED
from reset_core.numerics.flow import Gauge
from reset_core.numerics.integrate import new_flow, new_path, visit

TOLERANCE = 1e-11


def difference(model: Model, file: Path, times: Array, **changes: float) -> float:
    """The largest over all variables, in parts of each one's size. `changes` are to parameters."""
    is_sbml = "<sbml" in file.read_text("utf-8")
    theirs = (_roadrunner if is_sbml else _myokit)(model, file, times, changes)
    sizes = np.abs(theirs).max(axis=0)
    sizes = np.where(sizes > 0, sizes, 1.0)
    flow = new_flow(model.native(), Gauge(model.start, sizes, 1e-4 * sizes, times[-1]), TOLERANCE)
    ours = visit(flow, model.start[None], times[None], new_path(len(sizes)))[1][0]
    return float(np.max(np.abs(ours - theirs) / sizes))


def _roadrunner(model: Model, file: Path, times: Array, changes: dict[str, float]) -> Array:
    import libsbml
    import roadrunner

    document = libsbml.readSBML(str(file))
    for name, value in changes.items():
        document.getModel().getParameter(name).setValue(value)

    def selection(variable: str) -> str:
        name = variable.removesuffix(RENAMED)
        species = document.getModel().getSpecies(name)
        if species is None:
            return name.removesuffix("_amount")
        return name if species.getHasOnlySubstanceUnits() else f"[{name}]"

    runner = roadrunner.RoadRunner(libsbml.writeSBMLToString(document))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = TOLERANCE, 1e-15
    runner.integrator.maximum_num_steps = 10**7
    return np.array(
        runner.simulate(times=list(times), selections=[*map(selection, model.variables)])
    )


def _myokit(model: Model, file: Path, times: Array, changes: dict[str, float]) -> Array:
    """Myokit's own reading, integrated by SciPy: its simulator would need a C compiler."""
    import myokit
    from myokit.formats.cellml import CellMLImporter

    theirs = CellMLImporter().model(str(file))
    for variable in theirs.variables(const=True, deep=True):
        if variable.name() in changes and variable.is_literal():
            variable.set_rhs(changes[variable.name()])
    theirs.create_unique_names()
    writer = myokit.python_writer()
    writer.set_lhs_function(lambda lhs: f"{'vd'[lhs.is_derivative()]}_{lhs.var().uname()}")
    states: list[Any] = list(theirs.states())
    lines = [f"v_{state.uname()} = float(x[{i}])" for i, state in enumerate(states)]
    for equation in (one for part in theirs.solvable_order().values() for one in part):
        is_time = equation.lhs.var().binding() == "time"
        formula = "t" if is_time else writer.ex(equation.rhs)
        lines.append(f"{writer.ex(equation.lhs)} = double({formula})")
    lines.append(f"return [{', '.join(f'd_{state.uname()}' for state in states)}]")
    scope: dict[str, Any] = {"double": np.float64}  # it divides by 0 as C does
    exec("\n    ".join(["import math\ndef field(t, x):", *lines]), scope)
    start = theirs.initial_values(as_floats=True)
    span = times[0], times[-1]
    with np.errstate(divide="ignore"):
        found = solve_ivp(scope["field"], span, start, "LSODA", times, rtol=TOLERANCE, atol=1e-15)
    places = {state.qname().replace(".", "_"): i for i, state in enumerate(states)}
    places |= {state.name(): i for i, state in enumerate(states)}
    return np.array([found.y[places[name.removesuffix(RENAMED)]] for name in model.variables]).T

"""What a stimulus needs of a model's text: its equations with a parameter free, and formulas of t.

Both read the text again, since the model's own equations were simplified for fixed parameters.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from reset_core.arrays import Array
from reset_core.errors import InputError, ModelError
from reset_core.models.ode.document import Definition, Document
from reset_core.models.ode.formulas import parse_formula
from reset_core.models.ode.names import check_definition
from reset_core.models.ode.operations import JUMPS
from reset_core.models.ode.source import clean, quote
from reset_core.models.ode.statements import read_document
from reset_core.models.symbolic.events import all_nodes, promote_reset_parameters, state_events
from reset_core.models.symbolic.expansion import Expander
from reset_core.models.symbolic.feedback import renumbered
from reset_core.models.symbolic.graph import Values
from reset_core.models.symbolic.singularities import regularised
from reset_core.models.symbolic.switches import Remainder
from reset_core.models.symbolic.system import Equations, autonomous_system
from reset_core.models.symbolic.timeline import Timeline


class ModelSource(Protocol):
    """What is needed of one."""

    @property
    def text(self) -> str: ...
    @property
    def hold_time(self) -> float | None: ...
    @property
    def without_noise(self) -> bool: ...
    @property
    def set_aside(self) -> Mapping[str, int]: ...
    @property
    def start(self) -> Array: ...


class Drive(NamedTuple):
    """The equations in which a parameter is raised by the leaf `drive`.

    If it `moves_jumps`, it acts through an event or a switch, which ∂F/∂p does not show.
    """

    equations: Equations
    moves_jumps: bool


def drive_of(model: ModelSource, own: Equations, parameter: str) -> Drive:
    """For the `oscillator` of a model, whose equations are `own`."""
    expander = Expander(document_of(model), model.without_noise, driven=parameter.lower())
    graph, name = expander.graph, quote(parameter)
    values, size = Values(graph, own.parameters), len(expander.document.equations)
    try:
        rates = expander.expand(list(expander.document.equations.values()))
        events, state = state_events(expander), list(model.start)
        for position in model.set_aside.values() if len(state) < size else ():
            state.insert(position, 1.0)
        wanted = [i for i in range(size) if i not in model.set_aside.values()]
        system = autonomous_system(expander, values, rates, events, state, model.hold_time, wanted)
    except ModelError as error:
        raise InputError(f"A pulse in {name} cannot be followed. {error}") from None
    whole, live = system.equations, system.live
    periods = {live.index(i): period for i, period in whole.periods.items()}
    if len(live) != len(own.outputs) or periods != own.periods:
        raise InputError(
            f"A pulse in {name} would bring in a variable that is left out of the cycle, or "
            "change the period of an angle; choose another parameter."
        )
    rates, events = renumbered(graph, whole.outputs, whole.events, live)
    remainder = Remainder(values, all_nodes(rates, events))
    if "drive" not in remainder.operations:
        raise InputError(
            f"The parameter {name} has no effect on the motion with the present values; choose "
            "another, or raise the one that switches it off."
        )
    jumps = [node for node in remainder.live if graph[node].operation in JUMPS - {"if"}]
    moves_jumps = "drive" in Remainder(values, all_nodes(jumps, events)).operations
    return Drive(
        Equations(graph, tuple(rates), own.parameters, tuple(events), periods), moves_jumps
    )


def formula_of_time(
    model: ModelSource, own: Equations, text: str, end: float
) -> tuple[Timeline, int]:
    """A formula's node. It may use t, and the model's parameters and functions."""
    document, span = document_of(model), clean(text, 1).strip()
    expander = Expander(document)
    try:
        definition = Definition(span, parse_formula(span, []))
        check_definition(document, definition)
        (node,) = expander.expand([definition])
    except ModelError as error:
        raise InputError(
            f"The waveform cannot be read at column {error.column}: {error.cause}"
        ) from None
    values = Values(expander.graph, own.parameters)
    if {expander.graph[one].operation for one in expander.graph.needed([node])} & {
        "input",
        "noise",
    }:
        raise InputError(
            "The waveform may depend on t and on parameters, but not on variables or noise. For a "
            "conductance, give a pulse in its parameter."
        )
    # Each t in the text is a leaf of its own, but t/(1-exp(-t)) cancels only if they are one.
    graph, time = expander.graph, expander.graph.leaf("time", 0)
    nodes = graph.rewritten(
        [node], lambda old, new: time if graph[old].operation == "time" else new
    )
    return Timeline(values, end), regularised(values, nodes, ())[0]


def document_of(model: ModelSource) -> Document:
    document = read_document(model.text)
    promote_reset_parameters(document)
    return document

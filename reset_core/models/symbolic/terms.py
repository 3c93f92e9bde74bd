"""Coupling terms, such as V=g*(V'-V), in which a primed name belongs to the other cell.

They are formulas of the model language, and may use the model's parameters, functions and named
formulas. With N variables in the file, the other cell's are the inputs N to 2N − 1.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.errors import InputError, ModelError
from reset_core.models.ode.document import Definition, Document
from reset_core.models.ode.formulas import Term, all_terms, parse_formula
from reset_core.models.ode.names import check_definition
from reset_core.models.ode.source import NAME, ModelWarning, TextSpan, clean, quote, suggest
from reset_core.models.symbolic.drives import ModelSource, document_of
from reset_core.models.symbolic.events import state_events
from reset_core.models.symbolic.expansion import Expander
from reset_core.models.symbolic.graph import ONE, ZERO, Node, Values
from reset_core.models.symbolic.protocols import held
from reset_core.models.symbolic.singularities import regularised
from reset_core.models.symbolic.switches import Remainder
from reset_core.models.symbolic.system import Equations, System, autonomous_system

PRIME = "\u02b9"  # a letter that looks like one, and that no cleaned text holds
LONGEST_TERMS = 5000  # characters
EXAMPLE = "write it as in V=0.1*(V'-V), or give a variable alone for a gap junction"

_TERM = re.compile(rf"\s*(?P<name>{NAME})\s*(?:=(?P<formula>.*))?", re.DOTALL)
_PRIMED = re.compile(rf"(?<![\w.])({NAME})'")


class Terms(NamedTuple):
    """The node that is added to the rate of each of some variables, and the `texts` of these.

    `variables` are all those of the file, and the terms read the ones that are `read`.
    """

    texts: tuple[str, ...]
    nodes: Mapping[str, int]
    variables: tuple[str, ...]
    read: frozenset[str]
    values: Values
    warnings: tuple[str, ...]

    def __call__(self, own: Mapping[str, Array], other: Mapping[str, Array]) -> dict[str, Array]:
        """Their values, for the two cells' variables by name."""
        found = self.arrays(list(self.nodes.values()), own, other)
        return dict(zip(self.nodes, found, strict=True))

    def arrays(
        self, nodes: Sequence[int], own: Mapping[str, Array], other: Mapping[str, Array]
    ) -> list[Array]:
        """The same for any nodes within them."""

        def leaf(node: Node) -> Array | float:
            cell, position = divmod(int(node.value), len(self.variables))
            return (other if cell else own).get(self.variables[position], 1.0)

        return list(map(np.asarray, self.values.arrays(nodes, leaf)))


def read_terms(model: ModelSource, own: Equations, texts: Sequence[str]) -> Terms:
    """For the `oscillator` of a model, whose equations are `own`. Terms of one variable add up."""
    document, parts = document_of(model), [p.strip() for text in texts for p in text.split(";")]
    if not any(parts) or sum(map(len, parts)) > LONGEST_TERMS:
        cause = f"over {LONGEST_TERMS} characters long" if any(parts) else "missing"
        raise InputError(f"The coupling term is {cause}; {EXAMPLE}.")
    expander = Expander(document, model.without_noise)
    variables = tuple(equation.name.text for equation in document.equations.values())
    live = [name for name in variables if name not in model.set_aside]
    values, periods = Values(expander.graph, own.parameters), own.periods
    nodes: dict[str, int] = {}
    written, warnings = [], list[str]()
    for part in filter(None, parts):
        name, text = _target(part, live, model.set_aside, {live[i]: p for i, p in periods.items()})
        found: list[ModelWarning] = []
        try:
            node = _expanded(expander, clean(text, 1)[text.index("=") + 1 :].strip(), found)
        except ModelError as error:
            cause = error.cause.replace(PRIME, "'")
            raise InputError(
                f"The term {quote(text)} cannot be read at column {error.column}: {cause}"
            ) from None
        (node,) = [node] if model.hold_time is None else held(values.graph, [node], model.hold_time)
        if Remainder(values, [node]).operations & {"time", "noise"}:
            raise InputError(
                f"The term {quote(text)} depends on time or noise, so it has no fixed mean over a "
                "cycle; use only the two cells' variables, and parameters."
            )
        nodes[name] = values.graph.add(nodes.get(name, ZERO), _regular(values, node, variables))
        written.append(text)
        warnings += [f"In the term {quote(text)}: {warning.cause}" for warning in found]
    leaves = map(values.graph.__getitem__, Remainder(values, list(nodes.values())).live)
    read = {variables[int(i) % len(variables)] for kind, _, i in leaves if kind == "input"}
    return Terms(tuple(written), nodes, variables, frozenset(read), values, tuple(warnings))


def _regular(values: Values, node: int, variables: Sequence[str]) -> int:
    """Without removable singularities, nor the time and noise that are multiplied by 0."""
    graph, outside = values.graph, ("time", "noise")
    nodes = graph.rewritten(
        [node], lambda old, new: ONE if graph[old].operation in outside else new
    )
    return regularised(values, nodes, [1.0] * 2 * len(variables))[0]


def _target(
    text: str, variables: list[str], set_aside: Mapping[str, int], angles: dict[str, float]
) -> tuple[str, str]:
    """The variable that a term acts on, and the term written out."""
    if not (match := _TERM.fullmatch(text)):
        raise InputError(f"The term {quote(text)} cannot be read; {EXAMPLE}.")
    name = next((one for one in variables if one.lower() == match["name"].lower()), None)
    if name is None:
        is_aside = match["name"].lower() in map(str.lower, set_aside)
        cause = "feeds nothing back to the rhythm" if is_aside else "is not a variable"
        hint = suggest(match["name"], variables, f"Choose one of {', '.join(variables)}.")
        raise InputError(f"A term cannot act on {quote(match['name'])}, which {cause}. {hint}")
    if match["formula"] is not None:
        return name, text
    if name not in angles:
        return name, f"{name}={name}'-{name}"
    factor = 2 * np.pi / angles[name]  # a plain difference of angles would jump
    difference = f"{name}'-{name}"
    if np.isclose(factor, 1, rtol=1e-12):
        return name, f"{name}=sin({difference})"
    return name, f"{name}=sin({factor:.15g}*({difference}))/{factor:.15g}"


def _expanded(expander: Expander, span: TextSpan, warnings: list[ModelWarning]) -> int:
    document, graph = expander.document, expander.graph
    has_sum = re.search(r"\bsum\s*\(", span.text, re.IGNORECASE)  # then i' is its index
    text = _PRIMED.sub(lambda m: m[0] if has_sum and m[1] in "iI" else m[1] + PRIME, span.text)
    formula = parse_formula(TextSpan(text, span.places), warnings)
    primed = {t.key: t for t in all_terms(formula) if t.kind == "name" and t.key.endswith(PRIME)}
    definition = Definition(span, formula, tuple(primed))
    check_definition(document, definition)

    def of_other_cell(old: int, new: int) -> int:
        kind, _, index = graph[old]
        return graph.leaf(kind, index + len(document.equations)) if kind == "input" else new

    plain = expander.expand([_unprimed(document, span, term) for term in primed.values()])
    return expander.expand([definition], graph.rewritten(plain, of_other_cell))[0]


def _unprimed(document: Document, span: TextSpan, term: Term) -> Definition:
    definition = Definition(span, (term._replace(text=term.text[:-1]),))
    check_definition(document, definition)
    return definition


def system_keeping(
    model: ModelSource, own: Equations, kept: list[int], state: list[float]
) -> System:
    """All the file's equations, in which the variables at the `kept` positions count as live.

    The time since a spike may feed nothing back in its own cell, yet drive a synapse on the other.
    """
    expander = Expander(document_of(model), model.without_noise)
    rates = expander.expand(list(expander.document.equations.values()))
    values, events = Values(expander.graph, own.parameters), state_events(expander)
    return autonomous_system(expander, values, rates, events, state, model.hold_time, kept)

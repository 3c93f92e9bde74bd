"""Checks that every name in a document means something, and orders its definitions."""

from __future__ import annotations

import graphlib
import itertools
from collections.abc import Iterable, Iterator

from reset_core.errors import ModelError
from reset_core.models.ode.document import Definition, Document, NamedValue
from reset_core.models.ode.formulas import SUM_INDEX, Term, all_terms
from reset_core.models.ode.operations import FUNCTIONS
from reset_core.models.ode.source import ModelWarning, TextSpan, quote, suggest

RANDOM_FUNCTIONS = {"ran": 1, "normal": 2, "poisson": 1}  # with their numbers of arguments
_DELAY = "Delay equations (delay) are not supported; use a chain of intermediate variables."
_SHIFT = "Indexing with shift is not supported; use an array, such as x[j+1]."
UNSUPPORTED_FUNCTIONS = {
    "delay": _DELAY,
    "del_shft": _DELAY,
    "shift": _SHIFT,
    "ishift": _SHIFT,
    "hom_bcs": "hom_bcs belongs in boundary conditions; remove it from the equations.",
}
_ELSEWHERE = {
    "pow": "Write a^b.",
    "floor": "Write flr(x).",
    "ceil": "Write -flr(-x).",
    "sech": "Write 1/cosh(x).",
    "e": "Write exp(1) for Euler's number, or declare it with “par e=…”.",
}

Key = tuple[str, str]  # a term's kind ("name" or "call") and its name in lower case


def check_names(document: Document) -> None:
    """Raise at the first name that is unknown, or is used in the wrong way."""
    formulas = [entry for entry in document.initial.values() if isinstance(entry, Definition)]
    formulas += [*document.equations.values(), *_definitions(document).values()]
    for statement in document.events:
        formulas += [statement.condition, *statement.assignments]
        for target in statement.assignments:
            _check_target(document, target.name)
    for definition in sorted([*formulas, *document.auxiliaries], key=lambda d: d.name.place):
        check_definition(document, definition)
        _warn_of_nested_sums(document, definition)
    variables = [equation.name.text for equation in document.equations.values()]
    for key, entry in document.initial.items():
        if key not in document.equations:
            hint = suggest(key, variables, "Give it an equation, or remove its initial value.")
            raise entry.name.error(f"{quote(entry.name.text)} is not a variable. {hint}")
    _warn_of_early_use(document)


def check_definition(document: Document, definition: Definition) -> None:
    for term in _references(definition):
        if term.kind == "call":
            _check_call(document, term)
        elif term.key not in ("t", "pi", SUM_INDEX) and not document.declaration(term.key):
            raise _unknown_value(document, definition, term)


def _check_target(document: Document, name: TextSpan) -> None:
    changeable: dict[str, Definition | NamedValue] = {**document.equations, **document.parameters}
    if name.key not in changeable:
        names = [entry.name.text for entry in changeable.values()]
        hint = suggest(name.text, names, "Give it an equation, or declare it on a “par” line.")
        raise name.error(
            f"An event can set only variables and parameters, not {quote(name.text)}. {hint}"
        )


def names_read(document: Document, root: Definition) -> set[str]:
    """The keys of all values that a definition uses, through named formulas and functions too."""
    definitions = _definitions(document)
    found: set[Key] = set()
    waiting = [root]
    while waiting:
        new: set[Key] = {(term.kind, term.key) for term in _references(waiting.pop())}
        waiting += [definitions[key] for key in new - found if key in definitions]
        found |= new
    return {name for kind, name in found if kind == "name"}


def dependency_order(document: Document, roots: Iterable[Definition]) -> list[Definition]:
    """The fixed and derived quantities that the roots need, each after those that it needs."""
    definitions = _definitions(document)
    needs: dict[Key, list[Key]] = {}
    waiting = [key for root in roots for key in _uses(root, definitions)]
    while waiting:
        key = waiting.pop()
        if key not in needs:
            needs[key] = _uses(definitions[key], definitions)
            waiting += needs[key]
    try:
        order = list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        names = [definitions[key].name for key in reversed(error.args[1])]
        chain = " → ".join(name.text[:40] for name in names[:8])
        raise names[0].error(
            f"{quote(names[0].text)} is defined in terms of itself ({chain}); break the circle."
        ) from None
    return [definitions[key] for key in order if key[0] == "name"]


def _definitions(document: Document) -> dict[Key, Definition]:
    values = {("name", key): entry for key, entry in (document.fixed | document.derived).items()}
    return values | {("call", key): entry for key, entry in document.functions.items()}


def _references(definition: Definition) -> Iterator[Term]:
    arguments = set(definition.arguments)
    for term in all_terms(definition.formula):
        if term.kind == "call" or (term.kind == "name" and term.key not in arguments):
            yield term


def _uses(definition: Definition, definitions: dict[Key, Definition]) -> list[Key]:
    keys: list[Key] = [(term.kind, term.key) for term in _references(definition)]
    return [key for key in keys if key in definitions]


def _check_call(document: Document, term: Term) -> None:
    function = document.functions.get(term.key)
    arity = len(function.arguments) if function else (FUNCTIONS | RANDOM_FUNCTIONS).get(term.key)
    name = quote(term.text)
    if arity is None and term.key not in UNSUPPORTED_FUNCTIONS:
        if document.declaration(term.key):
            raise term.error(f"{name} is not a function; write * before the bracket to multiply.")
        known = [*FUNCTIONS, *(entry.name.text for entry in document.functions.values())]
        hint = _ELSEWHERE.get(term.key) or suggest(term.key, known, "Define it, as in f(x)=x^2.")
        raise term.error(f"The function {name} is not defined. {hint}")
    if arity not in (None, term.arity):
        plural = "" if arity == 1 else "s"
        raise term.error(f"{name} takes {arity} argument{plural}, not {term.arity}.")


def _unknown_value(document: Document, definition: Definition, term: Term) -> ModelError:
    name = quote(term.text)
    if term.key in document.functions or term.key in FUNCTIONS:
        return term.error(f"{name} is a function; give its arguments in brackets.")
    if any(entry.name.key == term.key for entry in document.auxiliaries):
        return term.error(f"{name} is auxiliary, so formulas cannot use it; remove its “aux”.")
    if term.key in document.commented:
        return term.error(
            f"{name} is declared only after a #. XPP reads that as more parameters, but here "
            "it is a comment; move it before the #."
        )
    known = [*document.value_names(), *definition.arguments]
    hint = _ELSEWHERE.get(term.key) or suggest(term.key, known, "Declare it on a “par” line.")
    return term.error(f"{name} is not defined. {hint}")


def _warn_of_early_use(document: Document) -> None:
    for table in (document.fixed, document.derived):
        positions = {key: position for position, key in enumerate(table)}
        for key, definition in table.items():
            for term in _through_functions(document, _references(definition)):
                if term.kind == "name" and positions.get(term.key, -1) > positions[key]:
                    cause = (
                        f"{quote(term.text)} is used before its line. XPP would take its stale "
                        "value from the evaluation before; here the current one is used."
                    )
                    document.warnings.append(definition.name.warning(cause))


def _through_functions(document: Document, terms: Iterable[Term]) -> Iterator[Term]:
    """The terms, and those of the functions that they call, but for their arguments."""
    waiting, seen = list(terms), set[str]()
    while waiting:
        yield (term := waiting.pop())
        if term.kind == "call" and term.key in document.functions and term.key not in seen:
            seen.add(term.key)
            waiting += _references(document.functions[term.key])


def _warn_of_nested_sums(document: Document, definition: Definition) -> None:
    """XPP has one index for all sums, so an inner sum leaves its last value in it."""

    def runs_sum(term: Term) -> bool:
        called = (one.key for one in _through_functions(document, [term]) if one.kind == "call")
        bodies = [document.functions[key].formula for key in called if key in document.functions]
        return any(one.kind == "sum" for body in [(term,), *bodies] for one in body)

    for outer in (term for term in all_terms(definition.formula) if term.kind == "sum"):
        later = itertools.dropwhile(lambda term: not runs_sum(term), outer.body)
        if index := next((term for term in later if term.key == SUM_INDEX), None):
            cause = (
                "After an inner sum, XPP takes i' for the last index of that sum; here it is the "
                "outer one. Put i' before the inner sum to make the two agree."
            )
            document.warnings.append(ModelWarning(*index.place, cause))

"""A model's equations as LaTeX, as they were written and not as they are compiled."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from reset_core.models.ode.document import Definition, Document, Global
from reset_core.models.ode.formulas import SUM_INDEX, Formula, Term
from reset_core.models.ode.source import NAME, RENAMED
from reset_core.models.ode.statements import read_document

LONGEST_LINE, MOST_CHARACTERS = 4000, 60_000  # MathJax takes 5 kB at a time
SHORT_EXPONENT = 24
LEFT_OUT = r"\text{too long to show here}"

_GREEK = (
    "alpha beta gamma delta epsilon zeta theta eta kappa lambda mu nu xi pi rho sigma tau phi chi "
    "psi omega Gamma Delta Theta Lambda Sigma Phi Psi Omega"
).replace(" ", "|")
_INDEX = r"[0-9]+|[A-Z][a-z]?|inf|syn|exc|inh|max|min|peak|in|out"
_SPLITS = (
    re.compile(r"([^\W_]+)_(\w+)"),
    re.compile(rf"({_GREEK})([a-z]|{_INDEX})?"),
    re.compile(rf"([a-zA-Z])([a-z]|{_INDEX})"),
)
_RELATIONS = {"lt": "<", "gt": ">", "le": r"\le", "ge": r"\ge", "eq": "=", "ne": r"\ne"}
_FUNCTIONS = {"log": "ln", "asin": "arcsin", "acos": "arccos", "atan": "arctan", "heav": "H"}
_FENCES = {"abs": ("|", "|"), "flr": (r"\lfloor", r"\rfloor")}
_LOGIC, _RELATION, _SUM, _PRODUCT, _POWER, _ATOM = range(6)


class _Part(NamedTuple):
    text: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else rf"\left({self.text}\right)"


def typeset(text: str, labels: Mapping[str, str] | None = None) -> dict[str, list[str]]:
    """Lines by heading, for a text that has been read without a fault.

    A label stands for its name if it is a shorter word, as "Mb" is for `species_0`.
    """
    document = read_document(text)
    setter, room = _Setter(document, labels or {}), MOST_CHARACTERS
    sections: dict[str, list[str]] = {}
    for heading, left, right in setter.lines():
        line = f"{left} {right if len(right) < LONGEST_LINE else LEFT_OUT}"
        if (room := room - len(line)) < 0:
            return sections | {"The rest": [LEFT_OUT]}
        sections.setdefault(heading, []).append(line)
    return sections


def symbol(name: str) -> str:
    """`gNa` gets a subscript, and `tau_m` a Greek letter too. A word stays a word."""
    name = name.removesuffix(RENAMED)
    head, index = next((m.groups() for one in _SPLITS if (m := one.fullmatch(name))), (name, None))
    if re.fullmatch(_GREEK, head):
        head = rf"\{head} "
    elif len(head) > 1:
        head = _word(head)
    if index is None:
        return head
    return head + "_{" + (r"\infty" if index in ("inf", "infinity") else _word(index)) + "}"


def _word(name: str) -> str:
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


class _Setter:
    def __init__(self, document: Document, labels: Mapping[str, str]) -> None:
        self.document = document
        words = {name: one for name, one in labels.items() if re.fullmatch(NAME, one)}
        symbols = {
            name: symbol(min(name, words.get(name, name), key=len))
            for name in document.value_names()
        }
        uses = Counter(symbols.values())
        self.symbols = {
            name.lower(): one if uses[one] == 1 else _word(name) for name, one in symbols.items()
        }

    def lines(self) -> Iterator[tuple[str, str, str]]:
        document = self.document
        for key, equation in document.equations.items():
            yield "Equations", rf"\frac{{d{self.symbols[key]}}}{{dt}} =", self.right(equation)
        for statement in document.events:
            yield "Events", "", self.event(statement)
        for key, quantity in (document.derived | document.fixed).items():
            yield "where", f"{self.symbols[key]} =", self.right(quantity)
        for function in document.functions.values():
            arguments = ", ".join(map(symbol, function.arguments))
            yield "where", f"{symbol(function.name.text)}({arguments}) =", self.right(function)
        for key, constant in document.numbers.items():
            yield "Constants", f"{self.symbols[key]} =", _number(f"{constant.number:.12g}").text

    def event(self, statement: Global) -> str:
        way = {1: "rises through", -1: "falls through", 0: "is"}[statement.sign]
        changes = r",\quad ".join(
            rf"{self.symbols[one.name.key]} \leftarrow {self.right(one)}"
            for one in statement.assignments
        )
        return (
            rf"\text{{when }} {self.right(statement.condition)} \text{{ {way} 0:}}\quad {changes}"
        )

    def right(self, definition: Definition) -> str:
        return self.formula(definition.formula, definition.arguments).text

    def formula(self, formula: Formula, arguments: tuple[str, ...]) -> _Part:
        stack: list[_Part] = []
        for term in formula:
            first = len(stack) - term.arity
            part = self.term(term, stack[first:], arguments)
            stack[first:] = [part._replace(text=part.text[:LONGEST_LINE])]
        return stack[0]

    def term(self, term: Term, operands: list[_Part], arguments: tuple[str, ...]) -> _Part:
        match term.kind:
            case "number":
                return _number(term.text)
            case "name" if term.key in arguments or term.key not in self.symbols:
                return _Part("i" if term.key == SUM_INDEX else symbol(term.key))
            case "name":
                return _Part(self.symbols[term.key])
            case "sum":
                body = self.formula(term.body, arguments).within(_PRODUCT)
                return _Part(rf"\sum_{{i={operands[0].text}}}^{{{operands[1].text}}} {body}", _SUM)
            case "call" if own := self.document.functions.get(term.key):
                return _applied(symbol(own.name.text), operands)
            case "call":
                return _function(term.key, operands)
        return _operation(term.key, *operands)


def _number(text: str) -> _Part:
    digits, _, power = text.lower().partition("e")
    if not power:
        return _Part(text)
    return _Part(("" if digits == "1" else rf"{digits} \times ") + f"10^{{{int(power)}}}", _PRODUCT)


def _applied(function: str, operands: list[_Part]) -> _Part:
    return _Part(rf"{function}\!\left({', '.join(one.text for one in operands)}\right)", _POWER)


def _function(name: str, operands: list[_Part]) -> _Part:
    inner = operands[0].text
    if name == "sqrt":
        return _Part(rf"\sqrt{{{inner}}}", _POWER)
    if name in _FENCES:
        return _Part(rf"\left{_FENCES[name][0]} {inner} \right{_FENCES[name][1]}")
    if name == "exp" and len(inner) < SHORT_EXPONENT and r"\frac" not in inner:
        return _Part(f"e^{{{inner}}}", _POWER)
    return _applied(_word(_FUNCTIONS.get(name, name)), operands)


_ABSENT = _Part("")


def _operation(operation: str, a: _Part, b: _Part = _ABSENT, c: _Part = _ABSENT) -> _Part:
    match operation:
        case "add":
            right = b.within(_PRODUCT if b.text.startswith("-") else _SUM)
            return _Part(f"{a.within(_SUM)} + {right}", _SUM)
        case "sub":
            return _Part(f"{a.within(_SUM)} - {b.within(_PRODUCT)}", _SUM)
        case "neg":
            return _Part(f"-{a.within(_PRODUCT)}", _SUM)
        case "mul":
            right = b.within(_PRODUCT)
            # Side by side, a number and a fraction would read as one number.
            is_dotted = right[0] in "0123456789." or right.startswith(r"\frac")
            return _Part(
                a.within(_PRODUCT) + (r" \cdot " if is_dotted else r"\, ") + right, _PRODUCT
            )
        case "div":
            return _Part(rf"\frac{{{a.text}}}{{{b.text}}}", _POWER)
        case "pow":
            return _Part(f"{{{a.within(_ATOM)}}}^{{{b.text}}}", _POWER)
        case "if":
            cases = rf"{b.text} & \text{{if }} {a.text} \\ {c.text} & \text{{otherwise}}"
            return _Part(rf"\begin{{cases}} {cases} \end{{cases}}", _LOGIC)
        case "not":
            return _Part(rf"\text{{not }} {a.within(_ATOM)}", _LOGIC)
        case "and" | "or":
            sides = a.within(_RELATION), b.within(_RELATION)
            return _Part(rf"{sides[0]} \text{{ {operation} }} {sides[1]}", _LOGIC)
    return _Part(f"{a.within(_SUM)} {_RELATIONS[operation]} {b.within(_SUM)}", _RELATION)

"""Formulas, parsed with XPP's precedence into expression trees in postfix order.

formula = product {("+" | "-" | "|") product}
product = signed {("*" | "/" | "&") signed}
signed  = ("-" | "+" | "not") signed | atom {("^" | "**" | comparison) atom}

Everything associates to the left. Postfix order lets later stages loop and not recurse.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from reset_core.errors import ModelError
from reset_core.models.ode.limits import MAX_NESTING
from reset_core.models.ode.source import NAME, NUMBER, ModelWarning, Place, TextSpan, quote

SUM_INDEX = "i'"

_TOKEN = re.compile(rf"(?P<number>{NUMBER})|(?P<name>[iI]'|{NAME})|\*\*|[<>=!]=|\S")
_COMPARISONS = {"<": "lt", ">": "gt", "<=": "le", ">=": "ge", "==": "eq", "!=": "ne"}
_LEVELS = (
    {"+": "add", "-": "sub", "|": "or"},
    {"*": "mul", "/": "div", "&": "and"},
    {"^": "pow", "**": "pow", **_COMPARISONS},
)
_TIGHTEST = len(_LEVELS) - 1
_HINTS = {
    "=": "Put each equation on its own line, and write == to compare.",
    ";": "Remove it, and put each statement on its own line.",
    "%": "Start a comment with #, and write mod(a,b) for a remainder.",
    ")": "It has no opening bracket; add one, or remove this one.",
    "'": "Derivatives belong on the left; give each one its own equation.",
    ",": "Put each equation on its own line, and write decimals with a point.",
}


class Term(NamedTuple):
    """A node of the tree, which takes the `arity` values before it as its operands."""

    kind: Literal["number", "name", "call", "operation", "sum"]
    text: str
    place: Place
    arity: int = 0
    body: tuple[Term, ...] = ()  # what a sum adds up

    @property
    def key(self) -> str:
        return self.text.lower()

    def error(self, cause: str) -> ModelError:
        return ModelError(cause, *self.place)


Formula = tuple[Term, ...]


class _Token(NamedTuple):
    kind: str | None
    text: str
    place: Place


def parse_formula(span: TextSpan, warnings: list[ModelWarning]) -> Formula:
    return _Parser(span, warnings).parse()


def all_terms(formula: Formula) -> Iterator[Term]:
    """The formula's terms, with those inside its sums."""
    for term in formula:
        yield term
        if term.body:
            yield from all_terms(term.body)


class _Parser:
    def __init__(self, span: TextSpan, warnings: list[ModelWarning]) -> None:
        self.tokens = [
            _Token(match.lastgroup, match[0], span.places[match.start()])
            for match in _TOKEN.finditer(span.text)
        ]
        self.tokens.append(_Token("end", "", span.places[-1]))
        self.position = 0
        self.depth = 0
        self.terms: list[Term] = []
        self.warnings = warnings

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self) -> _Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def parse(self) -> Formula:
        self.chain(0)
        if self.next.kind != "end":
            raise self.unexpected()
        return tuple(self.terms)

    def chain(self, level: int) -> str | None:
        """Parse operands joined at this level, and return the outermost bare operation."""
        outer = self.chain(level + 1) if level < _TIGHTEST else self.atom()
        while self.next.text in _LEVELS[level]:
            token = self.take()
            right = self.chain(level + 1) if level < _TIGHTEST else self.atom()
            operation = _LEVELS[level][token.text]
            self.check_precedence(operation, (outer, right), token.place)
            self.terms.append(Term("operation", operation, token.place, 2))
            outer = operation
        return outer

    def check_precedence(
        self, operation: str, operands: tuple[str | None, ...], place: Place
    ) -> None:
        compares = any(operand in _COMPARISONS.values() for operand in operands)
        if compares and operation not in ("and", "or", "not"):
            cause = "As in XPP, a comparison binds as tightly as ^: a-b<c means a-(b<c)."
        elif operation == operands[0] == "pow":
            cause = "As in XPP, a^b^c means (a^b)^c."
        else:
            return
        self.warnings.append(ModelWarning(*place, f"{cause} Add brackets to say what you mean."))

    def atom(self) -> str | None:
        token = self.next
        if self.depth > MAX_NESTING:
            raise ModelError(
                f"The formula is nested over the limit of {MAX_NESTING} levels; "
                "give its parts names of their own.",
                *token.place,
            )
        self.depth += 1
        if token.text.lower() in ("-", "+", "not"):
            self.prefixed(self.take())
        elif token.kind == "number":
            self.number(self.take())
        elif token.kind == "name":
            self.named(self.take())
        elif token.text == "(":
            self.bracketed(1)
        else:
            found = f"before {quote(token.text)}" if token.text else "at the end of the formula"
            raise ModelError(f"A number, a name or a bracket is missing {found}.", *token.place)
        self.depth -= 1
        return None

    def prefixed(self, token: _Token) -> None:
        operand = self.chain(_TIGHTEST)
        if token.text != "+":
            operation = "neg" if token.text == "-" else "not"
            self.check_precedence(operation, (operand,), token.place)
            self.terms.append(Term("operation", operation, token.place, 1))

    def number(self, token: _Token) -> None:
        if not math.isfinite(float(token.text)):
            raise ModelError(f"{quote(token.text)} is too large; stay below 1e308.", *token.place)
        self.terms.append(Term("number", token.text, token.place))

    def named(self, token: _Token) -> None:
        if self.next.text != "(":
            self.terms.append(Term("name", token.text, token.place))
        elif token.text.lower() == "if":
            self.bracketed(1)
            for word in ("then", "else"):
                self.keyword(word, "if(x>0)then(a)else(b)")
                self.bracketed(1)
            self.terms.append(Term("operation", "if", token.place, 3))
        elif token.text.lower() == "sum":
            self.bracketed(2)
            self.keyword("of", "sum(1,5)of(i')")
            start = len(self.terms)
            self.bracketed(1)
            self.terms[start:] = [Term("sum", "sum", token.place, 2, tuple(self.terms[start:]))]
        else:
            self.terms.append(Term("call", token.text, token.place, self.bracketed(None)))

    def keyword(self, word: str, example: str) -> None:
        token = self.take()
        if token.text.lower() != word or self.next.text != "(":
            raise ModelError(f"“{word}(” is missing here; write {example}.", *token.place)

    def bracketed(self, expected: int | None) -> int:
        """Parse a list of formulas in brackets, and return their number."""
        opening = self.take()
        self.chain(0)
        count = 1
        while self.next.text == "," and count != expected:
            self.take()
            self.chain(0)
            count += 1
        if self.next.kind == "end":
            raise ModelError("This bracket is never closed; add a “)”.", *opening.place)
        if self.next.text != ")":
            raise self.unexpected()
        if expected not in (None, count):
            raise ModelError(f"Give {expected} values in these brackets.", *opening.place)
        self.take()
        return count

    def unexpected(self) -> ModelError:
        token, before = self.next, self.tokens[self.position - 1]
        if token.kind is None and token.text != "(":
            hint = _HINTS.get(token.text, "Remove it, or replace it with one of + - * / ^.")
            return ModelError(f"{quote(token.text)} does not belong here. {hint}", *token.place)
        cause = f"An operator is missing before {quote(token.text)}; write * for a product."
        if token.kind and before.kind in (token.kind, "name"):
            cause += f" XPP would drop the space and read {quote(before.text + token.text)}."
        return ModelError(cause, *token.place)

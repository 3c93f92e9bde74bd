"""Formulas as trees: made from MathML's operators, and written in the model language."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from reset_core.errors import ModelError
from reset_core.models.ode.source import quote


class Expression(NamedTuple):
    """`operator` is a sign, a function of the model language, or one of these.

    "number" has a `value`, and "time" nothing. "name", "rate" (of a variable) and "call" (of one
    of the file's functions) have a `name`.
    """

    operator: str
    operands: tuple[Expression, ...] = ()
    name: str = ""
    value: float = 0.0

    def parts(self) -> Iterator[Expression]:
        waiting = [self]
        while waiting:
            yield (part := waiting.pop())
            waiting += part.operands

    def replaced(self, rule: Callable[[Expression], Expression]) -> Expression:
        """With the rule applied to every part, from the leaves up."""
        return rule(self._replace(operands=tuple(one.replaced(rule) for one in self.operands)))


def number(value: float) -> Expression:
    return Expression("number", value=float(value))


def named(name: str) -> Expression:
    return Expression("name", name=name)


def applied(operator: str, *operands: Expression) -> Expression:
    return Expression(operator, operands)


TIME = Expression("time")
ZERO, ONE, TWO, MINUS_ONE = number(0), number(1), number(2), number(-1)
UNDEFINED = applied("sqrt", MINUS_ONE)
LARGEST = 1e300  # stands for infinity, which the model language cannot write

RELATIONS = {"lt": "<", "gt": ">", "leq": "<=", "geq": ">=", "eq": "==", "neq": "!="}
OPPOSITES = {"<": ">=", ">=": "<", ">": "<=", "<=": ">", "==": "!=", "!=": "=="}
_CONSTANTS = {
    "true": ONE,
    "false": ZERO,
    "pi": Expression("pi"),
    "exponentiale": applied("exp", ONE),
    "infinity": number(math.inf),
    "notanumber": UNDEFINED,
}
_SAME = "exp ln abs sin cos tan sinh cosh tanh asin acos atan not"
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan"}
_RECIPROCALS |= {"sech": "cosh", "csch": "sinh", "coth": "tanh"}


def total(terms: Sequence[Expression]) -> Expression:
    return _joined("+", [term for term in terms if term != ZERO], ZERO)


def product(*factors: Expression) -> Expression:
    """Generated files write -1*a*b^-1 for -a/b."""
    above = [one for one in factors if one not in (ONE, MINUS_ONE) and not _is_inverse(one)]
    below = [one.operands[0] for one in factors if _is_inverse(one)]
    whole = quotient(_joined("*", above, ONE), _joined("*", below, ONE))
    return negative(whole) if factors.count(MINUS_ONE) % 2 else whole


def _is_inverse(factor: Expression) -> bool:
    return factor.operator == "^" and factor.operands[1] == MINUS_ONE


def quotient(top: Expression, bottom: Expression) -> Expression:
    return top if bottom == ONE or top == ZERO else applied("/", top, bottom)


def negative(operand: Expression) -> Expression:
    return number(-operand.value) if operand.operator == "number" else applied("neg", operand)


def difference(left: Expression, right: Expression) -> Expression:
    return total([left, negative(right)])


def _joined(sign: str, operands: Sequence[Expression], neutral: Expression) -> Expression:
    """One flat list, so that a long sum is no deep tree."""
    flat = [part for one in operands for part in (one.operands if one.operator == sign else [one])]
    return applied(sign, *flat) if len(flat) > 1 else next(iter(flat), neutral)


def from_mathml(operator: str, operands: Sequence[Expression]) -> Expression:
    """A root's degree and a logarithm's base come first. `piecewise` is value, condition, …"""
    operator = operator.replace("arc", "a")
    match operator, operands:
        case "plus", _:
            return total(operands)
        case "times", _:
            return product(*operands)
        case "and" | "or", _:
            return _joined(*(("&", operands, ONE) if operator == "and" else ("|", operands, ZERO)))
        case "piecewise", _:
            return _piecewise(operands)
        case "min" | "max" | "xor", [first, *others]:
            for other in others:
                first = _binary(operator, first, other)
            return first
        case _, [_, _, *_] if operator in RELATIONS:
            pairs = itertools.pairwise(operands)
            return _joined("&", [applied(RELATIONS[operator], *pair) for pair in pairs], ONE)
        case _, [] if operator in _CONSTANTS:
            return _CONSTANTS[operator]
        case _, [operand]:
            return _unary(operator, operand)
        case _, [left, right]:
            return _binary(operator, left, right)
    raise _unknown(operator)


def _unary(operator: str, x: Expression) -> Expression:
    if operator in _SAME.split():
        return applied(operator, x)
    if operator in _RECIPROCALS:
        return quotient(ONE, applied(_RECIPROCALS[operator], x))
    if operator[1:] in _RECIPROCALS and operator[0] == "a":
        return _unary("a" + _RECIPROCALS[operator[1:]], quotient(ONE, x))
    match operator:
        case "minus":
            return negative(x)
        case "root" | "log" | "floor":
            return applied({"root": "sqrt", "log": "log10", "floor": "flr"}[operator], x)
        case "ceiling":
            return negative(applied("flr", negative(x)))
        case "factorial":
            return applied("exp", applied("lgamma", total([x, ONE])))
        case "asinh" | "acosh":
            square = total([applied("^", x, TWO), number(1 if operator == "asinh" else -1)])
            return applied("ln", total([x, applied("sqrt", square)]))
        case "atanh":
            return quotient(applied("ln", quotient(total([ONE, x]), difference(ONE, x))), TWO)
    raise _unknown(operator)


def _binary(operator: str, a: Expression, b: Expression) -> Expression:
    match operator:
        case "minus":
            return difference(a, b)
        case "divide":
            return quotient(a, b)
        case "power":
            return applied("^", a, b)
        case "root":
            return _unary("root", b) if a == TWO else applied("^", b, quotient(ONE, a))
        case "log":
            return _unary("log", b) if a.value == 10 else quotient(*map(_logarithm, (b, a)))
        case "min" | "max":
            return applied(operator, a, b)
        case "implies":
            return applied("|", applied("not", a), b)
        case "xor":
            one, other = applied("&", a, applied("not", b)), applied("&", applied("not", a), b)
            return applied("|", one, other)
        case "quotient":  # rounded towards 0
            ratio = quotient(a, b)
            return product(applied("sign", ratio), applied("flr", applied("abs", ratio)))
        case "rem":
            return product(applied("sign", a), applied("mod", applied("abs", a), applied("abs", b)))
    raise _unknown(operator)


def _logarithm(x: Expression) -> Expression:
    return applied("ln", x)


def _piecewise(parts: Sequence[Expression]) -> Expression:
    """Where no piece holds it is undefined, unless the last condition is another's opposite."""
    values, conditions = list(parts[::2]), list(parts[1::2])
    if len(values) == len(conditions):
        last = conditions[-1] if conditions else ZERO
        if last._replace(operator=OPPOSITES.get(last.operator, "")) in conditions:
            conditions.pop()
        else:
            values.append(UNDEFINED)
    whole = values.pop()
    for value, condition in zip(values[::-1], conditions[::-1], strict=True):
        whole = applied("if", condition, value, whole)
    return whole


def _unknown(operator: str) -> ModelError:
    return ModelError(
        f"The operator {quote(operator)} is not supported with these operands; write it with "
        "arithmetic and the usual functions."
    )


# How tightly each binds. Comparisons and logic bind oddly in XPP, so they are always bracketed.
_LOGIC, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_BINDING = {"+": _SUM, "neg": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}
_BINDING |= dict.fromkeys(("&", "|", "not", *OPPOSITES), _LOGIC)


def written(expression: Expression, spell: Callable[[str], str]) -> str:
    """The formula in the model language. `spell` gives each name as the text has it."""

    def inside(operand: Expression, binding: int) -> str:
        own = _SUM if operand.value < 0 else _BINDING.get(operand.operator, _ATOM)
        return text(operand) if own >= binding else f"({text(operand)})"

    def term(operand: Expression) -> str:
        if operand.operator == "neg" or operand.value < 0:
            size = operand.operands[0] if operand.operands else negative(operand)
            return f" - {inside(size, _PRODUCT)}"
        return f" + {inside(operand, _SUM)}"

    def text(part: Expression) -> str:
        operator, operands = part.operator, part.operands
        match operator:
            case "number":
                return number_text(part.value)
            case "name":
                return spell(part.name)
            case "time" | "pi":
                return "t" if operator == "time" else "pi"
            case "+":
                return inside(operands[0], _SUM) + "".join(map(term, operands[1:]))
            case "neg":
                return f"-{inside(operands[0], _PRODUCT)}"
            case "*":
                return "*".join(inside(one, _PRODUCT + bool(i)) for i, one in enumerate(operands))
            case "/":
                return f"{inside(operands[0], _PRODUCT)}/{inside(operands[1], _POWER)}"
            case "if":
                return "if({})then({})else({})".format(*map(text, operands))
            case _ if operator in _BINDING and operator != "not":
                return operator.join(inside(one, _ATOM) for one in operands)
        function = spell(part.name) if operator == "call" else operator
        return f"{function}({', '.join(map(text, operands))})"

    return text(expression)


def number_text(value: float) -> str:
    if math.isnan(value):
        return "sqrt(-1)"
    return repr(max(-LARGEST, min(value, LARGEST)) + 0.0).removesuffix(".0")

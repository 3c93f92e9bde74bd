"""What each operation gives for plain numbers, with XPP's conventions."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

XPP_ZERO_DIVISOR = 2.23e-15  # what XPP divides by in the place of 0

_ONE_ARGUMENT = (
    "exp ln log log10 sqrt sin cos tan asin acos atan sinh cosh tanh erf erfc lgamma "
    "abs heav sign flr"
)
_TWO_ARGUMENTS = "atan2 min max mod besselj bessely besseli"
# The functions that a formula may call, with their numbers of arguments.
FUNCTIONS = dict.fromkeys(_ONE_ARGUMENT.split(), 1) | dict.fromkeys(_TWO_ARGUMENTS.split(), 2)
PARAMETERS_ONLY = frozenset({"lgamma", "besselj", "bessely", "besseli"})

COMPARISONS = frozenset({"lt", "gt", "le", "ge", "eq", "ne"})
STEPS = COMPARISONS | {"heav", "sign", "flr", "and", "or", "not"}  # constant between jumps
JUMPS = STEPS | {"if", "mod"}
KINKS = frozenset({"abs", "min", "max"})


def _special(name: str, whole_order: bool = False) -> Callable[..., Any]:
    def function(first: float, *others: float) -> Any:
        from scipy import special  # slow to import, and seldom needed

        return getattr(special, name)(np.trunc(first) if whole_order else first, *others)

    return function


def _mod(a: float, b: float) -> Any:
    remainder = np.fmod(a, b)
    return remainder + b if remainder < 0 else remainder


_SAME_IN_NUMPY = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh atan2 abs sign pow"
_RULES: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _SAME_IN_NUMPY.split()},
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", *COMPARISONS)},
    "div": lambda a, b: a / (b or XPP_ZERO_DIVISOR),
    "ln": np.log,
    "flr": np.floor,
    "min": np.minimum,
    "max": np.maximum,
    "mod": _mod,
    "heav": lambda a: a >= 0,
    "not": lambda a: a == 0,
    "and": lambda a, b: a != 0 and b != 0,
    "or": lambda a, b: a != 0 or b != 0,
    "if": lambda condition, a, b: a if condition != 0 else b,
    "magnitude": np.abs,  # |u| inside an even function, where it leaves no kink
    "exprel": lambda u, _: np.expm1(u) / u if u else 1.0,
    "erf": _special("erf"),
    "erfc": _special("erfc"),
    "lgamma": _special("gammaln"),
    "besselj": _special("jv", whole_order=True),
    "bessely": _special("yv", whole_order=True),
    "besseli": _special("iv", whole_order=True),
}


_ARRAY_RULES: dict[str, Callable[..., Any]] = _RULES | {
    "div": np.divide,
    "mod": lambda a, b: np.fmod(a, b) + b * (np.fmod(a, b) < 0),
    "and": np.logical_and,
    "or": np.logical_or,
    "if": np.where,
    "exprel": lambda u, _: np.where(u == 0, 1.0, np.expm1(u) / u),
}


def evaluate_arrays(operation: str, operands: Sequence[Any]) -> Any:
    """The same as `evaluate`, element by element."""
    with np.errstate(all="ignore"):
        return np.asarray(_ARRAY_RULES[operation](*operands), float)


def evaluate(operation: str, operands: Sequence[float]) -> float:
    """The result, which is NaN or infinite where the operation is undefined."""
    with np.errstate(all="ignore"):
        return float(_RULES[operation](*operands))

"""Turns a routine into the body of a numba function.

The steps go to numba as an intrinsic, so it has no types to infer, which is most of its time.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from reset_core.models.compile.program import Routine

POINTER = types.CPointer(types.float64)
SIGNATURE = types.void(POINTER, POINTER, POINTER)

# Inside this radius (exp(u)-1)/u loses digits, and its series is exact to rounding.
SERIES_RADIUS = 0.25
_EXPREL_SERIES = [1 / math.factorial(k + 1) for k in range(12)]
_EXPREL_SLOPE_SERIES = [(k + 1) / math.factorial(k + 2) for k in range(12)]

# LLVM's optimiser takes quadratic time, and has little to gain on steps that are already shared.
MAX_OPTIMISED_STEPS = 3000
# Outside this radius sinh and tanh lose at most a digit if made from exp, which is much faster.
HYPERBOLIC_RADIUS = 0.1
POWER_BITS = 4  # whole exponents below 2**4 are multiplied out

_DOUBLE = ir.DoubleType()
_INTEGER = ir.IntType(32)
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv", "neg": "fneg"}
_ORDERED = {"lt": "<", "gt": ">", "le": "<=", "ge": ">=", "eq": "=="}
_INTRINSICS = {
    "abs": "llvm.fabs",
    "magnitude": "llvm.fabs",
    "flr": "llvm.floor",
    "sqrt": "llvm.sqrt",
}

Value = Any  # of LLVM


def as_intrinsic(routine: Routine) -> Any:
    """A function of (x, parameters, out) that compiled code can call."""

    def generate(context: Any, builder: Any, signature: Any, pointers: Sequence[Value]) -> Any:
        if len(routine.steps) <= MAX_OPTIMISED_STEPS:
            _Emitter(context, builder).routine(routine, *pointers)
        else:
            builder.call(_unoptimised(context, builder.module, routine), pointers)
        return context.get_dummy_value()

    def typed(context: Any, x: Any, parameters: Any, out: Any) -> Any:
        return SIGNATURE, generate

    return intrinsic(typed)


def _unoptimised(context: Any, module: Any, routine: Routine) -> Value:
    kind = ir.FunctionType(ir.VoidType(), [context.get_value_type(POINTER)] * 3)
    function = ir.Function(module, kind, module.get_unique_name("routine"))
    function.linkage = "internal"
    function.attributes.add("noinline")
    function.attributes.add("optnone")
    builder = ir.IRBuilder(function.append_basic_block())
    _Emitter(context, builder).routine(routine, *function.args)
    builder.ret_void()
    return function


def _number(value: float) -> Value:
    return ir.Constant(_DOUBLE, value)


class _Emitter:
    def __init__(self, context: Any, builder: Any) -> None:
        self.context = context
        self.builder = builder

    def routine(self, routine: Routine, x: Value, parameters: Value, out: Value) -> None:
        arrays = {"input": x, "parameter": parameters, "drive": parameters}
        results: list[Value] = []
        for operation, operands, value in routine.steps:
            if operation == "number":
                results.append(_number(value))
            elif operation in arrays:
                results.append(self.builder.load(self.element(arrays[operation], int(value))))
            else:
                results.append(self.operation(operation, [results[i] for i in operands]))
        self.store([results[position] for position in routine.outputs], out)

    def store(self, outputs: list[Value], out: Value) -> None:
        # Large Jacobians are mostly zeros, and one store for each would be slow to compile.
        written = {
            index: value
            for index, value in enumerate(outputs)
            if not (isinstance(value, ir.Constant) and value.constant == 0)
        }
        if len(written) < len(outputs):
            cgutils.memset(self.builder, out, ir.Constant(ir.IntType(64), 8 * len(outputs)), 0)
        for index, value in written.items():
            self.builder.store(value, self.element(out, index))

    def element(self, array: Value, index: int) -> Value:
        return self.builder.gep(array, [ir.Constant(_INTEGER, index)])

    def operation(self, operation: str, operands: list[Value]) -> Value:
        builder = self.builder
        if operation in _ARITHMETIC:
            return getattr(builder, _ARITHMETIC[operation])(*operands)
        if operation in _INTRINSICS:
            function = builder.module.declare_intrinsic(
                _INTRINSICS[operation], [_DOUBLE], ir.FunctionType(_DOUBLE, [_DOUBLE])
            )
            return builder.call(function, operands)
        if (truth := self.test(operation, operands)) is not None:
            return builder.uitofp(truth, _DOUBLE)
        special = getattr(self, f"emit_{operation}", None)
        return special(*operands) if special else self.library(operation, *operands)

    def library(self, name: str, *operands: Value) -> Value:
        signature = types.float64(*[types.float64] * len(operands))
        return self.context.get_function(getattr(math, name), signature)(self.builder, operands)

    def test(self, operation: str, operands: list[Value]) -> Value | None:
        builder = self.builder
        if operation in _ORDERED:
            return builder.fcmp_ordered(_ORDERED[operation], *operands)
        match operation:
            case "ne":
                return builder.fcmp_unordered("!=", *operands)
            case "heav":
                return builder.fcmp_ordered(">=", operands[0], _number(0))
            case "not":
                return builder.not_(self.is_true(operands[0]))
            case "and":
                return builder.and_(*map(self.is_true, operands))
            case "or":
                return builder.or_(*map(self.is_true, operands))
        return None

    def is_true(self, a: Value) -> Value:
        return self.builder.fcmp_unordered("!=", a, _number(0))

    def is_within(self, a: Value, radius: float) -> Value:
        return self.builder.fcmp_ordered("<", self.operation("abs", [a]), _number(radius))

    def branch(self, condition: Value, *alternatives: Callable[[], Value]) -> Value:
        """The first alternative if the condition holds, else the second; only one is run."""
        ends = []
        with self.builder.if_else(condition) as blocks:
            for block, alternative in zip(blocks, alternatives, strict=True):
                with block:
                    ends.append((alternative(), self.builder.block))
        result = self.builder.phi(_DOUBLE)
        for value, block in ends:
            result.add_incoming(value, block)
        return result

    def emit_if(self, condition: Value, a: Value, b: Value) -> Value:
        return self.builder.select(self.is_true(condition), a, b)

    def emit_sign(self, a: Value) -> Value:
        above, below = (self.operation(test, [a, _number(0)]) for test in ("gt", "lt"))
        return self.builder.fsub(above, below)

    def emit_min(self, a: Value, b: Value) -> Value:
        return self.pick("<", a, b)

    def emit_max(self, a: Value, b: Value) -> Value:
        return self.pick(">", a, b)

    def pick(self, comparison: str, a: Value, b: Value) -> Value:
        """Whichever operand wins the comparison, or is NaN."""
        builder = self.builder
        wins = builder.fcmp_ordered(comparison, a, b)
        return builder.select(builder.or_(wins, builder.fcmp_unordered("uno", a, a)), a, b)

    def emit_mod(self, a: Value, b: Value) -> Value:
        remainder = self.builder.frem(a, b)
        negative = self.builder.fcmp_ordered("<", remainder, _number(0))
        return self.builder.select(negative, self.builder.fadd(remainder, b), remainder)

    def emit_cosh(self, a: Value) -> Value:
        return self.half_exponentials("add", a)

    def emit_sinh(self, a: Value) -> Value:
        return self.branch(
            self.is_within(a, HYPERBOLIC_RADIUS),
            lambda: self.library("sinh", a),
            lambda: self.half_exponentials("sub", a),
        )

    def half_exponentials(self, operation: str, a: Value) -> Value:
        builder, growth, half = self.builder, self.library("exp", a), _number(0.5)
        return self.operation(operation, [builder.fmul(half, growth), builder.fdiv(half, growth)])

    def emit_tanh(self, a: Value) -> Value:
        builder = self.builder

        def from_exp() -> Value:
            bottom = builder.fadd(self.library("exp", builder.fadd(a, a)), _number(1))
            return builder.fsub(_number(1), builder.fdiv(_number(2), bottom))

        near_zero = self.is_within(a, HYPERBOLIC_RADIUS)
        return self.branch(near_zero, lambda: self.library("tanh", a), from_exp)

    def emit_pow(self, base: Value, exponent: Value) -> Value:
        """A parameter that is a small whole number multiplies the base out."""
        builder = self.builder
        in_range = builder.and_(
            builder.fcmp_ordered(">=", exponent, _number(0)),
            builder.fcmp_ordered("<", exponent, _number(2**POWER_BITS)),
        )
        whole = builder.fptosi(builder.select(in_range, exponent, _number(0)), _INTEGER)
        return self.branch(
            builder.fcmp_ordered("==", builder.sitofp(whole, _DOUBLE), exponent),
            lambda: self.whole_power(base, whole),
            lambda: self.library("pow", base, exponent),
        )

    def whole_power(self, base: Value, exponent: Value) -> Value:
        builder = self.builder
        product = _number(1)
        for bit in range(POWER_BITS):
            is_set = builder.trunc(builder.lshr(exponent, _INTEGER(bit)), ir.IntType(1))
            product = builder.fmul(product, builder.select(is_set, base, _number(1)))
            base = builder.fmul(base, base)
        return product

    def emit_exprel(self, u: Value, exp_u: Value) -> Value:
        return self.divided_difference(u, exp_u, _number(1), _EXPREL_SERIES)

    def emit_exprel_slope(self, u: Value, exp_u: Value, exprel_u: Value) -> Value:
        return self.divided_difference(u, exp_u, exprel_u, _EXPREL_SLOPE_SERIES)

    def divided_difference(self, u: Value, a: Value, b: Value, series: list[float]) -> Value:
        """(a - b)/u, or its power series in u where that would cancel."""
        builder = self.builder

        def horner(total: Value, coefficient: Value) -> Value:
            return builder.fadd(builder.fmul(total, u), coefficient)

        return self.branch(
            self.is_within(u, SERIES_RADIUS),
            lambda: functools.reduce(horner, map(_number, reversed(series))),
            lambda: builder.fdiv(builder.fsub(a, b), u),
        )

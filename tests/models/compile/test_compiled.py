"""The compiled field and its derivatives, against differences and 60-digit arithmetic."""

import ctypes
import math
from decimal import Decimal, localcontext

import numpy as np
import pytest

from reset_core.models import builtin_names, builtin_text, load_model, parse_model
from reset_core.models.compile.program import build_program
from reset_core.models.symbolic.graph import Values


def tangent(model, x, v):
    native = model.native()
    given, out = np.concatenate([x, v]), np.empty(2 * len(x))
    function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(native.tangent)
    function(given.ctypes.data, native.parameters.ctypes.data, out.ctypes.data)
    return np.split(out, 2)


def assert_derivatives_hold(model, x, v):
    steps = 1e-6 * np.eye(len(x))
    differences = (model.field(x + steps) - model.field(x - steps)).T / 2e-6
    jacobian = model.jacobian(x)
    scale = np.abs(jacobian).max(axis=1, keepdims=True) + 1
    np.testing.assert_allclose(jacobian / scale, differences / scale, atol=1e-7, equal_nan=False)
    field, product = tangent(model, x, v)
    np.testing.assert_array_equal(field, model.field(x))
    np.testing.assert_allclose(product / scale.T[0], jacobian @ v / scale.T[0], atol=1e-13)


def one_equation_each(formulas, declarations):
    """A model whose first variables are x and y, followed by one for each formula."""
    lines = [f"out{index}'={formula}" for index, formula in enumerate(formulas)]
    return parse_model("\n".join([declarations, "x'=0", "y'=0", *lines]))


def state(model, x, y=0.0):
    return np.array([x, y, *model.initial[2:]])


@pytest.mark.parametrize("name", builtin_names())
def test_derivatives_of_the_builtin_models(name):
    model = load_model(name)
    random = np.random.default_rng(1)
    for _ in range(5):
        x = np.array(model.initial) * random.uniform(0.5, 1.2, len(model.initial)) + 0.01
        assert_derivatives_hold(model, x, random.normal(size=len(x)))


def test_every_operation():
    unary = "exp ln log10 sqrt sin cos tan asin acos atan sinh cosh tanh erf erfc"
    formulas = [
        *(f"{name}(x*y)" for name in unary.split()),
        *(f"{name}(3*x-4*y)" for name in ("abs", "heav", "sign", "flr", "not")),
        *(f"{name}(x-1/2,y)" for name in ("atan2", "min", "max", "mod")),
        *(f"x{sign}y" for sign in ("^", "/", "<", ">", "<=", ">=", "==", "!=", "&", "|")),
        *("(-x)^whole", "(-x)^large", "x^part", "x^(-whole)", "x^zero", "part^x", "x^-3"),
        *("if(x>y)then(x*x)else(sqrt(y-x))", "x/exp(y)", "max(x,y/2)", "min(x,y)"),
    ]
    model = one_equation_each(formulas, "par whole=3, large=20, part=2.5, zero=0")
    equations = model._equations
    random = np.random.default_rng(2)
    for x, y in random.uniform(0.3, 0.9, (20, 2)):
        point = state(model, x, y)
        plain = Values(equations.graph, equations.parameters, point)
        expected = [plain[node] for node in equations.outputs]
        np.testing.assert_allclose(model.field(point), expected, rtol=1e-13, equal_nan=False)
        assert_derivatives_hold(model, point, random.normal(size=len(point)))


def test_undefined_values_stay_undefined():
    model = one_equation_each(["min(sqrt(x),1)", "max(1,ln(x))", "x^p", "1/y"], "par p=0.3")
    np.testing.assert_array_equal(model.field(state(model, -1))[2:], [*[np.nan] * 3, np.inf])


def test_the_jacobian_exists_at_the_centre_of_a_polar_model():
    np.testing.assert_array_equal(load_model("winfree").jacobian([0, 0]), [[0, 0.5], [-0.5, 0]])


def rate(u):
    return u / (1 - (-u).exp())


def ghk(u):
    return rate(u) * (3 - 2 * (-u).exp())


def tanh(u):
    return 1 - 2 / ((2 * u).exp() + 1)


# Each is a function of u = (x+40)/10.
REMOVABLE = {
    "0.1*(x+40)/(1-exp(-(x+40)/10))": rate,
    "(-4-0.1*x)/(exp(-4-0.1*x)-1)": rate,
    "(x-half)/k/(1-exp((half-x)/k))": rate,
    "(x+40)/(k-k*exp((half-x)*0.1))": rate,
    "(x+40)*(1-exp(-(x+40)/10))^(-1)/10": rate,
    "1/(1-exp(-u))*u": rate,
    "u/(1-1/exp(u))": rate,
    "u/(1-exp(-x/10)*exp(-4))": rate,
    "u/(1-e^(-u))": rate,
    "u*exp(u)/(exp(u)-1)": rate,
    "u*exp(u/2)/(exp(u/2)-exp(-u/2))": rate,
    "u*exp(u/2)/(2*sinh(u/2))": rate,
    "if(abs(x+40)<1e-7)then(1)else(u/(1-exp(-u)))": rate,
    "if(abs(u)>1e-4)then(u/(1-exp(-u)))else(1+u/2)": rate,
    "if(x==half)then(1)else(u/(1-exp(-u)))": rate,
    "(1-exp(-u))/u": lambda u: 1 / rate(u),
    "u^2/(1-exp(-u))^2": lambda u: rate(u) ** 2,
    "(1-exp(-2*u))/(1-exp(-u))": lambda u: 1 + (-u).exp(),
    "u/tanh(u)": lambda u: u / tanh(u),
    "u*(y-2*exp(-u))/(1-exp(-u))": ghk,
    "(y*exp(u)-2)/(exp(u)-1)*(x+40)/k": ghk,
    "(u*y-2*u*exp(-u))/(1-exp(-u))": ghk,
    "u*(y/(1-exp(-u))-2/(exp(u)-1))": ghk,
}


@pytest.mark.parametrize("offset", [0, 1e-14, -1e-11, 5e-8, -1e-5, 1e-2, 2.49, -2.51, 30, -60])
def test_removable_singularities(offset):
    model = one_equation_each(REMOVABLE, f"par half=-40, k=10, e={math.e}\nu=(x-half)/k")
    assert not model.piecewise
    point = state(model, -40 + offset, 3)
    results = zip(model.field(point)[2:], model.jacobian(point)[2:, 0], strict=True)
    for (formula, exact), (value, slope) in zip(REMOVABLE.items(), results, strict=True):
        with localcontext(prec=60):
            u, step = (Decimal(point[0]) + 40) / 10, Decimal("1e-20")
            above, below = exact(u + step), exact(u - step)
            assert value == pytest.approx(float(above), rel=1e-13), formula
            assert slope == pytest.approx(float((above - below) / step / 20), rel=1e-12, abs=1e-14)


def test_a_true_pole_is_left_alone():
    model = parse_model("par a=1\nx'=(x+a)/(exp(x)-1)")
    assert model.field([1e-6])[0] == pytest.approx(1e6, rel=1e-5)


# The limits on the left and on the right.
SIGMOIDS = {
    "1/(1+exp(-x))": (0, 1),
    "exp(x)/(1+exp(x))": (0, 1),
    "y*exp(x)/(2+exp(x))": (0, 3),
    "(1+exp(x))^(-2)": (1, 0),
    "(1+exp(x))^(-p)": (1, 0),
    "1/(0.5*(1+exp(x))*(1+exp(x/2)))": (2, 0),
    "(exp(2*x)-1)/(exp(2*x)+1)": (-1, 1),
    "(exp(x)-exp(-x))/(exp(x)+exp(-x))": (-1, 1),
    "exp(x)/(exp(x)+exp(y))": (0, 1),
    "1/(exp(x)+exp(-x))": (0, 0),
    "1/cosh(x)": (0, 0),
    "tanh(x)": (-1, 1),
}


@pytest.mark.parametrize("size", [360, 709.7, 710, 1e5])
def test_sigmoids_are_flat_where_exp_overflows(size):
    model = one_equation_each(SIGMOIDS, "par p=1.5")
    for side, x in enumerate((-size, size)):
        point = state(model, x, 3)
        limits = [pair[side] for pair in SIGMOIDS.values()]
        np.testing.assert_allclose(model.field(point)[2:], limits, atol=1e-60)
        np.testing.assert_allclose(model.jacobian(point)[:, 0], 0, atol=1e-60)
        along_x = 1e6 * np.eye(len(point))[0]
        np.testing.assert_allclose(tangent(model, point, along_x)[1], 0, atol=1e-60)


@pytest.mark.parametrize("x", [-250.0, -400.0, -600.0])
def test_a_root_of_a_sigmoid_keeps_its_slope_far_down_the_tail(x):
    model = one_equation_each(["(1/(1+exp(-x)))^0.01"], "")
    slope = model.jacobian(state(model, x))[2, 0]
    assert slope == pytest.approx(0.01 * math.exp(0.01 * x), rel=1e-10)


def test_rewritten_sigmoids_keep_their_values():
    model = one_equation_each(SIGMOIDS, "par p=1.5")
    e = math.exp(0.7)
    expected = [3 * e / (2 + e), math.tanh(0.7), math.tanh(0.7), e / (e + math.exp(3))]
    np.testing.assert_allclose(model.field(state(model, 0.7, 3))[[4, 8, 9, 10]], expected)


def test_rates_follow_their_asymptotes_where_exp_overflows():
    model = one_equation_each(["x/(1-exp(-x))", "x/tanh(x)"], "")
    for x, values, slopes in ((-1e4, [0, 1e4], [0, -1]), (1e4, [1e4, 1e4], [1, 1])):
        np.testing.assert_allclose(model.field(state(model, x))[2:], values)
        np.testing.assert_allclose(model.jacobian(state(model, x))[2:, 0], slopes)


@pytest.mark.parametrize("name", builtin_names())
def test_no_value_of_a_parameter_changes_the_code(name):
    model = load_model(name)
    program = build_program(model._equations)[0]
    for parameter, ends in model.info.ranges.items():
        for value in (*ends, 1):
            changed = parse_model(builtin_text(name), {parameter: value})
            assert build_program(changed._equations)[0] == program


def test_hyperbolic_functions_keep_their_relative_accuracy():
    model = one_equation_each(["sinh(x)", "cosh(x)", "tanh(x)"], "")
    for x in (1e-12, -1e-4, 0.099, 0.101, -0.101, 3, -40, 700):
        expected = [math.sinh(x), math.cosh(x), math.tanh(x)]
        np.testing.assert_allclose(model.field(state(model, x))[2:], expected, rtol=5e-15)


@pytest.mark.slow
def test_a_hundred_variables_coupled_all_to_all():
    total = "+".join(f"tanh(x{index})" for index in range(1, 101))
    model = parse_model(f"total={total}\nx[1..100]'=total*x[j]/[j]-x[j]^3")
    random = np.random.default_rng(3)
    assert_derivatives_hold(model, random.normal(size=100), random.normal(size=100))

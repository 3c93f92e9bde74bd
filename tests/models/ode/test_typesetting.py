"""Typeset equations say what the text says."""

import pytest

from reset_core.models import builtin_names, load_model
from reset_core.models.ode.typesetting import LEFT_OUT, symbol, typeset


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        ("a-(b-x)", r"a - \left(b - x\right)"),
        ("a-b<x", r"a - \left(b < x\right)"),
        ("-x^2+(-x)^2", r"-{x}^{2} + {\left(-x\right)}^{2}"),
        ("a^b^x", r"{\left({a}^{b}\right)}^{x}"),
        ("(a/b)^x", r"{\left(\frac{a}{b}\right)}^{x}"),
        ("2*(1/3)*-x", r"2 \cdot \frac{1}{3}\, \left(-x\right)"),
        ("x*2e-3", r"x \cdot 2 \times 10^{-3}"),
        ("exp(x)^2", r"{\left(e^{x}\right)}^{2}"),
        ("sum(1,3)of(i'+x)", r"\sum_{i=1}^{3} \left(i + x\right)"),
    ],
)
def test_brackets_keep_the_meaning(formula, latex):
    assert typeset(f"par a=1,b=2\nx'={formula}")["Equations"] == [rf"\frac{{dx}}{{dt}} = {latex}"]


def test_names_become_symbols_but_two_never_become_one():
    assert [symbol(name) for name in ("gNa", "tau_m", "minf", "shear")] == [
        r"g_{\mathrm{Na}}",
        r"\tau _{\mathrm{m}}",
        r"m_{\infty}",
        r"\mathrm{shear}",
    ]
    (line,) = typeset("par gK=1, g_K=2\nx'=gK-g_K")["Equations"]
    assert line.endswith(r"\mathrm{gK} - \mathrm{g\_K}")


def test_a_formula_that_is_too_long_is_left_out_whole():
    assert typeset("x'=" + "+".join(["sin(x)"] * 900))["Equations"][0].endswith(f"= {LEFT_OUT}")


@pytest.mark.parametrize("name", builtin_names())
def test_every_built_in_parameter_has_its_meaning(name):
    model = load_model(name)
    assert model.parameters.keys() <= model.info.meanings.keys()

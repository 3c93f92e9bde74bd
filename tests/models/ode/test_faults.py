"""Every fault is refused with its place, its cause and a way out."""

import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reset_core.errors import ModelError
from reset_core.models import builtin_text, decode_model_text, parse_model
from reset_core.models.compile.program import build_program
from reset_core.models.ode.limits import MAX_NESTING, MAX_WARNINGS

DOUBLING = "f0(x)=sin(x)\n" + "".join(f"f{k + 1}(x)=f{k}(f{k}(x))\n" for k in range(40))
DEEP_CALLS = "f0(x)=x\n" + "".join(f"f{k + 1}(x)=f{k}(x)\n" for k in range(500))


@pytest.mark.parametrize(
    ("text", "place", "pattern"),
    [
        ("par gain=1\nx'=-gian*x", (2, 5), "not defined. Did you mean “gain”"),
        ("x'=1+\\\n   tahn(x)", (2, 4), "Did you mean “tanh”"),
        ("volt'=1\ninit vlot=2", (2, 6), "Did you mean “volt”"),
        ("x[1..2]'=x[j+1]", (1, 10), "“x3” is not defined"),
        ("x'=(1+x", (1, 4), "never closed"),
        ("x'=1+x)", (1, 7), "no opening bracket"),
        ("x'=1+", (1, 6), "missing at the end"),
        ("x'=2x", (1, 5), r"write \*"),
        ("x'=2 3", (1, 6), "XPP would .* “23”"),
        ("par a=1\nx'=a(1-x)", (2, 4), "not a function"),
        ("x'=max(1,2,3)", (1, 4), "takes 2 arguments, not 3"),
        ("x'=if(x>0)then(1)", (1, 18), "else"),
        ("x'=1e999", (1, 4), "too large"),
        ("x'=[x+1]*2", (1, 4), "round ones"),
        ("x'=__import__('os')", (1, 15), "missing"),
        ("x'=1\n+2*x", (2, 1), "continue it"),
        ("x''=-x", (1, 1), "Second derivatives"),
        ("par a=1,A=2\nx'=a", (1, 9), "already declared on line 1"),
        ("x'=1\nx'=2", (2, 1), "already declared"),
        ("par t=1\nx'=t", (1, 5), "another name"),
        ("exp(x)=2\nx'=1", (1, 1), "built-in"),
        ("x'=z\naux z=2", (1, 4), "auxiliary"),
        ("par a=1 # b=2\nx'=b", (2, 4), "XPP reads that"),
        ("a=a+1\nx'=a", (1, 1), "in terms of itself"),
        ("f(x)=f(x)\nx'=f(x)", (1, 1), "in terms of itself"),
        ("!b=x\nx'=b", (1, 2), "XPP would freeze"),
        ("%[1..2]\nx[j]'=1", (1, 1), "never closed"),
        ("# nothing", (1, 1), "no differential equation"),
        ("par amp=1,k=2\nx'=k*(amp*sin(t)-x)", (2, 15), "time.* Set “amp” to 0"),
        ("par a=1,b=1\nx'=a*t\ny'=b*t", (2, 6), "Set “a” and “b” to 0"),
        ("x'=sin(t)", (1, 8), "Remove the terms with t"),
        ("x(t+1)=x/2", (1, 1), "map"),
        ("x'=x/2\n@ total=5,METHOD=Discrete", (2, 18), "map"),
        ("x'=-delay(x,1)", (1, 5), "delay"),
        ("x'=ran(1)", (1, 4), "noise"),
        ("w kick\nx'=kick", (1, 3), "wiener.*--without-noise"),
        ("x'=1\nglobal 1 t-1 {x=0}", (2, 1), "set time.*--hold-time"),
        ("x'=1\nglobal 1 x-1", (2, 1), "assignments in braces"),
        ("x'=1\nglobal 1 x-1 {y=0}", (2, 15), "only variables and parameters"),
        ("x'=1\nglobal 1 x-1 {x}", (2, 15), "name=formula"),
        ("x'=1\nglobal 1 heav(x)-.5 {x=0}", (2, 1), "condition jumps"),
        ("markov z 2\n{0} {1}", (1, 1), "markov"),
        ("table f % 3 0 2 t", (1, 1), "table"),
        ("x(t)=int{exp(-t)#x}", (1, 6), "Integral"),
        ("x'=y\n0=x+y", (2, 1), "Algebraic"),
        ("x'=besselj(0,x)", (1, 4), "besselj of a variable"),
        ("#include other.ode\nx'=1", (1, 1), "include"),
        ("2\nvariables x=1,y=0", (1, 1), "obsolete"),
    ],
)
def test_fault(text, place, pattern):
    with pytest.raises(ModelError, match=pattern) as caught:
        parse_model(text)
    assert (caught.value.line, caught.value.column) == place


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "x'=1\n" + "#" * 500_000,
        "x[1..201]'=1",
        "a[1..999999]=1",
        "a[1..1000]=" + "1+" * 400 + "1",
        "".join(f"par p{k}_[1..1000]=1\n" for k in range(11)),
        "x'=" + "(" * 5000 + "x" + ")" * 5000,
        "x'=" + "-" * 5000 + "x",
        "x'=sum(1,1e9)of(x)",
        "x'=sum(1,999)of(sum(1,999)of(sum(1,999)of(0)))",
        DOUBLING + "x'=f40(x)",
        DEEP_CALLS + "x'=f500(x)",
    ],
    ids=lambda text: text[:16],
)
def test_limits(text):
    with pytest.raises(ModelError, match="over the limit of"):
        parse_model(text)


def test_the_deepest_and_longest_formulas_within_the_limits_are_read():
    nested = "sin(" * MAX_NESTING + "x" + ")" * MAX_NESTING
    model = parse_model(f"x'={nested}\ny'=" + "+".join(["x/(exp(x)-1)"] * 3000))
    assert build_program(model._equations)[0].jacobian.outputs


def test_warnings_are_cut_short_but_counted():
    warnings = parse_model("x'=1\n" + "stray words\n" * 100).warnings
    assert len(warnings) == MAX_WARNINGS
    assert "51 more" in warnings[-1].cause


def test_a_binary_file_is_refused():
    with pytest.raises(ModelError, match="not a text file"):
        decode_model_text(b"PK\x03\x04\x00\x00 a zipped document")


def assert_model_or_located_error(text):
    try:
        model = parse_model(text)
    except ModelError as error:
        lines = re.split(r"\r\n|\r|\n", text)
        assert 1 <= error.column <= len(lines[error.line - 1]) + 1
    else:
        assert len(build_program(model._equations)[0].field.outputs) == len(model.variables)


SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)
PIECES = st.sampled_from(
    [
        *"xyatj012.e+-*/^()[]{},='<>&|!#%@\\;\n ",
        *["x'=", "par ", "init ", "aux ", "set s {", "[1..2]", "[j]", "(0)=", "f(x)=", "exp("],
        *["if(", ")then(", ")else(", "sum(", ")of(", "i'", "1e308", "#: range a = ", "−", "İ"],
    ]
)


@SEEDED
@given(st.sampled_from(["", "par a=1\ny'=a\nx'="]), st.lists(PIECES, max_size=12).map("".join))
def test_any_jumble_of_the_language(start, jumble):
    assert_model_or_located_error(start + jumble)


@pytest.mark.slow
@SEEDED
@given(st.floats(0, 1), st.integers(0, 3), PIECES | st.text(max_size=2))
def test_any_slip_in_a_real_model(where, removed, inserted):
    text = builtin_text("hodgkin-huxley")
    cut = int(where * len(text))
    assert_model_or_located_error(text[:cut] + inserted + text[cut + removed :])


@SEEDED
@given(st.binary(max_size=40))
def test_any_bytes(data):
    text = ""
    with contextlib.suppress(ModelError):
        text = decode_model_text(data)
    assert_model_or_located_error(text)


@pytest.mark.parametrize(
    "rate, advised",
    [
        ("cell*(if(mod(t,24)<12)then(1.2)else(1)-x)/cell", False),
        ("k*(1+0.5*heav(sin(t/cell)))-x", False),
        ("amp*(2+sin(t))-x", False),
        ("cell*(1+amp*(1+cos(t/7)))-k*x", True),
        ("k+amp*(1+tanh(t-12))/cell-x", True),
    ],
)
def test_a_parameter_is_offered_only_if_0_leaves_the_model_as_it_is_at_some_time(rate, advised):
    text = f"par cell=2, k=3, amp=0.5\nx'={rate}"
    with pytest.raises(ModelError) as refusal:
        parse_model(text)
    assert ("Set “amp” to 0" in str(refusal.value)) == advised
    assert "“cell”" not in str(refusal.value) and "“k”" not in str(refusal.value)
    if advised:
        assert parse_model(text, {"amp": 0}).variables == ("x",)

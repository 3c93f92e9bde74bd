"""A file means here what it means in XPP. The expected values come from running XPP."""

import math

import pytest

from reset_core.models import decode_model_text, load_model, parse_model
from reset_core.models.symbolic.graph import Values


def rates(model):
    """F at the initial condition, without compiling."""
    equations = model._equations
    values = Values(equations.graph, equations.parameters, model.initial)
    return [values[node] for node in equations.outputs]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("8/4/2", 1),
        ("-2^2", -4),
        ("2**3", 8),
        ("2^-1", 0.5),
        ("2*-3", -6),
        ("(-2)^2", 4),
        ("0^0", 1),
        ("1+1&1", 2),
        ("1|0&0", 1),
        ("2>1&3>=3", 1),
        ("not(3)<2", 1),
        ("not(0)*5", 5),
        ("log(10)-ln(10)+log10(100)", 2),
        ("heav(0)+heav(-1e-9)", 1),
        ("sign(0)", 0),
        ("mod(-1,3)", 2),
        ("mod(-1,-3)", -4),
        ("flr(-1.5)", -2),
        ("if(1>0)then(10)else(20)+5", 15),
        ("IF(0)THEN(1)ELSE(if(1)then(2)else(3))", 2),
        ("sum(0,2)of(i'*2)+1", 7),
        ("1.E+2+.5e0", 100.5),
        ("PI", math.pi),
        ("lgamma(3)", math.log(2)),
        ("besselj(0,1)", 0.7651976865579666),
    ],
)
def test_formula(formula, expected):
    model = parse_model(f"y'={formula}")
    assert rates(model) == [pytest.approx(expected)]
    assert not model.warnings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p a=2\ny'=a", [2]),
        ("PARAMS a = 1 b=2,\ny'=A+b", [3]),
        ("n a=2;\ndY/dT = a", [2]),
        ("p = 2\nd = 3\ny'=p*d", [6]),
        ("d'=2\ndd2/dt=3", [2, 3]),
        ("par e=1,i=2,is=3,lambda=4\ny'=e+i+is+lambda", [10]),
        ("!b=a*3\npar a=2\ny'=b", [6]),
        ("y'=f(2)\nf(x)=g(x)+1\ng(x)=2*x", [5]),
        ("par v=3\ng(x)=v\nf(v, t)=g(0)+v*t\ny'=f (7,2)", [17]),
        ("ica(v)=2*v\ny'=ica(3)\naux ica=t\naux P.E.=y", [6]),
        ("y'=1+\\\n 2 # three", [3]),
        ("% a (note)\n\" another {a=2}\n# range [0..1]\ny'=1\nb y-y'\nonly t,y", [1]),
        ("y'=1\ndone\nw'=((", [1]),
        ("y'=y\ny(0)=2\ninit y=3", [3]),
        ("x[1..3]'=[j]", [1, 2, 3]),
        ("par a[1..4]=2\nx[1..2]'=a[j*2]*x[j]+a[j+1]\ninit x[1..2]=3", [8, 8]),
        ("par a=3\nx[1..2]'=x[j]\nx[1..2](0)=a*[j]", [3, 6]),
        ("%[1..2]\na[j]=[j]\nx[j]'=10*a[j]\n%\ny'=a[2]", [10, 20, 2]),
        ("a0=y+1\na[1..900]=a[j-1]+y\ny'=a900\ny(0)=1", [902]),
        ("par on=0\ny'=2+on*sin(t)/t", [2]),
        ("par on=0\ny'=if(on)then(t)else(4)", [4]),
    ],
)
def test_statements(text, expected):
    model = parse_model(text)
    assert rates(model) == expected
    assert not model.warnings


@pytest.mark.parametrize(
    ("text", "expected", "place", "words"),
    [
        ("y'=2^3^2", 64, (1, 7), "(a^b)^c"),
        ("y'=2*3<4", 2, (1, 5), "comparison"),
        ("y'=-1<0", 0, (1, 4), "comparison"),
        ("par a=1/2\ny'=a", 1, (1, 7), "as 1, not as 0.5"),
        ("y'=y\ny(0)=2*pi", 2, (2, 6), "as 2, not as 6.28"),
        ("y'=y\ny(0)=- 3", 0, (2, 6), "as 0, not as -3"),
        ("y'=y\n%[1..1]\ny(0)=1/2\n%", 1, (3, 6), "not as 0.5"),
        ("par a,b=2\ny'=a+b", 2, (1, 5), "no value"),
        ("par a=1,5\ny'=a", 1, (1, 9), "not a name"),
        ("b=a+1\na=y+2\ny'=b", 3, (1, 1), "before its line"),
        ("par a=0\ny'=a/a", 0, (2, 5), "divides by 0"),
        ("a[1..4]=[j]\nx[2..2]'=a[2*j]", 2, (2, 11), "read as [2]"),
        ("x[1..1]'=[j-3]^2", -4, (1, 10), "negative index"),
        ("y'=1\nsome stray words", 1, (2, 1), "ignored"),
        ("y'=1\ndepends on x\nw'=2", 1, (2, 1), "ends the file"),
        ("y'=1\n%w'=1", 1, (2, 1), "XPP integrates"),
        ("y'=y\n# was \\\ninit y=2", 0, (2, 7), "part of this comment"),
        ("y'=y\n# \\alpha\ninit y=2", 2, (2, 3), "XPP skips"),
        ("y'=1+\\ 5\n2", 3, (1, 6), "ignored"),
        ("y'=1\n@ meth = discrete", 1, (2, 3), "ignored"),
        ("y'=1\n@ fold=z", 1, (2, 8), "cannot be folded"),
        ("y'=1+sin(y)\n@ fold=y, tor_per=6.283", 1, (2, 19), "taken for 6.283185307"),
        ("y'=1-y\nglobal 0 y-.5 {y=0}", 1, (2, 1), "sign 0 does not fire"),
    ],
)
def test_surprises_come_with_a_located_warning(text, expected, place, words):
    model = parse_model(text)
    (warning,) = model.warnings
    assert rates(model) == [expected]
    assert (warning.line, warning.column) == place
    assert words in warning.cause


@pytest.mark.parametrize(
    ("formula", "piecewise", "jumps"),
    [
        ("y*heav(a)+max(a,1)", False, False),
        ("if(a>0)then(y)else(abs(y))", False, False),
        ("off*heav(y)", False, False),
        ("y/tanh(y)", False, False),
        ("abs(y)", True, False),
        ("min(y,1)", True, False),
        ("heav(y)", True, True),
        ("mod(y,1)", True, True),
        ("if(y>0)then(1)else(2)", True, True),
        ("if(abs(y)<1e-7)then(5)else(y/(exp(y)-1))", True, True),
    ],
)
def test_smoothness_is_judged_on_what_the_state_reaches(formula, piecewise, jumps):
    model = parse_model(f"par a=1,off=0\ny'={formula}")
    assert (model.piecewise, model.jumps) == (piecewise, jumps)


CLEAN = "# in µM\npar gain=-2.5, b=1e-3\nx' = gain*x - y\ny' = x + b\ninit x=1, y=-2\n"
PASTED = CLEAN.replace("-", "−").replace(" ", "\u00a0").replace("'", "’").replace("*", "×")


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1")),
        *(CLEAN.replace("\n", ending).encode() for ending in ("\r\n", "\r", "\r\r\n")),
        CLEAN.replace(" ", "\t").encode(),
        CLEAN.upper().encode(),
        CLEAN.encode() + b"\x1a",
        PASTED.encode(),
    ],
    ids=lambda data: f"{len(data)} bytes",
)
def test_files_as_people_save_them(data, tmp_path):
    path = tmp_path / "my model.ode"
    path.write_bytes(data)
    model = load_model(path)
    assert (model.name, model.initial, rates(model)) == ("my model", (1, -2), [-0.5, 1.001])
    assert not model.warnings
    assert model.text == decode_model_text(data)

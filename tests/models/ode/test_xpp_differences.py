"""Where XPP silently does something else, a warning says so, and its advice ends the difference."""

import pytest

from reset_core.models import parse_model

XY = "x'=y\ny'=-x\n"
INNER = "sum(1,3)of(i')"
# The text, the line and words of its warning, and the text once the advice is followed.
DIFFERENCES = [
    (XY + "global 0 t {x=3}\n@ t0=1", 3, "t0=1", XY + "global 0 t {x=3}"),
    (XY + "global 0 t {x=3}\n@ t0=-5", 3, "t0=-5", XY + "global 0 t {x=3}\n@ t0=0"),
    (XY + "global 0 t {y=x+1;x=3}", 3, "twice, which gives “y”", XY + "global 0 t {y=1;x=3}"),
    (XY + "global 0 t {x=x+1}", 3, "twice, which gives “x”", XY + "global 0 t {x=1}"),
    (
        XY + "global 0 t {y=x+1}\nglobal 0 t {x=3}",
        3,
        "twice",
        XY + "global 0 t {y=1}\nglobal 0 t {x=3}",
    ),
    (XY + "f=x+1\nglobal 0 t {y=f}", 4, "“f” yet", XY + "global 0 t {y=x+1}"),
    ("f(u)=u*b\na=f(1)\nb=x+1\nx'=a", 2, "“b” is used before", "f(u)=u*b\nb=x+1\na=f(1)\nx'=a"),
    (
        "f(u)=g(u)\ng(u)=u*b\na=f(1)\nb=x+1\nx'=a",
        3,
        "“b” is used before",
        "f(u)=g(u)\ng(b)=b*(x+1)\na=f(1)\nb=x+1\nx'=a",
    ),
    (f"x'=sum(1,2)of({INNER}*i')", 1, "inner sum", f"x'=sum(1,2)of(i'*{INNER})"),
    (
        f"f(u)=u*{INNER}\nx'=sum(1,2)of(f(1)+i')",
        2,
        "inner sum",
        f"f(u)=u*{INNER}\nx'=sum(1,2)of(i'+f(1))",
    ),
]


@pytest.mark.parametrize(("text", "line", "words", "mended"), DIFFERENCES)
def test_a_difference_is_told_and_can_be_mended(text, line, words, mended):
    model, again = parse_model(text), parse_model(mended)
    (warning,) = model.warnings
    assert (warning.line, words in warning.cause, again.warnings) == (line, True, ())
    assert model.field(model.start) == pytest.approx(again.field(again.start))


def test_an_event_that_only_xpp_sets_off_at_the_start_is_told():
    model = parse_model(XY + "global 0 t {x=3}\nglobal 1 x-1 {y=7}")
    assert model.initial == (3, 0)
    assert "In XPP this sets off the event on line 4" in model.warnings[0].cause


@pytest.mark.parametrize(
    "text",
    [
        XY + "global 0 t {x=3;y=x+1}",
        XY + "@ t0=1",
        f"x'=sum(1,2)of({INNER})",
        f"x'={INNER}*{INNER}",
    ],
)
def test_what_xpp_does_alike_gets_no_warning(text):
    assert not parse_model(text).warnings

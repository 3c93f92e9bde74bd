"""Conserved quantities. Each model is held to the same one with the total eliminated by hand."""

import numpy as np
import pytest
from references import cycle_of_text, wrap

import reset_core as rc

AT = [0.1, 0.45, 0.8]
RATES = "par b=3, leak=0, total=10\nmake=1+x^2*y-(b+1)*x\nback=b*x-x^2*y\nx'=make\ny'=back\n"
# A Brusselator whose pool z also speeds it up, so that the period depends on the total.
POOLED = RATES.replace("1+x^2", "z/5+x^2") + "z'=-make-back-leak*z\ninit x=1, y=1, z=8"
REDUCED = RATES.replace("1+x^2", "(total-x-y)/5+x^2") + "init x=1, y=1"
JUNCTION = "par I=1.2, g=0\nv'=I-s-v/2\nc'=-v*s+g*c\ns'=v*c\ninit c=1"


def landings(cycle, *arguments, **options):
    curve = rc.ptc(cycle, *arguments, at=AT, **options)
    assert curve.status == "complete"
    return np.array([landing.theta_new for landing in curve.at])


@pytest.fixture(scope="module")
def pooled():
    return cycle_of_text(POOLED)


def test_a_linear_total_is_named_and_kept(pooled):
    reduced = cycle_of_text(REDUCED)
    assert "x + y + z = 10" in pooled.notes[0]
    assert pooled.period == pytest.approx(reduced.period, rel=1e-10)
    assert pooled.multipliers == pytest.approx([1, *reduced.multipliers], abs=1e-7)
    apart = landings(pooled, "1,0,-1", 0.3 * 2**0.5) - landings(reduced, "x", 0.3)
    assert np.abs(wrap(apart)).max() < 1e-6
    apart = landings(pooled, "b", 1, duration=1) - landings(reduced, "b", 1, duration=1)
    assert np.abs(wrap(apart)).max() < 1e-6
    along = rc.infinitesimal_prc(pooled, "1,0,-1")
    assert along.values[:, -1] * 2**0.5 == pytest.approx(
        reduced.adjoint(along.theta)[:, 0], abs=1e-6
    )


def test_a_stimulus_that_changes_it_is_refused_with_one_that_does_not(pooled):
    with pytest.raises(rc.InputError, match=r"x \+ y \+ z = 10.* is 1,-0.5,-0.5\.$"):
        rc.ptc(pooled, "x", 0.1)
    assert pooled.totals.first_direction() == "1,-1,0"
    for refused in (
        lambda: rc.ptc(pooled, "leak", 0.1, duration=1),
        lambda: rc.direction_response(pooled, 0.2, 0.1),
        lambda: rc.surface(pooled, "y", 1),
        lambda: rc.infinitesimal_prc(pooled, "z"),
        lambda: rc.phase_slice(pooled),
    ):
        with pytest.raises(rc.InputError, match="conserve"):
            refused()


def test_a_nonlinear_total_is_found_from_the_multipliers():
    hidden, angle = cycle_of_text(JUNCTION), cycle_of_text("v'=1.2-sin(phi)-v/2\nphi'=v")
    assert "hidden conserved quantity of c, s" in hidden.notes[0]
    assert hidden.period == pytest.approx(angle.period, rel=1e-9)
    assert np.abs(wrap(landings(hidden, "v", 0.7) - landings(angle, "v", 0.7))).max() < 1e-6
    apart = landings(hidden, "I", 1, duration=1) - landings(angle, "v", 1, duration=1)
    assert np.abs(wrap(apart)).max() < 1e-6
    for direction in ("c", "g"):
        with pytest.raises(rc.InputError, match="hidden conserved quantity"):
            rc.ptc(hidden, direction, 0.1, duration=1)


@pytest.mark.parametrize(
    ("text", "totals"),
    [
        ("par v=.185\nj=exp(c)*(e-c)\nc'=j\ne'=-j/v", [[1, 0.185]]),
        ("a'=(b*b-a)/2.7\nb'=(a-b^2)*2", [[1, 1 / 5.4]]),
        ("par k=1e12, l=1e-12\na'=b-k*a\nb'=k*a-b-l*b", []),
        ("a'=sin(b)\nb'=-sin(a)", []),
        ("a'=b-a\nb'=a-b\nglobal 1 a-1 {a=0}", []),
        ("a'=b-a\nb'=a-b\nglobal 1 a-1 {b=b+a; a=0}", [[1, 1]]),
    ],
)
def test_linear_totals_are_found_from_the_equations(text, totals):
    assert rc.parse_model(text).totals == pytest.approx(np.reshape(totals, (-1, 2)))


def test_rest_is_found_on_the_initial_level():
    with pytest.raises(rc.NoCycleError, match=r"equilibrium \(a = 1, b = 2\)"):
        cycle_of_text("a'=b-2*a\nb'=2*a-b\ninit a=3")

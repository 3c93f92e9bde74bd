"""Fields with an infinite but integrable slope, and extremely stiff ones."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import reset_core as rc

ROOT_GAIN = "par i=0.3, w=2, b=2.5, ta=10\nr'={gain}-r\na'=(b*r-a)/ta"
GAINS = [
    "sqrt(max(i+w*r-a,0))",
    "max(0,i+w*r-a)^0.5",
    "if((i+w*r)>a)then(sqrt(i+w*r-a))else(0)",
    "sqrt((i+w*r-a+abs(i+w*r-a))/2)",
]
LOG_GAIN = """par tau=0.02, tr=0.002, ta=0.1, b=0.05, w=0.04, i=1.3
f(j)=if(j>1)then(1/(tr+tau*ln(j/(j-1))))else(0)
r'=(f(i+w*r-a)-r)/0.01
a'=(b*r-a)/ta"""
HILL = "par n=0.5\nx'=1-4*x+x^2*y-x*c^n/(1+c^n)\ny'=3*x-x^2*y\nc'=-0.5*c\ninit x=1,y=1,c={c}"


def new_phases(curve):
    return np.array([point.theta_new for point in curve.at]) % 1


@pytest.mark.parametrize("gain", GAINS)
def test_a_root_gain_has_its_cycle_and_a_curve_without_gaps(gain):
    cycle = rc.find_cycle(rc.parse_model(ROOT_GAIN.format(gain=gain), {"ta": 5, "w": 1.5}))
    assert cycle.period == pytest.approx(13.438920344, rel=1e-8)
    assert cycle.multipliers[0] == pytest.approx(1, abs=1e-6)
    curve = rc.ptc(cycle, "a", 0.05, at=[0.1, 0.3, 0.5, 0.8])
    assert curve.winding == 1
    expected = [0.09646446, 0.28076497, 0.4676671, 0.81180957]
    assert new_phases(curve) == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize(
    "text, period", [(ROOT_GAIN.format(gain=GAINS[0]), 28.227182168), (LOG_GAIN, 0.35363482)]
)
def test_z_through_an_infinite_slope_is_the_limit_of_small_kicks(text, period):
    cycle = rc.find_cycle(rc.parse_model(text))
    assert cycle.period == pytest.approx(period, rel=1e-7)
    phases, size = np.array([0.05, 0.3, 0.6, 0.95]), 1e-4
    up, down = (new_phases(rc.ptc(cycle, way, size, at=phases, tol=1e-8)) for way in ("a", "-a"))
    z = cycle.adjoint(phases)[:, 1]
    assert z == pytest.approx((up - down) / (2 * size), rel=1e-3, abs=1e-4)


@pytest.mark.slow
def test_a_cliff_that_runs_into_the_corner_of_a_root_is_said_to_be_unfollowed():
    cycle = rc.find_cycle(rc.parse_model(ROOT_GAIN.format(gain=GAINS[0])))
    curve = rc.ptc(cycle, "a", 0.05, at=[0.1, 0.8])
    assert new_phases(curve) == pytest.approx([0.09940499, 0.74767463], abs=2e-6)
    assert not curve.unresolved and all("may be continuous" in gap.detail for gap in curve.gaps)


@pytest.mark.parametrize("start", [0, 1])
def test_a_species_at_0_under_a_root_has_a_ptc_but_no_linear_theory(start):
    cycle = rc.find_cycle(rc.parse_model(HILL.format(c=start)))
    assert cycle.period == pytest.approx(7.156919921, rel=1e-8)
    assert rc.infinitesimal_prc(cycle).names == ("x", "y")
    with pytest.raises(rc.InputError, match="no linear theory"):
        rc.infinitesimal_prc(cycle, "c")
    with pytest.raises(rc.InputError, match="no linear theory"):
        rc.coupling(cycle, ["c = x'"])
    with pytest.raises(rc.InputError, match="c stays at 0 under a root"):
        rc.entrain(cycle, "x", 0.03, every=7)
    assert rc.tongues(cycle, "x", 0.03, count=2, columns=10).status == "complete"

    def field(_, state):  # with u = √c, which decays smoothly
        x, y, u = state
        return [1 - 4 * x + x * x * y - x * u / (1 + u), 3 * x - x * x * y, -0.25 * u]

    kicked, span = [*cycle.state(0.3)[:2], 0.1], (0, 20 * cycle.period)
    end = solve_ivp(field, span, kicked, "DOP853", rtol=1e-12, atol=1e-14).y[:2, -1]
    (theta,) = new_phases(rc.ptc(cycle, "c", 0.01, at=[0.3]))
    assert abs(cycle.adjoint(theta)[:2] @ (end - cycle.state(theta)[:2])) < 2e-6
    assert end == pytest.approx(cycle.state(theta)[:2], abs=1e-3)


@pytest.mark.parametrize("speed", [1, 1e-3, 1e6, 0.37])
def test_a_very_stiff_cycle_is_found_in_any_unit_of_time(speed):
    text = f"par mu=1e6\nx'={speed}*y\ny'={speed}*(mu*(1-x^2)*y-x)\ninit x=2"
    cycle = rc.find_cycle(rc.parse_model(text))
    assert cycle.period * speed == pytest.approx(1613705.70901, rel=1e-8)
    assert cycle.multipliers[0] == pytest.approx(1, abs=1e-3)

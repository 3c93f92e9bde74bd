"""Critical amplitudes, the resetting surface and the linear theory."""

import json

import numpy as np
import pytest
from references import cycle_of, winfree_cycle, winfree_phase, wrap

import reset_core as rc
from reset_core.analyses.critical.search import CriticalSearch
from reset_core.analyses.iprc.solver import linear_shift
from reset_core.models import builtin_names
from reset_core.stimulus.stimulus import Stimulus


def test_winfree_loses_invertibility_then_opens_and_closes_a_gap():
    first, opens, closes = rc.critical_amplitudes(cycle_of("winfree", a=0.25), "x", 2.0).critical
    assert first.kind == "invertibility"
    assert first.amplitude == pytest.approx(0.5959222, abs=1e-7)
    assert (first.theta_old, first.theta_new) == pytest.approx((0.43462, 0.23621), abs=1e-5)
    assert (opens.change, closes.change) == ("a gap opens", "a gap closes")
    assert (opens.amplitude, closes.amplitude) == pytest.approx((0.75, 1.25), abs=1e-7)
    assert (opens.theta_old, closes.theta_old) == pytest.approx((0.5, 0.5), abs=1e-4)


def test_a_gap_that_opens_across_phase_zero():
    *_, opens = rc.critical_amplitudes(cycle_of("winfree", a=0.5), "-x", 0.8).critical
    assert opens.amplitude == pytest.approx(0.5, abs=1e-7)
    assert abs(wrap(opens.theta_old)) < 1e-4


def test_without_shear_invertibility_is_lost_at_the_phaseless_point():
    result = rc.critical_amplitudes(cycle_of("stuart-landau", shear=0.0), "y", 2.0)
    assert [point.kind for point in result.critical] == ["invertibility", "phaseless"]
    assert result.critical[1][1:3] == pytest.approx((1, 0.75), abs=1e-9)


def test_fitzhugh_nagumo_tangencies_accumulate_and_each_changes_the_extrema():
    cycle = cycle_of("fitzhugh-nagumo")
    result = rc.critical_amplitudes(cycle, "x", 0.5, tangencies=4)
    (phaseless,) = (point for point in result.critical if point.kind == "phaseless")
    assert phaseless[1:3] == pytest.approx((0.33554008, 0.5221688), abs=1e-7)
    assert "stopped at 4 tangencies" in result.message
    tangencies = [point for point in result.critical if point is not phaseless]
    assert [point.kind for point in tangencies] == ["invertibility"] + ["tangency"] * 3
    for point in tangencies:
        below, above = (rc.ptc(cycle, "x", point.amplitude + step) for step in (-1e-4, 1e-4))
        assert len(above.extrema) - len(below.extrema) == (2 if "born" in point.change else -2)


def test_a_pair_that_dies_on_a_cliff_is_not_lost():
    cycle = cycle_of("hodgkin-huxley")
    known = [rc.ptc(cycle, "V", amplitude) for amplitude in (9.61845, 9.6185)]
    assert [len(curve.extrema) for curve in known] == [18, 16]
    largest = Stimulus.along(cycle.model, "V", 10.0)
    (point,) = (
        step.found for step in CriticalSearch(cycle, largest, known=known).steps() if step.found
    )
    assert (point.kind, point.amplitude) == ("tangency", pytest.approx(9.61848, abs=2e-5))
    assert 0.55 < point.theta_old < 0.57


def test_short_stretches_find_what_bisection_on_whole_curves_does():
    cycle = cycle_of("hodgkin-huxley")
    known = [rc.ptc(cycle, "V", amplitude) for amplitude in (3.77, 3.85)]
    search = CriticalSearch(cycle, Stimulus.along(cycle.model, "V", 10.0), known=known)
    (point,) = (step.found for step in search.steps() if step.found)
    assert len(search.curves) == 2 and point.uncertainty <= 1e-5
    sides = [rc.ptc(cycle, "V", point.amplitude + step, tol=1e-4) for step in (-2e-5, 2e-5)]
    assert [len(curve.extrema) for curve in sides] == [2, 4]


def test_a_search_gives_the_same_numbers_on_any_number_of_cores_and_stops_in_time():
    cycle = cycle_of("winfree", a=0.25)
    alone, shared = (rc.critical_amplitudes(cycle, "x", 2.0, workers=n) for n in (1, 2))
    assert alone.critical == shared.critical != []
    for call in (rc.critical_amplitudes, rc.surface):
        stopped = call(cycle, "x", 2.0, seconds=1e-9)
        assert stopped.status == "partial" and "1e-09 s" in stopped.message


def test_a_scan_that_leaves_out_intricate_curves_says_which(monkeypatch):
    cycle = cycle_of("fitzhugh-nagumo")
    full = rc.critical_amplitudes(cycle, "x", 0.5, tangencies=2)
    monkeypatch.setattr("reset_core.analyses.critical.search.INTRICATE", 4)
    short = rc.critical_amplitudes(cycle, "x", 0.5, tangencies=2)
    assert "beside a phaseless amplitude, were not scanned" in short.message
    assert [point.amplitude for point in short.critical] == pytest.approx(
        [point.amplitude for point in full.critical], abs=1e-6
    )


def test_hodgkin_huxley_changes_winding_at_its_phaseless_amplitude():
    cycle = cycle_of("hodgkin-huxley", i=30.0)
    known = [rc.ptc(cycle, "V", amplitude) for amplitude in (1.0, 40.0)]
    largest = Stimulus.along(cycle.model, "V", 40.0)
    point = next(
        step.found for step in CriticalSearch(cycle, largest, known=known).steps() if step.found
    )
    assert point.kind == "phaseless"
    sides = [rc.ptc(cycle, "V", point.amplitude * side).winding for side in (0.999, 1.001)]
    assert sides == [1, 0]


def test_the_phaseless_pulse_ends_on_the_equilibrium():
    cycle = cycle_of("stuart-landau")
    result = rc.critical_amplitudes(cycle, "x", 3.0, duration=1.0, tangencies=1)
    point = next(point for point in result.critical if point.kind == "phaseless")
    (gap,) = rc.ptc(cycle, "x", point.amplitude, duration=1.0).gaps
    assert (gap.start, gap.reason) == (pytest.approx(point.theta_old, abs=1e-7), "phaseless point")


def test_the_surface_is_winfrees_exact_phase_and_blank_outside_the_basin():
    surface = rc.surface(cycle_of("winfree", a=0.25), "x", 2.0, count=20)
    kicked = winfree_cycle(surface.theta_old) + surface.amplitudes[:, None, None] * [1, 0]
    exact, clear = winfree_phase(kicked, a=0.25), np.linalg.norm(kicked, axis=-1) > 0.3
    assert surface.status == "complete"
    assert np.abs(wrap(surface.theta_new - exact)[clear]).max() < 5e-3
    assert np.isnan(surface.theta_new[np.isnan(exact)]).all()
    assert np.count_nonzero(np.abs(surface.amplitudes - 0.75) < 0.06) >= 6
    singular = [point.amplitude for point in surface.critical if point.kind == "phaseless"]
    assert singular == pytest.approx([0.75, 1.25], abs=1e-7)
    assert None in json.loads(json.dumps(surface.to_dict(), allow_nan=False))["theta_new"][15]


@pytest.mark.parametrize("name", builtin_names())
def test_the_prc_over_the_amplitude_tends_to_z_at_first_order(name):
    cycle = cycle_of(name)
    response, theta = rc.infinitesimal_prc(cycle), np.linspace(0.05, 0.95, 7)
    amplitude = min(1e-3 / np.abs(response.values[:, 0]).max(), 2e-3 * cycle.scales[0])
    errors = []
    for kick in (amplitude, amplitude / 2):
        curve = rc.ptc(cycle, cycle.model.variables[0], kick, at=theta, tol=1e-8)
        shifts = wrap(np.array(curve.at)[:, 1] - theta)
        errors.append(np.abs(shifts / kick - cycle.adjoint(theta)[:, 0]).max())
    assert errors[0] / errors[1] == pytest.approx(2, abs=0.2)


def test_the_linear_shift_of_a_weak_pulse_is_the_integral_of_z():
    cycle = cycle_of("fitzhugh-nagumo")
    curve = rc.ptc(cycle, "x", 1e-4, duration=1.3 * cycle.period, tol=1e-8)
    (branch,) = curve.branches
    shifts = branch.theta_new - branch.x
    error = np.abs(linear_shift(cycle, curve.sweep, branch.x) - shifts).max()
    assert error < 0.01 * np.abs(shifts).max()


def test_the_infinitesimal_prc_states_its_units():
    response = rc.infinitesimal_prc(cycle_of("hodgkin-huxley"), "-v")
    assert response.units[:2] == ("turns per mV", "turns per unit of m")
    assert np.array_equal(response.values[:, -1], -response.values[:, 0])

"""The two solvers agree, and the comparison notices when curves do not."""

import dataclasses
import json

import numpy as np
import pytest
from references import amplitude_sweep, direction_sweep, phase_sweep

import reset_core as rc
from reset_core import find_cycle, load_model
from reset_core.analyses.curves.result import Gap
from reset_core.analyses.curves.solver import CurveRun
from reset_core.analyses.curves.verify import CrossCheck, compare


def verify(cycle, sweep, method="shooting"):
    return rc.cross_check(cycle, CurveRun(cycle, sweep, method=method).finish())


def distance(curve, other):
    return compare(curve, other).distance


@pytest.fixture(scope="module")
def checked(cycle_of):
    cycle = cycle_of("fitzhugh-nagumo")
    return verify(cycle, phase_sweep(cycle, "x", 0.25))


def test_the_solvers_agree_on_the_papers_fitzhugh_nagumo_curve(checked):
    assert checked.agree, checked.summary
    assert 0 < checked.distance < 2e-6
    assert checked.compared > len(checked.curve.branches[0].x)
    assert (checked.other.method, checked.other.winding) == ("collocation", 1)
    assert len(checked.other.extrema) == 12
    assert json.loads(json.dumps(checked.to_dict()))["distance"] == checked.distance


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameters", "make"),
    [
        ("fitzhugh-nagumo", {}, lambda c: amplitude_sweep(c, "x", 0.56, 0.75)),
        ("fitzhugh-nagumo", {}, lambda c: direction_sweep(c, 0.3, 0.05, duration=13.0)),
        ("fitzhugh-nagumo", {"c": 8.0}, lambda c: phase_sweep(c, "x", 1.0)),  # vertical cliffs
        ("hodgkin-huxley", {}, lambda c: phase_sweep(c, "V", -25.0, duration=1.0)),
        ("morris-lecar-2", {}, lambda c: phase_sweep(c, "V", 20.0)),
        ("sinoatrial", {}, lambda c: amplitude_sweep(c, "V", 0.6, 0.5)),
        ("winfree", {"a": 0.25}, lambda c: phase_sweep(c, "x", 0.9)),
    ],
)
def test_the_solvers_agree(cycle_of, name, parameters, make):
    cycle = cycle_of(name, **parameters)
    verification = verify(cycle, make(cycle), method="collocation")
    assert verification.agree, verification.summary
    assert verification.distance < 2e-6


def test_the_solvers_agree_on_a_field_with_corners(tmp_path):
    path = tmp_path / "corners.ode"
    path.write_text("x' = y\ny' = -x + 0.7*y*(1 - 2*abs(x)) + 0.3*max(x - 0.5, 0)\ninit x=1\n")
    cycle = find_cycle(load_model(path))
    verification = verify(cycle, amplitude_sweep(cycle, "x", 0.3, 0.4), method="collocation")
    assert verification.agree, verification.summary


def changed(curve, change):
    branch = curve.branches[0]
    theta_new = branch.theta_new + change(branch.x)
    return dataclasses.replace(curve, branches=[dataclasses.replace(branch, theta_new=theta_new)])


def test_a_small_error_and_a_hidden_turn_show_but_another_lift_does_not(checked):
    curve, other = checked.curve, checked.other
    off = compare(curve, changed(other, lambda x: 1e-5 * (np.abs(x - 0.35) < 0.02)))
    assert off.distance == pytest.approx(1e-5, rel=0.1)
    assert not off.agree
    assert distance(curve, changed(other, lambda x: x > 0.8)) > 0.9
    assert distance(curve, changed(other, lambda x: 3)) == pytest.approx(checked.distance)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"winding": 0}, "winding number is 1 by shooting, but 0"),
        ({"extrema": []}, "number of extrema is 12"),
        ({"gaps": [Gap(0.1, 0.2, "escape", "")]}, "number of gaps is 0"),
    ],
)
def test_other_differences_are_named(checked, change, words):
    verification = compare(checked.curve, dataclasses.replace(checked.other, **change))
    assert not verification.agree
    assert words in verification.summary


def test_a_check_streams_and_never_agrees_when_stopped_early(cycle_of, checked):
    check = CrossCheck(cycle_of("fitzhugh-nagumo"), checked.curve)
    assert next(news.progress for news in check if news.progress) < 1
    check.stop()
    verification = check.result()
    assert verification.distance < 2e-6
    assert not verification.agree
    assert "collocation curve is partial" in verification.summary

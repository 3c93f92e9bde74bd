"""The usual ways to write a refractory period all give the same cell."""

import math

import numpy as np
import pytest

import reset_core as rc

CELLS = {
    "countdown": "v'=if(r>0)then(0)else(f)\nr'=if(r>0)then(-1)else(0)\nglobal 1 v-1 {v=0; r=2}",
    "stopped timer": "v'=(1-q)*f\ns'=q\nq'=0\nglobal 1 v-1 {v=0;s=0;q=1}\nglobal 1 s-2 {q=0}",
    "running timer": "v'=(1-q)*f\ns'=1\nq'=0\nglobal 1 v-1 {v=0;s=0;q=1}\nglobal 1 s-2 {q=0}",
    "stamp": "v'=heav(t-last-2)*f\nlast'=0\nglobal 1 v-1 {v=0; last=t}\ninit last=-10",
    "parameter stamp": "par last=-9\nv'=if(t>(last+2))then(f)else(0)\nglobal 1 v-1 {v=0;last=t}",
    "stamp of the end": "v'=(1-q)*f\nq'=0\ne'=0\nglobal 1 v-1 {v=0;q=1;e=t+2}\nglobal 1 t-e {q=0}",
}
RISE = 10 * math.log(3)
PERIOD = 2 + RISE


def cycle_of_cell(name):
    return rc.find_cycle(rc.parse_model(f"f=(1.5-v)/10\n{CELLS[name]}"))


@pytest.mark.parametrize("name", CELLS)
def test_the_curve_is_exact_and_its_flat_stretch_is_no_maximum(name):
    phases = np.array([0.1, 0.3, 0.5, 0.8])
    curve = rc.ptc(cycle_of_cell(name), "v", 0.1, at=phases)
    kicked = 1.5 * (1 - np.exp(-np.maximum(phases * PERIOD - 2, 0) / 10)) + 0.1
    expected = (np.minimum(phases * PERIOD, 2) - 10 * np.log(1 - kicked / 1.5)) / PERIOD
    assert curve.period == pytest.approx(PERIOD, rel=1e-9)
    assert [point.theta_new for point in curve.at] == pytest.approx(expected, abs=2e-6)
    assert not curve.extrema


def test_z_of_a_countdown_is_a_step_without_overshoot():
    z = rc.infinitesimal_prc(cycle_of_cell("countdown")).values[:, 1]
    assert np.all(np.minimum(np.abs(z), np.abs(z + 1 / PERIOD)) < 1e-7)
    assert np.ptp(z) == pytest.approx(1 / PERIOD)


@pytest.mark.parametrize("rate", ["heav(t-2*last)", "heav(t-last-2)+sin(t)", "1+exp(-last)"])
def test_a_stamp_does_not_hide_true_dependence_on_time(rate):
    with pytest.raises(rc.ModelError, match="depend on the time"):
        rc.parse_model(f"v'={rate}\nlast'=0\nglobal 1 v-1 {{v=0; last=t}}")


def test_holding_the_time_holds_the_forcing_but_not_the_age():
    text = "v'=heav(t-last-2)*(1+t/10)\nlast'=0\nglobal 1 v-1 {v=0; last=t}"
    assert rc.find_cycle(rc.parse_model(text, hold_time=10)).period == pytest.approx(2.5)


def test_a_schedule_that_only_time_advances_is_still_forcing():
    with pytest.raises(rc.ModelError, match="needs an autonomous model"):
        rc.parse_model("v'=-v\nnext'=0\nglobal 1 t-next {v=v+1; next=t+12}\ninit next=1")

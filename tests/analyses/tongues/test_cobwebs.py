"""The figures and words of a train, and what the two examples about it claim."""

from dataclasses import replace

import numpy as np
import pytest

import reset_core as rc
from layouts.examples import EXAMPLES
from reset_core.analyses.entrainment.figures import actogram_figure
from reset_core.analyses.entrainment.verdicts import (
    Wording,
    difference_sentence,
    map_line,
    model_line,
)
from reset_core.analyses.tongues.circle_map import predict
from reset_core.analyses.tongues.cobweb import cobweb_figure, train_torus_figure
from reset_core.forms.text import read_query
from reset_core.forms.trains import STEPS, read_zoom
from reset_core.plotting.torus import torus_coordinates
from reset_core.stimulus.units import PhaseUnits


def example_train(name):
    """The cycle, the stimulus and the period of an example."""
    given = dict(read_query(EXAMPLES[name].query))
    model = rc.load_model(given["model"])
    factor = model.info.pulse_unit.factor if "unit" in given else 1
    stimulus = {"direction": given["direction"], "duration": float(given["duration"])}
    stimulus["amplitude"] = factor * float(given["amplitude"])
    return rc.find_cycle(model), stimulus, float(given["view.every"])


@pytest.fixture(scope="module")
def dim_days():
    cycle, stimulus, every = example_train("dim-days")
    return rc.ptc(cycle, **stimulus), rc.entrain(cycle, **stimulus, every=every)


def traces(figure):
    return {trace["uid"]: trace for trace in figure["data"]}


def test_the_pacemaker_captures_the_cell_and_blocks_when_it_is_faster():
    cycle, stimulus, every = example_train("pacing")
    curve = rc.ptc(cycle, **stimulus)
    assert cycle.period == pytest.approx(0.283, abs=5e-4)
    assert [predict(curve, one).pattern.ratio for one in (every, 0.13)] == ["1:1", "2:1"]


def test_dim_days_entrain_the_clock_in_weeks_but_not_to_25_hours(dim_days):
    curve, result = dim_days
    assert result.locked and 14 < result.settling < 35 and result.range[1] < 25
    assert not predict(curve, 25).locked


def test_the_actogram_shows_each_day_twice(dim_days):
    drawn = traces(actogram_figure(dim_days[1]))
    light, peaks, active = drawn["stimuli"], drawn["beats"], drawn["activity"]
    assert (set(light["base"]), set(light["x"])) == ({0, 24}, {16})
    hours, days = np.array([peaks["x"], peaks["y"]])
    assert hours[days == 20] - [0, 24] == pytest.approx([hours[days == d][0] for d in (20, 21)])
    late = hours[days == days.max()][0]
    assert late == pytest.approx(24.2 * (1 - 0.5946), abs=0.7)  # about where the phase is 0
    row = active["y"].index(days.max())
    assert active["base"][row] < late < active["base"][row] + active["x"][row]


def test_the_cobweb_steps_between_the_ptc_and_the_wait(dim_days):
    curve, prediction = dim_days[0], predict(dim_days[0], 23.5, phase=0.3)
    web = traces(cobweb_figure(curve, prediction))["cobweb"]
    x, y = np.array([web["x"], web["y"]])
    branch = curve.branches[0]
    assert y[1::2] == pytest.approx(np.interp(x[1::2], branch.x, branch.theta_new) % 1, abs=1e-3)
    assert y[::2] == pytest.approx((x[::2] - 23.5 / curve.period) % 1)
    dots = traces(train_torus_figure(curve, prediction))["stimuli"]
    assert dots["z"][:9] == pytest.approx(torus_coordinates(x[1:18:2], y[1:18:2])["z"])


def test_verdicts_follow_the_units_and_name_a_difference(dim_days):
    curve, result = dim_days
    in_ct = Wording(PhaseUnits("ct", zero=12), "CT", "h")
    headline, phrases = model_line(result, in_ct)
    assert (headline, phrases[0]) == ("Locked 1:1", "stimulus at phase CT 2.27")
    assert phrases[2] == "stable from 23.160 (fold) to 24.740 h (fold)"
    assert difference_sentence(result).startswith("They agree")
    drifting = predict(curve, 25)
    assert map_line(drifting, in_ct).headline == "Not locked"
    assert "differ in whether it locks" in difference_sentence(replace(result, prediction=drifting))


def test_a_zoom_asks_only_for_curves_that_the_surface_lacks():
    assert read_zoom("1,2,0.5,2.5", 2).finer_parts() == []
    finer = np.array(read_zoom("1,2,1,1.1", 2).finer_parts())
    assert 40 < len(finer) < 100 and 0.499 < finer.min() < finer.max() < 0.551
    assert abs(finer * STEPS - (finer * STEPS).round()).min() > 0.01
    for unusable in ("1,2,5,6", "2,1", "x,y", "nan,1", "0,1e-9"):
        zoom = read_zoom(unusable, 2)
        assert (zoom.low, zoom.high) == (0, 1) and zoom.window(1.0, 0.0).longest >= 2

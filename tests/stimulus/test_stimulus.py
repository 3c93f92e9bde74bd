import numpy as np
import pytest

import reset_core as rc
from reset_core.analyses.curves.orbits import reset_states
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import Sweep

KICK, PULSE = Stimulus((0.6, 0.8), 0.5), Stimulus((0.6, 0.8), 0.5, 2.0)


def test_a_kick_only_jumps_and_a_pulse_only_drives():
    assert (KICK.jump().tolist(), len(KICK.spans), KICK.end) == ([0.3, 0.4], 0, 0)
    assert (PULSE.jump(), PULSE.spans[:, :2].tolist(), PULSE.end) == (0, [[0, 2]], 2)


@pytest.mark.parametrize("abscissa", ["theta_old", "amplitude", "angle"])
def test_a_short_pulse_tends_to_the_kick_of_its_area(abscissa):
    cycle, x = rc.find_cycle(rc.load_model("winfree")), np.array([0.1, 0.4])
    towards = (-0.8, 0.6) if abscissa == "angle" else None
    kicks = Sweep(abscissa, KICK, 0.3, towards)
    pulses = Sweep(abscissa, Stimulus(KICK.direction, 0.5e6, 1e-6), 0.3, towards, relative=True)
    stretched = x * pulses.end / kicks.end
    expected = reset_states(cycle, kicks, x)
    assert reset_states(cycle, pulses, stretched) == pytest.approx(expected, abs=1e-4)
    assert kicks.pushes(x) == pytest.approx(np.array([kicks.stimulus_at(a).push for a in x]))


def test_a_sweep_reads_as_it_did_in_the_first_release():
    sweep = Sweep("amplitude", PULSE, 0.3)
    assert (sweep.direction, sweep.amplitude, sweep.duration) == ((0.6, 0.8), 0.5, 2)
    assert sweep.stimulus(0.25).tolist() == [0.15, 0.2]
    assert (
        " ".join(sweep.fields()) == "abscissa direction amplitude phase duration towards relative"
    )

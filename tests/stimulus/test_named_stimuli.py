"""The built-in models' own stimuli do what their names say."""

import numpy as np
import pytest
from references import cycle_of, simulation_of, wrap
from scipy.integrate import solve_ivp

import reset_core as rc

NEURONS = ["morris-lecar-1", "morris-lecar-2", "hodgkin-huxley", "hindmarsh-rose", "izhikevich"]


def test_light_shifts_the_human_clock_as_in_a_simulation():
    cycle, phases = cycle_of("human-clock"), [0.3, 0.6]
    (light,) = cycle.model.info.stimuli
    curve = rc.ptc(cycle, light.direction, light.amplitude, duration=light.duration, at=phases)
    simulation, lit = simulation_of(cycle), rc.load_model("human-clock", {"lux": 10_000})
    for old, new in curve.at:
        start = simulation.run(simulation.origin, old * simulation.period)
        run = solve_ivp(lambda _, x: lit.field(x), (0, 6.7), start, "LSODA", rtol=1e-11, atol=1e-12)
        assert abs(wrap(simulation.phase(run.y[:, -1]) - 6.7 / simulation.period - new)) < 2e-6
    delay, advance = wrap(np.diff(curve.at)[:, 0])  # before and after the temperature's minimum
    assert delay < 0 < advance


@pytest.mark.parametrize("name", NEURONS)
def test_synapses_are_closed_on_the_cycle_and_pull_the_right_way(name):
    model = rc.load_model(name)
    resting = np.array([-1.5 if name == "hindmarsh-rose" else -60, *model.initial[1:]])
    pulls = {}
    for synapse in model.info.stimuli:
        assert model.parameters[synapse.direction] == 0
        opened = rc.load_model(name, {synapse.direction: synapse.amplitude})
        pulls[synapse.title] = np.sign(opened.field(resting) - model.field(resting))[0]
    assert pulls == {"Excitatory synapse": 1, "Inhibitory synapse": -1}

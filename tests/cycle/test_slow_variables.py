"""A variable that relaxes over hundreds of periods, as the ions of a heart cell do."""

import math

import numpy as np
import pytest
from references import wrap

import reset_core as rc
from reset_core.cycle.simulation import asymptotic_phases

RATE, GAIN = 0.002, 1e-3
# The angle turns at 1 + GAIN·(k − 100), whatever the radius.
ION = f"""
w=1+{GAIN}*(k-100)
x'=x*(1-x^2-y^2)-w*y
y'=y*(1-x^2-y^2)+w*x
k'={RATE}*(100-k)+0.001*x
init x=1, k=100
"""


def test_its_phase_is_read_long_before_it_has_relaxed():
    cycle = rc.find_cycle(rc.parse_model(ION))
    assert cycle.multipliers[1].real == pytest.approx(math.exp(-math.tau * RATE), abs=1e-5)
    phases = np.array([0.1, 0.4, 0.8])
    states = cycle.state(phases) + np.array([0, 0, 0.002])
    found = asymptotic_phases(cycle, states, 1e-6, deadline=30 * cycle.period)
    assert np.abs(wrap(found - phases) - 0.002 * GAIN / RATE / math.tau).max() < 1e-6

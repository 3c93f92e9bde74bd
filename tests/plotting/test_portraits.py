"""Where the lines of a cycle with events break, and the units that figures name."""

import numpy as np
import pytest

import reset_core as rc
from reset_core.analyses.curves.orbits import reset_orbit
from reset_core.analyses.iprc.report import iprc_figures
from reset_core.plotting.portrait import amplitude_unit, cycle_portrait, orbit_portrait
from reset_core.stimulus.stimulus import Stimulus

SINE_AND_COSINE = "c'=-v*s\ns'=v*c\nv'=1.2-s-0.5*v\ninit c=1"


@pytest.mark.parametrize("current", [10, 12, 14])
def test_the_cycles_reset_is_drawn_whichever_way_its_phase_is_rounded(current):
    portrait = cycle_portrait(rc.find_cycle(rc.load_model("izhikevich", {"I": current})))
    assert portrait.leaps[:2, 0] == pytest.approx([30, -65])
    assert np.nanmax(abs(np.diff(portrait.states[:, 0]))) < 20


def test_an_orbit_is_not_joined_through_its_resets():
    cycle = rc.find_cycle(rc.load_model("izhikevich", preset="chattering"))
    orbit = reset_orbit(cycle, rc.ptc(cycle, "v", 1).sweep, 0.6, every_step=True)
    v = orbit_portrait(cycle, 0.6, *orbit).states[:, 0]
    breaks = np.flatnonzero(np.isnan(v))
    assert len(breaks) >= 15  # three bursts
    assert v[breaks - 1] == pytest.approx(30, abs=0.01)
    assert v[breaks + 1] == pytest.approx(-50, abs=0.01)


def test_panels_are_named_after_the_variables_that_can_be_kicked():
    (sheet,) = iprc_figures(rc.infinitesimal_prc(rc.find_cycle(rc.parse_model(SINE_AND_COSINE))))
    assert [trace["name"].split()[0] for trace in sheet.figure["data"]] == ["Z<sub>v</sub>"]


@pytest.mark.parametrize(
    ("direction", "duration", "unit"),
    [("v", 0, "mV"), ("v", 1, "mV per ms"), ("a", 1, "1/ms"), ("1,1", 0, ""), ("u", 0, "")],
)
def test_an_amplitude_has_the_unit_of_what_it_changes(direction, duration, unit):
    model = rc.load_model("izhikevich")
    assert amplitude_unit(model, Stimulus.along(model, direction, 1, duration)).name == unit


CLOCK = "x'=x-y-x*(x^2+y^2)\ny'=x+y-y*(x^2+y^2)\ninit x=1\n"


def test_the_first_kick_and_the_axes_pass_over_a_variable_that_does_nothing():
    text = "idle'=1-idle\n" + CLOCK.replace("x'=", "x'=1e-6*idle+") + "init idle=1"
    portrait = cycle_portrait(rc.find_cycle(rc.parse_model(text)))
    assert (portrait.first_direction, portrait.axes) == ("x", (1, 2))


def test_a_voltage_whose_charge_is_conserved_is_still_kicked_first():
    text = CLOCK.replace("y'=", "y'=(ion-100)/9+")
    text += "ion'=0.01*(x-y-x*(x^2+y^2))\ninit ion=100"
    first = cycle_portrait(rc.find_cycle(rc.parse_model(text))).first_direction
    assert np.array(first.split(","), float) == pytest.approx([1, 0, 0.01])

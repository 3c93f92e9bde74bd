"""Choosing a model, its parameters and its initial condition, and what it says about itself."""

import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from reset_core.errors import InputError
from reset_core.models import DefaultReset, builtin_names, builtin_text, load_model, parse_model

TEXT = """par Gain=1, leak=2
number size=3
V'=gain*w-leak*v
w'=-v/size
init v=5
set Fast {gain=10, w=7, total=3}
set view {xp=w}
@ total=40, xp=t, yp=w
"""

PERIODS = {
    "winfree": 2 * np.pi,
    "fitzhugh-nagumo": pytest.approx(10.71, abs=0.005),
    "sinoatrial": 0.28276479802532,
    "stuart-landau": 2 * np.pi,
    "van-der-pol": 6.66328685932,
    "morris-lecar-1": pytest.approx(99, abs=1),
    "morris-lecar-2": pytest.approx(85.3, abs=0.1),
    "hodgkin-huxley": 14.63832478,
    "hindmarsh-rose": pytest.approx(431, abs=1),
    "circadian": pytest.approx(23.7, abs=0.1),
    "human-clock": pytest.approx(24.2, abs=0.001),
}


def test_the_file_alone():
    model = parse_model(TEXT)
    assert (model.variables, model.initial) == (("V", "w"), (5, 0))
    assert (model.parameters, list(model.presets)) == ({"Gain": 1, "leak": 2}, ["Fast"])
    assert (model.time_hint, model.info.axes, model.info.reset) == (40, ("w", "V"), None)


def test_changes_apply_after_the_preset_in_any_letter_case():
    model = parse_model(TEXT, {"LEAK": 4}, preset="fast", initial={"v": 1})
    assert (model.parameters, model.initial) == ({"Gain": 10, "leak": 4}, (1, 7))
    assert parse_model(TEXT, {"gain": 3}, preset="fast").parameters["Gain"] == 3
    assert parse_model(TEXT, initial=np.array([8, 9])).initial == (8, 9)


@pytest.mark.parametrize(
    ("options", "pattern"),
    [
        ({"parameters": {"gian": 1}}, "no parameter “gian”. Did you mean “Gain”"),
        ({"parameters": {"q": 1}}, "Choose from: Gain, leak"),
        ({"parameters": {"size": 1}}, "change line 2"),
        ({"parameters": {"gain": np.nan}}, "finite"),
        ({"parameters": {"gain": "much"}}, "finite"),
        ({"initial": {"u": 1}}, "no variable"),
        ({"initial": [1, np.inf]}, "finite"),
        ({"initial": [1]}, "each of the 2 variables"),
        ({"preset": "fats"}, "Did you mean “Fast”"),
    ],
)
def test_bad_settings(options, pattern):
    with pytest.raises(InputError, match=pattern):
        parse_model(TEXT, **options)


def test_bad_sources(tmp_path):
    with pytest.raises(InputError, match="Did you mean “fitzhugh-nagumo”"):
        load_model("fitzhug-nagumo")
    with pytest.raises(InputError, match="cannot be read"):
        load_model(tmp_path)
    with pytest.raises(InputError, match="parse_model"):
        load_model(TEXT)
    with pytest.raises(InputError, match="no built-in model"):
        builtin_text("../builtin/winfree")


def test_a_model_survives_pickling_after_it_was_compiled():
    model = load_model("FitzHugh-Nagumo", {"c": 3})
    expected = model.field([1, 2])
    copy = pickle.loads(pickle.dumps(model))
    assert (copy, hash(copy)) == (model, hash(model))
    np.testing.assert_array_equal(copy.field([1, 2]), expected)
    np.testing.assert_allclose(expected, [6.8, -1.9 / 3])


def test_notes_follow_the_parameters():
    info = load_model("sinoatrial", {"cm": 0.05}).info
    assert (info.pulse_unit.name, info.pulse_unit.factor) == ("pA", 20)
    assert info.reset == DefaultReset("V", 3000, 0.02, 8000)
    assert (info.time_unit, info.units["V"]) == ("s", "mV")


@pytest.mark.parametrize(
    "note",
    ["titel = A", "range gian = 0, 1", "range gain = 2, 1", "amplitude = v", "axes = v", "hello"],
)
def test_a_faulty_note_is_only_a_warning(note):
    model = parse_model(f"#: title = A – B\n#: {note}\n{TEXT}")
    assert model.info.title == "A – B"
    assert [warning.line for warning in model.warnings] == [2]


@pytest.mark.parametrize("name", builtin_names())
def test_builtin_models_describe_themselves(name):
    model = load_model(name)
    assert not model.warnings
    assert model.info.description and model.info.credit and model.info.reset
    assert model.info.ranges.keys() == model.parameters.keys()
    for parameter, (low, high) in model.info.ranges.items():
        assert low <= model.parameters[parameter] <= high


@pytest.mark.parametrize("name", sorted({*builtin_names()} - {"izhikevich", "theta-neuron"}))
def test_builtin_models_oscillate_from_their_initial_state(name):
    """SciPy knows nothing of events and angles; tests/phase has the two models with those."""
    model = load_model(name)
    watched = 1 if name == "human-clock" else -1  # its last variable rests in the dark

    def solve(span, start, **options):
        return solve_ivp(
            lambda _, x: model.field(x), (0, span), start, "LSODA", rtol=1e-9, atol=1e-11, **options
        )

    def section(_, x):
        return x[watched] - level

    settling = solve(model.time_hint, model.initial)
    late = settling.y[watched, settling.t > model.time_hint / 2]
    level, section.direction, section.terminal = 0.9 * late.min() + 0.1 * late.max(), -1, 2
    first, second = solve(model.time_hint, settling.y[:, -1], events=section).t_events[0]
    expected = PERIODS[name]
    assert second - first == (pytest.approx(expected) if isinstance(expected, float) else expected)

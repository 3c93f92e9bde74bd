"""Choosing a stimulus in the form: named ones, parameters and waveforms, and the links to them."""

import types
from urllib.parse import unquote

import flask
import numpy as np
import pytest

from callbacks.http import uploads
from callbacks.page.actions import ACTIONS, edit, finish
from callbacks.tabs.registry import tab_layouts
from callbacks.update import PageUpdate, first_page
from layouts import ids
from layouts.form.waveform import picture_polygon
from layouts.page import page_props
from layouts.state import ShownCurve
from reset_core.forms.sizing import CycleSize
from reset_core.forms.text import read_query, write_query
from reset_core.models import DefaultReset, load_model, parse_model
from reset_core.serving.settings import Settings
from reset_core.stimulus.waveforms import read_waveform

SQUID_SIZE = CycleSize(14.6, {"V": 100.0, "m": 1.0, "h": 0.4, "n": 0.4})
PULSE = "model=hodgkin-huxley&direction=V&amplitude=2&duration=3"
TEXT = "par g=0, tau=2\nx'=y\ny'=-x-g*y\n"


def opened(link, *edits, size=SQUID_SIZE):
    update = PageUpdate(first_page(None), None, None, None)
    ACTIONS["open"](update, link)
    update.page.size = size if "hodgkin" in link else None
    for key, text in edits:
        edit(update, key, text)
        finish(update)
    return update


def stimulus(update):
    fields = dict(read_query(update.page.request))
    return [fields.get(key) for key in ("direction", "amplitude", "duration", "waveform")]


def shown(update, component, prop="value"):
    return page_props(update.page, tab_layouts())[component][prop]


def test_notes_name_stimuli_and_the_first_stands_in_for_the_default():
    notes = "stimulus = Drug|direction = -G|amplitude = tau/4|duration = 3|waveform = t/tau"
    notes += "|stimulus = Tap|direction = y|amplitude = 1|largest = 2"
    model = parse_model("".join(f"#: {note}\n" for note in notes.split("|")) + TEXT)
    drug, tap = (
        DefaultReset("-g", 0.5, 3, 2, "t/tau", "Drug"),
        DefaultReset("y", 1, 0, 2, "", "Tap"),
    )
    assert (model.info.stimuli, model.info.reset, model.warnings) == ((drug, tap), drug, ())


@pytest.mark.parametrize(
    ("notes", "advice"),
    [
        ("stimulus = A|direction = g|amplitude = 1", "#: duration"),
        ("stimulus = A|direction = gg|amplitude = 1", "#: direction"),
        ("stimulus = A|direction = x", "#: amplitude"),
        ("direction = g", "#: stimulus"),
    ],
)
def test_an_incomplete_stimulus_is_left_out_with_a_warning(notes, advice):
    model = parse_model("".join(f"#: {note}\n" for note in notes.split("|")) + TEXT)
    assert model.info.stimuli == () and advice in str(model.warnings[0])


def test_named_stimuli_come_first_and_set_everything():
    update = opened("model=hodgkin-huxley", ("aim", "named 1"))
    titles = [entry["label"] for entry in shown(update, ids.choice("aim"), "options")]
    assert titles[1:5] == ["Excitatory synapse", "Inhibitory synapse", "Variables", "V (mV)"]
    assert stimulus(update) == ["ginh", "0.04", "20", "t/2*exp(1-t/2)"]
    assert shown(update, "amplitude-label", "children") == "Amplitude (mS/cm²)"
    assert shown(opened(update.page.request), ids.choice("aim")) == "named 1"


@pytest.mark.parametrize(
    ("link", "edits", "expected", "largest"),
    [
        ("model=hodgkin-huxley", [("aim", "name gK")], ["gK", "7.2", "0.73", None], 36),
        (PULSE, [("direction", "-gk")], ["-gk", "7.2", "3", None], 36),
        (PULSE, [("aim", "name gK"), ("stimulus", "kick")], ["V", "2", None, None], 30),
        ("model=hodgkin-huxley", [("aim", "name m")], ["m", "0.02", None, None], 30),
        ("model=hodgkin-huxley", [("aim", "components")], ["1,0,0,0", "2", None, None], 30),
        ("model=human-clock", [("duration", "1")], ["lux", "10000", "1", None], 20000),
        (
            "model=human-clock",
            [("direction", "lx"), ("direction", "lux")],
            ["lux", "10000", "6.7", None],
            ...,
        ),
        ("model=circadian&direction=vd", [], ["vd", "1", "3", None], 4),
        ("model=human-clock&direction=x", [], ["x", None, None, None], None),
        ("model=human-clock&kind=direction", [], [None, None, None, None], None),
        ("model=human-clock", [("kind", "direction")], [None, None, None, None], None),
        (
            "model=izhikevich&direction=gexc&amplitude=1&duration=2",
            [],
            ["gexc", "1", "2", None],
            0.3,
        ),
        ("model=winfree&amplitude=1&direction=x&waveform=t", [], ["x", "1", "0", "t"], ...),
        ("model=human-clock&waveform=0,1;2,0", [], ["lux", "10000", "2", "0,1;2,0"], 20000),
    ],
)
def test_an_amplitude_is_never_carried_to_where_it_means_nothing(link, edits, expected, largest):
    update = opened(link, *edits)
    assert [text or None for text in stimulus(update)] == expected
    assert largest is ... or update.page.largest_amplitude == largest


def test_a_parameter_that_is_0_gets_an_amplitude_from_its_range():
    update = opened("model=winfree", ("aim", "name a"))
    assert update.page.form["set.a"] == "0"
    assert 0 < float(update.page.form["amplitude"]) < update.page.largest_amplitude


@pytest.mark.parametrize(
    ("shape", "numbers", "duration", "exact"),
    [
        ("biphasic", {"first": "1", "depth": "0.25"}, 5, lambda t: np.where(t < 1, 1, -0.25)),
        ("alpha", {"peak": "1.5"}, 15, lambda t: t / 1.5 * np.exp(1 - t / 1.5)),
        ("ramp", {"rise": "2"}, 3, lambda t: np.minimum(t / 2, 1)),
        ("sine", {"period": "2e0"}, 3, lambda t: np.sin(np.pi * t)),
        ("train", {"width": "0.1", "interval": "0.7", "pulses": "4"}, 2.2, lambda t: t % 0.7 < 0.1),
    ],
)
def test_a_shape_means_what_it_says_and_its_link_shows_it_again(shape, numbers, duration, exact):
    edits = [(f"shape.{name}", text) for name, text in numbers.items()]
    update = opened(opened(PULSE, ("shape", shape), *edits).page.request)
    assert shown(update, ids.choice("shape")) == shape
    assert {name: shown(update, ids.field(f"shape.{name}")) for name in numbers} == numbers
    assert float(update.page.form["duration"]) == duration
    waveform = read_waveform(load_model("hodgkin-huxley"), update.page.form["waveform"], duration)
    times = np.random.default_rng(0).uniform(0, duration, 300)
    np.testing.assert_allclose(np.interp(times, *waveform.outline()), exact(times), atol=5e-3)


@pytest.mark.parametrize(
    ("name", "text"),
    [("width", "0"), ("width", "1,5"), ("width", "9"), ("interval", "1+1"), ("pulses", "2.5")],
)
def test_a_bad_number_is_explained_and_changes_nothing(name, text):
    before = opened(PULSE, ("shape", "train"))
    update = opened(PULSE, ("shape", "train"), (f"shape.{name}", text))
    assert stimulus(update) == stimulus(before)
    assert shown(update, ids.field(f"shape.{name}")) == text
    assert text in shown(update, ids.WAVEFORM_REMARK, "children")


def test_the_picture_keeps_a_flash_narrower_than_a_column():
    times, values = np.array([0, 5.04, 5.04, 5.05, 5.05, 10]), np.array([0, 0, 1, 1, 0, 0.0])
    tops = [corner for corner in picture_polygon(times, values).split(",") if " 0%" in corner]
    assert tops == ["50% 0%", "51% 0%"]


def test_a_pin_that_the_link_could_not_hold_is_refused():
    recording = ";".join(f"{i / 7},{np.sin(i)}" for i in range(2000))
    update = opened(f"{PULSE}&{write_query({'waveform': recording})}")
    for amplitude in "34":
        edit(update, "amplitude", amplitude)
        finish(update)
        update.page.shown = ShownCurve(
            update.page.request, update.page.attempt, ["V"], ["V"], True, "job_id"
        )
        ACTIONS["pin"](update, "")
    assert len(update.page.pins) == 1 and "200,000" in update.page.notes[0]


@pytest.mark.parametrize(
    ("time_unit", "fields", "remark"),
    [("ms", ["500", "0,1;500,3"], "points."), ("", ["0.5", "0,1;0.5,3"], "'#: time = h'.")],
)
def test_an_uploaded_recording_is_converted_or_says_that_it_was_not(time_unit, fields, remark):
    queue = types.SimpleNamespace(settings=Settings())
    uploads.register(server := flask.Flask(__name__), "/", queue)
    answer = server.test_client().post(
        f"/waveforms/recorded?time_unit={time_unit}", data="I (µA),time (s)\n1,0\n3,0.5".encode()
    )
    update, note = opened(PULSE), unquote(answer.headers["Waveform-Note"])
    ACTIONS["recording"](update, {"text": answer.text, "note": note})
    finish(update)
    assert stimulus(update)[2:] == fields
    assert shown(update, ids.WAVEFORM_REMARK, "children").endswith(remark)

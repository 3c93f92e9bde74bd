"""Named stimuli and waveforms, from the form to the curve and back through a link."""

from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

import reset_core as rc


def address(lab):
    return {key: texts[0] for key, texts in parse_qs(urlsplit(lab.page.url).query).items()}


def wait_for_pulse(lab, duration):
    lab.wait_for(f"lab.curve.result()?.kept.portrait.duration === {duration}")
    lab.wait_until("done")


def choose_file(lab, text):
    with lab.page.expect_file_chooser() as chooser:
        lab.page.click("#waveform-file")
    chooser.value.set_files({"name": "w.csv", "mimeType": "text/csv", "buffer": text.encode()})


def test_a_synapse_is_chosen_reshaped_and_drawn(flat_lab):
    lab = flat_lab
    lab.open("model=hodgkin-huxley&view.isochrons=0&view.point=0.3")
    expect(lab.page.locator("#waveform")).to_be_hidden()
    lab.choose("Direction", "Inhibitory synapse")
    wait_for_pulse(lab, 20)
    lab.type("shape.peak", "0.5")
    wait_for_pulse(lab, 5)

    cycle = rc.find_cycle(rc.load_model("hodgkin-huxley"))
    old, new = (values[5] for values in lab.plotted("ptc", "curve"))
    curve = rc.ptc(cycle, "ginh", 0.04, duration=5, waveform="2*t*exp(1-2*t)", at=[old])
    assert new == pytest.approx(curve.at[0][1] % 1, abs=1e-5)

    lab.wait_for_orbit()
    times, values = lab.plotted("trace", "waveform")
    assert times[0] == pytest.approx(lab.readings()["old phase"] * cycle.period, abs=1e-3)
    assert times[np.argmax(values)] - times[0] == pytest.approx(0.5, abs=0.03)
    assert "polygon" in lab.page.get_attribute("#waveform-picture", "style")


def test_a_link_carries_the_longest_recording_whole(flat_lab, flat_tab):
    lab = flat_lab
    lab.open("model=winfree&direction=x&amplitude=0.1&duration=1&view.isochrons=0")
    lab.choose("Waveform", "Recorded (CSV)")
    times = np.linspace(0, 2, 2001)
    rows = [f"{time},{np.sin(time)}" for time in times]
    choose_file(lab, "\n".join(["time,current", *rows]))
    expect(lab.page.locator("#waveform-remark")).to_contain_text("limit of 2,000")
    assert "waveform" not in address(lab)
    assert "400" in flat_tab.faults.pop()  # the browser logs the refusal

    choose_file(lab, "\n".join(["time,current", *rows[1:]]))
    wait_for_pulse(lab, 2)
    points = [point.split(",") for point in address(lab)["waveform"].split(";")]
    assert np.array_equal(np.array(points, float).T, [times[1:], np.sin(times[1:])])
    lab.page.reload()
    wait_for_pulse(lab, 2)
    expect(lab.page.locator("#waveform-remark")).to_have_text("2,000 recorded points.")


def test_a_recording_is_converted_to_the_models_time(flat_lab):
    lab = flat_lab
    lab.open("model=hodgkin-huxley&direction=V&amplitude=1&duration=1&view.isochrons=0")
    lab.choose("Waveform", "Recorded (CSV)")
    choose_file(lab, "current,time (s)\n1,0\n0,0.002")
    wait_for_pulse(lab, 2)
    assert address(lab)["waveform"] == "0,1;2,0"

"""Phases and shifts in other units: on the axes, in the readout and in an offline page."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

TICKS = "[plot.layout.{0}.tickvals, plot.layout.{0}.ticktext]"


def ticks(lab, view, axis):
    """Where they stand, in turns, and what they say."""
    places, texts = lab.evaluate(view, TICKS.format(axis))
    assert len(places) > 1
    return np.array(places), np.array([float(text.replace("−", "-")) for text in texts])


def test_units_relabel_the_views_and_the_export_without_another_solve(flat_lab, tmp_path):
    lab, page = flat_lab, flat_lab.page
    lab.open("model=izhikevich&view.point=0.8")
    expect(page.locator("#summary li", has_text="period")).to_have_text("period 44.812414 ms")
    turns, ticket = lab.readings(), page.evaluate("lab.curve.result().id")

    page.locator("#units").click()
    lab.press("Circadian hours")
    lab.press("Delays")
    lab.type("view.zero", "6")
    expect(page.locator("#prc .xtitle")).to_have_text("old phase (CT; phase 0 is 6)")
    expect(page.locator("#prc .ytitle")).to_have_text("delay (circ. h)")
    expect(page.locator("#prc .xtick")).to_have_text(["6", "12", "18", "0", "6"])
    assert ticks(lab, "prc", "xaxis")[0] == pytest.approx([0, 0.25, 0.5, 0.75, 1])
    places, hours = ticks(lab, "prc", "yaxis")
    assert hours == pytest.approx(-24 * places)
    assert lab.pixel("prc", 0.5, -0.25)[1] < lab.pixel("prc", 0.5, 0.25)[1]  # delays are upwards
    read = lab.readings()
    assert read["old phase (CT)"] == pytest.approx((6 + 24 * turns["old phase"]) % 24, abs=1e-3)
    assert read["delay (circ. h)"] == pytest.approx(-24 * turns["shift"], abs=1e-3)

    lab.press("Model time")
    lab.type("view.zero", "")
    expect(page.locator("#prc .xtitle")).to_have_text("old phase (ms)")
    page.locator("#units").click()
    inside = np.quantile(lab.evaluate("prc", "plot._fullLayout.yaxis.range"), [0.2, 0.8])
    lab.drag(lab.pixel("prc", 0.6, inside[0]), lab.pixel("prc", 0.8, inside[1]))
    expect(page.locator("#prc .xtick")).to_have_text(["28", "30", "32", "34"])
    places, times = ticks(lab, "prc", "xaxis")
    assert times == pytest.approx(44.812414 * places)
    assert page.evaluate("lab.curve.result().id") == ticket
    expect(page).to_have_url(re.compile("view.unit=time&view.sign=delay"))

    lab.press("Linear")
    expect(page.locator("#iprc .annotation").first).to_contain_text("ms of delay per mV")
    places, times = ticks(lab, "iprc", "yaxis")
    assert times == pytest.approx(-44.812414 * places)

    lab.press("Export")
    with page.expect_download() as download:
        page.get_by_role("group", name="Offline page").get_by_text("HTML").click()
    download.value.save_as(tmp_path / "curve.html")
    page.goto((tmp_path / "curve.html").as_uri())
    expect(page.locator("#prc .ytitle")).to_have_text("delay (ms)")
    curve = page.eval_on_selector("#prc", "plot => plot.data.find(({uid}) => uid === 'curve')")
    hovered = [float(text.replace("−", "-")) for text in curve["customdata"][5]]
    shown = 44.812414 * np.array([curve["x"][5], -curve["y"][5]])
    assert hovered == pytest.approx(shown, abs=1e-3)

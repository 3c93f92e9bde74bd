"""From the form to the plotted numbers."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.instance import Browser, wait_for

# Found independently, by simulation at tight tolerance: (theta_old, theta_new).
FIRST_MAXIMUM, LAST_MINIMUM = (0.368794306, 0.3551574), (0.569999899, 0.2129715)
WINFREE = "model=winfree&direction=1,0&amplitude=0.54"


@pytest.mark.slow
def test_a_newcomer_gets_the_papers_curve_without_a_click(lab):
    lab.open()
    assert {"type 1", "not invertible", "6 maxima", "6 minima"} < lab.facts()
    extrema = np.transpose(lab.plotted("ptc", "extrema"))
    assert extrema[[0, -1]] == pytest.approx(np.array([FIRST_MAXIMUM, LAST_MINIMUM]), abs=1e-4)
    for view in ("ptc", "prc"):
        x, y = lab.plotted(view, "curve")
        assert (np.nanmin(x), np.nanmax(x)) == (0, 1)
        assert np.nanmax(np.hypot(np.diff(x), np.diff(y))) < 0.04
    assert np.nanmax(lab.plotted("phase-plane", "perturbed")[0]) == pytest.approx(
        np.nanmax(lab.plotted("phase-plane", "cycle")[0]) + 0.25, abs=1e-3
    )
    assert len(lab.plotted("torus", "curve", "xyz")[2]) > 100
    assert np.ravel(lab.plotted("phase-plane", "equilibria")) == pytest.approx(
        [0.9066, -0.2582], abs=1e-4
    )
    assert lab.page.locator("[data-edited], .outdated").count() == 0


def test_letting_go_computes_and_back_returns(flat_lab, winfree_ptc_error):
    lab = flat_lab
    lab.open(WINFREE)
    box = lab.control("slider", "amplitude").bounding_box()
    lab.page.mouse.move(box["x"] + 0.15 * box["width"], box["y"] + box["height"] / 2)
    lab.page.mouse.down()
    lab.page.wait_for_selector("#page[data-edited]")
    assert lab.page.url.endswith("amplitude=0.54")
    lab.page.mouse.up()
    lab.wait_for_python()
    lab.wait_until("done")
    amplitude = float(lab.field("amplitude").input_value())
    assert 0.2 < amplitude < 0.45
    assert winfree_ptc_error(lab.plotted("ptc", "curve"), amplitude) < 1e-5

    lab.type("angle", "180")
    lab.wait_until("done")
    assert lab.field("direction").input_value() == "-1,0"
    assert winfree_ptc_error(lab.plotted("ptc", "curve"), -amplitude) < 1e-5

    lab.choose("Model", "FitzHugh–Nagumo")
    lab.wait_until("done")
    assert lab.page.url.endswith("?model=fitzhugh-nagumo&direction=x&amplitude=0.25")
    lab.page.evaluate("history.go(-3)")
    expect(lab.field("amplitude")).to_have_value("0.54")
    lab.wait_until("done")
    assert winfree_ptc_error(lab.plotted("ptc", "curve"), 0.54) < 1e-5


@pytest.mark.slow
def test_points_arrive_live_through_a_dropped_connection_until_cancel(flat_lab, long_query):
    lab = flat_lab
    lab.open(f"{long_query}&tol=6e-6&workers=1", state=None)  # afresh, and from left to right
    lab.plotted("ptc", "curve")
    lab.page.context.set_offline(True)
    lab.page.wait_for_selector("#status:has-text('does not answer')")
    lab.page.context.set_offline(False)
    lab.wait_until("running")
    x, _ = lab.plotted("ptc", "curve")
    breaks = np.flatnonzero(np.isnan(x[:-1]))  # each batch must begin where the one before ended
    assert x[0] == 0 and len(breaks) > 0
    assert abs(x[breaks + 1] - x[breaks - 1]).max() < 0.0201
    lab.page.click("#cancel")
    lab.wait_until("cancelled")
    assert "partial curve" in lab.facts()
    assert lab.page.get_by_role("button", name="Verify").is_disabled()


@pytest.mark.slow
def test_a_new_run_supersedes_the_old_one_whose_late_answer_is_ignored(flat_lab, long_query):
    lab = flat_lab
    lab.open(f"{long_query}&workers=1", state=None)
    lab.plotted("ptc", "curve")
    old, held = lab.page.evaluate("lab.curve.shownJob.route"), []
    lab.page.route(f"**/{old}/updates*", lambda route: held.append(route))
    lab.wait_on_routes(lambda: held)
    lab.page.evaluate("void (window.old = lab.curve.shownJob)")
    lab.type("amplitude", "0.5")
    lab.wait_until("done")
    wait_for(lambda: Browser(lab.url).fetch(old).json()["state"] == "cancelled")
    with lab.page.expect_response(f"**/{old}/updates*") as late:
        held[0].continue_()
    assert any("partial curve" in step.get("facts", ()) for step in late.value.json()["steps"])
    lab.wait_for("old.final")
    lab.wait_for_python()
    assert np.nanmax(lab.plotted("ptc", "curve")[0]) == 0.5
    assert "partial curve" not in lab.facts()


@pytest.mark.slow
def test_bad_values_are_explained_and_kept(flat_lab):
    lab = flat_lab
    lab.open("model=<b>nothing</b>&view.ptc=<i>&view.axes=q&view.zoom=1,a&pin=junk", "failed")
    assert "<b>nothing</b>" in lab.status.inner_text()
    assert "view.ptc=<i>" in lab.page.inner_text("#notes")
    expect(lab.page.locator("#pins")).to_contain_text("is missing")
    lab.page.click("#run")
    lab.wait_until("done")
    for name, text, words in [("direction", "q", "no variable 'q'"), ("set.a", "abc", "'abc'")]:
        lab.type(name, text)
        lab.page.wait_for_selector(f'#status[data-state=failed]:has-text("{words}")')
        assert lab.field(name).input_value() == text
        assert lab.page.locator("#ptc.outdated, #phase-plane.outdated").count() == 2


@pytest.mark.slow
def test_a_pulse_is_typed_and_drawn_in_picoamperes(flat_lab):
    lab = flat_lab
    pulse = "direction=V&amplitude=10&duration=0.02"
    lab.open(f"model=sinoatrial&kind=amplitude&phase=0.1&{pulse}&view.isochrons=0")
    assert lab.page.get_by_label("Up to amplitude (pA)").input_value() == "0.65"
    lab.type("amplitude", "0.3")
    lab.wait_until("done")
    assert re.search("amplitude=0.3&.*unit=pA", lab.page.url)
    assert np.nanmax(lab.plotted("ptc", "curve")[0]) == pytest.approx(0.3)
    assert lab.page.text_content("#ptc .xtitle") == "amplitude A (pA)"


@pytest.mark.slow
def test_a_gap_is_shaded_and_explained(flat_lab):
    flat_lab.open("model=winfree&direction=x&amplitude=1&set.a=0.25")
    half_width = np.arcsin(0.125) / np.pi
    (shape,) = flat_lab.evaluate("ptc", "plot.layout.shapes")
    assert (shape["x0"], shape["x1"]) == pytest.approx(
        (0.5 - half_width, 0.5 + half_width), abs=1e-4
    )
    assert "another attractor" in flat_lab.page.inner_text("#notes")


@pytest.mark.slow
def test_verify_reports_the_distance_between_the_solvers(flat_lab):
    flat_lab.open(WINFREE)
    flat_lab.press("Verify")
    flat_lab.wait_for(
        "['done', 'failed'].includes(document.getElementById('verdict').dataset.state)"
    )
    found = re.search(r"solvers agree.* is (\S+) \(", flat_lab.page.inner_text("#verdict"))
    assert 0 < float(found[1]) < 2e-6
    flat_lab.type("amplitude", "0.3")
    expect(flat_lab.page.locator("#verdict")).to_have_text("")


@pytest.mark.slow
def test_the_page_fits_a_projector_and_a_phone_in_both_themes_without_webgl(flat_lab):
    lab, page = flat_lab, flat_lab.page
    lab.open("example=figure-3")
    assert "WebGL" in page.inner_text("#torus-card")
    look = "(({line}) => [line.color, line.width, plot.layout.font.size])(plot.data[0])"
    light, thin, small = lab.evaluate("ptc", look)
    for button in ("Dark theme", "Present"):
        page.get_by_role("button", name=button).press("Enter")
        lab.wait_for_python()
        page.evaluate("lab.painter.settled()")
        assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    dark, thick, large = lab.evaluate("ptc", look)
    assert (dark != light, thick > 1.5 * thin, large > 1.25 * small) == (True, True, True)
    lab.press("Present")
    page.set_viewport_size({"width": 375, "height": 700})
    page.reload()
    lab.wait_until("done")
    assert page.get_attribute("html", "data-theme") == "dark"
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert all(page.locator(f"#{view}").bounding_box()["width"] > 340 for view in ("ptc", "trace"))

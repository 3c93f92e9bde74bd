"""The surface, the critical amplitudes and the linear theory, on Winfree's exactly known clock."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from reset_core.plotting.torus import MAJOR_RADIUS

pytestmark = pytest.mark.slow

HOLE = "model=winfree&direction=x&amplitude=0.3&set.a=0.25&view.isochrons=0&view.to=1.5"
MAP = "lab.view.views.get('surface-map').plot.data"
AT_REST = """!lab.side.stoppable().length && !lab.state.isWaiting() && !lab.state.awaited
  && !document.querySelector("[data-dash-is-loading]")"""


def wait_for_surface(lab, state, uid):
    """One callback leads to the next within a frame, so only a rest that lasts is the end."""
    ended = (
        f"document.querySelector('#surface-status[data-state={state}]') && {AT_REST}"
        f" && {MAP}?.some(({{ uid }}) => uid === '{uid}')"
        f" && {MAP}[0].z.length >= lab.surface.grid.amplitudes.length"
    )
    lab.wait_for(f"(window.rested = {ended} ? (window.rested ?? 0) + 1 : 0) > 5")


def kicked(old, amplitude):
    state = np.exp(-2j * np.pi * np.asarray(old)) + amplitude
    return state.real, state.imag


def test_the_surface_is_exact_and_selects_and_previews(lab, winfree_error, winfree_ptc_error):
    page = lab.page
    lab.open(f"{HOLE}&view.tab=surface")
    lab.wait_for("lab.surface.grid?.amplitudes.length > 100")  # the rows arrive in batches
    wait_for_surface(lab, "done", "phaseless")
    drawn = page.evaluate("lab.surface.grid")
    x, y = kicked(drawn["phases"], np.array(drawn["amplitudes"])[:, None])
    phases, radii = np.array(lab.evaluate("surface-map", "plot.data[0].z"), float), np.hypot(x, y)
    assert len(phases) > 100
    assert np.isnan(phases[radii < 0.25]).all() and not np.isnan(phases[radii > 0.27]).any()
    clear = radii > 0.35
    assert winfree_error(phases[clear], x[clear], y[clear], a=0.25) < 3e-3
    assert lab.plotted("surface-map", "phaseless")[1] == pytest.approx([0.75, 1.25], abs=1e-4)

    page.mouse.click(*lab.pixel("surface-map", 0.2, 1.4))
    lab.wait_until("done")
    amplitude = float(lab.field("amplitude").input_value())
    assert amplitude == pytest.approx(1.4, abs=0.005)
    assert lab.readings()["old phase"] == pytest.approx(0.2, abs=0.012)
    assert winfree_ptc_error(lab.plotted("ptc", "curve"), amplitude, a=0.25) < 1e-5
    assert lab.mark("surface-map") == pytest.approx(lab.pixel("surface-map", 0.2, 1.4), abs=5)

    in_space = lab.mark("surface-space")
    slider = lab.control("slider", "amplitude").bounding_box()
    page.mouse.move(slider["x"] + slider["width"] / 3, slider["y"] + slider["height"] / 2)
    page.route(
        "**/jobs/preview-*/updates*", lambda _: None
    )  # as with a slow model, no real curve comes
    page.mouse.down()
    expect(page.locator("#ptc [data-mark=preview]")).to_be_visible()
    previewed = float(page.get_attribute("#ptc", "data-preview").split()[-1])
    assert previewed == pytest.approx(
        float(page.get_attribute("[data-dragged]", "data-dragged")), abs=0.01
    )
    page.mouse.up()
    lab.wait_for_python()
    lab.wait_until("done")
    expect(page.locator("#ptc [data-mark=preview]")).to_have_count(0)
    attempt = page.evaluate("lab.state.clientState.curve.attempt")
    page.mouse.click(*in_space)
    lab.wait_for(f"lab.curve.result()?.request.attempt > {attempt}")
    lab.wait_until("done")
    assert lab.mark("surface-space") == pytest.approx(in_space, abs=6)

    lab.press("Export")
    expect(page.locator("#command")).to_contain_text("phase-reset surface winfree --set a=0.25")
    with page.expect_download() as download:
        page.get_by_role("group", name="Surface", exact=True).get_by_text("JSON").click()
    saved = json.loads(download.value.path().read_text())
    assert (saved["status"], saved["amplitudes"]) == ("complete", drawn["amplitudes"])


def test_a_mark_on_the_slider_goes_to_its_critical_amplitude(flat_lab):
    lab, page = flat_lab, flat_lab.page
    lab.open(HOLE)
    lab.press("Find critical amplitudes", within="#form")
    lab.wait_for("lab.side.group('critical').jobs[0].done")
    expect(page.locator("#marks .phaseless")).to_have_count(2)
    mark = page.locator("#marks .phaseless").first.bounding_box()
    slider = lab.control("slider", "amplitude").bounding_box()
    assert mark["x"] + mark["width"] / 2 == pytest.approx(slider["x"] + slider["width"] / 2, abs=1)
    page.click("#marks .invertibility")
    lab.wait_for_python()
    assert float(lab.field("amplitude").input_value()) == pytest.approx(0.59, abs=0.01)
    lab.type("set.a", "0.2")
    expect(page.locator("#marks button")).to_have_count(0)


def test_a_cancelled_surface_shows_what_is_missing(flat_lab):
    lab = flat_lab
    lab.open("model=fitzhugh-nagumo&view.isochrons=0&view.to=0.7")
    parts = []

    def hold_all_parts_but_the_first(route):
        if "kind=rows" in (route.request.post_data or ""):
            parts.append(route)
        if route not in parts[1:]:
            route.continue_()

    lab.page.route(
        "**/jobs/*/updates*", hold_all_parts_but_the_first
    )  # so that it cannot end too soon
    lab.press("Surface")
    lab.wait_for("lab.surface.grid")
    lab.press("Cancel")
    for route in parts[1:]:
        route.continue_()
    wait_for_surface(lab, "cancelled", "unknown")
    expect(lab.page.locator("#surface-start")).to_be_visible()


def test_the_linear_theory_is_drawn_for_every_variable_and_over_the_prc(flat_lab):
    lab = flat_lab
    lab.open("model=winfree&direction=1,1&amplitude=0.3&set.omega=0&view.tab=linear")

    def gradient(theta):
        return -np.array([np.sin(2 * np.pi * theta), np.cos(2 * np.pi * theta)]) / (2 * np.pi)

    for panel, weights in enumerate([(1, 0), (0, 1), (0.5**0.5, 0.5**0.5)]):
        theta, values = lab.plotted("iprc", f"panel-{panel}")
        assert values == pytest.approx(weights @ gradient(theta), abs=1e-6)
    expect(lab.page.locator("#iprc")).to_contain_text("(turns per unit of y)")
    theta, shift = lab.plotted("prc", "linear")
    assert shift == pytest.approx(0.3 * gradient(theta).sum(axis=0) / 2**0.5, abs=1e-6)


def test_the_direction_winds_round_its_own_torus(lab, winfree_error):
    lab.open("model=winfree&kind=direction&phase=0&amplitude=1.5&view.isochrons=0")
    x, y, z = lab.plotted("torus", "curve", "xyz")
    state = 1 + 1.5 * np.exp(1j * np.arctan2(y, x))
    through = np.arctan2(z, np.hypot(x, y) - MAJOR_RADIUS) / (2 * np.pi)
    assert winfree_error(through, state.real, state.imag) < 1e-4

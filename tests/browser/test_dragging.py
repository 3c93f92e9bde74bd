"""The views follow a slider that is being dragged."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

WINFREE = "model=winfree&direction=x&amplitude=0.54&view.isochrons=0"
# The curves that the page has in hand: from a job's first request to its last status.
COUNT_FRAMES = """() => {
  const [plain, open] = [window.fetch, new Set()];
  window.asked = { most: 0, texts: [] };
  window.fetch = async (address, options) => {
    if (!/^jobs.preview-.*updates/.test(address)) return plain(address, options);
    if (!open.has(address)) asked.texts.push(JSON.parse(options.body).text);
    asked.most = Math.max(asked.most, open.add(address).size);
    await window.gate;
    const response = await plain(address, options);
    if (!/queued|running/.test((await response.clone().json()).status.state)) open.delete(address);
    return response;
  };
}"""
# Requests whose URL or body holds a word wait, until new ones may pass, or the waiting too.
HOLD_REQUESTS = """() => {
  const [plain, shut, waiting] = [window.fetch, new Set(), []];
  window.hold = (...words) => words.forEach((word) => shut.add(word));
  window.pass = (word, all = true) => {
    shut.delete(word);
    for (const [its, go] of waiting) if (all && its === word) go();
  };
  window.fetch = async (address, options) => {
    const word = [...shut].find((one) => `${address} ${options?.body}`.includes(one));
    if (word) await new Promise((go) => waiting.push([word, go]));
    return plain(address, options);
  };
}"""


def move(lab, key, part, press=False):
    """To a part of a slider's length. Gives the slider's value as it is written."""
    slider = lab.control("slider", key)
    box = slider.bounding_box()
    lab.page.mouse.move(box["x"] + part * box["width"], box["y"] + box["height"] / 2)
    if press:
        lab.page.mouse.down()
    lab.pass_frames()
    return slider.get_by_role("slider").get_attribute("aria-valuenow")


def wait_for_label(lab, label):
    expect(lab.page.locator("#ptc")).to_have_attribute("data-followed", label)
    lab.wait_for("!lab.view.views.get('phase-plane').changed")


def followed(lab, view, uid):
    """A line that is drawn over a flat view, read back from its pixels."""
    path = lab.page.get_attribute(f"#{view} [data-mark=followed-{uid}]", "d")
    box = lab.page.locator(f"#{view}").bounding_box()
    pixels = np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", path), float)
    origin, unit = lab.pixel(view, 0, 0), lab.pixel(view, 1, 1)
    return ((pixels + np.array([box["x"], box["y"]]) - origin) / (unit - origin)).T


def let_go(lab):
    lab.page.mouse.up()
    lab.wait_for_python()
    lab.wait_until("done")
    expect(lab.page.locator("[data-followed], [data-mark^=followed], .late")).to_have_count(0)


def ptc_error(lab, winfree_error, kick, a=0.0):
    old, new = followed(lab, "ptc", "curve")
    kicked = np.exp(-2j * np.pi * old) + kick
    return winfree_error(new, kicked.real, kicked.imag, a)


@pytest.mark.slow
def test_the_views_follow_the_amplitude_and_only_letting_go_counts(
    lab, winfree_error, winfree_ptc_error
):
    page = lab.page
    lab.open(WINFREE)
    address, places = page.url, page.evaluate("history.length")
    on_torus = set()
    for part, press in ((0.15, True), (0.95, False)):
        text = move(lab, "amplitude", part, press)
        wait_for_label(lab, f"amplitude = {text}")
        assert ptc_error(lab, winfree_error, float(text)) < 0.01
        x, y = followed(lab, "phase-plane", "perturbed")
        assert np.hypot(x - float(text), y) == pytest.approx(1, abs=0.02)
        assert lab.evaluate("phase-plane", "plot.layout.xaxis.range[1]") > 1 + float(text)
        on_torus.add(page.get_attribute("#torus [data-mark=followed-curve]", "d"))
    assert len(on_torus) == 2
    assert (page.url, page.evaluate("history.length")) == (address, places)
    let_go(lab)
    assert f"amplitude={text}&" in page.url
    assert page.evaluate("history.length") == places + 1
    assert winfree_ptc_error(lab.plotted("ptc", "curve"), float(text)) < 1e-5


@pytest.mark.slow
def test_the_views_follow_the_angle_and_a_parameter(flat_lab, winfree_error):
    lab = flat_lab
    lab.open(WINFREE)
    angle = move(lab, "angle", 0.75, press=True)
    wait_for_label(lab, f"angle = {angle}°")
    kick = 0.54 * np.exp(1j * np.radians(float(angle)))
    assert ptc_error(lab, winfree_error, kick) < 0.01
    let_go(lab)
    a = move(lab, "set.a", 0.3, press=True)
    wait_for_label(lab, f"a = {a}")
    assert ptc_error(lab, winfree_error, kick, float(a)) < 0.01
    let_go(lab)
    assert f"set.a={a}&" in lab.page.url


@pytest.mark.slow
def test_slow_curves_do_not_pile_up_or_pass_for_the_sliders(flat_lab, winfree_ptc_error):
    lab, page = flat_lab, flat_lab.page
    lab.open(WINFREE)
    page.evaluate(COUNT_FRAMES)
    shut = "void (window.gate = new Promise((resolve) => (window.openGate = resolve)))"
    first = move(lab, "amplitude", 0.1, press=True)
    wait_for_label(lab, f"amplitude = {first}")
    page.evaluate(shut)
    second, _, newest = (move(lab, "amplitude", part) for part in (0.15, 0.2, 0.35))
    expect(page.locator("#ptc.late")).to_have_attribute("data-followed", f"amplitude = {first}")
    page.evaluate("openGate()")
    wait_for_label(lab, f"amplitude = {newest}")
    assert page.evaluate("asked") == {"most": 1, "texts": [first, second, newest]}
    assert page.locator(".late").count() == 0

    page.evaluate(shut)
    _, last = (move(lab, "amplitude", part) for part in (0.4, 0.08))
    let_go(lab)
    with page.expect_response(lambda r: "/preview-" in r.url and r.request.method == "PUT") as late:
        page.evaluate("openGate()")
    assert late.value.json()["status"]["state"] == "cancelled"
    assert page.locator("[data-followed]").count() == 0
    assert f"amplitude={last}&" in page.url
    assert winfree_ptc_error(lab.plotted("ptc", "curve"), float(last)) < 1e-5


@pytest.mark.slow
def test_letting_go_in_mid_motion_draws_that_values_curve_without_python(
    flat_lab, winfree_error, winfree_ptc_error
):
    lab, page = flat_lab, flat_lab.page
    lab.open(WINFREE)
    page.evaluate(HOLD_REQUESTS)
    kick = 0.54
    for key, unit in (("amplitude", ""), ("angle", "°")):
        page.evaluate("hold('preview-', 'outcome.data', 'state.data')")
        _, text = (move(lab, key, part, press) for part, press in ((0.6, True), (0.3, False)))
        page.evaluate("pass('preview-', false)")  # the first value's frame is still under way
        page.mouse.up()
        kick = float(text) if key == "amplitude" else kick * np.exp(1j * np.radians(float(text)))
        wait_for_label(lab, f"{key} = {text}{unit}")
        assert ptc_error(lab, winfree_error, kick) < 0.01
        page.evaluate("pass('preview-'); pass('outcome.data')")
        lab.wait_for("lab.curve.result()")
        assert winfree_ptc_error(lab.plotted("ptc", "curve"), kick) < 1e-5
        ticket = page.evaluate("lab.curve.shownJob.id")
        page.evaluate("pass('state.data')")
        lab.wait_until("done")
        assert page.evaluate("lab.curve.result().id") == ticket  # Python has confirmed it

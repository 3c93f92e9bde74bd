"""Curves that are drawn thinned, and their detail."""

import numpy as np
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

SWEEP = "model=stuart-landau&kind=amplitude&direction=x&relative=false&amplitude=200"
LONG = f"{SWEEP}&phase=0.2&view.isochrons=0"
STEP = 0.02  # the solver's longest
SPACING = """(() => {
  const trace = document.querySelector('#%s .js-plotly-plot').data.find(({ uid }) => uid === '%s');
  const steps = trace?.x.slice(1).map((x, i) => (x && trace.x[i] ? x - trace.x[i] : 0));
  return steps?.length ? Math.max(...steps) : NaN;
})()"""
RING = "".join(
    f"x{i}'=x{i}*(1-x{i}^2-y{i}^2)-y{i}+x{max(i - 1, 0)}-x{i}\n"
    f"y{i}'=y{i}*(1-x{i}^2-y{i}^2)+x{i}\ninit x{i}=1\n"
    for i in range(30)
)


def kicked(amplitude, phase=0.2):
    return np.exp(2j * np.pi * phase) + amplitude


def exact_error(amplitude, new):
    exact = (np.angle(kicked(amplitude)) - np.log(abs(kicked(amplitude)))) / (2 * np.pi)
    return np.max(abs((new - exact + 0.5) % 1 - 0.5))


def zoom(lab, view, left, right):
    low, high = lab.evaluate(view, "plot.layout.yaxis.range")
    room = 0.15 * (high - low)  # Plotly's tools are at the top
    lab.drag(lab.pixel(view, left, high - room), lab.pixel(view, right, low + room))


def wait_for_every_point(lab, view, uid="curve"):
    lab.wait_for(f"{SPACING % (view, uid)} <= {STEP}")


def test_a_zoom_brings_the_points_that_were_left_out_and_a_link_keeps_one(flat_lab):
    lab, page = flat_lab, flat_lab.page
    lab.open(LONG)
    assert any(fact.startswith("thinned from") for fact in lab.facts())
    assert page.evaluate(SPACING % ("ptc", "curve")) > 5 * STEP
    before = lab.readings()
    zoom(lab, "ptc", 100, 130)
    wait_for_every_point(lab, "ptc")
    assert lab.readings() == before
    x, y = lab.plotted("ptc", "curve")
    assert exact_error(x[np.isfinite(y)], y[np.isfinite(y)]) < 1e-5

    page.mouse.click(*lab.pixel("ptc", 115, np.interp(115, x[:-1], y[:-1])))
    lab.wait_for("Math.abs(lab.selection.heldPoint().x - 115) < 1")
    held = "lab.selection.heldPoint()"
    while page.evaluate(f"lab.curve.result().kept.track.points.includes({held}.number)"):
        page.keyboard.press("ArrowRight")
    point = page.evaluate(held)
    assert exact_error(point["x"], point["new"]) < 1e-5
    assert lab.readings()["new phase"] == pytest.approx(point["new"] % 1, abs=1e-5)
    lab.wait_for_orbit()
    start = page.evaluate("lab.orbit.latestOrbit().columns[0][0]")
    assert start == pytest.approx(kicked(point["x"]).real, abs=1e-4)

    lab.end_click()
    page.mouse.dblclick(*lab.pixel("ptc", 110, 0.5))
    lab.wait_for(f"{SPACING % ('ptc', 'curve')} > {5 * STEP}")
    assert page.evaluate(f"{held}.number") == point["number"]

    lab.wait_for(f"location.search.includes('view.point={str(point['x'])[:7]}')")
    page.reload()
    lab.wait_for(f"{held}?.number === {point['number']}")


def test_a_pinned_curve_gets_its_detail_too(flat_lab):
    lab = flat_lab
    lab.open(LONG)
    lab.press("Pin this curve to compare")
    zoom(lab, "prc", 100, 130)
    lab.type("phase", "0.3")
    lab.wait_for("lab.curve.result()?.request.query.includes('phase=0.3')")
    for uid in ("curve", "pin-0"):
        wait_for_every_point(lab, "prc", uid)
    x, shift = lab.plotted("prc", "pin-0")
    assert exact_error(x[:-1], shift[:-1] + 0.2) < 1e-5


def test_detail_is_asked_for_again_and_a_refusal_is_shown(flat_browser, dashboard, lab_on):
    with flat_browser.new_context() as context:  # refusals are logged as errors
        lab = lab_on(context, dashboard)
        lab.open(LONG)
        refusals = [(404, "It is no longer stored."), (503, "Busy.")]

        def refuse(route):
            status, body = refusals.pop()
            route.fulfill(status=status, body=body, content_type="text/plain")

        lab.page.route("**/detail?*", refuse, times=2)
        zoom(lab, "ptc", 100, 130)
        said = "No detail: It is no longer stored."
        expect(lab.page.locator("#ptc")).to_have_attribute("data-detail", said)
        assert np.nanmax(lab.plotted("ptc", "curve")[0]) == 200


def test_a_model_of_many_variables_is_drawn_finely_in_those_on_show(flat_lab):
    lab, page = flat_lab, flat_lab.page
    lab.open("model=winfree&view.isochrons=0")
    page.set_input_files("[type=file]", {"name": "chain", "mimeType": "", "buffer": RING.encode()})
    finer = "lab.portrait.portrait().phases.length > lab.curve.shownJob.kept.portrait.phases.length"
    lab.wait_for(f"lab.curve.result()?.request.query.includes('chain') && {finer}")
    x, y = lab.plotted("phase-plane", "cycle")
    assert abs(np.hypot(x, y) - 1).max() < 1e-6
    assert len(x) == page.evaluate("lab.portrait.portrait().phases.length")
    page.goto(f"{page.url}&view.axes=y7,x14")
    lab.wait_for(f"lab.curve.result() && {finer}")
    assert np.isfinite(lab.plotted("phase-plane", "perturbed")).all()


def test_a_kind_that_is_no_curve_is_explained_and_can_be_left(flat_lab):
    lab = flat_lab
    for kind in ("cycle", "size", "critical"):
        lab.open(f"model=winfree&kind={kind}", state="failed")
        expect(lab.status).to_contain_text(f"There is no kind '{kind}' of curve; choose one")
    lab.press("Old phase")
    lab.wait_for("lab.curve.result()")

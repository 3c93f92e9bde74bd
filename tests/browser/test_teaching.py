"""A student's first visit, and a teacher's lecture."""

import numpy as np
import pytest
from playwright.sync_api import expect

from layouts.examples import EXAMPLES, IN_ORDER
from layouts.tour import STEPS

pytestmark = pytest.mark.slow

# The centres of the two running dots in each frame, as places in the phase plane.
RECORD_RUNNERS = """() => {
  const [holder, seen] = [document.getElementById("phase-plane"), (window.seen = [])];
  const view = lab.view.views.get("phase-plane");
  new MutationObserver(() => {
    const marks = view.moving();
    if (holder.querySelector("[data-mark='reset runner']") && marks.length)
      seen.push(marks.map(({ points }) => points.flat()));
  }).observe(holder, { subtree: true, attributeFilter: ["d"] });
}"""


def shown_views(lab):
    cards = lab.page.locator(".view:visible")
    return set(cards.evaluate_all("cards => cards.map((card) => card.dataset.view)"))


def reach(lab, name):
    expect(lab.page.locator("#tour-task")).to_have_text(STEPS[name].task)
    lab.wait_until("done")
    assert shown_views(lab) == set(STEPS[name].views)


def finish(lab, name, button="Next"):
    expect(lab.page.locator("#tour-task")).to_have_text(STEPS[name].outcome)
    lab.press(button, within="#tour")


def test_a_newcomer_is_offered_the_tour_once_and_does_its_tasks(flat_lab):
    lab, page = flat_lab, flat_lab.page
    lab.open()
    expect(lab.field("set.a")).to_be_hidden()
    lab.press("Take the 3-minute tour", within="#tour")
    reach(lab, "rhythm")
    page.keyboard.press("PageDown")

    reach(lab, "kick")
    page.evaluate(RECORD_RUNNERS)
    lab.press("Give the kick")
    expect(page.locator("#tour-task")).to_have_text(STEPS["kick"].outcome)
    states = np.array(page.evaluate("seen")) @ [1, 1j]
    phases = (np.angle(states) - np.log(abs(states))) / (2 * np.pi)  # exact for this model
    leads = (np.diff(phases).ravel() + 0.5) % 1 - 0.5
    shift = page.evaluate("(({ old, new: to }) => to - old)(lab.selection.heldPoint())")
    assert abs(leads[0]) < 1e-9 and shift > 0.1
    assert leads[abs(leads) > 1e-9] == pytest.approx(shift, abs=5e-3)
    assert abs(states[:, 1]).min() < 0.9 and leads[-1] > 0.1
    finish(lab, "kick")

    reach(lab, "curve")
    page.locator("#scrubber").press("ArrowRight")
    finish(lab, "curve")
    reach(lab, "isochrons")
    lab.wait_for_isochrons()
    page.mouse.click(*lab.pixel("phase-plane", 1.6, 0))
    x, y = lab.plotted("phase-plane", "touched")
    phases = (np.arctan2(y, x) - np.log(np.hypot(x, y))) / (2 * np.pi)
    assert np.nanmax(abs(phases % 1 - lab.readings()["new phase"])) < 1e-3
    finish(lab, "isochrons")
    reach(lab, "type")
    lab.type("amplitude", "1.3")
    finish(lab, "type")
    reach(lab, "train")
    lab.type("view.every", "6")
    finish(lab, "train", "Finish")
    expect(page.locator("#tour")).to_be_hidden()
    lab.open()
    expect(page.locator("#tour")).to_be_hidden()


def test_a_link_is_explained_and_presented_without_the_tour(flat_lab):
    lab, page = flat_lab, flat_lab.page
    lab.open("model=winfree&direction=x&amplitude=0.54&view.isochrons=0")
    expect(page.locator("#tour")).to_be_hidden()
    note = page.get_by_role("tooltip")
    page.locator("#scrubber").press("Tab")
    page.locator("#summary li").first.focus()
    expect(note).to_contain_text("Weak resetting")
    page.locator("#ptc-card").get_by_text("Lifted").hover()
    expect(note).to_contain_text("count on past a whole turn")
    page.get_by_role("button", name="Explain: Phase plane").press("Enter")
    expect(note).to_contain_text("perturbed cycle: Where the stimulus leaves")

    lab.press("Present")
    assert shown_views(lab) == {"phase-plane", "ptc"}
    expect(page.get_by_role("group", name="Examples")).to_contain_text("Winfree: kick in x")
    assert page.locator("#ptc").bounding_box()["height"] > 450
    page.get_by_text("Views", exact=True).click()
    lab.choose("Third view", "Time trace")
    lab.choose("Control", "omega")
    assert shown_views(lab) == {"phase-plane", "ptc", "trace"}
    expect(page.locator("#form input:visible")).to_have_count(1)
    lab.type("set.omega", "-0.25")
    assert "set.omega=-0.25" in page.url
    for key, place in (("PageDown", 0), ("ArrowRight", 1), ("PageUp", 0)):
        page.locator("#theme").press(key)
        expect(page.locator("#lesson")).to_have_text(EXAMPLES[IN_ORDER[place]].lesson)
    assert shown_views(lab) == set(EXAMPLES[IN_ORDER[0]].views)

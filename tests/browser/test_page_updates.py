"""Changes of the page's state that overlap, as they do on a slow server."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

WINFREE = "model=winfree&direction=x&amplitude=0.54&view.isochrons=0"
# Python's answers about the state wait in `held`, each until the test calls it.
HOLD_ANSWERS = """() => {
  const plain = window.fetch;
  window.held = [];
  window.fetch = async (address, options) => {
    const response = await plain(address, options);
    if (!window.held || !options?.body?.includes?.("state.data")) return response;
    const answer = await response.json();
    const read = new Promise((done) => (response.json = async () => (setTimeout(done), answer)));
    await new Promise((pass) => held.push(() => (pass(), read)));
    return response;
  };
}"""
HURRY = """() => {
  const plain = window.setTimeout;
  window.setTimeout = (act, delay) => plain(act, window.held && delay > 1000 ? 500 : delay);
}"""
NOTE_STATES = """states = [];
  lab.signal.on([lab.state.clientStateChanged], () => states.push(lab.state.clientState))"""
LET_THROUGH = """async (order) => {
  const answers = held;
  window.held = null;
  for (const number of order) await answers[number]();
}"""


def act(lab, *actions):
    """Each before the one before has been answered."""
    lab.page.evaluate(HOLD_ANSWERS)
    for count, action in enumerate(actions, 1):
        action()
        lab.wait_for(f"held.length >= {count}")


def let_through(lab, order=list):
    lab.page.evaluate(LET_THROUGH, [*order(range(lab.page.evaluate("held.length")))])
    lab.wait_for_python()


@pytest.mark.parametrize("order", [list, reversed])
def test_only_the_newest_of_overlapping_answers_counts(flat_lab, order):
    lab = flat_lab
    lab.open(WINFREE)
    lifted, wrapped = (lab.option(name) for name in ("Lifted", "Wrapped"))
    pin = lab.page.get_by_role("button", name="Pin this curve to compare")
    act(lab, lifted.click, wrapped.click, pin.click)
    lab.page.evaluate(NOTE_STATES)
    let_through(lab, order)
    assert {state["options"]["ptc"] for state in lab.page.evaluate("states")} == {"wrapped"}
    assert "pin=" in lab.page.url and "view.ptc" not in lab.page.url
    expect(pin).to_be_disabled()


def test_an_answer_counts_although_the_page_has_asked_again(flat_lab):
    lab = flat_lab
    lab.open(WINFREE)
    lab.page.evaluate(HURRY)
    act(lab, lambda: lab.page.click("#run"))
    lab.wait_for("held.length >= 3")  # the page repeats itself twice
    expect(lab.status).to_contain_text("does not answer")
    attempt = lab.page.evaluate("lab.state.clientState.curve.attempt")
    lab.page.evaluate(LET_THROUGH, [1])
    lab.pass_frames()
    assert lab.page.evaluate("lab.state.clientState.curve.attempt") == attempt + 1
    lab.wait_until("done")


def test_a_box_that_was_emptied_just_before_another_change_stays_empty(flat_lab):
    lab = flat_lab
    lab.open(WINFREE)
    box = lab.field("direction")
    act(lab, lambda: (box.fill(""), box.press("Enter")), lambda: lab.page.click("#run"))
    let_through(lab)
    assert "direction=&" in lab.page.url

"""axe finds no fault on any tab or in any dialog, and the keyboard reaches what matters first."""

import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

from callbacks.tabs.registry import tab_layouts
from layouts.examples import EXAMPLES
from layouts.tabs.base import tab_titles

AXE = Path(__file__).parents[2] / "node_modules" / "axe-core" / "axe.min.js"
# Transitions are ended, or contrast would depend on the moment. Plotly's drawings are left out.
AUDIT = """async () => {
  for (const one of document.getAnimations()) if (one instanceof CSSTransition) one.finish();
  const rules = { "label-content-name-mismatch": { enabled: true } };
  const context = { exclude: [".main-svg"] };
  const { violations } = await axe.run(context, { rules, resultTypes: ["violations"] });
  return violations.flatMap(({ id, nodes }) =>
    nodes.map(({ html, failureSummary }) => `${id}: ${html.slice(0, 200)} ${failureSummary}`));
}"""
# Something that only each tab's finished state shows.
READY = {
    "curves": "#summary li",
    "surface": "#critical-list button",
    "linear": "#iprc.drawn",
    "entrain": "#train-trace.drawn",
    "method": "#method-readout b",
}
DIALOGS = {
    "Export": "dialog[open]",
    "Help": "dialog[open]",
    "Equations": "dialog[open] mjx-container svg",
    "New": "#editor-status[data-state=done]",
}


@pytest.fixture
def axe():
    if not AXE.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("axe-core is not installed; npm ci")
    return AXE.read_text("utf-8")


@pytest.mark.slow
def test_axe_passes_every_tab_and_dialog(flat_lab, axe):
    lab, page, found = flat_lab, flat_lab.page, {}

    def audit(place, ready):
        expect(page.locator(ready).first).to_be_visible()
        lab.wait_for("!lab.side.stoppable().length")
        lab.wait_for_python()
        for fault in page.evaluate(AUDIT):
            found.setdefault(fault, place)

    lab.open("model=stuart-landau&direction=x&amplitude=0.6&view.to=2&view.isochrons=0")
    page.evaluate(axe)
    for name, title in tab_titles(tab_layouts()).items():
        lab.press(title, within=".toolbar")
        audit(name, READY[name])
    lab.press("Dark theme")
    lab.press("Entrain", within=".toolbar")
    lab.press("A second cell")
    page.evaluate(
        "document.querySelectorAll('.form details, .units').forEach((d) => d.open = true)"
    )
    audit("a second cell, in the dark", "#coupling.drawn")
    page.get_by_role("group", name="Model", exact=True).get_by_role("button").click()
    audit("a menu", ".dash-dropdown-content")
    page.keyboard.press("Escape")
    for button, ready in DIALOGS.items():
        lab.press(button)
        audit(button, ready)
        page.keyboard.press("Escape")
    lab.press("Present")
    page.get_by_text("Views", exact=True).click()
    audit("Present", ".for-present .card")
    lab.choose("Examples", "Take the tour")
    audit("the tour", "#tour-watch")
    assert not found, "\n".join(f"{place}: {fault}" for fault, place in found.items())


def test_the_keyboard_reaches_the_examples_first_and_then_walks_their_curve(flat_lab):
    lab, page = flat_lab, flat_lab.page
    lab.open("model=winfree&view.isochrons=0")
    examples = page.get_by_role("group", name="Examples", exact=True)
    page.keyboard.press("Tab")
    expect(examples.get_by_role("button")).to_be_focused()
    page.keyboard.press("Enter")
    lab.option(EXAMPLES["figure-7"].title, examples).click()
    lab.wait_for("location.search.includes('example=figure-7') && lab.selection.heldPoint()")
    lab.wait_until("done")
    for choose in (lambda: None, lambda: lab.press("Lifted")):
        choose()
        before = page.evaluate("lab.selection.heldPoint().index")
        page.keyboard.press("ArrowRight")
        lab.wait_for_python()
        assert page.evaluate("lab.selection.heldPoint().index") == before + 1
    assert "example=figure-7" in page.url and "view.ptc=lifted" in page.url
    page.get_by_role("radio", name="Lifted").focus()  # as by Tab, and then the keys are its own
    page.keyboard.press("ArrowRight")
    lab.wait_for("location.search.includes('view.ptc=arclength')")

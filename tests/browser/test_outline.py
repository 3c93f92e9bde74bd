"""A slow curve on the page: dots and shading at once, and a whole picture when it is stopped."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

SHADED = "plot.layout.shapes.some(({ name }) => name === 'unresolved')"


def test_a_slow_curve_is_outlined_and_stays_so_when_it_is_cancelled(flat_lab, long_query):
    lab = flat_lab
    lab.open(f"{long_query}&tol=4e-6&workers=1", state=None)
    lab.plotted("prc", "outline")
    lab.plotted("phase-plane", "outline")
    assert lab.evaluate("prc", SHADED)
    expect(lab.status).to_contain_text("% resolved")
    lab.page.click("#cancel")
    lab.wait_until("cancelled")
    assert len(lab.plotted("ptc", "outline")[0]) > 50 and lab.evaluate("ptc", SHADED)
    assert any(fact.endswith("% resolved") for fact in lab.facts())


def test_a_click_has_an_unresolved_stretch_continued_next(flat_lab, long_query):
    lab = flat_lab
    lab.open(f"{long_query}&tol=5e-6&workers=1", state=None)
    lab.plotted("prc", "outline")
    lab.wait_for("lab.curve.shownJob.kept.waiting?.length")
    middle = sum(lab.evaluate("prc", "plot._fullLayout.yaxis.range")) / 2
    lab.page.mouse.click(*lab.pixel("prc", 8000, middle))
    reached = "lab.curve.shownJob.figures.prc.data.find(({ uid }) => uid === 'curve').x"
    lab.wait_for(f"{reached}.some((x) => x > 7000)")
    assert not lab.page.evaluate(f"{reached}.some((x) => 4000 < x && x < 7000)")
    lab.page.click("#cancel")
    lab.wait_until("cancelled")


def test_a_time_limit_is_part_of_the_form(flat_lab):
    lab = flat_lab
    lab.open("model=winfree&direction=x&amplitude=0.41&seconds=1e-9", state="stopped")
    for view in ("ptc", "phase-plane"):
        assert len(lab.plotted(view, "outline")[0]) == 129
    lab.page.get_by_text("Solver", exact=True).click()
    lab.type("seconds", "")
    expect(lab.status).to_have_attribute("data-state", "done")
    assert not lab.evaluate("ptc", SHADED)

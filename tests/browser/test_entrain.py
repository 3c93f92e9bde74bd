"""The Entrain tab, on the Poincaré oscillator with kicks, whose 1:1 tongue is known exactly."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

KICKS = "model=stuart-landau&set.shear=0&direction=x&amplitude=0.4&view.to=0.8&view.isochrons=0"
TONGUES = "lab.view.views.get('tongues').plot"


def test_a_train_is_chosen_on_the_tongues_and_followed_in_every_view(flat_lab):
    lab, page = flat_lab, flat_lab.page
    lab.open(f"{KICKS}&view.tab=entrain&view.every=6.1&view.window=2,8")
    expect(page.locator("#tongues-status")).to_have_attribute("data-state", "done")
    lab.wait_for(f"{TONGUES}.data?.[0]?.z.length === 100")
    every, edges, shades = lab.plotted("tongues", "fates", "xyz")
    sizes = (edges[1:, None] + edges[:-1, None]) / 2
    margins = np.arcsin(sizes) - abs(every - 2 * np.pi)
    is_clear = abs(margins) > 0.01
    assert np.array_equal((shades == 0)[is_clear], (margins > 0)[is_clear])
    expect(page.locator("#map-verdict")).to_contain_text("Locked 1:1 · stimulus at phase 0.896")
    expect(page.locator("#model-verdict")).to_contain_text("from 5.872 (fold) to 6.695 (fold)")
    expect(page.locator("#difference")).to_contain_text("They agree")
    times, x = lab.plotted("train-trace", "stimuli")
    assert times[:3] == pytest.approx([0, 6.1, 12.2])
    assert x[-1] == pytest.approx(np.cos(2 * np.pi * 0.89559), abs=0.01)

    page.mouse.move(*lab.pixel("train-trace", times[2], x[2]))
    old, new = (values[4] for values in lab.plotted("cobweb", "cobweb"))
    assert lab.mark("cobweb", "stimulus")[0] == pytest.approx(
        lab.pixel("cobweb", old, new)[0], abs=2
    )

    page.mouse.click(*lab.pixel("tongues", np.pi, 0.7))
    expect(page.locator("#model-verdict")).to_contain_text("Locked 2:1")
    expect(page.locator("#map-verdict")).to_contain_text("Locked 2:1")
    assert float(lab.field("amplitude").input_value()) == pytest.approx(0.7, abs=0.005)
    assert f"view.every={lab.field('view.every').input_value()}" in page.url
    lab.press("Trace the true edges")
    periods, _ = lab.plotted("tongues", "edges")
    assert 2.8 < np.nanmin(periods) < np.pi < np.nanmax(periods) < 3.5

    lab.drag(lab.pixel("tongues", 5.5, 0.3), lab.pixel("tongues", 7, 0.1))
    finer = f"{TONGUES}.data[0].y[0] > 0 && {TONGUES}.data[0].z.length > 45"
    lab.wait_for(f"{finer} && lab.side.group('zoom').jobs.every((job) => job.done)")
    lab.wait_for_python()
    expect(page.locator("#tongues-status")).to_have_attribute("data-state", "done")
    lab.press("Export")
    expect(page.locator("#command")).to_contain_text("--lowest 0.")
    with page.expect_download() as download:
        page.get_by_role("group", name="Arnold tongues", exact=True).get_by_text("JSON").click()
    saved = json.loads(download.value.path().read_text())
    assert saved["status"] == "complete"
    assert np.diff(saved["amplitudes"]) == pytest.approx(0.8 / 198)
    assert np.ptp(saved["every"]) == pytest.approx(1.5, abs=0.06)

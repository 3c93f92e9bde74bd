"""A tab that is made from data alone, and appended to the list of tabs."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

SERVER = f"""
import sys
sys.path.insert(0, {str(Path(__file__).parents[2])!r})

import app
from callbacks.tabs.plain import plain_tab
from callbacks.tabs.registry import TABS
from reset_core.forms.form import cycle_query
from reset_core.plots.panels import Sheet
from reset_core.results.infinitesimal import InfinitesimalPRC

def figures(z):
    return [
        Sheet(name, dict(data=[dict(uid=name, x=list(z.theta), y=list(values))], layout=dict()))
        for name, values in zip(("first", "second"), z.values.T)
    ]

TABS.append(
    plain_tab(
        "gradient",
        "Gradient",
        lambda page: cycle_query(page.request, kind="iprc"),
        figures,
        lambda z: ["The period is %.3f." % z.period],
        result_class=InfinitesimalPRC,
    )
)
app.main()
"""


@pytest.mark.slow
def test_it_runs_its_job_and_shows_exports_and_reopens_the_result(visit, start_dashboard, tmp_path):
    command = [sys.executable, "-c", SERVER]
    server = start_dashboard(tmp_path, command=command, PHASE_RESET_WORKERS="1")
    with visit(server) as lab:
        page = lab.page
        lab.open("model=winfree&direction=x&amplitude=0.3&set.omega=0&view.isochrons=0")
        lab.press("Gradient")
        assert "view.tab=gradient" in page.url
        theta, first = lab.plotted("gradient-result", "first")
        assert first == pytest.approx(-np.sin(2 * np.pi * theta) / (2 * np.pi), abs=1e-4)
        expect(page.locator("#gradient-result-sentences")).to_have_text("The period is 6.283.")
        lab.choose("Figure shown", "second")
        theta, second = lab.plotted("gradient-result", "second")
        assert second == pytest.approx(-np.cos(2 * np.pi * theta) / (2 * np.pi), abs=1e-4)

        lab.press("Export")
        row = page.locator("#export-files").get_by_role("group", name="Gradient")
        with page.expect_download() as download:
            row.get_by_role("link", name="JSON").click()
        download.value.save_as(file := tmp_path / download.value.suggested_filename)
        assert file.name == "winfree-gradient.json"
        assert json.loads(file.read_text("utf-8"))["kind"] == "iprc"
        expect(page.locator("#command")).to_contain_text("phase-reset iprc winfree")

        lab.open("model=van-der-pol&view.isochrons=0")
        page.set_input_files("[type=file]", file)
        expect(page.locator("#lesson")).to_contain_text("not computed again")
        assert lab.plotted("gradient-result", "first")[1] == pytest.approx(first, abs=1e-6)
    server.stop()

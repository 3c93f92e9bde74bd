"""The analysis of the manual's recipe gets a tab without any code for the page."""

import json

import pytest
from playwright.sync_api import expect


@pytest.mark.slow
def test_it_runs_its_job_and_shows_exports_and_reopens_the_result(
    visit, start_dashboard, recipe_path, tmp_path
):
    server = start_dashboard(tmp_path, PHASE_RESET_WORKERS="1", PYTHONPATH=recipe_path)
    with visit(server) as lab:
        page, sentences = lab.page, lab.page.locator("#means-result-sentences")
        lab.open("model=hodgkin-huxley&view.isochrons=0")
        lab.press("Means")
        assert "view.tab=means" in page.url
        expect(sentences).to_contain_text("The mean of V is")
        expect(page.locator("#means-result .bars .point")).to_have_count(4)

        lab.press("Export")
        row = page.locator("#export-files").get_by_role("group", name="Means")
        with page.expect_download() as download:
            row.get_by_role("link", name="JSON").click()
        download.value.save_as(file := tmp_path / download.value.suggested_filename)
        assert file.name == "hodgkin-huxley-means.json"
        means = json.loads(file.read_text("utf-8"))["means"]
        expect(page.locator("#command")).to_contain_text("phase-reset means hodgkin-huxley")

        lab.open("model=van-der-pol&view.isochrons=0")
        page.set_input_files("[type=file]", file)
        expect(page.locator("#lesson")).to_contain_text("not computed again")
        expect(sentences).to_contain_text(f"The mean of V is {means['V']:.6g}.")
    server.stop()

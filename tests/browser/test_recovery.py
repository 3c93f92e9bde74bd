"""The page behind a password and a prefix, and through reloads, cuts and restarts."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.instance import Browser

pytestmark = pytest.mark.slow

QUERY = "model=winfree&direction=x&amplitude=0.37"


def test_the_page_works_behind_a_password_and_a_prefix_and_reports_a_restart(
    flat_browser, start_dashboard, tmp_path, long_query
):
    settings = {"PHASE_RESET_PASSWORD": "word", "PHASE_RESET_PATH_PREFIX": "/lab/"}
    settings["PHASE_RESET_WORKERS"] = "1"
    server = start_dashboard(tmp_path, **settings)
    with flat_browser.new_context(http_credentials={"username": "", "password": "word"}) as context:
        page, asked = context.new_page(), []
        page.set_default_timeout(300_000)
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{server.url}lab?{QUERY}")
        for status in ("status", "isochron-status"):
            page.wait_for_selector(f"#{status}[data-state=done]", state="attached")
        assert all(url.startswith((f"{server.url}lab", "data:", "blob:")) for url in asked)

        page.goto(f"{server.url}lab/?{long_query}")
        page.wait_for_selector("#status[data-state=running]")
        server.stop()
        server = start_dashboard(tmp_path, port=server.port, **settings)
        expect(page.locator("#status")).to_contain_text("restarted")
    server.stop()


def test_a_reload_picks_the_job_up_and_can_cancel_it(flat_lab, dashboard, long_query):
    lab = flat_lab
    lab.open(f"{long_query}&tol=3e-6&workers=1", state=None)
    lab.plotted("ptc", "curve")
    route = lab.page.evaluate("lab.curve.shownJob.route")
    lab.page.reload()
    lab.plotted("ptc", "curve")
    lab.page.click("#cancel")
    lab.wait_until("cancelled")
    assert "partial curve" in lab.facts()
    before = Browser(dashboard.url).fetch(f"{route}/steps").json()
    # After a slow reload the first job ID has been dropped, although its job went on.
    assert before["status"]["state"] == "cancelled"
    assert before["final"] or "dropped" in before["status"]["message"]


def test_a_search_that_ran_out_of_work_is_no_verdict_and_can_go_on(flat_lab):
    lab, page = flat_lab, flat_lab.page
    stiff = "model=van-der-pol&set.mu=20&direction=x&amplitude=0.3&view.isochrons=0"
    lab.open(f"{stiff}&effort=1e-5", state="failed")
    expect(page.get_by_text("No verdict yet")).to_be_visible(timeout=30_000)
    for effort in (4e-5, 16e-5, 64e-5, 256e-5):
        lab.press("Search for longer")
        lab.wait_for(f"Number(new URLSearchParams(location.search).get('effort')) === {effort}")
        page.wait_for_selector("#status:is([data-state=done], [data-state=failed])")
        if lab.status.get_attribute("data-state") == "done":
            break
        expect(page.locator("#motion-help")).to_contain_text(f"effort of {4 * effort:g}")
    assert len(lab.plotted("ptc", "curve")[0]) > 50
    expect(page.get_by_text("Search for longer", exact=True)).to_be_hidden()


def test_isochrons_come_after_a_dropped_connection(flat_lab):
    lab, cut = flat_lab, []

    def drop_the_first_request(route):
        if route.request.method == "PUT" and "isochrons" in route.request.post_data and not cut:
            cut.append(route.abort("internetdisconnected"))
        else:
            route.continue_()

    lab.page.route("**/jobs/*/updates*", drop_the_first_request)
    lab.open(QUERY)
    lab.wait_for_isochrons()
    assert cut


def test_the_curve_is_sent_once_and_only_to_the_background_callback(flat_lab):
    lab, sent = flat_lab, []
    lab.open(f"{QUERY}&view.isochrons=0")

    def note(route):
        body = route.request.post_data or ""
        if "amplitude=0.38" in body and "state.data" not in body and '"point"' not in body:
            sent.append(route.request.post_data_json)
        route.continue_()

    lab.page.route(re.compile("/jobs/|/_dash-update-component"), note)
    lab.type("amplitude", "0.38")
    lab.wait_until("done")
    assert [body.get("output") for body in sent] == ["outcome.data"]


@pytest.mark.parametrize("trouble", ["cut", "silent", "refused"])
def test_the_curve_outlasts_a_poll_that_fails(flat_browser, lab_on, dashboard, trouble):
    polls = []

    def spoil_the_second(route):
        polls.append(route)
        if len(polls) == 1:
            route.fulfill(json={"status": {"state": "running", "message": "At work…"}})
        elif len(polls) > 2:
            route.continue_()
        elif trouble == "cut":
            route.abort("internetdisconnected")
        elif trouble == "refused":
            route.fulfill(status=429)

    with flat_browser.new_context() as context:
        lab = lab_on(context, dashboard)
        lab.page.route("**/jobs/*/updates*", spoil_the_second)
        lab.open(f"{QUERY}&view.isochrons=0", state=None)
        lab.page.wait_for_function(
            "document.getElementById('status')?.textContent.includes('does not answer')"
        )
        lab.wait_until("done")
        assert len(lab.plotted("ptc", "curve")[0]) > 50

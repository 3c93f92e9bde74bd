"""Real Chromium on a real server."""

import re

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
CUT_NETWORK = re.compile("net::ERR_INTERNET_DISCONNECTED|the server did not respond")
COMPILE_MILLISECONDS = 300_000  # the first job of a first run waits for the solver to compile


class Lab:
    """The page, as a user works it."""

    def __init__(self, page, url):
        self.page, self.url = page, url
        self.status = page.locator("#status")

    def open(self, query=""):
        self.page.goto(f"{self.url}?{query}" if query else self.url)

    def field(self, name):
        return self.page.locator(f"""[id='{{"field":"{name}"}}']""")

    def choose_model(self, title):
        self.field("model").click()
        self.page.get_by_role("option", name=title).click()

    def run(self):
        """Press Run, and return once the page has left the state that it was in."""
        with self.page.expect_request(is_order):
            self.page.click("#run")

    def wait_until(self, state):
        ended = ", ".join(f"#status[data-state={s}]" for s in {state, "done", "failed"})
        self.page.wait_for_selector(ended, timeout=COMPILE_MILLISECONDS)
        assert self.status.get_attribute("data-state") == state, self.status.inner_text()

    def wait_for_points(self):
        self.page.wait_for_function(
            """() => document.querySelector('#ptc .js-plotly-plot:not(.outdated)')
                ?.data.find(trace => trace.uid === 'curve').x.length""",
            timeout=COMPILE_MILLISECONDS,
        )

    def plotted(self, view, uid, axes="xy"):
        """A trace's coordinates, with NaN where its line is broken."""
        traces = self.page.eval_on_selector(f"#{view} .js-plotly-plot", "plot => plot.data")
        trace = next(trace for trace in traces if trace["uid"] == uid)
        return [np.array(trace[axis], dtype=float) for axis in axes]


def is_order(request):
    return "_dash-update-component" in request.url and "cacheKey" not in request.url


@pytest.fixture(scope="session")
def browser(tool):
    path = tool("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def page(browser):
    """A fresh browser profile. Script errors and requests to other hosts fail the test."""
    faults = []

    def check_console(message):
        if message.type == "error" and not CUT_NETWORK.search(message.text):
            faults.append(message.text)

    def check_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "file:", "blob:", "data:")):
            faults.append(request.url)

    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", check_console)
        page.on("request", check_request)
        yield page
    assert not faults


@pytest.fixture
def lab(page, dashboard):
    return Lab(page, dashboard.url)

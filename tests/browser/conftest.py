"""Real Chromium on a real server."""

import contextlib
import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.instance import wait_for

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# The pages are too short-lived to repay the last tier of compiling, or frequent collections.
THRIFTY = (
    "--js-flags=--no-turbofan --no-flush-bytecode"
    " --min-semi-space-size=64 --max-semi-space-size=128 --initial-old-space-size=1024"
)
VIEWPORT = {"width": 1366, "height": 768}
CUT_NETWORK = re.compile("net::ERR_INTERNET_DISCONNECTED|the server did not respond")
COMPILE_MILLISECONDS = 300_000  # the first job of a first run waits for the solver to compile
PATIENCE_MILLISECONDS = 120_000  # for all else, so that no test depends on the machine's speed
# Dash and React act on an event in later tasks, which are over after the second frame.
FRAMES = """async (count) => {
  while (count--) await new Promise((next) => requestAnimationFrame(() => setTimeout(next)));
}"""
FIND_STATE = """(states) => {
  const { dataset, textContent } = document.getElementById("status") ?? {};
  return states.includes(dataset?.state) && [dataset.state, textContent];
}"""
FIND_TRACE = """([view, uid]) => document.querySelector(`#${view}:not(.outdated) .js-plotly-plot`)
    ?.data?.find((trace) => trace.uid === uid && trace.x.length)"""

# The page keeps no globals, so the tests import its modules themselves.
MODULES = """addEventListener("DOMContentLoaded", async () => {
  const main = document.querySelector("script[src$='main.mjs']")?.src;
  const names = ["jobs/curve", "jobs/side", "page/state", "drawing/painter",
    "drawing/view", "drawing/plotly", "views/isochrons", "views/orbit", "views/selection",
    "views/portrait", "views/surface", "jobs/detail", "basics/signal"];
  const load = async (name) => [name.split("/")[1], await import(new URL(`${name}.mjs`, main))];
  if (main) window.lab = Object.fromEntries(await Promise.all(names.map(load)));
})"""

# Tests that come by a link work the whole form, as a user does who keeps its folds open.
UNFOLDED = """if (location.protocol === "http:" && location.search)
  for (const fold of ["explore", "parameters"]) localStorage[`phase-reset-lab fold ${fold}`] = true;
"""

expect.set_options(timeout=PATIENCE_MILLISECONDS)


class Lab:
    """The page, as a user works it."""

    def __init__(self, page, url):
        self.page, self.url = page, url
        self.status = page.locator("#status")
        page.set_default_timeout(PATIENCE_MILLISECONDS)

    def open(self, query="", state="done"):
        self.page.goto(f"{self.url}?{query}" if query else self.url)
        if state:
            self.wait_until(state)

    def control(self, family, key):
        return self.page.locator(f"[id='{json.dumps({family: key}, separators=(',', ':'))}']")

    def field(self, name):
        return self.control("field", name)

    def type(self, name, text):
        self.field(name).fill(text)
        self.field(name).press("Enter")
        self.wait_for_python()

    def option(self, name, area=None):
        """One choice of a switch or of an open menu."""
        radio = self.page.get_by_role("radio", name=name, exact=True)
        return (area or self.page).locator("label").filter(has=radio)

    def press(self, name, within="body"):
        area = self.page.locator(within)
        area.get_by_role("button", name=name, exact=True).or_(self.option(name, area)).click()
        self.wait_for_python()

    def choose(self, label, title):
        """From the menu with this label."""
        menu = self.page.get_by_role("group", name=label, exact=True)
        menu.get_by_role("button").click()
        self.option(title, menu).click()
        self.wait_for_python()

    def pass_frames(self, count=2):
        self.page.evaluate(FRAMES, count)

    def wait_for_python(self):
        self.pass_frames()
        self.page.wait_for_function("() => !lab.state.awaited && !lab.state.isWaiting()")
        self.pass_frames(1)

    def wait_until(self, state):
        reached, message = self.page.wait_for_function(
            FIND_STATE, arg=[state, "done", "failed"], timeout=COMPILE_MILLISECONDS
        ).json_value()
        assert reached == state, message

    def wait_on_routes(self, condition):
        """Playwright calls the handlers of routes only while the test is waiting for the page."""
        wait_for(lambda: self.pass_frames(1) or condition(), PATIENCE_MILLISECONDS / 1000)

    def wait_for(self, condition):
        self.page.wait_for_function(
            f"() => window.lab && ({condition})", timeout=COMPILE_MILLISECONDS
        )
        self.page.evaluate("lab.painter.settled()")

    def wait_for_isochrons(self):
        self.wait_for("lab.isochrons.shownBackdrop() && !lab.side.stoppable().length")

    def wait_for_orbit(self):
        self.wait_for("lab.orbit.latestOrbit()?.point === lab.selection.selectedPoint().number")

    def plotted(self, view, uid, axes="xy"):
        """A trace's coordinates once it has some, with NaN where its line is broken."""
        found = self.page.wait_for_function(
            FIND_TRACE, arg=[view, uid], timeout=COMPILE_MILLISECONDS
        )
        values = found.evaluate("(trace, axes) => [...axes].map((axis) => trace[axis])", axes)
        return [np.array(along, dtype=float) for along in values]

    def evaluate(self, view, expression):
        return self.page.eval_on_selector(f"#{view} .js-plotly-plot", f"plot => {expression}")

    def facts(self):
        return set(self.page.locator("#summary li").all_inner_texts())

    def readings(self, where="#readout"):
        texts = self.page.locator(f"{where} > span").all_inner_texts()
        pairs = (text.strip().rpartition(" ") for text in texts)
        return {name: float(value.replace("−", "-")) for name, _, value in pairs}

    def _frame(self, view):
        box = self.page.locator(f"#{view} .nsewdrag").bounding_box()
        ranges = self.evaluate(view, "[plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range]")
        low, high = np.transpose(ranges)
        corner = np.array([box["x"], box["y"] + box["height"]])
        return corner, low, np.array([box["width"], -box["height"]]) / (high - low)

    def pixel(self, view, *place):
        """Where a flat view shows a place."""
        corner, low, scale = self._frame(view)
        return corner + (place - low) * scale

    def mark(self, view, name="selected"):
        """The pixel at the centre of a mark."""
        box = self.page.locator(f"#{view} [data-mark={name}]").bounding_box()
        return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()
        self.end_click()

    def end_click(self):
        """Plotly takes any two presses in a view within 0.3 s for a double click."""
        self.page.wait_for_timeout(350)


@pytest.fixture(scope="session")
def launch(tool):
    path = tool("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield lambda *flags: playwright.chromium.launch(
            executable_path=path, args=[*OFFLINE, THRIFTY, *flags]
        )


@pytest.fixture(scope="session")
def browser(launch):
    return launch()


@pytest.fixture(scope="session")
def flat_browser(launch):
    """Without WebGL. It is also much quicker, where WebGL would be rendered in software."""
    return launch("--disable-3d-apis")


class Tab:
    """One tab for test after test: a new one takes twice as long to load the page's scripts."""

    def __init__(self, browser):
        self.browser, self.page, self.faults = browser, None, []

    @contextlib.contextmanager
    def visit(self):
        """As from a fresh profile. Script errors and requests to other hosts fail the test."""
        page, self.page, self.faults = self.page or self._open(), None, []
        origins = set()

        def note_origin(frame):
            origins.update(re.findall("^http://[^/]+", frame.url))

        page.on("framenavigated", note_origin)
        try:
            yield page
            faults = list(self.faults)
            page.remove_listener("framenavigated", note_origin)
            self._clear(page, origins)
            self.page = page
        finally:
            if not self.page:
                page.context.close()
        assert not faults

    def _open(self):
        context = self.browser.new_context(viewport=VIEWPORT, permissions=["clipboard-read"])
        context.add_init_script(MODULES)
        context.add_init_script(UNFOLDED)
        page = context.new_page()
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._check_console)
        page.on("request", self._check_request)
        return page

    def _check_console(self, message):
        if message.type == "error" and not CUT_NETWORK.search(message.text):
            self.faults.append(message.text)

    def _check_request(self, request):
        if not request.url.startswith(("http://127.0.0.1:", "file:", "blob:", "data:")):
            self.faults.append(request.url)

    def _clear(self, page, origins):
        page.context.set_offline(False)
        page.evaluate("location.protocol === 'http:' && sessionStorage.clear()")
        page.goto("about:blank")
        page.unroute_all(behavior="ignoreErrors")
        page.mouse.up()
        page.mouse.move(0, 0)
        page.set_viewport_size(VIEWPORT)
        page.context.clear_cookies()
        tools = page.context.new_cdp_session(page)
        tools.send("Page.resetNavigationHistory")
        for origin in origins:
            stored = {"origin": origin, "storageTypes": "local_storage"}
            tools.send("Storage.clearDataForOrigin", stored)
        tools.detach()


@pytest.fixture(scope="session")
def tab(browser):
    return Tab(browser)


@pytest.fixture(scope="session")
def flat_tab(flat_browser):
    return Tab(flat_browser)


@pytest.fixture
def page(tab):
    with tab.visit() as page:
        yield page


@pytest.fixture
def lab(page, dashboard):
    return Lab(page, dashboard.url)


@pytest.fixture
def visit(flat_tab):
    @contextlib.contextmanager
    def fresh_profile(server):
        with flat_tab.visit() as page:
            yield Lab(page, server.url)

    return fresh_profile


@pytest.fixture
def flat_lab(visit, dashboard):
    with visit(dashboard) as lab:
        yield lab


@pytest.fixture(scope="session")
def winfree_error():
    """How far phases are from the exact ones at states of Winfree's model, for omega = -0.5."""

    def error(phases, x, y, a=0.0):
        r = np.hypot(x, y)
        twist = np.log(r * (1 - a) / (r - a)) / a if a else 1 / r - 1
        exact = (-np.arctan2(y, x) - 0.5 * twist) / (2 * np.pi)
        return np.nanmax(abs((phases - exact + 0.5) % 1 - 0.5))

    return error


@pytest.fixture(scope="session")
def winfree_ptc_error(winfree_error):
    """The same for a drawn PTC of kicks in x, without the points added at the square's edges."""

    def error(curve, amplitude, a=0.0):
        old, new = (values[~np.isin(curve[1], (0, 1))] for values in curve)
        kicked = np.exp(-2j * np.pi * old) + amplitude
        return winfree_error(new, kicked.real, kicked.imag, a)

    return error


@pytest.fixture(scope="session")
def lab_on():
    """A page in a context of the test's own, whose console is not watched."""

    def open_page(context, server):
        context.add_init_script(MODULES)
        context.add_init_script(UNFOLDED)
        return Lab(context.new_page(), server.url)

    return open_page

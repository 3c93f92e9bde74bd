"""The page's latencies in Chromium, against a server of its own: `python -m benchmarks.page`."""

from __future__ import annotations

import shutil
import statistics
from collections.abc import Iterator

from playwright.sync_api import FloatRect, Page, sync_playwright

from benchmarks.instance import instance

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
REQUEST = "?model=fitzhugh-nagumo&direction=x&amplitude=0.25"
COMPILE_MILLISECONDS = 300_000
REPEATS = 9

# Starts a clock at the next `event`, and stops it after the first frame in which `ready` holds.
STOPWATCH = """([event, ready]) => {
  const test = new Function(`return ${ready}`);
  window.lap = new Promise((resolve) => addEventListener(event, ({ timeStamp }) => {
    const stop = () => resolve(performance.now() - timeStamp);
    const check = () => (test() ? setTimeout(stop) : requestAnimationFrame(check));
    requestAnimationFrame(check);
  }, { once: true }));
}"""
MOVED = """[...document.querySelectorAll("[data-mark=selected]")]
  .filter((mark) => !window.marks.includes(mark.getAttribute("d"))).length === 5"""
REMEMBER_MARKS = """window.marks = [...document.querySelectorAll("[data-mark=selected]")]
  .map((mark) => mark.getAttribute("d"))"""
ORBIT_DRAWN = """lab.orbit.latest()?.point === lab.selection.current().index
  && !lab.views.get("trace").changed"""
CURVE_DRAWN = """lab.job.result() && !document.querySelector("#ptc.outdated")
  && !lab.views.get("ptc").changed"""


def measure() -> dict[str, float]:
    """Median times in milliseconds, on FitzHugh–Nagumo with warm workers and no stored result."""
    chromium = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    with instance() as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(server.url + REQUEST)
        _wait_for_rest(page)
        return {
            "hover to markers": _median(_hovers(page, MOVED, start=0.10)),
            "hover to orbit and trace": _median(_hovers(page, ORBIT_DRAWN, start=0.65)),
            "slider release to curve": _median(_releases(page)),
        }


def _wait_for_rest(page: Page) -> None:
    page.wait_for_selector("#status[data-state=done]", timeout=COMPILE_MILLISECONDS)
    page.wait_for_selector(
        "#isochron-status[data-state=done]", state="attached", timeout=COMPILE_MILLISECONDS
    )
    page.wait_for_timeout(1000)


def _box(page: Page, selector: str) -> FloatRect:
    box = page.locator(selector).bounding_box()
    assert box is not None
    return box


def _hovers(page: Page, ready: str, start: float) -> Iterator[float]:
    """The pointer jumps along the PTC's diagonal, each time to a point not seen before."""
    box = _box(page, "#ptc .nsewdrag")
    for step in range(REPEATS):
        part = start + 0.03 * step
        page.evaluate(REMEMBER_MARKS)
        page.evaluate(STOPWATCH, ["pointermove", ready])
        page.mouse.move(box["x"] + part * box["width"], box["y"] + (1 - part) * box["height"])
        yield page.evaluate("window.lap")
        page.wait_for_timeout(500)


def _releases(page: Page) -> Iterator[float]:
    """The amplitudes lie around the paper's 0.25, where the curve is at its most intricate."""
    box = _box(page, "#amplitude-slider")
    for step in range(REPEATS):
        level = box["y"] + box["height"] / 2
        page.mouse.move(box["x"] + 0.5 * box["width"], level)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.12 * box["width"] + 2 * step, level, steps=3)
        page.evaluate(STOPWATCH, ["change", CURVE_DRAWN])
        page.mouse.up()
        yield page.evaluate("window.lap")
        _wait_for_rest(page)


def _median(times: Iterator[float]) -> float:
    return round(statistics.median(times), 1)


if __name__ == "__main__":
    for name, milliseconds in measure().items():
        print(f"{name:26}{milliseconds:7.1f} ms")

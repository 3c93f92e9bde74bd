"""The page's latencies in Chromium, against a server of its own: `python -m benchmarks.page`.

With the path of another checkout, that one's page is measured right after ours. So the
conditions below look only at what is on the screen. `--rows hover,dragging` measures only the rows
whose names hold one of those words.
"""

from __future__ import annotations

import argparse
import math
import re
import secrets
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from playwright.sync_api import FloatRect, Page, sync_playwright
from playwright.sync_api import TimeoutError as PageTimeoutError

from benchmarks.instance import ROOT, Browser, instance
from benchmarks.report import duration, print_table
from reset_core.models import builtin_text
from reset_core.serving.settings import Settings

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
REQUEST = "?model=fitzhugh-nagumo&direction=x&amplitude=0.25"
COMPILE_MILLISECONDS = 300_000
REPEATS, LONG_REPEATS = 9, 3
DRAG_SECONDS, MOVE_SECONDS = 2.0, 1 / 60

# Starts a clock at the next `event`, and stops it after the first frame in which `ready` holds.
STOPWATCH = """([event, ready]) => {
  const test = new Function(`return ${ready}`);
  window.elapsed = new Promise((resolve) => addEventListener(event, ({ timeStamp }) => {
    const stop = () => resolve(performance.now() - timeStamp);
    const check = () => (test() ? setTimeout(stop) : requestAnimationFrame(check));
    requestAnimationFrame(check);
  }, { once: true }));
}"""
MOVED = """[...document.querySelectorAll("[data-mark=selected]")]
  .filter((mark) => !window.marks.includes(mark.getAttribute("d"))).length === 5"""
REMEMBER_MARKS = """window.marks = [...document.querySelectorAll("[data-mark=selected]")]
  .map((mark) => mark.getAttribute("d"))"""
FIND_TRACE = """window.traceOf = (view, uid) => document.querySelector(`#${view}:not(.outdated)
  .js-plotly-plot`)?.data?.find((trace) => trace.uid === uid)"""
REMEMBER_TRACES = """window.before = {
  curve: String(traceOf("ptc", "curve").y), orbit: String(traceOf("trace", "orbit").y) }"""
ORBIT_DRAWN = """!document.querySelector("#trace.behind")
  && String(traceOf("trace", "orbit").y) !== before.orbit"""
CURVE_DRAWN = """traceOf("ptc", "extrema") && String(traceOf("ptc", "curve").y) !== before.curve"""
# The line that follows a slider is a solved curve too, and its label says for which value.
LINE_DRAWN = """ptc.dataset.followed?.match(/^\\w+ = ([^°]*)/)?.[1] === held.ariaValueNow
  && ptc.querySelector("[data-mark=followed-curve]")"""
ANY_CURVE = f"({LINE_DRAWN}) || ({CURVE_DRAWN})"
SURFACE_DRAWN = """document.querySelector("#surface-status[data-state=done]") && cancel.disabled
  && parseInt(document.querySelector("#surface-status").textContent) > 100
  && traceOf("surface-map", "phases")?.z.length > 100 && traceOf("surface-map", "phaseless")"""
TONGUES_DRAWN = """document.querySelector("#tongues-status[data-state=done]") && cancel.disabled
  && parseInt(document.querySelector("#tongues-status").textContent) > 100
  && traceOf("tongues", "fates")?.z.length > 100 && traceOf("tongues", "phaseless")"""
# Cancel can be pressed for as long as any curve is still to come.
WATCH_JOBS = """new MutationObserver(() => (window.lastJobEnded = performance.now()))
  .observe(cancel, { attributeFilter: ["disabled"] })"""
# Counts the frames in which the PTC's view has another curve than in the frame before.
COUNT_CURVES = """() => {
  const drawn = () => document.querySelector("#ptc [data-mark=followed-curve]")?.getAttribute("d")
    ?? document.querySelector("#ptc .js-plotly-plot").data.find(({ uid }) => uid === "curve").y;
  const count = (window.count = { curves: 0, last: drawn(), began: performance.now() });
  const look = () => {
    const now = drawn();
    if (now !== count.last) [count.curves, count.last] = [count.curves + 1, now];
    if (window.count === count) requestAnimationFrame(look);
  };
  look();
}"""
CURVES_A_SECOND = """() => {
  const { curves, began } = count;
  window.count = null;
  return (1000 * curves) / (performance.now() - began);
}"""
RATE = "new curves a second while dragging"
# Each gives milliseconds, but for the `RATE`.
ROWS: dict[str, Callable[[Page, str], Iterator[float]]] = {
    "hover to markers": lambda page, _: _hovers(page, MOVED, start=0.10),
    "hover to orbit and trace": lambda page, _: _hovers(page, ORBIT_DRAWN, start=0.65),
    "slider release to curve": lambda page, _: _releases(page, "Amplitude", ANY_CURVE, 0.12),
    "slider release to finished figure": (
        lambda page, _: _releases(page, "Amplitude", CURVE_DRAWN, 0.12, shift=1)
    ),
    "angle release to curve": lambda page, url: _turns(page, url),
    RATE: lambda page, _: _drags(page),
    "a surface of 100 amplitudes, from the click": lambda page, url: _surfaces(page, url),
    "tongues of 100 amplitudes, from the click": lambda page, url: _tongues(page, url, 0.78, False),
    "tongues, from the last of those curves": lambda page, url: _tongues(page, url, 0.81, True),
    "tongues of a finished surface, from the click": lambda page, url: _later_tongues(page, url),
    "a new model, from upload to curve": lambda page, _: _uploads(page),
}


def measure(checkout: Path, rows: list[str]) -> list[list[float]]:
    """Some of `ROWS`, on FitzHugh–Nagumo, with warm workers and an empty store."""
    chromium = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    with (
        tempfile.TemporaryDirectory() as models,
        instance(checkout, PHASE_RESET_MODELS_FOLDER=models) as server,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.add_init_script(FIND_TRACE)
        Browser(server.url).wait_for_workers(Settings().workers)
        page.goto(server.url + REQUEST)
        _wait_for_rest(page)
        return [_row(page, server.url, name, is_ours=checkout == ROOT) for name in rows]


def _row(page: Page, url: str, name: str, is_ours: bool) -> list[float]:
    """NaN if another checkout's page lacks the control."""
    try:
        return list(ROWS[name](page, url))
    except PageTimeoutError:
        if is_ours:
            raise
        page.goto(url + REQUEST)
        _wait_for_rest(page)
        return [math.nan]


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
        page.evaluate(REMEMBER_TRACES)
        page.evaluate(STOPWATCH, ["pointermove", ready])
        page.mouse.move(box["x"] + part * box["width"], box["y"] + (1 - part) * box["height"])
        yield page.evaluate("window.elapsed")
        page.wait_for_timeout(500)


def _releases(page: Page, name: str, ready: str, start: float, shift: int = 0) -> Iterator[float]:
    """In mid-motion, each time at a new value. `shift` keeps two rows' values apart, in pixels.

    The amplitudes lie around the paper's 0.25, where the curve is at its most intricate.
    """
    slider = f"[role=group][aria-label='{name} slider']"
    page.locator(slider).scroll_into_view_if_needed()
    page.eval_on_selector(f"{slider} [role=slider]", "(thumb) => (window.held = thumb)")
    box = _box(page, slider)
    for step in range(REPEATS):
        level = box["y"] + box["height"] / 2
        page.mouse.move(box["x"] + (start + 0.38) * box["width"], level)
        page.mouse.down()
        page.mouse.move(box["x"] + start * box["width"] + 2 * step + shift, level, steps=3)
        page.evaluate(REMEMBER_TRACES)
        page.evaluate(STOPWATCH, ["pointerup", ready])
        page.mouse.up()
        yield page.evaluate("window.elapsed")
        _wait_for_rest(page)


def _turns(page: Page, url: str) -> Iterator[float]:
    """Directions near the paper's. The rows after this one get its own back."""
    page.goto(url + REQUEST)
    _wait_for_rest(page)
    page.get_by_text("Vary and compare").click()
    yield from _releases(page, "Angle", ANY_CURVE, 0.51)
    page.goto(url + REQUEST)
    _wait_for_rest(page)


def _drags(page: Page) -> Iterator[float]:
    """Each drag is over a third of the slider of its own, so that no curve is known already."""
    box = _box(page, "[role=group][aria-label='Amplitude slider']")
    level, width = box["y"] + box["height"] / 2, 0.9 * box["width"] / LONG_REPEATS
    for step in range(LONG_REPEATS):
        start = box["x"] + 0.05 * box["width"] + step * width
        page.mouse.move(start, level)
        page.mouse.down()
        page.evaluate(COUNT_CURVES)
        began = time.perf_counter()
        while (elapsed := time.perf_counter() - began) < DRAG_SECONDS:
            page.mouse.move(start + width * elapsed / DRAG_SECONDS, level)
            time.sleep(-(time.perf_counter() - began) % MOVE_SECONDS)
        yield page.evaluate(CURVES_A_SECOND)
        page.mouse.up()
        _wait_for_rest(page)


def _surfaces(page: Page, url: str) -> Iterator[float]:
    """With its critical amplitudes and the curves near them. No two ranges are the same."""
    for step in range(LONG_REPEATS):
        page.goto(f"{url}{REQUEST}&view.to={0.75 + 0.01 * step}")
        _wait_for_rest(page)
        yield _open_tab(page, "Surface", SURFACE_DRAWN)
    page.locator("nav").get_by_text("Curves").click()


def _tongues(page: Page, url: str, to: float, from_last_curve: bool) -> Iterator[float]:
    """They need the same curves as the surface."""
    for step in range(LONG_REPEATS):
        page.goto(f"{url}{REQUEST}&view.to={to + 0.01 * step}")
        _wait_for_rest(page)
        page.evaluate(WATCH_JOBS)
        whole = _open_tab(page, "Entrain", TONGUES_DRAWN)
        yield page.evaluate("performance.now() - lastJobEnded") if from_last_curve else whole
    page.locator("nav").get_by_text("Curves").click()


def _later_tongues(page: Page, url: str) -> Iterator[float]:
    for step in range(LONG_REPEATS):
        page.goto(f"{url}{REQUEST}&view.to={0.84 + 0.01 * step}")
        _wait_for_rest(page)
        _open_tab(page, "Surface", SURFACE_DRAWN)
        _wait_for_rest(page)
        yield _open_tab(page, "Entrain", TONGUES_DRAWN)
    page.locator("nav").get_by_text("Curves").click()


def _open_tab(page: Page, title: str, ready: str) -> float:
    began = time.perf_counter()
    page.locator("nav").get_by_text(title, exact=True).click()
    page.wait_for_function(ready, timeout=COMPILE_MILLISECONDS)
    return 1000 * (time.perf_counter() - began)


def _uploads(page: Page) -> Iterator[float]:
    """Hodgkin–Huxley without its notes. A random term makes each one new to the compiler."""
    plain = re.sub("(?m)^#:.*$", "", builtin_text("hodgkin-huxley"))
    for step in range(LONG_REPEATS):
        term = f"0.{secrets.randbelow(10**12):014}"
        text, changes = re.subn(r"(?mi)^(v'|dv/dt) *=", rf"\1 = {term} +", plain)
        assert changes == 1
        page.evaluate(REMEMBER_TRACES)
        began = time.perf_counter()
        page.set_input_files(
            "[type=file]", {"name": f"new{step}.ode", "mimeType": "", "buffer": text.encode()}
        )
        page.wait_for_function(CURVE_DRAWN, timeout=COMPILE_MILLISECONDS)
        yield 1000 * (time.perf_counter() - began)
        _wait_for_rest(page)


def _cells(name: str, ours: float, *others: float) -> list[str]:
    def compared(other: float) -> str:
        if math.isnan(other):
            return "not measured"
        if name == RATE:
            return f"{other:.1f}"
        return f"{duration(other / 1000)} (ours takes {ours / other:.2f} of it)"

    return [name, f"{ours:.1f}" if name == RATE else duration(ours / 1000), *map(compared, others)]


def main(*others: str, words: str = "") -> None:
    rows = [name for name in ROWS if any(word in name for word in words.split(","))]
    if not rows:
        raise SystemExit(f"No row's name holds {words!r}. The rows are: {'; '.join(ROWS)}.")
    checkouts = [ROOT, *(Path(other).resolve() for other in others)]
    medians = [list(map(statistics.median, measure(one, rows))) for one in checkouts]
    table = [_cells(*row) for row in zip(rows, *medians, strict=True)]
    print_table(["On the page", "Median", *(path.name for path in checkouts[1:])], table)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkouts", nargs="*", help="other checkouts to compare with")
    parser.add_argument("--rows", default="", help="words of the rows' names, between commas")
    given = parser.parse_args()
    main(*given.checkouts, words=given.rows)

"""How soon a slow curve's outline is on the screen: `python -m benchmarks.outline [MODEL VAR A]`.

The clock runs from entering an amplitude, with the cycle known, to the frame with the dots.
"""

from __future__ import annotations

import shutil
import statistics
import sys
import tempfile

from playwright.sync_api import Page, sync_playwright

from benchmarks.instance import ROOT, Browser, instance
from benchmarks.page import COMPILE_MILLISECONDS, FIND_TRACE, OFFLINE, STOPWATCH
from benchmarks.report import duration, print_table
from reset_core.analyses.curves.task_log import OUTLINE_CELLS

REPEATS = 3
AMPLITUDE = """[id='{"field":"amplitude"}']"""
ENDED = ", ".join(f"#status[data-state={s}]" for s in ("done", "stopped", "failed", "cancelled"))
# Resets that do not return have no dot.
OUTLINED = f"""!document.querySelector("{ENDED}")
  && traceOf("ptc", "outline")?.x.length > {OUTLINE_CELLS // 2}
  && String(traceOf("ptc", "outline").y) !== window.before"""


def main(model: str = "hindmarsh-rose", direction: str = "x", amplitude: str = "0.3") -> None:
    chromium = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    with (
        tempfile.TemporaryDirectory() as models,
        instance(ROOT, PHASE_RESET_MODELS_FOLDER=models, PHASE_RESET_WORKERS="1") as server,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(COMPILE_MILLISECONDS)
        page.add_init_script(FIND_TRACE)
        Browser(server.url).wait_for_workers(1)
        query = f"model={model}&direction={direction}&amplitude={amplitude}"
        page.goto(f"{server.url}?{query}&seconds=1.5&view.isochrons=0")
        page.wait_for_selector(ENDED)
        laps = [_lap(page, float(amplitude) * (1 + n / 100)) for n in range(1, REPEATS + 1)]
    row = f"The outline on screen, after the cycle ({model})"
    print_table(["Page", "Time", "Target"], [(row, duration(statistics.median(laps)), "2 s")])


def _lap(page: Page, amplitude: float) -> float:
    page.evaluate("""window.before = String(traceOf("ptc", "outline")?.y)""")
    page.fill(AMPLITUDE, f"{amplitude:g}")
    page.evaluate(STOPWATCH, ["keydown", OUTLINED])
    page.press(AMPLITUDE, "Enter")
    seconds = float(page.evaluate("window.elapsed")) / 1e3
    page.wait_for_selector(ENDED)
    return seconds


if __name__ == "__main__":
    main(*sys.argv[1:])

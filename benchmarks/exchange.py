"""SBML and CellML files, from upload to curve: `python -m benchmarks.exchange FILE …`.

Each is new to the compiler, and gets the page's own first stimulus. Its trajectory over two periods
is then compared with an independent simulator's.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

import reset_core as rc
from benchmarks.instance import ROOT, Browser, instance
from benchmarks.outline import ENDED
from benchmarks.page import COMPILE_MILLISECONDS, FIND_TRACE, OFFLINE
from benchmarks.peers.simulators import difference
from benchmarks.report import duration, print_table
from reset_core.analyses.curves.task_log import OUTLINE_CELLS
from reset_core.folders import cache_folder

SPAN_WITHOUT_CYCLE = 50.0
ITS_ORDER = """location.search.includes("amplitude=") && !location.search.includes("=winfree")
  && !document.querySelector("#ptc.outdated, dialog[open]")"""
OUTLINED = f"""{ITS_ORDER} && (traceOf("ptc", "outline")?.x.length > {OUTLINE_CELLS // 2}
  || document.querySelector("#status[data-state=done]"))"""


def main(*names: str) -> None:
    chromium = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    header = ["File", "Variables", "Outline (target 10 s)", "Curve (30 s)", "Off the peer by"]
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        shutil.copytree(cache_folder() / "kernels", Path(home) / "cache" / "kernels")
        with instance(ROOT, PHASE_RESET_HOME=home) as server:
            browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(COMPILE_MILLISECONDS)
            page.add_init_script(FIND_TRACE)
            Browser(server.url).wait_for_workers(2)
            print_table(header, (_row(page, server.url, Path(name)) for name in names))


def _row(page: Page, url: str, file: Path) -> list[object]:
    try:
        model = rc.load_model(file)
    except rc.ModelError as error:
        return [file.stem, "", "refused", error.cause[:60], ""]
    try:
        span, times = 2 * rc.find_cycle(model).period, _upload(page, url, file)
    except rc.NoCycleError as error:
        span, times = SPAN_WITHOUT_CYCLE, [error.behaviour, ""]
    off = difference(model, file, np.linspace(0, span, 200))
    return [file.stem, len(model.variables), *times, f"{off:.0e}"]


def _upload(page: Page, url: str, file: Path) -> list[str]:
    page.goto(f"{url}?model=winfree&view.isochrons=0")
    page.wait_for_selector(ENDED)
    began = time.perf_counter()
    page.locator("[type=file]").first.set_input_files(file)
    page.wait_for_function(f"({OUTLINED}) || document.querySelector('#status[data-state=failed]')")
    outlined = time.perf_counter() - began
    state = page.locator(ENDED).get_attribute("data-state")
    return [duration(outlined), duration(time.perf_counter() - began) + f", {state}"]


if __name__ == "__main__":
    main(*sys.argv[1:])

"""One order for a curve of 500,000 points: `python -m benchmarks.large`."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import requests

from benchmarks.instance import Browser, Instance, instance, wait_for
from benchmarks.report import duration, print_table

QUERY = "model=stuart-landau&kind=amplitude&direction=x&phase=0.2&amplitude=10000&relative=false"
ZOOM = {"figure": "ptc", "window": "0,20,0,1"}
LATE = 0.99
CLASS = 30
PROBE_SECONDS = 0.02
HEADER = ("Step", "Time", "Sent", "Slowest /health", "Peak of the web process", "Outcome")


class Watch:
    """Asks for /health and reads the web process's memory, while a visitor does one thing."""

    def __init__(self, server: Instance) -> None:
        self.server, self.browser = server, Browser(server.url)
        self.browser.hooks["response"].append(self._count)
        self.sent, self.slowest, self.peak = 0, 0.0, 0
        self.outcome = ""
        self.ended = threading.Event()

    def _count(self, response: requests.Response, **_: Any) -> None:
        self.sent += len(response.content)

    def ask_health(self) -> None:
        with Browser(self.server.url) as doctor:
            while not self.ended.wait(PROBE_SECONDS):
                began = time.perf_counter()
                doctor.health()
                self.slowest = max(self.slowest, time.perf_counter() - began)

    def read_memory(self) -> None:
        while not self.ended.wait(PROBE_SECONDS):
            self.peak = max(self.peak, self.server.process.memory_info().rss)


@contextlib.contextmanager
def _watched(server: Instance, step: str, rows: list[tuple[str, ...]]) -> Iterator[Watch]:
    watch, began = Watch(server), time.perf_counter()
    threads = [threading.Thread(target=work) for work in (watch.ask_health, watch.read_memory)]
    for thread in threads:
        thread.start()
    try:
        yield watch
        seconds = time.perf_counter() - began
        time.sleep(3 * PROBE_SECONDS)  # so that the quickest step is probed too
    finally:
        watch.ended.set()
        for thread in threads:
            thread.join()
    sizes = f"{watch.sent / 1e6:.1f} MB", f"{watch.peak / 2**20:.0f} MB"
    rows.append(
        (step, duration(seconds), sizes[0], duration(watch.slowest), sizes[1], watch.outcome)
    )


def measure() -> list[tuple[str, ...]]:
    """Bytes are counted after unpacking, and include the points streamed before the result."""
    rows: list[tuple[str, ...]] = []
    with instance(PHASE_RESET_WORKERS="1") as server:
        Browser(server.url).wait_for_workers(1)
        with _watched(server, "A small curve", rows) as watch:
            small = watch.browser.submit("model=stuart-landau&direction=x&amplitude=0.2").finish()
            watch.outcome = small.status["state"]
        with _watched(server, "The order", rows) as watch:
            order = watch.browser.submit(QUERY).finish()
            watch.outcome = order.status["state"]
        with _watched(server, f"{CLASS} open its link", rows) as watch:
            with ThreadPoolExecutor(CLASS) as pupils:
                route = f"{order.route}/steps"
                answers = list(pupils.map(lambda _: Browser(server.url).fetch(route), range(CLASS)))
            watch.sent = len(answers[0].content)
            watch.outcome = f"{sum(answer.ok for answer in answers)} served; the size is for each"
        with _watched(server, "Zooming in", rows) as watch:
            watch.outcome = watch.browser.fetch(f"{order.route}/detail", params=ZOOM).reason
        for suffix in ("csv", "json", "html"):
            with _watched(server, f"Export as {suffix.upper()}", rows) as watch:
                watch.outcome = watch.browser.fetch(f"{order.route}/result.{suffix}").reason
        with _watched(server, f"Cancel at {LATE:.0%}", rows) as watch:
            order = watch.browser.submit(f"{QUERY}&tol=2e-6")
            wait_for(lambda: order.poll() or (order.status.get("progress") or 0) >= LATE)
            order.cancel()
            wait_for(order.poll)
        file = Browser(server.url).fetch(f"{order.route}/result.csv")
        kept = file.text.count("\n") - 1 if file.ok else 0
        rows[-1] = (*rows[-1][:-1], f"{order.status['state']}, {kept:,} points kept")
    return rows


def main() -> None:
    print_table(HEADER, measure())


if __name__ == "__main__":
    main()

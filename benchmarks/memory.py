"""An instance's memory over 1,000 different jobs: `python -m benchmarks.memory`."""

from __future__ import annotations

import contextlib
from concurrent.futures import ThreadPoolExecutor

import psutil

from benchmarks.instance import Browser, Instance, instance
from reset_core.serving.settings import read_settings

JOBS = 1000
ROUND = 100
CLIENTS = 6


def measure() -> dict[str, float]:
    """Resident megabytes with the default settings. Shared libraries count in every process."""
    figures, peak = {}, 0.0
    with instance() as server, ThreadPoolExecutor(CLIENTS) as clients:
        Browser(server.url).wait_for_workers(read_settings().workers)
        for done, _ in enumerate(clients.map(_compute, [server] * JOBS, range(JOBS)), start=1):
            web, workers = _megabytes(server.process), server.process.children()
            total = web + sum(map(_megabytes, workers))
            peak = max(peak, total)
            if done % ROUND == 0:
                figures[f"web process after {done} jobs"] = round(web)
                figures[f"instance after {done} jobs"] = round(total)
    return figures | {"workers": read_settings().workers, "peak of the instance": round(peak)}


def _compute(server: Instance, index: int) -> None:
    """No two jobs are equal, and every fifth has a cycle of its own."""
    size = 0.05 + 0.4 * index / JOBS
    query = (
        f"model=fitzhugh-nagumo&direction=x&amplitude={size}",
        f"model=winfree&direction=y&amplitude={size}&duration=0.1",
        f"model=van-der-pol&direction=1,0&amplitude={size}",
        f"model=hodgkin-huxley&direction=V&amplitude={size}",
        f"model=fitzhugh-nagumo&direction=y&amplitude=0.1&set.c={2.5 + size}",
    )[index % 5]
    if index % 50 == 0:
        query = f"model=fitzhugh-nagumo&kind=isochrons&count=8&set.c={2.5 + size}"
    with Browser(server.url) as browser:
        status = browser.submit(query).finish().status
    if status["state"] != "done":
        raise RuntimeError(f"{query}: {status['message']}")


def _megabytes(process: psutil.Process) -> float:
    with contextlib.suppress(psutil.NoSuchProcess):  # a worker that is being replaced
        return float(process.memory_info().rss) / 2**20
    return 0.0


def main() -> None:
    for name, value in measure().items():
        print(f"{name:32}{value:8g}")


if __name__ == "__main__":
    main()

"""A class presses Run together, beside a long job: `python -m benchmarks.classroom`."""

from __future__ import annotations

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

import reset_core as rc
from benchmarks.instance import Browser, SubmittedJob, instance
from reset_core.cycle.finding import Cycle
from reset_core.serving.settings import read_settings

QUERY = "model=fitzhugh-nagumo&direction=x&amplitude={!r}"
# An amplitude sweep, as a sinoatrial PTC might end before the class does.
LONG_QUERY = "model=sinoatrial&kind=amplitude&direction=V&phase=0.3&amplitude=2000"
PROBE_SECONDS = 0.1
CHECKED_POINTS = 5
CHECK_TOLERANCE = 1e-5


class Visit(NamedTuple):
    amplitude: float
    job: SubmittedJob
    seconds: float


def measure() -> dict[str, float]:
    """Times in seconds, from the job request to the final figures, with the default settings."""
    cycle = rc.find_cycle(rc.load_model("fitzhugh-nagumo"))
    with instance() as server:
        teacher = Browser(server.url)
        teacher.wait_for_workers(read_settings().workers)
        long_job = teacher.submit(LONG_QUERY).wait_for_points()
        figures = {}
        for count, lowest in ((30, 0.1), (300, 0.1005)):
            amplitudes = np.linspace(lowest, lowest + 0.58, count).tolist()
            visits, page_seconds = _lesson(teacher, long_job, amplitudes)
            if count == 30 and long_job.poll():
                raise RuntimeError("The long job ended before the class did; choose a longer one.")
            for name, value in _summary(cycle, visits, page_seconds).items():
                figures[f"{count} clients: {name}"] = round(value, 3)
        return figures


def _lesson(
    teacher: Browser, long_job: SubmittedJob, amplitudes: list[float]
) -> tuple[list[Visit], list[float]]:
    """Meanwhile, the teacher watches the long job and keeps fetching the page."""
    together = threading.Barrier(len(amplitudes))

    def visit(amplitude: float) -> Visit:
        browser = Browser(teacher.url)
        browser.fetch("").raise_for_status()
        together.wait(timeout=60)
        began = time.perf_counter()
        job = browser.submit(QUERY.format(amplitude)).finish()
        return Visit(amplitude, job, time.perf_counter() - began)

    page_seconds = []
    with ThreadPoolExecutor(len(amplitudes)) as students:
        visits = [students.submit(visit, amplitude) for amplitude in amplitudes]
        while not all(visit.done() for visit in visits):
            began = time.perf_counter()
            teacher.fetch("").raise_for_status()
            page_seconds.append(time.perf_counter() - began)
            long_job.poll()
            time.sleep(PROBE_SECONDS)
    return [visit.result() for visit in visits], page_seconds


def _summary(cycle: Cycle, visits: list[Visit], page_seconds: list[float]) -> dict[str, float]:
    served = [visit for visit in visits if visit.job.status["state"] == "done"]
    refused = [visit for visit in visits if "queue is full" in visit.job.status["message"]]
    seconds = [visit.seconds for visit in served]
    return {
        "served": len(served),
        "correct": sum(_is_own_curve(cycle, visit) for visit in served),
        "refused": len(refused),
        "neither": len(visits) - len(served) - len(refused),
        "median": float(np.median(seconds)),
        "95th percentile": float(np.percentile(seconds, 95)),
        "slowest page": max(page_seconds),
    }


def _is_own_curve(cycle: Cycle, visit: Visit) -> bool:
    """Whether the drawn PTC has the points of a curve computed here for the same amplitude."""
    trace = visit.job.drawn("ptc")
    drawn = np.array([trace["x"], trace["y"]], dtype=float)
    (branch,) = rc.ptc(cycle, direction="x", amplitude=visit.amplitude).branches
    for index in np.linspace(1, len(branch.x) - 2, CHECKED_POINTS, dtype=int):
        across, up = drawn[0] - branch.x[index], drawn[1] - branch.theta_new[index]
        if not np.nanmin(np.hypot(across, up - np.round(up))) < CHECK_TOLERANCE:
            return False
    return True


def main() -> None:
    for name, value in measure().items():
        print(f"{name:32}{value:8g}")


if __name__ == "__main__":
    main()

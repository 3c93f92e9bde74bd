"""Dash's manager class is not public, so this holds ours to the page's real protocol."""

import math
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from benchmarks.instance import Browser
from reset_core.serving.settings import Settings


@pytest.mark.slow
def test_thirty_clients_each_get_their_own_curve_from_a_server_without_numba(dashboard):
    amplitudes = [0.1 + i / 100 for i in range(30)]

    def compute(amplitude):
        query = f"model=winfree&kind=amplitude&direction=x&phase=0&amplitude={amplitude}"
        return Browser(dashboard.url).submit(query).finish()

    with ThreadPoolExecutor(len(amplitudes)) as clients:
        jobs = list(clients.map(compute, amplitudes))
    for amplitude, job in zip(amplitudes, jobs, strict=True):
        assert job.status["state"] == job.dash_outcome()["state"] == "done"
        curve = job.drawn("prc")
        exact = amplitude / (1 + amplitude) / (4 * math.pi)
        assert (curve["x"][-2], curve["y"][-2]) == pytest.approx((amplitude, exact), abs=2e-6)
    assert len(dashboard.workers()) <= Settings().workers
    if hasattr(psutil.Process, "memory_maps"):
        libraries = [m.path for m in psutil.Process(dashboard.process.pid).memory_maps()]
        assert any("numpy" in path for path in libraries)
        assert not any("llvmlite" in path for path in libraries)


def test_the_very_first_jobs_may_come_together(start_dashboard, tmp_path):
    server = start_dashboard(tmp_path, PHASE_RESET_WORKERS="1")
    with ThreadPoolExecutor(16) as clients:
        jobs = list(clients.map(lambda query: Browser(server.url).submit(query), ["model="] * 16))
    assert all(job.dash_outcome()["state"] == "failed" for job in jobs)
    server.stop()

"""Dash's manager class is not public, so this holds ours to the page's real protocol."""

import math
import secrets
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import requests


def compute(url, query):
    """Order a job as the page does, poll it to its end, and return its last status and steps."""
    ticket = secrets.token_hex(16)
    order = {"id": "order", "property": "data", "value": {"ticket": ticket, "query": query}}
    body = {
        "output": "outcome.data",
        "outputs": {"id": "outcome", "property": "data"},
        "inputs": [order],
    }
    with requests.Session() as session:
        session.trust_env = False
        callback = f"{url}_dash-update-component"
        answer = handles = session.post(callback, json=body).json()
        deadline = time.monotonic() + 300
        while "response" not in answer and time.monotonic() < deadline:
            time.sleep(0.1)
            answer = session.post(callback, params=handles, json=body).json()
        steps = session.get(f"{url}jobs/{ticket}/steps").json()["steps"]
    return answer["response"]["outcome"]["data"], steps


def test_thirty_clients_each_get_their_own_curve_from_a_server_without_numba(dashboard):
    amplitudes = [0.1 + i / 100 for i in range(30)]
    query = "model=winfree&kind=amplitude&direction=x&phase=0&amplitude={}"
    with ThreadPoolExecutor(len(amplitudes)) as clients:
        answers = list(clients.map(lambda a: compute(dashboard.url, query.format(a)), amplitudes))
    for amplitude, (status, steps) in zip(amplitudes, answers, strict=True):
        assert status["state"] == "done"
        prc = next(step["figures"]["prc"] for step in steps if "prc" in step.get("figures", ()))
        curve = next(trace for trace in prc["data"] if trace["uid"] == "curve")
        exact = amplitude / (1 + amplitude) / (4 * math.pi)
        assert (curve["x"][-2], curve["y"][-2]) == pytest.approx((amplitude, exact), abs=2e-6)
    assert len(dashboard.workers()) <= 2
    if hasattr(psutil.Process, "memory_maps"):
        libraries = [m.path for m in psutil.Process(dashboard.process.pid).memory_maps()]
        assert any("numpy" in path for path in libraries)
        assert not any("llvmlite" in path for path in libraries)

import sys

import psutil
import pytest

from benchmarks.instance import Browser, wait_for

pytestmark = pytest.mark.slow

QUERY = "model=winfree&direction=x&amplitude=0.3"


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_results_outlive_the_server_and_interrupted_jobs_say_so(
    ending, start_dashboard, tmp_path, long_query
):
    first = start_dashboard(tmp_path, PHASE_RESET_WORKERS="1")
    browser = Browser(first.url)
    finished = browser.submit(QUERY).finish()
    assert browser.fetch("health").status_code == 200
    result = finished.result()
    interrupted = [browser.submit(long_query).wait_for_points(), browser.submit(QUERY + "1")]
    workers = first.workers()

    getattr(first.process, ending)()
    assert (first.process.wait(30) == 0) == (ending == "terminate" and sys.platform != "win32")
    wait_for(lambda: all(map(has_ended, workers)), 60)

    second = start_dashboard(tmp_path, port=first.port, PHASE_RESET_WORKERS="1")
    assert finished.result() == result
    assert "at once" in browser.submit(QUERY).finish().status["message"]
    for order in interrupted:
        status = browser.fetch(f"{order.route}/steps").json()["status"]
        assert status["state"] == "failed" and "restarted" in status["message"]
    second.stop()

"""The curves of a dragged slider: real, kept off the disk, and for a whole class."""

import json
import secrets
from concurrent.futures import ThreadPoolExecutor

import diskcache
import numpy as np
import pytest

from benchmarks.instance import Browser, wait_for
from callbacks.answering import json_text
from callbacks.frames import frame_request
from reset_core.jobs.events import JobResult, Status
from reset_core.serving.preview_jobs import PreviewStore, preview_job_id
from reset_core.serving.store import JobOutcome, JobStore

WINFREE = "model=winfree&direction=x&amplitude=0.54"
DONE = Status("done", "Done.")


def ptc_error(answer, kick):
    """From Winfree's exact phases, without the points added at the square's edges."""
    old, new = np.array(answer["lines"]["ptc"]["curve"], float)
    kicked = np.exp(-2j * np.pi * old) + kick
    exact = (-np.angle(kicked) - 0.5 * (1 / abs(kicked) - 1)) / (2 * np.pi)
    return np.nanmax(abs((new - exact + 0.5) % 1 - 0.5)[~np.isin(new, (0, 1))])


def hold(store, name):
    ticket = preview_job_id(name)
    key, _ = store.put_for([ticket], JobResult(name * 10_000), name)
    store.set_outcome(ticket, JobOutcome(DONE, key))


def test_only_a_result_that_an_ordinary_ticket_names_reaches_the_disk(tmp_path):
    store, disk = PreviewStore(tmp_path, 2**20), JobStore(tmp_path, 2**20)
    hold(store, "a")
    hold(store, "b")
    store.set_outcome("ordinary", JobOutcome(DONE, "b"))
    store.put_for([preview_job_id("c"), "shared"], JobResult("c"), "c")
    assert [store.result(preview_job_id(name)).value[0] for name in "ab"] == ["a", "b"]
    assert [disk.has_result(name) for name in "abc"] == [False, True, True]
    assert disk.outcome(preview_job_id("b")) is None
    assert disk.result("ordinary").value == "b" * 10_000


def test_the_oldest_fleeting_results_make_room(tmp_path):
    store = PreviewStore(tmp_path, 2**20, held_bytes=30_000)
    for name in "abcde":
        hold(store, name)
    assert [store.has_result(name) for name in "abcde"] == [False, False, False, True, True]


def test_an_angle_leaves_a_pulses_unit_behind_as_the_form_does():
    query = "model=sinoatrial&direction=V&amplitude=5&duration=0.02&unit=pA"
    order = {"query": query, "variables": ["V", "m"], "plane": "V,m"}
    assert frame_request(order | {"key": "amplitude", "text": "7"}).unit == "pA"
    assert frame_request(order | {"key": "angle", "text": "90"}).unit is None


def test_any_text_can_be_answered():
    value = {"text": "θ \ud800", "numbers": (0.1, None, 1e-300)}
    assert json.loads(json_text(value)) == value | {"numbers": [0.1, None, 1e-300]}


def test_a_frame_is_the_curve_for_its_value_or_says_why_not(dashboard):
    browser = Browser(dashboard.url)
    turned = browser.frame(WINFREE, "angle", "90", variables=["x", "y"], plane="x,y")
    assert ptc_error(turned, 0.54j) < 1e-5
    x, y = np.array(turned["lines"]["phase-plane"]["perturbed"])
    assert np.hypot(x, y - 0.54) == pytest.approx(1, abs=1e-5)
    for key, text in (("amplitude", "much"), ("kind", "critical")):
        answer = browser.frame(WINFREE, key, text)
        assert (answer["state"], "lines" in answer) == ("failed", False)
    for ticket, order in (("short", {}), (secrets.token_hex(16), {"query": WINFREE})):
        assert browser.fetch(f"frames/{ticket}", "PUT", json=order).status_code == 400


def test_a_quick_order_is_answered_with_its_steps_once_it_is_done(dashboard):
    browser, route = Browser(dashboard.url), f"jobs/{secrets.token_hex(16)}"

    def finished():
        answer = browser.fetch(f"{route}/quick", "PUT", json={"query": WINFREE}).json()
        assert ("steps" in answer) == (answer["status"]["state"] == "done")
        return answer["status"]["state"] not in ("queued", "running") and answer

    assert wait_for(finished) == browser.fetch(f"{route}/steps").json()
    assert browser.fetch(f"{route}/quick", "PUT", json=[]).status_code == 400


@pytest.mark.slow
def test_a_class_that_drags_is_served_in_turns_and_leaves_the_store_empty(
    start_dashboard, tmp_path
):
    """The queue is shorter than the class, so some are told to ask again, as the page then does."""
    server = start_dashboard(tmp_path, PHASE_RESET_WORKERS="1", PHASE_RESET_QUEUE_LENGTH="20")
    states = []

    def ask(browser, amplitude):
        answer = browser.frame(WINFREE, "amplitude", str(amplitude))
        states.append(answer["state"])
        return answer["state"] != "busy" and answer

    def drag(student):
        browser = Browser(server.url)
        amplitudes = [(100 + 10 * student + step) / 1000 for step in range(2)]
        return [ptc_error(wait_for(lambda a=a: ask(browser, a)), a) for a in amplitudes]

    with ThreadPoolExecutor(30) as students:
        # A worker that is stopped before it has started would hold up the server that starts it.
        Browser(server.url).wait_for_workers(1)
        (worker,) = server.workers()
        worker.suspend()  # so that the queue fills, however slowly the class asks
        try:
            drags = students.map(drag, range(30))
            wait_for(lambda: "busy" in states)
            teacher = Browser(server.url).order(WINFREE)  # the frames have not taken its room
        finally:
            worker.resume()
        assert np.max(list(drags)) < 1e-5
    assert teacher.finish().status["state"] == "done"
    assert (set(states), states.count("done")) == ({"busy", "done"}, 60)
    with diskcache.Cache(str(tmp_path / "results")) as stored:
        assert len(stored) == 2  # the teacher's ticket and curve
        last = Browser(server.url).order(WINFREE.replace("0.54", "0.391")).finish()
        assert (last.status["message"], len(stored)) == ("Done at once.", 4)
    server.stop()

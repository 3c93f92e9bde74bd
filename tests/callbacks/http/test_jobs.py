"""The routes for jobs, and a dragged slider's previews: real, off the disk, and for a class."""

import json
import secrets
from concurrent.futures import ThreadPoolExecutor

import diskcache
import numpy as np
import pytest

from benchmarks.instance import Browser, wait_for
from callbacks.http.jobs import json_text
from callbacks.http.submit import preview_request

WINFREE = "model=winfree&direction=x&amplitude=0.54"


def ptc_error(answer, kick):
    """From Winfree's exact phases, without the points added at the square's edges."""
    old, new = np.array(answer["lines"]["ptc"]["curve"], float)
    kicked = np.exp(-2j * np.pi * old) + kick
    exact = (-np.angle(kicked) - 0.5 * (1 / abs(kicked) - 1)) / (2 * np.pi)
    return np.nanmax(abs((new - exact + 0.5) % 1 - 0.5)[~np.isin(new, (0, 1))])


def test_an_angle_leaves_a_pulses_unit_behind_as_the_form_does():
    query = "model=sinoatrial&direction=V&amplitude=5&duration=0.02&unit=pA"
    job_request = {"query": query, "variables": ["V", "m"], "plane": "V,m"}
    assert preview_request(job_request | {"key": "amplitude", "text": "7"}).unit == "pA"
    assert preview_request(job_request | {"key": "angle", "text": "90"}).unit is None


def test_any_text_can_be_answered():
    value = {"text": "θ \ud800", "numbers": (0.1, None, 1e-300)}
    assert json.loads(json_text(value)) == value | {"numbers": [0.1, None, 1e-300]}


def test_a_frame_is_the_curve_for_its_value_or_says_why_not(dashboard):
    browser = Browser(dashboard.url)
    turned = browser.preview(WINFREE, "angle", "90", variables=["x", "y"], plane="x,y")
    assert ptc_error(turned, 0.54j) < 1e-5
    x, y = np.array(turned["lines"]["phase-plane"]["perturbed"])
    assert np.hypot(x, y - 0.54) == pytest.approx(1, abs=1e-5)
    for key, text in (("amplitude", "much"), ("kind", "critical")):
        answer = browser.preview(WINFREE, key, text)
        assert (answer["state"], "lines" in answer) == ("failed", False)
    for digits, body in (("short", {}), (secrets.token_hex(16), {"query": WINFREE})):
        for route in (f"frames/{digits}", f"jobs/preview-{digits}/updates"):
            assert browser.fetch(route, "PUT", json=body).status_code == 400


def test_the_earlier_route_for_frames_gives_the_same_lines(dashboard):
    browser, route = Browser(dashboard.url), f"frames/{secrets.token_hex(16)}"
    body = {"query": WINFREE, "key": "amplitude", "text": "0.3", "figures": ["ptc"], "axes": [0, 1]}
    wait_for(lambda: browser.fetch(route, "PUT", json=body).json()["state"] == "done")
    frame = browser.fetch(route, "PUT", json=body).json()
    assert frame.keys() == {"state", "message", "large", "lines"}
    assert frame["lines"] == browser.preview(WINFREE, "amplitude", "0.3")["lines"]

    route = f"frames/{secrets.token_hex(16)}"
    assert browser.fetch(route, "DELETE").status_code == 204
    assert browser.fetch(route, "PUT", json=body).json()["state"] == "cancelled"


def test_updates_bring_steps_only_when_asked(dashboard, long_query):
    browser = Browser(dashboard.url)
    job = browser.submit(f"{long_query}&tol=4e-6&workers=1").wait_for_points()

    def update(query=""):
        return browser.fetch(f"{job.route}/updates?{query}").json()

    assert update().keys() == update("steps=final").keys() == {"status"}
    everything = update("steps=all")
    assert everything["steps"][: len(job.steps)] == job.steps and not everything["final"]
    job.cancel()
    assert job.finish().status["state"] == "cancelled"
    assert update("steps=final")["final"] and not update()["status"]["empty"]


def test_a_refused_job_request_is_a_job_that_has_failed(dashboard):
    browser, route = Browser(dashboard.url), f"jobs/{secrets.token_hex(16)}/updates"
    status = browser.fetch(route, "PUT", json={"query": f"{WINFREE}&tol=much"}).json()["status"]
    assert (status["state"], status["empty"]) == ("failed", True)
    assert "tolerance cannot be" in status["message"]
    for body in ([], {}, {"query": WINFREE, "replaces": "short"}):
        assert browser.fetch(route, "PUT", json=body).status_code == 400


def test_the_earlier_quick_route_responds_with_a_jobs_steps_once_it_is_done(dashboard):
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
        answer = browser.preview(WINFREE, "amplitude", str(amplitude))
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
            teacher = Browser(server.url).submit(WINFREE)  # the frames have not taken its room
        finally:
            worker.resume()
        assert np.max(list(drags)) < 1e-5
    assert teacher.finish().status["state"] == "done"
    assert (set(states), states.count("done")) == ({"busy", "done"}, 60)
    with diskcache.Cache(str(tmp_path / "results")) as stored:
        assert len(stored) == 2  # the teacher's job ID and curve
        last = Browser(server.url).submit(WINFREE.replace("0.54", "0.391")).finish()
        assert (last.status["message"], len(stored)) == ("Done at once.", 4)
    server.stop()

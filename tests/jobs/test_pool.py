"""The queue, with real workers."""

import secrets
import time
from contextlib import closing

import psutil
import pytest

from reset_core.errors import ResetError
from reset_core.jobs.events import Points
from reset_core.jobs.pool import LocalQueue
from reset_core.jobs.query import request_from_query
from reset_core.jobs.settings import Settings

QUICK = "model=winfree&direction=x&amplitude="


def open_queue(folder):
    return closing(LocalQueue(Settings(workers=1, queue_length=2, results_folder=folder)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("results")


@pytest.fixture(scope="module")
def queue(folder):
    with open_queue(folder) as queue:
        yield queue


def submit(queue, query):
    ticket = secrets.token_hex(16)
    queue.submit(ticket, request_from_query(query))
    return ticket


def wait(queue, ticket, until=lambda status: status.finished):
    deadline = time.monotonic() + 300  # the first job may wait for the solver to compile
    while not until(status := queue.status(ticket)):
        assert time.monotonic() < deadline and not status.finished, status
        time.sleep(0.02)
    return status


def start_long_job(queue, long_query):
    ticket = submit(queue, long_query)
    wait(queue, ticket, lambda status: status.state == "running" and status.progress)
    return ticket


def worker():
    children = psutil.Process().children()
    (found,) = (c for c in children if c.status() != "zombie" and "jobs.worker" in c.cmdline()[-1])
    return found


def test_every_point_of_the_result_was_streamed(queue):
    ticket = submit(queue, "model=fitzhugh-nagumo&direction=x&amplitude=0.25")
    assert wait(queue, ticket).state == "done"
    events = queue.events(ticket, after=0)
    streamed = {point.x for e in events if isinstance(e, Points) for point in e.points}
    (branch,) = queue.result(ticket).value.branches
    assert streamed >= set(branch.x)
    assert len(queue.events(ticket, after=2)) == len(events) - 2


def test_an_equal_request_is_answered_from_the_store_even_after_a_restart(queue, folder):
    first = submit(queue, QUICK + "0.3")
    wait(queue, first)
    with open_queue(folder) as restarted:
        again = submit(restarted, QUICK + "0.30")
        assert restarted.status(again).state == "done"
        assert restarted.result(again).value.seconds == queue.result(first).value.seconds
        assert restarted.status(submit(restarted, QUICK + "0.3&set.a=0.1")).state == "queued"


def test_cancel_keeps_the_partial_curve_and_the_worker_but_stores_no_answer(queue, long_query):
    for _ in range(2):
        ticket = start_long_job(queue, long_query)
        before = worker().pid
        queue.cancel(ticket)
        assert wait(queue, ticket).state == "cancelled"
        curve = queue.result(ticket).value
        assert curve.status == "partial"
        assert len(curve.branches[0].x) > 1
        assert worker().pid == before


def test_jobs_wait_in_a_bounded_line(queue, folder, long_query):
    running = start_long_job(queue, long_query)
    first, second = submit(queue, QUICK + "0.41"), submit(queue, QUICK + "0.42")
    assert "number 2" in queue.status(second).message
    with pytest.raises(ResetError, match="queue is full"):
        submit(queue, QUICK + "0.43")
    with open_queue(folder) as restarted:
        assert "restarted" in restarted.status(second).message
    queue.cancel(first)
    assert queue.status(first).state == "cancelled"
    assert "number 1" in queue.status(second).message
    queue.cancel(running)
    assert wait(queue, second).state == "done"


def test_a_stuck_worker_is_killed_on_cancel(queue, long_query):
    ticket = start_long_job(queue, long_query)
    stuck = worker()
    stuck.suspend()
    queue.cancel(ticket)
    assert wait(queue, ticket).state == "cancelled"
    assert not stuck.is_running()


def test_a_killed_worker_fails_its_job_and_is_replaced(queue, long_query):
    ticket = start_long_job(queue, long_query)
    worker().kill()
    status = wait(queue, ticket)
    assert (status.state, "worker process died" in status.message) == ("failed", True)
    assert wait(queue, submit(queue, QUICK + "0.5")).state == "done"


def test_a_failure_names_its_cause(queue):
    status = wait(queue, submit(queue, QUICK + "0.5&direction=q"))
    assert (status.state, "no variable 'q'" in status.message) == ("failed", True)


def test_a_model_name_is_never_read_as_a_path(queue, tmp_path):
    (tmp_path / "mine.ode").write_text("x'=y\ny'=(1-x^2)*y-x\ninit x=2\n")
    with pytest.raises(ResetError, match="winfree"):
        submit(queue, f"model={tmp_path / 'mine.ode'}&direction=x&amplitude=0.1")

"""The queue, with real workers."""

import contextlib
import errno
import logging
import secrets
import time

import diskcache
import pytest

from benchmarks.instance import wait_for
from reset_core.analyses.curves.events import Points
from reset_core.errors import ResetError
from reset_core.jobs.requests import request_from_query
from reset_core.serving import queue as queue_module
from reset_core.serving.queue import open_queue
from reset_core.serving.schedule import Owner
from reset_core.serving.settings import Settings

QUICK = "model=winfree&direction=x&amplitude="


@contextlib.contextmanager
def started(settings):
    with contextlib.closing(open_queue(settings)) as queue:
        queue.start()
        yield queue


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    return Settings(workers=1, results_folder=tmp_path_factory.mktemp("results"))


@pytest.fixture(scope="module")
def queue(settings):
    with started(settings) as queue:
        yield queue


@pytest.fixture
def limit(settings, monkeypatch):
    return lambda name, value: monkeypatch.setattr(settings, name, value)


@pytest.fixture
def running(queue, long_query):
    """The job_id of a long job that has begun to stream."""
    job_id = start(queue, long_query)
    yield job_id
    queue.cancel(job_id)
    wait(queue, job_id)


def submit(queue, query, browser=None, batch=False):
    job_id = secrets.token_hex(16)
    queue.submit(job_id, request_from_query(query), Owner(browser or job_id, batch))
    return job_id


def wait(queue, job_id, until=lambda status: status.finished):
    deadline = time.monotonic() + 300  # the first job may wait for the solver to compile
    while not until(status := queue.status(job_id)):
        assert time.monotonic() < deadline and not status.finished, status
        time.sleep(0.02)
    return status


def start(queue, query):
    job_id = submit(queue, query)
    wait(queue, job_id, lambda status: status.state == "running" and status.progress)
    return job_id


def has_points(queue, job_id):
    return any(isinstance(event, Points) for event in queue.events(job_id, after=0))


def assert_ends(queue, job_id, state, words=""):
    status = wait(queue, job_id)
    assert status.state == state and words in status.message, status


def test_cancel_keeps_the_streamed_curve_and_the_worker_but_no_answer(
    queue, long_query, workers_of
):
    for _ in range(2):
        job_id = start(queue, long_query)
        before, events = workers_of(), queue.events(job_id, after=0)
        assert queue.events(job_id, after=2)[0] is events[2]
        queue.cancel(job_id)
        assert_ends(queue, job_id, "cancelled")
        curve = queue.result(job_id).value
        streamed = {point.x for e in events if isinstance(e, Points) for point in e.points}
        assert curve.status == "partial"
        assert len(streamed & set(curve.branches[0].x)) > 1
        assert workers_of() == before


def test_equal_requests_are_computed_once_and_logged_in_one_line(queue, running, caplog):
    caplog.set_level(logging.INFO)
    first = submit(queue, QUICK + "0.2&set.a=0.1&set.omega=-0.4")
    second = submit(queue, QUICK + "0.20&set.omega=-0.4&set.a=0.1")
    assert "number 1" in queue.status(second).message
    queue.cancel(running)
    for job_id in (first, second):
        assert_ends(queue, job_id, "done")
    assert queue.result(first).value.seconds == queue.result(second).value.seconds
    (line,) = (message for message in caplog.messages if "winfree" in message)
    assert line.startswith("ptc of 'winfree': done") and line.endswith("viewers 2")


def test_a_stop_at_the_time_asked_is_no_failure_and_only_a_whole_result_is_shared(queue, running):
    query = QUICK + "0.22"
    limited, unlimited = submit(queue, f"{query}&seconds=1e-9"), submit(queue, query)
    search = submit(queue, f"{query}&kind=critical&seconds=1e-9")
    queue.cancel(running)
    assert_ends(queue, limited, "stopped", "as asked. Press Run to go on.")
    assert_ends(queue, search, "stopped", "as asked.")
    assert wait(queue, unlimited).message == "Done."
    statuses = [queue.result(job_id).value.status for job_id in (limited, unlimited)]
    assert statuses == ["partial", "complete"]
    again = submit(queue, f"{query}&seconds=1e-9&workers=1&first=0.5")
    assert_ends(queue, again, "done", "at once")
    assert_ends(queue, submit(queue, f"{query}&kind=critical&seconds=1e-9"), "stopped")


def test_one_viewers_cancel_leaves_anothers_job_running(queue, running, long_query):
    other = submit(queue, long_query)
    queue.cancel(other)
    assert queue.status(other).state == "cancelled"
    logged = queue.status(running).logged
    wait(queue, running, lambda status: status.logged > logged + 5)


def test_a_reloaded_page_takes_its_job_over(queue, running, long_query):
    logged = queue.status(running).logged
    queue.leave(running)
    reloaded = submit(queue, long_query)
    assert queue.status(reloaded).logged >= logged
    queue.cancel(reloaded)
    assert_ends(queue, reloaded, "cancelled")
    assert queue.result(reloaded).value.status == "partial"


def test_a_cancel_that_overtakes_its_order_holds(queue):
    queue.cancel("early")
    queue.submit("early", request_from_query(QUICK + "0.21"), Owner("a"))
    assert queue.status("early").state == "cancelled"


def test_jobs_wait_in_a_bounded_line(queue, running, limit):
    limit("queue_length", 2)
    first, second = submit(queue, QUICK + "0.41"), submit(queue, QUICK + "0.42")
    assert "number 2" in queue.status(second).message
    with pytest.raises(ResetError, match="queue is full"):
        submit(queue, QUICK + "0.43")
    queue.cancel(first)
    assert queue.status(first).state == "cancelled"
    assert "number 1" in queue.status(second).message
    queue.cancel(running)
    assert_ends(queue, second, "done")


def test_a_browser_has_a_limit_and_another_for_batches(queue, running, limit):
    limit("jobs_per_browser", 1)
    limit("batch_jobs_per_browser", 2)
    job_ids = [submit(queue, QUICK + size, "a", batch=True) for size in ("0.51", "0.52")]
    with pytest.raises(ResetError, match="PHASE_RESET_BATCH_JOBS_PER_BROWSER"):
        submit(queue, QUICK + "0.53", "a", batch=True)
    job_ids += [submit(queue, QUICK + "0.54", "a"), submit(queue, QUICK + "0.55", "b")]
    with pytest.raises(ResetError, match="PHASE_RESET_JOBS_PER_BROWSER"):
        submit(queue, QUICK + "0.56", "a")
    for job_id in job_ids:
        queue.cancel(job_id)


def test_a_job_out_of_time_keeps_its_partial_curve(queue, running, limit):
    limit("job_seconds", 0.5)
    assert_ends(queue, running, "failed", "time limit of 0.5 s")
    curve = queue.result(running).value
    assert curve.status == "partial" and len(curve.branches[0].x) > 1


def test_a_job_that_nobody_watches_is_dropped(queue, running):
    of_its_batch = submit(queue, QUICK + "0.62", "a", batch=True)
    watched = submit(queue, QUICK + "0.61", "a", batch=True)  # it ends last, and so keeps the batch
    for job_id in (running, of_its_batch):  # a short limit would also drop a test that stalls
        queue._viewers[job_id].seen -= Settings().unwatched_seconds
    assert_ends(queue, watched, "done")
    assert_ends(queue, of_its_batch, "done")
    assert_ends(queue, running, "cancelled", "no page was watching")


def test_the_job_of_a_closed_page_is_dropped_sooner(queue, running, limit, monkeypatch):
    limit("unwatched_seconds", 1e6)
    monkeypatch.setattr(queue_module, "RELOAD_SECONDS", 0.2)
    queue.leave(running)
    assert_ends(queue, submit(queue, QUICK + "0.63"), "done")
    assert_ends(queue, running, "cancelled", "no page was watching")


def test_a_full_disk_gives_the_result_with_a_warning(queue, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(diskcache.Cache, "set", full)
    job_id = submit(queue, QUICK + "0.64")
    assert_ends(queue, job_id, "done", "disk is full")
    assert queue.result(job_id).value.winding == 1


def test_a_failure_names_its_cause(queue):
    assert_ends(queue, submit(queue, QUICK + "0.5&direction=q"), "failed", "no variable 'q'")


def test_a_model_name_is_never_read_as_a_path(queue, tmp_path, own_model):
    (tmp_path / "mine.ode").write_text(own_model)
    with pytest.raises(ResetError, match="winfree"):
        submit(queue, f"model={tmp_path / 'mine.ode'}&direction=x&amplitude=0.1")


def test_a_job_over_its_memory_is_stopped_and_its_worker_replaced(
    queue, running, limit, workers_of
):
    (worker,) = workers_of()
    limit("job_megabytes", 50)
    assert_ends(queue, running, "failed", "more than 50 MB")
    assert not worker.is_running()


def test_a_stuck_worker_is_killed_on_cancel(queue, running, workers_of):
    (worker,) = workers_of()
    worker.suspend()
    queue.cancel(running)
    assert_ends(queue, running, "cancelled")
    assert not worker.is_running()


def test_a_stuck_worker_fails_its_job_by_itself(queue, running, limit, workers_of):
    (worker,) = workers_of()
    limit("stuck_seconds", 1)
    worker.suspend()
    assert_ends(queue, running, "failed", "stopped answering")
    assert not worker.is_running()


def test_a_killed_worker_fails_its_job_and_is_replaced(queue, running, workers_of, caplog):
    wait(queue, running, lambda _: has_points(queue, running))  # progress can come before them
    workers_of()[0].kill()
    assert_ends(queue, running, "failed", "worker process died")
    assert "died (signal SIGKILL, perhaps for lack of memory)" in caplog.text
    assert has_points(queue, running)
    assert_ends(queue, submit(queue, QUICK + "0.5"), "done")


@pytest.mark.slow
def test_a_quick_job_gets_past_long_ones_on_every_worker(tmp_path, long_query):
    with started(Settings(workers=2, quick_seconds=0.5, results_folder=tmp_path)) as queue:
        wait_for(lambda: queue.capacity().ready == 2)
        older, younger = start(queue, long_query), start(queue, long_query + "&tol=2e-6")
        assert_ends(queue, submit(queue, QUICK + "0.5"), "done")
        assert queue.status(older).state == "running"
        assert "gave way" in queue.status(younger).message
        queue.cancel(older)
        logged = queue.status(younger).logged
        wait(queue, younger, lambda status: status.logged > logged + 5)


def test_workers_that_cannot_start_fail_the_jobs(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.executable", str(tmp_path / "no-python"))
    with started(Settings(results_folder=tmp_path)) as queue:
        assert_ends(queue, submit(queue, QUICK + "0.5"), "failed", "could not start")

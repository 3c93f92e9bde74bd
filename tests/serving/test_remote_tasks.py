"""Slow curves on two real nodes of one worker each, which share only Redis with the queue."""

import secrets
import socket
import sys
from contextlib import ExitStack, closing

import pytest
from services import Service

from benchmarks.instance import wait_for
from reset_core.analyses.curves.task_log import TaskOutcome
from reset_core.analyses.running import Control
from reset_core.jobs.requests import request_from_query
from reset_core.jobs.running import run_job
from reset_core.serving import schedule
from reset_core.serving.placement import Placement
from reset_core.serving.queue import open_queue
from reset_core.serving.remote import CeleryRunner
from reset_core.serving.remote_tasks import RemoteTasks
from reset_core.serving.schedule import Owner
from reset_core.serving.settings import Settings
from reset_core.serving.task_log import StoredTaskLog

pytestmark = pytest.mark.slow

BURSTER = "model=hindmarsh-rose&direction=x&amplitude="
CLIFFS = BURSTER + "0.1"
ENDLESS = BURSTER + "1&tol=1e-9"


@pytest.fixture(scope="module")
def cluster(tool, tmp_path_factory):
    """A queue for which every job is long, and its nodes by name."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    folder, url, nodes = tmp_path_factory.mktemp("cluster"), f"redis://127.0.0.1:{port}/0", {}
    with ExitStack() as stack:

        def started(*command, **environment):
            service = Service(*command, **environment)
            stack.callback(service.stop)
            service.start()
            return service

        started(tool("redis-server"), "--bind", "127.0.0.1", "--port", port, "--dir", folder)
        settings = Settings(redis_url=url, quick_seconds=1e-9, results_folder=folder / "results")
        queue = stack.enter_context(closing(open_queue(settings)))
        queue.start()
        for name in "ab":
            node = started(
                *(sys.executable, "-m", "reset_core.serving.node"),
                PHASE_RESET_REDIS_URL=url,
                PHASE_RESET_WORKERS="1",
                PHASE_RESET_RESULTS_FOLDER=str(folder / name),
            )
            (new,) = wait_for(lambda: queue._runner._placement.nodes.keys() - nodes.keys())
            nodes[new] = node
        yield queue, nodes


@pytest.fixture
def queue(cluster):
    queue, nodes = cluster
    for node in [one for one in set(nodes.values()) if one.process.poll() is not None]:
        node.start()  # another test has killed it
        (new,) = wait_for(lambda: queue._runner._placement.nodes.keys() - nodes.keys())
        nodes[new] = node
    wait_for(lambda: queue.capacity().ready == 2 and not queue._runner._placement._busy())
    return queue


def spy(monkeypatch, owner, name, listener):
    """The listener gets each call's answer, and then its arguments."""
    real = getattr(owner, name)

    def heard(self, *arguments):
        answer = real(self, *arguments)
        listener(answer, *arguments)
        return answer

    monkeypatch.setattr(owner, name, heard)


def submit(queue, query):
    job_id = secrets.token_hex(16)
    queue.submit(job_id, request_from_query(query), Owner(job_id))
    return job_id


def curve_of(queue, job_id, state):
    wait_for(lambda: queue.status(job_id).finished)
    assert queue.status(job_id).state == state, queue.status(job_id)
    return queue.wholes.opened(queue.result(job_id)).value


def assert_same_as_alone(curve, query):
    *_, alone = run_job(request_from_query(query), Control(lambda: None, illustrated=False))
    shared, single = (one.to_dict() | {"seconds": 0} for one in (curve, alone.value))
    assert shared["status"] == "complete" and shared == single


def test_a_stopped_curve_goes_on_over_both_machines_to_the_same_numbers(
    queue, cluster, monkeypatch, workers_of
):
    stopped = curve_of(queue, submit(queue, f"{CLIFFS}&seconds=1e-9&workers=1"), "stopped")
    assert stopped.status == "partial"
    held, mail = [], []

    def hold(reservation, _):
        """The curve's own worker waits for the first remote task, so as not to overtake it."""
        if reservation and not held:
            held.extend(workers_of(cluster[1][reservation.job.node].process.pid))
            held[0].suspend()

    spy(monkeypatch, Placement, "reserve", hold)
    spy(monkeypatch, Placement, "release", lambda *_: held[0].resume())
    spy(monkeypatch, RemoteTasks, "updates", mail.extend)
    curve = curve_of(queue, submit(queue, CLIFFS), "done")
    assert any(isinstance(one, TaskOutcome) for one in mail)
    assert_same_as_alone(curve, CLIFFS)


def test_a_job_that_gives_way_keeps_its_stretches_on_the_other_machine(
    queue, monkeypatch, long_query
):
    monkeypatch.setattr(schedule, "RETRY_AFTER_SECONDS", 0)
    request, runs = request_from_query(ENDLESS), []  # each run's node, and the tasks that it did

    def note_run(_, node, work, *rest):
        if work.request == request and not work.remote_task:
            runs.append((node, []))

    def note_entry(_, entry):
        if isinstance(entry, TaskOutcome) and entry.task.end <= 1:  # the others reach further
            runs[-1][1].append(entry)

    spy(monkeypatch, CeleryRunner, "_run_on", note_run)
    spy(monkeypatch, StoredTaskLog, "keep", note_entry)
    older = submit(queue, long_query)
    wait_for(lambda: "1 more worker" in queue.status(older).message)
    younger = submit(queue, ENDLESS)  # it needs the worker that is reserved
    wait_for(lambda: runs and any(done.traces for done in runs[0][1]))
    newcomer = submit(queue, f"{long_query}&tol=2e-6")
    wait_for(lambda: "gave way" in queue.status(younger).message)
    wait_for(lambda: queue.status(newcomer).logged)
    queue.cancel(older)
    wait_for(lambda: len(runs) == 2 and runs[1][1])
    for job_id in (younger, newcomer):
        queue.cancel(job_id)
    curve = curve_of(queue, younger, "cancelled")
    (first_node, before), (second_node, after) = runs
    assert first_node != second_node
    assert not {done.task for done in before} & {done.task for done in after}
    continued = {x for branch in curve.branches for x in branch.x}
    assert all(set(trace.branch.x) <= continued for done in before for trace in done.traces)


def test_a_machine_that_is_lost_with_a_task_leaves_no_hole(queue, cluster, monkeypatch):
    lost = []

    def lose(reservation, _):
        if reservation:
            lost.append(reservation)
            cluster[1][reservation.node].process.kill()

    spy(monkeypatch, Placement, "reserve", lose)
    query = f"{CLIFFS}&tol=2e-6"
    assert_same_as_alone(curve_of(queue, submit(queue, query), "done"), query)
    assert len(lost) == 1

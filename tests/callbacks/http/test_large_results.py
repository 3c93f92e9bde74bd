"""Results too large to draw whole, through real workers and the page's routes."""

import contextlib
import csv
import io
import secrets
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import reset_core as rc
from app import create_app
from benchmarks.instance import wait_for
from callbacks.http import downloads, jobs
from callbacks.http.concurrency_limit import BusyError, ConcurrencyLimit
from reset_core.analyses.curves.orbits import reset_orbit
from reset_core.export import csv_text
from reset_core.jobs.events import Block, JobResult
from reset_core.jobs.requests import REQUESTS, request_from_query
from reset_core.runs import Progress
from reset_core.serving.full_results import FullResults, NotStoredError
from reset_core.serving.pool import WorkerPool
from reset_core.serving.queue import open_queue
from reset_core.serving.runner import Stop, WorkItem
from reset_core.serving.settings import Settings
from reset_core.serving.store import JobStore

pytestmark = pytest.mark.slow

LONG = "model=stuart-landau&kind=amplitude&direction=x&phase=0.2&relative=false&amplitude="
BURSTER = "model=hindmarsh-rose&direction=x&amplitude=0.3"
PAGE_BYTES = 5_000_000


class Server:
    def __init__(self, folder):
        self.settings = Settings(workers=1, results_folder=folder)
        self.queue = open_queue(self.settings)
        self.queue.start()
        self.client = create_app(self.queue, self.settings).server.test_client()

    def finish(self, query, **fields):
        """The job's ID, its steps and their bytes, read as the page reads them."""
        job_id, steps, sizes, cursor = secrets.token_hex(16), [], [], [0]
        self.client.put(f"/jobs/{job_id}", json={"query": query, **fields})

        def read():
            answer = self.client.get(f"/jobs/{job_id}/steps?after={cursor[-1]}")
            assert answer.status_code == 200
            steps.extend(answer.json["steps"])
            sizes.append(len(answer.data))
            cursor.append(answer.json["cursor"])
            return answer.json["status"]["state"] not in ("queued", "running")

        wait_for(read)
        kept = {name: data for step in steps for name, data in step.get("data", {}).items()}
        return job_id, kept, sum(sizes)

    def get(self, job_id, path):
        return self.client.get(f"/jobs/{job_id}/{path}")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("results"))
    yield server
    server.queue.close()


@pytest.fixture(scope="module")
def long(server):
    return server.finish(LONG + "400")


@pytest.fixture(scope="module")
def whole():
    cycle = rc.find_cycle(rc.load_model("stuart-landau"))
    return rc.amplitude_response(cycle, "x", phase=0.2, to=400)


def test_the_page_gets_little_and_files_get_every_point(server, long, whole):
    job_id, kept, size = long
    (branch,) = whole.branches
    assert size < PAGE_BYTES and len(kept["track"]["x"]) < len(branch.x) / 4
    assert server.get(job_id, "result.csv").text == csv_text(whole)
    exported = server.get(job_id, "result.json").json
    assert exported == whole.to_dict() | {
        "seconds": exported["seconds"],
        "request": exported["request"],
    }
    page = server.get(job_id, "result.html")
    left_out = np.delete(branch.x, kept["track"]["points"])[::1000]
    assert all(repr(x) in page.text for x in left_out.tolist())
    assert page.headers["Content-Disposition"] == "attachment" and page.mimetype == "text/html"


def test_a_large_drawing_is_written_once_for_all_who_open_it(server, long, monkeypatch):
    server.finish(LONG + "400")  # other tests may have pushed it out of the cache
    monkeypatch.setattr(jobs, "drawing_steps", None)
    assert server.finish(LONG + "400")[1]["track"] == long[1]["track"]


def test_a_zoom_gets_the_computed_points(server, long, whole):
    (branch,) = whole.branches
    track = server.get(long[0], "detail?figure=ptc&window=300,310,0,1").json["track"]
    inside = np.flatnonzero((branch.x >= 300) & (branch.x <= 310))
    assert track["points"] == list(range(inside[0] - 1, inside[-1] + 2))
    assert track["new"] == branch.theta_new[track["points"]].tolist()


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("figure=torus&window=0,1,0,1", "choose one of ptc"),
        *((f"figure=ptc&window={bad}", "XMIN") for bad in ("", "1,0,0,1", "0,inf,0,1", "0,1,a,1")),
        ("point=nan", "abscissa"),
        ("variables=0,2", "from 0 to 1"),
    ],
)
def test_a_bad_request_for_detail_is_explained(server, long, query, words):
    answer = server.get(long[0], f"detail?{query}")
    assert answer.status_code == 400 and words in answer.text


def test_an_orbit_on_a_thinned_cliff_is_that_points_own(server):
    job_id, kept, size = server.finish(BURSTER)
    assert size < PAGE_BYTES
    cycle = rc.find_cycle(rc.load_model("hindmarsh-rose"))
    curve = rc.ptc(cycle, "x", 0.3)
    (branch,) = curve.branches
    left_out = np.delete(np.arange(len(branch.x)), kept["track"]["points"])
    point = int(max(left_out[::20], key=lambda i: len(branch.anchors[i])))
    orbit = server.finish(BURSTER, curve=job_id, point=point)[1]["orbit"]

    def error(anchors):
        times, states = reset_orbit(cycle, curve.sweep, branch.x[point], anchors, every_step=True)
        since = np.array(orbit["times"]) - orbit["times"][0]
        return abs(np.interp(since, times, states[:, 0]) - orbit["columns"][0]).max()

    assert error(branch.anchors[point]) < 1e-4 and error(None) > 1


def test_a_surface_of_long_curves_is_exported_whole(server):
    query = "model=hindmarsh-rose&direction=x&amplitude=0.3&kind=rows&parts=1"
    job_id = server.finish(query)[0]
    (drawn,) = server.queue.result(job_id).value.curves
    rows = list(csv.reader(io.StringIO(server.client.get(f"/surface.csv?part={job_id}").text)))
    assert drawn.counts.points < 1000 and len(rows) > 6000


def test_a_result_that_has_lost_a_block_says_so_and_is_computed_again(server):
    job_id = server.finish(LONG + "100")[0]
    server.queue._store.put(None, f"{server.queue.result(job_id).whole.key}/0")
    for path in ("result.csv", "detail?point=1"):
        answer = server.get(job_id, path)
        assert answer.status_code == 404 and "Press Run" in answer.text
    assert server.get(server.finish(LONG + "100")[0], "result.csv").status_code == 200


def test_a_result_that_would_empty_the_store_is_not_kept_whole(tmp_path):
    store = JobStore(tmp_path, 2**20)
    wholes = FullResults(store, 2**20)
    whole = wholes.keep(Block(0, 3, b"data"), None)
    assert store.get(f"{whole.key}/0") is None
    with pytest.raises(NotStoredError, match="PHASE_RESET_RESULTS_MEGABYTES"):
        wholes.read(whole, 0)


def test_a_file_that_needs_too_much_memory_is_refused(server, long, monkeypatch):
    monkeypatch.setattr(server.settings, "job_megabytes", 10)
    answer = server.get(long[0], "result.html")
    assert answer.status_code == 507 and "PHASE_RESET_JOB_MEGABYTES" in answer.text


def test_large_files_wait_in_a_bounded_line_that_small_ones_pass(server, long, monkeypatch):
    small = server.finish("model=stuart-landau&direction=x&amplitude=0.1")[0]
    limit, began, may_end = ConcurrencyLimit(1, "at work"), threading.Event(), threading.Event()
    monkeypatch.setattr(downloads, "LARGE_FILES", limit)
    with ThreadPoolExecutor(1) as other:
        other.submit(limit.run, lambda: began.set() or may_end.wait())
        began.wait()
        try:
            refused = server.get(long[0], "result.csv")
            assert refused.status_code == 503 and "Try again" in refused.text
            assert server.get(small, "result.csv").status_code == 200
            with pytest.raises(BusyError):
                limit.run(list)
        finally:
            may_end.set()
    assert server.get(long[0], "result.csv").status_code == 200


def test_a_worker_is_not_killed_while_it_hands_over_a_partial_curve(tmp_path):
    stops = [None]
    with contextlib.closing(WorkerPool(Settings(workers=1, results_folder=tmp_path))) as pool:
        pool.start()
        for event in pool.run(WorkItem(request_from_query(LONG + "10000")), lambda: stops[-1]):
            if isinstance(event, Progress) and event.is_closing:
                stops.append(Stop("Cancelled.", grace=-1))  # as if its time had just run out
            elif isinstance(event, Progress) and (event.progress or 0) > 0.02:
                stops.append(Stop("Cancelled.", grace=60))
    assert isinstance(event, JobResult) and event.stopped_because == "Cancelled."
    assert event.value.counts.points > 10_000


KICK = "&direction=x&amplitude=0.1"
KINDS = {
    **dict.fromkeys(("read", "size", "cycle", "iprc", "oscillations"), ""),
    "scan": "&parameter=omega&start=1&to=2&count=2",
    **dict.fromkeys(("ptc", "method", "critical"), KICK),
    "amplitude": "&direction=x&phase=0.2&amplitude=100",
    "direction": "&phase=0.2&amplitude=0.1",
    "surface": f"{KICK}&count=2",
    "rows": f"{KICK}&parts=1",
    "compare": f"{KICK}&data=phase,shift%0A0.1,0.2",
    "isochrons": "&count=2",
    "orbit": "&x=0.5&sweep=1",
    "open": "&file={}",
    "tongues": f"{KICK}&count=2&columns=4",
    "entrain": f"{KICK}&every=6.3",
    "coupling": "&terms=x",
}
EVERY_KIND = """
import sys
from app import create_app
from benchmarks.instance import wait_for
from reset_core.serving.queue import open_queue
from reset_core.serving.settings import Settings

settings = Settings(workers=1, results_folder=sys.argv[1])
queue = open_queue(settings)
queue.start()
client = create_app(queue, settings).server.test_client()
for number, query in enumerate(sys.argv[2:]):
    route = f"/jobs/{number:032x}"
    client.put(route, json={"query": query})
    wait_for(lambda: client.get(route).json["state"] not in ("queued", "running"))
    paths = ["steps", "result.csv", "result.json", "result.html", "detail?point=0"]
    statuses = {client.get(f"{route}/{path}").status_code for path in paths}
    print(client.get(route).json["state"], statuses <= {200, 404}, "numba" in sys.modules)
queue.close()
"""


def test_no_kind_of_job_breaks_a_route_or_loads_the_compiler_into_the_web_process(tmp_path):
    queries = [f"model=stuart-landau&kind={kind}{KINDS[kind]}" for kind in REQUESTS]
    root = Path(__file__).parents[3]
    command = [sys.executable, "-c", EVERY_KIND, str(tmp_path), *queries]
    lines = subprocess.check_output(command, cwd=root, text=True).splitlines()
    expected = dict.fromkeys(REQUESTS, "done True False") | dict.fromkeys(
        ("orbit", "open"), "failed True False"
    )
    assert dict(zip(REQUESTS, lines, strict=True)) == expected


def test_a_cycles_files_are_those_of_the_command(server):
    job_id = server.finish("model=stuart-landau&kind=cycle")[0]
    cycle = rc.find_cycle(rc.load_model("stuart-landau"))
    exported = server.get(job_id, "result.json").json
    assert list(exported) == list(cycle.to_dict())
    assert exported["states"] == cycle.to_dict()["states"]
    assert server.get(job_id, "result.csv").text == csv_text(cycle)

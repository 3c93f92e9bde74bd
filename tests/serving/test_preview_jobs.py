"""Results that stay in memory until an ordinary job names them."""

from reset_core.jobs.events import JobResult, Status
from reset_core.serving.preview_jobs import PreviewStore, preview_job_id
from reset_core.serving.store import JobOutcome, JobStore

DONE = Status("done", "Done.")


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

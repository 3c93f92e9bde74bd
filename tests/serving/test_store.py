import random

import pytest

from reset_core.jobs.events import JobResult, Status
from reset_core.jobs.requests import make_request
from reset_core.serving import store as store_module
from reset_core.serving.store import JobOutcome, JobStore, result_key

MEGABYTE = 2**20
LARGE = JobResult(random.Random(0).randbytes(100_000))


def keep(store, name):
    key, on_disk = store.put(LARGE, name)
    store.set_outcome(name, JobOutcome(Status("done", "Done."), key))
    return on_disk


def test_the_key_holds_the_models_text_and_the_solvers_version(monkeypatch, own_model):
    def key(text):
        return result_key(make_request({"kind": "cycle", "model": {"name": "m", "text": text}}))

    before = key(own_model)
    assert before == key(own_model) != key(own_model.replace("-y", "-2*y"))
    monkeypatch.setattr(store_module, "solver_version", lambda: "next")
    assert key(own_model) != before


@pytest.mark.parametrize("files", ["**/*.val", "cache.db"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:5000] + bytes(len(data) - 5000),
        lambda data: data[::-1],
    ],
)
def test_what_is_damaged_is_missing_and_can_be_stored_again(tmp_path, files, damage):
    store = JobStore(tmp_path, MEGABYTE)
    keep(store, "a")
    store.close()
    (path,) = tmp_path.glob(files)
    path.write_bytes(damage(path.read_bytes()))
    store = JobStore(tmp_path, MEGABYTE)
    assert not store.has_result("a") and store.result("a") is None
    assert keep(store, "a") and store.result("a") == LARGE


def test_the_store_keeps_to_its_size(tmp_path):
    store = JobStore(tmp_path, 2 * MEGABYTE)
    for index in range(200):
        for job_id in range(5):
            store.set_outcome(f"{index} {job_id}", JobOutcome(Status("failed", "Refused.")))
        keep(store, str(index))
        assert store.result(str(index)) == LARGE
    assert sum(path.stat().st_size for path in tmp_path.glob("**/*.val")) < 2 * MEGABYTE
    assert not store.has_result("0")


def test_without_a_disk_the_latest_results_stay_in_bounded_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(store_module, "MEMORY_BYTES", 250_000)
    (tmp_path / "file").touch()
    store = JobStore(tmp_path / "file" / "results", MEGABYTE)
    assert not any(keep(store, name) for name in "abc")
    assert [store.result(name) for name in "abc"] == [None, LARGE, LARGE]


def test_a_full_store_drops_only_its_oldest_results(tmp_path):
    store, names = JobStore(tmp_path, 2 * MEGABYTE), [str(index) for index in range(25)]
    for count, name in enumerate(names, 1):
        keep(store, name)
        assert all(store.result(kept) == LARGE for kept in names[:count][-18:])
    assert not store.has_result("0")


def test_a_result_larger_than_the_store_is_served_and_drops_nothing(tmp_path):
    store, huge = JobStore(tmp_path, MEGABYTE), JobResult(bytes(2 * MEGABYTE))
    keep(store, "a")
    assert store.put(huge, "huge") == ("huge", False)
    store.set_outcome("huge", JobOutcome(Status("done", "Done."), "huge"))
    assert [store.result("a"), store.result("huge")] == [LARGE, huge]

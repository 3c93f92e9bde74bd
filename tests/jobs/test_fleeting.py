"""Results that stay in memory until an ordinary job names them."""

from reset_core.jobs.events import Result, Status
from reset_core.serving.fleeting import FleetingStore, fleeting
from reset_core.serving.store import JobStore, Outcome

DONE = Status("done", "Done.")


def hold(store, name):
    ticket = fleeting(name)
    key, _ = store.put_for([ticket], Result(name * 10_000), name)
    store.set_outcome(ticket, Outcome(DONE, key))


def test_only_a_result_that_an_ordinary_ticket_names_reaches_the_disk(tmp_path):
    store, disk = FleetingStore(tmp_path, 2**20), JobStore(tmp_path, 2**20)
    hold(store, "a")
    hold(store, "b")
    store.set_outcome("ordinary", Outcome(DONE, "b"))
    store.put_for([fleeting("c"), "shared"], Result("c"), "c")
    assert [store.result(fleeting(name)).value[0] for name in "ab"] == ["a", "b"]
    assert [disk.has_result(name) for name in "abc"] == [False, True, True]
    assert disk.outcome(fleeting("b")) is None
    assert disk.result("ordinary").value == "b" * 10_000


def test_the_oldest_fleeting_results_make_room(tmp_path):
    store = FleetingStore(tmp_path, 2**20, held_bytes=30_000)
    for name in "abcde":
        hold(store, name)
    assert [store.has_result(name) for name in "abcde"] == [False, False, False, True, True]

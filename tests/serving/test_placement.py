"""Who gets the idle workers of other machines."""

from reset_core.jobs.requests import request_from_query
from reset_core.serving.placement import RECLAIMED, Placement
from reset_core.serving.runner import WorkItem

CURVE = "model=winfree&direction=x&amplitude=1"


def machines(quick_seconds=0.0, **workers):
    placement = Placement(quick_seconds)
    placement.nodes = workers
    return placement


def place(placement, browser="a", query=CURVE):
    job = placement.place(WorkItem(request_from_query(query), browser=browser))
    job.has_spare_tasks = True
    return job


def reserve_all(placement, *jobs):
    """Each takes all that it can get, in turn."""
    reservations = []
    while new := [
        reservation
        for job in jobs
        for reservation in iter(lambda job=job: placement.reserve(job), None)
    ]:
        reservations += new
    return reservations


def test_only_a_long_curve_uses_other_nodes_and_only_with_another_machine():
    for placement, query, borrows in [
        (machines(x=3, y=3), CURVE, True),
        (machines(x=3, y=3), f"{CURVE}&kind=critical", False),
        (machines(1e9, x=3, y=3), CURVE, False),
        (machines(x=3), CURVE, False),
    ]:
        assert placement.may_use_other_nodes(place(placement, query=query)) == borrows


def test_other_machines_offer_all_but_their_last_worker():
    placement = machines(x=3, y=3, z=1)
    assert sorted(reservation.node for reservation in reserve_all(placement, place(placement))) == [
        "y",
        "y",
        "z",
    ]


def test_the_cores_asked_for_include_those_of_its_own_machine():
    for workers, reservations in [(1, 0), (3, 0), (4, 1)]:
        placement = machines(x=3, y=3)
        job = place(placement, query=f"{CURVE}&workers={workers}")
        assert len(reserve_all(placement, job)) == reservations


def test_a_machine_offers_nothing_if_it_has_failed_or_its_cores_are_in_use():
    placement = machines(x=3, y=3, z=3)
    job, search = place(placement), place(placement, query=f"{CURVE}&kind=critical")
    search.has_spare_tasks = False
    job.failed.add("z")
    assert placement.reserve(job) is None
    placement.remove(search)
    assert placement.reserve(job).node == "y"


def test_browsers_get_equal_shares_however_many_curves_they_have():
    placement = machines(x=9)
    jobs = [place(placement, browser) for browser in "aaab"]
    placement.nodes = {"x": 9, "y": 9}
    reservations = reserve_all(placement, *jobs)
    assert [sum(reservation.job is job for reservation in reservations) for job in jobs] == [
        1,
        1,
        1,
        5,
    ]


def test_a_reserved_worker_is_reclaimed_only_when_a_job_needs_it_or_its_curve_ends():
    placement = machines(x=1)
    job = place(placement)
    placement.nodes = {"x": 1, "y": 3}
    reservations = reserve_all(placement, job)
    for stops in ([None, None], [None, RECLAIMED]):
        assert place(placement, "b").node == "y"
        assert [reservation.stop for reservation in reservations] == stops
    placement.remove(job)
    assert reservations[0].stop == RECLAIMED


def test_the_parts_of_a_surface_go_to_every_machine():
    placement = machines(x=3, y=3)
    rows = [place(placement, query=f"{CURVE}&kind=rows&parts=0.5") for _ in range(4)]
    assert sorted(job.node for job in rows) == ["x", "x", "y", "y"]

"""The order of jobs, on a clock of the test's own."""

from reset_core.jobs.requests import request_from_query
from reset_core.serving.runner import Capacity
from reset_core.serving.schedule import PREEMPTED, RETRY_AFTER_SECONDS, Job, Owner, Schedule

THREE = Capacity(3)


def add(schedule, browser, now=0.0, model="winfree", batch=False):
    request = request_from_query(f"model={model}&direction=x&amplitude=1")
    job = Job(request, "key", Owner(browser, batch), arrived=now)
    schedule.add(job)
    return job


def long_jobs(browsers="abc", batch=False):
    schedule, jobs = Schedule(quick_seconds=2), []
    for now, browser in enumerate(browsers, start=1):
        jobs.append(add(schedule, browser, now, "sinoatrial", batch))
        schedule.advance(THREE, now)
    return schedule, jobs


def test_browsers_take_turns():
    schedule, served = Schedule(quick_seconds=2), ""
    for now, browser in enumerate("aaaabbc"):
        add(schedule, browser, now)
    while started := schedule.advance(Capacity(1), now=10):
        served += started[0].owner.browser
        schedule.remove(started[0])
    assert served == "abcabaa"


def test_a_batch_uses_idle_workers_but_leaves_one_even_for_its_own_browser():
    schedule = Schedule(quick_seconds=2)
    batch = [add(schedule, "a", batch=True) for _ in range(100)]
    assert schedule.advance(THREE, 1) == batch[:2]
    own = add(schedule, "a", 1)
    assert schedule.advance(THREE, 1) == [own]


def test_a_stream_of_newcomers_does_not_starve_a_batch():
    schedule = Schedule(quick_seconds=2)
    for _ in range(10):
        add(schedule, "a", batch=True)
    for now in range(1, 40):
        if all(job.owner.batch for job in schedule.waiting):
            add(schedule, f"newcomer {now}", now)
        schedule.remove(*schedule.advance(Capacity(1), now))
    assert not any(job.owner.batch for job in schedule.waiting)


def test_sharing_a_job_far_back_brings_it_forward():
    schedule = Schedule(quick_seconds=2)
    batch = [add(schedule, "a", batch=True) for _ in range(100)]
    schedule.share(batch[-1], Owner("b"))
    assert batch[-1] in schedule.advance(THREE, 1)


def test_long_jobs_keep_every_worker_until_another_job_comes():
    schedule, jobs = long_jobs()
    schedule.advance(THREE, 100)
    assert [job.stop for job in jobs] == [None] * 3
    quick = add(schedule, "d", 100)
    for _ in range(2):
        assert schedule.advance(THREE, 100) == []
    assert [job.stop for job in jobs] == [None, None, PREEMPTED]
    schedule.preempt(jobs[2])
    assert schedule.advance(THREE, 100) == [quick]
    schedule.remove(quick)
    assert schedule.advance(THREE, 101) == []
    assert schedule.advance(THREE, 101 + RETRY_AFTER_SECONDS) == [jobs[2]]


def test_a_job_that_was_preempted_follows_a_long_one_that_ends():
    schedule, jobs = long_jobs()
    schedule.preempt(jobs[2])
    schedule.remove(jobs[0])
    add(schedule, "d", 100)
    assert jobs[2] in schedule.advance(THREE, 100)


def test_the_browser_with_most_workers_gives_way():
    schedule, jobs = long_jobs("aab")
    add(schedule, "d", 100)
    schedule.advance(THREE, 100)
    assert [job.stop for job in jobs] == [None, PREEMPTED, None]


def test_a_batch_that_has_a_worker_takes_no_other_by_force():
    schedule, jobs = long_jobs(batch=True)
    add(schedule, "a", 100, batch=True)
    schedule.advance(THREE, 100)
    assert [job.stop for job in jobs] == [None] * 3


def test_nothing_gives_way_while_it_may_be_quick_or_a_worker_is_coming():
    schedule, jobs = long_jobs()
    add(schedule, "d", 4)
    schedule.advance(THREE, 4)
    schedule.advance(Capacity(3, starting=1), 100)
    assert [job.stop for job in jobs] == [None] * 3


def test_jobs_like_a_long_one_let_others_go_first():
    schedule, jobs = long_jobs()
    for student in range(30):
        add(schedule, f"student {student}", 50, "sinoatrial")
    quick = add(schedule, "d", 100)
    schedule.preempt(jobs[2])
    assert schedule.advance(THREE, 100) == [quick]

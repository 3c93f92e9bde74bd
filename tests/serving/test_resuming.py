"""A slow curve shows its outline while it runs, and a stopped one goes on from where it was."""

import itertools
from contextlib import closing

import numpy as np
import pytest

from reset_core.analyses.curves import cores, job, solver, tasks
from reset_core.analyses.curves.events import (
    CurveOutline,
    Points,
    RemoteTask,
    SpareTasks,
    TaskLogged,
    TasksElsewhere,
)
from reset_core.analyses.curves.figures import curve_figures
from reset_core.analyses.curves.outlines import MOST_SPANS, fewer_spans
from reset_core.analyses.curves.report import curve_facts, unresolved_sentences
from reset_core.analyses.curves.task_log import TaskOutcome
from reset_core.analyses.running import Control
from reset_core.errors import ResetError
from reset_core.jobs.requests import request_from_query
from reset_core.jobs.running import run_job
from reset_core.runs import Progress
from reset_core.serving.codec import decode, encode
from reset_core.serving.pool import WorkerPool
from reset_core.serving.settings import Settings
from reset_core.serving.store import JobStore
from reset_core.serving.task_log import StoredTaskLog

QUERY = "model=fitzhugh-nagumo&direction=x&amplitude=0.25"


@pytest.fixture(autouse=True)
def every_curve_is_slow(monkeypatch):
    for module, name in (
        (solver, "QUICK_WORK"),
        (tasks, "QUICK_WORK"),
        (cores, "SLICE_SECONDS"),
        (job, "QUICK_SECONDS"),
        (job, "KEEP_AFTER_SECONDS"),
        (job, "OFFER_SECONDS"),
    ):
        monkeypatch.setattr(module, name, 0)


def events_of(entries, stop_at=2.0, query=QUERY, inbox=lambda events: []):
    events = []

    def stop_reason():
        shares = [event.progress or 0 for event in events if isinstance(event, Progress)]
        return "Stopped." if max(shares) > stop_at else None

    control = Control(stop_reason, illustrated=True, entries=entries, inbox=lambda: inbox(events))
    for event in run_job(request_from_query(query), control):
        events.append(event)
    return events


def numbers(events):
    return events[-1].value.to_dict() | {"seconds": 0}


def entries_of(events):
    return [event.entry for event in events if isinstance(event, TaskLogged)]


def widest_hole(events):
    streamed = [p.x for event in events if isinstance(event, Points) for p in event.points]
    return np.diff(np.sort([0, *streamed, 1])).max()


def done_elsewhere(task, basis):
    control = Control(lambda: None, illustrated=False, lent=decode(encode(RemoteTask(task, basis))))
    *_, result = run_job(request_from_query(QUERY), control)
    return decode(encode(result.value))


@pytest.fixture
def kept(tmp_path):
    """Opens the stored task log of a query."""
    with closing(JobStore(tmp_path, 2**24)) as store:
        yield lambda query=QUERY, room=2**24: StoredTaskLog(store, room, request_from_query(query))


def test_the_outline_comes_first_and_a_stopped_curve_shows_it_where_it_is_unresolved():
    events = events_of(None, stop_at=0.3)
    drawn = [event for event in events if isinstance(event, CurveOutline | Points)]
    assert (len(drawn[0].dots), drawn[0].unresolved) == (129, ((0, 1),))
    assert decode(encode(drawn[0])) == drawn[0]
    assert any("% resolved" in event.message for event in events if isinstance(event, Progress))
    curve = events[-1].value
    assert f"{curve.resolved_share:.1%} resolved" in curve_facts(curve)
    assert "not yet continued" in unresolved_sentences(curve)[0]
    figures = curve_figures(curve)
    for name in ("ptc", "prc", "torus"):
        (dots,) = (trace for trace in figures[name]["data"] if trace["uid"] == "outline")
        assert dots["mode"] == "markers" and 70 < len(dots["x"]) < 95
    assert [shape["name"] for shape in figures["prc"]["layout"]["shapes"]] == ["unresolved"]


def test_a_complete_curve_shows_no_outline():
    figures = curve_figures(events_of(None)[-1].value)
    assert all(trace["uid"] != "outline" for one in figures.values() for trace in one["data"])


@pytest.mark.parametrize("lost", [None, 0, 3])
def test_the_same_request_goes_on_and_ends_with_the_same_numbers(kept, lost):
    earlier = entries_of(events_of((), stop_at=0.5))
    for entry in [entry for number, entry in enumerate(earlier) if number != lost]:
        kept().keep(decode(encode(entry)))
    assert kept(f"{QUERY}&tol=1e-7").load() == ()
    query = f"{QUERY}&seconds=1000&workers=1"
    task_log = kept(query)
    events = events_of(task_log.load(), query=query)
    first = next(e for e in events if isinstance(e, Progress) and e.progress is not None)
    assert (first.progress > 0.3) == (lost != 0)
    before, after = (
        {done.task for done in one if isinstance(done, TaskOutcome)}
        for one in (earlier, entries_of(events))
    )
    assert len(before & after) == {None: 0, 0: len(before), 3: 1}[lost]
    assert widest_hole(events) < 0.02
    assert numbers(events) == numbers(events_of(None))
    task_log.close(events[-1])
    assert kept().load() == ()


def test_a_stopped_curve_stays_kept_within_its_room(kept):
    events, task_log = events_of((), stop_at=0.9), kept(room=50_000)
    for entry in entries_of(events):
        task_log.keep(entry)
    task_log.close(events[-1])
    assert 1 < len(kept().load()) < len(entries_of(events))


def test_a_curve_that_is_stopped_within_its_outline_keeps_that():
    (opening,) = entries_of(events_of((), query=f"{QUERY}&at=0.1,0.2&seconds=1e-9"))
    assert opening.outline and not opening.done
    resumed, fresh = (events_of(one, query=f"{QUERY}&at=0.1,0.2") for one in ([opening], None))
    assert numbers(resumed) == numbers(fresh)


def test_tasks_from_elsewhere_are_drawn_and_lost_ones_are_done_last(monkeypatch):
    begun, lent = [], []
    monkeypatch.setattr(solver, "TaskRun", lambda *of: begun.append(of[1]) or tasks.TaskRun(*of))

    def inbox(events):
        offer = next((event for event in events if isinstance(event, SpareTasks)), None)
        if offer is None or lent:
            return [] if lent else [TasksElsewhere(frozenset())]
        lent.extend([offer.tasks[-3], *offer.tasks[:4]])  # the first would soon be begun
        outcomes = [done_elsewhere(task, offer.basis) for task in lent[1:]]
        return [TasksElsewhere(frozenset(lent[:1])), *outcomes, outcomes[0]]

    events = events_of((), inbox=inbox)
    assert begun[-1] == lent[0] and not set(begun) & set(lent[1:])
    assert any("with 1 more worker" in e.message for e in events if isinstance(e, Progress))
    assert widest_hole(events) < 0.02
    assert numbers(events) == numbers(events_of(None))


def test_a_task_that_is_done_on_both_sides_counts_once():
    def inbox(events):
        return [next(outcomes)]

    alone = events_of(())
    in_order = entries_of(alone)[1:]
    outcomes = itertools.cycle(in_order)  # each comes as the run itself is at work on it
    both = events_of(entries_of(alone)[:1], inbox=inbox)
    assert len(entries_of(both)) == len(in_order)
    assert numbers(both) == numbers(alone)


def test_a_worker_with_another_cycle_refuses_the_task():
    events = events_of((), stop_at=0.1, inbox=lambda _: [TasksElsewhere(frozenset())])
    offer = next(event for event in events if isinstance(event, SpareTasks))
    with pytest.raises(ResetError, match="another cycle"):
        done_elsewhere(offer.tasks[0], offer.basis._replace(origin=(0.0, 0.0)))


def test_a_job_gets_an_equal_share_of_the_idle_workers(tmp_path):
    pool = WorkerPool(Settings(workers=4, results_folder=tmp_path))
    pool._ready = dict.fromkeys("abcd", 0.0)
    shares = []
    for idle in ("bcd", "cd", "d", ""):
        pool._idle = list(idle)
        shares.append(pool._share())
    assert shares == [4, 2, 1, 1]
    control = Control(lambda: None, illustrated=False, cores=lambda: 4)
    assert [control.allowed(workers)() for workers in (None, 2, 9)] == [4, 2, 4]


def test_the_numbers_stay_the_same_while_the_share_changes():
    shares, request = itertools.cycle([2, 2, 2, 1, 1]), request_from_query(QUERY)
    *_, result = run_job(request, Control(lambda: None, False, cores=lambda: next(shares)))
    changing, alone = (
        one.value.to_dict() | {"seconds": 0} for one in (result, events_of(None)[-1])
    )
    assert changing == alone


def test_too_many_stretches_are_merged_and_none_is_left_unshaded():
    edges = np.sort(np.random.default_rng(0).random(2000)).reshape(-1, 2)
    merged = fewer_spans(edges.tolist())
    assert len(merged) == MOST_SPANS
    assert all(any(a <= start and end <= b for a, b in merged) for start, end in edges)

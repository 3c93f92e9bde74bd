"""Turns a request into events, the last of which is its result.

This imports the solvers, so the web process must not.
"""

from __future__ import annotations

from collections.abc import Iterator

from reset_core.analyses.registry import ANALYSES
from reset_core.analyses.requests import Request
from reset_core.analyses.running import AnalysisRun, Control
from reset_core.errors import ResetError, UnsuitedError
from reset_core.jobs.events import CycleSearchProgress, Event, JobResult, Unsuited
from reset_core.jobs.opening import open_job, read_job
from reset_core.jobs.preparing import compiled_model, prepare
from reset_core.jobs.requests import OpenRequest, ReadRequest
from reset_core.runs import PartialResult, Progress, StopReason


def run_job(request: Request, control: Control) -> Iterator[Event]:
    try:
        for event in _events(request, control):
            yield event
            if isinstance(event, CycleSearchProgress) and (reason := control.stop_reason()):
                raise ResetError(reason)
    except UnsuitedError as error:
        yield PartialResult(Unsuited(str(error)))
        raise


def _events(request: Request, control: Control) -> Iterator[Event]:
    if isinstance(request, ReadRequest):
        yield from read_job(request)
    elif isinstance(request, OpenRequest):
        yield from open_job(request)
    else:
        analysis = ANALYSES[request.kind]
        subject = yield from (prepare if analysis.needs_cycle else compiled_model)(request.model)
        yield from _events_of_run(analysis.load("run")(request, subject, control), control)


def _events_of_run(run: AnalysisRun, control: Control) -> Iterator[Event]:
    shown = None
    for news in run:
        if news is not None and not (isinstance(news, Progress) and news == shown):
            shown = news if isinstance(news, Progress) else shown
            yield news
        if reason := control.stop_reason():
            run.stop(StopReason.CANCELLED, reason)
    value = run.result()
    stopped_because = run.why_partial(value)
    yield JobResult(
        value,
        run.portrait(value),
        run.notes(),
        stopped_because,
        run.agreement(),
        is_out_of_time=bool(stopped_because) and run.stop_reason is StopReason.OUT_OF_TIME,
    )

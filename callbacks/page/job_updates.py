"""What the page's state takes from a job: the curve's facts and notes, a card, a size."""

from __future__ import annotations

from typing import Any

import numpy as np

from callbacks.page.opening import open_form
from callbacks.update import PageUpdate
from layouts.form.waveform import picture_polygon
from layouts.state import NoCycle, Refusal, ShownCurve
from reset_core.analyses.curves.events import CurveStart
from reset_core.analyses.curves.report import curve_facts, first_gap_sentences, unresolved_sentences
from reset_core.analyses.curves.result import Curve
from reset_core.errors import ModelError
from reset_core.forms.form import default_form
from reset_core.forms.usual import cycle_size, with_first_reset
from reset_core.jobs.catalogue import Reading
from reset_core.jobs.events import JobResult, Notes
from reset_core.plotting.portrait import Motion, Portrait, Resets
from reset_core.plotting.states import best_axes
from reset_core.plotting.wording import alteration_facts
from reset_core.runs import PartialResult


def take_curve(update: PageUpdate, job: dict[str, Any]) -> None:
    """The job `job_id` has begun to draw, or has ended."""
    page, job_id = update.page, job["job_id"]
    if job["attempt"] != page.attempt or update.is_edited:
        return
    status = update.queue.status(job_id)
    if status.finished:
        page.no_cycle, page.refusal, page.has_succeeded = None, None, status.state == "done"
        page.frames = page.frames if page.has_succeeded else None
    if status.finished or page.frames is None:  # a slow curve's first points have no facts
        page.facts, page.facts_attempt = [], page.attempt
    if result := update.queue.result(job_id):
        _take_result(update, result, job_id)
        return
    for event in update.queue.events(job_id, 0):
        if isinstance(event, Notes):
            _add_notes(update, *event.sentences)
        elif isinstance(event, CurveStart):
            _take_portrait(update, event.portrait)
        elif isinstance(event, PartialResult) and isinstance(event.value, Motion):
            is_verdict = event.value.behaviour != "unsettled"
            page.no_cycle = NoCycle(job_id, page.attempt, event.value.message, is_verdict)
        elif isinstance(event, PartialResult) and isinstance(fault := event.value, ModelError):
            page.refusal = Refusal(page.attempt, str(fault), fault.remedy) if fault.remedy else None


def _take_result(update: PageUpdate, result: JobResult, job_id: str) -> None:
    page, value = update.page, result.value
    if isinstance(value, Reading):
        _take_card(update, value)
    elif isinstance(value, Portrait):
        page.form = with_first_reset(page.form, value)
        update.run("replace")
    elif isinstance(value, Curve) and result.portrait:
        shown = _take_portrait(update, result.portrait)
        page.shown = shown._replace(job_id=job_id, is_complete=value.status == "complete")
        page.facts = [*curve_facts(value), *alteration_facts(value)]
        _add_notes(update, *result.notes, *first_gap_sentences(value, result.portrait.unit))
        _add_notes(update, *unresolved_sentences(value, result.portrait.unit))


def _take_card(update: PageUpdate, reading: Reading) -> None:
    """Only now can the URL be understood."""
    page = update.page
    if page.form.is_unread:
        model, notes = page.form["model"], page.notes
        update.list_model(model, reading.card)
        page.form = default_form(model, reading.card)
        open_form(update, page.request)
        page.notes = notes


def _take_portrait(update: PageUpdate, portrait: Portrait) -> ShownCurve:
    page, variables = update.page, list(portrait.variables)
    axes = [variables[position] for position in best_axes(portrait)]
    page.shown = ShownCurve(
        page.job_query, page.attempt, variables, axes, page.form["kind"] == "ptc"
    )
    if resets := portrait.resets:
        page.shown = _with_stimulus(page.shown, resets)
    page.size, page.no_cycle = cycle_size(portrait), None
    page.refusal = None
    return page.shown


def _with_stimulus(shown: ShownCurve, resets: Resets) -> ShownCurve:
    stimulus = resets.sweep.base
    times, values = stimulus.waveform.outline() if stimulus.waveform else (None, np.array([0, 1]))
    return shown._replace(
        lowest_change=float((stimulus.parameter_sign * stimulus.amplitude * values).min()),
        linear_parameter=stimulus.parameter if np.isfinite(resets.linear).any() else None,
        waveform_picture="" if times is None else picture_polygon(times, values),
    )


def _add_notes(update: PageUpdate, *sentences: str) -> None:
    update.page.notes = list(dict.fromkeys([*update.page.notes, *sentences]))

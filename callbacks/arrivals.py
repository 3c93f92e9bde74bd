"""What the page's state takes from a job: the curve's facts and notes, a card, a size."""

from __future__ import annotations

from typing import Any

import numpy as np

from callbacks.opening import open_form
from callbacks.turn import Turn
from layouts.state import NoCycle, Refusal, Shown
from layouts.waveform import picture_polygon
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


def take_curve(turn: Turn, job: dict[str, Any]) -> None:
    """The job `ticket` has begun to draw, or has ended."""
    page, ticket = turn.page, job["ticket"]
    if job["attempt"] != page.attempt or turn.is_edited:
        return
    status = turn.queue.status(ticket)
    if status.finished:
        page.no_cycle, page.refusal, page.has_succeeded = None, None, status.state == "done"
        page.frames = page.frames if page.has_succeeded else None
    if status.finished or page.frames is None:  # a slow curve's first points have no facts
        page.facts, page.facts_attempt = [], page.attempt
    if result := turn.queue.result(ticket):
        _take_result(turn, result, ticket)
        return
    for event in turn.queue.events(ticket, 0):
        if isinstance(event, Notes):
            _add_notes(turn, *event.sentences)
        elif isinstance(event, CurveStart):
            _take_portrait(turn, event.portrait)
        elif isinstance(event, PartialResult) and isinstance(event.value, Motion):
            is_verdict = event.value.behaviour != "unsettled"
            page.no_cycle = NoCycle(ticket, page.attempt, event.value.message, is_verdict)
        elif isinstance(event, PartialResult) and isinstance(fault := event.value, ModelError):
            page.refusal = Refusal(page.attempt, str(fault), fault.remedy) if fault.remedy else None


def _take_result(turn: Turn, result: JobResult, ticket: str) -> None:
    page, value = turn.page, result.value
    if isinstance(value, Reading):
        _take_card(turn, value)
    elif isinstance(value, Portrait):
        page.form = with_first_reset(page.form, value)
        turn.run("replace")
    elif isinstance(value, Curve) and result.portrait:
        shown = _take_portrait(turn, result.portrait)
        page.shown = shown._replace(ticket=ticket, is_complete=value.status == "complete")
        page.facts = [*curve_facts(value), *alteration_facts(value)]
        _add_notes(turn, *result.notes, *first_gap_sentences(value, result.portrait.unit))
        _add_notes(turn, *unresolved_sentences(value, result.portrait.unit))


def _take_card(turn: Turn, reading: Reading) -> None:
    """Only now can the address be understood."""
    page = turn.page
    if page.form.is_unread:
        model, notes = page.form["model"], page.notes
        turn.list_model(model, reading.card)
        page.form = default_form(model, reading.card)
        open_form(turn, page.request)
        page.notes = notes


def _take_portrait(turn: Turn, portrait: Portrait) -> Shown:
    page, variables = turn.page, list(portrait.variables)
    axes = [variables[position] for position in best_axes(portrait)]
    page.shown = Shown(page.ordered, page.attempt, variables, axes, page.form["kind"] == "ptc")
    if resets := portrait.resets:
        page.shown = _with_stimulus(page.shown, resets)
    page.size, page.no_cycle = cycle_size(portrait), None
    page.refusal = None
    return page.shown


def _with_stimulus(shown: Shown, resets: Resets) -> Shown:
    stimulus = resets.sweep.base
    times, values = stimulus.waveform.outline() if stimulus.waveform else (None, np.array([0, 1]))
    return shown._replace(
        lowest_change=float((stimulus.parameter_sign * stimulus.amplitude * values).min()),
        linear_parameter=stimulus.parameter if np.isfinite(resets.linear).any() else None,
        waveform_picture="" if times is None else picture_polygon(times, values),
    )


def _add_notes(turn: Turn, *sentences: str) -> None:
    turn.page.notes = list(dict.fromkeys([*turn.page.notes, *sentences]))

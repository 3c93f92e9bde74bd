"""What the scripts in assets/ are told of the page's state; see `ClientState` in page/state.mjs."""

from __future__ import annotations

import math
from typing import Any

from callbacks.tabs.registry import TABS, side_job_requests, side_jobs, tab_layouts
from callbacks.update import PageUpdate
from layouts.export import captions
from layouts.form.fields import used_folds
from layouts.parts import Props
from layouts.presentation import presentation_state
from layouts.state import Page
from layouts.units import phase_units, unit_terms
from reset_core.forms.form import cycle_query
from reset_core.forms.text import number
from reset_core.jobs.catalogue import builtin_cards
from reset_core.plotting.style import plain


def client_state(update: PageUpdate, props: Props) -> dict[str, Any]:
    page = update.page
    curve = {"query": page.job_query, "attempt": page.attempt, "cycle": cycle_query(page.job_query)}
    if (opened := page.opened) and not opened.account and opened.attempt == page.attempt:
        curve["known"] = opened.job_id
    tabs = tab_layouts()
    own = {key: value for tab in TABS for key, value in tab.client_state(page).items()}
    return own | {
        "actionsDone": page.client_actions_done,
        "urlQuery": page.url_query(),
        "history": update.history,
        "pointer": update.pointer,
        "options": page.options,
        "units": unit_terms(phase_units(page.options), page.form.card["time_unit"]),
        "controls": _controls(props),
        "form": _form(page),
        "curve": curve | {"varies": page.form["kind"]},
        "captions": {
            job: {"subject": plain(subject), "stimulus": plain(stimulus)}
            for job, (subject, stimulus) in captions(page, tabs).items()
        },
        "presentation": presentation_state(page, tabs),
        "folds": used_folds(page),
        "jobs": side_job_requests(update),
        "jobTitles": {name: job.title for name, job in side_jobs().items() if job.title},
    }


def _controls(props: Props) -> dict[str, Any]:
    """The controls' values, by family and key."""
    return {
        f"{family} {key}": values["value"]
        for component, values in props.items()
        if isinstance(component, dict) and "value" in values
        for family, key in component.items()
    }


def _form(page: Page) -> dict[str, Any]:
    form = page.form
    name = form.card["name"] or form["model"].rpartition("-")[0]
    amplitude, phase = number(form["amplitude"]), number(form["phase"])
    return {
        "model": form["model"],
        "name": name,
        "copyName": f"my-{name}" if form["model"] in builtin_cards() else name,
        "kind": form["kind"],
        "timeUnit": form.card["time_unit"],
        "amplitude": amplitude if math.isfinite(amplitude) else None,
        "phase": phase if math.isfinite(phase) else None,
        "largest": page.largest_amplitude,
        "isPlaying": page.frames is not None,
    }

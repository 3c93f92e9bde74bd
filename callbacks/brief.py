"""What the scripts in assets/ are told of the page's state; see `Brief` in page/brief.mjs."""

from __future__ import annotations

import math
from typing import Any

from callbacks.points import drawn_points
from callbacks.side_jobs import JOB_TITLES, side_orders
from callbacks.turn import Turn
from layouts.captions import captions
from layouts.entrain import train_brief
from layouts.form import used_folds
from layouts.parts import Props
from layouts.stage import stage_brief
from layouts.state import Page
from layouts.units import phase_units, unit_terms
from reset_core.forms.form import cycle_query
from reset_core.forms.text import number
from reset_core.jobs.catalogue import builtin_cards


def brief(turn: Turn, props: Props) -> dict[str, Any]:
    page = turn.page
    curve = {"query": page.ordered, "attempt": page.attempt, "cycle": cycle_query(page.ordered)}
    if (opened := page.opened) and not opened.account and opened.attempt == page.attempt:
        curve["known"] = opened.ticket
    return {
        "served": page.wishes_served,
        "address": page.address(),
        "history": turn.history,
        "pointer": turn.pointer,
        "options": page.options,
        "units": unit_terms(phase_units(page.options), page.form.card["time_unit"]),
        "controls": _controls(props),
        "form": _form(page),
        "curve": curve | {"varies": page.form["kind"]},
        "captions": captions(page),
        "points": drawn_points(page),
        "train": train_brief(page),
        "stage": stage_brief(page),
        "folds": used_folds(page),
        "jobs": side_orders(turn),
        "jobTitles": JOB_TITLES,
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

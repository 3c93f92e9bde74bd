"""The control for the units of phases and shifts, and what follows from its options."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.parts import Props, switch, text_box
from layouts.state import CHOICES, Page
from reset_core.forms.form import cycle_query
from reset_core.forms.text import number
from reset_core.stimulus.units import PHASE_UNITS, PhaseUnits

UNIT_OPTIONS = ("unit", "zero", "sign")
LARGEST_ZERO = 1e9
IN_TURNS = "The form, the notes, CSV and JSON give phases in turns, from the model's phase 0."
STRETCHED = "A pinned curve with another period is stretched to this one's."


def zero_of(text: str) -> float | None:
    """What phase 0 is called, if the text can be that."""
    zero = number(text) if text.strip() else 0.0
    return zero if math.isfinite(zero) and abs(zero) < LARGEST_ZERO else None


def phase_units(options: Mapping[str, str]) -> PhaseUnits:
    """Options that are missing or unsound mean the usual."""
    unit = next((one for one in PHASE_UNITS if one == options.get("unit")), PHASE_UNITS[0])
    return PhaseUnits(unit, zero_of(options.get("zero", "")) or 0.0, options.get("sign") == "delay")


def unit_terms(units: PhaseUnits, time_unit: str | None) -> dict[str, Any]:
    """`Units` in assets/drawing/phases.mjs."""
    name, shift_name = _names(units, time_unit)
    return {
        "unit": units.unit,
        "turn": None if units.unit == "time" else units.turn(math.nan),
        "zero": units.zero,
        "flipped": units.flipped,
        "name": name,
        "shiftName": shift_name,
    }


def unit_notes(page: Page) -> list[str]:
    """What the units in force do not reach."""
    units, cycle = phase_units(page.options), cycle_query(page.request)
    has_phases = any(note.startswith(("A jump", "No new", "Unres", "Only")) for note in page.notes)
    has_others = any(cycle_query(pin.query) != cycle for pin in page.pins)
    return [
        *[IN_TURNS] * (has_phases and _renames_phases(units)),
        *[STRETCHED] * (has_others and units.unit == "time"),
    ]


def units_control() -> Component:
    rows = [
        ("Phases in", switch("Unit of phases", "view.unit", CHOICES["unit"])),
        ("Positive", switch("Positive shifts", "view.sign", CHOICES["sign"])),
    ]
    panel = [
        *(html.Div([html.Span(title), control]) for title, control in rows),
        html.Label([html.Span("Phase 0 is called"), text_box("view.zero", placeholder="0")]),
        html.P(IN_TURNS, className="help"),
    ]
    summary = html.Summary(id=ids.UNITS, title="The units of phases and shifts")
    return html.Details([summary, html.Div(panel, className="card")], className="units")


def units_props(page: Page) -> Props:
    units = phase_units(page.options)
    name = _names(units, page.form.card["time_unit"])[0]
    words = [f"Phase in {name}", *["delays +"] * units.flipped]
    return {
        ids.UNITS: {"children": ", ".join(words)},
        ids.field("view.zero"): {"value": page.options["zero"]},
    }


def _renames_phases(units: PhaseUnits) -> bool:
    return units.unit != "turns" or bool(units.zero)


def _names(units: PhaseUnits, time_unit: str | None) -> tuple[str, str]:
    """Of a phase, and of a shift."""
    if units.unit == "ct":
        return "CT", "circ. h"
    name = {"turns": "turns", "radians": "rad", "time": time_unit or "time units"}[units.unit]
    return name, name

"""A form's direction as an angle in degrees, in the plane of two variables."""

from __future__ import annotations

import math

from reset_core.errors import InputError
from reset_core.forms.form import Form
from reset_core.forms.text import number, spelt, written
from reset_core.stimulus.directions import unit_direction


def components(form: Form) -> tuple[float, ...] | None:
    """The direction as a unit vector, if it can be read."""
    try:
        return None if form.is_unread else unit_direction(form.card["variables"], form["direction"])
    except InputError:
        return None


def angle(form: Form) -> str:
    """Empty if the direction leaves the plane."""
    if (unit := components(form)) is None:
        return ""
    parts = dict(zip(form.card["variables"], unit, strict=True))
    across, up = (parts.pop(name, None) for name in _plane(form))
    if across is None or up is None or any(parts.values()):
        return ""
    return written(round(math.degrees(math.atan2(up, across)), 3))


def direction_at(form: Form, text: str) -> str:
    """Text that is no angle passes as the direction, for the request to explain."""
    radians = math.radians(number(text))
    if not math.isfinite(radians):
        return text
    parts = dict(zip(_plane(form), (math.cos(radians), math.sin(radians)), strict=True))
    return ",".join(written(round(parts.get(name, 0.0), 8)) for name in form.card["variables"])


def _plane(form: Form) -> tuple[str, str]:
    across, _, up = form["plane"].partition(",")
    return spelt(across, form.card["variables"]), spelt(up, form.card["variables"])

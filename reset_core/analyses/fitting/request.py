"""The request to compare a stimulus with measured points."""

from __future__ import annotations

from typing import Annotated, Literal

from reset_core.analyses.field_metadata import Command, Option
from reset_core.analyses.requests import Direction, Number, ResetRequest

UNKNOWNS = ("amplitude", "origin")


class CompareRequest(ResetRequest):
    """The residuals of measured points, after any `fit`. `data` is a file's text, never a path."""

    command = Command("The residuals of measured points, and a fit to them.")

    kind: Literal["compare"] = "compare"
    direction: Direction
    data: Annotated[str, Option("FILE", "A CSV of old phase, and shift or new phase.")]
    columns: Annotated[
        str, Option("ROLE=NAME,...", "As in phase=1,shift=2,error=sem; or new= for shift=.")
    ] = ""
    data_units: Annotated[
        str, Option("U[,U]", "turns, time, ct, radians, degrees, percent, ms, s, min, h or days.")
    ] = ""
    data_zero: Annotated[Number, Option("X", "What the file calls the model's phase 0.")] = 0.0
    positive: Annotated[str, Option("WORD", "A positive shift is an advance, or a delay.")] = ""
    fit: Annotated[tuple[str, ...], Option("WHAT", "amplitude, origin or amplitude,origin.")] = ()
    with_curve: bool = True  # for the figures; the page has its own

"""The requests that ask where a model oscillates."""

from __future__ import annotations

from typing import Annotated, Literal

from reset_core.analyses.field_metadata import Command, Option, Place
from reset_core.analyses.requests import Number, Request, Seconds, UnusedTolerance

DEFAULT_VALUES = 41


class ScanRequest(Request):
    """What the model does at `count` even values of a parameter, and at more where that changes."""

    command = Command("Where the model oscillates along one parameter.", "scan = rc.scan")

    kind: Literal["scan"] = "scan"
    tol: UnusedTolerance = 1e-6
    parameter: Annotated[str, Option("NAME", "The parameter to vary.", Place.AIM)]
    start: Annotated[Number, Option("LOW", "Its lowest value.", Place.SIZE, flag_name="from")]
    to: Annotated[Number, Option("HIGH", "Its highest value.", Place.SIZE)]
    count: Annotated[int, Option("N", "Even values; by default 41.")] = DEFAULT_VALUES
    variable: Annotated[
        str | None, Option("NAME", "Give this variable's range; by default the first's.")
    ] = None
    seconds: Seconds = None


class OscillationsRequest(Request):
    """The file's sets, and values of likely parameters, at which the model has a cycle."""

    kind: Literal["oscillations"] = "oscillations"

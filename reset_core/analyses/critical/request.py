"""The request for critical amplitudes."""

from __future__ import annotations

from typing import Annotated, Literal

from reset_core.analyses.field_metadata import Command, Option
from reset_core.analyses.requests import Direction, LargestAmplitude, ResetRequest, Seconds, Workers

MOST_TANGENCIES = 16


class SearchRequest(ResetRequest):
    """What covers every amplitude from 0 to `amplitude`."""

    direction: Direction
    amplitude: LargestAmplitude
    seconds: Seconds = None
    workers: Workers = None


class CriticalRequest(SearchRequest):
    """The amplitudes at which the PTC changes, with at most so many `tangencies`."""

    command = Command(
        "The amplitudes at which the PTC changes its shape or its type.",
        "critical = rc.critical_amplitudes",
    )

    kind: Literal["critical"] = "critical"
    tangencies: Annotated[int | None, Option("N", "Find at most N; by default 16.")] = None

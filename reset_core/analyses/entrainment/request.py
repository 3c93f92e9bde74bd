"""The request for a train of stimuli."""

from __future__ import annotations

from typing import Annotated, Literal

from reset_core.analyses.field_metadata import Command, Option, Place
from reset_core.analyses.requests import Direction, Number, ResetRequest, Seconds


class EntrainRequest(ResetRequest):
    """The forced model under one stimulus `every` so often. `edges` is in the amplitude's unit."""

    command = Command(
        "Whether the model locks to a train of stimuli, and over which periods.",
        "entrainment = rc.entrain",
    )

    kind: Literal["entrain"] = "entrain"
    direction: Direction
    every: Annotated[
        Number, Option("TAU", "The time from one stimulus's start to the next's.", Place.LENGTH)
    ]
    phase: Annotated[Number, Option("THETA", "The first stimulus's phase; by default 0.")] = 0.0
    stimuli: Annotated[
        int | None, Option("N", "Follow up to N stimuli; by default as the work allows.")
    ] = None
    edges: Annotated[
        Number | None, Option("AMAX", "Trace this tongue's true edges up to that amplitude.")
    ] = None
    seconds: Seconds = None

"""The request for Arnold tongues."""

from __future__ import annotations

from typing import Annotated, Literal

from reset_core.analyses.critical.request import SearchRequest
from reset_core.analyses.field_metadata import Command, Option
from reset_core.analyses.requests import Number

COLUMNS = 400


class TonguesRequest(SearchRequest):
    """How the circle maps of a surface's curves lock, over the time between stimuli."""

    command = Command(
        "Arnold tongues: locking over the stimulus's period and amplitude.", "tongues = rc.tongues"
    )

    kind: Literal["tongues"] = "tongues"
    lowest: Annotated[Number, Option("AMIN", "The lowest amplitude; by default 0.")] = 0.0
    shortest: Annotated[
        Number | None, Option("TAU", "The shortest stimulus period; by default T/4.")
    ] = None
    longest: Annotated[Number | None, Option("TAU", "The longest; by default 2T more.")] = None
    count: Annotated[int | None, Option("N", "Even amplitudes; by default 100.")] = None
    columns: Annotated[int | None, Option("N", "Even stimulus periods; by default 400.")] = None

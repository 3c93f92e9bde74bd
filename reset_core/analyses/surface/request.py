"""The requests for the resetting surface, whole or in parts."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from reset_core.analyses.critical.request import SearchRequest
from reset_core.analyses.field_metadata import Command, Option
from reset_core.analyses.requests import Number

DEFAULT_AMPLITUDES = 100


class SurfaceRequest(SearchRequest):
    """The PTCs of `count` amplitudes, and of more near the critical ones."""

    command = Command("The new phase over old phase and amplitude.", "surface = rc.surface")

    kind: Literal["surface"] = "surface"
    count: Annotated[int | None, Option("N", "Even amplitudes; by default 100.")] = None


class RowsRequest(SearchRequest):
    """Some curves of a surface, at these `parts` of the largest amplitude."""

    kind: Literal["rows"] = "rows"
    parts: tuple[Annotated[Number, Field(ge=0, le=1)], ...]

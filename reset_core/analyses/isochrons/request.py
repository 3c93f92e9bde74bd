"""The request for isochrons, or for a slice of the phase."""

from __future__ import annotations

from typing import Annotated, Literal

from reset_core.analyses.field_metadata import Command, Option
from reset_core.analyses.requests import PLANE_HELP, Number, Request


class IsochronsRequest(Request):
    """Isochrons of a planar cycle: `count` evenly spaced ones, or those of the `phases`.

    With more variables it is a slice of the phase in `plane`, through the cycle at `phase`.
    A `quick` slice is refined only where the phase changes fast, since the page orders many.
    """

    command = Command(
        "Isochrons, or with more than two variables a slice of the phase.",
        "isochrons = rc.isochrons",
    )

    kind: Literal["isochrons"] = "isochrons"
    count: Annotated[int, Option("N", "So many, evenly spaced; by default 20.")] = 20
    phases: Annotated[
        tuple[Number, ...] | None, Option("T1,T2,...", "The isochrons of these phases.")
    ] = None
    window: Annotated[
        tuple[Number, ...] | None,
        Option("XMIN,XMAX,YMIN,YMAX", "By default the cycle's box, with a 30% margin."),
    ] = None
    phase: Annotated[Number | None, Option("THETA", "Slice here; by default at 0.")] = None
    plane: Annotated[tuple[str, str] | None, Option("X,Y", PLANE_HELP)] = None
    quick: bool = False

    def python_call(self) -> str | None:
        return "phase_slice = rc.phase_slice" if self.plane else super().python_call()

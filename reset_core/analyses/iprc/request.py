"""The request for the infinitesimal PRC."""

from __future__ import annotations

from typing import Annotated, Literal

from reset_core.analyses.field_metadata import Command, Option
from reset_core.analyses.requests import DirectionText, Request, UnusedTolerance


class IprcRequest(Request):
    """The infinitesimal PRC of every variable, and along a `direction` if there is one."""

    command = Command(
        "The infinitesimal phase response curve of every variable.", "iprc = rc.infinitesimal_prc"
    )

    kind: Literal["iprc"] = "iprc"
    tol: UnusedTolerance = 1e-6
    direction: Annotated[
        DirectionText | None, Option("D", "Add the response in this direction.")
    ] = None

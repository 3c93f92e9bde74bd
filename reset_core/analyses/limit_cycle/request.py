"""The requests for the limit cycle alone."""

from __future__ import annotations

from typing import Literal

from reset_core.analyses.field_metadata import Command
from reset_core.analyses.requests import Request, UnusedTolerance


class CycleRequest(Request):
    """The stable cycle alone."""

    command = Command("The stable cycle: its period and Floquet multipliers.")

    kind: Literal["cycle"] = "cycle"
    tol: UnusedTolerance = 1e-6


class SizeRequest(Request):
    """The size of the cycle, from which the page chooses a first reset."""

    kind: Literal["size"] = "size"

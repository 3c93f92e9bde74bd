"""The requests for curves of new phases, and for the orbits behind them."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, TypeAdapter

from reset_core.analyses.field_metadata import Command, Input, Option, Place
from reset_core.analyses.requests import (
    PLANE_HELP,
    Direction,
    LargestAmplitude,
    Number,
    OldPhase,
    Request,
    ResetRequest,
    Seconds,
    Workers,
)

Method = Literal["shooting", "collocation"]
METHODS = {"shooting": "Shooting", "collocation": "Collocation"}


class CurveRequest(ResetRequest):
    """To `verify` is to compute the curve with the other solver too, and compare."""

    method: Annotated[
        Method,
        Input("Method", "solver", "shooting", choices=METHODS),
        Option("NAME", "shooting (the default) or collocation."),
    ] = "shooting"
    at: Annotated[tuple[Number, ...], Option("X1,X2,...", "Land exactly on these abscissae.")] = ()
    verify: Annotated[
        bool, Option(None, "Run both solvers, and compare their curves.", copied_to=())
    ] = False
    seconds: Seconds = None
    workers: Workers = None
    first: Number | None = None  # the stretch at this abscissa is continued before the others


class PtcRequest(CurveRequest):
    """The new phase against the old phase."""

    command = Command(
        "The new phase against the old phase. With no stimulus, for the model's own reset.",
        "curve = rc.ptc",
        has_usual_reset=True,
    )

    kind: Literal["ptc"] = "ptc"
    direction: Direction


class AmplitudeRequest(CurveRequest):
    """The new phase against the amplitude, from 0 to `amplitude`.

    If `relative`, steps and the tolerance are in parts of that, not in the model's units.
    """

    command = Command(
        "The new phase against the amplitude, at one old phase.",
        "curve = rc.amplitude_response",
    )

    kind: Literal["amplitude"] = "amplitude"
    direction: Direction
    phase: OldPhase
    amplitude: LargestAmplitude
    relative: Annotated[
        bool, Option(None, "Measure steps and errors in parts of AMAX.", Place.SIZE)
    ] = False


class DirectionRequest(CurveRequest):
    """The new phase against the direction's angle in the plane of two variables."""

    command = Command(
        "The new phase against the direction's angle, in turns.",
        "curve = rc.direction_response",
        without=("unit",),
    )

    kind: Literal["direction"] = "direction"
    phase: OldPhase
    plane: Annotated[
        tuple[str, str] | None,
        Input("Plane", hint="Two variables, as in x,y"),
        Option("X,Y", PLANE_HELP, Place.SIZE),
    ] = None


class MethodRequest(CurveRequest):
    """The segments behind a PTC. `paper` asks for the large bound on η of the paper's figures."""

    kind: Literal["method"] = "method"
    direction: Direction
    paper: bool = False


def _as_sweep(value: Any) -> Any:
    from reset_core.stimulus.sweep import Sweep  # it imports NumPy

    return value if isinstance(value, Sweep) else TypeAdapter(Sweep).validate_python(value)


class OrbitRequest(Request):
    """The orbit of one point of a curve, through that point's `anchors`."""

    kind: Literal["orbit"] = "orbit"
    sweep: Annotated[Any, BeforeValidator(_as_sweep)]
    x: Number
    anchors: tuple[tuple[float, ...], ...] = ()

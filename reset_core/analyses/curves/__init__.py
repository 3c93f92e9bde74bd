"""Curves of new phases, against the old phase, the amplitude or the direction."""

from reset_core.analyses.base import Analysis
from reset_core.analyses.curves.request import (
    AmplitudeRequest,
    DirectionRequest,
    MethodRequest,
    OrbitRequest,
    PtcRequest,
)

ANALYSES = (
    Analysis(
        package=__name__,
        kind="ptc",
        title="New phase (PTC)",
        request=PtcRequest,
        run=".job:start",
        result=".result:Curve",
        views={"prc": "Phase shift (PRC)", "torus": "On the torus"},
    ),
    Analysis(
        package=__name__,
        kind="amplitude",
        title="Amplitude response",
        request=AmplitudeRequest,
        run=".job:start",
        result=".result:Curve",
    ),
    Analysis(
        package=__name__,
        kind="direction",
        title="Direction response",
        request=DirectionRequest,
        run=".job:start",
        result=".result:Curve",
    ),
    Analysis(
        package=__name__,
        kind="method",
        title="Segments of the boundary value problem",
        request=MethodRequest,
        run=".job:SegmentsRun",
    ),
    Analysis(
        package=__name__,
        kind="orbit",
        title="Orbit of one reset",
        request=OrbitRequest,
        run=".job:OrbitRun",
    ),
)

"""Isochrons of planar models, and slices of the asymptotic phase of larger ones."""

from reset_core.analyses.base import Analysis
from reset_core.analyses.isochrons.request import IsochronsRequest

ANALYSES = (
    Analysis(
        package=__name__,
        kind="isochrons",
        title="Isochrons",
        request=IsochronsRequest,
        run=".solver:start",
        result=".result:Isochrons",
    ),
    Analysis(
        package=__name__,
        kind="slice",
        title="Slice of the phase",
        result=".result:PhaseSlice",
    ),
)

"""The resetting surface: the PTCs of all amplitudes up to a largest one."""

from reset_core.analyses.base import Analysis
from reset_core.analyses.surface.request import RowsRequest, SurfaceRequest

ANALYSES = (
    Analysis(
        package=__name__,
        kind="surface",
        title="Resetting surface",
        request=SurfaceRequest,
        run=".solver:SurfaceRun",
        result=".result:Surface",
        views={"surface-map": "Resetting surface", "surface-space": "In space"},
    ),
    Analysis(
        package=__name__,
        kind="rows",
        title="Some curves of a surface",
        request=RowsRequest,
        run=".solver:RowsRun",
    ),
)

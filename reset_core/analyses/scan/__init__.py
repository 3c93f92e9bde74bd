"""Where a model oscillates: along one parameter, or among its sets and likely parameters."""

from reset_core.analyses.base import Analysis
from reset_core.analyses.scan.request import OscillationsRequest, ScanRequest

ANALYSES = (
    Analysis(
        package=__name__,
        kind="scan",
        title="Along a parameter",
        request=ScanRequest,
        run=".solver:ScanRun",
        result=".result:Scan",
        needs_cycle=False,
        is_drawn_with_cycle=False,
    ),
    Analysis(
        package=__name__,
        kind="oscillations",
        title="Find oscillations",
        request=OscillationsRequest,
        run=".exploring:Exploration",
        needs_cycle=False,
    ),
)

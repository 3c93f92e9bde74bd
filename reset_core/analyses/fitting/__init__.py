"""The model beside measured resets: their residuals, and fits."""

from reset_core.analyses.base import Analysis
from reset_core.analyses.fitting.request import CompareRequest

ANALYSES = (
    Analysis(
        package=__name__,
        kind="compare",
        title="Measured points",
        request=CompareRequest,
        run=".solver:CompareRun",
        result=".result:Comparison",
        is_drawn_with_cycle=False,
    ),
)

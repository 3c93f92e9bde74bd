"""The amplitudes at which a PTC changes its shape or its type."""

from reset_core.analyses.base import Analysis
from reset_core.analyses.critical.request import CriticalRequest

ANALYSES = (
    Analysis(
        package=__name__,
        kind="critical",
        title="Critical amplitudes",
        request=CriticalRequest,
        run=".solver:CriticalRun",
        result=".result:CriticalAmplitudes",
    ),
)

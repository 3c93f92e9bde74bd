"""Two identical cells that are weakly coupled."""

from reset_core.analyses.base import Analysis
from reset_core.analyses.coupling.request import CouplingRequest

ANALYSES = (
    Analysis(
        package=__name__,
        kind="coupling",
        title="Weak coupling",
        request=CouplingRequest,
        run=".solver:CouplingRun",
        result=".result:Coupling",
    ),
)

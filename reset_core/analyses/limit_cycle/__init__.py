"""The limit cycle alone, as a result. `reset_core/cycle/` finds it for every analysis."""

from reset_core.analyses.base import Analysis
from reset_core.analyses.limit_cycle.request import CycleRequest, SizeRequest

ANALYSES = (
    Analysis(
        package=__name__,
        kind="cycle",
        title="Limit cycle",
        request=CycleRequest,
        run=".solver:LimitCycleRun",
        result=".result:SampledCycle",
        views={"phase-plane": "Phase plane", "trace": "Time trace"},
        is_drawn_with_cycle=False,
    ),
    Analysis(
        package=__name__,
        kind="size",
        title="Size of the limit cycle",
        request=SizeRequest,
        run=".solver:SizeRun",
    ),
)

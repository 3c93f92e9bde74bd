"""The linear theory: the infinitesimal phase response curve."""

from reset_core.analyses.base import Analysis
from reset_core.analyses.iprc.request import IprcRequest

ANALYSES = (
    Analysis(
        package=__name__,
        kind="iprc",
        title="Infinitesimal PRC",
        request=IprcRequest,
        run=".solver:IprcRun",
        result=".result:InfinitesimalPRC",
    ),
)

"""The circle map of a PTC, and its Arnold tongues."""

from reset_core.analyses.base import Analysis
from reset_core.analyses.tongues.request import TonguesRequest

ANALYSES = (
    Analysis(
        package=__name__,
        kind="tongues",
        title="Arnold tongues",
        request=TonguesRequest,
        run=".solver:TongueRun",
        result=".result:Tongues",
        views={"cobweb": "Cobweb on the PTC", "train-torus": "Stimuli on the torus"},
    ),
)

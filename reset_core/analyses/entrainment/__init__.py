"""What a train of stimuli does to the full model."""

from reset_core.analyses.base import Analysis
from reset_core.analyses.entrainment.request import EntrainRequest

ANALYSES = (
    Analysis(
        package=__name__,
        kind="entrain",
        title="Entrainment",
        request=EntrainRequest,
        run=".solver:EntrainmentRun",
        result=".result:Entrainment",
        views={
            "train-trace": "The full model",
            "actogram": "Actogram",
            "train-phases": "The phase at each stimulus",
            "edges": "True edges of the tongue",
        },
    ),
)

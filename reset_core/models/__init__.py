"""Models: .ode text → expression graph → compiled field and derivatives.

`exchange` translates SBML and CellML into .ode text, and `builtin` holds some. `ode` reads that
text, `symbolic` makes it an autonomous system in a graph, and `compile` makes machine code when it
is needed. `loading` takes a text through these steps to a `model`, and `rewriting` writes a model's
values back into its text.
"""

from reset_core.models.loading import builtin_names, builtin_text, load_model, parse_model
from reset_core.models.model import Model
from reset_core.models.ode.source import ModelWarning, decode_model_text
from reset_core.models.symbolic.info import DefaultReset, ModelInfo, PulseUnit
from reset_core.models.symbolic.parameters import Preset

__all__ = [
    "DefaultReset",
    "Model",
    "ModelInfo",
    "ModelWarning",
    "Preset",
    "PulseUnit",
    "builtin_names",
    "builtin_text",
    "decode_model_text",
    "load_model",
    "parse_model",
]

"""The one list of analyses."""

from __future__ import annotations

import importlib

from reset_core.analyses.base import Analysis

# Each has its `ANALYSES` in `__init__.py`. `--help` lists their commands in this order.
_FOLDERS = (
    "limit_cycle",
    "curves",
    "isochrons",
    "critical",
    "surface",
    "tongues",
    "fitting",
    "iprc",
    "scan",
    "entrainment",
    "coupling",
)
_DECLARED: list[Analysis] = [
    analysis
    for folder in _FOLDERS
    for analysis in importlib.import_module(f"reset_core.analyses.{folder}").ANALYSES
]

ANALYSES: dict[str, Analysis] = {analysis.kind: analysis for analysis in _DECLARED}
VIEW_TITLES: dict[str, str] = {analysis.kind: analysis.title for analysis in _DECLARED} | {
    view: title for analysis in _DECLARED for view, title in analysis.views.items()
}

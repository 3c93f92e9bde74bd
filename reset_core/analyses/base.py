"""How an analysis declares itself. `--help` and the web process read this, so it stays light."""

from __future__ import annotations

import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from reset_core.analyses.requests import Request


@dataclass(frozen=True)
class Analysis:
    """One kind of job or of result. Its command, job, files and plain view follow from this.

    `kind` names it in URLs, in JSON files and on the command line. `run`, `result` and `report`
    are paths within its `package`, such as ".solver:CouplingRun", and are imported on first use.

    - `run(request, cycle, control)` makes its `AnalysisRun`. If the analysis does not
      `needs_cycle`, it gets the model instead.
    - `result` is the class of what that returns; see `export.Result`. It is None for a job that
      only serves the page, just as `request` is None for a result that another kind's job gives.
    - `report` is the module with the result's words and figures; see `reports.py`. `views` has
      the titles of those figures. One that is named as the kind has the analysis's `title`.

    When a file is opened on the page, the limit cycle is found again if it `is_drawn_with_cycle`.
    """

    package: str
    kind: str
    title: str
    request: type[Request] | None = None
    run: str | None = None
    result: str | None = None
    report: str = ".report"
    views: Mapping[str, str] = field(default_factory=dict)
    needs_cycle: bool = True
    is_drawn_with_cycle: bool = True

    def load(self, part: Literal["run", "result", "report"]) -> Any:
        return pkgutil.resolve_name(self.package + getattr(self, part))

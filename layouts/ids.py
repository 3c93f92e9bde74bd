"""The components' ids. The scripts in assets/ get the upper-case ones as `lab.ids`."""

from __future__ import annotations

from typing import Any

RUN = "run"
CANCEL = "cancel"
STATUS = "status"
PROGRESS_BAR = "progress-bar"
SUMMARY = "summary"
NOTES = "notes"
VIEWS = "views"

FORM = "form"
DESCRIPTION = "description"
PARAMETERS = "parameters"
VARIABLES = "variables"
AMPLITUDE_SLIDER = "amplitude-slider"
AMPLITUDE_UNIT = "amplitude-unit"
DURATION_UNIT = "duration-unit"

SETUP = "setup"
ORDER = "order"
PROGRESS = "progress"
OUTCOME = "outcome"


def field(name: Any) -> dict[str, Any]:
    """The id of the form's field for `name`, which is also its key in the page's address."""
    return {"field": name}


def by_name() -> dict[str, str]:
    return {name: value for name, value in globals().items() if name.isupper()}

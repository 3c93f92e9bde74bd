"""The components' ids. The scripts in assets/ get them as `lab.ids`."""

from __future__ import annotations

PAGE = "page"
RUN = "run"
CANCEL = "cancel"
STATUS = "status"
PROGRESS_BAR = "progress-bar"

FORM = "form"
EXAMPLES = "examples"
DESCRIPTION = "description"
PARAMETERS = "parameters"
VARIABLES = "variables"
SWEEP = "sweep"
PIN = "pin"
PINS = "pins"

COPY_LINK = "copy-link"
EXPORT = "export"
EXPORT_DIALOG = "export-dialog"
EXPORT_VIEW = "export-view"
EXPORT_MESSAGE = "export-message"
COMMAND = "command"
PYTHON = "python"
PRESENT = "present"
THEME = "theme"

VIEWS = "views"
LESSON = "lesson"
AXES = "axes"
ISOCHRON_STATUS = "isochron-status"
ORBIT_STATUS = "orbit-status"
PLAY = "play"
SCRUBBER = "scrubber"
READOUT = "readout"
NEXT_EXTREMUM = "next-extremum"
SUMMARY = "summary"
NOTES = "notes"
VERIFY = "verify"
VERDICT = "verdict"

METHOD = "method-view"
METHOD_PLAY = "method-play"
METHOD_SCRUBBER = "method-scrubber"
METHOD_READOUT = "method-readout"
METHOD_STATUS = "method-status"

SETUP = "setup"
ORDER = "order"
PROGRESS = "progress"
OUTCOME = "outcome"


def by_name() -> dict[str, str]:
    return {name: value for name, value in globals().items() if name.isupper()}

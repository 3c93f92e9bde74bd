"""The components' ids. The scripts in assets/ get the constants with their setup."""

from __future__ import annotations


class Id(dict[str, str]):
    """An id that Dash can match by pattern, and that can be a dictionary's key."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


ComponentId = str | Id

PAGE = "page"
RUN = "run"
CANCEL = "cancel"
STATUS = "status"
PROGRESS_BAR = "progress-bar"

FORM = "form"
DESCRIPTION = "description"
PARAMETERS = "parameters"
MORE_PARAMETERS = "more-parameters"
START = "start"
INITIAL = "initial"
VARIABLES = "variables"
PLAY_TIMER = "play-timer"
PINS = "pins"
PARAMETER_PULSE = "parameter-pulse"
WAVEFORM = "waveform"
WAVEFORM_FILE = "waveform-file"
WAVEFORM_PICTURE = "waveform-picture"
WAVEFORM_REMARK = "waveform-remark"

EQUATIONS = "equations"
EQUATIONS_BODY = "equations-body"
SHOW_EQUATIONS = "show-equations"
EDIT_MODEL = "edit-model"
NEW_MODEL = "new-model"
UPLOAD = "upload"
EDITOR = "editor"
EDITOR_NAME = "editor-name"
EDITOR_CODE = "editor-code"
EDITOR_UPLOAD = "editor-upload"
EDITOR_DOWNLOAD = "editor-download"
EDITOR_RESTART = "editor-restart"
EDITOR_RESTORE = "editor-restore"
EDITOR_STATUS = "editor-status"
EDITOR_PROBLEMS = "editor-problems"
EDITOR_USE = "editor-use"

COPY_LINK = "copy-link"
EXPORT = "export"
EXPORT_DIALOG = "export-dialog"
EXPORT_FILES = "export-files"
EXPORT_VIEW = "export-view"
EXPORT_MESSAGE = "export-message"
OPENING_DIALOG = "opening-dialog"
OPENING_STATUS = "opening-status"
COMMAND = "command"
PYTHON = "python"
PRESENT = "present"
UNITS = "units"
THEME = "theme"

HELP = "help"
HELP_DIALOG = "help-dialog"
EXPLANATION = "explanation"
WAITING = "waiting"
WAITING_MODEL = "waiting-model"
PRESENTATION_CHOOSER = "presentation-chooser"
WATCH = "watch"
TOUR = "tour"
TOUR_OFFER = "tour-offer"
TOUR_STEP = "tour-step"
TOUR_PLACE = "tour-place"
TOUR_TITLE = "tour-title"
TOUR_LESSON = "tour-lesson"
TOUR_WATCH = "tour-watch"
TOUR_TASK = "tour-task"
TOUR_PHASES = "tour-phases"
TOUR_BACK = "tour-back"
TOUR_NEXT = "tour-next"

VIEWS = "views"
LESSON = "lesson"
AXES = "axes"
SLICE_CAPTION = "slice-caption"
ISOCHRON_STATUS = "isochron-status"
ORBIT_STATUS = "orbit-status"
SELECTION_BAR = "selection-bar"
PLAY = "play"
SCRUBBER = "scrubber"
READOUT = "readout"
NEXT_EXTREMUM = "next-extremum"
SUMMARY = "summary"
NOTES = "notes"
VERIFYING = "verifying"
VERDICT = "verdict"

MARKS = "marks"
CRITICAL_LIST = "critical-list"
SURFACE_START = "surface-start"
SURFACE_STATUS = "surface-status"
SURFACE_TROUBLE = "surface-trouble"

TONGUES_START = "tongues-start"
TONGUES_STATUS = "tongues-status"
TONGUES_TROUBLE = "tongues-trouble"
ENTRAIN_BAR = "entrain-bar"
ENTRAIN_NOTES = "entrain-notes"
TRAIN_CONTROLS = "train-controls"
VERDICTS = "verdicts"
EVERY_LABEL = "every-label"
EVERY_SCRUBBER = "every-scrubber"
TRACING = "tracing"
EDGES_REMARK = "edges-remark"
MAP_VERDICT = "map-verdict"
MODEL_VERDICT = "model-verdict"
DIFFERENCE = "difference"
COUPLING_CONTROLS = "coupling-controls"
COUPLING_WORDS = "coupling-words"
LOCKED_STATES = "locked-states"

REFUSAL = "refusal"
FINDING = "finding"
FINDS = "finds"
FINDS_REMARK = "finds-remark"

POINTS = "points"
POINTS_NAME = "points-name"
POINTS_UPLOAD = "points-upload"
POINTS_FAULT = "points-fault"
POINTS_REMARKS = "points-remarks"
POINTS_CHOICES = "points-choices"
POINTS_FIT = "points-fit"
POINTS_FILES = "points-files"
POINTS_RESIDUAL = "points-residual"
POINTS_HINT = "points-hint"

METHOD_BAR = "method-bar"
METHOD_PLAY = "method-play"
METHOD_SCRUBBER = "method-scrubber"
METHOD_READOUT = "method-readout"
METHOD_REMARKS = "method-remarks"
METHOD_UNSUITED = "method-unsuited"
METHOD_STATUS = "method-status"

# Stores. docs/page-internals.md says who writes and who reads each.
SETUP = "setup"
STATE = "state"
CLIENT_STATE = "client-state"
CLIENT_ACTIONS = "client-actions"
HELD_PHASE = "held-phase"
LIBRARY = "phase-reset-lab models"  # its key in the browser's local storage
APPEARANCE = "appearance"
ORDER = "order"
PROGRESS = "progress"
OUTCOME = "outcome"
EXPORTING = "exporting"
CRITICAL_LISTED = "critical-listed"
FINDS_LISTED = "finds-listed"
REFINING = "refining"
SURFACE_DRAWN = "surface-drawn"
SURFACE_ROWS = "surface-rows"
SURFACE_COVERED = "surface-covered"
TONGUES_ZOOM = "tongues-zoom"
TONGUES_DRAWN = "tongues-drawn"
TORUS_DRAWN = "torus-drawn"
TRAIN = "train"


def by_name() -> dict[str, str]:
    return {name: value for name, value in globals().items() if name.isupper()}


def field(key: str) -> Id:
    """A text box. The keys of controls are those of the URL."""
    return Id(field=key)


def slider(key: str) -> Id:
    return Id(slider=key)


def choice(key: str) -> Id:
    """A menu or a switch."""
    return Id(choice=key)


def action(name: str, argument: str = "") -> Id:
    """A button for one of the `ACTIONS` in callbacks/page/actions.py."""
    return Id(action=name, argument=argument)


def part(owner: str, name: str) -> str:
    """A part of a control or of a view, such as its `label` or its `help`."""
    return f"{owner}-{name}".replace(".", "-")


def statuses(job: str) -> Id:
    """The store that says what has become of a side job's requests."""
    return Id(statuses=job)


def figure(view: str) -> Id:
    """The store for a figure that Python draws. The browser adds the theme."""
    return Id(figure=view)


def graph(view: str) -> Id:
    return Id(graph=view)


def image(suffix: str) -> Id:
    return Id(image=suffix)

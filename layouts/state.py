"""All that Python knows of one open page. The browser keeps it, in a store."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from reset_core.analyses.critical.request import SearchRequest
from reset_core.analyses.entrainment.figures import is_hours
from reset_core.analyses.fitting.measurements import Measurements
from reset_core.analyses.fitting.request import CompareRequest
from reset_core.analyses.requests import ResetRequest
from reset_core.errors import InputError
from reset_core.forms.form import Form, cycle_query
from reset_core.forms.points import PointsForm
from reset_core.forms.sizing import CycleSize, largest_amplitude
from reset_core.forms.text import number, write_query, written
from reset_core.forms.trains import Zoom, read_zoom, usual_interval

LONGEST_PULSE = 1e5  # in periods
TOUR_OFFER = "offer"  # `Page.tour` before the first step

# How results are shown: each value with its title. The URL holds each option as `view.NAME`.
CHOICES = {
    "run": {"amplitude": "1. In amplitude", "phase": "2. In old phase"},
    "eta": {"small": "Accurate", "paper": "Large η"},
    "partner": {"train": "Stimuli", "cell": "A second cell"},
    "ptc": {"wrapped": "Wrapped", "lifted": "Lifted", "arclength": "Arclength"},
    "torus": {"ptc": "PTC", "prc": "PRC"},
    "unit": {"turns": "Turns", "time": "Model time", "ct": "Circadian hours", "radians": "Radians"},
    "sign": {"advance": "Advances", "delay": "Delays"},
    "isochrons": {"0": "No isochrons", **{str(n): f"{n} isochrons" for n in (10, 20, 50, 100)}},
}
USUAL_OPTIONS = {
    "tab": "curves",
    **{name: next(iter(choices)) for name, choices in CHOICES.items()},
    "isochrons": "20",
    **dict.fromkeys(("axes", "critical", "to", "zero", "every", "first", "window", "terms"), ""),
    **dict.fromkeys(("present", "show", "control"), ""),  # see presentation.py
}
# These follow the pointer, so assets/page/url.mjs owns them.
ZOOMS = ("zoom", "ptc-zoom", "prc-zoom", "trace-zoom")  # the first is the phase plane's
POINTER_OPTIONS = (*ZOOMS, "point", "touch")


class ShownCurve(NamedTuple):
    """The curve in the views, which is from the job request number `attempt`."""

    query: str
    attempt: int
    variables: list[str]
    axes: list[str]
    is_ptc: bool
    job_id: str | None = None  # once it has ended with points
    is_complete: bool = False
    linear_parameter: str | None = None  # the pulsed one, if the derivative by it is finite
    lowest_change: float = 0.0  # of a pulsed parameter, during the pulse
    waveform_picture: str = ""  # the corners of a polygon; see layouts/form/waveform.py


class Pin(NamedTuple):
    """A curve kept for comparison. A link holds only its query, and so computes it again."""

    query: str
    colour: int
    job_id: str | None = None


class Started(NamedTuple):
    """A side job that was asked for. With no `subject` yet, it waits for the curve."""

    subject: str | None
    attempt: int = 0


class NoCycle(NamedTuple):
    job_id: str
    attempt: int
    message: str
    is_verdict: bool = True  # otherwise the search only ran out of work


class Refusal(NamedTuple):
    """The job request number `attempt` was refused, and the form's field `remedy` would help."""

    attempt: int
    message: str
    remedy: str


class WaveformDraft(NamedTuple):
    """What the waveform's controls hold beyond the form's text.

    `shape` was chosen though the text is another's, as before a file has come. The `fault` is
    that of a file, or of the text `typed` into the field `key`; the form has taken neither.
    """

    shape: str = ""
    fault: str = ""
    key: str = ""
    typed: str = ""
    note: str = ""  # on a file that was taken


class OpenedFile(NamedTuple):
    """The job `job_id` has read a result from a file. A curve is shown for that `attempt`.

    A result that no tab shows has a view of its own, with its `account` and an image's `caption`.
    """

    job_id: str
    attempt: int
    account: str = ""
    caption: str = ""


class LoadedResult(NamedTuple):
    """A file's result that stands in for side `jobs` while their `subject` stays the same.

    A surface's curves lie at these `parts` of its largest amplitude.
    """

    job_id: str
    jobs: list[str]
    subject: str | None
    parts: list[float]


class ListedModel(NamedTuple):
    """A saved model in this browser's menu."""

    key: str
    title: str


@dataclass
class Page:
    form: Form
    options: dict[str, str] = field(default_factory=USUAL_OPTIONS.copy)
    pins: list[Pin] = field(default_factory=list)
    example: str = ""
    tour: str = ""  # one of its steps, or the offer of it
    is_task_done: bool = False  # the step's, if only the browser can tell
    has_waited: bool = False  # long, for the first curve
    library: list[ListedModel] = field(default_factory=list)
    waveform_draft: WaveformDraft = field(default_factory=WaveformDraft)
    search: str = ""  # among the parameters

    request: str = ""  # the form's part of the URL
    job_query: str = ""  # the curve's job, or one that has to come before it
    attempt: int = 0  # counts the curve's job requests
    has_succeeded: bool = False
    shown: ShownCurve | None = None
    size: CycleSize | None = None
    no_cycle: NoCycle | None = None
    refusal: Refusal | None = None
    opened: OpenedFile | None = None
    loaded_result: LoadedResult | None = None
    origin: str = ""  # says which file either is from
    facts: list[str] = field(default_factory=list)
    facts_attempt: int = 0  # they stay, dimmed, until the next curve's take their place
    notes: list[str] = field(default_factory=list)
    earlier_notes: list[str] = field(default_factory=list)  # stay too, while the amplitude plays

    started: dict[str, Started] = field(default_factory=dict)
    refining: list[list[float]] = field(default_factory=list)  # the surface's extra curves, by job
    frames: int | None = None  # played so far, while the amplitude plays
    client_actions_done: int = 0

    points: PointsForm | None = None
    points_fault: str = ""  # why the last file was not taken
    is_choosing_points: bool = False

    @property
    def result(self) -> ShownCurve | None:
        """The curve on show, if it is finished and is from the latest job."""
        shown = self.shown
        return shown if shown and shown.job_id and shown.attempt == self.attempt else None

    @property
    def tab(self) -> str:
        if self.opened and self.opened.account:
            return "file"
        if self.refusal:
            return "refused"
        if self.no_cycle:
            return "exploring" if self.is_exploring else "no-cycle"
        return self.options["tab"]

    @property
    def grid_name(self) -> str:
        """The tab's own name, unless it has several grids."""
        if self.shows_coupling:
            return "entrain/cell"
        return (
            "entrain/days"
            if self.shows_train and is_hours(self.form.card["time_unit"])
            else self.tab
        )

    @property
    def has_cycle(self) -> bool:
        """Whether the limit cycle on show is that of the form's model."""
        return bool(self.shown and cycle_query(self.shown.query) == cycle_query(self.request))

    @property
    def shows_train(self) -> bool:
        return self.tab == "entrain" and self.options["partner"] == "train"

    @property
    def shows_coupling(self) -> bool:
        return self.tab == "entrain" and self.options["partner"] == "cell"

    @property
    def coupling_terms(self) -> str:
        """By default the first variable alone, which stands for a gap junction in it."""
        return self.options["terms"] or (self.shown.variables[0] if self.shown else "")

    @property
    def needs_surface(self) -> bool:
        """Whether the chosen tab shows the surface's curves."""
        tab, partner = self.options["tab"], self.options["partner"]
        return tab == "surface" or (tab, partner) == ("entrain", "train")

    @property
    def duration(self) -> float:
        """Of the form's stimulus; 0 while that is no sound number."""
        duration = number(self.form["duration"]) if self.form.is_pulse else 0.0
        return duration if self.size and 0 < duration < LONGEST_PULSE * self.size.period else 0.0

    @property
    def every(self) -> float | None:
        """The time from one stimulus of the train to the next, once it is known."""
        if self.options["every"]:
            return number(self.options["every"])
        return usual_interval(self.size.period, self.duration) if self.size else None

    @property
    def first_phase(self) -> float:
        return number(self.options["first"] or "0")

    @property
    def zoom(self) -> Zoom:
        return read_zoom(self.options["window"], self.largest_amplitude)

    def train_query(self, **fields: str) -> str | None:
        """A request to solve the full model under the train."""
        if self.every is None or self.form["kind"] != "ptc":
            return None
        first = {"phase": self.options["first"]} if self.first_phase else {}
        return self.form.query_as(
            "entrain",
            ResetRequest,
            direction=self.form["direction"],
            every=written(self.every),
            **first,
            **fields,
        )

    @property
    def oscillations_query(self) -> str:
        return cycle_query(self.request, kind="oscillations")

    @property
    def is_exploring(self) -> bool:
        """Whether Find oscillations was pressed for the model as it is now set."""
        started = self.started.get("oscillations")
        return bool(self.no_cycle and started and started.subject == self.oscillations_query)

    @property
    def axes(self) -> list[str]:
        """The phase plane's two or three variables."""
        if self.shown is None:
            return []
        chosen = self.options["axes"].split(",")[:3]
        is_sound = 1 < len(chosen) == len(set(chosen) & set(self.shown.variables))
        return chosen if is_sound else self.shown.axes

    @property
    def largest_amplitude(self) -> float | None:
        chosen = number(self.options["to"])
        return chosen if 0 < chosen < 1e300 else largest_amplitude(self.form, self.size)

    def search_query(self, kind: str, **fields: str) -> str | None:
        """A request about all amplitudes of the form's stimulus, once they have a range."""
        if not (largest := self.largest_amplitude):
            return None
        return self.form.query_as(kind, SearchRequest, **{"amplitude": written(largest)} | fields)

    def loaded_job_id(self, job: str) -> str | None:
        """If a file's result stands in for a side job, the ID of the job that has opened it."""
        loaded = self.loaded_result
        return loaded.job_id if loaded and job in loaded.jobs else None

    def is_started(self, job: str) -> bool:
        """Whether the critical search or the surface was asked for with the present stimulus."""
        subject = self.started[job].subject if job in self.started else None
        return subject is not None and subject == self.search_query("critical")

    def measured(self) -> tuple[Measurements | None, str]:
        """The points as they are chosen, or why they do not suit this model."""
        if self.points is None:
            return None, ""
        try:
            measurements = self.points.measurements()
            measurements.turn_sizes(1.0, self.form.card["time_unit"])
        except InputError as error:
            return None, str(error)
        return measurements, ""

    def points_query(self, **fields: str) -> str | None:
        """A request to compare the form's PTC with the points."""
        if not (self.points and self.measured()[0] and self.form["kind"] == "ptc"):
            return None
        return self.form.query_as("compare", CompareRequest, **fields, **self.points.fields())

    def url_query(self) -> str:
        """The query string, less the choices that the browser itself adds."""
        waits = "critical" in self.started and self.started["critical"].subject is None
        options = self.options | {"critical": "on" if waits or self.is_started("critical") else ""}
        rest = [(f"view.{name}", v) for name, v in options.items() if v != USUAL_OPTIONS[name]]
        rest += [("pin", pin.query) for pin in self.pins]
        rest += [("example", self.example)] if self.example else []
        rest += [("tour", self.tour)] if self.tour not in ("", TOUR_OFFER) else []
        return "&".join(filter(None, [self.request, write_query(rest)]))

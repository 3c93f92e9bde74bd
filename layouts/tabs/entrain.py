"""The Entrain tab: Arnold tongues, and one train of stimuli in the circle map and the model."""

from __future__ import annotations

from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.captions import duration_text, model_phrase, stimulus_words
from layouts.parts import Props, items, progress_line, scrubber, switch, text_box
from layouts.state import CHOICES, Page
from layouts.tabs.base import Bar, Grid, TabLayout, View
from layouts.tabs.coupling import coupling_controls, coupling_findings
from layouts.units import UNIT_OPTIONS
from reset_core.analyses.registry import VIEW_TITLES
from reset_core.forms.text import written
from reset_core.plotting.legends import Caption

AWAITS_PTC = "It waits for the PTC of the form's stimulus."
NEEDS_PTC = "A train is made of one stimulus. Click on the tongues, or choose Vary: Old phase."


def _tongue_tools() -> list[Component]:
    to = html.Label(["up to", text_box("view.up-to")], className="to", title="Largest amplitude")
    return [html.Span(id=ids.TONGUES_STATUS, className="aside", role="status"), to]


def _tongue_start() -> list[Component]:
    start = html.Button(
        "Compute the tongues", id=ids.action("surface", "tongues"), className="primary"
    )
    return [html.Div([html.P(id=ids.TONGUES_TROUBLE), start], ids.TONGUES_START, className="start")]


def _bar() -> list[Component]:
    hint = "Continue the full model's locked orbit to the edges of its tongue"
    trace = html.Button("Trace the true edges", id=ids.action("edges"), title=hint)
    train = [
        html.Label([html.Span(id=ids.EVERY_LABEL), text_box("view.every")], className="to every"),
        scrubber(ids.EVERY_SCRUBBER, "Stimulus period"),
        progress_line("edges"),
        html.P(id=ids.EDGES_REMARK, className="help news", role="status"),
        html.Fieldset(trace, ids.TRACING, disabled=True),
    ]
    verdicts = [
        html.B("Circle map"),
        html.P(id=ids.MAP_VERDICT, role="status"),
        html.B("Full model"),
        html.Div([progress_line("entrain"), html.P(id=ids.MODEL_VERDICT, role="status")]),
        html.P(id=ids.DIFFERENCE, role="status"),
    ]
    partner = switch("What drives it", "view.partner", CHOICES["partner"])
    return [
        html.Div(
            [partner, html.Div(train, ids.TRAIN_CONTROLS, className="walk"), coupling_controls()],
            className="walk",
        ),
        html.Div(verdicts, ids.VERDICTS),
        coupling_findings(),
        html.Ul(id=ids.ENTRAIN_NOTES, className="notes"),
    ]


def _props(page: Page) -> Props:
    unit, every = page.form.card["time_unit"], page.every
    return {
        ids.TRAIN_CONTROLS: {"hidden": not page.shows_train},
        ids.VERDICTS: {"hidden": not page.shows_train},
        ids.EVERY_LABEL: {"children": "every" + (f" ({unit})" if unit else "")},
        ids.ENTRAIN_NOTES: {"children": items(page.notes)},
        ids.field("view.up-to"): {"value": written(to) if (to := page.largest_amplitude) else ""},
        ids.field("view.every"): {"value": "" if every is None else written(every)},
        ids.SURFACE_COVERED: {"data": page.options["tab"] == "entrain"},
        ids.TONGUES_ZOOM: {"data": list(page.zoom) if page.shows_train else None},
        ids.TRAIN: {"data": _train(page) if page.shows_train else None},
    }


def train_slider(page: Page) -> dict[str, float] | None:
    """The slider's value and range; see `ClientState` in assets/page/state.mjs."""
    if not (page.shows_train and page.size and page.every):
        return None
    shortest, longest, _ = page.zoom.window(page.size.period, page.duration)
    return {"every": page.every, "shortest": shortest, "longest": longest}


def _train(page: Page) -> dict[str, Any]:
    """`TrainSettings` in callbacks/tabs/entrain.py."""
    is_ptc = page.form["kind"] == "ptc"
    return {
        "job_id": page.result.job_id if page.result and is_ptc else None,
        "every": page.every,
        "phase": page.first_phase,
        "subject": page.train_query(),
        "units": {name: page.options[name] for name in UNIT_OPTIONS},
        "time_unit": page.form.card["time_unit"] or "",
        "obstacle": AWAITS_PTC if is_ptc else NEEDS_PTC,
    }


def _captions(page: Page) -> dict[str, Caption]:
    every = f", every {duration_text(page.form, written(page.every))}" if page.every else ""
    return {"entrain": Caption(model_phrase(page.form), stimulus_words(page.form) + every)}


VIEWS = {
    "tongues": View(
        VIEW_TITLES["tongues"],
        "Where the circle map locks n stimuli to m beats. Click to choose a train; drag to zoom.",
        job="surface",
        key=True,
        tools=_tongue_tools,
        overlays=_tongue_start,
    ),
    "cobweb": View(
        VIEW_TITLES["cobweb"],
        "Up or down to the PTC: a stimulus. Across: the wait for the next. Click to start there.",
        job="entrain",
        key=True,
    ),
    "train-torus": View(
        VIEW_TITLES["train-torus"],
        "Locked stimuli gather at a few points. Others spread along the curve.",
        job="entrain",
        spatial=True,
    ),
    "train-trace": View(
        VIEW_TITLES["train-trace"],
        "Its time trace. Dots and shading: stimuli.",
        job="entrain",
    ),
    "actogram": View(
        VIEW_TITLES["actogram"],
        "Each row is two days. A locked rhythm keeps beside the stimuli.",
        job="entrain",
        key=True,
    ),
}

GRID = Grid(
    ("tongues cobweb train-torus", "tongues train-trace train-trace"),
    widths=(1.45, 1.1, 1),
    heights=(1.3, 1),
    bar=ids.ENTRAIN_BAR,
    presented=("tongues", "train-trace"),
)
# For a model whose time is in hours.
DAYS_GRID = GRID._replace(
    rows=("tongues cobweb actogram", "tongues train-trace train-torus"),
    presented=("tongues", "actogram"),
)
LAYOUT = TabLayout(
    "entrain",
    "Entrain",
    "The stimulus repeated, or a second cell: does the rhythm lock?",
    grids={"entrain": GRID, "entrain/days": DAYS_GRID},
    views=VIEWS,
    bars={ids.ENTRAIN_BAR: Bar("The period, or the coupling", _bar)},
    stores=(ids.TONGUES_ZOOM, ids.TONGUES_DRAWN, ids.TORUS_DRAWN, ids.TRAIN),
    props=_props,
    captions=_captions,
)

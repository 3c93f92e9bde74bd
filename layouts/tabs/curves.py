"""The Curves tab: one stimulus's PTC and PRC, in five linked views that assets/views/ draws."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.captions import model_phrase, stimulus_words
from layouts.parts import Props, icon_button, items, menu, options, progress_line, scrubber, switch
from layouts.state import CHOICES, Page
from layouts.tabs.base import Bar, Grid, TabLayout, View
from layouts.tabs.points import points_button, residual_line
from layouts.units import STRETCHED, phase_units, unit_notes
from reset_core.analyses.registry import VIEW_TITLES
from reset_core.forms.form import FIRST_MODEL, default_form
from reset_core.jobs.catalogue import builtin_cards, titled
from reset_core.plotting.colours import ON_DARK
from reset_core.plotting.legends import Caption

AXES = ("Horizontal axis", "Vertical axis", "Third axis")
PROJECTION = "A shadow of the full state: lines that seem to cross here need not meet."
DELAYS_HELP = "Phase response: above 0 beats come late, below 0 early. Dotted: linear theory."
OPENING_HELP = (
    "New phase against old. The tangle is real: those kicks land near the equilibrium, where all "
    "phases meet."
)
# When it is the amplitude or the direction that varies.
OTHER_TITLES = {"ptc": "New phase", "prc": "Phase shift"}
OTHER_TORUS_HELP = "What varies runs once about the ring, and the new phase through the hole."


def _age_of_facts(page: Page) -> str:
    if page.facts_attempt == page.attempt:
        return "current"
    return "earlier" if page.frames is None else "playing"


def _is_opening(page: Page) -> bool:
    """Whether this is the curve of the bare URL, which a newcomer may take for a fault."""
    return page.request == default_form(FIRST_MODEL, builtin_cards()[FIRST_MODEL]).query()


def _plane_props(page: Page) -> Props:
    """With more than two variables, neither the help nor the menu may promise isochrons."""
    variables = page.shown.variables if page.shown else []
    is_planar, count = len(variables) <= 2, page.options["isochrons"]
    slices = {"0": "No slice", "20" if count == "0" else count: "Slice"}
    props: Props = {
        ids.AXES: {"hidden": is_planar},
        ids.part("phase-plane", "help"): {
            "children": VIEWS["phase-plane"].help if is_planar else PROJECTION,
            "className": "help" if is_planar else "help caption",
        },
        ids.choice("view.isochrons"): {
            "value": count,
            "options": options(CHOICES["isochrons"] if is_planar else slices),
            "disabled": len(page.axes) > 2,
        },
    }
    titles = {name: titled(page.form.card, name) for name in variables}
    for place, name in enumerate([*page.axes, "", "", ""][:3]):
        names = ({"": "2D"} if place == 2 or not name else {}) | titles
        props[ids.choice(f"axis.{place}")] = {"value": name, "options": options(names)}
    return props


def pin_entry(text: str, colour: str, query: str) -> Component:
    remove = icon_button(f"Unpin {text}", "close", data_action="unpin", value=query)
    return html.Li([html.Span(text), remove], style={"--light": colour, "--dark": ON_DARK[colour]})


def _word_props(page: Page) -> Props:
    is_ptc, units = page.shown is None or page.shown.is_ptc, phase_units(page.options)
    notes = page.earlier_notes if _age_of_facts(page) == "playing" else page.notes
    words = {
        ids.part("ptc", "help"): OPENING_HELP if _is_opening(page) else VIEWS["ptc"].help,
        ids.part("prc", "help"): DELAYS_HELP if units.flipped else VIEWS["prc"].help,
        **{ids.part(v, "title"): VIEWS[v].title if is_ptc else t for v, t in OTHER_TITLES.items()},
        ids.part("torus", "help"): VIEWS["torus"].help if is_ptc else OTHER_TORUS_HELP,
        ids.SUMMARY: items(page.facts),
        ids.NOTES: items([*notes, *unit_notes(page)]),
    }
    return {component: {"children": children} for component, children in words.items()}


def _props(page: Page) -> Props:
    props: Props = {
        ids.PAGE: {"data-facts": _age_of_facts(page)},
        ids.action("verify"): {"disabled": not (page.result and page.result.is_complete)},
    }
    return props | _word_props(page) | _plane_props(page)


def _captions(page: Page) -> dict[str, Caption]:
    """The empty name stands for every view that has no job of its own."""
    model = model_phrase(page.form)
    subject = f"{model}. {STRETCHED}" if STRETCHED in unit_notes(page) else model
    return {"": Caption(subject, stimulus_words(page.form))}


def _plane_tools() -> list[Component]:
    axes = [menu(label, ids.choice(f"axis.{i}"), {}) for i, label in enumerate(AXES)]
    return [
        html.Span(id=ids.ISOCHRON_STATUS, className="aside"),
        html.Span(axes, id=ids.AXES, className="axes", hidden=True),
        menu("Isochrons", ids.choice("view.isochrons"), CHOICES["isochrons"]),
    ]


def _trace_tools() -> list[Component]:
    return [
        html.Span(id=ids.ORBIT_STATUS, className="aside"),
        icon_button("Watch this reset happen", "play", id=ids.WATCH, aria_pressed="false"),
    ]


def _bar() -> list[Component]:
    walk = [
        icon_button("Play along the curve", "play", id=ids.PLAY),
        scrubber(ids.SCRUBBER, "Along the curve"),
        html.P(id=ids.READOUT, className="readout"),
        html.Button("Next extremum", id=ids.NEXT_EXTREMUM, title="Show the isochron it touches"),
    ]
    hint = "Run both solvers and compare their curves"
    summary = [
        html.Ul(id=ids.SUMMARY, className="facts"),
        progress_line("verify", "verdict"),
        html.Span(id=ids.VERDICT, className="verdict", role="status"),
        html.Fieldset(html.Button("Verify", id=ids.action("verify"), title=hint), ids.VERIFYING),
    ]
    return [
        html.Div(walk, className="walk"),
        html.Div(summary, className="summary"),
        residual_line(),
        html.Ul(id=ids.NOTES, className="notes"),
    ]


VIEWS = {
    "phase-plane": View(
        VIEW_TITLES["phase-plane"],
        "All states on one coloured line, an isochron, end up beating in step.",
        key=True,
        tools=_plane_tools,
        overlays=lambda: [html.P(id=ids.SLICE_CAPTION, className="help caption")],
    ),
    "torus": View(
        VIEW_TITLES["torus"],
        "Phases wrap round: old ones about the ring, new ones through the hole.",
        spatial=True,
        tools=lambda: [switch("On the torus", "view.torus", CHOICES["torus"])],
    ),
    "ptc": View(
        "PTC",
        "Phase transition: the phase after a reset. Dashed: no reset. Triangles: extrema.",
        tools=lambda: [switch("How the PTC is drawn", "view.ptc", CHOICES["ptc"])],
    ),
    "prc": View(
        "PRC",
        "Phase response: above 0 beats come early, below 0 late. Dotted: linear theory.",
        tools=lambda: [points_button()],
    ),
    "trace": View(
        VIEW_TITLES["trace"],
        "The lag that remains is the phase shift.",
        key=True,
        tools=_trace_tools,
    ),
}

GRID = Grid(
    ("phase-plane phase-plane torus", "ptc prc trace"),
    widths=(1.05, 1, 1.1),
    presented=("phase-plane", "ptc"),
)
LAYOUT = TabLayout(
    "curves",
    "Curves",
    "One stimulus: its PTC and PRC, and why they look as they do.",
    grids={"curves": GRID},
    views=VIEWS,
    bars={ids.SELECTION_BAR: Bar("The point on the curve", _bar)},
    props=_props,
    captions=_captions,
)

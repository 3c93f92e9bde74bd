"""Weak coupling. It fills the Entrain tab when the partner is a second cell."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.captions import LONGEST_TITLE, model_phrase
from layouts.parts import Props, menu, options, progress_line, text_box
from layouts.state import Page
from layouts.tabs.base import Grid, TabLayout, View, figure_tools
from reset_core.analyses.registry import VIEW_TITLES
from reset_core.errors import shortened
from reset_core.models.symbolic.terms import LONGEST_TERMS
from reset_core.plotting.legends import Caption

OWN_FORMULA = "="  # no variable has this name
EXAMPLE = "As in V=0.1*(V'-V), where V' is the other cell's V"
HINT = "Added to a variable's rate. A primed name is the other cell's; put ; between terms."


def coupling_controls() -> Component:
    junction = menu("Gap junction", ids.choice("view.junction"), {})
    box = text_box("view.terms", placeholder=EXAMPLE, maxLength=LONGEST_TERMS)
    formula = html.Label(["or a formula", box], className="to terms", title=HINT)
    return html.Div([junction, formula], ids.COUPLING_CONTROLS, className="walk")


def coupling_findings() -> Component:
    return html.Div([progress_line("coupling"), html.Ul(id=ids.LOCKED_STATES)], ids.COUPLING_WORDS)


def _props(page: Page) -> Props:
    variables, terms = page.shown.variables if page.shown else [], page.coupling_terms
    variables = [name for name in variables if name in page.form.card["variables"]]
    choices = {name: f"Gap junction in {name}" for name in variables}
    is_own = terms not in choices
    return {
        ids.COUPLING_CONTROLS: {"hidden": not page.shows_coupling},
        ids.COUPLING_WORDS: {"hidden": not page.shows_coupling},
        ids.choice("view.junction"): {
            "value": OWN_FORMULA if is_own else terms,
            "options": options(choices | ({OWN_FORMULA: "Own formula"} if is_own else {})),
        },
        ids.field("view.terms"): {"value": terms if is_own else ""},
    }


def _captions(page: Page) -> dict[str, Caption]:
    terms = shortened(page.coupling_terms, LONGEST_TITLE)
    return {"coupling": Caption(model_phrase(page.form), f"coupled by {terms}")}


VIEWS = {
    "coupling": View(
        VIEW_TITLES["coupling"],
        "A cell whose partner is ahead by φ runs faster by H(φ). Two lock where the odd part is 0: "
        "stably, if it rises there.",
        job="coupling",
        key=True,
        tools=lambda: figure_tools("coupling"),
    ),
}

GRID = Grid(
    ("coupling iprc",) * 2,
    widths=(1.6, 1),
    heights=(1.3, 1),
    bar=ids.ENTRAIN_BAR,
    presented=("coupling",),
)
LAYOUT = TabLayout(
    "coupling", grids={"entrain/cell": GRID}, views=VIEWS, props=_props, captions=_captions
)

"""What takes the place of every tab while the model has no limit cycle, or is refused."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.captions import model_phrase
from layouts.parts import Props, attributes, progress_line
from layouts.state import Page
from layouts.tabs.base import Grid, TabLayout, View, figure_menu, figure_tools
from reset_core.analyses.registry import VIEW_TITLES
from reset_core.analyses.requests import REMEDIES
from reset_core.analyses.scan.report import cycle_phrase
from reset_core.analyses.scan.result import Find
from reset_core.forms.text import write_query, written
from reset_core.plotting.legends import Caption


def find_entry(find: Find, variable: str) -> Component:
    value = written(find.sample.value)
    if find.kind == "set":
        title, change = f"Set {find.name}", {"preset": find.name}
    elif find.kind == "time":
        title, change = f"Hold t at {value}", {"hold_time": value}
    else:
        title, change = f"{find.name} = {value}", {f"set.{find.name}": value}
    words = [html.B(title), html.Span(cycle_phrase(variable, find.sample))]
    action = attributes(data_action="apply", title="Go there, and compute the curve")
    return html.Li(html.Button(words, value=write_query(change), **action))


def _refusal_props(page: Page) -> Props:
    """A remedy can be chosen only while its refusal is from the latest job."""
    refusal = page.refusal
    props: Props = {ids.REFUSAL: {"children": refusal.message if refusal else ""}}
    for name in REMEDIES:
        props[ids.part(name, "offer")] = {"hidden": not refusal or refusal.remedy != name}
        props[_remedy_button(name)] = {"disabled": not refusal or refusal.attempt != page.attempt}
    return props


def _remedy_button(name: str) -> ids.Id:
    return ids.action("apply", write_query({name: REMEDIES[name].text}))


def _finds() -> list[Component]:
    heading = html.Header([html.H2("Where it oscillates"), progress_line("oscillations", "aside")])
    remark = html.P(id=ids.FINDS_REMARK, className="help news", role="status")
    return [heading, remark, html.Ul(id=ids.FINDS)]


def _refusal() -> list[Component]:
    offers = [
        html.Div(
            [html.Button(title, id=_remedy_button(name), className="primary"), html.P(effect)],
            id=ids.part(name, "offer"),
            className="offer",
        )
        for name, (_, title, effect) in REMEDIES.items()
    ]
    heading = html.Header(html.H2("This model has no phase as it is written"))
    recorded = html.P("The file stays as it is. The link and every result record the choice.")
    body = html.Div([html.P(id=ids.REFUSAL), *offers, recorded], className="refusal")
    return [heading, body]


def _motion_tools() -> list[Component]:
    longer = html.Button("Search for longer", id=ids.action("search"), className="primary")
    hint = "Try the file's sets, and other values of the likely parameters"
    find = html.Button("Find oscillations", id=ids.action("oscillations"), title=hint)
    return [*figure_tools("motion"), longer, html.Fieldset(find, ids.FINDING)]


def _props(page: Page) -> Props:
    is_verdict = page.no_cycle is None or page.no_cycle.is_verdict
    title = VIEWS["motion"].title if is_verdict else "No verdict yet"
    return _refusal_props(page) | {
        ids.action("search"): {"hidden": is_verdict},
        ids.action("oscillations"): {"className": "primary" if is_verdict else ""},
        ids.statuses("motion"): {"data": [page.no_cycle._asdict()] if page.no_cycle else []},
        ids.part("motion", "title"): {"children": title},
        ids.part("motion", "help"): {"children": page.no_cycle.message if page.no_cycle else ""},
    }


def _captions(page: Page) -> dict[str, Caption]:
    return dict.fromkeys(("motion", "oscillations"), Caption(model_phrase(page.form), ""))


VIEWS = {
    "motion": View(
        "No stable cycle",
        "",
        job="motion",
        tools=_motion_tools,
    ),
    "scan": View(
        VIEW_TITLES["scan"],
        "The range and the period around each parameter's find, from one initial condition.",
        job="oscillations",
        tools=lambda: [figure_menu("scan", "Parameter shown")],
    ),
}

GRIDS = {
    "refused": Grid(("refusal", "refusal"), bar=None),
    "no-cycle": Grid(("motion", "motion"), bar=None),
    "exploring": Grid(("motion finds", "motion scan"), (1, 1.15), (1, 1.25), bar=None),
}
LAYOUT = TabLayout(
    "no-cycle",
    grids=GRIDS,
    views=VIEWS,
    cards={"finds": _finds, "refusal": _refusal},
    stores=(ids.FINDS_LISTED, ids.statuses("motion")),
    props=_props,
    captions=_captions,
)

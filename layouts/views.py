"""The views in their grid, and the bars under them."""

from __future__ import annotations

from dash import dcc, html
from dash.development.base_component import Component

from layouts import ids
from layouts.entrain import entrain_bar, tongue_start, tongue_tools
from layouts.introduction import waiting_card
from layouts.options import CHOICES
from layouts.parts import (
    Props,
    attributes,
    critical_controls,
    icon_button,
    items,
    menu,
    options,
    progress_line,
    scrubber,
    switch,
    text_box,
)
from layouts.points import points_button, residual_line
from layouts.stage import arrangement
from layouts.state import Page
from layouts.steps import STEPS
from layouts.tabs import VIEWS, Tab
from layouts.units import phase_units, unit_notes
from reset_core.analyses.registry import VIEW_TITLES
from reset_core.analyses.requests import REMEDIES
from reset_core.forms.form import FIRST_MODEL, default_form
from reset_core.forms.text import write_query, written
from reset_core.jobs.catalogue import builtin_cards, titled
from reset_core.plotting.style import GRAPH_CONFIG
from reset_core.stimulus.units import PhaseUnits

LISTS = ("critical", "finds", "refusal")  # cards without a graph
BARS = (ids.SELECTION_BAR, ids.METHOD_BAR, ids.ENTRAIN_BAR)
AXES = ("Horizontal axis", "Vertical axis", "Third axis")
NO_WEBGL = "This view needs WebGL, which this browser does not offer. The others work."
PROJECTION = "A shadow of the full state: lines that seem to cross here need not meet."
ALWAYS_PTC = "These runs are for the PTC, so the form's old phase plays no part."
ALWAYS_TURNS = "Phases here are the method's own unknowns, in turns."
DELAYS_HELP = "Phase response: above 0 beats come late, below 0 early. Dotted: linear theory."
OPENING_HELP = (
    "New phase against old. The tangle is real: those kicks land near the equilibrium, where all "
    "phases meet."
)
ROUGH = "η may reach 0.2 here, so that it can be seen; the phases are then only rough."
# When it is the amplitude or the direction that varies.
OTHER_TITLES = {"ptc": "New phase", "prc": "Phase shift"}
OTHER_TORUS_HELP = "What varies runs once about the ring, and the new phase through the hole."


def graph_config(spatial: bool) -> dict[str, object]:
    tools = ["resetCameraDefault3d"] if spatial else ["zoom2d", "pan2d", "autoScale2d"]
    quiet = {"displayModeBar": "hover", "showTips": False, "responsive": False}
    return GRAPH_CONFIG | quiet | {"doubleClick": "autosize", "modeBarButtons": [tools]}


def views() -> Component:
    cards = [
        *map(_view, VIEWS),
        _critical_list(),
        _finds(),
        _refusal(),
        _selection_bar(),
        _method_bar(),
        entrain_bar(),
        waiting_card(),
    ]
    return html.Div(cards, id=ids.VIEWS, className="views")


def view_props(page: Page) -> Props:
    tab = arrangement(page)
    is_verdict = page.no_cycle is None or page.no_cycle.is_verdict
    props: Props = {
        ids.PAGE: {
            "data-tab": page.tab,
            "data-facts": _age_of_facts(page),
            "data-step": page.tour if page.tour in STEPS else "",
        },
        ids.VIEWS: {"style": {"--grid": _grid(tab)}},
        **{ids.part(v, "card"): {"hidden": v not in tab.views} for v in [*VIEWS, *LISTS]},
        **{bar: {"hidden": bar != tab.bar} for bar in BARS},
        **{ids.choice(f"view.{name}"): {"value": page.options[name]} for name in CHOICES},
        ids.field("view.to"): {"value": written(to) if (to := page.largest_amplitude) else ""},
        ids.action("verify"): {"disabled": not (page.result and page.result.is_complete)},
        ids.action("search"): {"hidden": is_verdict},
        ids.action("oscillations"): {"className": "primary" if is_verdict else ""},
        ids.answers("motion"): {"data": [page.no_cycle._asdict()] if page.no_cycle else []},
    }
    return props | _word_props(page) | _plane_props(page) | _refusal_props(page)


def _age_of_facts(page: Page) -> str:
    if page.facts_attempt == page.attempt:
        return "current"
    return "earlier" if page.frames is None else "playing"


def _grid(tab: Tab) -> str:
    rows = [f'"{row}" minmax(0, {part}fr)' for row, part in zip(tab.rows, tab.heights, strict=True)]
    rows += [f'"{" ".join(["bar"] * len(tab.widths))}" auto'] if tab.bar else []
    return " ".join([*rows, "/", *(f"minmax(0, {part}fr)" for part in tab.widths)])


def _word_props(page: Page) -> Props:
    is_ptc = page.shown is None or page.shown.is_ptc
    is_verdict = page.no_cycle is None or page.no_cycle.is_verdict
    remarks = [ALWAYS_PTC] * (page.form["kind"] != "ptc") + [ROUGH] * (
        page.options["eta"] == "paper"
    )
    units = phase_units(page.options)
    remarks += [ALWAYS_TURNS] * (units != PhaseUnits())
    notes = page.earlier_notes if _age_of_facts(page) == "playing" else page.notes
    words = {
        ids.part("ptc", "help"): OPENING_HELP if _is_opening(page) else VIEWS["ptc"].help,
        ids.part("prc", "help"): DELAYS_HELP if units.flipped else VIEWS["prc"].help,
        **{ids.part(v, "title"): VIEWS[v].title if is_ptc else t for v, t in OTHER_TITLES.items()},
        ids.part("torus", "help"): VIEWS["torus"].help if is_ptc else OTHER_TORUS_HELP,
        ids.part("motion", "title"): VIEWS["motion"].title if is_verdict else "No verdict yet",
        ids.part("motion", "help"): page.no_cycle.message if page.no_cycle else "",
        ids.SUMMARY: items(page.facts),
        ids.NOTES: items([*notes, *unit_notes(page)]),
        ids.METHOD_REMARKS: " ".join(remarks),
    }
    return {component: {"children": children} for component, children in words.items()}


def _is_opening(page: Page) -> bool:
    """Whether this is the curve of the bare address, which a newcomer may take for a fault."""
    return page.request == default_form(FIRST_MODEL, builtin_cards()[FIRST_MODEL]).query()


def _refusal_props(page: Page) -> Props:
    """A remedy can be chosen only while its refusal answers the latest order."""
    refusal = page.refusal
    props: Props = {ids.REFUSAL: {"children": refusal.message if refusal else ""}}
    for name in REMEDIES:
        props[ids.part(name, "offer")] = {"hidden": not refusal or refusal.remedy != name}
        props[_remedy_button(name)] = {"disabled": not refusal or refusal.attempt != page.attempt}
    return props


def _remedy_button(name: str) -> ids.Id:
    return ids.action("apply", write_query({name: REMEDIES[name].text}))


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


def _view(name: str) -> Component:
    view = VIEWS[name]
    title = html.H2(view.title, id=ids.part(name, "title"))
    explain = html.Button(
        className="icon explain",
        **attributes(aria_label=f"Explain: {view.title}", data_explains=name),
    )
    enlarge = icon_button(f"Enlarge: {view.title}", "enlarge", data_enlarges=name)
    parts = [
        html.Header([title, explain, *_tools(name), enlarge]),
        html.P(view.help, className="help", id=ids.part(name, "help")),
        *_extras(name),
        _graph(name),
        *[html.P(NO_WEBGL, className="absent")] * view.spatial,
        *[html.Ul(className="key")] * view.key,
    ]
    return _card(name, parts)


def _card(name: str, parts: list[Component]) -> Component:
    named = attributes(data_view=name, id=ids.part(name, "card"))
    return html.Section(parts, className="card view", hidden=True, style={"--area": name}, **named)


def _graph(name: str) -> Component:
    view = VIEWS[name]
    named = attributes(aria_label=view.title, aria_describedby=ids.part(name, "help"))
    if view.job is None:
        return html.Div(id=name, className="graph", role="figure", **named)
    graph = dcc.Graph(ids.graph(name), responsive=True, config=graph_config(view.spatial))  # type: ignore[arg-type]
    named |= attributes(data_job=view.job)
    return html.Div(
        [graph, dcc.Store(ids.figure(name))], name, className="graph", role="figure", **named
    )


def _tools(name: str) -> list[Component]:
    """What stands in a view's header."""
    if name == "phase-plane":
        axes = [menu(label, ids.choice(f"axis.{i}"), {}) for i, label in enumerate(AXES)]
        return [
            html.Span(id=ids.ISOCHRON_STATUS, className="aside"),
            html.Span(axes, id=ids.AXES, className="axes", hidden=True),
            menu("Isochrons", ids.choice("view.isochrons"), CHOICES["isochrons"]),
        ]
    if name in ("ptc", "torus"):
        label = "How the PTC is drawn" if name == "ptc" else "On the torus"
        return [switch(label, f"view.{name}", CHOICES[name])]
    if name == "prc":
        return [points_button()]
    if name == "trace":
        return [
            html.Span(id=ids.ORBIT_STATUS, className="aside"),
            icon_button("Watch this reset happen", "play", id=ids.WATCH, aria_pressed="false"),
        ]
    if name == "surface-map":
        to = html.Label(["up to", text_box("view.to")], className="to", title="Largest amplitude")
        return [html.Span(id=ids.SURFACE_STATUS, className="aside", role="status"), to]
    if name == "tongues":
        return tongue_tools()
    if VIEWS[name].job == name:  # one of the figures of callbacks/figures.py
        sheets = menu("Variables shown", ids.part(name, "sheet"), {}, disabled=True)
        longer = html.Button("Search for longer", id=ids.action("search"), className="primary")
        tools = [progress_line(name, "aside"), html.Div(sheets, className="sheets")]
        hint = "Try the file's sets, and other values of the likely parameters"
        find = html.Button("Find oscillations", id=ids.action("oscillations"), title=hint)
        return [*tools, longer, html.Fieldset(find, ids.FINDING)] if name == "motion" else tools
    if name == "scan":
        parameters = menu("Parameter shown", ids.part(name, "sheet"), {}, disabled=True)
        return [html.Div(parameters, className="sheets")]
    return []


def _extras(name: str) -> list[Component]:
    """What lies over a view's help or its graph."""
    if name == "phase-plane":
        return [html.P(id=ids.SLICE_CAPTION, className="help caption")]
    if name == "method-plane":
        return [html.P(id=ids.METHOD_UNSUITED, role="status")]
    if name == "surface-map":
        start = html.Button("Compute the surface", id=ids.action("surface"), className="primary")
        return [
            html.Div([html.P(id=ids.SURFACE_TROUBLE), start], ids.SURFACE_START, className="start")
        ]
    if name == "tongues":
        return [tongue_start()]
    return []


def _critical_list() -> Component:
    heading = html.Header(html.H2(VIEW_TITLES["critical"]))
    return _card(
        "critical", [heading, *critical_controls("surface"), html.Ul(id=ids.CRITICAL_LIST)]
    )


def _finds() -> Component:
    heading = html.Header([html.H2("Where it oscillates"), progress_line("oscillations", "aside")])
    remark = html.P(id=ids.FINDS_REMARK, className="help news", role="status")
    return _card("finds", [heading, remark, html.Ul(id=ids.FINDS)])


def _refusal() -> Component:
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
    return _card("refusal", [heading, body])


def _selection_bar() -> Component:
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
    notes = html.Ul(id=ids.NOTES, className="notes")
    return _bar(ids.SELECTION_BAR, walk, summary, residual_line(), notes)


def _method_bar() -> Component:
    walk = [
        icon_button("Play the run", "play", id=ids.METHOD_PLAY),
        scrubber(ids.METHOD_SCRUBBER, "Along the run"),
        html.P(id=ids.METHOD_READOUT, className="readout"),
    ]
    choices = [
        switch("Continuation run", "view.run", CHOICES["run"]),
        switch("Bound on η", "view.eta", CHOICES["eta"]),
        progress_line("method"),
        html.P(id=ids.METHOD_STATUS, className="help news", role="status"),
        html.P(id=ids.METHOD_REMARKS, className="help"),
    ]
    return _bar(ids.METHOD_BAR, walk, choices)


def _bar(name: str, walk: list[Component], summary: list[Component], *rest: Component) -> Component:
    rows = [html.Div(walk, className="walk"), html.Div(summary, className="summary"), *rest]
    return html.Footer(rows, id=name, className="card", hidden=True)

"""The form on the left. Its fields come from the requests' own description."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any

from dash import dcc, html, no_update
from dash.development.base_component import Component

from layouts import ids
from layouts.form.equations import meaning
from layouts.form.waveform import waveform_controls, waveform_props
from layouts.parts import (
    Children,
    Props,
    attributes,
    critical_controls,
    icon_button,
    menu,
    options,
    switch,
    text_box,
)
from layouts.state import Page
from layouts.units import phase_units
from reset_core.analyses.field_metadata import Input
from reset_core.forms.aiming import menu_entries, menu_value
from reset_core.forms.angles import angle
from reset_core.forms.editing import distinct_titles
from reset_core.forms.form import INPUTS
from reset_core.forms.searching import MOST_LISTED, listed_parameters
from reset_core.forms.text import number, read_query, rounded
from reset_core.jobs.catalogue import builtin_cards, titled
from reset_core.plotting.colours import PINS
from reset_core.stimulus.units import PhaseUnits

VARIED = {"ptc": "Old phase", "amplitude": "Amplitude", "direction": "Direction"}
STIMULI = {"kick": "Kick", "pulse": "Pulse"}
ANGLE = Input("Angle", hint="In the plane that is drawn", limits=(-180, 180))
# In their order on the page; those that are not named here come last in their section.
FIELDS = dict.fromkeys(("amplitude", "direction", "angle", "duration", "phase", "method"), ANGLE)
FIELDS |= {key: asked for key, asked in INPUTS.items() if key != "waveform"}  # see waveform.py
SIZED = ("amplitude", "duration")  # their sliders' ranges depend on the model
SHORT_NAME = 6  # characters; a longer one has a line to itself
SLIDER_STEPS = 200
ROUNDING = 1e-9  # of a waveform's values
PLAY_PAUSE_MILLISECONDS = 450
SEARCH_PAUSE_SECONDS = 0.25
UPLOAD_HINT = "An .ode, SBML or CellML file; or drop one on the page"


def form() -> list[Component]:
    sections = [_model(), *_stimulus(), _pins(), _parameters(), _start(), _solver()]
    return [html.Div(sections, id=ids.FORM, className="form"), _actions()]


def form_props(page: Page) -> Props:
    props = _model_props(page) | _field_props(page) | _number_props(page) | _button_props(page)
    return props | _direction_props(page) | waveform_props(page)


def _model() -> Component:
    tools = [
        html.Button("Equations", id=ids.SHOW_EQUATIONS),
        html.Button("Edit a copy", id=ids.EDIT_MODEL),
        html.Button("New", id=ids.NEW_MODEL, title="Type or paste a model"),
        html.Button("Upload…", id=ids.UPLOAD, title=UPLOAD_HINT),
    ]
    kept = "The server keeps the model, so links to it still open"
    remove = html.Button("Remove from my menu", id=ids.action("unlist"), title=kept, hidden=True)
    return html.Section(
        [
            _captioned("Model", menu("Model", ids.choice("model"), {})),
            html.Div(tools, className="model-tools"),
            html.Div(remove, className="model-tools"),
            html.P(id=ids.DESCRIPTION, className="help"),
            *_section_fields("model"),
        ]
    )


def _stimulus() -> list[Component]:
    """What a newcomer needs, and a fold with the rest."""
    amplitude, direction, angle_field, duration, *others = _section_fields("stimulus")
    direction.children.insert(1, menu("Direction", ids.choice("aim"), {}))
    amplitude.children += [
        icon_button("Play through the amplitudes", "play", id=ids.action("play")),
        html.Div(id=ids.MARKS),
    ]
    more = [
        html.Div(_captioned("Vary", switch("Vary", "kind", VARIED)), className="stacked"),
        *others,
        angle_field,
        *critical_controls("form"),
        html.Button("Pin this curve to compare", id=ids.action("pin")),
    ]
    plain = html.Section(
        [
            _captioned("Stimulus", switch("Stimulus", "stimulus", STIMULI)),
            amplitude,
            direction,
            html.P(id=ids.PARAMETER_PULSE, className="help news"),
            duration,
            waveform_controls(),
            html.Datalist(id=ids.VARIABLES),
            dcc.Interval(ids.PLAY_TIMER, PLAY_PAUSE_MILLISECONDS, disabled=True, max_intervals=1),
        ]
    )
    return [plain, _fold("explore", "Vary and compare", html.Div(more, className="fold-body"))]


def _pins() -> Component:
    return html.Section(html.Ul(id=ids.PINS, className="pins"))


def _fold(name: str, title: str, *parts: Component) -> Component:
    """assets/teaching/folds.mjs opens it."""
    return html.Section(html.Details([html.Summary(title), *parts], **attributes(data_fold=name)))


def used_folds(page: Page) -> list[str]:
    """Those that hold something unusual, or that the user needs now."""
    keys = [key for key, _ in read_query(page.request)]
    is_set = any(key == "preset" or key.startswith("set.") for key in keys)
    used = {
        "explore": page.form["kind"] != "ptc" or page.pins or page.options["critical"],
        "parameters": is_set or page.no_cycle or page.form["model"] not in builtin_cards(),
    }
    return [name for name, is_used in used.items() if is_used]


def _parameters() -> Component:
    sets = _captioned("Set", menu("Set", ids.choice("preset"), {}), id=ids.part("preset", "row"))
    fields = html.Div(id=ids.PARAMETERS, className="parameters")
    box = text_box("search", placeholder="Search", debounce=SEARCH_PAUSE_SECONDS)
    search = html.Label(
        [html.Span("Find"), box], id=ids.part("search", "row"), className="captioned"
    )
    more = html.P(id=ids.MORE_PARAMETERS, className="help news", role="status")
    return _fold("parameters", "Parameters", sets, search, more, fields)


def _start() -> Component:
    title = "Phase 0 at the maximum of"
    parts = [
        html.Summary("Initial condition, phase 0"),
        html.Div(id=ids.INITIAL, className="parameters"),
        _captioned(title, menu(title, ids.choice("zero"), {})),
    ]
    return html.Section(html.Details(parts, id=ids.START))


def _solver() -> Component:
    return html.Section(html.Details([html.Summary("Solver"), *_section_fields("solver")]))


def _actions() -> Component:
    return html.Div(
        [
            html.Button("Run", id=ids.RUN, className="primary"),
            html.Button("Cancel", id=ids.CANCEL),
            html.Progress(id=ids.PROGRESS_BAR, max=1, **attributes(aria_label="Progress")),
            html.P(id=ids.STATUS, role="status", **attributes(data_state="idle")),
        ],
        className="actions",
    )


def _captioned(title: str, control: Component, **settings: Any) -> Component:
    return html.Div([html.Span(title), control], className="captioned", **settings)


def _section_fields(section: str) -> list[html.Div]:
    return [_field(key, asked) for key, asked in FIELDS.items() if asked.section == section]


def _field(key: str, asked: Input) -> html.Div:
    row = ids.part(key, "row")
    if asked.choices:
        return html.Div(switch(asked.label, key, asked.choices), id=row)
    parts = [
        html.Label(asked.label, id=ids.part(key, "label"), htmlFor=_element_id(key)),
        text_box(key, list=ids.VARIABLES if key == "direction" else None),
    ]
    if asked.limits or key in SIZED:
        parts.append(_slider(key, asked.label, _slider_props("", None)))
    return html.Div(parts, id=row, className="field", title=asked.hint)


def _number_field(page: Page, key: str) -> Component:
    """For a parameter or an initial value."""
    name, text = key.partition(".")[2], page.form[key]
    unit, readable = page.form.card["units"].get(name), page.form.card["labels"].get(name, name)
    words = [readable, html.Small(f" {unit}")] if unit else readable
    label = html.Label(words, htmlFor=_element_id(key))
    parts = [label, text_box(key, value=text)]
    if limits := _limits(page, key):
        parts.append(_slider(key, name, _slider_props(text, limits)))
    said = meaning(page.form.card, name)
    style = "field long" if len(readable) > SHORT_NAME else "field"
    return html.Div(parts, className=style, title=f"{name}: {said}" if said else name)


def _slider(key: str, label: str, props: dict[str, Any]) -> Component:
    slider = dcc.Slider(id=ids.slider(key), marks=None, allow_direct_input=False, **props)
    named = attributes(aria_label=f"{label} slider")
    return html.Div(slider, className="slider", role="group", **named)


def _element_id(key: str) -> str:
    return json.dumps(ids.field(key), separators=(",", ":"))


def _model_props(page: Page) -> Props:
    form, card = page.form, page.form.card
    first, *others = card["variables"] or [""]
    presets = {"": "The file's own values"} | {name: name for name in card["presets"]}
    zeros = {"": titled(card, first)} | {name: titled(card, name) for name in others}
    zero = "" if form["zero"] == first else form["zero"]
    suggested = [html.Option(name) for name in card["variables"]]
    is_builtin = form["model"] in builtin_cards()
    about = " ".join(filter(None, [card["description"], "" if is_builtin else card["credit"]]))
    return {
        ids.choice("model"): {"value": form["model"], "options": _model_menu(page)},
        ids.EDIT_MODEL: {"children": "Edit a copy" if is_builtin else "Edit or download"},
        ids.action("unlist"): {"hidden": is_builtin},
        ids.DESCRIPTION: {"children": about, "title": card["credit"]},
        ids.VARIABLES: {"children": Children(card["variables"], suggested)},
        ids.choice("preset"): {"value": form["preset"], "options": options(presets)},
        ids.part("preset", "row"): {"hidden": not card["presets"]},
        ids.choice("zero"): {"value": zero, "options": options(zeros)},
        ids.START: {"open": True if page.no_cycle else no_update},
    }


def _model_menu(page: Page) -> list[Any]:
    """Dash clears a value that its menu does not offer, so a model not yet read is listed too."""
    builtin = {name: card["title"] for name, card in builtin_cards().items()}
    own = distinct_titles(dict(page.library), builtin.values())
    if (model := page.form["model"]) not in builtin:
        own.setdefault(model, model)
    heading = [{"value": "", "label": "Your models", "disabled": True}] if own else []
    return [*options(builtin), *heading, *options(own)]


def _field_props(page: Page) -> Props:
    form = page.form
    values = form.values | {"angle": angle(form)}
    props: Props = {ids.choice(key): {"value": values[key]} for key in ("kind", "stimulus")}
    for key, asked in FIELDS.items():
        props[(ids.choice if asked.choices else ids.field)(key)] = {"value": values[key]}
        is_asked = form.asks_for("direction" if key == "angle" else key)
        is_asked &= not (key == "angle" and form.parameter)
        is_asked &= key != "angle" or "," in form["plane"]  # one variable has no plane
        is_asked |= page.refusal is not None and page.refusal.remedy == key
        props[ids.part(key, "row")] = {"hidden": not is_asked}
        if asked.limits or key in SIZED:
            props[ids.slider(key)] = _slider_props(values[key], _limits(page, key))
    props[ids.field("amplitude")]["placeholder"] = "" if form.reset else "auto"
    props[ids.choice("kind")]["options"] = [
        one | {"disabled": one["value"] == "direction" and len(form.card["variables"]) == 1}
        for one in options(VARIED)
    ]
    return props | {ids.part(key, "label"): {"children": v} for key, v in _labels(page).items()}


def _direction_props(page: Page) -> Props:
    form, remark = page.form, ""
    entries = [
        {"value": value, "label": title, "disabled": value.startswith("heading")}
        for value, title in menu_entries(form).items()
    ]
    if name := form.parameter:
        change = f"{'−' if form.is_reversed else '+'} A{'·w(t)' if form['waveform'] else ''}"
        remark = f"During the pulse, {name} is {form[f'set.{name}']} {change}."
        value, size = number(form[f"set.{name}"]), abs(number(form["amplitude"]))
        if page.result and 0 <= value < -page.result.lowest_change - ROUNDING * size:
            remark += " That takes it below 0."
        if page.tab == "linear" and page.result and page.result.linear_parameter is None:
            remark += " The derivative by it is infinite, so it has no linear theory."
    row = {
        "hidden": not form.asks_for("direction"),
        "className": "field named" if form.named_stimulus else "field",
    }
    return {
        ids.choice("aim"): {
            "value": menu_value(form),
            "options": entries,
            "searchable": len(form.card["parameters"]) > MOST_LISTED,
        },
        ids.part("direction", "row"): row,
        ids.PARAMETER_PULSE: {"children": remark},
    }


def _labels(page: Page) -> dict[str, str]:
    form = page.form
    plane = [form.card["labels"].get(name, name) for name in form["plane"].split(",", 1)]
    amplitude = "Up to amplitude" if form["kind"] == "amplitude" else "Amplitude"
    return {
        "amplitude": _with_unit(amplitude, form.amplitude_unit.name),
        "phase": _with_unit(
            "Old phase", "" if phase_units(page.options) == PhaseUnits() else "turns"
        ),
        "duration": _with_unit("Duration", form.card["time_unit"]),
        "hold_time": _with_unit(FIELDS["hold_time"].label, form.card["time_unit"]),
        "angle": f"Angle {'→'.join(plane)} (°)",
    }


def _with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label


def _number_props(page: Page) -> Props:
    form = page.form
    listed, remark = listed_parameters(form, page.search)
    props: Props = {
        ids.field("search"): {"value": page.search},
        ids.part("search", "row"): {"hidden": len(form.card["parameters"]) <= MOST_LISTED},
        ids.MORE_PARAMETERS: {"children": remark},
    }
    for holder, keys in (
        (ids.PARAMETERS, [f"set.{name}" for name in listed]),
        (ids.INITIAL, [key for key in form.values if key.startswith("init.")]),
    ):
        fields = [_number_field(page, key) for key in keys]
        props[holder] = {"children": Children((form["model"], keys), fields)}
        for key in keys:
            props[ids.field(key)] = {"value": form[key]}
            if limits := _limits(page, key):
                props[ids.slider(key)] = _slider_props(form[key], limits)
    return props


def _button_props(page: Page) -> Props:
    result, slider = page.result, _slider_props(page.form["amplitude"], _limits(page, "amplitude"))
    can_pin = result and len(page.pins) < len(PINS)
    is_pinned = result and any(pin.query == result.query for pin in page.pins)
    return {
        ids.action("pin"): {"disabled": bool(is_pinned or not can_pin)},
        ids.action("play"): {"aria-pressed": str(page.frames is not None).lower()},
        ids.PLAY_TIMER: {"disabled": page.frames is None or not page.has_succeeded},
        ids.MARKS: {"style": {"--low": slider["min"], "--high": slider["max"]}},
    }


def _limits(page: Page, key: str) -> Sequence[float] | None:
    if key == "amplitude":
        return (0, largest) if (largest := page.largest_amplitude) else None
    if key == "duration":
        return (0, page.size.period / 2) if page.size else None
    if key.startswith("set."):
        return page.form.card["ranges"].get(key.removeprefix("set."))
    return FIELDS[key].limits if key in FIELDS else None


def _slider_props(text: str, limits: Sequence[float] | None) -> dict[str, Any]:
    """The range grows to hold a typed value."""
    low, high = limits or (0, 1)
    value = number(text) if abs(number(text)) < 1e99 else low
    step = float(f"1e{math.floor(math.log10((high - low) / SLIDER_STEPS))}")
    return {
        "min": rounded(math.floor(rounded(min(low, value) / step, 12)) * step, 12),
        "max": rounded(math.ceil(rounded(max(high, value) / step, 12)) * step, 12),
        "step": step,
        "value": value,
        "className": "" if limits else "without-range",
    }

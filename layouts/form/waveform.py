"""A pulse's waveform in the form: its shape, that shape's numbers, and a small picture."""

from __future__ import annotations

import json

import numpy as np
from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.parts import Props, attributes, menu, text_box
from layouts.state import Page
from reset_core.arrays import Array
from reset_core.forms.shapes import NUMBERS, SHAPES, recognised, recorded_points
from reset_core.forms.text import number, read_query

FORMULA_HINT = "w(t), from t = 0 at the start of the pulse. It may use the model's parameters"
FILE_HINT = "Times and values, which are joined by straight lines; or drop the file here"
PICTURE_COLUMNS = 100


def waveform_controls() -> Component:
    titles = {key: shape.title for key, shape in SHAPES.items()}
    chooser = menu("Waveform", ids.choice("shape"), titles)
    file = html.Button("Choose a file…", id=ids.WAVEFORM_FILE, title=FILE_HINT)
    described = attributes(aria_label="The waveform over the pulse")
    picture = html.Div(id=ids.WAVEFORM_PICTURE, role="img", **described)
    return html.Div(
        [
            html.Div([html.Span("Waveform"), chooser], className="captioned"),
            _row("formula", "w(t)", FORMULA_HINT),
            html.Div([*(_row(name, one.label) for name, one in NUMBERS.items()), file]),
            picture,
            html.P(id=ids.WAVEFORM_REMARK, className="help news", role="status"),
        ],
        id=ids.WAVEFORM,
    )


def waveform_props(page: Page) -> Props:
    form, waveform_draft = page.form, page.waveform_draft
    own_shape, texts = recognised(form["waveform"], number(form["duration"]))
    shape = waveform_draft.shape or own_shape
    if shape == "formula":
        texts = {"formula": "" if own_shape == "recorded" else form["waveform"]}
    elif shape != own_shape:
        texts = {}
    texts |= {waveform_draft.key: waveform_draft.typed} if waveform_draft.key else {}
    remark = _remark(form["waveform"], shape, own_shape)
    props: Props = {
        ids.WAVEFORM: {"hidden": not form.is_pulse},
        ids.choice("shape"): {"value": shape},
        ids.WAVEFORM_FILE: {"hidden": shape != "recorded"},
        ids.WAVEFORM_PICTURE: {"hidden": shape == "rectangle", "style": _picture_style(page)},
        ids.WAVEFORM_REMARK: {
            "children": waveform_draft.fault or f"{remark} {waveform_draft.note}".strip(),
            "data-state": "failed" if waveform_draft.fault else "idle",
        },
    }
    for name in ("formula", *NUMBERS):
        props[ids.field(f"shape.{name}")] = {"value": texts.get(name, "")}
        props[ids.part(f"shape.{name}", "row")] = {"hidden": name not in texts}
    for name, (label, is_time) in NUMBERS.items():
        unit = form.card["time_unit"] if is_time else ""
        props[ids.part(f"shape.{name}", "label")] = {"children": label + f" ({unit})" * bool(unit)}
    return props


def picture_polygon(times: Array, values: Array) -> str:
    """The area between w and 0, for CSS. Each column keeps its extremes, so no flash is lost."""
    low, high = min(values.min(), 0.0), max(values.max(), 0.0)
    across = np.concatenate([[0.0], times / times[-1], [1.0]])
    down = (high - np.concatenate([[0.0], values, [0.0]])) / (high - low or 1.0)
    edges = np.linspace(0, 1, PICTURE_COLUMNS + 1)
    at_edges = np.interp(edges, across[1:-1], down[1:-1])
    tops = np.minimum(np.minimum(at_edges[:-1], at_edges[1:]), down[0])
    bottoms = np.maximum(np.maximum(at_edges[:-1], at_edges[1:]), down[0])
    columns = np.minimum((across * PICTURE_COLUMNS).astype(int), PICTURE_COLUMNS - 1)
    np.minimum.at(tops, columns, down)
    np.maximum.at(bottoms, columns, down)
    x = np.repeat(edges, 2)[1:-1]
    corners = zip([*x, *x[::-1]], np.repeat([*tops, *bottoms[::-1]], 2), strict=True)
    return ",".join(f"{x:.0%} {y:.0%}" for x, y in corners)


def _row(name: str, label: str, hint: str = "") -> Component:
    key = f"shape.{name}"
    box = json.dumps(ids.field(key), separators=(",", ":"))
    parts = [html.Label(label, id=ids.part(key, "label"), htmlFor=box), text_box(key)]
    return html.Div(parts, id=ids.part(key, "row"), className="field", title=hint)


def _picture_style(page: Page) -> dict[str, str]:
    """It shows what the solver was given, so it is empty until that is the form's waveform."""
    if not (page.shown and page.shown.waveform_picture):
        return {}
    shown = dict(read_query(page.shown.query))
    if any(shown.get(key, "") != page.form[key] for key in ("waveform", "duration")):
        return {}
    return {"--area": f"polygon({page.shown.waveform_picture})"}


def _remark(waveform: str, shape: str, own_shape: str) -> str:
    if own_shape == "recorded":
        count = f"{recorded_points(waveform):,} recorded points"
        return f"{count}, until you type a formula." if shape == "formula" else f"{count}."
    return "Until you choose one, the waveform stays as it was." if shape == "recorded" else ""

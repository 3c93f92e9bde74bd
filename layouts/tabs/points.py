"""The panel for measured points. It lies over the form, so that the views stay in sight."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.parts import Props, attributes, icon_button, menu, options, progress_line, text_box
from layouts.state import Page
from layouts.tabs.base import TabLayout
from reset_core.analyses.fitting.data_formats import DATA_UNITS
from reset_core.analyses.fitting.measurements import MAX_DATA_BYTES, MAX_POINTS
from reset_core.forms.points import BLANK_CHOICES, MEANINGS, NO_COLUMN, UNKNOWNS

HELP = (
    "Choose or drop a CSV file of old phase and shift, or of old and new phase, with errors if "
    f"you have them: up to {MAX_POINTS:,} points and {MAX_DATA_BYTES // 1000} kB. Links do not "
    "hold the points."
)
NOT_DRAWN = "The measured points are not drawn; Data… says why."
ONLY_PTC = "The points are shown while the old phase is what varies."
UNITS = {
    **DATA_UNITS,
    **{"time": "model's time", "ct": "circadian h", "percent": "% of cycle"},
}
COLUMNS = ("phase", "value", "error")


def points_button() -> Component:
    hint = "Lay measured points over the curve"
    return html.Button("Data…", id=ids.action("points", "open"), className="small", title=hint)


def residual_line() -> Component:
    """It stands under the curve's facts, and is empty until there are points."""
    residual = html.P(id=ids.POINTS_RESIDUAL, className="news", role="status")
    hint = html.P(id=ids.POINTS_HINT, className="news", role="alert")
    return html.Div([progress_line("points"), residual, hint], className="residual")


def points_panel() -> Component:
    close = icon_button("Close the panel", "close", id=ids.action("points", "close"))
    choose = html.Button(
        "Choose a file…", id=ids.POINTS_UPLOAD, **attributes(data_limit=str(MAX_DATA_BYTES))
    )
    remove = html.Button("Remove", id=ids.action("points", "remove"))
    zero = html.Label(["The model's phase 0, as the file calls it", text_box("points.zero")])
    fit = html.Button("Fit", id=ids.action("points", "fit"), className="primary")
    choices = [
        _row("Old phase", _menu("Column of old phases", "phase"), _unit_menu("phase")),
        _row("Result", _menu("Column of results", "value"), _unit_menu("value")),
        _menu("Meaning of the results", "meaning", MEANINGS),
        _row("Error, in the result's unit", _menu("Column of errors", "error")),
        zero,
        _row("Fit the amplitude or phase 0", _menu("What to fit", "fit", UNKNOWNS), fit),
        progress_line("fit"),
        html.Div(id=ids.POINTS_FIT, className="news", role="status"),
        html.Div(id=ids.POINTS_FILES, className="row"),
    ]
    parts = [
        html.Header([html.H2("Measured points"), close]),
        html.P(id=ids.POINTS_NAME, className="help"),
        html.Div([choose, remove], className="row"),
        html.P(id=ids.POINTS_FAULT, className="news", role="alert"),
        html.P(id=ids.POINTS_REMARKS, className="news caution", role="status"),
        html.Div(choices, id=ids.POINTS_CHOICES),
    ]
    named = attributes(aria_label="Measured points")
    return html.Section(parts, id=ids.POINTS, className="card points", hidden=True, **named)


def _props(page: Page) -> Props:
    points, (measurements, fault) = page.points, page.measured()
    chosen = points.choices if points else BLANK_CHOICES
    remarks = [
        *(points.doubts if points else ()),
        *(measurements.skipped_sentences() if measurements else ()),
        *[ONLY_PTC] * bool(points and page.form["kind"] != "ptc"),
    ]
    props: Props = {
        ids.POINTS: {"hidden": not page.is_choosing_points},
        ids.POINTS_CHOICES: {"hidden": not points},
        ids.POINTS_NAME: {"children": points.name if points else HELP},
        ids.POINTS_FAULT: {"children": page.points_fault or fault},
        ids.POINTS_HINT: {"children": NOT_DRAWN if fault and not page.is_choosing_points else ""},
        ids.POINTS_REMARKS: {"children": " ".join(remarks)},
        ids.action("points", "remove"): {"hidden": not points},
        ids.action("points", "fit"): {"disabled": page.points_query() is None},
        ids.field("points.zero"): {"value": chosen["zero"]},
    }
    offered = {"meaning": MEANINGS, "fit": UNKNOWNS, "phase_unit": UNITS, "value_unit": UNITS}
    offered |= {key: _columns(page, key) for key in COLUMNS}
    for key, choices in offered.items():
        props[ids.choice(f"points.{key}")] = {"value": chosen[key], "options": options(choices)}
    return props


def fit_report(sentences: list[str], is_reliable: bool, values: str) -> list[Component]:
    use = html.Button("Use these values", value=values, **attributes(data_action="use fit"))
    return [html.P(" ".join(sentences), className="" if is_reliable else "caution"), use]


def file_links(job_id: str) -> list[Component]:
    links = [
        html.A(
            suffix.upper(),
            href=f"jobs/{job_id}/result.{suffix}",
            download=f"residuals.{suffix}",
            className="button",
        )
        for suffix in ("csv", "json")
    ]
    return [html.Span("Residuals"), *links]


def _columns(page: Page, key: str) -> dict[str, str]:
    none = {NO_COLUMN: "None"} if key == "error" or not page.points else {}
    if not page.points:
        return none
    table = page.points.table
    return none | {str(column + 1): table.names[column] for column in table.numeric_columns}


def _menu(label: str, key: str, choices: dict[str, str] | None = None) -> Component:
    return menu(label, ids.choice(f"points.{key}"), choices or {})


def _unit_menu(column: str) -> Component:
    label = "Unit of old phases" if column == "phase" else "Unit of results"
    return _menu(label, f"{column}_unit", UNITS)


def _row(title: str, *controls: Component) -> Component:
    return html.Div([html.Span(title), *controls], className="row")


LAYOUT = TabLayout("points", props=_props)

"""The bar above the views, and the dialog for exports that it opens."""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from layouts import ids
from layouts.examples import EXAMPLES
from layouts.parts import attributes, icon_button, menu, switch
from layouts.views import TITLES

TABS = {"curves": "Curves", "surface": "Surface", "linear": "Linear", "method": "Method"}


def toolbar() -> Component:
    examples = {"": "Examples…"} | {name: example.title for name, example in EXAMPLES.items()}
    return html.Nav(
        [
            menu("Examples", examples, id=ids.EXAMPLES),
            switch("What is shown", TABS, data_option="tab"),
            html.Button("Copy link", id=ids.COPY_LINK),
            html.Button("Export", id=ids.EXPORT),
            html.Button("Present", id=ids.PRESENT, title="Large type and thick lines"),
            icon_button("Dark theme", "theme", id=ids.THEME),
        ],
        className="toolbar",
    )


def export_dialog() -> Component:
    close = html.Form(html.Button("Close"), method="dialog")
    chooser = menu(
        "View to export", {n: t for n, t in TITLES.items() if n != "critical"}, id=ids.EXPORT_VIEW
    )
    return html.Dialog(
        [
            html.Header([html.H2("Export"), close]),
            _row("The model", _download("ode")),
            _row("The curve", _download("csv"), _download("json")),
            _row("Surface", *(_download(s, "surface") for s in ("csv", "json", "html"))),
            _row(
                "Critical amplitudes", _download("csv", "critical"), _download("json", "critical")
            ),
            _row("Infinitesimal PRC", _download("csv", "iprc"), _download("json", "iprc")),
            _row("One view", chooser, _download("svg"), _download("png")),
            _row("Offline page", _download("html")),
            html.P(id=ids.EXPORT_MESSAGE, role="alert"),
            *_code("Command line", ids.COMMAND),
            *_code("Python", ids.PYTHON),
        ],
        id=ids.EXPORT_DIALOG,
        **attributes(aria_label="Export"),
    )


def _row(title: str, *controls: Component) -> Component:
    return html.Div([html.H3(title), *controls], className="row")


def _download(suffix: str, of: str = "") -> Component:
    return html.Button(suffix.upper(), **attributes(data_download=suffix, data_of=of))


def _code(title: str, code_id: str) -> list[Component]:
    copy = html.Button("Copy", **attributes(data_copies=code_id))
    return [_row(title, copy), html.Pre(id=code_id)]

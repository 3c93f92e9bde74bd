"""The dialog for exports, which callbacks/page/dialogs.py fills; and the files that come back."""

from __future__ import annotations

from collections.abc import Mapping

from dash import dcc, html
from dash.development.base_component import Component

from layouts import ids
from layouts.parts import attributes, menu, options
from layouts.state import Page
from layouts.tabs.base import TabLayouts, all_views
from reset_core.plotting.legends import Caption

NO_CURVE = "There is no curve yet. Let one finish, or press Cancel to keep a part."
# In the order in which assets/page/images.mjs takes them.
IMAGE_CHOICES = ("width", "height", "font", "type", "colours", "marks")
FONTS = {
    "Arial, Helvetica, 'Liberation Sans', sans-serif": "Arial",
    "Helvetica, Arial, 'Liberation Sans', sans-serif": "Helvetica",
    "'Times New Roman', Times, 'Liberation Serif', serif": "Times",
    "Georgia, serif": "Georgia",
    "'Courier New', Courier, monospace": "Courier",
}


def captions(page: Page, tabs: TabLayouts) -> dict[str, Caption]:
    """By the job of a view."""
    return {job: caption for tab in tabs for job, caption in tab.captions(page).items()}


def export_dialog(tabs: TabLayouts) -> Component:
    close = html.Form(html.Button("Close"), method="dialog")
    titles = {name: view.title for name, view in all_views(tabs).items()}
    chooser = menu("View to export", ids.EXPORT_VIEW, titles, value=next(iter(titles)))
    images = [html.Button(suffix.upper(), id=ids.image(suffix)) for suffix in ("svg", "png")]
    return html.Dialog(
        [
            html.Header([html.H2("Export"), close]),
            html.Div(id=ids.EXPORT_FILES),
            _row("One view", chooser, *images),
            *_image_choices(),
            html.P(id=ids.EXPORT_MESSAGE, role="alert"),
            *_code("Command line", ids.COMMAND),
            *_code("Python", ids.PYTHON),
        ],
        id=ids.EXPORT_DIALOG,
        **attributes(aria_label="Export"),
    )


def image_choice(name: str) -> str:
    return ids.part("image", name)


def _image_choices() -> list[Component]:
    def box(name: str, label: str, value: str) -> Component:
        typed = dcc.Input(value, id=image_choice(name), type="text", inputMode="numeric")
        return html.Label([label, typed])

    def switch(name: str, label: str, choices: dict[str, str]) -> Component:
        radios = dcc.RadioItems(options(choices), next(iter(choices)), id=image_choice(name))
        return html.Div(radios, className="switch", role="group", **attributes(aria_label=label))

    sizes = [
        box("width", "Width (mm)", "180"),
        box("height", "Height (mm)", "130"),
        box("type", "Text (pt)", "10"),
    ]
    looks = [
        menu("Font", image_choice("font"), FONTS, value=next(iter(FONTS))),
        switch("colours", "Colours", {"light": "Light", "dark": "Dark"}),
        switch("marks", "Selected point", {"with": "With the point", "without": "Without"}),
    ]
    return [html.Div(row, className="row choices") for row in (sizes, looks)]


def opening_dialog() -> Component:
    """assets/editor/results.mjs shows it while a result's file is opened, or if that fails."""
    title, close = "Opening a result", html.Form(html.Button("Close"), method="dialog")
    parts = [html.Header([html.H2(title), close]), html.P(id=ids.OPENING_STATUS, role="status")]
    return html.Dialog(parts, id=ids.OPENING_DIALOG, **attributes(aria_label=title))


def file_row(title: str, stem: str, urls: Mapping[str, str], *more: Component) -> Component:
    """A link for each suffix. With none, the row says that there is no curve."""
    links = [link(kind.upper(), url, f"{stem}.{kind}") for kind, url in urls.items()]
    return _row(title, *(links or [html.P(NO_CURVE, className="help")]), *more)


def link(text: str, url: str, name: str) -> Component:
    return html.A(text, href=url, download=name, className="button")


def _row(title: str, *controls: Component) -> Component:
    named = attributes(aria_label=title)
    return html.Div([html.H3(title), *controls], className="row", role="group", **named)


def _code(title: str, code_id: str) -> list[Component]:
    copy = html.Button("Copy", **attributes(data_copies=code_id))
    return [_row(title, copy), html.Pre(id=code_id)]

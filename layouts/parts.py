"""Small components that recur.

The scripts in assets/ find them by their data attributes: `data-field` holds a value of the
request, and `data-option` a choice of how to show it.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component


def attributes(**values: str) -> dict[str, Any]:
    """HTML attributes whose names have a hyphen, such as `aria_label`."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def switch(label: str, choices: Mapping[str, str], **binding: str) -> Component:
    """A row of buttons of which one is pressed."""
    buttons = [html.Button(title, value=value) for value, title in choices.items()]
    named = attributes(aria_label=label, **binding)
    return html.Div(buttons, className="switch", role="group", **named)


def menu(label: str, choices: Mapping[str, str], **settings: str) -> Component:
    options = [html.Option(title, value=value) for value, title in choices.items()]
    return html.Select(options, **attributes(aria_label=label, **settings))


def icon_button(label: str, icon: str, **settings: str) -> Component:
    """The style sheet draws the icon."""
    named = attributes(aria_label=label, title=label, **settings)
    return html.Button(className=f"icon {icon}", **named)


def scrubber(slider_id: str, label: str) -> Component:
    """The place for a slider that assets/fields.js makes."""
    return html.Div(className="scrubber", **attributes(data_slider=slider_id, data_label=label))


def critical_controls() -> list[Component]:
    """They stand both in the form and beside the surface."""
    return [
        html.Button("Find critical amplitudes", **attributes(data_critical="start")),
        html.P(className="help", role="status", **attributes(data_critical="status")),
    ]

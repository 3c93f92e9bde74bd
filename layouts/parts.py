"""Small components that recur.

Beside its components, a module here has a function that gives their `Props` for a state of the
page. callbacks/page/callback.py sends those that have changed.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from layouts import ids

Props = dict[ids.ComponentId, dict[str, Any]]


@dataclass(frozen=True)
class Children:
    """Components that are built again only when their `subject` changes."""

    subject: object
    components: Sequence[Component] = field(compare=False)


def attributes(**values: str) -> dict[str, Any]:
    """HTML attributes whose names have a hyphen, such as `aria_label`."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def client_action(action: str, argument: str) -> dict[str, Any]:
    """A button's attributes that ask for one of the `ACTIONS` in callbacks/page/actions.py."""
    return attributes(data_action=action, value=argument)


def options(choices: Mapping[str, str]) -> list[Any]:
    """A list, as JSON objects put keys that look like numbers first."""
    return [{"value": value, "label": title} for value, title in choices.items()]


def switch(label: str, key: str, choices: Mapping[str, str]) -> Component:
    """A row of choices of which one is pressed."""
    radios = dcc.RadioItems(options(choices), id=ids.choice(key))
    return _named(label, radios, "switch", data_switch=key)


def menu(
    label: str, menu_id: ids.ComponentId, choices: Mapping[str, str], **rest: Any
) -> Component:
    chooser = dcc.Dropdown(
        options(choices), id=menu_id, clearable=False, searchable=False, maxHeight=480, **rest
    )
    return _named(label, chooser, "menu")


def text_box(key: str, **settings: Any) -> Component:
    """Numbers too are typed as text, so that a bad one reaches the request and is explained."""
    settings = {"debounce": True} | settings
    return dcc.Input(id=ids.field(key), type="text", spellCheck=False, **settings)


def icon_button(label: str, icon: str, **settings: Any) -> Component:
    """The style sheet draws the icon."""
    named = attributes(aria_label=label, title=label, **settings)
    return html.Button(className=f"icon {icon}", **named)


def scrubber(slider_id: str, label: str) -> Component:
    """The place for a slider that a script moves with every frame."""
    return html.Div(className="scrubber", **attributes(data_slider=slider_id, data_label=label))


def progress_line(job: str, style: str = "help") -> Component:
    """assets/jobs/side.mjs writes a side job's progress or its fault here."""
    return html.P(className=f"{style} news", role="status", **attributes(data_progress_of=job))


def critical_controls(place: str) -> list[Component]:
    """They stand both in the form and beside the surface."""
    return [
        html.Button("Find critical amplitudes", id=ids.action("critical", place), className="find"),
        progress_line("critical"),
        html.P(id=ids.part("critical", place), className="help news", role="status"),
    ]


def items(texts: Iterable[str]) -> Children:
    listed = list(texts)
    return Children(listed, [html.Li(text) for text in listed])


def _named(label: str, control: Component, style: str, **more: str) -> Component:
    return html.Div(control, className=style, role="group", **attributes(aria_label=label, **more))

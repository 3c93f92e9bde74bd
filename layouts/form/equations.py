"""The model's equations, typeset by the MathJax that Dash serves, and its parameters' meanings."""

from __future__ import annotations

from collections.abc import Mapping

from dash import dcc, html
from dash.development.base_component import Component

from layouts import ids
from layouts.parts import attributes
from reset_core.forms.text import written
from reset_core.jobs.catalogue import Card

NOT_READ = "The model has not been read yet. Open this again in a moment."


def equations_panel() -> Component:
    """It is filled as it opens, since MathJax is large."""
    close = html.Form(html.Button("Close"), method="dialog")
    return html.Dialog(
        [html.Header([html.H2("The model"), close]), html.Div(id=ids.EQUATIONS_BODY)],
        id=ids.EQUATIONS,
        **attributes(aria_label="Equations"),
    )


def equations_view(card: Card, fields: Mapping[str, str] | None = None) -> Component:
    """`fields` are the form's, for its values of the parameters."""
    if not card["equations"]:
        return html.P(NOT_READ, className="help")
    parts: list[Component] = [html.H3(card["title"]), html.P(card["description"])]
    for heading, lines in card["equations"].items():
        formulas = "\n\n".join(f"$$\n{line}\n$$" for line in lines)
        typeset = dcc.Markdown(formulas, mathjax=True)
        named = attributes(aria_label=heading)
        parts += [html.H4(heading), html.Div(typeset, tabIndex=0, role="group", **named)]
    values = {name: written(value) for name, value in card["parameters"].items()}
    values = {name: (fields or {}).get(f"set.{name}", text) for name, text in values.items()}
    parts += _table(card, "Variables", dict.fromkeys(card["variables"], ""))
    parts += _table(card, "Parameters", values)
    return html.Div([*parts, html.P(card["credit"], className="help")], className="equations")


def _table(card: Card, heading: str, values: Mapping[str, str]) -> list[Component]:
    rows = [
        (name, f"{text} {card['units'].get(name, '')}".strip(), meaning(card, name))
        for name, text in values.items()
    ]
    if not any(size or words for _, size, words in rows):
        return []
    cells = [
        [html.Th(name, scope="row"), html.Td(size), html.Td(words)] for name, size, words in rows
    ]
    return [html.H4(heading), html.Table(html.Tbody([html.Tr(row) for row in cells]))]


def meaning(card: Card, name: str) -> str:
    return str(card["meanings"].get(name) or card["labels"].get(name, ""))

"""The entries of the lists of pinned curves, of critical amplitudes and of oscillations found.

Their buttons make a wish (`data-wish`). As Dash inputs they would call Python at every rebuild.
"""

from __future__ import annotations

from dash import html
from dash.development.base_component import Component

from layouts.parts import attributes, icon_button
from reset_core.analyses.critical.report import MARKERS
from reset_core.analyses.critical.result import CriticalPoint
from reset_core.analyses.scan.report import cycle_phrase
from reset_core.analyses.scan.result import Find
from reset_core.forms.text import rounded, write_query, written
from reset_core.plotting.colours import ON_DARK
from reset_core.stimulus.units import Unit

DIGITS = 9  # of an amplitude that a click goes to


def pin_entry(text: str, colour: str, query: str) -> Component:
    remove = icon_button(f"Unpin {text}", "close", data_wish="unpin", value=query)
    return html.Li([html.Span(text), remove], style={"--light": colour, "--dark": ON_DARK[colour]})


def find_entry(find: Find, variable: str) -> Component:
    value = written(find.sample.value)
    if find.kind == "set":
        title, change = f"Set {find.name}", {"preset": find.name}
    elif find.kind == "time":
        title, change = f"Hold t at {value}", {"hold_time": value}
    else:
        title, change = f"{find.name} = {value}", {f"set.{find.name}": value}
    words = [html.B(title), html.Span(cycle_phrase(variable, find.sample))]
    wish = attributes(data_wish="apply", title="Go there, and compute the curve")
    return html.Li(html.Button(words, value=write_query(change), **wish))


def critical_mark(point: CriticalPoint, unit: Unit) -> Component:
    """It stands under the amplitude's slider."""
    return _button(point, unit)


def critical_entry(point: CriticalPoint, unit: Unit) -> Component:
    change = point.change.replace("a maximum and a minimum", "two extrema")
    words = MARKERS[point.kind][0] if point.kind == "invertibility" else change
    amplitude = html.B(f"{point.amplitude / unit.factor:#.6g}")
    return html.Li(_button(point, unit, amplitude, html.Span(words)))


def _button(point: CriticalPoint, unit: Unit, *children: Component) -> Component:
    amplitude = point.amplitude / unit.factor
    title = f"{MARKERS[point.kind][0]} at {amplitude:.6g}: {point.change}"
    target = [written(rounded(amplitude, DIGITS)), written(point.theta_old % 1)]
    label = {} if children else {"aria_label": title}  # speech input goes by the words on show
    return html.Button(
        list(children),
        value=",".join(target),
        className=f"critical {point.kind}",
        style={"--amplitude": amplitude},
        **attributes(data_wish="go", title=title, **label),
    )

"""A result at the prompt and in a notebook: one line, a small table, or a Plotly figure."""

from __future__ import annotations

from html import escape
from typing import Any

from reset_core.analyses.reports import result_figures, result_sentences, view_title
from reset_core.errors import InputError, quoted, shortened
from reset_core.plotting import colours, style
from reset_core.plotting.legends import result_caption, result_stimulus, result_subject
from reset_core.plotting.style import LEGEND_BELOW
from reset_core.plotting.wording import alteration_sentences

LONGEST_LINE = 200
MOST_SENTENCES, MOST_PARAMETERS = 12, 16
PANEL_PIXELS = 130
_LEFT = ' style="text-align: left; vertical-align: top; padding-right: 0.8em"'


def line(result: Any) -> str:
    finding = result_sentences(result)[len(alteration_sentences(result)) :][:1]
    subject = result_caption(result)
    partial = "partial " * (getattr(result, "status", "") == "partial")
    words = ": ".join([shortened(f"{partial}{_name(result)} of {subject}", 110), *finding])
    words = " ".join(words.replace(" · ", ", ").split()).rstrip(".")
    return f"<{words if len(words) < LONGEST_LINE - 2 else words[: LONGEST_LINE - 3] + '…'}>"


def table(result: Any) -> str:
    request = result.request
    values = [f"{name} = {value:.10g}" for name, value in request["parameters"].items()]
    rows = {
        "Model": [result_subject(result)],
        "Parameters": [", ".join(_first(values, MOST_PARAMETERS))],
        "Stimulus": [result_stimulus(result)],
        "Status": [getattr(result, "status", "")],
        "Findings": _first(result_sentences(result), MOST_SENTENCES),
    }
    cells = "".join(
        f"<tr><th{_LEFT}>{title}</th><td{_LEFT}>{'<br>'.join(map(escape, texts))}</td></tr>"
        for title, texts in rows.items()
        if any(texts)
    )
    # The classes keep a notebook from typesetting what lies between two of a user's dollar signs.
    plain = 'class="tex2jax_ignore mathjax_ignore"'
    return f"<table {plain}><caption{_LEFT}><b>{_name(result)}</b></caption>{cells}</table>"


def figure(result: Any, view: str | None) -> Any:
    from plotly.graph_objects import Figure  # slow to import

    figures = result_figures(result)
    if not figures:
        raise InputError(
            "This result was stopped before it had anything to draw; compute it again."
        )
    if (view := view or next(iter(figures))) not in figures:
        raise InputError(f"There is no view {quoted(view)}; choose one of {', '.join(figures)}.")
    data, layout = figures[view]["data"], figures[view]["layout"]
    is_named = any(trace.get("name") == style.plain(result_stimulus(result)) for trace in data)
    subject = filter(None, [result_subject(result), "" if is_named else result_stimulus(result)])
    title = {"text": view_title(view), "subtitle": {"text": style.plain("; ".join(subject))}}
    look = {
        "title": title,
        "margin": layout["margin"] | {"t": 80},
        "showlegend": True,
        "legend": LEGEND_BELOW,
        "template": "none",
        **dict.fromkeys(("paper_bgcolor", "plot_bgcolor"), colours.PAPER),
    }
    if (panels := sum(name.startswith("yaxis") for name in layout)) > 2:
        look["height"] = (panels + 1) * PANEL_PIXELS
    return Figure(data, layout | look)


def _name(result: Any) -> str:
    return type(result).__name__


def _first(texts: list[str], most: int) -> list[str]:
    return [*texts[:most], f"and {len(texts) - most} more"] if len(texts) > most + 1 else texts

"""A result as one HTML file that works offline."""

from __future__ import annotations

import json
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import plotly.io
import plotly.offline

from reset_core.analyses.curves.result import Curve
from reset_core.analyses.isochrons.report import backdrop_axes, backdrop_figure, backdrop_sentences
from reset_core.analyses.isochrons.result import Backdrop
from reset_core.analyses.registry import VIEW_TITLES
from reset_core.analyses.reports import result_figures, result_sentences
from reset_core.plotting import colours, style
from reset_core.plotting.legends import Caption, result_caption
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.states import best_axes
from reset_core.stimulus.units import MODEL_UNITS

_SMALL = ("ptc", "prc", "torus", "trace")
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · Phase Reset Lab</title>
<style>
body {{ font-family: {font}; color: {ink}; max-width: 80rem; margin: 2rem auto; padding: 0 1rem }}
main {{ display: grid; gap: 1rem; grid-template-columns: repeat(auto-fit, minmax(22rem, 1fr)) }}
section:has(#phase-plane) {{ grid-column: 1 / -1 }}
h1 {{ font-size: 1.5rem }} h2 {{ font-size: 1rem }} p {{ margin: 0.4rem 0 }}
summary {{ margin: 0.6rem 0; font-weight: 600 }} pre {{ white-space: pre-wrap }}
</style>
<script>{plotly}</script></head>
<body><h1>{title}</h1>{sentences}<main>{figures}</main>
<details><summary>The request</summary><pre>{request}</pre></details>
<details><summary>The model</summary><pre>{model}</pre></details>
<p>Computed with Phase Reset Lab.</p>
<script>dispatchEvent(new Event("resize"))</script>{script}</body></html>
"""


def write_html(result: Any, path: str | Path, portrait: Portrait | None = None) -> None:
    """Write a result's figures. The cycle is drawn with other results only given its `portrait`."""
    Path(path).write_text(render_html(result, portrait), encoding="utf-8")


def render_html(
    result: Any,
    portrait: Portrait | None = None,
    backdrop: Backdrop | None = None,
    script: str = "",
    caption: Caption | None = None,
    pinned: Sequence[Portrait | None] = (),
) -> str:
    """`backdrop` is drawn behind a curve's phase plane, and its `pinned` portraits in it.

    The `script` runs once all is drawn. The page knows a better `caption` than a result does.
    """
    figures, caption = _figures(result, portrait), caption or result_caption(result)
    sentences = result_sentences(result, portrait.unit if portrait else MODEL_UNITS)
    if isinstance(result, Curve):
        _name_curve(figures, caption.stimulus)
    if backdrop is not None:
        figures["phase-plane"] = backdrop_figure(backdrop, portrait)
        sentences += backdrop_sentences(backdrop)
    if portrait and pinned:
        axes = backdrop_axes(backdrop) if backdrop else best_axes(portrait)
        figures["phase-plane"]["data"] += _pinned_resets(result, portrait, pinned, axes)
    request = {name: value for name, value in result.request.items() if name != "model_text"}
    return _PAGE.format(
        title=escape(str(caption)),
        font=style.FONT,
        ink=colours.INK,
        plotly=plotly.offline.get_plotlyjs(),
        sentences="".join(f"<p>{escape(sentence)}</p>" for sentence in sentences if sentence),
        figures="".join(_section(view, figure) for view, figure in figures.items()),
        script=script and f'<script type="module">{script}</script>',
        request=escape(json.dumps(request, indent=2, ensure_ascii=False)),
        model=escape(result.request.get("model_text", "")),
    )


def _figures(result: Any, portrait: Portrait | None) -> dict[str, style.Figure]:
    """Of a view's variants, the one that the page showed; or all, if none is the usual one."""
    drawn = result_figures(result, portrait)
    return {
        view: drawn.get(f"{view}/{result.view.get(view)}", figure)
        for view, figure in drawn.items()
        if "/" not in view or view.partition("/")[0] not in drawn
    }


def _name_curve(figures: dict[str, style.Figure], stimulus: str) -> None:
    for trace in (trace for figure in figures.values() for trace in figure["data"]):
        if trace.get("uid") == "curve":
            trace["name"] = style.plain(stimulus)


def _pinned_resets(
    curve: Curve, portrait: Portrait, pinned: Sequence[Portrait | None], axes: tuple[int, int]
) -> list[style.Trace]:
    """As on the page, for the pins of the same model and abscissa."""
    traces = []
    for number, ((label, pin), other) in enumerate(zip(curve.pins, pinned, strict=True)):
        is_alike = other and (other.model, other.variables) == (portrait.model, portrait.variables)
        if other and other.resets and is_alike and pin.sweep.abscissa == curve.sweep.abscissa:
            line = style.line(f"pin-{number}", style.plain(label), colours.PINS[number], 1.8)
            x, y = (style.numbers(other.resets.states[:, axis]) for axis in axes)
            traces.append(line | {"x": x, "y": y})
    return traces


def _section(view: str, figure: style.Figure) -> str:
    graph = plotly.io.to_html(
        figure,
        config=style.GRAPH_CONFIG,
        include_plotlyjs=False,
        full_html=False,
        validate=False,
        default_height="22rem" if view in _SMALL else "34rem",
        div_id=view,
    )
    return f"<section><h2>{VIEW_TITLES[view.partition('/')[0]]}</h2>{graph}</section>"

"""Weak coupling as a figure and in words: H, its odd part, and the differences that lock."""

from __future__ import annotations

import numpy as np

from reset_core.analyses.coupling.result import Coupling, LockedState, Stability
from reset_core.plotting import colours, style
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.style import Figure, Trace
from reset_core.plotting.wording import in_time, period_phrase
from reset_core.stimulus.units import Unit

SYMBOLS: dict[Stability, str] = {
    "stable": "circle",
    "unstable": "circle-open",
    "neutral": "diamond-open",
}
NAMES = {0.0: " (in phase)", 0.5: " (antiphase)"}
NAMED_STATES = 12
STRONG = 0.1  # of a turn in one period
ALL_NEUTRAL = "The odd part of H is 0 within its error, so no phase difference is preferred."


def summary(result: Coupling, unit: Unit) -> list[str]:
    return coupling_sentences(result)


def figures(result: Coupling, portrait: Portrait | None) -> dict[str, Figure]:
    return {"coupling": coupling_figure(result)}


def url_fields(result: Coupling) -> dict[str, str | float]:
    return {"view.partner": "cell", "view.terms": "; ".join(result.terms)}


def coupling_figure(result: Coupling) -> Figure:
    x = style.numbers(result.differences)
    unit = style.plain(result.request.get("time_unit", "unit of time"))
    marks = (_marks(result, stability) for stability in SYMBOLS)
    return style.figure(
        [
            style.line("h", "H", colours.CURVE) | {"x": x, "y": style.numbers(result.h)},
            style.line("odd", "odd part", colours.RESET) | {"x": x, "y": style.numbers(result.odd)},
            *(trace for trace in marks if trace["x"]),
        ],
        revision=" ".join(result.terms),
        showlegend=True,
        xaxis=style.axis("phase difference φ (turns)", range=[-0.02, 1.02]),
        yaxis=style.axis(f"turns per {unit}", zeroline=True, zerolinecolor=colours.MUTED),
    )


def _marks(result: Coupling, stability: Stability) -> Trace:
    x = [state.difference for state in result.locked if state.stability == stability]
    x += [1.0] * (0 in x)
    trace = style.markers(stability, stability, colours.INK, 11, SYMBOLS[stability])
    return trace | {"x": x, "y": [0] * len(x), "hoverinfo": "x+name"}


def coupling_sentences(result: Coupling) -> list[str]:
    """The terms, each locked state, and the values that were asked for."""
    unit = result.request.get("time_unit", "unit of time")
    reach = f"H runs from {result.h.min():.4g} to {result.h.max():.4g} turns per {unit}"
    return [
        terms_sentence(result),
        *locking_sentences(result),
        *(f"H({difference:.10g}) = {h:.9g}" for difference, h in result.at),
        f"{reach}, error ±{result.error_estimate:.0e}, {period_phrase(result)}",
    ]


def terms_sentence(result: Coupling) -> str:
    return f"Coupling by {'; '.join(result.terms)}."


def locking_sentences(result: Coupling) -> list[str]:
    """Stable states come first."""
    states = sorted(result.locked, key=lambda state: state.stability != "stable")
    sentences = [_state_sentence(result, state) for state in states[:NAMED_STATES]]
    if (more := len(states) - NAMED_STATES) > 0:
        sentences.append(f"There are {more} more; the JSON lists all.")
    if (shift := np.abs(result.h).max() * result.period) > STRONG:
        sentences.append(
            f"At this strength a cell would shift by up to {shift:.2g} turns in one period, which "
            "is not weak. The result holds for the same terms times a small factor."
        )
    return [*([] if states else [ALL_NEUTRAL]), *sentences, *result.notes]


def _state_sentence(result: Coupling, state: LockedState) -> str:
    place = f"{state.difference:.6g}{NAMES.get(state.difference, '')}"
    sentence = f"{state.stability.capitalize()} at the difference {place}"
    if state.stability != "stable" or state.rate >= 0:
        return f"{sentence}."
    return f"{sentence}, with a time constant of {in_time(result, f'{-1 / state.rate:.4g}')}."

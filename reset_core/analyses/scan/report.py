"""A scan as a figure and in words: a variable's range, the period, and each value's outcome."""

from __future__ import annotations

import math

from reset_core.analyses.scan.result import Outcome, Sample, Scan
from reset_core.plotting import colours, style
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.style import Figure, Trace
from reset_core.stimulus.units import Unit

# Each outcome's name, colour and marker.
OUTCOMES: dict[Outcome, tuple[str, str, str]] = {
    "oscillates": ("oscillates", colours.CURVE, "circle"),
    "rests": ("rests", colours.MUTED, "square"),
    "other": ("something else", colours.HIGHLIGHT, "diamond"),
    "undecided": ("no verdict", colours.GOLD, "diamond-open"),
}
BEHAVIOURS = {
    "cycle": "oscillates",
    "rest": "rests",
    "unsettled": "no verdict within the work allowed",
    "chaos": "is chaotic",
    "quasiperiodic": "is quasi-periodic",
    "unbounded": "grows without bound",
    "neutral": "repeats, but on no attracting cycle",
    "nonsmooth": "is not smooth enough to have a phase",
    "undefined": "blows up or is undefined",
    "sensitive": "is too sensitive to rounding errors",
    "refused": "cannot be used",
}
WIDE_PERIODS = 20  # from this ratio on, their axis is logarithmic
ROUNDING = 1e-14  # of a range's larger end; a reset to 0 leaves less
LOGARITHMIC = {"type": "log", "exponentformat": "none", "minorloglabels": "complete"}
FROM_THE_START = (
    "Each value starts from the same initial condition, so a cycle that it does not lead to is "
    "missed."
)


def summary(result: Scan, unit: Unit) -> list[str]:
    return [*scan_sentences(result), result.message]


def figures(result: Scan, portrait: Portrait | None) -> dict[str, Figure]:
    return {"scan": scan_figure(result)}


def terminal_lines(result: Scan, unit: Unit) -> list[str]:
    return scan_sentences(result)


def scan_figure(scan: Scan) -> Figure:
    """Lines join only neighbours that behave alike."""
    traces = [
        _joined(scan, "oscillates", "maximum", "y"),
        _joined(scan, "oscillates", "minimum", "y"),
        _joined(scan, "rests", "maximum", "y"),
        _joined(scan, "oscillates", "period", "y2"),
        *(_strip(scan, outcome) for outcome in OUTCOMES),
    ]
    periods = [sample.period for sample in scan.samples if sample.period] or [1.0]
    is_wide = max(periods) > WIDE_PERIODS * min(periods)
    spacing = LOGARITHMIC if is_wide else {"rangemode": "tozero"}
    return style.figure(
        [trace for trace in traces if trace["x"]],
        revision=f"{scan.parameter} {scan.request['from']} {scan.request['to']}",
        showlegend=True,
        xaxis=style.axis(_title(scan.parameter, scan.units["parameter"]), anchor="y3"),
        yaxis=style.axis(_title(scan.variable, scan.units["variable"]), domain=[0.52, 1]),
        yaxis2=style.axis(_title("period", scan.units["period"]), domain=[0.11, 0.48], **spacing),
        yaxis3=style.axis("", domain=[0, 0.07], visible=False, fixedrange=True),
    )


def _title(name: str, unit: str) -> str:
    return style.plain(f"{name} ({unit})" if unit else name)


def _joined(scan: Scan, outcome: Outcome, quantity: str, axis: str) -> Trace:
    name, colour, symbol = OUTCOMES[outcome]
    x: list[float | None] = []
    y: list[float | None] = []
    for run in (run for run in scan.stretches if run[0].outcome == outcome):
        x += [*(sample.value for sample in run), None]
        y += [*(getattr(sample, quantity) for sample in run), None]
    dots = {"mode": "lines+markers", "marker": {"color": colour, "size": 5, "symbol": symbol}}
    placed = {"x": x, "y": y, "yaxis": axis, "showlegend": False}
    return style.line(f"{outcome}-{quantity}", name, colour, 1.5) | dots | placed


def _strip(scan: Scan, outcome: Outcome) -> Trace:
    """Every value has a mark here, also one with nothing else to draw."""
    name, colour, symbol = OUTCOMES[outcome]
    samples = [sample for sample in scan.samples if sample.outcome == outcome]
    return style.markers(outcome, name, colour, 7, symbol) | {
        "x": [sample.value for sample in samples],
        "y": [0] * len(samples),
        "yaxis": "y3",
        "text": [_behaviour(sample) for sample in samples],
        "hoverinfo": "x+text",
    }


def scan_sentences(scan: Scan) -> list[str]:
    """One for each stretch, and then what to do next."""
    sentences = [f"{len(scan.samples)} values of {scan.parameter}, in {scan.seconds:.2f} s"]
    sentences += [_stretch_sentence(scan, run) for run in scan.stretches]
    if best := scan.suggestion:
        sentences.append(f"For a curve, add --set {scan.parameter}={best.value:.15g}")
    else:
        sentences.append("None of these values gave a cycle; try another range or parameter.")
    if any(sample.outcome == "undecided" for sample in scan.samples):
        sentences.append("A larger --effort allows more work for each value.")
    return [*sentences, FROM_THE_START]


def cycle_phrase(variable: str, *samples: Sample, time_unit: str = "") -> str:
    """The period and the variable's range, over some samples that oscillate."""
    periods = [sample.period or math.nan for sample in samples]
    ends = [end for one in samples for end in (one.minimum, one.maximum) if end is not None]
    ends = [end if abs(end) > ROUNDING * max(map(abs, ends)) else 0.0 for end in ends]
    reach = f", {variable} within {min(ends):.4g} to {max(ends):.4g}" if ends else ""
    return f"period {_span(min(periods), max(periods), 5)} {time_unit}".strip() + reach


def _stretch_sentence(scan: Scan, run: list[Sample]) -> str:
    first = run[0]
    tried = _span(first.value, run[-1].value, 15) + f" ({len(run)} values)" * (len(run) > 1)
    sentence = f"{scan.parameter} = {tried}: {_behaviour(first)}"
    if first.outcome == "oscillates":
        time_unit = scan.request.get("time_unit", "")
        return f"{sentence}, {cycle_phrase(scan.variable, *run, time_unit=time_unit)}"
    return f"{sentence}. {first.detail}" if first.behaviour == "refused" else sentence


def _behaviour(sample: Sample) -> str:
    return BEHAVIOURS.get(sample.behaviour, f"has no cycle ({sample.behaviour})")


def _span(low: float, high: float, digits: int) -> str:
    return " to ".join(dict.fromkeys(f"{end:.{digits}g}" for end in (low, high)))

"""Critical amplitudes in words and figures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from reset_core.analyses.critical.result import CriticalAmplitudes, CriticalPoint
from reset_core.analyses.curves.figures import OLD_PHASE, amplitude_title
from reset_core.plotting import colours, style
from reset_core.plotting.phase_axes import OLD, phase_axes
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.style import Figure, Trace
from reset_core.plotting.wording import counted, in_unit, period_phrase, solved_in
from reset_core.stimulus.units import MODEL_UNITS, Unit

# Name, colour, size and symbol.
MARKERS = {
    "tangency": ("extrema are born or merge", colours.INK, 5, "circle"),
    "invertibility": ("invertibility is lost", colours.HIGHLIGHT, 10, "diamond"),
    "phaseless": ("phaseless stimulus", colours.RESET, 12, "star"),
}


def summary(result: CriticalAmplitudes, unit: Unit) -> list[str]:
    return [*search_sentences(result), *critical_sentences(result.critical, unit)]


def figures(result: CriticalAmplitudes, portrait: Portrait | None) -> dict[str, Figure]:
    return {"critical": critical_figure(result, portrait.unit if portrait else MODEL_UNITS)}


def terminal_lines(result: CriticalAmplitudes, unit: Unit) -> list[str]:
    return [*search_sentences(result), *critical_table(result.critical, unit)]


def critical_figure(result: CriticalAmplitudes, unit: Unit = MODEL_UNITS) -> Figure:
    chart = amplitude_chart(result, unit, critical_markers(result.critical, unit))
    chart["layout"]["showlegend"] = True
    return chart


def critical_markers(points: Sequence[CriticalPoint], unit: Unit) -> list[Trace]:
    traces = []
    for kind, look in MARKERS.items():
        chosen = [point for point in points if point.kind == kind]
        trace: Trace = style.markers(kind, *look) | {
            "x": [point.theta_old % 1 for point in chosen],
            "y": [point.amplitude / unit.factor for point in chosen],
            "text": [point.change for point in chosen],
        }
        trace["marker"]["line"] = {"color": colours.PAPER, "width": 1}
        traces += [trace] if chosen else []
    return traces


def amplitude_chart(result: Any, unit: Unit, traces: list[Trace]) -> Figure:
    to = result.request["to"]
    return style.figure(
        traces,
        revision=f"surface {to}",
        meta=phase_axes(result.period, xaxis=OLD),
        xaxis=style.axis(OLD_PHASE, range=[0, 1], showgrid=False),
        yaxis=style.axis(amplitude_title(unit), range=[0, to / unit.factor], showgrid=False),
    )


def search_sentences(result: Any, *first_facts: str) -> list[str]:
    """For any result with `critical` points."""
    facts = [*first_facts, counted(len(result.critical), "critical point", "critical points")]
    facts += [period_phrase(result), solved_in(result.seconds)]
    return [", ".join(facts), *filter(None, [result.message])]


def critical_sentences(points: list[CriticalPoint], unit: Unit) -> list[str]:
    return [
        f"{point.kind.capitalize()} at {in_unit(point.amplitude, unit)}, old phase "
        f"{point.theta_old:.6f}: {point.change}."
        for point in points
    ]


def critical_table(points: list[CriticalPoint], unit: Unit) -> list[str]:
    amplitude = f"amplitude ({unit.name})" if unit.name else "amplitude"
    lines = [f"\n{'':13} {amplitude:>15} {'within':>7} {'theta_old':>10}"] if points else []
    for point in points:
        size, error = point.amplitude / unit.factor, point.uncertainty / unit.factor
        lines.append(
            f"{point.kind:13} {size:15.9g} {error:7.0e} {point.theta_old:10.7f}  {point.change}"
        )
    return lines

"""A curve in words and figures."""

from __future__ import annotations

from reset_core.analyses.curves.excerpts import overview
from reset_core.analyses.curves.figures import curve_figures
from reset_core.analyses.curves.result import Curve, CurveExcerpt, Unresolved
from reset_core.plotting import colours, style
from reset_core.plotting.legends import result_stimulus
from reset_core.plotting.phase_axes import fit_shifts
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.states import portrait_figures
from reset_core.plotting.style import LEGEND_BELOW, Figure
from reset_core.plotting.wording import counted, in_unit, period_phrase, solved_in
from reset_core.stimulus.units import MODEL_UNITS, Unit

GAPS_ON_PAGE = 20
NAMED_STRETCHES = 5


def summary(curve: Curve, unit: Unit) -> list[str]:
    sentences = [" · ".join(curve_facts(curve)), curve.message, *gap_sentences(curve, unit)]
    pins = [f"Pinned, {label}: {' · '.join(curve_facts(pin))}" for label, pin in curve.pins]
    return [*sentences, *unresolved_sentences(curve, unit), *pins]


def downsample(curve: Curve) -> Curve:
    return overview(curve)


def curve_facts(curve: Curve) -> list[str]:
    """Short phrases, such as "type 1" and "6 maxima"."""
    points, maxima, minima = curve.counts
    facts = ["partial curve"] if curve.status == "partial" else []
    if curve.unresolved:
        facts.append(f"{min(curve.resolved_share, 0.999):.1%} resolved")
    is_ptc = curve.sweep.abscissa == "theta_old"
    if curve.winding is not None:
        facts.append(f"{'type' if is_ptc else 'winding'} {curve.winding}")
    jumps = sum(gap.reason == "jump" for gap in curve.gaps)
    if len(curve.gaps) > jumps:
        facts.append(counted(len(curve.gaps) - jumps, "gap", "gaps"))
    if jumps:
        facts.append(counted(jumps, "jump", "jumps"))
    if is_ptc and curve.invertible is not None:
        facts.append("invertible" if curve.invertible else "not invertible")
    return [
        *facts,
        counted(maxima, "maximum", "maxima"),
        counted(minima, "minimum", "minima"),
        period_phrase(curve),
        f"error ±{curve.error_estimate:.0e}",
        solved_in(curve.seconds),
        *([f"thinned from {points:,} points"] if isinstance(curve, CurveExcerpt) else []),
    ]


def gap_sentences(curve: Curve, unit: Unit = MODEL_UNITS) -> list[str]:
    return [
        f"A jump at {in_unit(gap.start, unit)}. {gap.detail}"
        if gap.reason == "jump"
        else f"No new phase from {in_unit(gap.start, unit)} to {in_unit(gap.end, unit)} "
        f"({gap.reason}). {gap.detail}"
        for gap in curve.gaps
    ]


def first_gap_sentences(curve: Curve, unit: Unit) -> list[str]:
    """For the page, which sends its notes along with every change."""
    sentences = gap_sentences(curve, unit)
    if (more := len(sentences) - GAPS_ON_PAGE) <= 1:
        return sentences
    return [*sentences[:GAPS_ON_PAGE], f"There are {more} more gaps; the JSON export lists all."]


def unresolved_sentences(curve: Curve, unit: Unit = MODEL_UNITS) -> list[str]:
    def place(part: Unresolved) -> str:
        return f"from {in_unit(part.start, unit)} to {in_unit(part.end, unit)}"

    stalls = [part for part in curve.unresolved if part.cause][:NAMED_STRETCHES]
    sentences = [f"Unresolved {place(part)}: {part.cause}." for part in stalls]
    if waiting := [part for part in curve.unresolved if not part.cause]:
        more = len(waiting) - NAMED_STRETCHES
        places = ", ".join(map(place, waiting[:NAMED_STRETCHES]))
        others = f", and {more} more that the JSON lists" if more > 0 else ""
        sentences.append(f"Only outlined, not yet continued: {places}{others}.")
    return sentences


def figures(curve: Curve, portrait: Portrait | None) -> dict[str, Figure]:
    unit = portrait.unit if portrait else MODEL_UNITS
    drawn = curve_figures(curve, unit, portrait.resets if portrait else None)
    for figure in drawn.values():
        _curve_trace(figure)["name"] = style.plain(result_stimulus(curve))
    for number, (label, pin) in enumerate(curve.pins):
        if pin.sweep.abscissa == curve.sweep.abscissa:
            for name, pinned in curve_figures(pin, unit).items():
                _add_pin(drawn[name], _curve_trace(pinned), number, label)
    fit_shifts(drawn["prc"], curve.error_estimate)
    return drawn | (portrait_figures(portrait) if portrait else {})


def _curve_trace(figure: Figure) -> style.Trace:
    return next(trace for trace in figure["data"] if trace["uid"] == "curve")


def _add_pin(figure: Figure, trace: style.Trace, number: int, label: str) -> None:
    line = {
        "color": colours.PINS[number % len(colours.PINS)],
        "width": 0.75 * trace["line"]["width"],
    }
    pinned = trace | {"uid": f"pin-{number}", "name": style.plain(label), "line": line}
    figure["data"].insert(figure["data"].index(_curve_trace(figure)), pinned)
    figure["layout"] |= {"showlegend": True, "legend": LEGEND_BELOW}
    if (frame := figure["layout"].get("yaxis", {})).get("range"):
        heights = [*frame["range"], *(y for y in trace["y"] if y is not None)]
        frame["range"] = [min(heights), max(heights)]


def terminal_lines(curve: Curve, unit: Unit) -> list[str]:
    rows: list[tuple[str, float, float | None]] = [*curve.extrema]
    rows += [("at", *landing) for landing in curve.at]
    lines = [", ".join(curve_facts(curve)), *gap_sentences(curve), *unresolved_sentences(curve)]
    if rows:
        lines.append(f"\n{'':3} {curve.sweep.abscissa:>14} {'theta_new':>12}")
    for kind, x, theta_new in rows:
        phase = "none" if theta_new is None else f"{theta_new % 1:.8f}"
        lines.append(f"{kind:3} {x:14.9f} {phase:>12}")
    return lines

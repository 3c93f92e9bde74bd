"""A curve in a few words, for the page, the terminal and reports."""

from __future__ import annotations

from reset_core.phase.curve import Curve


def curve_facts(curve: Curve) -> list[str]:
    """Short phrases, such as "type 1" and "6 maxima"."""
    maxima = sum(extremum.kind == "max" for extremum in curve.extrema)
    facts = ["partial curve"] if curve.status == "partial" else []
    is_ptc = curve.sweep.abscissa == "theta_old"
    if curve.winding is not None:
        facts.append(f"{'type' if is_ptc else 'winding'} {curve.winding}")
    if curve.gaps:
        facts.append(_counted(len(curve.gaps), "gap", "gaps"))
    if is_ptc and curve.invertible is not None:
        facts.append("invertible" if curve.invertible else "not invertible")
    return [
        *facts,
        _counted(maxima, "maximum", "maxima"),
        _counted(len(curve.extrema) - maxima, "minimum", "minima"),
        f"period {curve.period:.8g}",
        f"error ±{curve.error_estimate:.0e}",
        f"solved in {curve.seconds:.2f} s",
    ]


def gap_sentences(curve: Curve) -> list[str]:
    return [
        f"No new phase from {gap.start:.6g} to {gap.end:.6g} ({gap.reason}). {gap.detail}"
        for gap in curve.gaps
    ]


def _counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"

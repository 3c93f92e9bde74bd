"""Measured points over a curve's figures, and their residual in words."""

from __future__ import annotations

import math

import numpy as np

from reset_core.analyses.curves.figures import curve_figures, empty_figures
from reset_core.analyses.fitting.data_formats import DATA_UNITS
from reset_core.analyses.fitting.measurements import TurnPoints, row_list
from reset_core.analyses.fitting.result import Comparison, Fit
from reset_core.plotting import colours, style
from reset_core.plotting.phase_axes import fit_shifts
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.style import Figure, Trace, numbers
from reset_core.plotting.torus import torus_coordinates
from reset_core.stimulus.sweep import Sweep
from reset_core.stimulus.units import Unit

DRAWN_DIGITS = 7


def summary(result: Comparison, unit: Unit) -> list[str]:
    return [*comparison_sentences(result), result.curve.message if result.curve else ""]


def figures(result: Comparison, portrait: Portrait | None) -> dict[str, Figure]:
    return comparison_figures(result)


def terminal_lines(result: Comparison, unit: Unit) -> list[str]:
    return comparison_sentences(result)


def doubt(result: Comparison) -> str:
    fit = result.fit
    return f"The fit is not reliable: {fit.outcome}." if fit and fit.message else ""


def point_traces(
    points: TurnPoints, uid: str = "data", colour: str = colours.INK
) -> dict[str, Trace]:
    """By the name of their figure. The points are never joined."""
    old, shift, error = points
    flat = style.markers(uid, uid, colour, 6) | {"x": numbers(old.round(DRAWN_DIGITS))}
    flat["cliponaxis"] = False  # a point at phase 0 is as good as any
    if error is not None:
        bars = {"array": numbers(error.round(DRAWN_DIGITS)), "thickness": 1, "width": 2}
        flat["error_y"] = bars | {"color": colour}
    spatial = style.markers(uid, uid, colour, 2.5) | {"type": "scatter3d"}
    return {
        "ptc": flat | {"y": numbers(((old + shift) % 1).round(DRAWN_DIGITS))},
        "prc": flat | {"y": numbers(shift.round(DRAWN_DIGITS))},
        "torus": spatial | torus_coordinates(old, old + shift),
        "torus/prc": spatial | torus_coordinates(old, shift),
    }


def comparison_figures(comparison: Comparison) -> dict[str, Figure]:
    """Without a curve, the model is drawn only where it was simulated."""
    layers = [point_traces(comparison.points)]
    if comparison.curve:
        figures = curve_figures(comparison.curve)
    else:
        figures = empty_figures(Sweep("theta_old", comparison.stimulus))
        modelled = TurnPoints(comparison.points.theta_old, comparison.model_shift, None)
        layers.append(point_traces(modelled, "model", colours.CURVE))
    figures = {
        name: figures[name] | {"data": [*figures[name]["data"], *(one[name] for one in layers)]}
        for name in ("prc", "ptc", "torus")
    }
    fit_shifts(figures["prc"], comparison.curve.error_estimate if comparison.curve else 0.0)
    return figures


def comparison_sentences(comparison: Comparison) -> list[str]:
    return [
        *comparison.measurements.sentences(),
        *fit_sentences(comparison),
        *residual_sentences(comparison),
    ]


def residual_sentences(comparison: Comparison) -> list[str]:
    rms, in_gaps, sentences = comparison.rms, comparison.lines_in_gaps, []
    if rms is not None:
        count = np.count_nonzero(~np.isnan(comparison.model_shift))
        unit = comparison.measurements.format.value_unit
        own = "" if unit == "turns" else f" ({rms * comparison.turn:.3g} {_unit_words(unit)})"
        chi = "" if comparison.chi_squared is None else f", χ² {comparison.chi_squared:.4g}"
        points = f"{count} point{'s' * bool(count > 1)}"
        sentences.append(f"RMS residual {rms:.3g} turns{own} over {points}{chi}.")
        if rms > np.sqrt(np.mean(comparison.points.shift[~np.isnan(comparison.model_shift)] ** 2)):
            sentences.append("No reset at all would be closer; check the sign, units and phase 0.")
    if in_gaps:
        sentences.append(
            f"No residual for {row_list(in_gaps)}: there the model does not return to its cycle."
        )
    return sentences


def fit_sentences(comparison: Comparison) -> list[str]:
    fit: Fit | None = comparison.fit
    if fit is None:
        return []
    unit, parts = comparison.stimulus.unit, []
    if "amplitude" in fit.fitted:
        amplitude = _with_error(fit.amplitude, fit.amplitude_error, unit.factor)
        parts.append(f"amplitude {amplitude} {unit.name}".strip())
    if "origin" in fit.fitted:
        words = _unit_words(comparison.measurements.format.phase_unit)
        parts.append(f"the model's phase 0 at {_with_error(fit.zero, fit.zero_error)} {words}")
    lead = "Fit" if fit.outcome == "converged" else f"No reliable fit ({fit.outcome})"
    return list(filter(None, [f"{lead}: {', and '.join(parts)}.", fit.message]))


def _unit_words(unit: str) -> str:
    return f"in {DATA_UNITS[unit]}" if unit == "time" else DATA_UNITS[unit]


def _with_error(value: float, error: float | None, factor: float = 1.0) -> str:
    """To the error's second digit."""
    if error is None:
        return f"{value / factor:.5g}"
    digits = 1 - math.floor(math.log10(error / factor))
    return " ± ".join(f"{round(x / factor, digits):.{max(digits, 0)}f}" for x in (value, error))

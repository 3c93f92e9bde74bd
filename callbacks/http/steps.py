"""A job's events as steps for the page. assets/jobs/client.mjs carries them out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from functools import singledispatch
from typing import Any

from reset_core.analyses.critical.report import MARKERS, critical_markers
from reset_core.analyses.critical.result import CriticalAmplitudes, CriticalPointsSoFar
from reset_core.analyses.curves.events import CurveOutline, CurveStart, Drawing, Points
from reset_core.analyses.curves.figures import (
    curve_figures,
    curve_track,
    empty_figures,
    point_coordinates,
    wide_gaps,
)
from reset_core.analyses.curves.outlines import Span, fewer_spans, outline_layers
from reset_core.analyses.curves.report import curve_facts, first_gap_sentences, unresolved_sentences
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.iprc.report import iprc_figures
from reset_core.analyses.iprc.result import InfinitesimalPRC
from reset_core.analyses.isochrons.report import isochron_layers, piece_layers, slice_layers
from reset_core.analyses.isochrons.result import Isochrons, PhaseSlice, Piece
from reset_core.analyses.surface.result import refining_parts
from reset_core.errors import ModelError
from reset_core.jobs.catalogue import Reading
from reset_core.jobs.events import JobResult, Notes, Unsuited
from reset_core.models import ModelWarning
from reset_core.plotting.panels import motion_figures
from reset_core.plotting.portrait import Motion, Portrait, ResetOrbit
from reset_core.plotting.states import portrait_data, state_layers
from reset_core.plotting.style import columns, numbers
from reset_core.runs import PartialResult
from reset_core.stimulus.units import Unit

Step = dict[str, Any]


@singledispatch
def drawing_steps(event: object) -> list[Step]:
    raise TypeError(f"The page cannot show a {type(event).__name__}.")


@singledispatch
def value_steps(value: object, portrait: Portrait | None) -> list[Step]:
    """The steps for the value of a result or of a sketch. What Python draws needs none."""
    return []


def _keep(**data: Any) -> Step:
    return {"do": "keep", "data": data}


@drawing_steps.register
def _notes(event: Notes) -> list[Step]:
    return [{"do": "note", "sentences": event.sentences}]


@drawing_steps.register
def _curve_start(event: CurveStart) -> list[Step]:
    return [
        {"do": "show", "figures": empty_figures(event.sweep, event.portrait.unit)},
        _keep(portrait=portrait_data(event.portrait)),
    ]


@drawing_steps.register
def _outlook(event: CurveOutline) -> list[Step]:
    unit = event.sweep.shown_unit
    layers = outline_layers(event.sweep, event.dots, event.unresolved, unit)
    return [_keep(outlook=layers), _waiting(event.unresolved, unit)]


def _waiting(spans: Sequence[Span], unit: Unit) -> Step:
    """Where a click asks for a stretch to be continued next."""
    shown = [[end / unit.factor for end in span] for span in fewer_spans(spans)]
    return _keep(waiting=shown, abscissaUnit=unit.factor)


@drawing_steps.register
def _points(event: Points) -> list[Step]:
    views = point_coordinates(event.sweep, event.points, event.unit)
    return [{"do": "extend", "uid": "curve", "views": views}]


@drawing_steps.register
def _sketch(event: PartialResult) -> list[Step]:
    return value_steps(event.value, None)


@drawing_steps.register
def _result(event: JobResult) -> list[Step]:
    steps = [{"do": "note", "sentences": event.notes}, *value_steps(event.value, event.portrait)]
    return [*steps, _keep(verification=asdict(event.verdict))] if event.verdict else steps


@value_steps.register
def _curve(curve: Curve, portrait: Portrait) -> list[Step]:
    return [
        {"do": "show", "figures": curve_figures(curve, portrait.unit, portrait.resets)},
        _keep(portrait=portrait_data(portrait), track=curve_track(curve, portrait.unit)),
        _keep(complete=curve.status == "complete", outlook=None),
        _keep(gaps=wide_gaps(curve, portrait.unit)),
        _waiting([part[:2] for part in curve.unresolved if not part.cause], portrait.unit),
        {"do": "summarise", "facts": curve_facts(curve)},
        {"do": "note", "sentences": first_gap_sentences(curve, portrait.unit)},
        {"do": "note", "sentences": unresolved_sentences(curve, portrait.unit)},
    ]


@value_steps.register(list)
def _pieces(pieces: list[Piece], portrait: None) -> list[Step]:
    return [{"do": "gather", "layers": piece_layers(pieces)}]


@value_steps.register
def _isochrons(result: Isochrons, portrait: Portrait) -> list[Step]:
    return [_keep(layers=isochron_layers(result), remark=result.message)]


@value_steps.register
def _slice(result: PhaseSlice, portrait: Portrait | None) -> list[Step]:
    return [_keep(layers=slice_layers(result), label=result.label)]


@value_steps.register
def _drawing(drawing: Drawing, portrait: None) -> list[Step]:
    return [_keep(**drawing.data)]


@value_steps.register
def _orbit(orbit: ResetOrbit, portrait: None) -> list[Step]:
    drawn = {"times": numbers(orbit.times), "columns": columns(orbit.states), "away": orbit.away}
    return [_keep(orbit=drawn)]


@value_steps.register
def _reading(reading: Reading, portrait: None) -> list[Step]:
    problems = [_problem(warning, "warning") for warning in reading.warnings]
    if reading.original:  # their lines are those of the translation, which is not yet on show
        problems = [problem | {"line": None} for problem in problems]
    counts = {noun: len(reading.card[f"{noun}s"]) for noun in ("variable", "parameter")}
    found = " and ".join(f"{n} {noun}{'' if n == 1 else 's'}" for noun, n in counts.items())
    return [_keep(card=reading.card, problems=problems, remark=f"Read: {found}.")]


@value_steps.register
def _fault(error: ModelError, portrait: None) -> list[Step]:
    return [_keep(problems=[_problem(error, "error")])]


@value_steps.register
def _unsuited(refusal: Unsuited, portrait: None) -> list[Step]:
    return [_keep(unsuited=refusal.message)]


def _problem(found: ModelError | ModelWarning, severity: str) -> dict[str, Any]:
    place = {"line": found.line, "column": found.column or 1}
    return {**place, "text": str(found), "severity": severity}


@value_steps.register
def _size(cycle: Portrait, portrait: None) -> list[Step]:
    return [_keep(scales=numbers(cycle.scales))]


@value_steps.register
def _motion(motion: Motion, portrait: None) -> list[Step]:
    sheets = [sheet._asdict() for sheet in motion_figures(motion)]
    return [_keep(motion={"message": motion.message, "sheets": sheets})]


@value_steps.register
def _iprc(result: InfinitesimalPRC, portrait: Portrait) -> list[Step]:
    return [_keep(sheets=[sheet._asdict() for sheet in iprc_figures(result)])]


@value_steps.register
def _findings(found: CriticalPointsSoFar, portrait: None) -> list[Step]:
    points = [
        {
            "kind": point.kind,
            "name": MARKERS[point.kind][0],
            "amplitude": point.amplitude / found.unit.factor,
            "phase": point.theta_old % 1,
            "change": point.change,
        }
        for point in sorted(found.critical, key=lambda point: point.amplitude)
    ]
    markers = critical_markers(found.critical, found.unit)
    refining = refining_parts(found.critical, found.to)
    return [_keep(critical=points, markers=markers, refining=refining)]


@value_steps.register
def _critical(result: CriticalAmplitudes, portrait: Portrait) -> list[Step]:
    found = CriticalPointsSoFar(tuple(result.critical), result.request["to"], portrait.unit)
    return [*_findings(found, None), _keep(remark=result.message)]


def preview_lines(result: JobResult, figures: list[str], axes: list[int]) -> dict[str, Any]:
    """For each of the `figures` and for the phase plane: the coordinates of its lines, by uid."""
    curve, portrait = result.value, result.portrait
    assert isinstance(curve, Curve)
    assert portrait is not None
    drawn = curve_figures(curve, portrait.unit)
    lines = {
        name: {
            trace["uid"]: [trace[axis] for axis in "xyz" if axis in trace]
            for trace in drawn[name]["data"]
            if trace["uid"] == "curve"
        }
        for name in figures
    }
    lines["phase-plane"] = {
        layer["uid"]: [layer["columns"][axis] for axis in axes]
        for layer in state_layers(portrait)
        if layer["uid"] in ("cycle", "perturbed")
    }
    return lines

"""From a result that has been read back to the URL, and the measured points, that it had."""

from __future__ import annotations

import csv
import io
from typing import Any

from reset_core.analyses.curves.request import CurveRequest
from reset_core.analyses.curves.result import COMMANDS, Curve
from reset_core.analyses.fitting.measurements import Measurements
from reset_core.analyses.reports import url_fields
from reset_core.forms.points import BLANK_CHOICES, NO_COLUMN, PointsForm
from reset_core.forms.text import write_query, written
from reset_core.jobs.catalogue import Card
from reset_core.plotting.legends import direction_name, result_amplitude


def result_query(result: Any, model: str, card: Card) -> str:
    """`model` is the name or key of the model on the `card`. Amplitudes are in its own units."""
    fields = {"model": model} | _model_fields(result.request, card)
    if "duration" in result.request:
        fields |= _stimulus_fields(result, card)
    if isinstance(result, Curve):
        fields |= _curve_fields(result)
    for key, value in url_fields(result).items():
        fields[key] = value if isinstance(value, str) else written(value)
    return write_query(fields)


def _model_fields(request: dict[str, Any], card: Card) -> dict[str, str]:
    fields = {
        f"{prefix}.{name}": written(value)
        for prefix, table in (("set", "parameters"), ("init", "initial"))
        for name, value in request[table].items()
        if value != card[table].get(name)
    }
    if "zero" in request and [request["zero"]] != request["variables"][:1]:
        fields["zero"] = request["zero"]
    if "hold_time" in request:
        fields["hold_time"] = written(request["hold_time"])
    return fields | ({"without_noise": "true"} if request.get("without_noise") else {})


def _stimulus_fields(result: Any, card: Card) -> dict[str, str]:
    """A result over all amplitudes leaves the form at the largest."""
    request = result.request
    direction = direction_name(request["direction"], request["variables"])
    if (
        direction is None
    ):  # the form has a component for variables that are left out of the cycle too
        parts = dict(zip(request["variables"], request["direction"], strict=False))
        direction = ",".join(written(parts.get(name, 0.0)) for name in card["variables"])
    size = request["to"] if (amplitude := result_amplitude(result)) is None else amplitude
    fields = {"direction": direction, "amplitude": written(float(size))}
    fields |= {"duration": written(request["duration"])} if request["duration"] else {}
    fields |= {"waveform": request["waveform"]} if request.get("waveform") else {}
    is_usual = request["tol"] == CurveRequest.model_fields["tol"].default
    return fields | ({} if is_usual else {"tol": written(request["tol"])})


def _curve_fields(curve: Curve) -> dict[str, str]:
    sweep, variables = curve.sweep, curve.request["variables"]
    fields = {"kind": COMMANDS[sweep.abscissa], "method": curve.method}
    if sweep.abscissa != "theta_old":
        fields["phase"] = written(sweep.phase)
    if sweep.abscissa == "amplitude" and not sweep.relative:
        fields["relative"] = "false"
    if sweep.towards:
        axes = (direction_name(axis, variables) or "" for axis in (sweep.direction, sweep.towards))
        fields["plane"] = ",".join(axes)
    return fields | ({"at": ",".join(written(one.x) for one in curve.at)} if curve.at else {})


def points_form(name: str, measured: Measurements) -> PointsForm:
    """As if the columns that were used had been dropped on the page, and chosen as they were."""
    meaning, text = measured.format, io.StringIO()
    columns = [
        c.tolist() for c in (measured.phases, measured.values, measured.errors) if c is not None
    ]
    csv.writer(text, lineterminator="\n").writerows([measured.names, *zip(*columns, strict=True)])
    choices = {
        "phase": "1",
        "value": "2",
        "error": NO_COLUMN if measured.errors is None else "3",
        "phase_unit": meaning.phase_unit,
        "value_unit": meaning.value_unit,
        "meaning": "new" if meaning.response == "new" else meaning.positive,
        "zero": written(meaning.zero),
    }
    return PointsForm(name, text.getvalue(), BLANK_CHOICES | choices, [])

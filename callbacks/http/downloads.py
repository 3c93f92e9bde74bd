"""Routes that take a result out of the page: as a file, or as the code that computes it."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import flask

from callbacks.http.concurrency_limit import ConcurrencyLimit, error_response
from layouts.units import UNIT_OPTIONS, phase_units, unit_terms
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.isochrons.result import Backdrop
from reset_core.errors import ResetError
from reset_core.jobs.code_export import command_line, comment, python_lines
from reset_core.plotting.colours import PINS
from reset_core.plotting.legends import Caption
from reset_core.serving.exporter import FileExport, file_text, large_file
from reset_core.serving.queue import JobQueue
from reset_core.serving.saved_models import request_from_query
from reset_core.stimulus.units import PhaseUnits

MEDIA_TYPES = {"csv": "text/csv", "json": "application/json", "html": "text/html"}
SCRIPTS = Path(__file__).parents[2] / "assets" / "drawing"
UNIT_SCRIPTS = ("phases.mjs", "report.mjs")
LARGE_FILES = ConcurrencyLimit(3, "making other large files")


def attachment(queue: JobQueue, export: FileExport) -> flask.Response:
    """A large file is sent from disk, so that a slow download holds no thread."""
    given = flask.request.args
    view = {key.removeprefix("view."): given[key] for key in given if key.startswith("view.")}
    export = export._replace(view=view)
    if export.suffix == "html":
        caption = (
            Caption(given["subject"], given.get("stimulus", "")) if "subject" in given else None
        )
        export = export._replace(script=_units_script(export.results[0].value), caption=caption)
    if not export.is_large:
        response = flask.Response(file_text(export), mimetype=MEDIA_TYPES[export.suffix])
    else:
        try:
            file = LARGE_FILES.run(lambda: large_file(export, queue.wholes.read, queue.settings))
        except ResetError as error:
            return error_response(error)
        response = flask.send_file(file, MEDIA_TYPES[export.suffix])
    response.headers["Content-Disposition"] = "attachment"
    return response


def _units_script(value: Any) -> str:
    """The page's own script for units, set to those that the file's URL names."""
    given = {name: flask.request.args.get(f"view.{name}", "") for name in UNIT_OPTIONS}
    units = phase_units(given)
    if units == PhaseUnits() or not getattr(value, "period", None):
        return ""
    scale = unit_terms(units, value.request.get("time_unit")) | {"turn": units.turn(value.period)}
    modules = "\n".join((SCRIPTS / name).read_text("utf-8") for name in UNIT_SCRIPTS)
    argument = json.dumps(scale).replace("<", r"\u003c")  # a model names its own unit of time
    return re.sub(r"(?ms)^import .*?;$", "", modules) + f"showReport({argument});"


def code_for(queries: Sequence[str], pinned: Sequence[str] = ()) -> dict[str, str]:
    """The `command` lines and the `python` lines that compute some requests, and then the pins."""
    try:
        requests, pins = (list(map(request_from_query, some)) for some in (queries, pinned))
        commands = map(command_line, [*requests, *pins])
        return {"command": "\n".join(commands), "python": python_lines(requests, pins)}
    except ResetError as error:
        return dict.fromkeys(("command", "python"), comment(str(error)))


def register(server: flask.Flask, prefix: str, queue: JobQueue) -> None:
    @server.get(f"{prefix}jobs/<job_id>/result.<any(csv, json, html):suffix>")
    def result_file(job_id: str, suffix: str) -> flask.Response:
        """A curve takes along each `pin`, which is a job ID, a space and a label."""
        named = [text.partition(" ") for text in flask.request.args.getlist("pin")[: len(PINS)]]
        result, *pins = map(queue.result, [job_id, *(pin for pin, _, _ in named)])
        curves = [one for one in (result, *pins) if one and isinstance(one.value, Curve)]
        lacks_pins = pins and len(curves) <= len(pins)
        if result is None or not hasattr(result.value, "to_table") or lacks_pins:
            message = "The result is no longer stored. Press Run to compute it again."
            return flask.Response(message, 404, mimetype="text/plain")
        beside = queue.result(flask.request.args.get("backdrop", ""))
        is_drawn = suffix == "html" and beside and isinstance(beside.value, Backdrop)
        export = FileExport(suffix, [result, *curves[1:]], beside if is_drawn else None)
        return attachment(queue, export._replace(labels=tuple(label for _, _, label in named)))

    @server.get(f"{prefix}recipes")
    def recipes() -> flask.Response:
        """The code for each `query`."""
        return flask.jsonify(code_for(flask.request.args.getlist("query") or [""]))

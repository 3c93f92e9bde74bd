"""Routes for users' models. Their text only passes through here; workers read it."""

from __future__ import annotations

import io
import secrets

import flask

from callbacks.http.concurrency_limit import BusyError, error_response
from callbacks.http.downloads import LARGE_FILES
from callbacks.http.submit import submit
from reset_core.errors import InputError, ResetError
from reset_core.forms.text import write_query
from reset_core.jobs.catalogue import Reading
from reset_core.models import builtin_text, decode_model_text
from reset_core.models.exchange.markup import declared_as_utf8
from reset_core.serving import saved_models
from reset_core.serving.queue import JobQueue
from reset_core.serving.saved_models import Source

MODEL_VALUES = ("set", "init", "preset", "hold_time", "without_noise")
WORKER_SECONDS = 20.0


def register(server: flask.Flask, prefix: str, queue: JobQueue) -> None:
    @server.post(f"{prefix}models/decoded")
    def decoded() -> flask.Response:
        """The text of an uploaded file."""
        try:
            return flask.jsonify(text=decode_model_text(flask.request.get_data()))
        except ResetError as error:
            return _refusal(str(error), 400)

    @server.post(f"{prefix}jobs/<job_id>/model")
    def save(job_id: str) -> flask.Response:
        """Only what a worker has read without a fault is kept."""
        result = queue.result(job_id)
        if result is None or not isinstance(result.value, Reading):
            return _refusal("The server no longer has the checked text; try again.", 404)
        try:
            return flask.jsonify(key=saved_models.save(result.value.source, result.value.original))
        except ResetError as error:
            return _refusal(str(error), 507)

    @server.get(f"{prefix}models/<key>.ode")
    def download(key: str) -> flask.Response:
        """With any of the `MODEL_VALUES` of a URL, a worker writes those into the text."""
        values = [
            (k, v) for k, v in flask.request.args.items() if k.partition(".")[0] in MODEL_VALUES
        ]
        try:
            is_saved = saved_models.is_key(key)
            name, text = saved_models.load(key) if is_saved else Source(key, builtin_text(key))
        except ResetError as error:
            return _refusal(str(error), 404)
        try:
            text = _text_with_values(queue, key, values) if values else text
        except ResetError as error:
            return error_response(error)
        file = io.BytesIO(text.encode())
        return flask.send_file(file, "text/plain", as_attachment=True, download_name=f"{name}.ode")

    @server.get(f"{prefix}models/<key>.xml")
    def download_original(key: str) -> flask.Response:
        try:
            text, name = saved_models.load_original(key), saved_models.load(key).name
        except ResetError as error:
            return _refusal(str(error), 404)
        if text is None:
            return _refusal("This model was not imported; download it as .ode.", 404)
        file = io.BytesIO(declared_as_utf8(text).encode())
        return flask.send_file(file, "text/plain", as_attachment=True, download_name=f"{name}.xml")


def _text_with_values(queue: JobQueue, key: str, values: list[tuple[str, str]]) -> str:
    asked = [("model", key), ("kind", "read"), ("with_values", "true"), *values]
    request, job_id = saved_models.request_from_query(write_query(asked)), secrets.token_hex(16)
    if refusal := submit(queue, job_id, request):
        raise refusal
    try:
        LARGE_FILES.run(lambda: queue.wait(job_id, WORKER_SECONDS))
        if result := queue.result(job_id):
            return str(result.value.source.text)
        if (status := queue.status(job_id)).finished:
            raise InputError(status.message)
        raise BusyError("No worker is free to write the values in. Try again in a few seconds.")
    finally:
        queue.cancel(job_id)


def _refusal(message: str, status: int) -> flask.Response:
    return flask.Response(message, status, mimetype="text/plain")

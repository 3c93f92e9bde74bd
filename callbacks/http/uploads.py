"""Takes in a recorded waveform, and a result's file for a worker to open.

A result's file comes in pieces that each fit the limit on a request. The job's request is the file
itself, so what the job stores can only ever be found again for the same file.
"""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass, field
from urllib.parse import quote

import flask

from callbacks.http.submit import checked_job_id, submit
from reset_core.decoding import decode_text
from reset_core.errors import InputError, ResetError, shortened
from reset_core.jobs.requests import make_request
from reset_core.serving.queue import JobQueue
from reset_core.serving.settings import raise_advice
from reset_core.stimulus.waveforms import read_recording

MOST_PIECES = 25  # of one file
FILES_HELD = 2  # of the largest size, by all visitors together
PATIENCE_SECONDS = 60.0  # for the next piece
LONGEST_NAME = 80


@dataclass
class _Upload:
    size: int
    heard: float
    data: bytearray = field(default_factory=bytearray)
    is_queued: bool = False


class Uploads:
    """The files on their way, and those that wait for a worker: they take memory until then."""

    def __init__(self, queue: JobQueue) -> None:
        self.piece = 1000 * queue.settings.request_kilobytes
        self._queue, self._lock = queue, threading.Lock()
        self._held: dict[str, _Upload] = {}

    def add(self, job_id: str, size: int, start: int, data: bytes) -> bytes | None:
        """Returns the whole file, with its last piece."""
        with self._lock:
            upload = self._held.get(job_id) or self._admitted(job_id, size)
            if upload.is_queued or start != len(upload.data) or start + len(data) > upload.size:
                raise InputError("The file did not arrive whole; drop it on the page again.")
            upload.data += data
            upload.heard = time.monotonic()
            if len(upload.data) < upload.size:
                return None
            whole, upload.data = bytes(upload.data), bytearray()
            return whole

    def note_queued(self, job_id: str) -> None:
        with self._lock:
            if upload := self._held.get(job_id):
                upload.is_queued = True

    def _admitted(self, job_id: str, size: int) -> _Upload:
        if not 0 <= size <= (largest := MOST_PIECES * self.piece):
            raise InputError(
                f"The page opens files of up to {largest / 1e6:g} MB. Read this one in Python, "
                f"with rc.load_result; {raise_advice('request_kilobytes')}."
            )
        self._held = {name: one for name, one in self._held.items() if self._is_live(name, one)}
        taken = sum(max(one.size, self.piece) for one in self._held.values())
        if taken + size > FILES_HELD * largest:
            raise ResetError("The server is busy opening other files. Try again in a minute.")
        return self._held.setdefault(job_id, _Upload(size, time.monotonic()))

    def _is_live(self, job_id: str, upload: _Upload) -> bool:
        if upload.is_queued:
            return not self._queue.status(job_id).finished
        return time.monotonic() - upload.heard < PATIENCE_SECONDS


def register(server: flask.Flask, prefix: str, queue: JobQueue) -> None:
    uploads, route = Uploads(queue), f"{prefix}jobs/<job_id>/file"

    def submit_file(job_id: str, file: bytes) -> None:
        given = flask.request.args
        named = {"name": shortened(given.get("name", ""), LONGEST_NAME), "text": ""}
        fields = {"model": named, "file": decode_text(file) or "", "pin": given.get("pin")}
        try:
            submit(queue, job_id, make_request({"kind": "open", **fields}))
        finally:
            uploads.note_queued(job_id)

    @server.post(route)
    def take_piece(job_id: str) -> flask.Response:
        """Answers with the size of the next `piece`, which is 0 once there is a job to follow."""
        size, start = (flask.request.args.get(key, 0, type=int) for key in ("size", "start"))
        try:
            file = uploads.add(checked_job_id(job_id), size, start, flask.request.get_data())
            if file is None:
                return flask.jsonify(piece=uploads.piece)
            submit_file(job_id, file)
        except ResetError as error:
            queue.refuse(job_id, str(error))
        except ValueError as error:
            flask.abort(400, str(error))
        return flask.jsonify(piece=0)

    @server.get(route)
    def count_pins(job_id: str) -> flask.Response:
        """Each of a file's pins is opened by a job of its own."""
        result = queue.result(job_id)
        return flask.jsonify(pins=result.opening.pins if result and result.opening else 0)

    @server.post(f"{prefix}waveforms/recorded")
    def recorded() -> flask.Response:
        """An uploaded CSV file as the text that a URL holds, in the model's `time_unit`."""
        time_unit = flask.request.args.get("time_unit", "")
        try:
            text, note = read_recording(flask.request.get_data(), time_unit)
        except InputError as error:
            return flask.Response(str(error), 400, mimetype="text/plain")
        return flask.Response(text, mimetype="text/plain", headers={"Waveform-Note": quote(note)})

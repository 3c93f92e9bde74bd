"""Keeps requests that take long from holding all of the server's threads, and so /health."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import flask

from reset_core.errors import InputError, ResetError
from reset_core.serving.full_results import NotStoredError

Value = TypeVar("Value")

RETRY_SECONDS = 5


class BusyError(ResetError):
    pass


class ConcurrencyLimit:
    """Does one thing at a time, with so many `places` for requests, and refuses the others.

    The work stays on one thread, as each thread would keep memory of its own afterwards.
    """

    def __init__(self, places: int, work: str) -> None:
        self._places = threading.BoundedSemaphore(places)
        self._thread = ThreadPoolExecutor(1)
        self._work = work

    def run(self, action: Callable[[], Value]) -> Value:
        if not self._places.acquire(blocking=False):
            raise BusyError(f"The server is busy {self._work}. Try again in a few seconds.")
        try:
            return self._thread.submit(action).result()
        finally:
            self._places.release()


def error_response(error: ResetError) -> flask.Response:
    statuses = {BusyError: 503, NotStoredError: 404, InputError: 400}
    status = next((status for kind, status in statuses.items() if isinstance(error, kind)), 507)
    headers = {"Retry-After": str(RETRY_SECONDS)} if status == 503 else {}
    return flask.Response(str(error), status, headers, mimetype="text/plain")

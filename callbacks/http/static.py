"""Serves plotly.js, and sets up Dash's `compress` so that a static file is compressed only once."""

from __future__ import annotations

import contextlib
import hashlib
import threading
from importlib.resources import files

import flask
import plotly
from werkzeug.local import LocalProxy

# Relative, so that it holds behind a path prefix.
PLOTLY_SCRIPT = f"vendor/plotly-{plotly.__version__}.min.js"
STATIC_PATHS = ("/assets/", "/vendor/", "/_dash-component-suites/")

YEAR_SECONDS = 365 * 24 * 3600


class _StaticFiles:
    """Flask-Compress's cache. Keys end in a file's digest, so made-up URLs cannot fill it."""

    def __init__(self) -> None:
        self._packed: dict[str, bytes] = {}

    def get(self, key: str) -> bytes | None:
        return self._packed.get(key)

    def set(self, key: str, packed: bytes) -> None:
        if "static_digest" in flask.g:
            self._packed[key] = packed


def configure(server: flask.Flask) -> None:
    """Call this before Dash is given the server."""
    server.config.update(
        # For browsers without zstd. A curve's steps take a quarter of the time at gzip's level 1.
        COMPRESS_LEVEL=LocalProxy(lambda: 6 if "static_digest" in flask.g else 1),
        COMPRESS_MIN_SIZE=1400,  # one packet
        COMPRESS_STREAMS=False,
        COMPRESS_CACHE_BACKEND=_StaticFiles,
        COMPRESS_CACHE_KEY=lambda _: flask.g.get("static_digest", ""),
    )


def register(server: flask.Flask, prefix: str) -> None:
    """Call this afterwards: Flask runs the hook that came last first."""
    locks: dict[str, threading.Lock] = {}

    @server.get(prefix + PLOTLY_SCRIPT)
    def plotly_script() -> flask.Response:
        script = files("plotly") / "package_data" / "plotly.min.js"
        return flask.send_file(str(script), mimetype="text/javascript", max_age=YEAR_SECONDS)

    @server.after_request
    def mark_static(response: flask.Response) -> flask.Response:
        is_file = response.status_code == 200 and response.mimetype != "text/html"
        if is_file and flask.request.path.startswith(STATIC_PATHS):
            response.direct_passthrough = False  # a stream would not be cached
            digest = flask.g.static_digest = hashlib.sha256(response.get_data()).hexdigest()
            # A class arrives together, and all but the first find the file compressed.
            flask.g.compressing = contextlib.ExitStack()
            flask.g.compressing.enter_context(locks.setdefault(digest, threading.Lock()))
        return response

    @server.teardown_request
    def release_lock(_: BaseException | None) -> None:
        if "compressing" in flask.g:
            flask.g.pop("compressing").close()

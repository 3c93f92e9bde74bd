"""Compresses the large scripts once, where doing it for each visitor would stall a class."""

from __future__ import annotations

import gzip
import hashlib
import threading

import flask

SCRIPT_PATHS = ("/vendor/", "/_dash-component-suites/")


def register(server: flask.Flask) -> None:
    packed: dict[bytes, bytes] = {}  # by content, so made-up addresses cannot fill it
    packing = threading.Lock()

    @server.after_request
    def compress(response: flask.Response) -> flask.Response:
        if not flask.request.path.startswith(SCRIPT_PATHS) or response.mimetype == "text/html":
            return response
        response.vary.add("Accept-Encoding")
        if response.status_code == 200 and flask.request.accept_encodings["gzip"]:
            response.direct_passthrough = False
            data = response.get_data()
            digest = hashlib.sha256(data).digest()
            with packing:
                if digest not in packed:
                    packed[digest] = gzip.compress(data, compresslevel=6)
            response.set_data(packed[digest])
            response.content_encoding = "gzip"
        return response

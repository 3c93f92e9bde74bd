"""Tells browsers apart by a random cookie, as a whole class may share one network address."""

from __future__ import annotations

import re
import secrets

import flask

COOKIE = "phase-reset-browser"


def browser_id() -> str:
    known = flask.request.cookies.get(COOKIE, "")
    if re.fullmatch("[0-9a-f]{32}", known):
        return known
    return flask.g.setdefault("new_browser", secrets.token_hex(16))


def register(server: flask.Flask) -> None:
    @server.after_request
    def set_cookie(response: flask.Response) -> flask.Response:
        if flask.request.path == "/":  # before the page sends several job requests at once
            browser_id()
        if "new_browser" in flask.g:
            response.set_cookie(COOKIE, flask.g.new_browser, httponly=True, samesite="Lax")
        return response

"""What every request passes before Flask sees it: its host, prefix, password and size."""

from __future__ import annotations

import hmac
import io
import secrets
import threading
import time
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug import Request, Response
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge
from werkzeug.http import dump_cookie
from werkzeug.utils import redirect
from werkzeug.wsgi import get_content_length, get_input_stream

from callbacks.http.hosts import Hosts
from callbacks.http.login_throttle import LONGEST_WAIT, LoginThrottle
from reset_core.errors import quoted
from reset_core.serving.settings import Settings, raise_advice, variable

HEALTH = "/health"
CHALLENGE = {"WWW-Authenticate": 'Basic realm="Phase Reset Lab", charset="UTF-8"'}
ADMISSION = "phase_reset.admission"  # in the environ, if the server has already asked `admit`
KNOWN_COOKIE = "phase-reset-known"


class Admission(NamedTuple):
    """What a request's headers decide. No answer may go out before the monotonic time `due`.

    A request that `signs_in` has the password, but not yet the cookie that says so.
    """

    refusal: Response | None = None
    needs_body: bool = False
    due: float = 0.0
    signs_in: bool = False


class AccessMiddleware:
    """Wraps the whole application, so a route that is added later is covered too."""

    def __init__(self, application: WSGIApplication, settings: Settings) -> None:
        self.hosts = Hosts(settings.allowed_hosts)
        self.body_limit = 1000 * settings.request_kilobytes
        self._application = application
        self._settings = settings
        self._throttle = LoginThrottle()
        self._waiting = threading.Lock()
        self._known = secrets.token_hex(16)  # spares a browser the wait, never the password

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        admission = environ.get(ADMISSION) or self._awaited(self.admit(environ))
        prefix, path = self._settings.path_prefix, environ.get("PATH_INFO", "")
        environ["PATH_INFO"] = self._route(path)
        if not admission.needs_body:
            _set_body(environ, b"")
        response = admission.refusal or self._body_refusal(environ)
        if response is None and path and f"{path}/" == prefix:  # the page's links are relative
            response = redirect(f"{prefix}?{environ.get('QUERY_STRING', '')}".rstrip("?"), 308)

        def start(status: str, headers: list[tuple[str, str]], *fault: Any) -> Any:
            if admission.signs_in:
                cookie = dump_cookie(KNOWN_COOKIE, self._known, httponly=True, samesite="Lax")
                headers = [*headers, ("Set-Cookie", cookie)]
            return start_response(status, headers, *fault)

        return (response or self._application)(environ, start)

    def admit(self, environ: WSGIEnvironment) -> Admission:
        """Needs only the headers, the path and the address. Ask once: wrong passwords count."""
        if not self.hosts.admit(host := environ.get("HTTP_HOST", "")):
            advice = f"Use its address, or add the name to {variable('allowed_hosts')}."
            return Admission(Response(f"This lab does not answer to {quoted(host)}. {advice}", 403))
        if self._route(environ.get("PATH_INFO", "")) == HEALTH:
            return Admission()
        if self._settings.password is None:
            return Admission(needs_body=True)
        request = Request(environ, populate_request=False, shallow=True)
        return self._check_password(request, self._settings.password.get_secret_value())

    def _route(self, path: str) -> str:
        """Without the prefix, unless the proxy has taken it off."""
        prefix = self._settings.path_prefix
        return path[len(prefix) - 1 :] if path.startswith(prefix) else path

    def _check_password(self, request: Request, wanted: str) -> Admission:
        refusal = Response("This lab needs its password, with any user name.", 401, CHALLENGE)
        if not (given := request.authorization and request.authorization.password):
            return Admission(refusal)  # every browser begins so
        is_right = _are_equal(given, wanted)
        is_known = _are_equal(request.cookies.get(KNOWN_COOKIE, ""), self._known)
        now = time.monotonic()
        wait = 0 if is_known else self._throttle.wait(request.remote_addr or "", not is_right, now)
        return Admission(
            None if is_right else refusal, is_right, now + wait, is_right and not is_known
        )

    def _awaited(self, admission: Admission) -> Admission:
        """Under another WSGI server a wait takes up a thread, and guessers get only one."""
        if (wait := admission.due - time.monotonic()) <= 0:
            return admission
        if not self._waiting.acquire(blocking=False):
            message = "Many wrong passwords come from your network. Try again in a moment."
            return Admission(Response(message, 429, {"Retry-After": f"{LONGEST_WAIT:.0f}"}))
        try:
            time.sleep(wait)
        finally:
            self._waiting.release()
        return admission

    def _body_refusal(self, environ: WSGIEnvironment) -> Response | None:
        try:
            if (get_content_length(environ) or 0) > self.body_limit:
                raise RequestEntityTooLarge
            # Dash would inflate to a limit of its own, so it never sees this header.
            if "gzip" in environ.pop("HTTP_CONTENT_ENCODING", "").lower():
                packed = get_input_stream(environ, max_content_length=self.body_limit).read()
                _set_body(environ, _inflated(packed, self.body_limit))
        except RequestEntityTooLarge:
            cause = f"The request is larger than {self._settings.request_kilobytes} kB."
            return Response(f"{cause} Send less; {raise_advice('request_kilobytes')}.", 413)
        except (zlib.error, HTTPException):
            return Response("The request is not valid gzip; send it again, or uncompressed.", 400)
        return None


def _are_equal(given: str, wanted: str) -> bool:
    return hmac.compare_digest(*(text.encode(errors="surrogateescape") for text in (given, wanted)))


def _inflated(packed: bytes, limit: int) -> bytes:
    inflater = zlib.decompressobj(16 + zlib.MAX_WBITS)
    body = inflater.decompress(packed, limit + 1)
    if len(body) > limit:
        raise RequestEntityTooLarge
    if packed and (not inflater.eof or inflater.unused_data):
        raise zlib.error("not exactly one whole stream")
    return body


def _set_body(environ: WSGIEnvironment, body: bytes) -> None:
    environ["wsgi.input"], environ["CONTENT_LENGTH"] = io.BytesIO(body), str(len(body))
    environ.pop("HTTP_TRANSFER_ENCODING", None)

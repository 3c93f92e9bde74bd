"""Waitress, with bounds on what its clients can make it hold.

By itself it stores a whole request before the application sees any of it. Here the middleware is
asked as soon as the headers have come, and a body that will be refused is only counted.
"""

from __future__ import annotations

import contextlib
import io
import sys
import threading
import time
from typing import Any
from wsgiref.types import WSGIApplication, WSGIEnvironment

import waitress
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask
from waitress.utilities import Error

from callbacks.http.middleware import ADMISSION, AccessMiddleware, Admission

THREADS = 8
CONNECTIONS = 500 if sys.platform == "win32" else 900  # Windows' `select` takes 512 sockets
FEWEST_CONNECTIONS = 8
FILES_PER_CONNECTION = 2  # its socket, and a file that holds a large answer
FILES_PER_WORKER = 8  # its pipes, and its job's own connections to the store and to Redis
SPARE_FILES = 64  # mostly the store's, for each thread

# A somewhat oversized request is read to its end, or browsers would not show the refusal.
READ_BEYOND_LIMIT = 50_000_000
SMALL_REQUEST = 32_000  # bytes that any connection may hold; larger requests share a `MemoryBudget`
UNAUTHENTICATED_BYTES = 8_000_000
ADMITTED_BYTES = 64_000_000
PIPELINED_REQUESTS = 16


def connection_limit(workers: int) -> int:
    """As many as the limit on open files allows, which is first raised if it can be."""
    if sys.platform == "win32":
        return CONNECTIONS
    import resource

    spare = SPARE_FILES + FILES_PER_WORKER * workers
    wanted = spare + FILES_PER_CONNECTION * CONNECTIONS
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    files, most = (wanted if n == resource.RLIM_INFINITY else min(n, wanted) for n in limits)
    if files < most:
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, limits[1]))
            files = most
    return max((files - spare) // FILES_PER_CONNECTION, FEWEST_CONNECTIONS)


def listen(
    application: WSGIApplication,
    middleware: AccessMiddleware,
    host: str,
    port: int,
    connections: int,
) -> Any:
    """A Waitress server for an application behind `middleware`, bound but not yet running."""
    sockets: dict[int, Any] = {}
    server = waitress.create_server(
        application,
        map=sockets,
        host=host,
        port=port,
        threads=THREADS,
        connection_limit=connections,
        channel_timeout=30,  # browsers hold idle connections, up to six each
        cleanup_interval=5,
        asyncore_use_poll=True,
        max_request_body_size=middleware.body_limit + READ_BEYOND_LIMIT,
    )
    unauthenticated, admitted = (
        MemoryBudget(UNAUTHENTICATED_BYTES),
        MemoryBudget(max(ADMITTED_BYTES, 2 * middleware.body_limit)),
    )
    channel = type(
        "Channel", (_Channel,), {"middleware": middleware, "budgets": (unauthenticated, admitted)}
    )
    for listener in sockets.values():  # a name may have several addresses
        listener.channel_class = channel
    return server


class MemoryBudget:
    """Bytes of memory that large requests share."""

    def __init__(self, size: int) -> None:
        self._free = size
        self._taken: dict[object, int] = {}
        self._lock = threading.Lock()

    def take(self, holder: object, size: int) -> bool:
        """Let `holder` have `size` bytes in all; or, if there are too few, none."""
        with self._lock:
            self._free += self._taken.pop(holder, 0)
            if size > self._free:
                return False
            self._free -= size
            self._taken[holder] = size
            return True

    def release(self, holder: object) -> None:
        with self._lock:
            self._free += self._taken.pop(holder, 0)


class _Busy(Error):
    code, reason = 503, "Service Unavailable"

    def __init__(self) -> None:
        super().__init__("The server is receiving too much at once. Try again in a moment.")


class _Body:
    """Keeps a body of at most `limit` bytes, in memory. A longer one is only counted."""

    def __init__(self, limit: int) -> None:
        self._limit, self._length = limit, 0
        self._file = io.BytesIO()

    def __len__(self) -> int:
        return self._length

    @property
    def held(self) -> int:
        return self._length if self._length <= self._limit else 0

    def append(self, data: bytes) -> None:
        self._length += len(data)
        if self._length <= self._limit:
            self._file.write(data)
        else:
            self._file = io.BytesIO()

    def getfile(self) -> io.BytesIO:
        self._file.seek(0)
        return self._file

    def close(self) -> None:
        self._limit, self._file = 0, io.BytesIO()


class _Request(HTTPRequestParser):
    def __init__(self, channel: _Channel) -> None:
        super().__init__(channel.adj)
        self.admission = Admission()
        self._middleware, self._budgets, self._address = (
            channel.middleware,
            channel.budgets,
            channel.addr[0],
        )
        self._is_last = len(channel.requests) >= PIPELINED_REQUESTS

    def received(self, data: bytes) -> int:
        had_headers = self.headers_finished
        used = int(super().received(data))
        if self.headers_finished and not (had_headers or self.error or self.empty):
            self._check_access()
        if not self.error and (self._is_last or not self._fits_budget()):
            self._refuse_as_busy()
        if self.error:  # its connection will be closed, so nothing more is read or invited
            self.expect_continue = False
            return len(data)
        return used

    def close(self) -> None:
        super().close()
        for budget in self._budgets:
            budget.release(self)

    def _check_access(self) -> None:
        environ = {f"HTTP_{name}": value for name, value in self.headers.items()}
        self.admission = self._middleware.admit(
            environ | {"PATH_INFO": self.path, "REMOTE_ADDR": self._address}
        )
        self._budgets[0].release(self)
        if self.admission.refusal and self.admission.due > time.monotonic():
            self.headers["CONNECTION"] = "close"  # or several guesses could share one wait
        if self.body_rcv is not None:
            limit = self._middleware.body_limit
            is_wanted = self.admission.needs_body and self.content_length <= limit
            self.body_rcv.buf = _Body(limit if is_wanted else 0)

    def _fits_budget(self) -> bool:
        held = self.header_bytes_received
        if (body := self.body_rcv) is not None:
            framing = len(body.control_line) + len(body.trailer) if self.chunked else 0
            if framing > SMALL_REQUEST:  # Waitress sets it no limit
                return False
            held += body.buf.held
        return held <= SMALL_REQUEST or self._budgets[self.admission.needs_body].take(self, held)

    def _refuse_as_busy(self) -> None:
        self.close()
        self.headers.clear()
        self.header_plus, self.body_rcv = b"", None
        self.parse_header(b"GET / HTTP/1.0\r\n")  # the answer needs a request to go with
        self.error, self.completed, self.empty = _Busy(), True, False


class _AdmittedTask(WSGITask):
    def get_environment(self) -> WSGIEnvironment:
        environ: WSGIEnvironment = super().get_environment()
        environ[ADMISSION] = self.request.admission
        return environ


class _Channel(HTTPChannel):
    task_class = _AdmittedTask
    middleware: AccessMiddleware
    budgets: tuple[MemoryBudget, MemoryBudget]  # before a request is admitted, and after

    def parser_class(self, _: object) -> _Request:
        return _Request(self)

    def service(self) -> None:
        """An answer that is not yet due waits without taking one of the `THREADS`."""
        if (wait := self.requests[0].admission.due - time.monotonic()) > 0:
            timer = threading.Timer(wait, self.server.add_task, [self])
            timer.daemon = True
            timer.start()
        else:
            super().service()

    def handle_close(self) -> None:
        for request in filter(None, [self.request, *self.requests]):
            for budget in self.budgets:  # Waitress forgets the requests of a client that has gone
                budget.release(request)
        super().handle_close()

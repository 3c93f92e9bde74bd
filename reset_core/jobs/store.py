"""Jobs' statuses, event logs and results, on disk."""

from __future__ import annotations

import functools
import hashlib
import itertools
from pathlib import Path

import diskcache

import reset_core
from reset_core.jobs.catalogue import model_text
from reset_core.jobs.events import Event, Result, Status
from reset_core.jobs.requests import Request

TICKET_SECONDS = 24 * 3600
LOG_SECONDS = 3600


def result_key(request: Request) -> str:
    """Equal for requests that have the same answer from this version of the solver."""
    parts = (_solver_version(), model_text(request.model), request.model_dump_json())
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@functools.cache
def _solver_version() -> str:
    digest = hashlib.sha256()
    for source in sorted(Path(reset_core.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()


class JobStore:
    """Statuses and logs are kept by ticket for a while, and results by key while there is room."""

    def __init__(self, folder: Path, size_limit: int) -> None:
        # Pickles are only read by the code that wrote them, so every key holds its version.
        self._version = _solver_version()[:16]
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._cache = diskcache.Cache(str(folder), size_limit=size_limit)

    def status(self, ticket: str) -> Status | None:
        return self._cache.get(self._key("status", ticket))

    def set_status(self, ticket: str, status: Status) -> None:
        self._cache.set(self._key("status", ticket), status, expire=TICKET_SECONDS)

    def log(self, ticket: str, index: int, event: Event) -> None:
        self._cache.set(self._key("event", ticket, index), event, expire=LOG_SECONDS)

    def events(self, ticket: str, after: int) -> list[Event]:
        events = (self._cache.get(self._key("event", ticket, i)) for i in itertools.count(after))
        return list(itertools.takewhile(lambda event: event is not None, events))

    def has_result(self, key: str) -> bool:
        return self._key("result", key) in self._cache

    def put_result(self, key: str, result: Result) -> None:
        self._cache.set(self._key("result", key), result)

    def link(self, ticket: str, key: str) -> None:
        """Make the result under `key` the ticket's."""
        self._cache.set(self._key("link", ticket), key, expire=TICKET_SECONDS)

    def result(self, ticket: str) -> Result | None:
        key = self._cache.get(self._key("link", ticket))
        return None if key is None else self._cache.get(self._key("result", key))

    def close(self) -> None:
        self._cache.close()

    def _key(self, *parts: object) -> str:
        return "/".join(map(str, (self._version, *parts)))

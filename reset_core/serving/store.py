"""Finished jobs, on disk. A damaged entry counts as missing, and a full disk fails no job."""

from __future__ import annotations

import contextlib
import hashlib
import json
import logging
import pickle
import secrets
import sqlite3
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import diskcache

from reset_core.analyses.requests import Request
from reset_core.errors import shortened
from reset_core.jobs.catalogue import model_text
from reset_core.jobs.events import Event, JobResult, Status
from reset_core.version import solver_version

OUTCOME_SECONDS = 24 * 3600
MEMORY_BYTES = 64 * 2**20  # for what the disk would not take
LARGEST_SHARE = 0.9  # of the store, for one result; its outcomes need room too
SCHEDULING_FIELDS = {
    "seconds",
    "workers",
    "first",
}  # no complete result depends on them
_CHECKSUM_BYTES = 32
_DISK_FAULTS = (OSError, sqlite3.Error, diskcache.Timeout)
_DAMAGE = (
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_ERROR,
)  # the last: no table

log = logging.getLogger(__name__)


class JobOutcome(NamedTuple):
    """How the job with some ID ended. `key` names its result, or its events if it has no result."""

    status: Status
    key: str | None = None


def result_key(request: Request) -> str:
    """Equal for requests that have the same complete answer from this version of the solver."""
    asked = request.model_dump(mode="json", exclude=SCHEDULING_FIELDS)
    parts = (solver_version(), model_text(request.model), asked)
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


class JobStore:
    """Outcomes are kept by job ID for a day, and results by key while there is room."""

    def __init__(self, folder: Path, size_limit: int) -> None:
        self._folder, self._size_limit = folder, size_limit
        self._memory: dict[str, bytes] = {}
        self._writing = threading.Lock()
        self._cache: diskcache.Cache | None = None
        with contextlib.suppress(*_DISK_FAULTS):  # each write tries again, and says so
            self._on_disk(diskcache.Cache.volume)

    def outcome(self, job_id: str) -> JobOutcome | None:
        return self._load(f"ticket/{job_id}")

    def set_outcome(self, job_id: str, outcome: JobOutcome) -> None:
        status = replace(outcome.status, message=shortened(outcome.status.message))
        self._save(f"ticket/{job_id}", outcome._replace(status=status), OUTCOME_SECONDS)

    def has_result(self, key: str) -> bool:
        return self._read(key) is not None

    def get(self, key: str) -> Any:
        return self._load(key)

    def put(self, value: object, key: str | None) -> tuple[str, bool]:
        """The value's key, and whether it reached the disk. Given no key, it lasts for a day."""
        name = key or secrets.token_hex(16)
        return name, self._save(name, value, None if key else OUTCOME_SECONDS)

    def delete(self, key: str) -> None:
        with self._writing, contextlib.suppress(*_DISK_FAULTS):
            self._memory.pop(key, None)
            self._on_disk(lambda cache: cache.delete(_versioned(key)))

    def result(self, job_id: str) -> JobResult | None:
        value = self._value(job_id)
        return value if isinstance(value, JobResult) else None

    def events(self, job_id: str) -> list[Event]:
        value = self._value(job_id)
        return value if isinstance(value, list) else []

    def close(self) -> None:
        if self._cache is not None:
            self._cache.close()

    def _value(self, job_id: str) -> Any:
        outcome = self.outcome(job_id)
        return self._load(outcome.key) if outcome and outcome.key else None

    def _load(self, name: str) -> Any:
        data = self._read(name)
        return None if data is None else pickle.loads(data)

    def _read(self, name: str) -> bytes | None:
        if (data := self._memory.get(name)) is not None:
            return data
        try:
            checksummed = self._on_disk(lambda cache: cache.get(_versioned(name)))
        except _DISK_FAULTS:
            return None
        if not isinstance(checksummed, bytes):
            return None
        data = checksummed[_CHECKSUM_BYTES:]
        return data if checksummed[:_CHECKSUM_BYTES] == _checksum(name, data) else None

    def _save(self, name: str, value: object, seconds: float | None) -> bool:
        data = pickle.dumps(value)
        with self._writing:
            self._memory.pop(name, None)
            if len(data) > LARGEST_SHARE * self._size_limit:
                log.warning("A result of %.0f MB is too large for the store", len(data) / 2**20)
                self._remember(name, data)
                return False
            try:
                self._on_disk(lambda cache: self._write(cache, name, data, seconds))
            except _DISK_FAULTS as error:
                if not self._memory:
                    log.error("Results cannot be written to %s (%s)", self._folder, error)
                self._remember(name, data)
                return False
        return True

    def _write(self, cache: diskcache.Cache, name: str, data: bytes, seconds: float | None) -> None:
        """Makes just enough room. diskcache would drop a fixed number of entries, of any size."""
        cache.expire()
        oldest_first = iter(cache)
        while cache.volume() + len(data) > self._size_limit and (key := next(oldest_first, None)):
            cache.delete(key)
        cache.set(_versioned(name), _checksum(name, data) + data, seconds)

    def _remember(self, name: str, data: bytes) -> None:
        self._memory[name] = data
        excess = sum(map(len, self._memory.values())) - MEMORY_BYTES
        while excess > 0 and len(self._memory) > 2:  # the latest result and its outcome stay
            excess -= len(self._memory.pop(next(iter(self._memory))))

    def _on_disk(self, action: Callable[[diskcache.Cache], Any]) -> Any:
        try:
            return action(self._opened())
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", 0) & 0xFF not in _DAMAGE:
                raise
            log.error("The stored results are damaged (%s), so the store starts afresh", error)
            self.close()
            self._cache = None
            for path in (*self._folder.glob("cache.db*"), *self._folder.glob("??/??/*.val")):
                path.unlink(missing_ok=True)
            return action(self._opened())

    def _opened(self) -> diskcache.Cache:
        if self._cache is None:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._cache = diskcache.Cache(
                str(self._folder),
                timeout=5,
                size_limit=self._size_limit,
                cull_limit=0,  # see `_write`
                sqlite_mmap_size=0,  # with these two, memory does not grow with the store
                sqlite_cache_size=256,
            )
        return self._cache


def _versioned(name: str) -> str:
    """Pickles are only read by the code that wrote them."""
    return f"{solver_version()}/{name}"


def _checksum(name: str, data: bytes) -> bytes:
    return hashlib.sha256(name.encode() + data).digest()

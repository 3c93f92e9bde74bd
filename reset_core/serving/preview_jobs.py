"""Preview jobs: those wanted only for a moment, such as the curves on the way of a dragged slider.

Their outcomes and results stay in memory, and the oldest make room. A result reaches the disk only
when an ordinary job asks for it, as the one for the slider's last value does.
"""

from __future__ import annotations

import pickle
import secrets
import threading
from collections.abc import Iterable
from pathlib import Path

from reset_core.serving.store import OUTCOME_SECONDS, JobOutcome, JobStore

HELD_BYTES = 32 * 2**20  # about 200 usual curves
ENTRY_BYTES = 500  # what an entry costs beside its pickle
_PREFIX = "preview-"


def preview_job_id(job_id: str) -> str:
    """The ID under which the queue keeps nothing of a job on disk."""
    return _PREFIX + job_id


def _is_preview(job_id: str) -> bool:
    return job_id.startswith(_PREFIX)


class PreviewStore(JobStore):
    """A `JobStore` that also holds what only preview jobs have asked for."""

    def __init__(self, folder: Path, size_limit: int, held_bytes: int = HELD_BYTES) -> None:
        super().__init__(folder, size_limit)
        self._held: dict[str, tuple[bytes, float | None]] = {}  # with its life on disk
        self._room = held_bytes
        self._holding = threading.Lock()

    def set_outcome(self, job_id: str, outcome: JobOutcome) -> None:
        if _is_preview(job_id):
            self._hold(f"ticket/{job_id}", outcome, None)
            return
        if outcome.key and (held := self._held.get(outcome.key)):
            self._save(outcome.key, pickle.loads(held[0]), held[1])
            with self._holding:
                self._release(outcome.key)
        super().set_outcome(job_id, outcome)

    def put_for(self, job_ids: Iterable[str], value: object, key: str | None) -> tuple[str, bool]:
        """As `put`, for the job with these IDs."""
        if not all(map(_is_preview, list(job_ids))):  # another thread may add one
            return self.put(value, key)
        name = key or secrets.token_hex(16)
        self._hold(name, value, None if key else OUTCOME_SECONDS)
        return name, True

    def _read(self, name: str) -> bytes | None:
        held = self._held.get(name)
        return held[0] if held else super()._read(name)

    def _hold(self, name: str, value: object, seconds: float | None) -> None:
        data = pickle.dumps(value)
        with self._holding:
            self._release(name)
            self._held[name] = data, seconds
            self._room -= len(data) + ENTRY_BYTES
            while self._room < 0 and len(self._held) > 2:  # the latest result and its outcome stay
                self._release(next(iter(self._held)))

    def _release(self, name: str) -> None:
        if held := self._held.pop(name, None):
            self._room += len(held[0]) + ENTRY_BYTES

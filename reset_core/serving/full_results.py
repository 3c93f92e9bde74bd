"""Results with every point, stored in blocks where the page gets only a downsampled copy."""

from __future__ import annotations

import secrets
from typing import Any

from reset_core.errors import ResetError
from reset_core.jobs.blocks import BLOCK_BYTES, lazy_result
from reset_core.jobs.events import Block, FullResult, JobResult
from reset_core.serving.settings import raise_advice
from reset_core.serving.store import JobStore

LARGEST_SHARE = 0.5  # of the store, so that one result cannot push out all others, or itself


class NotStoredError(ResetError):
    """A result, or a part of it, has been evicted or damaged."""


class FullResults:
    def __init__(self, store: JobStore, store_bytes: int) -> None:
        self._store = store
        self._most_blocks = LARGEST_SHARE * store_bytes / BLOCK_BYTES

    def keep(self, block: Block, full: FullResult | None) -> FullResult:
        """Add to the `full` result that the blocks before have given, or begin one."""
        full = full or FullResult(secrets.token_hex(16), block.count)
        if self._fits(full):
            self._store.put(block.content, f"{full.key}/{block.number}")
        return full

    def read(self, full: FullResult, number: int) -> Any:
        if not self._fits(full):
            raise NotStoredError(
                "This result is too large for the server to keep every point. Use the command "
                f"line; {raise_advice('results_megabytes')}."
            )
        if (content := self._store.get(f"{full.key}/{number}")) is None:
            raise NotStoredError("The result is no longer stored. Press Run to compute it again.")
        return content

    def opened(self, result: JobResult) -> JobResult:
        """With every point. The arrays of a downsampled one are read as they are used."""
        if (full := result.whole) is None:
            return result
        return lazy_result(lambda number: self.read(full, number), full.blocks)

    def has_lost_blocks(self, key: str) -> bool:
        """Whether the result under a key is there, but should be computed again."""
        result = self._store.get(key)
        if not (isinstance(result, JobResult) and (full := result.whole) and self._fits(full)):
            return False
        return any(self._store.get(f"{full.key}/{n}") is None for n in range(full.blocks))

    def _fits(self, full: FullResult) -> bool:
        return full.blocks <= self._most_blocks

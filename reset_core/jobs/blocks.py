"""A large result as blocks of bytes and an outline, so that the web process never holds it whole.

The outline is the result with a `Slot` in place of each array. The arrays' bytes lie end to end,
and are cut into blocks.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from reset_core.jobs.events import Block, JobResult

BLOCK_BYTES = 2**19

Reader = Callable[[int], Any]  # the content of a block, by its number


class Slot(NamedTuple):
    start: int
    shape: tuple[int, ...]
    dtype: str


def split(result: JobResult) -> Iterator[Block]:
    """The last block's content is the outline."""
    arrays: list[np.ndarray] = []
    size = 0

    def take(array: np.ndarray) -> Slot:
        nonlocal size
        arrays.append(array)
        size += array.nbytes
        return Slot(size - array.nbytes, array.shape, array.dtype.str)

    outline = _replaced(result, np.ndarray, take)
    count = math.ceil(size / BLOCK_BYTES) + 1
    for number, data in enumerate(_cut(arrays)):
        yield Block(number, count, data)
    yield Block(count - 1, count, outline)


def _cut(arrays: list[np.ndarray]) -> Iterator[bytes]:
    pending = bytearray()
    for array in arrays:
        data = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        for start in range(0, len(data), BLOCK_BYTES):
            pending += data[start : start + BLOCK_BYTES].data
            if len(pending) >= BLOCK_BYTES:
                yield bytes(pending[:BLOCK_BYTES])
                del pending[:BLOCK_BYTES]
    if pending:
        yield bytes(pending)


def lazy_result(read: Reader, count: int) -> JobResult:
    """The result, with a `StoredArray` for each array."""
    recent = functools.lru_cache(4)(read)
    return _replaced(read(count - 1), Slot, lambda slot: StoredArray(slot, recent))


def whole_result(read: Reader, count: int) -> JobResult:
    return _replaced(lazy_result(read, count), StoredArray, np.asarray)


class StoredArray:
    """Reads only the blocks that a row, a slice of rows or `np.asarray` needs."""

    def __init__(self, slot: Slot, read: Reader) -> None:
        self._slot, self._read = slot, read

    def __len__(self) -> int:
        return self._slot.shape[0]

    def __getitem__(self, key: int | slice) -> Any:
        rows = range(len(self))[key]
        if isinstance(rows, int):
            return self[rows : rows + 1][0]
        if rows.step != 1:
            return np.asarray(self)[key]
        found = np.empty((len(rows), *self._slot.shape[1:]), self._slot.dtype)
        row_bytes = found.itemsize * math.prod(found.shape[1:])
        return self._filled(found, self._slot.start + rows.start * row_bytes)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self._filled(np.empty(self._slot.shape, self._slot.dtype), self._slot.start)

    def _filled(self, array: np.ndarray, start: int) -> np.ndarray:
        target, done = array.reshape(-1).view(np.uint8), 0  # NumPy refuses this view of objects
        while done < len(target):
            number, offset = divmod(start + done, BLOCK_BYTES)
            size = min(BLOCK_BYTES - offset, len(target) - done)
            target[done : done + size] = np.frombuffer(self._read(number), np.uint8, size, offset)
            done += size
        return array


def _replaced(value: Any, kind: type, change: Callable[[Any], Any]) -> Any:
    """A copy of nested dataclasses and containers, with each thing of a `kind` changed."""
    if isinstance(value, kind):
        return change(value)
    if isinstance(value, dict):
        return {key: _replaced(item, kind, change) for key, item in value.items()}
    if isinstance(value, list | tuple) and not _is_plain_table(value, kind):
        items = [_replaced(item, kind, change) for item in value]
        return value._make(items) if hasattr(value, "_make") else type(value)(items)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = [field.name for field in dataclasses.fields(value)]
        changed = {name: _replaced(getattr(value, name), kind, change) for name in names}
        return dataclasses.replace(value, **changed)
    return value


def _is_plain_table(rows: list[Any] | tuple[Any, ...], kind: type) -> bool:
    """Such as the extrema, which can be too many to look through at each request."""
    first = rows[0] if isinstance(rows, list) and rows else None
    is_row = isinstance(first, tuple) and not isinstance(first, kind)
    return is_row and all(isinstance(cell, str | float | None) for cell in first or ())

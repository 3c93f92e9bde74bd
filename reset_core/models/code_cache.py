"""A size-bounded folder of compiled models that several processes may share.

An entry is built under a private name and renamed when complete. It carries a checksum,
because loading damaged machine code would crash the process.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from reset_core.folders import cache_folder

MAX_BYTES = 30_000_000  # several hundred models
ABANDONED_AFTER = 3600  # seconds, for an entry whose builder was killed
_CHECKSUM = "checksum"
_UNFINISHED = "unfinished-"


@contextlib.contextmanager
def cache_entry(key: str) -> Iterator[Path]:
    """A folder that holds either the intact entry or nothing; what is put there is kept."""
    root = cache_folder() / "models"
    root.mkdir(mode=0o700, exist_ok=True)
    entry = root / key
    if _is_intact(entry):
        os.utime(entry)
        yield entry
        return
    shutil.rmtree(entry, ignore_errors=True)
    unfinished = Path(tempfile.mkdtemp(prefix=_UNFINISHED, dir=root))
    try:
        yield unfinished
        with contextlib.suppress(OSError):  # another process was first, or the disk is full
            (unfinished / _CHECKSUM).write_bytes(_checksum(unfinished))
            unfinished.rename(entry)
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)
    with contextlib.suppress(OSError):  # another process is evicting too
        _evict(root)


def _contents(entry: Path) -> list[Path]:
    return sorted(path for path in entry.rglob("*") if path.is_file() and path.name != _CHECKSUM)


def _checksum(entry: Path) -> bytes:
    digest = hashlib.sha256()
    for path in _contents(entry):
        digest.update(path.read_bytes())
    return digest.digest()


def _is_intact(entry: Path) -> bool:
    try:
        return (entry / _CHECKSUM).read_bytes() == _checksum(entry)
    except OSError:
        return False


def _evict(root: Path) -> None:
    """Remove the entries used longest ago until the rest fit."""
    total = 0
    for used, entry in sorted(((e.stat().st_mtime, e) for e in root.iterdir()), reverse=True):
        if entry.name.startswith(_UNFINISHED):
            unwanted = time.time() - used > ABANDONED_AFTER
        else:
            total += sum(path.stat().st_size for path in _contents(entry))
            unwanted = total > MAX_BYTES
        if unwanted:
            shutil.rmtree(entry, ignore_errors=True)

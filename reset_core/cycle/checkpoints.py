"""Where long searches had got to, so that one with more effort goes on from there.

A search is the same sequence of steps whatever its effort, so a checkpoint changes no result.
"""

from __future__ import annotations

import contextlib
import hashlib
import io
import json
import os
import zipfile
from dataclasses import asdict
from pathlib import Path

import numpy as np

from reset_core.cycle.trajectory import SearchState
from reset_core.folders import cache_folder
from reset_core.models import Model
from reset_core.version import solver_version

KEPT = 100


def save(model: Model, effort: float, progress: SearchState) -> None:
    """A full disk only costs the time to search again."""
    packed = io.BytesIO()
    np.savez(packed, **asdict(progress))
    with contextlib.suppress(OSError):
        _folder().mkdir(exist_ok=True)
        partial = _folder() / f"{os.getpid()}.part"
        partial.write_bytes(packed.getvalue())
        partial.replace(_folder() / f"{_key(model)}-{effort!r}.npz")
        for old in sorted(_folder().glob("*.npz"), key=os.path.getmtime)[:-KEPT]:
            old.unlink()


def load(model: Model, effort: float) -> SearchState | None:
    """The furthest of the searches with at most this effort. More could have passed its verdict."""
    found = []
    for path in _folder().glob(f"{_key(model)}-*.npz"):
        with contextlib.suppress(OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
            if float(path.stem.partition("-")[2]) <= effort:
                with np.load(path) as stored:
                    values = {name: stored[name] for name in stored}
                plain = {n: v.tolist() for n, v in values.items() if n == "notes" or not v.ndim}
                found.append(SearchState(**values | plain))
    return max(found, key=lambda progress: progress.work, default=None)


def _folder() -> Path:
    return cache_folder() / "searches"


def _key(model: Model) -> str:
    parts: list[object] = [solver_version(), model.text, dict(model.parameters), model.initial]
    parts += [model.hold_time, model.without_noise, model.variables]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]

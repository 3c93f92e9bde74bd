"""Compiles a model's equations to C functions with numba, once for each shape of equations.

The machine code is cached in a size-bounded folder that several processes may share. An entry is
built under a private name and renamed when complete. It carries a checksum, because loading damaged
machine code would crash the process.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import shutil
import sys
import tempfile
import time
import types
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba.core.compiler_lock import global_compiler_lock

from reset_core.folders import cache_folder
from reset_core.models.compile import emitter
from reset_core.models.compile.program import Program, Routine, build_program, elimination_order
from reset_core.models.symbolic.system import Equations
from reset_core.native import NativeField

# Never emptied: kernels hold bare addresses, which must stay valid as long as the process.
_functions: dict[str, dict[str, Any]] = {}
_fields: weakref.WeakKeyDictionary[Equations, NativeField] = weakref.WeakKeyDictionary()

_routine: Any = None  # each copy of `_template` has its own

MAX_CACHE_BYTES = 30_000_000  # several hundred models
ABANDONED_AFTER = 3600  # seconds, for an entry whose builder was killed
_CHECKSUM = "checksum"
_UNFINISHED = "unfinished-"


def _template(x: Any, parameters: Any, out: Any) -> None:
    _routine(x, parameters, out)


def native_field(equations: Equations) -> NativeField:
    if equations not in _fields:
        program, parameters = build_program(equations)
        key = hashlib.sha256(repr((_toolchain(), program)).encode()).hexdigest()[:24]
        with global_compiler_lock:
            if key not in _functions:
                _functions[key] = _load_or_compile(program, key)
        addresses = {name: function.address for name, function in _functions[key].items()}
        events, positions = len(equations.events), range(len(equations.outputs))
        native = NativeField(
            **addresses,
            parameters=parameters,
            switch_count=len(program.switches.outputs) // 2 - events,
            event_count=events,
            periods=np.array(
                [equations.periods.get(i, 0.0) for i in positions if equations.periods]
            ),
            totals=equations.totals,
            order=elimination_order(program),
        )
        _fields.setdefault(equations, native)
    return _fields[equations]


@functools.cache
def _toolchain() -> tuple[object, ...]:
    """All that the machine code, or numba's trust in its cached copy, depends on."""
    return (
        Path(emitter.__file__).read_bytes(),
        (__file__, Path(__file__).stat().st_mtime),
        (sys.version, numba.__version__),
        (binding.get_host_cpu_name(), numba.core.codegen.get_host_cpu_features()),
    )


def _load_or_compile(program: Program, key: str) -> dict[str, Any]:
    def compiled(cache: bool) -> dict[str, Any]:
        needed = ((name, one) for name, one in program._asdict().items() if one.outputs)
        return {name: _compile(one, f"{name}_{key}", cache=cache) for name, one in needed}

    settings: Any = numba.config
    usual_folder = settings.CACHE_DIR
    try:
        with cache_entry(key) as folder:
            settings.CACHE_DIR = str(folder)
            return compiled(cache=True)
    except OSError:  # a full or vanished cache costs time, not the answer
        return compiled(cache=False)
    finally:
        settings.CACHE_DIR = usual_folder


def _compile(routine: Routine, name: str, *, cache: bool) -> Any:
    scope = {"__name__": __name__, "_routine": emitter.as_intrinsic(routine)}
    function = types.FunctionType(_template.__code__, scope, name)
    function.__qualname__ = name  # numba names both the symbol and the cached files after it
    return numba.cfunc(emitter.SIGNATURE, cache=cache, error_model="numpy")(function)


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
    size = 0
    for used, entry in sorted(((e.stat().st_mtime, e) for e in root.iterdir()), reverse=True):
        if entry.name.startswith(_UNFINISHED):
            unwanted = time.time() - used > ABANDONED_AFTER
        else:
            size += sum(path.stat().st_size for path in _contents(entry))
            unwanted = size > MAX_CACHE_BYTES
        if unwanted:
            shutil.rmtree(entry, ignore_errors=True)

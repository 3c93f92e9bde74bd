"""Events as data, for the way through Redis. Unlike a pickle, no message can name code to run.

A message is MessagePack. What that lacks becomes a list led by a tag: tuples, sets, large integers,
complex numbers, NumPy's arrays and scalars, and records. A record is a dataclass, a named tuple,
an enum or a pydantic model that is defined in one of the `PACKAGES`; it is rebuilt from its fields.
"""

from __future__ import annotations

import dataclasses
import importlib
from collections.abc import Callable
from enum import Enum
from typing import Any, NamedTuple

import msgpack
import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr
from pydantic import BaseModel

PACKAGES = tuple(
    f"reset_core.{name}."
    for name in ("analyses", "errors", "jobs", "models", "plotting", "runs", "stimulus")
)
_TEXT_ERRORS = "surrogatepass"  # JSON lets users send half a surrogate pair
_COLLECTIONS = {kind.__name__: kind for kind in (tuple, set, frozenset)}


class CodecError(ValueError):
    """A value is not data, or some bytes are not a message."""


def encode(value: object) -> bytes:
    try:
        packed = msgpack.packb(
            value, default=_Encoder().tagged, strict_types=True, unicode_errors=_TEXT_ERRORS
        )
    except ValueError as error:  # also one that is nested too deeply
        raise CodecError(str(error)) from None
    return bytes(packed)


def decode(message: bytes) -> Any:
    reader = _Decoder()
    try:
        return msgpack.unpackb(
            message,
            ext_hook=lambda _, name: _Tag(name.decode()),
            list_hook=reader.untagged,
            strict_map_key=False,
            unicode_errors=_TEXT_ERRORS,
        )
    except Exception as error:  # a record's own checks may raise anything
        raise CodecError(f"{type(error).__name__}: {error}") from None


class _Tag(NamedTuple):
    name: str


def _tagged(name: str, *parts: object) -> list[object]:
    return [msgpack.ExtType(0, name.encode()), *parts]


class _Encoder:
    """An array is written once: all the points of a curve may share one."""

    def __init__(self) -> None:
        self._arrays: dict[int, tuple[int, object]] = {}  # holding each keeps its id its own

    def tagged(self, value: Any) -> list[object]:
        kind = type(value)
        if kind is np.ndarray:
            if id(value) in self._arrays:
                return _tagged("again", self._arrays[id(value)][0])
            self._arrays[id(value)] = len(self._arrays), value
            return _tagged("array", *_array_parts(value))
        if isinstance(value, np.generic):
            return _tagged("scalar", *_array_parts(np.asarray(value)))
        if kind in _COLLECTIONS.values():
            return _tagged(kind.__name__, *value)
        if kind is complex:
            return _tagged("complex", value.real, value.imag)
        if kind is int:
            return _tagged("int", hex(value))
        if not _is_record(kind):
            raise CodecError(f"{kind.__module__}.{kind.__qualname__} is not data")
        return _tagged("record", kind.__module__, kind.__qualname__, _fields(value))


class _Decoder:
    def __init__(self) -> None:
        self._arrays: list[np.ndarray[Any, Any]] = []
        self._builders: dict[str, Callable[..., object]] = {
            "array": self._new_array,
            "again": self._arrays.__getitem__,
            "scalar": lambda *parts: _array(*parts)[()],
            "complex": complex,
            "int": lambda digits: int(digits, 16),
            "record": _record,
        }

    def untagged(self, items: list[Any]) -> object:
        if not items or type(items[0]) is not _Tag:
            return items
        name, parts = items[0].name, items[1:]
        return _COLLECTIONS[name](parts) if name in _COLLECTIONS else self._builders[name](*parts)

    def _new_array(self, *parts: Any) -> object:
        self._arrays.append(_array(*parts))
        return self._arrays[-1]


def _array_parts(array: np.ndarray[Any, Any]) -> tuple[object, ...]:
    if array.dtype.hasobject:
        raise CodecError("an array of objects is not data")
    return dtype_to_descr(array.dtype), list(array.shape), array.tobytes()


def _array(description: Any, shape: list[int], data: bytes) -> np.ndarray[Any, Any]:
    dtype = descr_to_dtype(description)
    if dtype.hasobject:  # its bytes would be taken for addresses
        raise CodecError("an array of objects is not data")
    return np.frombuffer(data, dtype).reshape(shape).copy()


def _is_record(kind: object) -> bool:
    if not (isinstance(kind, type) and f"{kind.__module__}.".startswith(PACKAGES)):
        return False
    is_named_tuple = issubclass(kind, tuple) and hasattr(kind, "_fields")
    return is_named_tuple or dataclasses.is_dataclass(kind) or issubclass(kind, Enum | BaseModel)


def _fields(record: Any) -> dict[str, object]:
    if isinstance(record, Enum):
        return {"value": record.value}
    if isinstance(record, BaseModel):
        return {name: getattr(record, name) for name in type(record).model_fields}
    if dataclasses.is_dataclass(record):
        return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    return dict(record._asdict())


def _record(module: str, name: str, fields: dict[str, Any]) -> object:
    kind = _record_type(module, name)
    if issubclass(kind, Enum):
        return kind(fields["value"])
    if issubclass(kind, BaseModel):  # validators are written for what people type
        return kind.model_construct(**{name: fields[name] for name in kind.model_fields})
    if issubclass(kind, tuple):
        return kind(**fields)
    derived = {f.name: fields.pop(f.name) for f in dataclasses.fields(kind) if not f.init}
    record = kind(**fields)
    for field, value in derived.items():
        object.__setattr__(record, field, value)
    return record


def _record_type(module: str, name: str) -> Any:
    found: Any = None
    if f"{module}.".startswith(PACKAGES):
        found = importlib.import_module(module)
        for part in name.split("."):
            found = vars(found)[part]
    if not _is_record(found):
        raise CodecError(f"{module}.{name} is not data")
    return found

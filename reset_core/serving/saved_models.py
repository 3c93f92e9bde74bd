"""Users' models, one file each. Links name them by key, so none is ever changed or evicted.

Only whoever runs the server can delete one.
"""

from __future__ import annotations

import contextlib
import json
import os
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from reset_core.analyses.requests import Request
from reset_core.errors import InputError, ResetError
from reset_core.folders import data_folder
from reset_core.jobs.catalogue import KEY_PATTERN, Source, is_key, safe_name
from reset_core.jobs.requests import fields_of_query, make_request
from reset_core.serving.settings import raise_advice, read_settings

__all__ = ["KEY_PATTERN", "Source", "is_key", "load", "request_from_query", "safe_name", "save"]

FORMAT = 2  # it adds the `original` of an imported model; the others are still written as 1
_AS_SERVER = "Run this as the server's user, with the server's settings."


class SavedModelFile(NamedTuple):
    """A saved model's file."""

    key: str
    saved: datetime
    bytes: int
    readable: bool


def save(source: Source, original: str | None = None) -> str:
    """Keep a model, with the SBML or CellML that its text is from, and return its key."""
    with contextlib.suppress(ResetError):
        if load_original(source.key) or not original:
            return source.key
    try:
        place, limit = folder(), read_settings().models_megabytes
        place.mkdir(mode=0o700, parents=True, exist_ok=True)
        if sum(file.stat().st_size for file in place.glob("*.json")) > limit * 2**20:
            raise ResetError(
                f"This server already keeps {limit} MB of models, and takes no more. "
                f"Download yours; {raise_advice('models_megabytes')}."
            )
        record = {"format": FORMAT if original else 1, **source._asdict()}
        record |= {"original": original} if original else {}
        _write_whole(place / f"{source.key}.json", json.dumps(record))
    except OSError as error:
        raise ResetError(
            f"The server cannot save the model ({error.strerror or error}). Download it, and tell "
            "whoever runs the server."
        ) from None
    return source.key


def load(key: str) -> Source:
    return _read(key)[0]


def load_original(key: str) -> str | None:
    return _read(key)[1]


def _read(key: str) -> tuple[Source, str | None]:
    again = "Upload its file again, or choose another model."
    if not is_key(key):
        raise InputError(f"{key!r} is not the key of a saved model. {again}")
    try:
        record = json.loads((folder() / f"{key}.json").read_text("utf-8"))
        if record["format"] > FORMAT:
            raise ResetError(f"The model {key} was saved by a later version; update this server.")
        source = Source(record["name"], record["text"])
        if source.key == key:
            return source, record.get("original")
    except FileNotFoundError:
        raise InputError(f"This server has no saved model {key}. {again}") from None
    except OSError as error:
        raise ResetError(f"The model {key} cannot be read ({error.strerror}). {again}") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise ResetError(f"The saved model {key} is damaged. {again}")


def entries() -> list[SavedModelFile]:
    """The oldest first."""
    found = []
    try:
        for file in folder().iterdir() if folder().exists() else ():
            if file.suffix == ".json" and is_key(file.stem):
                about = file.stat()
                saved = datetime.fromtimestamp(about.st_mtime, UTC)
                found.append(
                    SavedModelFile(file.stem, saved, about.st_size, _is_readable(file.stem))
                )
    except OSError as error:
        raise ResetError(f"{folder()} cannot be read ({error.strerror}). {_AS_SERVER}") from None
    return sorted(found, key=lambda entry: (entry.saved, entry.key))


def check_saved(key: str) -> None:
    if not (is_key(key) and os.path.lexists(folder() / f"{key}.json")):
        raise InputError(
            f"{folder()} has no saved model {key!r:.80}; `phase-reset saved list` gives the keys."
        )


def delete(key: str) -> None:
    check_saved(key)
    try:
        (folder() / f"{key}.json").unlink()
    except OSError as error:
        raise ResetError(f"{key} cannot be deleted ({error.strerror}). {_AS_SERVER}") from None


def _is_readable(key: str) -> bool:
    with contextlib.suppress(ResetError):
        return bool(load(key))
    return False


def request_from_query(query: str) -> Request:
    """The request of a URL, whose model may be the key of a saved one."""
    fields = fields_of_query(query)
    if (model := fields["model"]) and is_key(key := model["name"].lower()):
        model |= load(key)._asdict()  # workers may share no disk with this process
    return make_request(fields)


def folder() -> Path:
    return read_settings().models_folder or data_folder() / "models"


def _write_whole(path: Path, text: str) -> None:
    """A crash or a full disk must not leave half a file under the key."""
    handle, temporary = tempfile.mkstemp(suffix=".part", dir=path.parent)
    try:
        with os.fdopen(handle, "w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        Path(temporary).replace(path)
    finally:
        Path(temporary).unlink(missing_ok=True)

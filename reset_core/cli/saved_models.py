"""`phase-reset saved`, for whoever runs a server. Each function returns an exit status."""

from __future__ import annotations

import json
import sys
from collections.abc import Sequence

from reset_core.errors import ResetError
from reset_core.serving import saved_models

DONE, REFUSED = 0, 2


def list_saved(as_json: bool) -> int:
    try:
        folder, entries = saved_models.folder(), saved_models.entries()
    except (ResetError, OSError) as error:
        return _refuse(error)
    if as_json:
        models = [one._asdict() | {"saved": one.saved.isoformat()} for one in entries]
        print(json.dumps({"format": 1, "folder": str(folder), "models": models}))
        return DONE
    width = max((len(entry.key) for entry in entries), default=0)
    for key, saved, size, is_readable in entries:
        remark = "" if is_readable else "  (cannot be read)"
        print(f"{key:{width}}  {saved:%Y-%m-%d %H:%M} UTC  {size:>9,} bytes{remark}")
    print(f"{len(entries)} saved in {folder}", file=sys.stderr)
    return DONE


def delete_saved(keys: Sequence[str]) -> int:
    """A mistyped key stops all, before anything is deleted."""
    try:
        for key in keys:
            saved_models.check_saved(key)
        for key in dict.fromkeys(keys):
            saved_models.delete(key)
            print(f"Deleted {key}; its links no longer open.")
    except (ResetError, OSError) as error:
        return _refuse(error)
    return DONE


def _refuse(error: Exception) -> int:
    print(error, file=sys.stderr)
    return REFUSED

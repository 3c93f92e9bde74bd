"""Where compiled code and users' data are kept."""

from __future__ import annotations

import atexit
import functools
import os
import shutil
import tempfile
from pathlib import Path

import platformdirs

APPLICATION = "phase-reset-lab"
HOME_VARIABLE = "PHASE_RESET_HOME"


def data_folder() -> Path:
    """The folder for what must never be lost, such as saved models."""
    home = os.environ.get(HOME_VARIABLE)
    return _private(Path(home) / "data" if home else platformdirs.user_data_path(APPLICATION))


def cache_folder() -> Path:
    """The folder for what can be computed again; a temporary one if it cannot be written."""
    home = os.environ.get(HOME_VARIABLE)
    try:
        return _private(Path(home) / "cache" if home else platformdirs.user_cache_path(APPLICATION))
    except OSError:
        return _temporary_folder()


def _private(folder: Path) -> Path:
    # Both numba and diskcache unpickle what they find, so nobody else may write here.
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise PermissionError(f"{folder} cannot be written; set {HOME_VARIABLE} to another folder.")
    return folder


@functools.cache
def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix=f"{APPLICATION}-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)

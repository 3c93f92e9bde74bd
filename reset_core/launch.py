"""The `phase-reset-lab` command.

`app`, `layouts`, `callbacks` and `assets` are names that many projects use. A wheel therefore
keeps them in a folder of this package, which only this command puts on the import path.
"""

from __future__ import annotations

import importlib
import sys
from pathlib import Path


def main() -> None:
    package = Path(__file__).resolve().parent
    installed = package / "_dashboard"
    sys.path.insert(0, str(installed if installed.is_dir() else package.parent))
    importlib.import_module("app").main()

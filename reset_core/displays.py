"""How a result is drawn and put into words. That needs more than a result, so the package fills
these in; they stand apart from `export.py`, as importing the package must not import NumPy.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

WRITERS: dict[str, Callable[[Any, Path], None]] = {}  # by suffix
DISPLAYS: dict[str, Callable[..., Any]] = {}  # by their names in analyses/notebook.py

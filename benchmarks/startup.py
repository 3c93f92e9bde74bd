"""The `phase-reset` command as a whole process, from an empty cache and from a warm one."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.report import duration, fastest, print_table
from reset_core.folders import HOME_VARIABLE

COMMAND = str(Path(sys.executable).with_name("phase-reset"))
PTC = ["ptc", "fitzhugh-nagumo", "--direction", "x", "--amplitude", "0.25", "--json"]


def main() -> None:
    print_table(["Process", "Time", "Target"], _rows())


def _rows() -> Iterator[Sequence[object]]:
    with tempfile.TemporaryDirectory() as home:

        def timed(arguments: list[str], repeats: int) -> str:
            environment = {**os.environ, HOME_VARIABLE: home}
            command = [COMMAND, *arguments]
            _, seconds = fastest(
                lambda: subprocess.run(command, env=environment, check=True, capture_output=True),
                repeats,
            )
            return duration(seconds)

        yield "The first `phase-reset ptc` after installing", timed(PTC, 1), "under 60 s"
        yield "A warm `phase-reset ptc`", timed(PTC, 5), "under 2 s"
        yield "`phase-reset --help`", timed(["--help"], 5), "under 0.5 s"

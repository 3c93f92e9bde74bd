"""Makes a result's file. A large one is made by a process of its own, which runs this module.

That process reads a `FileExport` and then its results' blocks on stdin, and writes the file on
stdout. Its memory goes when it ends, and it never holds the web process's lock on the interpreter.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any, NamedTuple

import psutil

from reset_core.analyses.curves.result import Pinned
from reset_core.analyses.html import render_html
from reset_core.analyses.surface.result import Surface, joined
from reset_core.errors import ResetError
from reset_core.export import csv_text, json_text
from reset_core.jobs.blocks import whole_result
from reset_core.jobs.events import FullResult, JobResult
from reset_core.plotting.legends import Caption
from reset_core.serving.settings import Settings, raise_advice, variable
from reset_core.threads import ONE_THREAD

SMALL_SURFACE_POINTS = 60_000
WATCH_SECONDS = 0.05
WRITTEN_AT_ONCE = 2**20  # characters
INSTEAD = "Choose another format, or use the command line"


class FileExport(NamedTuple):
    """One result, with the backdrop `beside` it; or a surface's parts, with their search.

    With `labels`, the results after the first are its pins.
    """

    suffix: str
    results: list[JobResult]
    beside: JobResult | None = None
    is_joined: bool = False
    script: str = ""  # for an HTML file
    labels: tuple[str, ...] = ()
    view: dict[str, str] | None = None
    caption: Caption | None = None  # for an HTML file

    @property
    def sources(self) -> list[JobResult]:
        return [*self.results, *filter(None, [self.beside])]

    @property
    def is_large(self) -> bool:
        surfaces = [one.value for one in self.results if isinstance(one.value, Surface)]
        points = sum(curve.counts.points for surface in surfaces for curve in surface.curves)
        return points > SMALL_SURFACE_POINTS or any(one.whole for one in self.sources)


def file_text(export: FileExport) -> str:
    value, beside = export.results[0].value, export.beside.value if export.beside else None
    if export.is_joined:
        value, beside = joined([part.value for part in export.results], beside), None
    if export.labels:
        pins = map(Pinned, export.labels, (pin.value for pin in export.results[1:]))
        value = replace(value, pins=tuple(pins))
    value = value.with_view(export.view) if export.view else value
    if export.suffix == "html":
        own, *others = (result.portrait for result in export.results)
        pinned = others if export.labels else []
        return render_html(value, own, beside, export.script, export.caption, pinned)
    return (csv_text if export.suffix == "csv" else json_text)(value)


def large_file(
    export: FileExport, read: Callable[[FullResult, int], Any], settings: Settings
) -> IO[bytes]:
    """A temporary file, which goes when it is closed. `read` gives a block of a full result."""
    try:
        with contextlib.ExitStack() as unless_made:
            file = unless_made.enter_context(tempfile.TemporaryFile())
            with tempfile.TemporaryFile() as source:
                pickle.dump(export, source)
                for whole in filter(None, (one.whole for one in export.sources)):
                    for number in range(whole.blocks):
                        pickle.dump(read(whole, number), source)
                source.seek(0)
                _run(source, file, settings)
            file.seek(0)
            unless_made.pop_all()
            return file
    except OSError as error:
        raise ResetError(
            f"The server cannot make the file ({error.strerror}); tell whoever runs this server."
        ) from None


def _run(source: IO[bytes], file: IO[bytes], settings: Settings) -> None:
    private = (variable("password"), variable("redis_url"))
    environment = {name: value for name, value in os.environ.items() if name not in private}
    environment |= {**ONE_THREAD, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command, began = [sys.executable, "-P", "-m", __name__], time.monotonic()
    with subprocess.Popen(command, stdin=source, stdout=file, env=environment) as process:
        try:
            while process.poll() is None:
                _check_limits(_megabytes(process.pid), time.monotonic() - began, settings)
                time.sleep(WATCH_SECONDS)
        finally:
            process.kill()
    if process.returncode:
        raise ResetError(
            f"The file could not be made (exit status {process.returncode}); the server's log "
            f"says why. {INSTEAD}."
        )


def _check_limits(megabytes: float, seconds: float, settings: Settings) -> None:
    if megabytes > settings.job_megabytes:
        cause = f"This file needs more than {settings.job_megabytes} MB of memory to make."
        raise ResetError(f"{cause} {INSTEAD}; {raise_advice('job_megabytes')}.")
    if seconds > settings.job_seconds:
        cause = f"This file takes more than {settings.job_seconds:g} s to make."
        raise ResetError(f"{cause} {INSTEAD}; {raise_advice('job_seconds')}.")


def _megabytes(pid: int) -> float:
    """With its children: on Windows, a virtual environment's Python is only a launcher."""
    try:
        process = psutil.Process(pid)
        family = [process, *process.children()] if sys.platform == "win32" else [process]
        return float(sum(member.memory_info().rss for member in family)) / 2**20
    except psutil.Error:
        return 0.0


def _completed(result: JobResult, source: IO[bytes]) -> JobResult:
    if result.whole is None:
        return result
    contents = [pickle.load(source) for _ in range(result.whole.blocks)]
    return whole_result(contents.__getitem__, len(contents))


def main() -> None:
    source = sys.stdin.buffer
    export: FileExport = pickle.load(source)
    results = [_completed(result, source) for result in export.results]
    beside = export.beside and _completed(export.beside, source)
    text = file_text(export._replace(results=results, beside=beside))
    for start in range(0, len(text), WRITTEN_AT_ONCE):
        sys.stdout.buffer.write(text[start : start + WRITTEN_AT_ONCE].encode())
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()

"""The recorded releases, the oldest first. DEVELOPERS.md says how to add one."""

import os
import subprocess
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from promises import programs, programs_7633281


class Release(NamedTuple):
    commit: str
    # With RELEASED, COMMANDS, PYTHON, ROUTES and signatures; after the first, classes and stored.
    programs: ModuleType
    links: str  # the file of addresses that its page opened
    models: tuple[str, ...]  # the files in its folder that its server saved
    scripts: tuple = ()  # programs that are given a way to run the command

    @property
    def folder(self) -> Path:
        return self.programs.RELEASED


RELEASES = [
    Release("132af69", programs, "links.txt", ("clock.ode", "plain.ode")),
    Release(
        "7633281",
        programs_7633281,
        "links_7633281.txt",
        ("noisy.ode", "imported.xml"),
        programs_7633281.SCRIPTS,
    ),
]
FIRST = RELEASES[0]


def run_command(program, release, *words, **settings):
    """What a release's scripts are given, with the first two arguments filled in."""
    options = {"cwd": release.folder, "env": os.environ | settings, "encoding": "utf-8"}
    return subprocess.run([*program, *words], capture_output=True, check=False, **options)

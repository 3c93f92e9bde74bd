"""Fixtures for tests that run the product as its users do."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from hypothesis.internal.conjecture import providers

from reset_core.threads import use_one_thread

ROOT = Path(__file__).parent.parent
FROM_CHECKOUT = [sys.executable, str(ROOT / "app.py")]

use_one_thread()  # before any test imports NumPy: each core has its own tests to run
# Tests start over a hundred processes, and each would compile our source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Hypothesis draws on the constants of whatever modules are loaded, so a seed alone would not fix
# its examples.
providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture(scope="session")
def tool():
    """Finds the first of some commands. Without one the test is skipped, but fails in CI."""

    def find(*names):
        for path in filter(None, map(shutil.which, names)):
            return path
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")

    return find


class Dashboard:
    """A real server on a free loopback port."""

    def __init__(self, folder, command=FROM_CHECKOUT, port=0, log=None, **environment):
        self.process = subprocess.Popen(
            [*command, "--host", "127.0.0.1", "--port", str(port)],
            cwd=folder,
            env={
                **os.environ,
                "PHASE_RESET_RESULTS_FOLDER": str(folder / "results"),
                "PHASE_RESET_MODELS_FOLDER": str(folder / "models"),
                **environment,
            },
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        )
        address = re.search(r"http://\S+:(\d+)/", self.process.stdout.readline())
        assert address, "the server did not start"
        self.url, self.port = address[0], int(address[1])

    def workers(self):
        return psutil.Process(self.process.pid).children()

    def stop(self):
        self.process.terminate()
        self.process.wait()
        self.process.stdout.close()


@pytest.fixture(scope="session")
def start_dashboard():
    started = []

    def start(folder, **options):
        started.append(Dashboard(folder, **options))
        return started[-1]

    yield start
    for dashboard in started:
        dashboard.stop()


@pytest.fixture(scope="session")
def dashboard(start_dashboard, tmp_path_factory):
    return start_dashboard(tmp_path_factory.mktemp("dashboard"))


@pytest.fixture(scope="session")
def upgraded_dashboard(start_dashboard, tmp_path_factory):
    """A server that finds the models which the releases saved."""
    folder = tmp_path_factory.mktemp("upgraded")
    for models in ROOT.glob("tests/promises/released*/models"):
        shutil.copytree(models, folder / "models", dirs_exist_ok=True)
    return start_dashboard(folder, PHASE_RESET_WORKERS="1")


@pytest.fixture(scope="session")
def long_query():
    """A curve of at least 500,000 points, so that there is time to interrupt it."""
    return (
        "model=hodgkin-huxley&kind=amplitude&direction=V&phase=0.1&amplitude=10000&relative=false"
    )


@pytest.fixture(scope="session")
def workers_of():
    """The live worker processes of a process, by default this one."""

    def find(pid=None):
        alive = (c for c in psutil.Process(pid).children() if c.status() != psutil.STATUS_ZOMBIE)
        return [child for child in alive if "reset_core.serving.worker" in child.cmdline()]

    return find


@pytest.fixture(scope="session")
def own_model():
    """Winfree's oscillator without shear, whose new phase is the angle of the reset point."""
    return "x'=x*(1-x^2-y^2)-y\ny'=y*(1-x^2-y^2)+x\ninit x=0.5\n"


# In a whole copy of the project the kernels would be compiled again, which takes minutes.
PREFER_THESE_MODULES = """
import importlib.util, pathlib, sys

class Finder:
    def find_spec(self, name, path, target=None):
        stem = pathlib.Path(__file__).parent.joinpath("changed", *name.split("."))
        for file in (stem / "__init__.py", stem.with_suffix(".py")):
            if file.exists():
                return importlib.util.spec_from_file_location(name, file)

sys.meta_path.insert(0, Finder())
"""


@pytest.fixture(scope="session")
def recipe_path(tmp_path_factory):
    """A PYTHONPATH with which the manual's recipe for a new analysis has been followed."""
    folder = tmp_path_factory.mktemp("recipe")
    (folder / "sitecustomize.py").write_text(PREFER_THESE_MODULES)
    manual = (ROOT / "docs/architecture.md").read_text("utf-8")
    for place, code in re.findall(r"^```py\n# (.*?)\n(.*?)^```$", manual, re.M | re.S):
        if place == "in _FOLDERS":
            place, opening = "reset_core/analyses/registry.py", "_FOLDERS = (\n"
            code = (ROOT / place).read_text("utf-8").replace(opening, opening + code)
        elif place.startswith("at the end of "):
            place = place.removeprefix("at the end of ")
            code = f"{(ROOT / place).read_text('utf-8')}\n\n{code}"
        (file := folder / "changed" / place).parent.mkdir(parents=True, exist_ok=True)
        file.write_text(code, "utf-8")
    return os.pathsep.join(map(str, (folder, ROOT)))

"""The manual's recipe for a new analysis, followed word for word in a copy of the project."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CIRCLE = "x'=(x-3)*r-y\ny'=y*r+(x-3)\nr=1-(x-3)^2-y^2\ninit x=3.5\n"  # round (3, 0)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    for name in ("reset_core", "callbacks", "layouts", "assets"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "app.py", folder)
    manual = (ROOT / "docs/architecture.md").read_text("utf-8")
    for place, code in re.findall(r"^```py\n# (.*?)\n(.*?)^```$", manual, re.M | re.S):
        if place == "in _FOLDERS":
            file = folder / "reset_core/analyses/registry.py"
            code = file.read_text("utf-8").replace("_FOLDERS = (\n", f"_FOLDERS = (\n{code}")
        elif place.startswith("at the end of "):
            file = folder / place.removeprefix("at the end of ")
            code = f"{file.read_text('utf-8')}\n\n{code}"
        else:
            file = folder / place
            file.parent.mkdir(exist_ok=True)
        file.write_text(code, "utf-8")
    (folder / "circle.ode").write_text(CIRCLE)
    return folder


def python(project, code, *words):
    environment = os.environ | {"PYTHONPATH": str(project)}
    command = [sys.executable, "-c", code, *words]
    return subprocess.check_output(command, cwd=project, env=environment, text=True)


@pytest.mark.slow
def test_it_is_a_command_whose_file_opens_again(project):
    main = "from reset_core.cli import main; main()"
    printed = python(project, main, "means", "circle.ode", "--samples", "50", "--out", "m.json")
    assert printed.startswith("The mean of x is 3.")
    form = json.loads((project / "m.json").read_text("utf-8"))
    assert form["means"] == pytest.approx({"x": 3, "y": 0}, abs=1e-9)
    code = """
import reset_core as rc
loaded = rc.load_result("m.json")
found = rc.means(rc.cycle_of(loaded), samples=50)
assert isinstance(found, rc.Means) and found.values == loaded.values and "means" in rc.__all__
found.save("m.csv"), found.save("m.html")
"""
    python(project, code)
    assert (project / "m.csv").read_text("utf-8").startswith("x,y,format\n")
    assert "<h2>Means</h2>" in (project / "m.html").read_text("utf-8")

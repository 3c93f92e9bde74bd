"""The manual's recipe for a new analysis, followed word for word."""

import json
import os
import subprocess
import sys

import pytest

CIRCLE = "x'=(x-3)*r-y\ny'=y*r+(x-3)\nr=1-(x-3)^2-y^2\ninit x=3.5\n"  # round (3, 0)


def test_it_is_a_command_whose_file_opens_again(recipe_path, tmp_path):
    def python(*words):
        environment = os.environ | {"PYTHONPATH": recipe_path}
        command = [sys.executable, "-c", *words]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    (tmp_path / "circle.ode").write_text(CIRCLE)
    main = "from reset_core.cli import main; main()"
    printed = python(main, "means", "circle.ode", "--samples", "50", "--out", "m.json")
    assert printed.startswith("The mean of x is 3.")
    form = json.loads((tmp_path / "m.json").read_text("utf-8"))
    assert form["means"] == pytest.approx({"x": 3, "y": 0}, abs=1e-9)
    code = """
import reset_core as rc
loaded = rc.load_result("m.json")
found = rc.means(rc.cycle_of(loaded), samples=50)
assert isinstance(found, rc.Means) and found.values == loaded.values and "means" in rc.__all__
found.save("m.csv"), found.save("m.html")
"""
    python(code)
    assert (tmp_path / "m.csv").read_text("utf-8").startswith("x,y,format\n")
    assert "<h2>Means</h2>" in (tmp_path / "m.html").read_text("utf-8")

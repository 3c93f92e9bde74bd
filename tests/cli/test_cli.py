import csv
import json
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from reset_core.analyses.curves.events import Points
from reset_core.cli import main, terminal
from reset_core.jobs import running

KICK = "ptc winfree --direction x --amplitude 0.5"


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["phase-reset", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code or 0, *capsys.readouterr()

    return run


def imported_by(code):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    run = subprocess.run(
        [sys.executable, "-c", f"{report}\n{code}"],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        check=True,
    )
    return set(run.stderr.split())


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", {"numpy", "numba", "plotly"}),
        ("ptc --help", {"numpy", "numba", "plotly"}),
        ("models", {"numba", "plotly"}),
        (KICK, {"plotly", "dash"}),
    ],
)
def test_a_command_imports_only_what_it_needs(line, unwanted):
    modules = imported_by(f"sys.argv[1:] = {line.split()}; from reset_core.cli import main; main()")
    assert "typer" in modules
    assert not modules & unwanted


def test_models_are_listed(command):
    status, out, _ = command("models")
    assert status == 0
    assert {"winfree", "fitzhugh-nagumo"} <= {line.split()[0] for line in out.splitlines()}


def test_the_version_is_the_packages(command):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    assert command("--version")[:2] == (0, f"phase-reset {project['project']['version']}\n")


@pytest.mark.parametrize(
    ("model", "words", "stimulus"),
    [
        ("fitzhugh-nagumo", "the model's own reset", ([1, 0], 0.25)),
        ("ring.ode", "the model names none", ([1, 0], 0.1)),  # 5% of the cycle's width
    ],
)
def test_a_ptc_alone_has_the_pages_reset_and_says_so(command, model, words, stimulus):
    Path("ring.ode").write_text("x'=x*(1-x^2-y^2)-y\ny'=y*(1-x^2-y^2)+x\ninit x=2\n")
    status, out, err = command(f"ptc {model} --json --tol 1e-3")
    request = json.loads(out)["request"]
    assert (status, request["direction"], request["amplitude"]) == (0, *stimulus)
    assert words in err and f"--direction=x --amplitude={stimulus[1]}" in err


def test_a_cycle_from_a_file(command):
    Path("ring.ode").write_text("par w=1\nx'=x*(1-x^2-y^2)-w*y\ny'=y*(1-x^2-y^2)+w*x\ninit x=2\n")
    status, out, _ = command("cycle ring.ode --set w=2 --json")
    assert (status, json.loads(out)["period"]) == (0, pytest.approx(np.pi))
    assert "3.14159265" in command("cycle ring.ode --set w=2")[1]


@pytest.mark.parametrize(
    ("line", "kicked"),
    [
        ("ptc winfree --direction=-1,0 --amplitude 0.5", np.exp(-0.6j * np.pi) - 0.5),
        ("amplitude winfree --direction Y --phase 0 --to 0.5", 1 + 0.3j),
        ("direction winfree --phase 0 --amplitude 0.5", 1 + 0.5 * np.exp(0.6j * np.pi)),
    ],
)
def test_each_curve_lands_on_winfrees_exact_phase(command, line, kicked):
    status, out, _ = command(f"{line} --at 0.3 --json --out curve.csv")
    exact = (-np.angle(kicked) - 0.5 * (1 / abs(kicked) - 1)) / (2 * np.pi)
    result = json.loads(out)
    assert (status, result["status"]) == (0, "complete")
    assert abs((result["at"][0]["theta_new"] - exact + 0.5) % 1 - 0.5) < 1e-6
    rows = list(csv.reader(Path("curve.csv").read_text(encoding="utf-8").splitlines()))
    assert len(rows) > len(result["branches"][0]["theta_new"])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ptc winfree --direction x", "--amplitude"),
        ("ptc winfre --direction x --amplitude 1", "winfree"),
        ("ptc winfree --duration 1", "--direction"),
        ("spiral winfree", "spiral"),
        (f"{KICK} --amplitude nan", "finite"),
        (f"{KICK} --direction 0,0", "zero"),
        (f"{KICK} --direction 1,0,0", "3 components"),
        (f"{KICK} --direction q", "no variable"),
        (f"{KICK} --duration -1", "negative"),
        (f"{KICK} --set q=1", "parameter"),
        (f"{KICK} --unit pA", "no unit 'pA'"),
        (f"{KICK} --set a", "NAME=VALUE"),
        (f"{KICK} --tol 0", "tolerance"),
        (f"{KICK} --tol 1e-30", "tolerance"),
        (f"{KICK} --at 0.1,,2", "abscissa"),
        (f"{KICK} --out curve.xls", ".csv"),
        (f"{KICK} --out nowhere/curve.csv", "does not exist"),
        ("isochrons winfree --count many", "whole number"),
        ("isochrons winfree --count 0", "ask for 1 to"),
        ("isochrons winfree --window 1,0,0,1", "empty"),
        ("isochrons winfree --window 0,1", "four"),
        ("isochrons winfree --plane x,y", "only two variables"),
        ("isochrons hodgkin-huxley --phases 0.5", "slice"),
        ("cycle fitzhugh-nagumo --set z=2", "rest"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(command, line, words):
    status, out, err = command(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


def test_a_pulses_unit_follows_the_parameters(command):
    ring = "par c=1\nx'=x*(1-x^2-y^2)-y\ny'=y*(1-x^2-y^2)+x\ninit x=2\n#: pulse x = pA, 1/c\n"
    Path("ring.ode").write_text(ring)
    pulse = "ptc ring.ode --set c=4 --direction x --duration 0.5 --at 0.3 --json --amplitude"
    in_units, plain = (json.loads(command(f"{pulse} {a}")[1]) for a in ("2 --unit pA", "0.5"))
    assert in_units["at"] == plain["at"]
    assert "only for pulses in x" in command(f"{pulse} 2 --unit pA --direction y")[2]


def test_isochrons_in_each_format(command):
    line = "isochrons winfree --count 4 --window=-1.2,1.2,-1.2,1.2"
    status, out, _ = command(f"{line} --json --out lines.csv")
    phases = [isochron["phase"] for isochron in json.loads(out)["isochrons"]]
    assert (status, phases) == (0, [0, 0.25, 0.5, 0.75])
    phase, _, x, y, _ = np.loadtxt("lines.csv", delimiter=",", skiprows=1).T
    exact = (-np.arctan2(y, x) - 0.5 * (1 / np.hypot(x, y) - 1)) / (2 * np.pi)
    assert abs((phase - exact + 0.5) % 1 - 0.5).max() < 1e-4
    assert "4 isochrons" in command(f"{line} --out lines.html")[1]
    assert '"uid":"isochron-3"' in Path("lines.html").read_text(encoding="utf-8")


def test_more_variables_give_a_slice_that_says_so(command, monkeypatch):
    monkeypatch.setattr("reset_core.analyses.isochrons.slices.SIDES", (9, 17))
    status, out, _ = command("isochrons hodgkin-huxley --phase 0.3 --plane v,n --out slice.html")
    assert status == 0
    for text in (out, Path("slice.html").read_text(encoding="utf-8")):
        assert "Slice of the phase in" in text
        assert "at phase 0.300" in text


def test_verify_reports_the_distance_and_fails_if_the_solvers_differ(command, monkeypatch):
    status, out, _ = command(f"{KICK} --verify --json --out curve.json")
    verification = json.loads(out)["verification"]
    assert (status, verification["agree"], verification["method"]) == (0, True, "collocation")
    assert 0 < verification["distance"] < 2e-6
    assert Path("curve.json").read_text(encoding="utf-8") == out.strip()
    monkeypatch.setattr("reset_core.analyses.curves.verify.Verification.allowed", 1e-18)
    status, _, err = command(f"{KICK} --verify")
    assert status == 1
    assert "do not agree" in err


def test_the_file_is_written_even_if_nobody_reads_the_output(tmp_path):
    code = "from reset_core.cli import main; main()"
    line = [sys.executable, "-u", "-c", code, *KICK.split(), "--out", tmp_path / "curve.json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert json.loads((tmp_path / "curve.json").read_text(encoding="utf-8"))["winding"] == 1


def test_ctrl_c_keeps_the_partial_curve(command, monkeypatch):
    def interrupted(request, control, run_job=running.run_job):
        pressed = False
        for event in run_job(request, control):
            yield event
            if isinstance(event, Points) and not pressed:
                pressed = True
                signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(running, "run_job", interrupted)
    status, _, err = command("amplitude winfree --direction x --phase 0.1 --to 1e4 --out a.json")
    written = json.loads(Path("a.json").read_text(encoding="utf-8"))
    assert (status, written["status"]) == (1, "partial")
    assert 0 < written["branches"][0]["amplitude"][-1] < 1e4
    assert terminal.INTERRUPTED in err


def test_critical_finds_where_the_gap_opens_and_closes(command):
    line = "critical winfree --set a=0.25 --direction x --to 1.5 --tangencies 1"
    status, out, _ = command(f"{line} --json --out found.csv")
    found = json.loads(out)["critical"]
    assert status == 0
    assert [point["kind"] for point in found] == ["invertibility", "phaseless", "phaseless"]
    assert [point["amplitude"] for point in found[1:]] == pytest.approx([0.75, 1.25], abs=1e-4)
    assert len(Path("found.csv").read_text().splitlines()) == 4


@pytest.mark.parametrize(
    ("line", "said", "drawn"),
    [
        ("critical stuart-landau --direction x --to 1.5", "from 1 to 0", "critical"),
        ("surface stuart-landau --direction x --to 0.2 --count 7", "7 curves", "surface-map"),
        ("iprc sinoatrial --direction V", "turns per mV", "iprc/1"),
    ],
)
def test_the_searches_and_the_linear_theory_are_told_and_drawn(command, line, said, drawn):
    status, out, _ = command(f"{line} --out result.html")
    assert status == 0 and said in out
    assert f'id="{drawn}"' in Path("result.html").read_text("utf-8")


def test_relative_steps_follow_the_largest_amplitude(command):
    line = "amplitude sinoatrial --direction V --phase 0.1 --to 150 --unit pA --duration 0.02"
    (branch,) = json.loads(command(f"{line} --relative --json")[1])["branches"]
    assert len(branch["amplitude"]) < 2000
    assert np.diff(branch["amplitude"]).max() <= 0.02 * branch["amplitude"][-1]


def test_a_waveforms_file_is_read_in_the_models_time(command):
    Path("light.txt").write_text("lux\ttime (min)\n1\t0\n1\t90\n")
    pulse = "--amplitude 0.1 --waveform light.txt --json"
    status, out, err = command(f"ptc human-clock --direction x {pulse}")
    request = json.loads(out)["request"]
    assert (status, request["duration"], request["waveform"]) == (0, 1.5, "0,1;1.5,1")
    assert "unit of time" not in err
    assert (
        "Note: The model names no unit of time" in command(f"ptc winfree --direction x {pulse}")[2]
    )
    Path("light.txt").write_text("<html></html>")
    status, _, err = command(f"ptc human-clock --direction x {pulse}")
    assert (status, "web page" in err) == (2, True)

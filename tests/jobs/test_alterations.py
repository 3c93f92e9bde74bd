"""A held time and noise left out: never without being asked for, and always recorded."""

import csv
import json
import math
import shlex
import sys
from pathlib import Path

import pytest

from reset_core import cli
from reset_core.analyses.running import Control
from reset_core.forms.form import cycle_query, read_form
from reset_core.jobs.catalogue import builtin_cards
from reset_core.jobs.code_export import command_line, python_lines
from reset_core.jobs.requests import make_request
from reset_core.jobs.running import run_job

# It rests until t = 10, and then has the radius 1 and the angular speed t/10.
PROTOCOL = """
par step=2, sigma=0.1
wiener w
g = step*heav(t - 10) - 1 - x^2 - y^2
x' = g*x - t/10*y + sigma*w
y' = g*y + t/10*x
init x=0.5
@ total=40
"""
BOTH = "--hold-time 20 --without-noise"


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("cell.ode").write_text(PROTOCOL, "utf-8")

    def run(line):
        monkeypatch.setattr(sys, "argv", ["phase-reset", *shlex.split(line)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, *capsys.readouterr()

    return run


def result_of(kind, **choices):
    request = make_request({"kind": kind, "model": {"name": "cell", "text": PROTOCOL, **choices}})
    return list(run_job(request, Control(lambda: None, illustrated=False)))[-1].value


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "--hold-time"),
        ("--hold-time 20", "--without-noise"),
        ("--hold-time soon", "time to hold cannot be 'soon'"),
    ],
)
def test_each_change_must_be_asked_for(command, options, words):
    status, printed, complaint = command(f"cycle cell.ode {options}")
    assert (status, printed) == (2, "") and words in complaint


def test_a_parameter_can_switch_the_noise_off_instead(command):
    status, printed, _ = command("cycle cell.ode --hold-time 30 --set sigma=0 --json")
    cycle = json.loads(printed)
    assert status == 0 and cycle["period"] == pytest.approx(math.tau / 3)
    assert "without_noise" not in cycle["request"]


@pytest.mark.parametrize(
    "line",
    [
        "cycle cell.ode",
        "ptc cell.ode --direction x --amplitude 0.1",
        "iprc cell.ode",
        "scan cell.ode --parameter step --from 2 --to 3 --count 2",
    ],
)
def test_every_export_records_the_choice(command, line):
    said = "t held at 20, without noise"
    for suffix in ("json", "csv", "html"):
        status, printed, _ = command(f"{line} {BOTH} --out out.{suffix}")
        assert status == 0 and said in printed and "3.14" in printed
    request = json.loads(Path("out.json").read_text("utf-8"))["request"]
    assert (request["hold_time"], request["without_noise"]) == (20, True)
    rows = list(csv.reader(Path("out.csv").read_text("utf-8").splitlines()))
    assert rows[0][-3:] == ["hold_time", "without_noise", "format"]
    assert rows[-1][-3:] == ["20.0", "true", "1"]
    assert said in Path("out.html").read_text("utf-8")


def test_other_results_do_not_mention_them(command):
    printed = command("cycle winfree --out out.csv")[1] + command("cycle winfree --json")[1]
    for text in (printed, Path("out.csv").read_text("utf-8")):
        assert not any(word in text for word in ("hold_time", "without_noise", "was changed"))


def test_the_copied_code_holds_the_choice_even_of_time_0(command):
    model = {"name": "cell", "text": PROTOCOL, "hold_time": 0, "without_noise": True}
    request = make_request({"kind": "iprc", "model": model})
    assert command_line(request) == "phase-reset iprc cell.ode --hold-time 0 --without-noise"
    later, names = make_request({"kind": "iprc", "model": model | {"hold_time": 20}}), {}
    exec(python_lines([later]), names)
    assert names["iprc"].period == pytest.approx(math.pi)


def test_the_form_keeps_the_choice_for_every_job_about_the_cycle():
    form = read_form("model=winfree&hold_time=0&without_noise=1", builtin_cards().get)
    assert cycle_query(form.query()) == "model=winfree&hold_time=0&without_noise=true"
    plain = read_form("model=winfree&hold_time=&without_noise=false", builtin_cards().get)
    assert cycle_query(plain.query()) == "model=winfree"


def test_a_text_that_needs_both_is_read_for_the_form_with_two_warnings():
    reading = result_of("read")
    assert reading.source.text == PROTOCOL and reading.card["variables"] == ["x", "y"]
    timed, noisy = map(str, reading.warnings)
    assert "--hold-time" in timed and "--without-noise" in noisy


def test_the_search_for_oscillations_tries_a_time_within_the_stimulus():
    (find,) = result_of("oscillations", hold_time=0, without_noise=True).finds
    assert find.kind == "time" and find.sample.value > 10
    assert find.sample.period == pytest.approx(math.tau * 10 / find.sample.value)

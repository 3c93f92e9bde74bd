"""The releases' command lines still give its files."""

import functools
import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from promises.comparing import (
    SOLVED,
    assert_kept,
    assert_table_kept,
    of_each_release,
    released,
    released_text,
)
from promises.programs import COMMANDS, CURVES
from promises.releases import FIRST, RELEASES, run_command

PROGRAM = Path(sys.executable).with_name("phase-reset")
COMPUTING = {line.split()[0] for r in RELEASES for line in r.programs.COMMANDS.values()}


def command(*words, release=FIRST):
    return subprocess.check_output([PROGRAM, *words], cwd=release.folder, text=True)


@pytest.mark.parametrize(("release", "name"), of_each_release(lambda r: r.programs.COMMANDS))
def test_json_and_csv_keep_their_fields_and_numbers(release, name, tmp_path):
    words, table = shlex.split(release.programs.COMMANDS[name]), tmp_path / "out.csv"
    printed = command(*words, "--json", "--out", table, release=release)
    assert_kept(released(name, release), json.loads(printed))
    assert_table_kept(released_text(f"{name}.csv", release), table.read_text("utf-8"))


@pytest.mark.parametrize(("release", "script"), of_each_release(lambda r: r.scripts))
def test_commands_that_compute_nothing_keep_their_answers(release, script):
    answer = script(functools.partial(run_command, [PROGRAM], release))
    assert_kept(released(script.__name__, release), answer)


@pytest.mark.slow
@pytest.mark.parametrize("name", CURVES)
def test_curves_pass_through_the_released_points(name, tmp_path):
    """This holds them to the tolerance, wherever today's solver puts its own points."""
    old = released(name)
    abscissa = old["request"]["abscissa"]
    points = [
        point
        for branch in old["branches"]
        for point in list(zip(branch[abscissa], branch["theta_new"], strict=True))[1:-1:3]
    ]
    places, phases = zip(*points, strict=True)
    at = ",".join(map(repr, places))
    command(*shlex.split(COMMANDS[name]), "--at", at, "--out", tmp_path / "out.json")
    landings = json.loads((tmp_path / "out.json").read_text("utf-8"))["at"]
    assert [landing["theta_new"] for landing in landings] == pytest.approx(phases, abs=2 * SOLVED)


def test_the_built_in_models_keep_their_names_and_values():
    def by_name(listing):
        return listing | {"models": {model["name"]: model for model in listing["models"]}}

    today = by_name(json.loads(command("models", "--json")))
    for release in RELEASES:
        assert_kept(by_name(released("models", release)), today)


@pytest.mark.parametrize(
    ("program", "flag", "words"),
    [
        ("phase-reset", "-h", {"models", "ode", "saved", "--version", *COMPUTING}),
        ("phase-reset-lab", "--help", {"--host", "--port"}),
    ],
)
def test_help_names_what_was_released(program, flag, words):
    assert words <= set(
        subprocess.check_output([PROGRAM.with_name(program), flag], text=True).split()
    )

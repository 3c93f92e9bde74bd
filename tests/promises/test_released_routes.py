"""Clients of the released server still get their answers, and its saved models still open."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from promises import programs
from promises.comparing import assert_kept, of_each_release, released
from promises.releases import RELEASES

SAVED = [file for release in RELEASES for file in sorted(release.folder.glob("models/*.json"))]


@pytest.fixture
def client(upgraded_dashboard):
    with programs.Client(upgraded_dashboard.url) as client:
        yield client


@pytest.mark.parametrize("file", SAVED, ids=lambda file: file.stem)
def test_a_saved_model_opens_whole(client, file):
    saved = json.loads(file.read_text("utf-8"))
    download = client.ask(f"models/{file.stem}.ode")
    assert download.text == saved["text"]
    assert f"{saved['name']}.ode" in download.headers["Content-Disposition"]
    if saved["format"] == 2:
        assert client.ask(f"models/{file.stem}.xml").content.decode() == saved["original"]
    still = "&hold_time=6&without_noise=true" * ("wiener" in saved["text"])
    ticket = client.finish(query=f"model={file.stem}&direction=1,0&amplitude=0.1{still}")
    result = client.ask(f"jobs/{ticket}/result.json").json()
    assert (result["status"], result["request"]["model_text"]) == ("complete", saved["text"])


@pytest.mark.parametrize(("release", "program"), of_each_release(lambda r: r.programs.ROUTES))
def test_routes_keep_their_answers(client, release, program):
    assert_kept(released(program.__name__, release), program(client))


def test_recipes_compute_what_the_released_ones_do(client):
    def landings(recipe):
        exec(recipe["python"], names := {})
        program, *words = shlex.split(recipe["command"])
        printed = subprocess.check_output(
            [Path(sys.executable).with_name(program), *words, "--json"]
        )
        return [names["curve"].at[0].theta_new, json.loads(printed)["at"][0]["theta_new"]]

    expected = released("recipe")
    for recipe in expected, programs.recipe(client):
        assert_kept([expected["theta_new"]] * 2, landings(recipe))

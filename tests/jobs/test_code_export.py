import ast
import shlex
import subprocess
from typing import Annotated, Literal
from urllib.parse import quote

import pytest

from callbacks.http.downloads import code_for
from reset_core import cli
from reset_core.analyses.field_metadata import Command, Option
from reset_core.analyses.limit_cycle.request import CycleRequest
from reset_core.cli import terminal
from reset_core.jobs import requests
from reset_core.jobs.code_export import command_line, python_lines
from reset_core.jobs.requests import request_from_query

PULSE = "model=sinoatrial&direction=V&amplitude=5&unit=pA&duration=0.02"


@pytest.mark.parametrize(
    "query",
    [
        "model=winfree&direction=-1,0&amplitude=-0.5&set.a=0.25&init.x=2&zero=y&at=0.1,0.2",
        "model=winfree&kind=direction&phase=0&amplitude=0.5&plane=y,x&method=collocation&tol=1e-5",
        "model=winfree&kind=isochrons&count=7&window=-1,1,-2,2",
        "model=winfree&direction=$(x)%3B'y&amplitude=1",
        f"{PULSE}&kind=amplitude&phase=0.1&relative=true",
        f"{PULSE}&kind=critical&tangencies=3",
        f"{PULSE}&kind=surface&count=9",
        "model=winfree&kind=iprc&direction=1,1",
        f"{PULSE}&kind=entrain&every=0.3&phase=0.2&stimuli=50&edges=9",
        "model=winfree&kind=coupling&terms=x=max(x',0)%3B y&at=-0.1",
    ],
)
def test_the_command_makes_the_same_request(query, monkeypatch):
    request, made = request_from_query(query), []
    monkeypatch.setattr(
        terminal,
        "answer",
        lambda kind, out, as_json, **options: made.append(terminal._request(kind, **options)),
    )
    cli.app(shlex.split(command_line(request))[1:], standalone_mode=False)
    assert made == [request]


@pytest.mark.parametrize(
    "text",
    [
        *(f"a{end}touch ran #" for end in ("\n", "\r", "\x03", "\u2028", "\0", "';", ";")),
        *("$(touch ran)", "coding:utf-7 +AAo-import os"),
    ],
)
def test_a_refusal_is_one_line_that_does_nothing(text, tmp_path):
    code = code_for([f"model=winfree&direction=x&amplitude=1&set.{quote(text)}=much"])
    assert all(line.startswith("# ") and line.isprintable() for line in code.values())
    assert "give a number" in code["command"] and ast.parse(code["python"].encode()).body == []
    as_in_zsh = code["command"].replace("#", "echo", 1)  # whose prompt knows no comments
    subprocess.run(as_in_zsh, shell=True, cwd=tmp_path, capture_output=True, check=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("field", ["set.a%0Ab=1", "zero=%03b", "direction=%1B", "model=a%0Db"])
def test_no_command_holds_a_control_character(field):
    command = code_for([f"model=winfree&direction=x&amplitude=1&{field}"])["command"]
    assert command.isprintable() and "cannot be shown" in command


def test_a_models_name_is_never_an_option():
    assert shlex.split(code_for(["kind=iprc&model=--out=x"])["command"])[2] == "./--out=x"


def test_the_python_lines_convert_a_pulses_unit():
    namespace = {}
    exec(python_lines([request_from_query(f"{PULSE}&kind=amplitude&phase=0.1")]), namespace)
    assert namespace["curve"].branches[0].amplitude[-1] == pytest.approx(5 / 0.065)


def test_a_new_kind_and_its_fields_need_only_their_description(monkeypatch):
    class HoldRequest(CycleRequest):
        command = Command("Hold.", "hold = rc.hold")

        kind: Literal["hold"] = "hold"
        hold_times: Annotated[tuple[float, ...], Option("T1,T2", "Hold t.")] = ()

    made = []
    monkeypatch.setitem(requests.REQUESTS, "hold", HoldRequest)
    monkeypatch.setattr(cli.app, "registered_commands", [*cli.app.registered_commands])
    monkeypatch.setattr(terminal, "answer", lambda kind, out, as_json, **given: made.append(given))
    cli._add_command("hold", HoldRequest.command)
    line = "phase-reset hold winfree --hold-times 1,2.5"
    cli.app(line.split()[1:], standalone_mode=False)
    request = terminal._request("hold", **made[0])
    assert request == request_from_query("model=winfree&kind=hold&hold_times=1,2.5")
    assert command_line(request) == line
    assert python_lines([request]).endswith("hold = rc.hold(cycle, hold_times=(1.0, 2.5))")

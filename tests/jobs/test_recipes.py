import shlex

import pytest

from reset_core import cli, terminal
from reset_core.jobs.query import request_from_query
from reset_core.jobs.recipes import command_line, python_lines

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


def test_the_python_lines_convert_a_pulses_unit():
    namespace = {}
    exec(python_lines([request_from_query(f"{PULSE}&kind=amplitude&phase=0.1")]), namespace)
    assert namespace["curve"].branches[0].amplitude[-1] == pytest.approx(5 / 0.065)

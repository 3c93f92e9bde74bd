"""Scans, and the search for oscillations, on models whose bifurcations are known exactly."""

import csv
import json
import math

import pytest

import reset_core as rc
from reset_core.analyses.running import Control
from reset_core.analyses.scan.report import scan_figure
from reset_core.cli import terminal
from reset_core.jobs.catalogue import model_card
from reset_core.jobs.code_export import command_line, python_lines
from reset_core.jobs.requests import make_request, request_from_query
from reset_core.jobs.running import run_job
from reset_core.runs import PartialResult
from reset_core.serving.codec import decode, encode

# The radius squared settles at (push - 1)(3 - push)/damping, where that is above 0.
RING = """
par spin=2, damping=1, push=0, pace=0
g = (push - 1)*(3 - push) - damping*(x^2 + y^2)
x' = g*x - spin*y + pace*sin(t)
y' = g*y + spin*x
init x=0.5
set quiet {push=4}
set lively {push=2}
set paced {push=2, pace=1}
"""
UNSTOPPED = Control(lambda: None, illustrated=False)


@pytest.fixture(scope="module")
def ring():
    return rc.parse_model(RING)


@pytest.fixture(scope="module")
def scan(ring):
    return rc.scan(ring, "PUSH", 0.11, 4.11, count=6, variable="y")


def job(kind, control=UNSTOPPED, text=RING, **fields):
    request = make_request({"kind": kind, "model": {"name": "ring", "text": text}, **fields})
    return run_job(request, control)


def test_a_scan_brackets_both_bifurcations_and_gives_periods_and_ranges(scan):
    below, cycles, above = scan.stretches
    assert [run[0].outcome for run in scan.stretches] == ["rests", "oscillates", "rests"]
    assert below[-1].value < 1 < cycles[0].value < below[-1].value + 0.03
    assert cycles[-1].value < 3 < above[0].value < cycles[-1].value + 0.03
    for sample in cycles:
        radius = math.sqrt((sample.value - 1) * (3 - sample.value))
        assert sample.period == pytest.approx(math.pi)
        assert (sample.minimum, sample.maximum) == pytest.approx((-radius, radius), rel=1e-4)
    assert all(sample.period is None and abs(sample.maximum) < 1e-9 for sample in below + above)


def test_no_line_crosses_another_outcome(scan):
    (rest,) = (trace for trace in scan_figure(scan)["data"] if trace["uid"] == "rests-maximum")
    cut = rest["x"].index(None)
    assert max(rest["x"][:cut]) < 1 and min(rest["x"][cut + 1 : -1]) > 3


def test_other_motions_forcing_and_lack_of_work_are_not_called_rest():
    lively = rc.parse_model(RING, preset="lively")
    outcomes = rc.scan(lively, "damping", -1, 0.9, count=2).samples
    assert (outcomes[0].behaviour, outcomes[-1].behaviour) == ("unbounded", "cycle")
    paced = rc.scan(lively, "pace", 0, 1, count=2).samples[-1]
    assert (paced.outcome, paced.behaviour) == ("other", "refused") and "time" in paced.detail
    hurried = rc.scan(rc.load_model("van-der-pol"), "mu", 20, 21, count=2, effort=1e-5)
    assert [sample.outcome for sample in hurried.samples] == ["undecided"] * 2


def test_a_scan_is_saved_in_each_format(scan, tmp_path):
    for suffix in ("json", "csv", "html"):
        scan.save(tmp_path / f"scan.{suffix}")
    saved = json.loads((tmp_path / "scan.json").read_text("utf-8"))
    assert (saved["kind"], saved["request"]["model_text"]) == ("scan", RING)
    assert [part["outcome"] for part in saved["stretches"]] == ["rests", "oscillates", "rests"]
    rows = list(csv.DictReader((tmp_path / "scan.csv").read_text("utf-8").splitlines()))
    assert [float(row["push"]) for row in rows] == [one["value"] for one in saved["samples"]]
    assert (rows[0]["period"], rows[0]["outcome"]) == ("", "rests") and "y_max" in rows[0]
    assert "oscillates, period 3.1416" in (tmp_path / "scan.html").read_text("utf-8")
    assert decode(encode(scan)) == scan


def test_a_stopped_scan_is_partial_and_spans_the_range():
    stages = []
    control = Control(lambda: "Enough." if len(stages) > 5 else None, illustrated=False)
    for event in job("scan", control, parameter="push", start=0.1, to=4.1):
        stages.append(event)
    scan = event.value
    assert (scan.status, scan.message, event.stopped_because) == ("partial", "Enough.", "Enough.")
    assert (scan.samples[0].value, scan.samples[-1].value) == (0.1, 4.1) and len(scan.samples) < 9


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (("psuh", 0, 1), {}, "no parameter.*push"),
        (("push", 1, 0), {}, "lower end first"),
        (("push", 1, 1), {}, "further apart"),
        (("push", 0, math.nan), {}, "give a finite number"),
        (("push", 0, 1e200), {}, "give ends between"),
        (("push", 0, 1), {"count": 1}, "ask for 2 to"),
        (("push", 0, 1), {"variable": "z"}, "no variable 'z'"),
        (("push", 0, 1), {"effort": 0}, "effort cannot be 0"),
    ],
)
def test_bad_input_is_explained(ring, arguments, options, words):
    with pytest.raises(rc.InputError, match=words):
        rc.scan(ring, *arguments, **options)


def test_the_command_and_the_python_lines_scan_a_model_that_rests(capsys):
    query = "model=stuart-landau&set.mu=-1&zero=y&kind=scan&parameter=mu&start=-1&to=1.5&count=2"
    request, names = request_from_query(query), {}
    assert "--parameter mu --from=-1 --to 1.5" in command_line(request)
    exec(python_lines([request]), names)
    assert (names["scan"].variable, names["scan"].suggestion.value) == ("y", 0.25)
    assert "--set mu=0.25" in terminal._words(list(run_job(request, UNSTOPPED))[-1])


def test_a_refusal_names_the_scan_and_only_the_sets_that_oscillate():
    with pytest.raises(rc.NoCycleError, match=r"phase-reset scan.*oscillate: lively\.$"):
        list(job("cycle"))
    with pytest.raises(rc.NoCycleError) as refusal:
        list(job("cycle", text=RING.replace("lively {push=2}", "lively {push=5}")))
    assert "sets" not in str(refusal.value)


def test_finds_are_reported_as_they_come_and_each_has_a_cycle():
    *events, result = job("oscillations")
    first = next(event.value for event in events if isinstance(event, PartialResult))
    assert [find.name for find in first.finds] == ["lively"]
    in_set, pushed = result.value.finds
    assert (in_set.name, pushed.name) == ("lively", "push") and 1 < pushed.sample.value < 3
    cycle = rc.find_cycle(rc.parse_model(RING, {"push": pushed.sample.value}))
    assert cycle.period == pushed.sample.period and pushed.sample in pushed.scan.samples


def test_a_negative_parameter_is_tried_above_zero_too():
    *_, result = job(
        "oscillations", text=RING.replace("(push - 1)*(3 - push)", "mu*(1 + x^2/9)") + "par mu=-1"
    )
    assert [(find.name, find.sample.value > 0) for find in result.value.finds] == [("mu", True)]


def test_a_model_that_cannot_oscillate_gets_no_finds_and_no_verdict():
    *_, result = job("oscillations", text="par a=1\nx'=-a*x\ny'=x-y\ninit x=1")
    assert not result.value.finds and "There may still be one" in result.value.remark


def test_a_parameter_that_is_zero_has_a_range(ring):
    ranges = model_card(ring)["ranges"]
    assert (ranges["push"], ranges["spin"]) == ([-8, 8], [0, 4])
    assert model_card(rc.parse_model("par b=0\nx'=b-x\ny'=x-y"))["ranges"] == {"b": [-1, 1]}

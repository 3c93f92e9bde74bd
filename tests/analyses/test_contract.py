"""What every registered analysis must do: in Python, as a command, as a job, and in its files."""

import csv
import functools
import io
import json
import pickle
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import reset_core as rc
from reset_core.analyses.registry import ANALYSES
from reset_core.analyses.reports import result_figures, result_sentences, view_title
from reset_core.analyses.running import Control
from reset_core.cli import app
from reset_core.forms.restoring import result_query
from reset_core.jobs.code_export import command_line, python_lines
from reset_core.jobs.downsampling import downsampled_events
from reset_core.jobs.events import JobResult
from reset_core.jobs.requests import fields_of_query, make_request
from reset_core.jobs.running import run_job
from reset_core.runs import StopReason
from reset_core.serving.codec import decode, encode

POINTS = "phase,shift\n0.1,-0.02\n0.4,-0.03\n0.8,0.04\n"  # made up
KICK = "direction=x&amplitude=0.3"
SWEEP = {"abscissa": "theta_old", "base": {"direction": [1, 0], "amplitude": 0.3}}

# One small request for each kind, on the Stuart–Landau oscillator unless it names a model.
EXAMPLES = {
    "cycle": "",
    "size": "",
    "ptc": KICK,
    "amplitude": f"{KICK}&phase=0.2",
    "direction": "amplitude=0.3&phase=0.2",
    "method": KICK,
    "orbit": "x=0.2",
    "isochrons": "count=2",
    "slice": "kind=isochrons&model=human-clock&plane=x,xc",
    "critical": "direction=x&amplitude=1.2",
    "surface": f"{KICK}&count=3",
    "rows": f"{KICK}&parts=0.5,1",
    "tongues": f"{KICK}&count=3&columns=20",
    "compare": f"{KICK}&data={POINTS}",
    "iprc": "direction=y",
    "scan": "model=van-der-pol&parameter=mu&start=1&to=2&count=3",
    "oscillations": "model=van-der-pol",
    "entrain": f"{KICK}&every=6.2",
    "coupling": "terms=x",
}
WITH_RESULT = [kind for kind, analysis in ANALYSES.items() if analysis.result]


def request_for(kind):
    fields = fields_of_query(f"model=stuart-landau&kind={kind}&{EXAMPLES[kind]}")
    return make_request(fields | ({"sweep": SWEEP} if kind == "orbit" else {}))


@functools.cache
def job_events(kind):
    return list(run_job(request_for(kind), Control(illustrated=True)))


def numbers_of(form):
    """A JSON form without its timings, and without the units that only a command names."""
    left_out = ("seconds", "unit", "curve")
    return {k: v for k, v in json.loads(json.dumps(form)).items() if k not in left_out}


def test_every_analysis_has_an_example():
    assert EXAMPLES.keys() == ANALYSES.keys()


@pytest.mark.parametrize("kind", ANALYSES)
def test_a_job_ends_with_its_result_and_all_its_events_can_be_sent(kind):
    *earlier, last = job_events(kind)
    assert isinstance(last, JobResult) and last.stopped_because is None
    assert not any(isinstance(event, JobResult) for event in earlier)
    for event in downsampled_events(job_events(kind)):
        assert type(pickle.loads(pickle.dumps(event))) is type(decode(encode(event))) is type(event)


@pytest.mark.parametrize("kind", ANALYSES)
def test_a_cancelled_run_gives_the_reason_with_whatever_it_has(kind):
    request = request_for(kind)
    analysis, model = ANALYSES[request.kind], rc.load_model(request.model.name)
    subject = rc.find_cycle(model) if analysis.needs_cycle else model
    run = analysis.load("run")(request, subject, Control())
    for _ in run:
        run.stop(message="Enough.")
    assert (run.stop_reason, run.stop_message) == (StopReason.CANCELLED, "Enough.")
    try:
        said = run.why_partial(run.result())
    except rc.ResetError as error:
        said = str(error)
    assert said == "Enough."


@pytest.mark.parametrize("kind", WITH_RESULT)
def test_python_gives_the_jobs_result(kind, tmp_path):
    request, names = request_for(kind), {}
    if request.python_call():
        exec(lines := python_lines([request]), names)
        found = names[lines.splitlines()[-1].partition(" = ")[0]]
    else:
        found = cycle = rc.find_cycle(rc.load_model(request.model.name))
        if kind == "compare":
            (file := tmp_path / "points.csv").write_text(POINTS)
            found = rc.compare(cycle, rc.ptc(cycle, "x", 0.3), rc.read_measurements(file))
    assert type(found) is getattr(rc, type(found).__name__)
    assert numbers_of(found.to_dict()) == numbers_of(job_events(kind)[-1].value.to_dict())


@pytest.mark.parametrize("kind", WITH_RESULT)
def test_the_command_gives_the_jobs_result(kind, tmp_path):
    request = request_for(kind)
    if kind == "compare":
        (file := tmp_path / "points.csv").write_text(POINTS)
        request = request.model_copy(update={"data": str(file)})
    arguments = command_line(request).removeprefix("phase-reset ")
    ran = CliRunner().invoke(app, f"{arguments} --out {tmp_path / 'out.json'}")
    assert ran.exit_code == 0 and ran.stdout.strip()
    written = json.loads((tmp_path / "out.json").read_text("utf-8"))
    assert numbers_of(written) == numbers_of(job_events(kind)[-1].value.to_dict())


@pytest.mark.parametrize("kind", WITH_RESULT)
def test_a_result_has_words_figures_and_three_files(kind, tmp_path):
    result = job_events(kind)[-1].value
    for suffix in ("csv", "html"):
        result.save(tmp_path / f"result.{suffix}")
    header, *rows = csv.reader(io.StringIO((tmp_path / "result.csv").read_text("utf-8")))
    assert header[-1] == "format" and all(len(row) == len(header) for row in rows)
    page, views = (tmp_path / "result.html").read_text("utf-8"), list(result_figures(result))
    assert f'id="{views[0]}"' in page and all(map(view_title, views))
    assert result.kind == kind and result_sentences(result)
    assert type(result).__name__ in repr(result) and result.plot().data


@pytest.mark.parametrize("kind", WITH_RESULT)
def test_a_json_file_opens_whole_in_python_and_on_the_page(kind, tmp_path):
    job_events(kind)[-1].value.save(file := tmp_path / "result.json")
    loaded, text = rc.load_result(file), file.read_text("utf-8")
    assert json.loads(json.dumps(loaded.to_dict())) == json.loads(text)
    opening = make_request({"kind": "open", "model": {"name": file.name}, "file": text})
    *_, opened = run_job(opening, Control(illustrated=True))
    assert result_sentences(opened.value) == result_sentences(loaded)
    assert (opened.portrait is not None) == ANALYSES[kind].is_drawn_with_cycle
    assert result_query(opened.value, "m", opened.opening.reading.card).startswith("model=m")


def test_declarations_need_no_numpy_and_results_and_reports_no_numba():
    code = """
import sys
from reset_core.cli import app
from reset_core.analyses.registry import ANALYSES
assert "numpy" not in sys.modules
for analysis in filter(lambda one: one.result, ANALYSES.values()):
    analysis.load("result"), analysis.load("report")
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)

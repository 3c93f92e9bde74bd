"""No refusal repeats, stores or logs more than a little of what was sent."""

import logging
import pickle
import secrets
import subprocess
import sys

import pytest

from app import create_app
from reset_core.analyses.running import Control
from reset_core.errors import LONGEST_MESSAGE, InputError, ModelError, ResetError
from reset_core.jobs.events import Status
from reset_core.jobs.requests import request_from_query
from reset_core.jobs.running import run_job
from reset_core.serving.queue import open_queue
from reset_core.serving.settings import Settings
from reset_core.serving.store import JobOutcome, JobStore

LONG = "q" * 100_000
KICK = "model=winfree&direction=x&amplitude=0.1"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    settings = Settings(results_folder=tmp_path_factory.mktemp("results"))
    return create_app(open_queue(settings), settings).server.test_client()


@pytest.mark.parametrize(
    "field",
    [
        *("model=@", "kind=@", "amplitude=@", "@=1", "method=@", "at=1,@", "set.@=x", "set.a=@"),
        *("set.@=1", "init.@=1", "preset=@", "zero=@", "direction=@", "direction=1,@", "unit=@"),
    ],
)
def test_each_quotation_is_short(field):
    request = f"{KICK}&{field.replace('@', LONG)}"
    with pytest.raises(ResetError) as caught:
        list(run_job(request_from_query(request), Control(lambda: None, illustrated=False)))
    assert "q" * 61 not in str(caught.value) and str(caught.value).endswith(".")


def test_any_message_is_cut_in_the_middle_so_that_its_advice_stays(tmp_path):
    message, store = f"The cause {LONG}; the next step.", JobStore(tmp_path, 2**20)
    store.set_outcome("ticket", JobOutcome(Status("failed", message)))
    stored = store.outcome("ticket").status.message
    for text in (str(InputError(message)), str(ModelError(message)), stored):
        assert len(text) <= LONGEST_MESSAGE
        assert text.startswith("The cause") and text.endswith("the next step.")
    assert len(pickle.dumps(ModelError(message))) < 2 * LONGEST_MESSAGE


def test_routes_answer_briefly(client, caplog):
    caplog.set_level(logging.CRITICAL)
    route = f"/jobs/{secrets.token_hex(16)}"
    client.put(route, json={"query": f"{KICK}&tol={LONG}"})
    answers = [
        client.get(route),
        client.get(f"{route}/steps"),
        client.put(f"/jobs/{LONG}", json={}),
        client.get("/recipes", query_string={"query": f"{KICK}&tol={LONG}"}),
        client.get(f"/models/{LONG}.ode"),
        client.get(f"/_dash-component-suites/{LONG}/a.js"),
        client.get(f"/_dash-component-suites/dash/{LONG}.js"),
        client.post("/_dash-update-component", json={"output": LONG}),
    ]
    assert "tolerance cannot be" in answers[0].json["message"]
    assert [len(answer.text) for answer in answers if len(answer.text) > LONGEST_MESSAGE] == []


def test_the_log_shortens_the_lines_of_tracebacks_too():
    script = (
        "import logging; from reset_core.serving.settings import start_logging; start_logging();"
        "logging.error('refused', exc_info=KeyError('q' * 100_000))"
    )
    log = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "KeyError" in log and len(log) < 2 * LONGEST_MESSAGE

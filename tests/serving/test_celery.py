"""A real Redis server, and real workers that share no folder with the web process."""

import json
import pickle
import socket
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import trustme
from services import Service

from benchmarks.instance import Browser, wait_for
from reset_core.errors import ResetError
from reset_core.jobs.events import Failure, JobResult
from reset_core.jobs.requests import request_from_query
from reset_core.serving import broker, codec, remote
from reset_core.serving.node import ABANDONED, _Link
from reset_core.serving.runner import WorkItem
from reset_core.serving.settings import Settings

pytestmark = pytest.mark.slow

QUICK = "model=winfree&direction=x&amplitude="


def links(**settings):
    """Whether our own link to Redis opens, and whether Celery's does."""

    def attempt(connect):
        try:
            connect()
        except broker.FAULTS as fault:
            return "untrusted" if broker.is_untrusted(fault) else "away"
        return "open"

    client, celery = broker.connect(Settings(**settings))
    with client, celery.connection_for_write() as connection:
        return [attempt(client.ping), attempt(lambda: connection.ensure_connection(max_retries=0))]


@pytest.fixture(scope="module")
def redis(tool, tmp_path_factory):
    """At `url`, and with TLS at `tls_url`. Its certificate is from a private `authority`."""
    with (
        socket.create_server(("127.0.0.1", 0)) as one,
        socket.create_server(("127.0.0.1", 0)) as other,
    ):
        port, tls_port = (str(probe.getsockname()[1]) for probe in (one, other))
    folder, authority = tmp_path_factory.mktemp("redis"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "authority.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "own")
    service = Service(
        *(tool("redis-server"), "--bind", "127.0.0.1", "--port", port, "--dir", folder),
        *("--save", "", "--requirepass", "word", "--tls-port", tls_port),
        *("--tls-cert-file", folder / "own", "--tls-key-file", folder / "own"),
        *("--tls-auth-clients", "no"),
    )
    service.url = f"redis://:word@127.0.0.1:{port}/0"
    service.tls_url = f"rediss://:word@127.0.0.1:{tls_port}/0"
    service.authority = folder / "authority.pem"
    service.start()
    wait_for(lambda: links(redis_url=service.url) == ["open"] * 2, 60)
    yield service
    service.stop()


@pytest.fixture(scope="module")
def node(redis, tmp_path_factory):
    command = (sys.executable, "-m", "reset_core.serving.node")
    settings = {
        "PHASE_RESET_REDIS_URL": redis.tls_url,
        "PHASE_RESET_REDIS_CA_FILE": str(redis.authority),
        "PHASE_RESET_WORKERS": "1",
    }
    with (tmp_path_factory.mktemp("node") / "log").open("w") as log:
        service = Service(*command, log=log, **settings)
        yield service
        service.stop()


@pytest.fixture(scope="module")
def web(redis, start_dashboard, tmp_path_factory):
    home = tmp_path_factory.mktemp("web")
    web = start_dashboard(home, PHASE_RESET_REDIS_URL=redis.url, PHASE_RESET_HOME=str(home))
    yield web
    web.stop()


@pytest.fixture
def browser(web, node):
    node.start()
    browser = Browser(web.url)
    browser.wait_for_workers(1)
    return browser


def assert_ends(order, state, words=""):
    status = order.finish().status
    assert status["state"] == state and words in status["message"], status


def test_both_links_verify_the_certificate_and_its_name(redis):
    url, trusted = redis.tls_url, {"redis_ca_file": redis.authority}
    assert links(redis_url=url) == ["untrusted"] * 2
    assert links(redis_url=url, **trusted) == ["open"] * 2
    assert links(redis_url=url.replace("127.0.0.1", "localhost"), **trusted) == ["untrusted"] * 2


def test_options_in_the_address_hold_for_both_links(redis):
    for option, outcome in [
        (f"ssl_ca_certs={redis.authority}", "open"),
        ("ssl_cert_reqs=none", "open"),
        ("ssl_cert_reqs=CERT_REQUIRED", "untrusted"),
        ("ssl_check_hostname=false", "untrusted"),
    ]:
        assert links(redis_url=f"{redis.tls_url}?{option}") == [outcome] * 2, option
    with pytest.raises(ResetError, match="ssl_cert_reqs"):
        links(redis_url=f"{redis.tls_url}?ssl_cert_reqs=requierd")
    with pytest.raises(ResetError, match="not encrypted"):
        links(redis_url=redis.url, redis_ca_file=redis.authority)


def test_an_untrusted_certificate_is_named_with_the_setting(redis, caplog):
    with closing(remote.CeleryRunner(Settings(redis_url=redis.tls_url))) as runner:
        runner.start()
        assert wait_for(lambda: runner.capacity().trouble, 30) == remote.UNTRUSTED
    assert "PHASE_RESET_REDIS_CA_FILE" in caplog.text


def test_what_is_planted_in_redis_runs_nothing_and_stops_nobody(redis, tmp_path, monkeypatch):
    class Planted:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    settings = Settings(redis_url=redis.url.replace("/0", "/1"))  # apart from the real node
    client, _ = broker.connect(settings)
    report = {"node": "mock", "version": remote.solver_version(), "capacity": [1, 0, None]}
    client.mset({broker.node_key("mock"): json.dumps(report), broker.node_key("junk"): "[1"})
    monkeypatch.setattr(broker, "events_key", lambda _: "events")
    with closing(remote.CeleryRunner(settings)) as runner:
        runner.start()
        wait_for(lambda: runner.capacity().ready, 30)
        for message in (pickle.dumps(Planted()), codec.encode(["no event"])):
            client.rpush("events", message)
            events = runner.run(WorkItem(request_from_query(QUICK + "0.5")), lambda: None)
            assert next(events) == Failure(remote.UNREADABLE)
    assert not list(tmp_path.iterdir())

    link = _Link(client, "run")
    link.send(JobResult(object()))
    assert "cannot send this result" in codec.decode(client.lpop("events")).message
    client.set(broker.stop_key("other"), '["stop", "never"]')
    assert _Link(client, "other").check_stop() == ABANDONED


def test_points_are_live_and_cancel_keeps_them(browser, web, long_query):
    order = browser.submit(long_query).wait_for_points()
    assert order.status["state"] == "running"
    order.cancel()
    assert_ends(order, "cancelled")
    assert order.result()["status"] == "partial"
    assert web.workers() == []


def test_a_users_model_is_read_by_a_worker_and_outlives_the_server(
    browser, redis, start_dashboard, tmp_path, own_model
):
    def visit():
        settings = {"REDIS_URL": redis.url, "HOME": str(tmp_path), "PASSWORD": "word"}
        server = start_dashboard(tmp_path, **{f"PHASE_RESET_{k}": v for k, v in settings.items()})
        visitor = Browser(server.url)
        visitor.auth = ("", "word")
        return server, visitor

    server, visitor = visit()
    faulty = visitor.submit("", draft={"name": "mine", "text": own_model.replace("-y\n", "-q\n")})
    assert_ends(faulty, "failed", "Line 1")
    assert any("problems" in step.get("data", ()) for step in faulty.steps)
    reading = visitor.submit("", draft={"name": "mine", "text": own_model}).finish()
    key = visitor.fetch(f"{reading.route}/model", "POST").json()["key"]
    server.stop()

    server, visitor = visit()
    assert Browser(server.url).fetch(f"models/{key}.ode").status_code == 401
    assert visitor.fetch(f"models/{key}.ode").text == own_model
    assert visitor.fetch("models/decoded", "POST", data=bytes(3_000_000)).status_code == 413
    (branch,) = (
        visitor.submit(f"model={key}&direction=x&amplitude=0.5").finish().result()["branches"]
    )
    old, new = (np.exp(2j * np.pi * np.array(branch[name])) for name in ("theta_old", "theta_new"))
    assert new == pytest.approx((old + 0.5) / abs(old + 0.5), abs=2e-5)
    server.stop()


def test_an_orbit_is_computed_from_its_curve_and_logged(browser, node):
    curve = browser.submit(QUICK + "0.6").finish()
    orbit = browser.submit(QUICK + "0.6", curve=curve.route.removeprefix("jobs/"), point=7)
    assert_ends(orbit, "done")
    assert any("orbit" in step.get("data", ()) for step in orbit.steps)
    wait_for(lambda: "orbit of 'winfree'" in Path(node.log.name).read_text(), 5)


def test_a_failure_names_its_cause(browser):
    assert_ends(browser.submit(QUICK + "0.5&direction=q"), "failed", "no variable 'q'")


def test_workers_of_another_version_get_no_jobs(browser, redis, monkeypatch):
    monkeypatch.setattr(remote, "solver_version", lambda: "next")
    with closing(remote.CeleryRunner(Settings(redis_url=redis.url))) as runner:
        runner.start()
        assert wait_for(lambda: runner.capacity().trouble, 30) == remote.OTHER_VERSION


def test_a_killed_process_fails_its_job_and_is_replaced(browser, node, long_query, workers_of):
    order = browser.submit(long_query).wait_for_points()
    workers_of(node.process.pid)[0].kill()
    assert_ends(order, "failed", "worker process died")
    assert_ends(browser.submit(QUICK + "0.1"), "done")


def test_redis_going_away_is_said_and_survived(browser, redis, long_query):
    assert_ends(browser.submit(QUICK + "0.2"), "done")
    order = browser.submit(long_query).wait_for_points()
    redis.stop()
    assert_ends(order, "failed", "cannot reach Redis")
    assert_ends(browser.submit(QUICK + "0.3"), "failed", "cannot reach Redis")
    assert_ends(browser.submit(QUICK + "0.2"), "done", "at once")
    wait_for(lambda: browser.fetch("health").status_code == 503, 30)
    redis.start()
    browser.wait_for_workers(1)
    assert_ends(browser.submit(QUICK + "0.3"), "done")


def test_a_stopped_node_ends_its_job_and_then_no_worker_is_running(browser, node, long_query):
    order = browser.submit(long_query).wait_for_points()
    node.stop()
    assert_ends(order, "failed", "before this job ended")
    wait_for(lambda: browser.health()["status"] == "unavailable", 30)
    assert_ends(browser.submit(QUICK + "0.4"), "failed", "No worker is running")


def test_a_killed_node_fails_its_job(browser, node, long_query):
    order = browser.submit(long_query).wait_for_points()
    node.process.kill()
    wait_for(order.poll, 3 * broker.LEASE_SECONDS)
    assert_ends(order, "failed", "worker was lost")

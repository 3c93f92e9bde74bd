"""The released settings, WSGI entry and worker command still work."""

import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import trustme

from benchmarks.instance import Browser, wait_for
from reset_core.serving.settings import read_settings

ROOT = Path(__file__).parents[2]
PROGRAMS = Path(sys.executable).parent
QUERY = "model=winfree&direction=x&amplitude=0.5"
# Every released setting but HOME, as it is typed and as it is understood.
SETTINGS = {
    "HOST": ("0.0.0.0", "0.0.0.0"),
    "PORT": ("9000", 9000),
    "PATH_PREFIX": ("class/lab", "/class/lab/"),
    "WORKERS": ("7", 7),
    "COMPILE_ALL": ("true", True),
    "QUEUE_LENGTH": ("11", 11),
    "JOBS_PER_BROWSER": ("12", 12),
    "BATCH_JOBS_PER_BROWSER": ("13", 13),
    "QUICK_SECONDS": ("0.5", 0.5),
    "JOB_SECONDS": ("14.5", 14.5),
    "JOB_MEGABYTES": ("15", 15),
    "STUCK_SECONDS": ("16", 16),
    "UNWATCHED_SECONDS": ("17", 17),
    "REQUEST_KILOBYTES": ("18", 18),
    "RESULTS_FOLDER": ("results", Path("results")),
    "RESULTS_MEGABYTES": ("19", 19),
    "MODELS_FOLDER": ("models", Path("models")),
    "MODELS_MEGABYTES": ("20", 20),
}


def test_the_settings_for_host_names_and_a_private_authority_are_still_read(monkeypatch, tmp_path):
    (authority := tmp_path / "authority.pem").write_bytes(trustme.CA().cert_pem.bytes())
    monkeypatch.setenv("PHASE_RESET_ALLOWED_HOSTS", "lab.example,localhost")
    monkeypatch.setenv("PHASE_RESET_REDIS_URL", "rediss://127.0.0.1:6380/1")
    monkeypatch.setenv("PHASE_RESET_REDIS_CA_FILE", str(authority))
    settings = read_settings()
    assert set(settings.allowed_hosts) == {"lab.example", "localhost"}
    assert settings.redis_ca_file == authority


def test_every_setting_is_still_read(monkeypatch):
    url = "rediss://:word@redis.example:6380/1?ssl_cert_reqs=none"
    typed = {name: text for name, (text, _) in SETTINGS.items()}
    for name, text in (typed | {"PASSWORD": "a, b", "REDIS_URL": url}).items():
        monkeypatch.setenv(f"PHASE_RESET_{name}", text)
    settings = read_settings()
    for name, (_, meant) in SETTINGS.items():
        assert getattr(settings, name.lower()) == meant, name
    assert (settings.password.get_secret_value(), str(settings.redis_url)) == ("a, b", url)


@contextmanager
def running(log, *command, **settings):
    environment = os.environ | {f"PHASE_RESET_{name}": str(v) for name, v in settings.items()}
    with (
        log.open("w") as file,
        subprocess.Popen(command, cwd=ROOT, env=environment, stdout=file, stderr=file) as process,
    ):
        try:
            yield
        finally:
            process.terminate()


@pytest.mark.slow
def test_the_wsgi_entry_behind_a_proxy_computes_on_the_worker_command(tool, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    redis = [tool("redis-server"), "--bind", "127.0.0.1", "--port", port, "--dir", tmp_path]
    link, log = {"REDIS_URL": f"redis://127.0.0.1:{port}/0"}, tmp_path / "web.log"
    web = {"PASSWORD": "word", "PATH_PREFIX": "/lab/", "RESULTS_FOLDER": tmp_path / "results"}
    wsgi = [PROGRAMS / "waitress-serve", "--listen=127.0.0.1:0", "app:server"]
    with (
        running(tmp_path / "redis.log", *redis),
        running(tmp_path / "worker.log", PROGRAMS / "phase-reset-worker", WORKERS=1, **link),
        running(log, *wsgi, **link, **web),
    ):
        address = wait_for(lambda: re.search(r"http://127.0.0.1:(\d+)\n", log.read_text()), 120)
        browser = Browser(f"{address[0].strip()}/lab/")
        browser.headers["Host"] = f"lab.example:{address[1]}"
        browser.wait_for_workers(1)
        assert browser.fetch("").status_code == 401
        browser.auth = ("anyone", "word")
        assert browser.submit(QUERY).finish().result()["winding"] == 1


def test_a_container_answers_to_any_name_with_its_published_port(monkeypatch, tmp_path):
    """It listens on every address. A test must not, so the server is only told that it does."""
    import app

    answers = []

    class Listener:
        effective_host, effective_port = "0.0.0.0", "8050"

        def __init__(self, application, *_):
            self.client = application.test_client()

        def run(self):
            for host in ("lab.example:8050", "web:8050", "localhost:9000"):
                answers.append(self.client.get("/", headers={"Host": host}).status_code)

    monkeypatch.setenv("PHASE_RESET_RESULTS_FOLDER", str(tmp_path))
    monkeypatch.setattr(app, "listen", Listener)
    monkeypatch.setattr(app.JobQueue, "start", lambda _: None)
    monkeypatch.setattr(app.signal, "signal", lambda *_: None)
    app.serve("0.0.0.0", 8050)
    assert answers == [200] * 3

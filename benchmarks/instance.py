"""A server on loopback, and a client that speaks to it as the page does."""

from __future__ import annotations

import contextlib
import os
import re
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import requests

ROOT = Path(__file__).parent.parent
POLL_MILLISECONDS = 100  # about as often as the page asks after a young job
PATIENCE_SECONDS = 600  # a first start compiles the solver
ACTIVE = ("queued", "running")

Json = dict[str, Any]


class Instance(NamedTuple):
    url: str
    process: psutil.Process


@contextlib.contextmanager
def instance(checkout: Path = ROOT, /, **environment: str) -> Iterator[Instance]:
    """A server with an empty store."""
    command = [sys.executable, str(checkout / "app.py"), "--host", "127.0.0.1", "--port", "0"]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        environment = os.environ | environment | {"PHASE_RESET_RESULTS_FOLDER": folder}
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                url = server.stdout and re.search(r"http://\S+/", server.stdout.readline())
                if not url:
                    raise RuntimeError("The server did not start; run app.py to see why.")
                yield Instance(url[0], psutil.Process(server.pid))
            finally:
                server.terminate()


def wait_for(condition: Callable[[], Any], seconds: float = PATIENCE_SECONDS) -> Any:
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Nothing came of waiting for {seconds} s.")
        time.sleep(POLL_MILLISECONDS / 1000)
    return found


class Browser(requests.Session):
    """One visitor, with a cookie and a connection of its own."""

    def __init__(self, url: str) -> None:
        super().__init__()
        self.url, self.trust_env = url, False

    def fetch(self, path: str, method: str = "GET", **options: Any) -> requests.Response:
        return self.request(method, self.url + path, timeout=60, **options)

    def health(self) -> Json:
        return dict(self.fetch("health").json())

    def wait_for_workers(self, count: int) -> None:
        wait_for(lambda: self.health()["workers"] == count)

    def submit(self, query: str, **fields: Any) -> SubmittedJob:
        return SubmittedJob(self, {"ticket": secrets.token_hex(16), "query": query, **fields})

    def preview(self, query: str, key: str, text: str, **fields: Any) -> Json:
        """The last status of the job for one value of a dragged slider, with any `lines`."""
        job_request = {"query": query, "key": key, "text": text, **fields}
        route = f"jobs/preview-{secrets.token_hex(16)}/updates?wait=1&figures=ptc&axes=0&axes=1"

        def ended() -> Json | None:
            response = self.fetch(route, "PUT", json=job_request)
            response.raise_for_status()
            update = response.json()
            data = {k: v for step in update.get("steps", ()) for k, v in step["data"].items()}
            return None if update["status"]["state"] in ACTIVE else update["status"] | data

        return dict(wait_for(ended))


class SubmittedJob:
    """Launched by Dash's background callback, and polled for its status and its steps."""

    def __init__(self, browser: Browser, job_request: Json) -> None:
        self._browser, self.route = browser, f"jobs/{job_request['ticket']}"
        self._body = {
            "output": "outcome.data",
            "outputs": {"id": "outcome", "property": "data"},
            "inputs": [{"id": "order", "property": "data", "value": job_request}],
        }
        self._handles = self._call({})
        self._cursor = 0
        self.steps: list[Json] = []
        self.status: Json = {}

    def poll(self) -> bool:
        """Whether the job has ended."""
        response = self._browser.fetch(f"{self.route}/updates?steps=all&after={self._cursor}")
        response.raise_for_status()
        update = response.json()
        self.steps += update["steps"]
        self.status, self._cursor = update["status"], update["cursor"]
        return self.status["state"] not in ACTIVE

    def dash_outcome(self) -> Json:
        """The last status, as the background callback's own output."""
        return dict(wait_for(lambda: self._call(self._handles).get("response"))["outcome"]["data"])

    def finish(self) -> SubmittedJob:
        wait_for(self.poll)
        return self

    def wait_for_points(self) -> SubmittedJob:
        wait_for(lambda: self.poll() or any(step["do"] == "extend" for step in self.steps))
        return self

    def cancel(self) -> None:
        self._browser.fetch(self.route, "DELETE").raise_for_status()

    def result(self) -> Json:
        return dict(self._browser.fetch(f"{self.route}/result.json").json())

    def drawn(self, view: str) -> Json:
        """The curve's trace in the last figure that the page was sent for a view."""
        figures = [s["figures"][view] for s in self.steps if view in s.get("figures", ())]
        return next(trace for trace in figures[-1]["data"] if trace["uid"] == "curve")

    def _call(self, handles: Json) -> Json:
        path = "_dash-update-component"
        response = self._browser.fetch(path, "POST", params=handles, json=self._body)
        response.raise_for_status()
        return dict(response.json())

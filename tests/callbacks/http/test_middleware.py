"""The password, the size limit and the prefix, on an application whose workers never start."""

import gzip
import json
import re
import secrets
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from app import create_app, warn_if_open
from callbacks.http import login_throttle, middleware
from callbacks.http.static import PLOTLY_SCRIPT
from reset_core.errors import InputError
from reset_core.serving.queue import open_queue
from reset_core.serving.settings import Settings, read_settings, variable

PASSWORD = "göttingen: 1952"
SIGNED = {"auth": ("anyone", PASSWORD)}
GZIP = {"Accept-Encoding": "gzip"}


@pytest.fixture
def server(tmp_path_factory):
    settings = Settings(
        password=PASSWORD,
        path_prefix="class/lab",
        request_kilobytes=10,
        jobs_per_browser=1,
        results_folder=tmp_path_factory.mktemp("results"),
    )
    return create_app(open_queue(settings), settings).server


def every_route(server):
    for rule in server.url_map.iter_rules():
        path = re.sub("<[^>]*>", "0" * 32, re.sub(r"<any\((\w+)[^>]*>", r"\1", rule.rule))
        if path != "/health":
            yield from ((m, start + path) for m in rule.methods for start in ("", "/class/lab"))


@pytest.mark.parametrize("auth", [None, ("anyone", "wrong"), (PASSWORD, "")])
def test_every_route_but_the_health_check_needs_the_password(server, auth, monkeypatch):
    monkeypatch.setattr(login_throttle, "SECONDS_PER_MISTAKE", 0)
    client, routes = server.test_client(), list(every_route(server))
    assert ("POST", "/_dash-update-component") in routes
    for method, path in [*routes, ("GET", "/health/../_dash-layout"), ("GET", "/class/lab")]:
        response = client.open(path, method=method, auth=auth)
        assert (response.status_code, response.www_authenticate.type) == (401, "basic"), path
    for path in ("/health", "/class/lab/health"):
        response = client.get(path, auth=auth)
        assert (response.status_code, response.json["status"]) == (503, "starting")


@pytest.mark.parametrize("header", ["Basic", "Basic !!!", "Basic /w==", "Bearer x", "é"])
def test_a_malformed_password_is_a_wrong_one(server, header):
    assert server.test_client().get("/", headers={"Authorization": header}).status_code == 401


def test_every_route_refuses_a_large_request(server):
    for method, path in every_route(server):
        response = server.test_client().open(path, method=method, data=bytes(10_001), **SIGNED)
        assert response.status_code == 413, path
        assert method == "HEAD" or "larger than 10 kB" in response.text


@pytest.mark.parametrize("encoding", ["gzip", "x-gzip", "GZIP", "identity, gzip", "no-gzip"])
def test_every_route_refuses_a_request_that_inflates_beyond_the_limit(server, encoding):
    packed = {"data": gzip.compress(bytes(5_000_000)), "headers": {"Content-Encoding": encoding}}
    for method, path in every_route(server):
        response = server.test_client().open(path, method=method, **packed, **SIGNED)
        assert response.status_code == 413, path


def test_a_compressed_request_is_inflated_once_and_only_if_it_is_whole(server):
    def post(data, path="/models/decoded"):
        headers = {"Content-Encoding": "gzip", "Content-Type": "application/json"}
        return server.test_client().post(path, data=data, headers=headers, **SIGNED)

    packed = gzip.compress(b"x" * 10_000)
    assert post(packed).json == {"text": "x" * 10_000}
    assert [post(data).status_code for data in (packed[:-9], packed * 2, b"plain")] == [400] * 3
    order = {"ticket": secrets.token_hex(16), "query": "model=winfree&kind=size"}
    call = {
        "output": "outcome.data",
        "outputs": {"id": "outcome", "property": "data"},
        "inputs": [{"id": "order", "property": "data", "value": order}],
    }
    once = gzip.compress(json.dumps(call).encode())
    answers = [post(data, "/_dash-update-component") for data in (once, gzip.compress(once))]
    assert [answer.status_code for answer in answers] == [200, 400]


def test_under_another_server_guessers_wait_on_one_thread_and_the_class_goes_on(
    server, monkeypatch
):
    def visit(client, password=PASSWORD):
        return client.get("/_dash-layout", auth=("", password)).status_code

    student, sleeping, woken = server.test_client(), threading.Event(), threading.Event()
    assert visit(student) == 200 and visit(student, "") == 401
    for name in ("SECONDS_PER_MISTAKE", "LONGEST_WAIT"):
        monkeypatch.setattr(login_throttle, name, 3600)
    monkeypatch.setattr(middleware.time, "sleep", lambda _: sleeping.set() or woken.wait(60))
    assert {
        visit(server.test_client(), "wrong") for _ in range(login_throttle.FREE_MISTAKES + 1)
    } == {401}
    with ThreadPoolExecutor(1) as pool:
        newcomer = pool.submit(visit, server.test_client())
        assert sleeping.wait(60)
        assert [visit(server.test_client(), word) for word in ("wrong", PASSWORD)] == [429, 429]
        assert [visit(student), visit(student, "wrong")] == [200, 401]
        woken.set()
        assert newcomer.result() == 200


def test_the_page_works_whether_or_not_the_proxy_strips_the_prefix(server):
    client = server.test_client()
    moved = client.get("/class/lab?model=winfree", **SIGNED)
    assert moved.location == "/class/lab/?model=winfree"
    links = re.findall(r'(?:src|href)="(/[^"]*)"', client.get("/class/lab/", **SIGNED).text)
    assert len(links) > 10 and all(link.startswith("/class/lab/") for link in links)
    for link in links:
        for path in (link, link.removeprefix("/class/lab")):
            response = client.get(path, **SIGNED)
            assert response.status_code == 200 and response.mimetype != "text/html", path
    assert not server.debug


def test_the_cookie_tells_browsers_apart(server):
    def order(client, amplitude):
        route = f"/jobs/{secrets.token_hex(16)}"
        query = f"model=winfree&direction=x&amplitude={amplitude}"
        client.put(route, json={"query": query}, **SIGNED)
        return client.get(f"{route}/steps", **SIGNED).json["status"]["state"]

    one, other = server.test_client(), server.test_client()
    assert [order(one, 0.1), order(one, 0.2), order(other, 0.2)] == ["queued", "failed", "queued"]


@pytest.mark.parametrize(
    "path", [PLOTLY_SCRIPT, "assets/style.css", "assets/jobs/curve.mjs", "_dash-layout"]
)
def test_answers_are_compressed_for_those_who_accept_it(server, path):
    client = server.test_client()
    plain = client.get(path, **SIGNED).data
    packed = client.get(path, headers=GZIP, **SIGNED)
    assert gzip.decompress(packed.data) == plain and len(packed.data) < len(plain) / 2
    if path != "_dash-layout":
        again = GZIP | {"If-None-Match": packed.headers["ETag"]}
        assert client.get(path, headers=again, **SIGNED).status_code == 304
        part = client.get(path, headers=GZIP | {"Range": "bytes=0-1999"}, **SIGNED)
        assert part.data == plain[:2000]


def test_a_static_file_is_compressed_once_and_nothing_else_is_kept(server, monkeypatch):
    def fetch(path):
        return server.test_client().get(path, headers=GZIP, **SIGNED).data

    fetch("/")
    sizes, compress = [], gzip.compress
    monkeypatch.setattr(gzip, "compress", lambda *a: sizes.append(len(a[0])) or compress(*a))
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(fetch, [f"{PLOTLY_SCRIPT}?{n}" for n in range(4)]))) == 1
    assert len(sizes) == 1
    assert len({fetch("_dash-layout"), fetch("_dash-dependencies")}) == 2 and len(sizes) == 3


@pytest.mark.parametrize(
    ("address", "password", "warned"),
    [("0.0.0.0", None, True), ("::", None, True), ("0.0.0.0", "x", False), ("::1", None, False)],
)
def test_an_open_server_is_warned_of(address, password, warned, caplog):
    warn_if_open([address], Settings(password=password))
    assert ("without a password" in caplog.text) == warned


def test_a_bad_setting_is_named_but_no_password_is_shown(monkeypatch):
    monkeypatch.setenv("PHASE_RESET_REDIS_URL", "http://:secret@127.0.0.1")
    with pytest.raises(InputError, match="PHASE_RESET_REDIS_URL") as caught:
        read_settings()
    assert "secret" not in str(caught.value)


def test_the_table_lists_every_setting():
    manual = (Path(__file__).parents[3] / "docs" / "deployment.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(PHASE_RESET_\w+)`", manual, re.MULTILINE)
    assert sorted(listed) == sorted(map(variable, ["home", *Settings.model_fields]))

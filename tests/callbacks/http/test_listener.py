"""What clients can make the real server hold, and how they are slowed. Its workers never start."""

import contextlib
import http.client
import socket
import sys
import threading
import time
from base64 import b64encode

import pytest
from waitress import wasyncore

from app import create_app
from benchmarks.instance import Browser, wait_for
from callbacks.http import listener, login_throttle
from reset_core.serving.queue import open_queue
from reset_core.serving.settings import Settings

UPLOAD = "POST /models/decoded"
MEGABYTE = 1_000_000


class Server:
    def __init__(self, settings):
        application = create_app(open_queue(settings), settings).server
        self.waitress = listener.listen(application, application.wsgi_app, "127.0.0.1", 0, 100)
        self.port = int(self.waitress.effective_port)
        self.url = f"http://127.0.0.1:{self.port}/"
        self.sockets = contextlib.ExitStack()
        self.thread = threading.Thread(target=self.waitress.run, daemon=True)
        self.thread.start()

    def connect(self, data):
        connection = socket.create_connection(("127.0.0.1", self.port), timeout=60)
        self.sockets.enter_context(connection)
        with contextlib.suppress(ConnectionError):  # the server may refuse it midway
            connection.sendall(data)
        return connection

    def unfinished(self):
        channels = list(self.waitress.active_channels.values())
        return [request for channel in channels if (request := channel.request)]

    def stored(self, count, size):
        """The bytes kept of `count` unfinished bodies, once `size` bytes of each have come."""
        wait_for(lambda: [r.body_bytes_received for r in self.unfinished()] == [size] * count, 60)
        return sum(len(request.get_body_stream().read()) for request in self.unfinished())

    def close(self):
        self.sockets.close()
        self.waitress.task_dispatcher.shutdown()
        self.waitress.trigger.pull_trigger(lambda: wasyncore.close_all(self.waitress._map))
        self.thread.join(60)


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr(listener, "ADMITTED_BYTES", 4 * MEGABYTE)
    monkeypatch.setattr(listener, "UNAUTHENTICATED_BYTES", MEGABYTE // 2)
    with contextlib.closing(Server(Settings(password="word", results_folder=tmp_path))) as server:
        yield server


def head(line, *headers, password=None):
    signed = [f"Authorization: Basic {b64encode(f':{password}'.encode()).decode()}"]
    lines = [f"{line} HTTP/1.1", "Host: 127.0.0.1", *signed * bool(password), *headers]
    return "\r\n".join([*lines, "", ""]).encode()


def status(connection):
    with contextlib.closing(http.client.HTTPResponse(connection)) as response:
        response.begin()
        return response.status


@pytest.mark.parametrize(
    ("line", "password", "length", "answer"),
    [
        (UPLOAD, None, MEGABYTE, 401),
        (UPLOAD, "wrong", MEGABYTE, 401),
        (UPLOAD, "word", 3 * MEGABYTE, 413),
        ("GET /health", None, MEGABYTE, 503),
    ],
)
def test_a_body_that_is_not_wanted_is_not_kept(server, line, password, length, answer):
    start = head(line, f"Content-Length: {length}", password=password)
    connection = server.connect(start + bytes(length - 1))
    assert server.stored(1, length - 1) == 0
    connection.sendall(b"\0")
    assert status(connection) == answer


def test_a_body_in_chunks_is_held_to_the_same_limit(server):
    def upload(size):
        start = head(UPLOAD, "Transfer-Encoding: chunked", password="word")
        return server.connect(start + b"%x\r\n%s\r\n" % (size, b"x" * size))

    large = upload(3 * MEGABYTE)
    assert server.stored(1, 3 * MEGABYTE + 10) == 0
    for connection, answer in (large, 413), (upload(100_000), 200):
        connection.sendall(b"0\r\n\r\n")
        assert status(connection) == answer


@pytest.mark.parametrize("framing", [b"1;", b"0\r\nTrailer: "])
def test_the_framing_of_chunks_is_bounded(server, framing):
    start = head(UPLOAD, "Transfer-Encoding: chunked")
    assert status(server.connect(start + framing + b"x" * listener.SMALL_REQUEST)) == 503


def test_large_uploads_share_bounded_memory_which_is_freed_when_they_leave(server):
    def upload(length, sent):
        return server.connect(head(UPLOAD, f"Content-Length: {length}", password="word") + sent)

    slow = [upload(2 * MEGABYTE, b"x" * 1_990_000) for _ in range(2)]
    assert server.stored(2, 1_990_000) == 2 * 1_990_000
    assert status(upload(40_000, b"x" * 40_000)) == 503
    assert status(upload(1000, b"x" * 1000)) == 200
    slow[0].close()
    server.stored(1, 1_990_000)
    assert {status(upload(400_000, b"x" * 400_000)) for _ in range(8)} == {200}


def test_strangers_long_headers_share_bounded_memory(server):
    def held():
        return sum(len(request.header_plus) for request in server.unfinished())

    start = b"GET / HTTP/1.1\r\nPadding: "
    for _ in range(2):
        server.connect(start.ljust(245_000, b"x"))
    wait_for(lambda: held() == 490_000, 60)
    assert status(server.connect(start.ljust(listener.SMALL_REQUEST + 1, b"x"))) == 503
    upload = head(UPLOAD, "Content-Length: 400000", password="word") + b"x" * 400_000
    assert status(server.connect(upload)) == 200


def test_only_a_few_requests_may_wait_on_one_connection(server):
    connection = server.connect(head("GET /") * 200 + head("GET /", "Connection: close"))
    with connection.makefile("rb") as file:
        answers = file.read()
    assert listener.PIPELINED_REQUESTS <= answers.count(b"HTTP/1.1 401") < 200
    assert b"503 Service Unavailable" in answers


def test_guessers_wait_without_holding_up_the_class(server, monkeypatch):
    student = Browser(server.url)
    student.auth = ("", "word")
    assert student.fetch("_dash-layout").ok
    for name in ("SECONDS_PER_MISTAKE", "LONGEST_WAIT"):
        monkeypatch.setattr(login_throttle, name, 3600)
    guess = head("GET /", password="wrong")
    assert {status(server.connect(guess)) for _ in range(login_throttle.FREE_MISTAKES + 1)} == {401}

    def timers():
        return [thread for thread in threading.enumerate() if isinstance(thread, threading.Timer)]

    waiting = [server.connect(guess) for _ in range(2 * listener.THREADS)]
    waiting.append(server.connect(head("GET /", password="word")))
    wait_for(lambda: len(timers()) == len(waiting), 60)
    assert student.fetch("_dash-layout").ok
    assert Browser(server.url).health()["status"] == "starting"
    for connection in waiting:
        connection.setblocking(False)
        with pytest.raises(BlockingIOError):
            connection.recv(1)
    for timer in timers():
        timer.cancel()


def test_a_newcomer_gets_in_after_the_wait_and_a_guesser_gets_one_answer(server, monkeypatch):
    monkeypatch.setattr(login_throttle.LoginThrottle, "wait", lambda *_: 0.3)
    began = time.monotonic()
    assert status(server.connect(head("GET /", password="word"))) == 200
    assert time.monotonic() - began >= 0.3
    with server.connect(head("GET /", password="wrong") * 5).makefile("rb") as file:
        assert file.read().count(b"HTTP/1.1 401") == 1


def limited(files, most):
    """The command that starts the dashboard with these limits on open files."""
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_NOFILE, ({files}, {most}))"
    return [sys.executable, "-c", f"{limit}; from reset_core.launch import main; main()"]


@pytest.mark.slow
@pytest.mark.parametrize(("most", "is_full"), [(256, True), (1024, False)])
def test_connections_stay_within_the_open_files(start_dashboard, tmp_path, most, is_full):
    log = tmp_path / "log"
    with log.open("w") as file:
        options = {"command": limited(256, most), "log": file, "PHASE_RESET_WORKERS": "1"}
        dashboard = start_dashboard(tmp_path, **options)
    with contextlib.ExitStack() as crowd:
        for _ in range(260):
            crowd.enter_context(socket.create_connection(("127.0.0.1", dashboard.port)))
        if is_full:
            wait_for(lambda: "connection limit" in log.read_text(), 60)
            crowd.close()
        assert Browser(dashboard.url).fetch("_dash-layout").ok
    dashboard.stop()
    assert "Traceback" not in log.read_text()
    assert ("connection limit" in log.read_text()) == is_full

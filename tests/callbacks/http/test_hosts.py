"""A web site that points its own name at loopback is refused, and proxies are not."""

import pytest

from app import create_app
from benchmarks.instance import Browser
from callbacks.http.hosts import Hosts
from reset_core.errors import InputError
from reset_core.serving.queue import open_queue
from reset_core.serving.settings import Settings, read_settings

ON_LOOPBACK = Hosts(own="Desk", loopback_ports={8050})


@pytest.mark.parametrize(
    "header",
    [
        *("127.0.0.1:8050", "[::1]:8050", "LOCALHOST:8050", "localhost.:8050", "desk:8050", ""),
        *("lab.localhost:8050", "host.docker.internal:8050", "lab.example", "lab.example:8443"),
    ],
)
def test_our_own_names_and_those_of_proxies_are_answered(header):
    assert ON_LOOPBACK.admit(header)


@pytest.mark.parametrize(
    "name", ["site.example", "localhost.site.example", "127.0.0.1.site.example", "notlocalhost"]
)
def test_a_foreign_name_with_our_port_is_refused(name):
    assert not ON_LOOPBACK.admit(f"{name}:8050") and not ON_LOOPBACK.admit(f"{name}.:08050")
    assert not Hosts(loopback_ports={80}).admit(name)
    assert Hosts().admit(f"{name}:8050") and Hosts(["*"], "", {8050}).admit(f"{name}:8050")


def test_the_default_server_refuses_it_and_names_the_setting(dashboard):
    def ask(host, path=""):
        return Browser(dashboard.url).fetch(path, headers={"Host": host})

    for path in ("", "health", "models/winfree.ode"):
        refusal = ask(f"site.example:{dashboard.port}", path)
        assert refusal.status_code == 403 and "PHASE_RESET_ALLOWED_HOSTS" in refusal.text
    assert ask(f"localhost:{dashboard.port}").ok and ask("lab.example").ok


def test_listed_names_are_the_only_ones_wherever_the_server_listens(tmp_path, monkeypatch):
    monkeypatch.setenv("PHASE_RESET_ALLOWED_HOSTS", "Lab.example, lab")
    settings = Settings(results_folder=tmp_path)
    client = create_app(open_queue(settings), settings).server.test_client()
    hosts = ["lab.example:8050", "lab", "localhost:9000", "127.0.0.1", "site.example:9000"]
    answers = [client.get("/", headers={"Host": host}).status_code for host in hosts]
    assert answers == [200, 200, 200, 200, 403]
    assert Hosts(settings.allowed_hosts, "", {8050}).admit("lab.example:8050")


def test_a_name_with_a_port_is_explained(monkeypatch):
    monkeypatch.setenv("PHASE_RESET_ALLOWED_HOSTS", "lab.example:8050")
    with pytest.raises(InputError, match=r"ALLOWED_HOSTS cannot be .* without ports"):
        read_settings()

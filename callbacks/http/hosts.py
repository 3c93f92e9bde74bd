"""The names under which the server answers.

A web site can point its own name at 127.0.0.1 (DNS rebinding), and so reach a server that listens
only there. Its requests then carry that name, with the server's own port.
"""

from __future__ import annotations

import ipaddress
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import urlsplit

# No public name server answers for these.
LOCAL_NAMES = ("localhost", "host.docker.internal", "host.containers.internal")
HTTP_PORT = 80


@dataclass(frozen=True)
class Hosts:
    """With `allowed` names, every other name is refused.

    Without them, only a name that comes with one of the `loopback_ports` is, since a proxy
    presents its own port. `own` is the name that the server was told to listen on.
    """

    allowed: Collection[str] = ()
    own: str = ""
    loopback_ports: Collection[int] = ()

    def admit(self, header: str) -> bool:
        """Whether a request with this Host header is answered."""
        if "*" in self.allowed or not (self.allowed or self.loopback_ports):
            return True
        try:
            parts = urlsplit(f"//{header}")
            name, port = (parts.hostname or "").removesuffix("."), parts.port or HTTP_PORT
        except ValueError:
            return False
        known = (*LOCAL_NAMES, *self.allowed, self.own.lower(), "")  # browsers always send a name
        if name in known or name.endswith(".localhost") or _is_address(name):
            return True
        return not self.allowed and port not in self.loopback_ports


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True

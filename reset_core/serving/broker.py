"""What the web process and Celery's workers agree on. All that they share passes through Redis.

Each worker command is a node, with a Celery queue of its own and a key that says how many
processes it has. A run has a list of events, a list of mail for its worker, and a key that says
whether to stop. Both sides keep renewing their keys, so either can tell when the other has gone.

Only data crosses: events and mail in the form of `codec`, and all else as JSON.
"""

from __future__ import annotations

import ssl
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from reset_core.errors import ResetError
from reset_core.serving.settings import Settings, variable

try:
    import msgpack  # noqa: F401 (for `codec`)
    import redis
    from celery import Celery
    from kombu.exceptions import KombuError
    from redis.backoff import NoBackoff
    from redis.retry import Retry
except ImportError:
    raise ResetError(
        "Workers behind Redis need Celery and msgpack; install this package with its extra, "
        "as in pip install '.[celery]'."
    ) from None

TASK = "phase-reset.run"
RENEW_SECONDS = 0.5
LEASE_SECONDS = 10
LIST_SECONDS = 6 * LEASE_SECONDS
ANSWER_SECONDS = 5
FAULTS = (redis.RedisError, KombuError, OSError)
UNTRUSTED_ADVICE = (
    "Check the host's name in the address, and name a private authority's certificate in "
    f"{variable('redis_ca_file')}."
)
_REQUIREMENTS = {
    "required": ssl.CERT_REQUIRED,
    "optional": ssl.CERT_OPTIONAL,
    "none": ssl.CERT_NONE,
}


def node_key(node: str) -> str:
    return f"phase-reset:node:{node}"


def stop_key(run: str) -> str:
    return f"phase-reset:stop:{run}"


def events_key(run: str) -> str:
    return f"phase-reset:events:{run}"


def mail_key(run: str) -> str:
    return f"phase-reset:mail:{run}"


def append(client: redis.Redis, key: str, message: bytes) -> None:
    """To a list, which goes away by itself if nobody reads it."""
    pipeline = client.pipeline()
    pipeline.rpush(key, message)
    pipeline.expire(key, LIST_SECONDS)
    pipeline.execute()


def connect(settings: Settings) -> tuple[redis.Redis, Celery]:
    """Neither opens a connection until it is used."""
    if settings.redis_url is None:
        raise ResetError(f"Set {variable('redis_url')}, for example to redis://127.0.0.1:6379/0.")
    url, tls = _split_tls(settings)
    timeouts = {"socket_timeout": ANSWER_SECONDS, "socket_connect_timeout": ANSWER_SECONDS}
    celery = Celery("phase-reset", broker=url, set_as_current=False)
    celery.conf.update(
        accept_content=["json"],
        broker_use_ssl=tls,
        task_ignore_result=True,
        task_publish_retry_policy={"max_retries": 1},
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options=timeouts,
        worker_prefetch_multiplier=0,  # a node is only sent what it has room for
        worker_enable_remote_control=False,
    )
    return redis.Redis.from_url(url, retry=Retry(NoBackoff(), 0), **timeouts, **tls), celery


def is_untrusted(fault: BaseException | None) -> bool:
    """Whether a fault comes from a certificate that could not be verified."""
    while fault is not None and not isinstance(fault, ssl.SSLCertVerificationError):
        fault = fault.__cause__ or fault.__context__
    return fault is not None


def _split_tls(settings: Settings) -> tuple[str, dict[str, Any]]:
    """The URL without its `ssl_` options, and the TLS options for both links.

    Left to themselves, kombu verifies nothing, and the two libraries read the options differently.
    """
    url = urlsplit(str(settings.redis_url))
    if url.scheme != "rediss":
        if settings.redis_ca_file:
            raise ResetError(
                f"{variable('redis_ca_file')} is set, but the link to Redis is not encrypted; "
                f"begin {variable('redis_url')} with rediss://."
            )
        return url.geturl(), {}
    options = dict(parse_qsl(url.query))
    tls: dict[str, Any] = {key: options.pop(key) for key in list(options) if key.startswith("ssl_")}
    wanted = tls.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if wanted not in _REQUIREMENTS:
        raise ResetError(f"ssl_cert_reqs in {variable('redis_url')} is not known; leave it out.")
    checks_name = tls.get("ssl_check_hostname", "").lower() not in ("false", "no", "0")
    tls["ssl_cert_reqs"] = _REQUIREMENTS[wanted]
    tls["ssl_check_hostname"] = checks_name and wanted != "none"
    if settings.redis_ca_file:
        tls["ssl_ca_certs"] = str(settings.redis_ca_file)
    return url._replace(query=urlencode(options)).geturl(), tls

"""Builds and serves the dashboard. `server` is the WSGI entry, for one process with threads."""

from __future__ import annotations

import ipaddress
import logging
import secrets
import signal
import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import flask
import typer
from dash import Dash

import callbacks
from callbacks.http import static
from callbacks.http.hosts import Hosts
from callbacks.http.listener import connection_limit, listen
from callbacks.http.middleware import AccessMiddleware
from callbacks.http.static import PLOTLY_SCRIPT
from callbacks.page.scripts import MAIN_SCRIPT
from callbacks.tabs.registry import side_jobs, tab_layouts
from layouts.page import TITLE, page
from reset_core.errors import ResetError
from reset_core.serving.queue import JobQueue, open_queue
from reset_core.serving.settings import Settings, read_settings, start_logging, variable


def create_app(queue: JobQueue, settings: Settings) -> Dash:
    server = flask.Flask(__name__)
    static.configure(server)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        compress=True,
        title=TITLE,
        update_title="",
        assets_folder=str(Path(__file__).with_name("assets")),
        assets_ignore=r"\.mjs$",  # Dash would load each under a second URL, and so twice
        external_scripts=[PLOTLY_SCRIPT, {"src": MAIN_SCRIPT, "type": "module"}],
        routes_pathname_prefix="/",
        requests_pathname_prefix=settings.path_prefix,
    )
    # Left to itself, Dash draws a key for each of the first requests, if they come together.
    app.server.secret_key = secrets.token_hex()
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    app.layout = page(tab_layouts(), side_jobs())
    callbacks.register(app, queue)
    app.server.config["MAX_CONTENT_LENGTH"] = 1000 * settings.request_kilobytes  # if undeclared
    app.server.wsgi_app = AccessMiddleware(app.server.wsgi_app, settings)
    return app


def __getattr__(name: str) -> Any:
    """`server` is built when first asked for, so that importing this module starts no workers."""
    if name != "server":
        raise AttributeError(name)
    settings = read_settings()
    queue = open_queue(settings)
    queue.start()
    return globals().setdefault("server", create_app(queue, settings).server)


def serve(
    host: Annotated[str | None, typer.Option(help="The address; by default 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="By default 8050.")] = None,
) -> None:
    """Serve the Phase Reset Lab dashboard."""
    settings = read_settings()
    host, port = host or settings.host, settings.port if port is None else port
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with closing(open_queue(settings)) as queue:
        application = create_app(queue, settings).server
        middleware: AccessMiddleware = application.wsgi_app
        listener = _listen(application, middleware, host, port, settings)
        queue.start()
        bound = getattr(listener, "effective_listen", None) or [
            (listener.effective_host, listener.effective_port)
        ]
        addresses = [address for address, _ in bound]
        warn_if_open(addresses, settings)
        ports = {int(port) for _, port in bound} if _are_loopback(addresses) else ()
        middleware.hosts = Hosts(settings.allowed_hosts, host, ports)
        url = f"http://{f'[{host}]' if ':' in host else host}:{bound[0][1]}{settings.path_prefix}"
        print(f"{TITLE} is at {url} (Ctrl-C stops it)", flush=True)
        listener.run()


def warn_if_open(addresses: list[str], settings: Settings) -> None:
    if not settings.password and not _are_loopback(addresses):
        logging.warning(
            "Warning: this server is open to the network without a password, so anyone who can "
            "reach it can use it. Set %s.",
            variable("password"),
        )


def _are_loopback(addresses: list[str]) -> bool:
    return all(ipaddress.ip_address(address).is_loopback for address in addresses)


def _listen(
    application: flask.Flask, middleware: AccessMiddleware, host: str, port: int, settings: Settings
) -> Any:
    try:
        return listen(application, middleware, host, port, connection_limit(settings.workers))
    except (OSError, ValueError) as error:
        raise ResetError(
            f"Cannot listen on {host}, port {port} ({error}); choose another with --host or --port."
        ) from None


def main() -> None:
    start_logging()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns at every short burst
    command = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    command.command()(serve)
    try:
        command()
    except ResetError as error:
        print(error, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()

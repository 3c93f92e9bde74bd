"""Builds and serves the dashboard. `server` is the WSGI entry, for one process with threads."""

from __future__ import annotations

import logging
import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer
import waitress
from dash import Dash

import callbacks
from callbacks.routes import PLOTLY_SCRIPT
from layouts.page import TITLE, page
from reset_core.errors import ResetError
from reset_core.jobs.catalogue import builtin_cards
from reset_core.jobs.pool import LocalQueue
from reset_core.jobs.queue import JobQueue
from reset_core.jobs.settings import read_settings

SERVER_THREADS = 8


def create_app(queue: JobQueue) -> Dash:
    app = Dash(
        __name__,
        title=TITLE,
        update_title="",
        assets_folder=str(Path(__file__).with_name("assets")),
        external_scripts=[PLOTLY_SCRIPT],
    )
    app.layout = page(builtin_cards())
    callbacks.register(app, queue)
    return app


def __getattr__(name: str) -> Any:
    """`server` is built when first asked for, so that importing this module starts no workers."""
    if name != "server":
        raise AttributeError(name)
    queue = LocalQueue(read_settings())
    queue.start()
    return globals().setdefault("server", create_app(queue).server)


def serve(
    host: Annotated[str | None, typer.Option(help="The address; by default 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="By default 8050.")] = None,
) -> None:
    """Serve the Phase Reset Lab dashboard."""
    settings = read_settings()
    host = host or settings.host
    with closing(LocalQueue(settings)) as queue:
        listener = _listen(create_app(queue), host, settings.port if port is None else port)
        queue.start()
        bound_port = getattr(listener, "effective_port", None) or listener.effective_listen[0][1]
        address = f"[{host}]" if ":" in host else host
        print(f"{TITLE} is at http://{address}:{bound_port}/ (Ctrl-C stops it)", flush=True)
        listener.run()


def _listen(app: Dash, host: str, port: int) -> Any:
    try:
        return waitress.create_server(app.server, host=host, port=port, threads=SERVER_THREADS)
    except (OSError, ValueError) as error:
        raise ResetError(
            f"Cannot listen on {host}, port {port} ({error}); choose another with --host or --port."
        ) from None


def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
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

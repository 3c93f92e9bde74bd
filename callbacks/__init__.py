"""Wires the page's components to each other, to the scripts in assets/ and to the job queue."""

from dash import Dash

from callbacks.http import browsers, detail, downloads, jobs, manual, models, static, uploads
from callbacks.page import background, callback, dialogs, scripts
from callbacks.tabs import registry
from reset_core.serving.queue import JobQueue


def register(app: Dash, queue: JobQueue) -> None:
    server, prefix = app.server, app.config.routes_pathname_prefix
    server.json.sort_keys = False  # parameters keep the order of their file
    scripts.register(app)
    for callbacks in (callback, background, dialogs, registry):
        callbacks.register(app, queue)
    browsers.register(server)
    static.register(server, prefix)
    manual.register(server, prefix)
    for routes in (jobs, detail, downloads, models, uploads):
        routes.register(server, prefix, queue)

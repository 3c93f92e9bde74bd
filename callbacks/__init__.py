"""Wires the page's components to the scripts in assets/ and to the job queue."""

from dash import Dash

from callbacks import form, jobs, routes
from reset_core.jobs.queue import JobQueue


def register(app: Dash, queue: JobQueue) -> None:
    form.register(app)
    jobs.register(app, queue)
    routes.register(app.server, app.config.routes_pathname_prefix, queue)

"""Fills two dialogs as they open: the model's equations, and the exports."""

from __future__ import annotations

import contextlib
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx
from dash.development.base_component import Component

from callbacks.http.downloads import code_for
from callbacks.http.models import MODEL_VALUES
from callbacks.page.callback import STORED_PAGE
from callbacks.page.saved_views import page_view, view_with_amplitude
from callbacks.tabs.base import Downloads
from callbacks.tabs.registry import TABS, tab_layouts
from layouts import ids
from layouts.export import captions, file_row, link
from layouts.form.equations import equations_view
from reset_core.errors import ResetError
from reset_core.forms.form import Form
from reset_core.forms.text import read_query, write_query
from reset_core.serving.queue import JobQueue
from reset_core.serving.saved_models import load_original


def register(app: Dash, queue: JobQueue) -> None:
    @app.callback(
        Output(ids.EQUATIONS_BODY, "children"),
        Input(ids.SHOW_EQUATIONS, "n_clicks"),
        State(ids.STATE, "data"),
        prevent_initial_call=True,
    )
    def fill_equations(_: int, stored: Any) -> Component:
        form = STORED_PAGE.validate_python(stored).form
        return equations_view(form.card, form.values)

    @app.callback(
        [Output(name, "children") for name in (ids.EXPORT_FILES, ids.COMMAND, ids.PYTHON)],
        Input(ids.EXPORTING, "data"),
        State(ids.STATE, "data"),
        State({"statuses": ALL}, "data"),
        prevent_initial_call=True,
    )
    def fill_exports(shown: dict[str, Any], stored: Any, _: Any) -> list[Any]:
        """`shown` has the `pointer`'s options, and the `job_id` and `query` of any isochrons."""
        page = STORED_PAGE.validate_python(stored)
        statuses = {job["id"]["statuses"]: job.get("value") or [] for job in ctx.states_list[1]}
        view = page_view(page, shown.get("pointer", {}))
        downloads = Downloads(
            queue,
            page,
            statuses,
            captions(page, tab_layouts()),
            view,
            view_with_amplitude(view, page.form),
            backdrop=shown,
        )
        exports = [row for tab in TABS for row in tab.exports(downloads)]
        rows, stem = [_model_row(page.form)], page.form.card["name"]
        rows += [file_row(one.title, f"{stem}-{one.name}", one.urls) for one in exports]
        pinned = [pin["query"] for pin in statuses["pins"] if pin["state"] != "failed"]
        code = code_for([one.query for one in exports if one.query], pinned)
        return [rows, code["command"], code["python"]]


def _model_row(form: Form) -> Component:
    model, stem = form["model"], form.card["name"]
    urls = {suffix: f"models/{model}.{suffix}" for suffix in _formats(model)}
    values = [
        pair for pair in read_query(form.query()) if pair[0].partition(".")[0] in MODEL_VALUES
    ]
    own = link("With the form's values", f"{urls['ode']}?{write_query(values)}", f"{stem}.ode")
    return file_row("The model", stem, urls, *[own] * bool(values))


def _formats(model: str) -> list[str]:
    with contextlib.suppress(ResetError):
        if load_original(model):
            return ["ode", "xml"]
    return ["ode"]

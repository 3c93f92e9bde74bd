"""Fills the export dialog with the files and the code of all that has been computed."""

from __future__ import annotations

import contextlib
from typing import Any, NamedTuple

from dash import ALL, Dash, Input, Output, State, ctx
from dash.development.base_component import Component

from callbacks.answers import Answer
from callbacks.comparisons import PinAnswer
from callbacks.files import code_for
from callbacks.models import MODEL_VALUES
from callbacks.page import STORED_PAGE
from callbacks.saved_views import page_view, view_with_amplitude
from callbacks.surfaces import finished_parts
from callbacks.tongues import export_query
from layouts import ids
from layouts.captions import caption_words
from layouts.export import file_row, link
from layouts.state import Page
from reset_core.analyses.curves.result import Curve
from reset_core.analyses.surface.result import Surface
from reset_core.errors import ResetError
from reset_core.forms.form import Form
from reset_core.forms.text import read_query, write_query
from reset_core.serving.queue import JobQueue
from reset_core.serving.saved_models import load_original

# By job: its title, and the job whose caption it has.
SIDE_RESULTS = {
    "entrain": ("Entrainment", "entrain"),
    "edges": ("True edges", "surface"),
    "coupling": ("Weak coupling", "coupling"),
    "critical": ("Critical amplitudes", "surface"),
    "iprc": ("Infinitesimal PRC", "iprc"),
}
ALL_FILES = "csv json html"

Pairs = list[tuple[str, str]]
Looks = dict[str, Pairs]


class Export(NamedTuple):
    """A result's `addresses` by suffix. `name` ends its files' names, and `query` computes it."""

    title: str
    name: str
    addresses: dict[str, str]
    query: str | None = None


def register(app: Dash, queue: JobQueue) -> None:
    @app.callback(
        [Output(name, "children") for name in (ids.EXPORT_FILES, ids.COMMAND, ids.PYTHON)],
        Input(ids.EXPORTING, "data"),
        State(ids.STATE, "data"),
        State({"answers": ALL}, "data"),
        prevent_initial_call=True,
    )
    def fill(shown: dict[str, Any], stored: Any, _: Any) -> list[Any]:
        """`shown` has the `pointer`'s options, and the ticket and query of any isochrons."""
        page = STORED_PAGE.validate_python(stored)
        answers = {job["id"]["answers"]: job.get("value") or [] for job in ctx.states_list[1]}
        pins = _pins(queue, answers["pins"])
        view = page_view(page, shown.get("pointer", {}))
        exports = _curve_exports(queue, page, shown, pins, view)
        exports += _side_exports(queue, page, answers, view)
        rows, stem = [_model_row(page.form)], page.form.card["name"]
        rows += [file_row(one.title, f"{stem}-{one.name}", one.addresses) for one in exports]
        pinned = [pin["query"] for pin in answers["pins"] if pin["state"] != "failed"]
        code = code_for([one.query for one in exports if one.query], pinned)
        return [rows, code["command"], code["python"]]


def _model_row(form: Form) -> Component:
    model, stem = form["model"], form.card["name"]
    addresses = {suffix: f"models/{model}.{suffix}" for suffix in _formats(model)}
    values = [
        pair for pair in read_query(form.query()) if pair[0].partition(".")[0] in MODEL_VALUES
    ]
    own = link("With the form's values", f"{addresses['ode']}?{write_query(values)}", f"{stem}.ode")
    return file_row("The model", stem, addresses, *[own] * bool(values))


def _pins(queue: JobQueue, answers: list[PinAnswer]) -> Pairs:
    """Those that have points by now, for the address of a file."""
    return [
        ("pin", f"{pin['ticket']} {pin['label']}{'' if pin['state'] == 'done' else ' (partial)'}")
        for pin in answers
        if (result := queue.result(pin["ticket"])) and isinstance(result.value, Curve)
    ]


def _formats(model: str) -> list[str]:
    with contextlib.suppress(ResetError):
        if load_original(model):
            return ["ode", "xml"]
    return ["ode"]


def _addresses(route: str, suffixes: str, parts: Pairs, looks: Looks) -> dict[str, str]:
    """`parts` name what is in each file, and `looks` how its kind of file shows that."""
    queries = {suffix: write_query([*parts, *looks.get(suffix, [])]) for suffix in suffixes.split()}
    return {suffix: f"{route}.{suffix}?{query}".rstrip("?") for suffix, query in queries.items()}


def _looks(page: Page, view: dict[str, str], job: str = "") -> Looks:
    """JSON keeps the view, and HTML follows some of it under the caption of the job's images."""
    pairs = [(f"view.{name}", text) for name, text in view.items()]
    return {"json": pairs, "html": [*pairs, *caption_words(page)[job]._asdict().items()]}


def _curve_exports(
    queue: JobQueue, page: Page, backdrop: dict[str, str], pins: Pairs, view: dict[str, str]
) -> list[Export]:
    ticket, kind = page.result.ticket if page.result else None, page.form["kind"]
    if ticket is None or queue.result(ticket) is None:
        return [Export("The curve", kind, {}, page.form.query())]
    route, looks = f"jobs/{ticket}/result", _looks(page, view)
    files = _addresses(route, "csv json", pins, looks)
    offline = _addresses(route, "html", [("backdrop", backdrop.get("ticket", "")), *pins], looks)
    return [
        Export("Curve and pins" if pins else "The curve", kind, files, page.form.query()),
        Export("Offline page", kind, offline, backdrop.get("query")),
    ]


def _side_exports(
    queue: JobQueue, page: Page, answers: dict[str, list[Answer]], view: dict[str, str]
) -> list[Export]:
    exports, among_all = [], view_with_amplitude(view, page.form)
    for job, (title, captioned) in SIDE_RESULTS.items():
        looks = _looks(page, among_all if job == "critical" else view, captioned)
        for answer in answers[job]:
            result = queue.result(answer["ticket"])
            if result and not isinstance(result.value, Surface):  # a file's has the search in it
                files = _addresses(f"jobs/{answer['ticket']}/result", ALL_FILES, [], looks)
                exports.append(Export(title, job, files, answer["query"]))
    if page.tab == "file" and page.opened:
        files = _addresses(f"jobs/{page.opened.ticket}/result", ALL_FILES, [], {})
        exports.append(Export("From the file", "opened", files))
    if tickets := finished_parts(queue, answers["surface"]):
        parts = [("part", ticket) for ticket in tickets]
        parts += [("critical", answer["ticket"]) for answer in answers["critical"]]
        looks = _looks(page, among_all, "surface")
        files = _addresses("surface", ALL_FILES, parts, looks)
        exports.append(Export("Surface", "surface", files, page.search_query("surface")))
        if page.shows_train:
            parts += [("part", ticket) for ticket in finished_parts(queue, answers["zoom"])]
            parts += [("zoom", ",".join(map(repr, page.zoom)))] * bool(page.options["window"])
            files = _addresses("tongues", ALL_FILES, parts, looks)
            exports.append(Export("Arnold tongues", "tongues", files, export_query(page)))
    return exports

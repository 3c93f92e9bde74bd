"""The Curves tab's own jobs: the pinned curves, and the second solver's.

The curve itself is the page's main job, and assets/views/ draws it.
"""

from __future__ import annotations

from typing import Any

from dash import Dash, Input, Output
from dash.development.base_component import Component

from callbacks.tabs.base import (
    Downloads,
    ExportRow,
    JobStatus,
    Pairs,
    Reopening,
    SideJob,
    SideJobRequest,
    Tab,
    is_active,
)
from callbacks.update import PageUpdate
from layouts import ids
from layouts.state import Pin, Started
from layouts.tabs.curves import LAYOUT, pin_entry
from reset_core.analyses.curves.result import Curve
from reset_core.forms.form import read_form
from reset_core.forms.shapes import described
from reset_core.forms.text import read_query
from reset_core.plotting.colours import PINS
from reset_core.plotting.style import plain
from reset_core.serving.queue import JobQueue

LONGEST_URL = 200_000  # characters; the server reads 256 kB of headers


class PinRequest(SideJobRequest):
    """`name` is the `label` as Plotly needs it. Only a `comparable` curve is drawn."""

    label: str
    name: str
    uid: str
    colour: str
    comparable: bool


class PinStatus(PinRequest, JobStatus):
    pass


def pin_requests(update: PageUpdate) -> list[PinRequest]:
    shown = update.page.shown.query if update.page.shown else update.page.request
    return [
        _pin_request(pin, dict(read_query(shown)), _unit(update, pin)) for pin in update.page.pins
    ]


def verify_requests(update: PageUpdate) -> list[SideJobRequest]:
    page, started = update.page, update.page.started.get("verify")
    if started is None or started.subject != str(page.attempt):
        return []
    return [SideJobRequest(query=f"{page.job_query}&verify=true", attempt=started.attempt)]


def register(app: Dash, queue: JobQueue) -> None:
    @app.callback(
        Output(ids.PINS, "children"), Input(ids.statuses("pins"), "data"), prevent_initial_call=True
    )
    def list_pins(statuses: list[PinStatus]) -> list[Component]:
        return [pin_entry(_pin_text(queue, pin), pin["colour"], pin["query"]) for pin in statuses]

    @app.callback(
        Output(ids.VERDICT, "children"),
        Output(ids.VERDICT, "data-state"),
        Output(ids.VERIFYING, "disabled"),
        Input(ids.statuses("verify"), "data"),
        prevent_initial_call=True,
    )
    def show_verdict(statuses: list[JobStatus]) -> tuple[Any, ...]:
        result = queue.result(statuses[0]["job_id"]) if statuses else None
        if result and result.verdict:
            return result.verdict.summary, "done" if result.verdict.agree else "failed", False
        return "", "idle", any(map(is_active, statuses))


def _unit(update: PageUpdate, pin: Pin) -> str:
    """Of its amplitude; empty if its model is a saved one that is not on show."""
    form = read_form(pin.query, update.find_card)
    return "" if form.is_unread else form.amplitude_unit.name


def _pin_request(pin: Pin, shown: dict[str, str], unit: str) -> PinRequest:
    fields = dict(read_query(pin.query))
    label = _differences(fields, shown, unit)
    return PinRequest(
        query=pin.query,
        attempt=0,
        steps=True,
        known=pin.job_id,
        label=label,
        name=plain(label),
        uid=f"pin-{pin.colour}",
        colour=PINS[pin.colour],
        comparable=_abscissa(fields) == _abscissa(shown),
    )


def _abscissa(fields: dict[str, str]) -> tuple[str, str | None]:
    kind = fields.get("kind", "ptc")
    return kind, fields.get("unit") if kind == "amplitude" else None


def _differences(pinned: dict[str, str], shown: dict[str, str], unit: str) -> str:
    """The amplitude, and whatever else differs from the curve on show."""
    same_model = pinned.get("model") == shown.get("model")
    keys = [*pinned, *(key for key in shown if same_model and key.startswith("set."))]
    keys += ["waveform"] if "duration" in pinned else []
    others = [
        _setting(key, pinned)
        for key in dict.fromkeys(keys)
        if key not in ("amplitude", "unit" if unit else "") and pinned.get(key) != shown.get(key)
    ]
    kick = ["kick"] if "duration" in shown and "duration" not in pinned else []
    return ", ".join([f"A = {pinned.get('amplitude', '?')} {unit}".strip(), *kick, *others])


def _setting(key: str, fields: dict[str, str]) -> str:
    if key == "waveform":
        return described(fields.get(key, ""))
    return f"{key.removeprefix('set.')} {fields.get(key, 'as usual')}"


def _pin_text(queue: JobQueue, pin: PinStatus) -> str:
    if pin["state"] == "done":
        remark = "" if pin["comparable"] else "on other axes"
    else:
        remark = "partial" if queue.result(pin["job_id"]) else pin["message"]
    return f"{pin['label']} ({remark})" if remark else pin["label"]


def _continue_first(update: PageUpdate, abscissa: str) -> None:
    """For this one job request, which goes on from where the last one stopped."""
    update.page.form.extra["first"] = abscissa
    update.run("replace")
    del update.page.form.extra["first"]


def _pin(update: PageUpdate, _: str) -> None:
    page = update.page
    free = sorted(set(range(len(PINS))) - {pin.colour for pin in page.pins})
    if page.result and free and all(pin.query != page.result.query for pin in page.pins):
        page.pins.append(Pin(page.result.query, free[0], page.result.job_id))
        if len(page.url_query()) > LONGEST_URL:
            page.pins.pop()
            page.notes.append(
                f"The curve was not pinned, as a link holds at most {LONGEST_URL:,} characters "
                "and each pin carries its waveform. Unpin one, or record fewer points."
            )


def _unpin(update: PageUpdate, query: str) -> None:
    update.page.pins = [pin for pin in update.page.pins if pin.query != query]


def _verify(update: PageUpdate, _: str) -> None:
    page = update.page
    attempt = page.started.get("verify", Started(None)).attempt + 1
    page.started["verify"] = Started(str(page.attempt), attempt)


def _exports(downloads: Downloads) -> list[ExportRow]:
    page, backdrop = downloads.page, downloads.backdrop
    job_id, kind = page.result.job_id if page.result else None, page.form["kind"]
    if job_id is None or downloads.queue.result(job_id) is None:
        return [ExportRow("The curve", kind, {}, page.form.query())]
    route, pins = f"jobs/{job_id}/result", _exported_pins(downloads)
    files = downloads.urls(route, pins, "")
    del files["html"]
    offline = downloads.urls(route, [("backdrop", backdrop.get("job_id", "")), *pins], "")["html"]
    return [
        ExportRow("Curve and pins" if pins else "The curve", kind, files, page.form.query()),
        ExportRow("Offline page", kind, {"html": offline}, backdrop.get("query")),
    ]


def _exported_pins(downloads: Downloads) -> Pairs:
    """Those that have points by now, for the URL of a file."""
    return [
        ("pin", f"{pin['job_id']} {pin['label']}{'' if pin['state'] == 'done' else ' (partial)'}")
        for pin in downloads.statuses["pins"]
        if (result := downloads.queue.result(pin["job_id"])) and isinstance(result.value, Curve)
    ]


TAB = Tab(
    LAYOUT,
    kinds=("cycle", "ptc", "amplitude", "direction", "isochrons"),
    jobs={
        "pins": SideJob(pin_requests, "the pinned curves"),
        "verify": SideJob(verify_requests, "the other solver's curve"),
    },
    actions={"pin": _pin, "unpin": _unpin, "verify": _verify, "first": _continue_first},
    reopens={Curve: Reopening("curves", "curve")},
    exports=_exports,
    register=register,
)

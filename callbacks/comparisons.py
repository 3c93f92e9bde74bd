"""The curve beside others: those that are pinned, and the second solver's."""

from __future__ import annotations

from typing import Any

from dash import Dash, Input, Output
from dash.development.base_component import Component

from callbacks.answers import Answer, SideOrder, is_active
from callbacks.turn import Turn
from layouts import ids
from layouts.lists import pin_entry
from layouts.state import Pin
from reset_core.forms.form import read_form
from reset_core.forms.shapes import described
from reset_core.forms.text import read_query
from reset_core.plotting.colours import PINS
from reset_core.plotting.style import plain
from reset_core.serving.queue import JobQueue


class PinOrder(SideOrder):
    """`name` is the `label` as Plotly needs it. Only a `comparable` curve is drawn."""

    label: str
    name: str
    uid: str
    colour: str
    comparable: bool


class PinAnswer(PinOrder, Answer):
    pass


def pin_orders(turn: Turn) -> list[PinOrder]:
    shown = turn.page.shown.query if turn.page.shown else turn.page.request
    return [_pin_order(pin, dict(read_query(shown)), _unit(turn, pin)) for pin in turn.page.pins]


def verify_orders(turn: Turn) -> list[SideOrder]:
    page, started = turn.page, turn.page.started.get("verify")
    if started is None or started.subject != str(page.attempt):
        return []
    return [SideOrder(query=f"{page.ordered}&verify=true", attempt=started.attempt)]


def register(app: Dash, queue: JobQueue) -> None:
    @app.callback(
        Output(ids.PINS, "children"), Input(ids.answers("pins"), "data"), prevent_initial_call=True
    )
    def list_pins(answers: list[PinAnswer]) -> list[Component]:
        return [pin_entry(_pin_text(queue, pin), pin["colour"], pin["query"]) for pin in answers]

    @app.callback(
        Output(ids.VERDICT, "children"),
        Output(ids.VERDICT, "data-state"),
        Output(ids.VERIFYING, "disabled"),
        Input(ids.answers("verify"), "data"),
        prevent_initial_call=True,
    )
    def show_verdict(answers: list[Answer]) -> tuple[Any, ...]:
        result = queue.result(answers[0]["ticket"]) if answers else None
        if result and result.verdict:
            return result.verdict.summary, "done" if result.verdict.agree else "failed", False
        return "", "idle", any(map(is_active, answers))


def _unit(turn: Turn, pin: Pin) -> str:
    """Of its amplitude; empty if its model is a saved one that is not on show."""
    form = read_form(pin.query, turn.find_card)
    return "" if form.is_unread else form.amplitude_unit.name


def _pin_order(pin: Pin, shown: dict[str, str], unit: str) -> PinOrder:
    fields = dict(read_query(pin.query))
    label = _differences(fields, shown, unit)
    return PinOrder(
        query=pin.query,
        attempt=0,
        steps=True,
        known=pin.ticket,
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


def _pin_text(queue: JobQueue, pin: PinAnswer) -> str:
    if pin["state"] == "done":
        remark = "" if pin["comparable"] else "on other axes"
    else:
        remark = "partial" if queue.result(pin["ticket"]) else pin["message"]
    return f"{pin['label']} ({remark})" if remark else pin["label"]

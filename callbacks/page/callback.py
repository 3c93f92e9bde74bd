"""The one callback that changes the page's state: controls in, changed props out.

assets/page/state.mjs drops a response if the user acts again before it comes. So nothing here
depends on what triggered the call. A control whose value is not the state's has been edited, a
button whose `n_clicks` is not 0 has been pressed, and a dropped response is worked out again.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, no_update
from pydantic import TypeAdapter

from callbacks.page.actions import ACTIONS, edit, finish
from callbacks.page.client_state import client_state
from callbacks.tabs.registry import tab_layouts
from callbacks.tabs.surface import refine
from callbacks.update import PageUpdate, first_page
from layouts import ids
from layouts.page import page_props
from layouts.parts import Children, Props
from layouts.state import Page
from reset_core.serving.queue import JobQueue

STORED_PAGE = TypeAdapter(Page)
CONTROLS = [
    Input({family: ALL}, "value") for family in ("choice", "field")
]  # sliders ask for actions
PRESSES = [
    Input({"action": ALL, "argument": ALL}, "n_clicks"),
    Input(ids.PLAY_TIMER, "n_intervals"),
]


def register(app: Dash, queue: JobQueue) -> None:
    @app.callback(
        _outputs(),
        [*CONTROLS, *PRESSES, Input(ids.REFINING, "data"), Input(ids.CLIENT_ACTIONS, "data")],
        [State(name, "data") for name in (ids.STATE, ids.LIBRARY, ids.HELD_PHASE)],
        prevent_initial_call=True,
    )
    def update_page(*values: Any) -> list[Any]:
        refining, client_actions, stored, library, held_phase = values[-5:]
        page = STORED_PAGE.validate_python(stored) if stored else first_page(library)
        update = PageUpdate(page, queue, library, held_phase)
        shown = page_props(page, tab_layouts()) if stored else {}
        for key, text in _edits(shown):
            edit(update, key, text)
        for name, argument in [*_presses(shown), *_new_client_actions(page, client_actions or [])]:
            ACTIONS[name](update, argument)
        finish(update)
        refine(page, refining)
        return _changes(shown, _all_props(update))


def _outputs() -> list[Output]:
    """Every prop that follows the state. A model's fields come and go, so they need a pattern."""
    update = PageUpdate(first_page(None), None, None, None)  # type: ignore[arg-type]
    outputs = [Output(press.component_id, press.component_property) for press in PRESSES]
    for component, props in _all_props(update).items():
        family = next(iter(component)) if isinstance(component, dict) else None
        target = {family: ALL} if family in ("field", "slider") else component
        outputs += [Output(target, name) for name in props]
    return list({str(output): output for output in outputs}.values())


def _all_props(update: PageUpdate) -> Props:
    props = page_props(update.page, tab_layouts())
    return props | {
        ids.LIBRARY: {
            "data": no_update if update.library_to_store is None else update.library_to_store
        },
        ids.CLIENT_STATE: {"data-json": json.dumps(client_state(update, props))},
        # Last, as the client state starts the jobs of the views that it finds open.
        ids.STATE: {"data": STORED_PAGE.dump_python(update.page, mode="json")},
    }


def _edits(shown: Props) -> Iterator[tuple[str, str]]:
    """The key and the new text of each edited control. This brings `shown` up to date too."""
    for family in ctx.inputs_list[: len(CONTROLS)]:
        for control in family:
            props, value = shown.get(ids.Id(control["id"])), control.get("value")
            if value is None and "field" in control["id"]:
                value = ""  # Dash sends no value for a box that has been emptied
            if props is not None and value is not None and value != props["value"]:
                props["value"] = value
                (key,) = control["id"].values()
                if _is_offered(value, props):  # any other is put back, as `shown` now differs
                    yield key, value


def _is_offered(value: object, props: dict[str, Any]) -> bool:
    """A menu's choices change with the state, so its value may be one of an earlier state."""
    if "options" not in props:
        return isinstance(value, str)
    return any(value == one["value"] and not one.get("disabled") for one in props["options"])


def _presses(shown: Props) -> Iterator[tuple[str, str]]:
    buttons, timer = ctx.inputs_list[len(CONTROLS) :][: len(PRESSES)]
    for button in filter(lambda button: button.get("value"), buttons):
        shown.setdefault(ids.Id(button["id"]), {})["n_clicks"] = button["value"]
        yield button["id"]["action"], button["id"]["argument"]
    if timer.get("value"):
        shown.setdefault(ids.PLAY_TIMER, {})["n_intervals"] = timer["value"]
        yield "frame", ""


def _new_client_actions(
    page: Page, client_actions: list[dict[str, Any]]
) -> Iterator[tuple[str, Any]]:
    """The scripts ask for actions too, and repeat each until the state counts it as done."""
    for action in client_actions:
        if action["number"] > page.client_actions_done:
            page.client_actions_done = action["number"]
            yield action["action"], action.get("argument")


def _changes(shown: Props, wanted: Props) -> list[Any]:
    def change(output: dict[str, Any]) -> Any:
        component, name = output["id"], output["property"]
        component = ids.Id(component) if isinstance(component, dict) else component
        before = shown.get(component, {}).get(name, no_update)
        if name in ("n_clicks", "n_intervals"):
            return no_update if before is no_update else 0
        value = wanted.get(component, {}).get(name, no_update)
        if value == before:
            return no_update
        return value.components if isinstance(value, Children) else value

    return [
        list(map(change, outputs)) if isinstance(outputs, list) else change(outputs)
        for outputs in ctx.outputs_list
    ]

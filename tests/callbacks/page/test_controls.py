"""Whatever a control holds, the page's state can still be changed."""

import json

import pytest

from app import create_app
from callbacks.page.callback import STORED_PAGE
from callbacks.tabs.registry import tab_layouts
from callbacks.update import first_page
from layouts import ids
from layouts.page import page_props
from layouts.state import Page, ShownCurve
from reset_core.serving.queue import open_queue
from reset_core.serving.settings import Settings


def controls(page: Page):
    """Each menu, switch and text box, with its props."""
    return {
        component: props
        for component, props in page_props(page, tab_layouts()).items()
        if isinstance(component, dict) and component.keys() & {"choice", "field"}
    }


def with_curve(*variables):
    page = first_page(None)
    page.shown = ShownCurve("", 0, list(variables), list(variables[:2]), True)
    return page


@pytest.fixture(scope="module")
def change(tmp_path_factory):
    """Calls the page's callback as Dash does, with some controls edited. Gives the new props."""
    settings = Settings(results_folder=tmp_path_factory.mktemp("results"))
    app = create_app(open_queue(settings), settings)
    client = app.server.test_client()
    (called,) = (c for c in client.get("/_dash-dependencies").json if "state.data" in c["output"])

    def call(page, edited):
        known = page_props(page, tab_layouts())
        values = {(c, "value"): props["value"] for c, props in controls(page).items()}
        values |= {(component, "value"): value for component, value in edited.items()}
        values[ids.STATE, "data"] = STORED_PAGE.dump_python(page, mode="json")

        def resolved(target, name):
            if target.startswith("{") and ["ALL"] in (target := json.loads(target)).values():
                alike = (c for c in known if isinstance(c, dict) and c.keys() == target.keys())
                return [one(component, name) for component in alike]
            return one(ids.Id(target) if isinstance(target, dict) else target, name)

        def one(component, name):
            return {"id": component, "property": name, "value": values.get((component, name))}

        outputs = [text.replace("\\.", ".") for text in called["output"][2:-2].split("...")]
        body = {"output": called["output"], "changedPropIds": []}
        body["outputs"] = [resolved(*text.rsplit(".", 1)) for text in outputs]
        for part in ("inputs", "state"):
            body[part] = [resolved(given["id"], given["property"]) for given in called[part]]
        answer = client.post("/_dash-update-component", json=body)
        assert answer.status_code == 200, edited
        return answer.json["response"]

    return call


def test_axes_that_the_state_does_not_know_are_put_back(change):
    for page in (first_page(None), with_curve("u", "v")):
        props = change(page, {ids.choice(f"axis.{i}"): name for i, name in enumerate("xyz")})
        sent = [props[f'{{"choice":"axis.{i}"}}']["value"] for i in range(3)]
        assert sent == [*page.axes, "", "", ""][:3]
        assert props[ids.STATE]["data"]["options"]["axes"] == ""


def test_an_axis_that_is_offered_is_taken(change):
    props = change(with_curve("u", "v", "w"), {ids.choice("axis.1"): "w"})
    assert props[ids.STATE]["data"]["options"]["axes"] == "u,w"


@pytest.mark.parametrize("value", ["", "x", "gone", 1, ["x"], None])
def test_no_value_of_any_control_stops_the_page(change, value):
    for page in (first_page(None), with_curve("u", "v", "w")):
        for control in controls(page):
            STORED_PAGE.validate_python(change(page, {control: value})[ids.STATE]["data"])

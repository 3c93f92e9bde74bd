"""What the page's state keeps from one curve, or one text of a model, to the next."""

import pytest

from callbacks.http.submit import validated_request
from callbacks.page.actions import ACTIONS, edit, finish
from callbacks.tabs.registry import tab_layouts
from callbacks.update import PageUpdate, first_page
from layouts import ids
from layouts.page import page_props
from reset_core.analyses.running import Control
from reset_core.errors import InputError
from reset_core.forms.editing import carried_over, distinct_titles
from reset_core.forms.form import read_form
from reset_core.forms.text import read_query
from reset_core.jobs.catalogue import builtin_cards, model_card
from reset_core.jobs.events import Status
from reset_core.jobs.running import run_job
from reset_core.models import builtin_text, parse_model
from reset_core.serving.saved_models import request_from_query

COPY = "my-copy-0123456789abcdef"


class InlineQueue:
    """Its tickets are queries, which it computes on the spot."""

    def status(self, ticket):
        return Status("done", "Done.")

    def result(self, ticket):
        return list(run_job(request_from_query(ticket), Control(lambda: None, True)))[-1]


def arrive(update):
    ACTIONS["curve"](update, {"job_id": update.page.job_query, "attempt": update.page.attempt})
    finish(update)


def opened(link):
    update = PageUpdate(first_page(None), InlineQueue(), None, None)
    ACTIONS["open"](update, link)
    arrive(update)
    return update


def copied(link, *replacements):
    before = read_form(link, builtin_cards().get)
    text = builtin_text(before["model"])
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new, 1)
    return dict(read_query(carried_over(before, COPY, model_card(parse_model(text))).query()))


def test_a_copy_keeps_all_that_the_form_held():
    link = "model=hodgkin-huxley&direction=ginh&amplitude=0.3&duration=2&set.I=7&init.V=-50"
    link += "&zero=n&tol=1e-7&kind=amplitude&phase=0.4"
    assert copied(link) == dict(read_query(link)) | {"model": COPY, "relative": "true"}


def test_a_value_that_was_edited_in_the_text_wins_over_the_forms():
    fields = copied("model=winfree&set.a=0.1&set.omega=1", ("par a=0,", "par a=0.2,"))
    assert "set.a" not in fields and fields["set.omega"] == "1"


def test_a_direction_follows_its_variables_by_name():
    link = "model=van-der-pol&direction=1,2&amplitude=0.3"
    fields = copied(link, ("x' = y", "z' = -z\nx' = y"))
    assert (fields["direction"], fields["amplitude"]) == ("0,1,2", "0.3")
    renamed = [("x' = y", "x' = w"), ("y' = mu*(1 - x^2)*y", "w' = mu*(1 - x^2)*w")]
    assert copied(link, *renamed, ("x=2, y=0", "x=2"), (", yp=y", ""))["direction"] == "x"


def test_no_two_models_in_the_menu_look_alike():
    own = {"my-winfree-aaaa": "Winfree", "cell-bbbb": "Cell", "cell-cccc": "Cell"}
    own |= {"slow-dddd": "Clock", "fast-eeee": "Clock", "one-ffff": "Alone"}
    listed = list(distinct_titles(own, ["Winfree"]).values())
    assert listed == ["my-winfree", "Cell (bbbb)", "Cell (cccc)", "slow", "fast", "Alone"]


def test_the_facts_stay_through_each_step_of_the_play_but_not_for_another_model():
    update = opened("model=winfree&direction=x&amplitude=0.95&set.omega=0&view.to=2")
    ACTIONS["play"](update, "")
    ages = []
    for _ in range(2):
        for act in (arrive, lambda update: ACTIONS["frame"](update, "")):
            ages.append(
                (
                    update.page.facts[0],
                    page_props(update.page, tab_layouts())[ids.PAGE]["data-facts"],
                )
            )
            act(update)
    assert ages[:3] == [("type 1", "playing"), ("type 0", "current"), ("type 0", "playing")]
    edit(update, "model", "van-der-pol")
    assert not update.page.facts


def test_the_angle_turns_in_the_plane_that_is_drawn():
    update = opened("model=hodgkin-huxley&direction=V&amplitude=0.1")
    assert update.page.axes == ["V", "n"]
    for edits, axes, direction in (
        ({"angle": "90"}, ["V", "n"], "0,0,0,1"),
        ({"axis.0": "h"}, ["h", "n"], "0,0,0,1"),
        ({"angle": "0"}, ["h", "n"], "0,0,1,0"),
    ):
        edit(update, *next(iter(edits.items())))
        finish(update)
        assert (update.page.axes, update.page.form["direction"]) == (axes, direction)
        label = page_props(update.page, tab_layouts())[ids.part("angle", "label")]["children"]
        assert label == f"Angle {axes[0]}→{axes[1]} (°)"


def test_an_orbit_in_a_gap_is_ordered_only_where_there_is_one():
    query = "model=winfree&direction=x&amplitude=0.9&set.a=0.25"
    result = InlineQueue().result(query)
    (gap,) = result.value.gaps
    queue = type("Stored", (), {"result": lambda *_: result})()
    order = {"query": query, "curve": "0" * 32, "point": "in a gap"}
    middle = (gap.start + gap.end) / 2
    assert validated_request(queue, order | {"inGap": middle}).x == middle
    for outside in (gap.start - 0.01, float("nan")):
        with pytest.raises(InputError, match="no gap there"):
            validated_request(queue, order | {"inGap": outside})

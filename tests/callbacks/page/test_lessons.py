"""The tour, the Examples and Present as states of the page; the glossary; and the manual."""

import re
from html import unescape
from urllib.parse import urldefrag, urljoin

import flask
import pytest

import reset_core as rc
from callbacks.http import manual
from callbacks.page.actions import ACTIONS, edit
from callbacks.tabs.registry import tab_layouts
from callbacks.update import PageUpdate, first_page
from layouts import ids
from layouts.examples import EXAMPLES, IN_ORDER
from layouts.form.fields import used_folds
from layouts.glossary import BADGES, glossary
from layouts.introduction import MANUAL
from layouts.page import page, page_props
from layouts.presentation import presented_control, presented_views
from layouts.tour import STEPS
from reset_core.analyses.curves.report import curve_facts


def opened(query):
    update = PageUpdate(first_page(None), None, None, None)
    ACTIONS["open"](update, query)
    return update


def test_present_steps_through_every_example_with_its_own_views():
    update, seen = opened("view.present=on"), []
    for _ in EXAMPLES:
        ACTIONS["step"](update, 1)
        seen.append(update.page.example)
        example, views = EXAMPLES[update.page.example], presented_views(update.page, tab_layouts())
        assert 1 <= len(views) <= 3 and example.views in ((), tuple(views))
        assert example.control in ("", presented_control(update.page, tab_layouts()))
    ACTIONS["step"](update, 1)
    assert sorted(seen) == sorted(EXAMPLES) and update.page.example == IN_ORDER[-1]


@pytest.mark.parametrize("name", STEPS)
def test_a_step_of_the_tour_survives_a_reload(name):
    for state in (first := opened(f"tour={name}").page, opened(first.url_query()).page):
        assert (state.tour, state.notes) == (name, [])
        assert (
            *presented_views(state, tab_layouts()),
            presented_control(state, tab_layouts()),
        ) == (
            *STEPS[name].views,
            STEPS[name].control,
        )


def test_the_chosen_views_are_of_the_tab_and_at_most_three():
    update = opened("view.present=on&view.show=tongues,prc,prc,<b>,trace,ptc,torus&view.control=no")
    assert (
        presented_views(update.page, tab_layouts()),
        presented_control(update.page, tab_layouts()),
    ) == (
        ["prc", "trace", "ptc"],
        "amplitude",
    )
    edit(update, "show.0", "ptc")
    edit(update, "show.1", "")
    assert presented_views(opened(update.page.url_query()).page, tab_layouts()) == ["ptc", "prc"]
    edit(update, "view.tab", "linear")
    assert presented_views(update.page, tab_layouts()) == ["prc"]


def test_folds_open_for_what_an_address_uses():
    assert used_folds(opened("").page) == []
    assert used_folds(opened("kind=amplitude&set.a=0.6").page) == ["explore", "parameters"]


def test_a_long_first_wait_shows_the_equations():
    update = opened("model=van-der-pol")
    assert not page_props(update.page, tab_layouts())[ids.WAITING_MODEL]["children"].components
    ACTIONS["waited"](update, None)
    assert "Van der Pol" in str(
        page_props(update.page, tab_layouts())[ids.WAITING_MODEL]["children"].components
    )


def test_every_choice_of_every_switch_is_explained():
    switches = {
        getattr(part, "data-switch"): {one["value"] for one in part.children.options}
        for part in page(tab_layouts(), [])._traverse()
        if hasattr(part, "data-switch")
    }
    assert switches == {
        key: set(meanings) for key, meanings in glossary(tab_layouts())["switches"].items()
    }


def test_every_badge_is_explained():
    cycle = rc.find_cycle(rc.load_model("stuart-landau"))
    facts = {fact for size in (0.1, 1.5) for fact in curve_facts(rc.ptc(cycle, "x", size))}
    assert {"type 0", "invertible"} < facts
    assert [f for f in facts if not any(re.fullmatch(pattern, f) for pattern in BADGES)] == []


def test_the_manuals_links_lead_to_its_pages_and_headings_and_it_serves_nothing_else():
    server = flask.Flask(__name__)
    manual.register(server, "/")
    client, seen, waiting = server.test_client(), set(), [f"/{MANUAL}"]
    while waiting:
        address, heading = urldefrag(link := waiting.pop())
        answer = client.get(address)
        assert answer.status_code == 200, link
        assert not heading or f'id="{heading}"' in answer.text, link
        if address not in seen and answer.mimetype == "text/html":
            links = re.findall(r'<(?:a href|img src)="([^":]+)"', answer.text)
            waiting += [urljoin(address, unescape(one)) for one in links]
        seen.add(address)
    assert {"/manual/docs/page.md", "/manual/CITATION.cff"} < seen
    assert client.get("/manual/app.py").status_code == 404

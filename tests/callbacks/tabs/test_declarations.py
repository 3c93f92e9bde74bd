"""The tabs share their names, so their declarations must fit together."""

from collections import Counter

import pytest

from callbacks.page.actions import ACTIONS
from callbacks.tabs.registry import TABS, side_jobs, tab_layouts
from callbacks.update import first_page
from layouts import ids
from layouts.export import captions
from layouts.page import page, page_props
from layouts.tabs.base import all_bars, all_grids, all_views


@pytest.fixture(scope="module")
def component_ids():
    root = page(tab_layouts(), side_jobs())
    parts = [root, *root._traverse_ids()]
    return [ids.Id(part.id) if isinstance(part.id, dict) else part.id for part in parts]


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def test_no_name_is_declared_twice(component_ids):
    assert repeated(component_ids) == []
    assert repeated(name for tab in TABS for name in (*tab.jobs, *tab.figures)) == []
    assert repeated(name for tab in TABS for name in tab.layout.grids) == []
    assert repeated(name for tab in TABS for name in tab.actions) == []
    assert repeated(kind for tab in TABS for kind in tab.reopens) == []


def test_every_grid_is_made_of_cards_and_a_bar_that_exist(component_ids):
    for grid in all_grids(tab_layouts()).values():
        assert {ids.part(name, "card") for name in grid.views} <= set(component_ids)
        assert grid.bar in (None, *all_bars(tab_layouts()))
        assert set(grid.presented) <= grid.views


def test_the_job_of_every_view_has_a_store_and_a_caption(component_ids):
    jobs = {view.job for view in all_views(tab_layouts()).values() if view.job}
    assert set(map(ids.statuses, jobs)) <= set(component_ids)
    assert jobs <= captions(first_page(None), tab_layouts()).keys()


def test_every_button_has_its_action_and_every_prop_its_component(component_ids):
    buttons = [one for one in component_ids if isinstance(one, dict) and "action" in one]
    assert {button["action"] for button in buttons} <= ACTIONS.keys()
    fixed = {one for one in page_props(first_page(None), tab_layouts()) if isinstance(one, str)}
    assert fixed <= set(component_ids)


def test_a_file_stands_in_only_for_jobs_that_have_a_subject():
    for how in (how for tab in TABS for how in tab.reopens.values()):
        assert all(side_jobs()[job].subject for job in how.jobs)
        assert how.tab in ("", *all_grids(tab_layouts()))

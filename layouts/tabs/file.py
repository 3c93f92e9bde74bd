"""The view of a result from a file that no tab can show. It takes the place of every tab."""

from __future__ import annotations

from layouts import ids
from layouts.parts import Props
from layouts.state import Page
from layouts.tabs.base import Grid, TabLayout, View, figure_tools
from reset_core.plotting.legends import Caption


def _props(page: Page) -> Props:
    """While a file's view stands in for the tabs, none is pressed, so that any leads back."""
    shown = page.opened if page.tab == "file" else None
    return {
        ids.statuses("file"): {"data": [{"job_id": shown.job_id}] if shown else []},
        ids.part("file", "help"): {"children": shown.account if shown else ""},
        **({ids.choice("view.tab"): {"value": ""}} if shown else {}),
    }


LAYOUT = TabLayout(
    "file",
    grids={"file": Grid(("file", "file"), bar=None)},
    views={
        "file": View("From the file", "", job="file", key=True, tools=lambda: figure_tools("file"))
    },
    stores=(ids.statuses("file"),),
    props=_props,
    captions=lambda page: {"file": Caption(page.opened.caption if page.opened else "", "")},
)

"""The Linear tab: the infinitesimal PRC, beside the PRC that it approximates."""

from __future__ import annotations

from layouts.captions import model_phrase
from layouts.tabs.base import Grid, TabLayout, View, figure_tools
from reset_core.analyses.registry import VIEW_TITLES
from reset_core.plotting.legends import Caption

VIEWS = {
    "iprc": View(
        VIEW_TITLES["iprc"],
        "The shift per unit of a very weak kick in each variable: the gradient Z of the phase.",
        job="iprc",
        tools=lambda: figure_tools("iprc"),
    ),
}

LAYOUT = TabLayout(
    "linear",
    "Linear",
    "The response to very weak stimuli, in each variable.",
    grids={"linear": Grid(("iprc prc", "iprc trace"), widths=(1.35, 1), presented=("iprc", "prc"))},
    views=VIEWS,
    captions=lambda page: {"iprc": Caption(model_phrase(page.form), "")},
)

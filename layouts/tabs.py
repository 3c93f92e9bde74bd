"""The views, and the tabs that lay them out."""

from __future__ import annotations

from typing import NamedTuple

from layouts import ids
from reset_core.analyses.registry import VIEW_TITLES


class View(NamedTuple):
    """With a `job`, Python draws it from that side job's answers; otherwise a script does.

    A `key` beside it names its lines. A `spatial` view needs WebGL.
    """

    title: str
    help: str
    job: str | None = None
    key: bool = False
    spatial: bool = False


class Tab(NamedTuple):
    """`rows` name the views in a grid, with `widths` and `heights` in proportion.

    Present begins with the views that are `staged`.
    """

    title: str
    rows: tuple[str, ...]
    widths: tuple[float, ...] = (1,)
    heights: tuple[float, ...] = (1, 1)
    bar: str | None = ids.SELECTION_BAR
    staged: tuple[str, ...] = ()

    @property
    def views(self) -> set[str]:
        return {view for row in self.rows for view in row.split()}


VIEWS = {
    "phase-plane": View(
        VIEW_TITLES["phase-plane"],
        "All states on one coloured line, an isochron, end up beating in step.",
        key=True,
    ),
    "torus": View(
        VIEW_TITLES["torus"],
        "Phases wrap round: old ones about the ring, new ones through the hole.",
        spatial=True,
    ),
    "ptc": View(
        "PTC",
        "Phase transition: the phase after a reset. Dashed: no reset. Triangles: extrema.",
    ),
    "prc": View(
        "PRC", "Phase response: above 0 beats come early, below 0 late. Dotted: linear theory."
    ),
    "trace": View(VIEW_TITLES["trace"], "The lag that remains is the phase shift.", key=True),
    "surface-map": View(
        VIEW_TITLES["surface-map"],
        "Each row is a PTC, and its colour the new phase. Blank: no return to the cycle. "
        "Grey: not computed. Click to select a reset.",
        job="surface",
        key=True,
    ),
    "surface-space": View(
        VIEW_TITLES["surface-space"],
        "Torn at gaps, jumps and singular points. The top joins the bottom.",
        job="surface",
        spatial=True,
    ),
    "iprc": View(
        VIEW_TITLES["iprc"],
        "The shift per unit of a very weak kick in each variable: the gradient Z of the phase.",
        job="iprc",
    ),
    "tongues": View(
        VIEW_TITLES["tongues"],
        "Where the circle map locks n stimuli to m beats. Click to choose a train; drag to zoom.",
        job="surface",
        key=True,
    ),
    "cobweb": View(
        VIEW_TITLES["cobweb"],
        "Up or down to the PTC: a stimulus. Across: the wait for the next. Click to start there.",
        job="entrain",
        key=True,
    ),
    "train-torus": View(
        VIEW_TITLES["train-torus"],
        "Locked stimuli gather at a few points. Others spread along the curve.",
        job="entrain",
        spatial=True,
    ),
    "train-trace": View(
        VIEW_TITLES["train-trace"],
        "Its time trace. Dots and shading: stimuli.",
        job="entrain",
    ),
    "actogram": View(
        VIEW_TITLES["actogram"],
        "Each row is two days. A locked rhythm keeps beside the stimuli.",
        job="entrain",
        key=True,
    ),
    "coupling": View(
        VIEW_TITLES["coupling"],
        "A cell whose partner is ahead by φ runs faster by H(φ). Two lock where the odd part is 0: "
        "stably, if it rises there.",
        job="coupling",
        key=True,
    ),
    "file": View("From the file", "", job="file", key=True),
    "motion": View("No stable cycle", "", job="motion"),
    "scan": View(
        VIEW_TITLES["scan"],
        "The range and the period around each parameter's find, from the same initial condition.",
        job="oscillations",
    ),
    "method-run": View(
        "The continuation run",
        "Each point of this curve is one solution of the boundary value problem.",
    ),
    "method-plane": View(
        "The segments",
        "The reset orbit u must end on the straight isochron at the head of g.",
        key=True,
    ),
    "method-time": View(
        "Reading off the phases",
        "Both run along the cycle to phase 0: w from the new phase, wᵤ from the old.",
        key=True,
    ),
}

TABS = {
    "curves": Tab(
        "Curves",
        ("phase-plane phase-plane torus", "ptc prc trace"),
        (1.05, 1, 1.1),
        staged=("phase-plane", "ptc"),
    ),
    "surface": Tab(
        "Surface",
        ("surface-map surface-space critical", "surface-map ptc phase-plane"),
        widths=(1.4, 1.1, 1),
        heights=(1.1, 1),
        staged=("surface-map", "ptc"),
    ),
    "linear": Tab("Linear", ("iprc prc", "iprc trace"), (1.35, 1), staged=("iprc", "prc")),
    "entrain": Tab(
        "Entrain",
        ("tongues cobweb train-torus", "tongues train-trace train-trace"),
        widths=(1.45, 1.1, 1),
        heights=(1.3, 1),
        bar=ids.ENTRAIN_BAR,
        staged=("tongues", "train-trace"),
    ),
    "method": Tab(
        "Method",
        ("method-plane method-run", "method-plane method-time"),
        (1.35, 1),
        bar=ids.METHOD_BAR,
        staged=("method-plane", "method-run"),
    ),
}
# Other ways to fill a tab; `Page.layout` chooses.
VARIANTS = {
    "entrain/days": TABS["entrain"]._replace(
        rows=("tongues cobweb actogram", "tongues train-trace train-torus"),
        staged=("tongues", "actogram"),
    ),
    "entrain/cell": TABS["entrain"]._replace(
        rows=("coupling iprc",) * 2, widths=(1.6, 1), staged=("coupling",)
    ),
}
# Without a cycle, or for a result from a file, one of these takes the place of every tab.
STAND_INS = {
    "file": Tab("", ("file", "file"), bar=None),
    "refused": Tab("", ("refusal", "refusal"), bar=None),
    "no-cycle": Tab("", ("motion", "motion"), bar=None),
    "exploring": Tab("", ("motion finds", "motion scan"), (1, 1.15), (1, 1.25), bar=None),
}

"""The Examples menu. An example is only a URL, so all that it shows is computed anew.

Figures are numbered as in Langfield, Krauskopf and Osinga (2020).
"""

from __future__ import annotations

from typing import NamedTuple
from urllib.parse import urlencode

BAR = "bar"  # as a `control`: the slider under the views, not a field of the form


class Example(NamedTuple):
    """`plays` sweeps the amplitude once the example is open.

    Present shows its `views` and its `control`, or else those of its tab.
    """

    title: str
    query: str
    lesson: str
    plays: bool = False
    views: tuple[str, ...] = ()
    control: str = ""


def _pinned(*queries: str) -> str:
    return urlencode([("pin", query) for query in queries])


_LEFTWARD = "model=winfree&direction=-1,0&amplitude=0.75&view.tab=method&view.eta=paper"
_TWO_BASINS = "model=winfree&direction=1,0&amplitude={}&set.a=0.25"
_NERVE = "model=fitzhugh-nagumo&direction=1,0&view.isochrons=100"
_HEART = "model=sinoatrial&direction=V&amplitude=150&unit=pA&duration=0.02"

EXAMPLES = {
    "gentle": Example(
        "A gentle kick: early or late",
        "model=fitzhugh-nagumo&direction=x&amplitude=0.1&view.point=0.45",
        "A small kick brings this nerve cell's next spike forward or puts it off, depending on "
        "when it comes. The PRC is that shift, and the PTC stays near its diagonal. Move the "
        "slider under the views, and compare the two time traces.",
        views=("prc", "trace"),
        control=BAR,
    ),
    "figure-1": Example(
        "Fig. 1 · The kick is switched on",
        f"{_LEFTWARD}&view.run=amplitude",
        "The solver starts from a reset that it knows, a kick of size 0, and lets it grow to "
        "0.75. Move the slider: the orbit u always ends on the short straight isochron, and the "
        "head of the cycle g slides along to keep it there. Its place gives the new phase.",
    ),
    "figure-2": Example(
        "Fig. 2 · The kick goes round the cycle",
        f"{_LEFTWARD}&view.run=phase",
        "Now the kick keeps its size, and its starting point travels once round the cycle. The "
        "segments w and wᵤ are two stopwatches that both stop at phase 0: one gives the new phase "
        "and the other the old. Plotting one against the other draws the PTC.",
        views=("method-plane", "method-time", "method-run"),
    ),
    "figure-3": Example(
        "Fig. 3 · Invertibility is lost",
        f"{_TWO_BASINS.format(0.64)}&view.isochrons=10&view.touch=0.22&"
        + _pinned(_TWO_BASINS.format(0.54), _TWO_BASINS.format(0.59)),
        "At amplitude 0.54 the perturbed cycle crosses each isochron once, so the PTC only rises; "
        "near 0.59 it flattens. At 0.64 it touches two isochrons, and the PTC has a maximum and a "
        "minimum. Click either triangle to see its isochron.",
    ),
    "figure-4": Example(
        "Fig. 4 · FitzHugh–Nagumo: six maxima",
        f"{_NERVE}&amplitude=0.25&view.touch=0.62",
        "This kick sends part of the cycle close to the equilibrium, where isochrons fold back "
        "sharply. Wherever the perturbed cycle grazes one, the PTC turns: the orange isochron "
        "makes the maximum at 0.62. Drag a box round the equilibrium to see the folds.",
    ),
    "figure-5": Example(
        "Fig. 5 · FitzHugh–Nagumo: ever harder",
        f"{_NERVE}&kind=amplitude&phase=0.56&amplitude=0.75&view.touch=0.63&view.point=0.3",
        "The old phase stays at 0.56 while the kick grows, so the resets lie on a straight line. "
        "Where that line passes through a tight bundle of isochrons, a slightly stronger kick "
        "gives a very different phase. Press ▶ under the graphs to walk along it.",
        control=BAR,
    ),
    "figure-6": Example(
        "Fig. 6 · A heart cell's broken-looking PTC",
        f"{_HEART}&view.point=0.39",
        "A pacemaker cell with seven variables gets a 20 ms pulse of current. Near old phase 0.405 "
        "the pulse begins to fire the cell, and the PTC seems to jump. Continuation finds "
        "no jump, only a very steep cliff: on the torus the curve closes.",
        views=("ptc", "torus", "trace"),
        control=BAR,
    ),
    "figure-7": Example(
        "Fig. 7 · The heart cell's cliff, unrolled",
        f"{_HEART}&view.ptc=arclength&view.point=0.4049084,0.2",
        "Against the distance along the curve, the cliff becomes two plain slopes with one minimum "
        "between them; choose Lifted to see it against the old phase. Walk down it with "
        "the arrow keys. The old phase stands still, yet the next beat slips in the time trace.",
        views=("ptc", "trace"),
        control=BAR,
    ),
    "weak-to-strong": Example(
        "Weak to strong resetting",
        "model=winfree&direction=1,0&amplitude=0.2&set.omega=0",
        "A weak kick only nudges the clock, and the PTC winds once through the torus's hole: "
        "type 1. Past amplitude 1 the perturbed cycle no longer surrounds the phaseless centre, "
        "and the PTC stops winding: type 0. The ▶ beside the amplitude pauses and resumes.",
        plays=True,
        views=("phase-plane", "ptc", "torus"),
    ),
    "pinwheel": Example(
        "Winfree's pinwheel",
        "model=stuart-landau&direction=x&amplitude=0.6&view.tab=surface&view.to=2",
        "Every reset at once, coloured by its new phase. Low rows pass through all colours (type "
        "1) and high rows do not (type 0), so between them all colours meet in a point: the "
        "stimulus that stops the clock. Click around the star, or drag the amplitude across it.",
    ),
    "pacing": Example(
        "Pacing the sinoatrial cell",
        "model=sinoatrial&direction=V&amplitude=100&unit=pA&duration=0.02"
        "&view.tab=entrain&view.to=130&view.every=0.22",
        "Left alone, this cell beats every 0.283 s. A pulse every 0.22 s captures it, 1:1, as a "
        "pacemaker would. Shorten the period with the slider: pulses begin to find the cell "
        "refractory, and it skips beats, as in 2:1 block. Click lower down for a weaker pacemaker.",
    ),
    "dim-days": Example(
        "The human clock in dim days",
        "model=human-clock&direction=lux&amplitude=100&duration=16&view.tab=entrain&view.to=400"
        "&view.every=24&view.window=21,27&view.unit=time",
        "In darkness this clock's day lasts 24.2 h. Sixteen hours of only 100 lux pull it to 24, "
        "though that takes weeks. The tongue shows which day lengths it can follow: slide to 25 h, "
        "and the actogram drifts. Brighter light widens the range.",
    ),
}

# From easy to expert.
GROUPS = {
    "First steps": ("gentle", "figure-3", "weak-to-strong", "pinwheel"),
    "Hearts and clocks": ("pacing", "dim-days"),
    "Difficult curves": ("figure-4", "figure-5", "figure-6", "figure-7"),
    "Inside the solver": ("figure-1", "figure-2"),
}
IN_ORDER = [name for names in GROUPS.values() for name in names]

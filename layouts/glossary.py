"""What each badge, marker and switch means. assets/teaching/explaining.mjs shows these."""

from __future__ import annotations

from typing import Any

from layouts.tabs.base import TabLayouts

# By a pattern that matches the whole of a badge's text; see `curve_facts`.
BADGES = {
    "type 1": "Weak resetting: as the old phase goes once round, so does the new one. Every new "
    "phase can be reached.",
    "type 0": "Strong resetting: as the old phase goes once round, the new one makes no net turn. "
    "The stimulus largely wipes out the old phase.",
    r"(type|winding) -?\d+": "The net turns that the new phase makes along the whole curve.",
    "invertible": "The PTC never turns back, so each new phase comes from just one old phase.",
    "not invertible": "Different old phases lead to the same new one, so the stimulus can bring "
    "two cells into step at once.",
    r"\d+ (maxim|minim)(um|a)": "Where the new phase turns back, marked by orange triangles on "
    "the PTC. There the reset states touch an isochron without crossing it.",
    r"\d+ gaps?": "Stretches, shaded red, with no new phase: the rhythm does not come back.",
    r"\d+ jumps?": "The new phase changes abruptly, as when a kick just reaches a threshold.",
    "period .*": "The time that the undisturbed rhythm takes for one cycle.",
    "error .*": "The solver's estimate of the largest error of a new phase, in turns.",
    "solved in .*": "The time that the solver took over this curve.",
    "partial curve": "The work stopped before the curve was whole.",
    ".* resolved": "The share that has been continued. The rest, in amber, is only outlined.",
    "thinned from .*": "Fewer points are drawn than were computed. Zooming in fetches the rest.",
    "t held at .*": "The equations depend on time, so time was frozen in them at this value.",
    "without noise": "Each noise term of the equations was replaced by its mean.",
}

# By a pattern that matches the whole of an entry in a view's key.
MARKERS = {
    "cycle": "The loop that the undisturbed rhythm repeats.",
    "phase 0": "The point of the cycle from which phases are counted.",
    "perturbed cycle": "Where the stimulus leaves each point of the cycle.",
    "after the reset": "Where each of the stimuli leaves the state.",
    "old phase": "The state at which the selected stimulus begins.",
    "just reset": "The state at which the selected stimulus ends.",
    "its orbit": "The way back to the cycle.",
    "in step with it": "The point of the cycle that will beat together with the reset state.",
    "equilibrium": "A state that never moves, and so has no phase. It is filled if stable.",
    "repelling cycle": "A loop that orbits leave. It bounds the states that return to the rhythm.",
    r"isochron .*": "The chosen isochron. At an extremum, the reset states just touch it.",
    "event": "The model's own instant jump, such as the one after a spike.",
    "no reset": "The rhythm as it would have gone on.",
    "with the reset": "The rhythm that gets the selected stimulus.",
    "pulse": "The stimulus's waveform, not to scale.",
    "simulated": "Single resets, simulated ahead of the continued curve.",
    "extrema are born or merge": "At this amplitude the PTC gains or loses two turning points.",
    "invertibility is lost": "Above this amplitude the PTC turns back somewhere.",
    "phaseless stimulus": "It leaves the oscillator with no phase. The type can change here.",
    "wait": "The phase that passes between one stimulus and the next.",
    "stimuli": "The stimuli of the train, one after another.",
    "full model's edges": "Where the simulated model stops locking, to compare with the map.",
    "stimulus": "Where, or when, the stimulus acts.",
    "locked": "The phases on which the stimuli settle.",
    "full model": "The phases at which the stimuli meet the simulated model.",
    "peak": "A beat: the rhythm passes phase 0.",
    ".* high": "This variable is in the upper half of its range.",
    r"\d:m": "The pattern repeats after this many stimuli, and m beats.",
    "longer": "The pattern repeats only after more than four stimuli.",
    "not locked": "The stimuli drift through the cycle.",
    "chaotic": "No pattern repeats, and nearby starts move apart.",
    "two patterns": "Which one comes about depends on the phase of the first stimulus.",
    "gap": "A stimulus comes at a phase from which the rhythm does not return.",
    "not computed": "The PTC of this amplitude is missing or unresolved.",
    "g, the cycle": "One period of the cycle, beginning at the new phase.",
    "u, the reset orbit": "From the reset state until it is nearly back on the cycle.",
    r"gᵤ\(0\), old phase": "The point of the cycle that is stimulated.",
    r"g\(0\), new phase": "The point of the cycle on whose isochron u ends.",
    r"u\(1\)": "The end of the reset orbit.",
    "w, .*": "Along the cycle from the new phase to phase 0. Its length gives that phase.",
    "wᵤ.*": "Along the cycle from the old phase to phase 0.",
    "H": "How much a cell is sped up by a partner that is this far ahead.",
    "odd part": "It decides whether the difference between two like cells grows or shrinks.",
    "linear isochron.*": "The straight line that stands for the isochron close to the cycle.",
}

_EXTREMA = "Maxima and minima of the new phase. Click one to see the isochron that causes it."
_CURVE_MARKS = {
    "Pink dot": "The selected reset, which all views share.",
    "Blue rings": "The two sides of a jump.",
    "Red and amber bands": "No new phase exists; not yet resolved.",
}
# What a view draws without naming it in a key.
UNKEYED = {
    "ptc": {
        "Blue curve": "The new phase. Where it leaves at the top, it comes back at the bottom.",
        "Dashed line": "What a stimulus without effect would give.",
        "Orange triangles": _EXTREMA,
        **_CURVE_MARKS,
    },
    "prc": {
        "Blue curve": "The new phase less the old. A shift past half a turn wraps round.",
        "Dotted curve": "The shift if it grew in proportion to the stimulus, as for weak ones.",
        **_CURVE_MARKS,
    },
    "torus": {
        "Blue curve": "With both pairs of edges glued, the curve closes. A PTC of type 1 goes "
        "through the hole once, and one of type 0 does not.",
        "Dashed line": "What a stimulus without effect would give.",
        "Pink dot": _CURVE_MARKS["Pink dot"],
    },
    "phase-plane": {"Colours": "The phase that a state will turn out to have."},
    "trace": {"Ring and pink dot": "The start and the end of the selected stimulus."},
    "tongues": {
        "n:m": "The pattern repeats after n stimuli and m beats.",
        "Ring": "The train that the other views show.",
    },
}

# By the key of a switch, and then by its values. Each tab has its own `hint`.
SWITCHES = {
    "stimulus": {
        "kick": "An instant jump of the state, by the amplitude.",
        "pulse": "A push that lasts for a time, such as a current or a light.",
    },
    "kind": {
        "ptc": "Give one stimulus at every phase of the cycle.",
        "amplitude": "Give ever stronger stimuli at one phase.",
        "direction": "Give stimuli of one size, at one phase, in every direction of a plane.",
    },
    "method": {
        "shooting": "The quick solver.",
        "collocation": "The paper's own formulation. It is slower, and serves as a check.",
    },
    "without_noise": {
        "": "Leave the equations as they are. With noise they have no phase.",
        "true": "Replace each noise term by its mean.",
    },
    "view.ptc": {
        "wrapped": "Keep the new phase within one turn, as on a dial, so the curve has breaks.",
        "lifted": "Let the new phase count on past a whole turn, so that the curve is unbroken.",
        "arclength": "Plot against the distance along the curve, which spreads out its cliffs.",
    },
    "view.torus": {
        "ptc": "Through the hole runs the new phase.",
        "prc": "Through the hole runs the phase shift.",
    },
    "view.unit": {
        "turns": "One period is 1.",
        "time": "Phases in the model's own unit of time.",
        "ct": "One period is 24 hours, however long it really is.",
        "radians": "One period is 2π.",
    },
    "view.sign": {
        "advance": "A shift is positive if the beats come early.",
        "delay": "A shift is positive if the beats come late.",
    },
    "view.partner": {
        "train": "Repeat the form's stimulus at a fixed period.",
        "cell": "Couple the model weakly to a copy of itself.",
    },
    "view.run": {
        "amplitude": "The solver first lets the stimulus grow from nothing.",
        "phase": "It then carries that stimulus once round the cycle.",
    },
    "view.eta": {
        "small": "The orbit must end very close to the cycle, so the phases are accurate.",
        "paper": "The orbit may end well off the cycle, so that its end can be seen.",
    },
}


def glossary(tabs: TabLayouts) -> dict[str, Any]:
    """`Glossary` in assets/teaching/explaining.mjs."""
    return {
        "badges": list(BADGES.items()),
        "markers": list(MARKERS.items()),
        "unkeyed": {view: list(entries.items()) for view, entries in UNKEYED.items()},
        "switches": SWITCHES | {"view.tab": {tab.name: tab.hint for tab in tabs if tab.title}},
        "extrema": _EXTREMA,
    }

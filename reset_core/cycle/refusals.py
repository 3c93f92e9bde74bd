"""The sentences that say why there is no cycle. A figure is right to its digits, or left out."""

from __future__ import annotations

import math

import numpy as np

from reset_core.arrays import Array
from reset_core.cycle.trajectory import Trajectory
from reset_core.errors import LONGER_SEARCH, Behaviour, NoCycleError
from reset_core.models import Model
from reset_core.numerics.positivity import DEEPEST_VALUE

SHOWN_DIGITS = 5
SMOOTHING = (
    "Replace each jump with a steep smooth function, such as 1/(1+exp(-u/0.001)) for heav(u)."
)
SEARCH_ADVICE = ", with the help of Find oscillations on the page or of phase-reset scan"


def describe(model: Model, state: Array, uncertainty: Array | None = None) -> str:
    """A state as it is written in messages, with only the digits that are certain."""
    errors = np.zeros_like(state) if uncertainty is None else uncertainty
    values = map(_written, state, errors)
    pairs = [f"{name} = {value}" for name, value in zip(model.variables, values, strict=True)]
    return "(" + ", ".join(pairs[:8]) + (", …)" if len(pairs) > 8 else ")")


def _written(value: float, error: float) -> str:
    if not 0 < error < math.inf:
        return f"{value + 0.0:.{SHOWN_DIGITS}g}"
    return f"{round(value, -math.ceil(math.log10(2 * error))) + 0.0:.{SHOWN_DIGITS}g}"


def aside_notes(model: Model) -> list[str]:
    if not (names := list(model.set_aside)):
        return []
    listed = ", ".join(names[:8]) + ", …" * (len(names) > 8)
    return [
        f"Left out of the cycle, as nothing is fed back from {'it' if len(names) == 1 else 'them'}"
        f": {listed}. To keep an angle, add “@ fold={names[0]}”."
    ]


def undefined_at_start(trajectory: Trajectory) -> NoCycleError:
    start = describe(trajectory.model, trajectory.now.state)
    return _refusal(
        trajectory,
        "undefined",
        f"The equations are undefined (NaN or infinite) at the initial condition {start}. Start "
        "from a state where they are defined.",
    )


def sliding(trajectory: Trajectory) -> NoCycleError:
    place = describe(trajectory.model, trajectory.now.state, 1e-3 * trajectory.sizes)
    return _refusal(
        trajectory,
        "nonsmooth",
        "The equations have a jump (heav, sign, if, mod or flr of a variable) and the motion "
        f"slides along it near {place}, so phases cannot be computed accurately. {SMOOTHING}",
    )


def stuck(trajectory: Trajectory) -> NoCycleError:
    model, now = trajectory.model, trajectory.now
    place = describe(model, now.state, 1e-3 * trajectory.sizes)
    when = "" if now.nudges or now.steps > 100_000 else f", at time {now.elapsed:.4g}"
    return _refusal(
        trajectory,
        "undefined",
        f"The solution cannot go on from near {place}{when}: the integrator's steps shrink to "
        "nothing there. Check that the equations are finite and defined around that state, or "
        "start from another.",
    )


def inaccurate(model: Model) -> str:
    """For a closed orbit that fails its accuracy checks. They do not show why."""
    advice = SMOOTHING if model.jumps else "Try a slightly different value of a parameter."
    return (
        "The motion nearly repeats, but repeated computations of its Floquet multipliers and "
        f"phases do not agree even to two digits, so none are given. {advice}"
    )


def endless(trajectory: Trajectory) -> NoCycleError:
    place = describe(trajectory.model, trajectory.now.state, 1e-3 * trajectory.sizes)
    return _refusal(
        trajectory,
        "nonsmooth",
        f"The events (global) come ever faster near {place}, without end in a finite time, as a "
        "ball's bounces do. So there is no cycle. Reset the state further from the threshold, or "
        "add a source of energy.",
    )


def unbounded(trajectory: Trajectory, variable: int) -> NoCycleError:
    name = trajectory.model.variables[variable]
    refusal = _refusal(
        trajectory,
        "unbounded",
        f"The variable {name} grows without bound, so there is no cycle. Check the signs and the "
        f"initial condition; if it is an angle, say so with “@ fold={name}, tor_per=…”.",
    )
    refusal.growing = name
    return refusal


def at_rest(trajectory: Trajectory, equilibrium: Array | None) -> NoCycleError:
    """Without an `equilibrium` from Newton's method, the place is known only roughly."""
    model, sizes = trajectory.model, trajectory.sizes
    if equilibrium is None:
        place = f"near {describe(model, trajectory.now.state, 1e-3 * sizes)}"
    else:
        place = f"at the equilibrium {describe(model, equilibrium, 1e-11 * sizes)}"
    refusal = _refusal(
        trajectory,
        "rest",
        f"The model comes to rest {place}, so there is no cycle to reset. Change a parameter or "
        f"the initial condition{SEARCH_ADVICE if model.parameters else ''}.",
    )
    if equilibrium is not None:
        refusal.equilibrium = dict(zip(model.variables, equilibrium.tolist(), strict=True))
    return refusal


def too_deep(trajectory: Trajectory) -> NoCycleError:
    names = [
        name
        for name, lost in zip(trajectory.model.variables, trajectory.now.lost, strict=True)
        if lost
    ]
    return _refusal(
        trajectory,
        "sensitive",
        f"The motion takes {', '.join(names)} below {DEEPEST_VALUE:g} of the usual size, from "
        "where it would grow again. Double precision cannot follow that, be it an extremely deep "
        "cycle or ever longer visits to saddles. Use the logarithm as the variable, or change a "
        "parameter.",
    )


def neutral(trajectory: Trajectory, period: float | None) -> NoCycleError:
    figure = f" (period {period:.4g})" if period else ""
    return _refusal(
        trajectory,
        "neutral",
        f"The motion is periodic{figure}, but a second Floquet multiplier has size 1, so a reset "
        "never returns to the same cycle. The model is probably a centre with a conserved energy, "
        "which needs damping and a source of energy, or has oscillators that need coupling.",
    )


def irregular(trajectory: Trajectory, behaviour: Behaviour, frictionless: bool) -> NoCycleError:
    motion = (
        "chaotic: it does not repeat, and nearby states separate exponentially"
        if behaviour == "chaos"
        else "quasi-periodic: it has settled, but mixes rhythms that never repeat together"
    )
    advice = (
        "The flow keeps its volume, as it does without friction, so no cycle can attract it. Add "
        "damping and a source of energy."
        if frictionless
        else "Change a parameter or the initial condition to reach a periodic regime."
    )
    message = f"The motion is {motion}. So there is no phase. {advice}"
    return _refusal(trajectory, behaviour, message)


def out_of_work(trajectory: Trajectory, effort: float) -> NoCycleError:
    return _refusal(
        trajectory,
        "unsettled",
        "The search has used up its work without a verdict: the model may have a cycle or not. "
        f"Search for longer with an effort of {LONGER_SEARCH * effort:g} (--effort on the command "
        "line), which goes on from where this stopped; or start closer to the cycle.",
    )


def _refusal(trajectory: Trajectory, behaviour: Behaviour, message: str) -> NoCycleError:
    message = " ".join([message, *aside_notes(trajectory.model)])
    times, states = trajectory.now.shown[:, 0], trajectory.now.shown[:, 1:]
    if not len(times):
        return NoCycleError(message, behaviour, np.zeros(1), trajectory.now.state[None])
    if behaviour == "rest":  # the steps grow without limit once nothing moves
        moving = np.abs(states - states[-1]) > 1e-3 * np.ptp(states, axis=0)
        last = np.flatnonzero(moving.any(axis=1)).max(initial=0) + 1
        kept = times <= 2 * times[min(last, len(times) - 1)]
        times, states = times[kept], states[kept]
    return NoCycleError(message, behaviour, times, states)

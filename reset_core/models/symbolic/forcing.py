"""Terms with t or noise: removing those that are switched off, and advice on the others."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reset_core.arrays import Array
from reset_core.errors import ModelError
from reset_core.models.ode.source import quote
from reset_core.models.symbolic.expansion import Expander
from reset_core.models.symbolic.graph import ONE, Graph, Node, Values
from reset_core.models.symbolic.switches import HOLD_ADVICE, Remainder

MAX_SWITCHES_TRIED = 40  # each trial walks the whole graph
TIMES_TRIED = np.r_[0.0, np.geomspace(1e-6, 1e8, 1500)]
SAME_RATE = 1e-6  # relative; a light that fades by a sigmoid is never quite off
_OUTSIDE = ("time", "noise")


def without_time(
    expander: Expander, values: Values, outputs: list[int], state: Sequence[float]
) -> list[int]:
    """The equations less their switched-off stimuli. Raises if time or noise still matters."""
    graph = expander.graph
    timed = _depending_on_time(graph, outputs)
    if not timed:
        return outputs
    remainder = Remainder(values, outputs)
    if remainder.forced:
        first = next(graph[node] for node in remainder.live if graph[node].operation == "time")
        names = [entry.name.text for entry in expander.document.parameters.values()]
        raise ModelError(
            "The equations depend on the time t, but a phase needs an autonomous model, without "
            f"forcing. {HOLD_ADVICE} {_advice(values, outputs, timed, names, state)}",
            *expander.places[int(first.value)],
            remedy="hold_time",
        )
    expander.refuse_noise(remainder.live)
    # Any time will do for what is multiplied by 0, but its value must not be NaN or infinite.
    return graph.rewritten(outputs, lambda old, new: _timeless(remainder, timed, old, new))


def _timeless(remainder: Remainder, timed: set[int], old: int, new: int) -> int:
    graph = remainder.graph
    if graph[old].operation in _OUTSIDE:
        return ONE
    if old in timed and old in remainder.chosen and graph[new].operation == "if":  # as for a clamp
        return graph[new].operands[graph[old].operands.index(remainder.chosen[old], 1)]
    return graph.number(0) if old in timed and remainder.constant.get(old) == 0 else new


def _depending_on_time(graph: Graph, outputs: list[int]) -> set[int]:
    timed: set[int] = set()
    for node in graph.needed(outputs):
        if graph[node].operation in _OUTSIDE or not timed.isdisjoint(graph[node].operands):
            timed.add(node)
    return timed


def _advice(
    values: Values, outputs: list[int], timed: set[int], names: list[str], state: Sequence[float]
) -> str:
    """Name parameters that, at 0, leave the equations as they already are at some time."""
    graph = values.graph

    def zeroing(indices: Sequence[int]) -> Values:
        return Values(graph, [0.0 if i in indices else p for i, p in enumerate(values.parameters)])

    def is_forced(indices: Sequence[int]) -> bool:
        return Remainder(zeroing(indices), outputs).forced

    def is_harmless(indices: Sequence[int]) -> bool:
        return _agree_at_some_time(values, zeroing(indices), outputs, state)

    def setting(indices: Sequence[int], word: str) -> str:
        listed = f" {word} ".join(quote(names[index]) for index in sorted(indices))
        return f"Set {listed} to 0 to switch it off instead."

    candidates = _possible_switches(graph, timed)[:MAX_SWITCHES_TRIED]
    if alone := [i for i in candidates if not is_forced([i]) and is_harmless([i])]:
        return setting(alone[:3], "or")
    together = [i for i in candidates if is_harmless([i])]
    for index in together[::-1]:
        others = [other for other in together if other != index]
        together = together if is_forced(others) else others
    if together and not is_forced(together) and is_harmless(together):
        return setting(together, "and")
    return "Remove the terms with t, or multiply them by a parameter that is 0, to do without it."


def _agree_at_some_time(
    values: Values, changed: Values, outputs: list[int], state: Sequence[float]
) -> bool:
    """Whether there is a time at which the outputs are the same for both sets of parameters."""
    noise = np.random.default_rng(0).uniform(0.05, 0.15, (2, len(state), 3, 1))
    states = np.reshape(state, (-1, 1, 1)) * (1 + noise[0]) + noise[1]

    def both(times: Array) -> tuple[Array, Array]:
        def leaf(node: Node) -> Array:
            return states[int(node.value)] if node.operation == "input" else times

        old, new = (
            np.array(np.broadcast_arrays(states[0], times, *one.arrays(outputs, leaf))[2:])
            for one in (values, changed)
        )
        is_same = (old == new) | np.isnan(old)
        return np.where(is_same, 0.0, np.abs(old - new)), np.abs(old)

    with np.errstate(all="ignore"):
        differences, sizes = both(TIMES_TRIED)
        # A weak stimulus must fall far below its own height, and not only below the other terms.
        heights = np.nan_to_num(differences, posinf=0.0).max(axis=2, keepdims=True)

        def mismatch(differences: Array, sizes: Array) -> Array:
            relative = differences / (np.fmin(heights, sizes) + 1e-300)
            return np.nan_to_num(relative, nan=np.inf).max(axis=(0, 1))

        # The stimulus may vanish only for an instant, so the lowest dips are searched more finely.
        found = np.r_[np.inf, mismatch(differences, sizes), np.inf]
        dips = np.flatnonzero((found[1:-1] < found[:-2]) & (found[1:-1] <= found[2:]))
        times = TIMES_TRIED[dips[:20]]
        widths = 0.025 * times
        for _ in range(7 if len(times) else 0):
            grid = times[:, None] + widths[:, None] * np.linspace(-1, 1, 21)
            near = mismatch(*both(grid.ravel())).reshape(grid.shape)
            times, widths = grid[np.arange(len(grid)), near.argmin(axis=1)], widths / 10
            found = np.append(found, near.min())
    return bool(found.min() < SAME_RATE)


def _possible_switches(graph: Graph, timed: set[int]) -> list[int]:
    """The parameters in the factors and conditions of timed terms, innermost first."""
    found: dict[int, None] = {}

    def unseen(node: int) -> Sequence[int]:
        return () if node in found else graph[node].operands

    for node in sorted(timed):
        if graph[node].operation in ("mul", "div", "and", "if"):
            beside = [operand for operand in graph[node].operands if operand not in timed]
            found |= dict.fromkeys(graph.needed(beside, unseen))
    return [int(graph[node].value) for node in found if graph[node].operation == "parameter"]

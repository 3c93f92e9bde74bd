"""What a train does to the forced model, in words, with the circle map's prediction beside it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from reset_core.analyses.entrainment.figures import (
    actogram_figure,
    edges_figure,
    is_hours,
    train_phases_figure,
    train_trace_figure,
)
from reset_core.analyses.entrainment.result import ARRIVED, End, Entrainment, LockedOrbit, Loss
from reset_core.analyses.tongues.prediction import Prediction
from reset_core.plotting.portrait import Portrait
from reset_core.plotting.style import Figure
from reset_core.plotting.thinning import fewer_times
from reset_core.plotting.wording import in_time, period_phrase
from reset_core.stimulus.units import Unit

NAMED_PHASES = 8

LOSSES: dict[Loss, str] = {
    "fold": "it meets an unstable orbit and both vanish (a fold)",
    "period doubling": "it turns unstable, with offsets that alternate (period doubling)",
    "torus": "it turns unstable, with offsets that swing slowly (a torus bifurcation)",
    "period halving": "it merges into a shorter pattern (period halving)",
    "branch point": "it meets other orbits, as where a symmetry breaks (a branch point)",
    "border": "it runs into an event's threshold or a jump of the equations (a border collision)",
    "overlap": "it is still stable, but any closer and the pulses would overlap",
    "open": "it is still stable, and was followed no further",
    "unresolved": "it is still stable, but could not be continued",
}
MAP_FATES = {
    "not locked": "no locking",
    "chaotic": "chaos",
    "gap": "that a stimulus falls into a gap, and the rhythm stops",
}
DIFFERENCES = {
    "locking": "whether it locks",
    "ratio": "the ratio",
    "beats": "the number of beats",
    "phases": "the phase of entrainment",
    "range": "the stable range",
}

TRAIN_NUMBERS = 100_000


def summary(result: Entrainment, unit: Unit) -> list[str]:
    return [*entrainment_sentences(result), result.message]


def figures(result: Entrainment, portrait: Portrait | None) -> dict[str, Figure]:
    drawn = {"edges": edges_figure(result)} if result.edges else {}
    if len(result.train.times):
        drawn["train-phases"] = train_phases_figure(result)
        drawn["train-trace"] = train_trace_figure(result)
        if is_hours(result.request.get("time_unit")):
            drawn["actogram"] = actogram_figure(result)
    return drawn


def terminal_lines(result: Entrainment, unit: Unit) -> list[str]:
    return [*entrainment_sentences(result), *edge_lines(result)]


def url_fields(result: Entrainment) -> dict[str, str | float]:
    return {"view.every": result.every, "view.first": result.request["phase"] % 1 or ""}


def entrainment_sentences(result: Entrainment) -> list[str]:
    """The verdict comes first."""
    sentences = verdict_sentences(result)
    if result.ends:
        sentences += range_sentences(result, *result.ends)
    return [*sentences, *map_sentences(result), *result.notes, _facts(result)]


def verdict_sentences(result: Entrainment) -> list[str]:
    search, orbit = result.search, result.orbit
    if result.locked and orbit:
        return [f"Locked {_pattern(orbit)}.", _arrival(result.settling or 0, orbit)]
    if result.verdict == "silenced":
        return [f"Silenced: the stimuli stop the rhythm. {search.finding}"]
    sought = f"{search.stimuli:,} stimuli"
    sought += "" if orbit else f", in which patterns of up to {search.longest} were sought"
    sentences = [f"{result.verdict.capitalize()} after {sought}. {search.finding}"]
    if orbit:
        sentences.append(f"That orbit is {_pattern(orbit)}.")
    if result.verdict == "not locked":
        return [*sentences, "Another first phase (--phase) may lead elsewhere."]
    return sentences + ["A larger --stimuli follows the train for longer."] * (not result.message)


def range_sentences(result: Entrainment, low: End, high: End) -> list[str]:
    places = _apart(low.every, high.every)
    first, last = (
        in_time(result, place) + f" or {side}" * (end.place is None)
        for end, place, side in zip((low, high), places, ("less", "more"), strict=True)
    )
    sentences = [f"The orbit is stable for intervals from {first} to {last}."]
    for end, place in zip((low, high), places, strict=True):
        changed = end.beats not in (None, result.beats)
        ratio = f" By then its ratio is {result.stimuli}:{end.beats}." * changed
        sentences.append(f"At {in_time(result, place)} {LOSSES[end.loss]}.{ratio}")
    return sentences


def map_sentences(result: Entrainment) -> list[str]:
    if (prediction := result.prediction) is None:
        return []
    if prediction.fate == "unresolved":
        return ["The circle map has no prediction: the train meets an unresolved part of the PTC."]
    sentences = [f"The circle map predicts {_predicted(result, prediction)}."]
    if differences := result.differences:
        named = " and ".join(DIFFERENCES[name] for name in differences)
        sentences.append(
            f"The map and the full model differ in {named}. {why_they_differ(differences)}"
        )
    elif differences is not None:
        near = f", to {result.phase_error:.1g} turns in phase" if result.locked else ""
        sentences.append(f"That agrees with the full model{near}.")
    return sentences


def why_they_differ(differences: list[str]) -> str:
    if differences == ["beats"]:
        return "A PTC gives shifts only up to whole turns; the full model's beats are counted."
    reason = "The map assumes a return to the cycle between stimuli, and the full model does not."
    if "range" in differences:  # an end is inferred from a continuation, so it is not vouched for
        return f"{reason} To check an end, run the train at an interval in only one of the ranges."
    return reason


def edge_lines(result: Entrainment) -> list[str]:
    """A table for a terminal."""
    if not result.edges:
        return []
    name, factor = result.unit
    title = f"amplitude ({name})" if name else "amplitude"
    return [
        f"\n{title:>16} {'from':>11} {'':15} {'to':>11}",
        *(
            f"{size / factor:16.6g} {low.every:11.6g} {low.loss:15} {high.every:11.6g} {high.loss}"
            for size, low, high in result.edges
        ),
    ]


def _pattern(orbit: LockedOrbit) -> str:
    ratio = f"{orbit.ratio} (stimuli to beats)"
    return f"{ratio}, with {_phases(sorted(orbit.phases.tolist()))}"


def _phases(phases: Sequence[float]) -> str:
    if any(map(math.isnan, phases)):
        return "stimuli at states that have no phase, as they would not return to the cycle"
    listed = ", ".join(f"{phase:.5f}" for phase in phases[:NAMED_PHASES])
    subject = "each stimulus at the phase" if len(phases) == 1 else "stimuli at the phases"
    return f"{subject} {listed}{', …' * (len(phases) > NAMED_PHASES)}"


def _arrival(count: int, orbit: LockedOrbit) -> str:
    largest = orbit.multipliers[0]
    size = f"{largest.real:.6g}" if not largest.imag else f"{largest:.4g}".replace("j", "i")
    when = f"after {count:,} {'stimulus' if count == 1 else 'stimuli'}" if count else "at once"
    return f"It is within {ARRIVED:.0%} of that orbit {when}. The largest multiplier is {size}."


def _predicted(result: Entrainment, prediction: Prediction) -> str:
    if not (prediction.pattern and prediction.range):
        return MAP_FATES[prediction.fate]
    low, high = prediction.range
    first, last = _apart(low, high or low + result.period)
    reach = f"from {first} to {in_time(result, last)}" if high else f"from {first} upwards"
    return f"{prediction.pattern.ratio} with {_phases(prediction.pattern.phases)}, stable {reach}"


def _apart(low: float, high: float) -> tuple[str, str]:
    """With enough digits to show the width between them."""
    digits = min(12, max(6, 3 + math.ceil(math.log10(high / max(high - low, 1e-12 * high)))))
    return f"{low:.{digits}g}", f"{high:.{digits}g}"


def _facts(result: Entrainment) -> str:
    every = in_time(result, f"{result.every:.10g}")
    return f"One stimulus every {every}, {period_phrase(result)}, solved in {result.seconds:.2f} s"


def downsample(result: Entrainment) -> Entrainment:
    """A trace with more spikes than its budget can show is cut short."""
    train, most = result.train, TRAIN_NUMBERS // (1 + len(result.train.variables))
    if len(train.times) <= most:
        return result
    times, states = fewer_times(train.times, train.states, most)
    return replace(result, train=replace(train, times=times, states=states))

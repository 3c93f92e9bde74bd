"""The circle map's verdict and the full model's, each in a line, in the user's units of phase."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from reset_core.analyses.entrainment.report import DIFFERENCES, why_they_differ
from reset_core.analyses.entrainment.result import End, Entrainment
from reset_core.analyses.tongues.prediction import MOST_STIMULI, Prediction
from reset_core.stimulus.units import PhaseUnits

NAMED_PHASES, NAMED_OTHERS = 4, 3
ENDS_NOT_FOUND = {"open": "followed no further", "unresolved": "could not be continued"}


class VerdictLine(NamedTuple):
    """A few words that stand out, and the phrases that follow them."""

    headline: str
    phrases: list[str]


class Wording(NamedTuple):
    """Phases in the `units`, which are called `unit_name`, and times in the `time_unit`."""

    units: PhaseUnits
    unit_name: str
    time_unit: str

    def phases(self, turns: Sequence[float], period: float) -> str:
        if any(map(math.isnan, turns)):
            return "the stimuli come at states that have no phase"
        decimals = max(0, 3 - math.floor(math.log10(self.units.turn(period))))
        values = self.units.phase_from_turns(sorted(turns), period)
        listed = ", ".join(f"{value:.{decimals}f}" for value in values[:NAMED_PHASES])
        listed += ", …" * (len(values) > NAMED_PHASES)
        shown = f"CT {listed}" if self.units.unit == "ct" else f"{listed} {self.unit_name}"
        return f"{'stimulus at phase' if len(values) == 1 else 'stimuli at phases'} {shown}"

    def times(self, low: float, high: float) -> tuple[str, str]:
        """With enough digits to show the width between them."""
        digits = min(12, 3 + math.ceil(math.log10(high / max(high - low, 1e-12 * high))))
        first, last = (f"{time:#.{digits}g}".rstrip(".") for time in (low, high))
        return first, f"{last} {self.time_unit}".strip()


def map_line(prediction: Prediction, wording: Wording) -> VerdictLine:
    others = list(dict.fromkeys(other.ratio for other in prediction.others))[:NAMED_OTHERS]
    elsewhere = [f"other first phases lock elsewhere, as {', '.join(others)}"] * bool(others)
    if not (prediction.pattern and prediction.range):
        headline, phrase = _unlocked(prediction)
        return VerdictLine(headline, [phrase, *elsewhere])
    pattern, (low, high) = prediction.pattern, prediction.range
    first, last = wording.times(low, high or 2 * low + prediction.period)
    reach = f"stable from {first} to {last}" if high else "stable at every stimulus period"
    phases = wording.phases(pattern.phases, prediction.period)
    return VerdictLine(
        f"Locked {pattern.ratio}", [phases, _arrival(prediction.settling), reach, *elsewhere]
    )


def model_line(result: Entrainment, wording: Wording) -> VerdictLine:
    orbit, search = result.orbit, result.search
    headline, phrases = result.verdict.capitalize(), []
    if not result.locked:
        phrases.append(f"{search.stimuli:,} stimuli were followed. {search.finding}".rstrip("."))
    if orbit:
        headline += f" {orbit.ratio}" if result.locked else f" towards {orbit.ratio}"
        phrases.append(wording.phases(orbit.phases.tolist(), result.period))
        phrases += [_arrival(result.settling)] * bool(result.locked)
    if result.ends:
        low, high = result.ends
        first, last = wording.times(low.every, high.every)
        phrases.append(f"stable from {first} ({_loss(low)}) to {last} ({_loss(high)})")
    return VerdictLine(headline, [*phrases, *(note.rstrip(".") for note in result.notes)])


def difference_sentence(result: Entrainment) -> str:
    """Empty while either has no verdict, or the model's range is still to come."""
    if differences := result.differences:
        named = " and ".join(DIFFERENCES[name] for name in differences)
        return f"They differ in {named}. {why_they_differ(differences)}"
    if differences is None or (result.locked and not result.ends):
        return ""
    if not result.locked:
        return "They agree that it does not lock."
    return "They agree in the ratio, and closely in the phase and the range."


def _unlocked(prediction: Prediction) -> tuple[str, str]:
    if prediction.fate == "gap":
        return "Falls into a gap", "a stimulus ends the rhythm, as its reset does not return"
    if prediction.fate == "unresolved":
        return "No prediction", "the train meets a part of the PTC that is not computed"
    rate = [f"{prediction.rotation:.4g} beats to a stimulus"] if prediction.rotation else []
    sought = f"no pattern of up to {MOST_STIMULI} stimuli"
    return prediction.fate.capitalize(), ", and ".join([*rate, sought])


def _arrival(count: int | None) -> str:
    if count is None:
        return "approached very slowly"
    return (
        f"reached after {count:,} {'stimulus' if count == 1 else 'stimuli'}"
        if count
        else "reached at once"
    )


def _loss(end: End) -> str:
    return ENDS_NOT_FOUND.get(end.loss, end.loss)

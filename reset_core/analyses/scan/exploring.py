"""The search for settings at which a model oscillates: sets, held times, and single parameters.

Work is counted as in `trials.py`, so the finds do not depend on the machine's speed.
"""

from __future__ import annotations

from collections.abc import Iterator

from reset_core.analyses.running import AnalysisRun, Control
from reset_core.analyses.scan.candidates import ROUNDS, Candidate, candidate
from reset_core.analyses.scan.request import OscillationsRequest
from reset_core.analyses.scan.result import Find, Oscillations, Sample
from reset_core.analyses.scan.solver import Scanner
from reset_core.analyses.scan.trials import Trials, trials_of
from reset_core.models import Model
from reset_core.runs import PartialResult, Progress, Steps

WORK = 1.0
GLANCE, LONG_LOOK = 0.03, 0.2  # for one trial; a slow burster needs the second
MOST_SETS, MOST_PARAMETERS = 8, 5  # finds
MOST_CANDIDATES = 100
MOST_UNDECIDED = 2  # in one round of a parameter
HELD_PARTS = (0.5, 0.25, 0.75, 0.12, 0.06, 0.38, 0.95)  # of the span that the file integrates over
USUAL_SPAN = 20.0  # XPP's, if the file gives none
SCANNED_VALUES, SCANNED_HALVINGS = 13, 2


def oscillating_sets(trials: Trials, work: float = 2 * GLANCE) -> Iterator[Find | None]:
    """Those that give a cycle within `work` each, and twice that in all. None comes in between."""
    found, until = 0, trials.work + 2 * work
    for name in trials.model.presets:
        if found == MOST_SETS or trials.work > until:
            return
        sample = yield from trials.in_set(name, work)
        if sample.outcome == "oscillates":
            found += 1
            yield Find("set", name, sample)


class Exploration(AnalysisRun[OscillationsRequest, Oscillations]):
    """`subject` is what is being tried."""

    def __init__(self, request: OscillationsRequest, model: Model, control: Control) -> None:
        super().__init__(request, model, control)
        self.trials = trials_of(model, request.model.zero, request.model.effort)
        self.subject = "the file's sets"
        self.finds: list[Find] = []
        self._tried: dict[str, dict[float, Sample]] = {}
        self._looked_at: set[str] = set()

    @property
    def progress(self) -> float:
        return min(max(self.trials.work / WORK, len(self._found) / MOST_PARAMETERS), 1.0)

    @property
    def _found(self) -> set[str]:
        return {find.name for find in self.finds if find.kind == "parameter"}

    def notes(self) -> tuple[str, ...]:
        return ()

    def steps(self) -> Steps[None]:
        told: list[Find] = []
        for _ in self._explore():
            if self.finds != told:
                told = list(self.finds)
                yield PartialResult(Oscillations(self.trials.variable, tuple(told)))
            yield Progress(f"Trying {self.subject}…", round(self.progress, 2))

    def _explore(self) -> Iterator[None]:
        for find in oscillating_sets(self.trials, LONG_LOOK):
            self.finds += filter(None, [find])
            yield
        yield from self._other_times()
        self.subject, candidates = "the parameters", []
        for name in list(self.trials.model.parameters)[:MOST_CANDIDATES]:
            candidates.append(candidate(self.trials, name))
            yield
        candidates.sort(key=lambda one: -one.likelihood)
        for round_number in range(ROUNDS):
            for one in candidates:
                yield from self._try(one, one.values(round_number), GLANCE)
                if one.likelihood > 1:
                    yield from self._look_again(one)
            for one in candidates:
                yield from self._look_again(one)
            if self._found:  # later rounds are for models that are hard to please
                return

    def result(self) -> Oscillations:
        return Oscillations(self.trials.variable, tuple(self.finds), self._remark())

    def _other_times(self) -> Iterator[None]:
        """At time 0 a protocol's stimulus is usually still off."""
        model = self.trials.model
        if model.hold_time is None:
            return
        self.subject = "other times"
        for part in HELD_PARTS:
            time = float(f"{part * (model.time_hint or USUAL_SPAN):.3g}")
            sample = yield from self.trials.at_time(time, 2 * GLANCE)
            if sample.outcome == "oscillates":
                self.finds.append(Find("time", "t", sample))
                return

    def _look_again(self, one: Candidate) -> Iterator[None]:
        """A value that does not soon come to rest is a good lead, if there is no better one."""
        tried = self._tried.get(one.name, {})
        leads = [value for value, sample in tried.items() if sample.outcome == "undecided"]
        if not self._found and one.name not in self._looked_at and leads:
            self._looked_at.add(one.name)
            yield from self._try(one, leads[:1], LONG_LOOK)

    def _try(self, one: Candidate, values: list[float], work: float) -> Iterator[None]:
        undecided = 0
        for value in values:
            is_over = self.trials.work > WORK or len(self._found) == MOST_PARAMETERS
            if is_over or one.name in self._found or undecided == MOST_UNDECIDED:
                return
            self.subject = one.name
            sample = yield from self.trials.at_value(one.name, value, work)
            self._tried.setdefault(one.name, {})[value] = sample
            undecided += sample.outcome == "undecided"
            if sample.outcome == "oscillates":
                self.finds.append(Find("parameter", one.name, sample))
                yield from self._scan_around(one, sample)
            yield

    def _scan_around(self, one: Candidate, found: Sample) -> Iterator[None]:
        """From the present value to as far again beyond the find."""
        beyond = 2 * found.value - one.value
        if not one.is_additive and beyond * found.value <= 0:
            beyond = found.value / 2
        low, high = sorted([one.value, float(f"{beyond:.12g}")])
        run = Scanner(
            self.trials,
            one.name,
            (low, high),
            SCANNED_VALUES,
            work=GLANCE,
            halvings=SCANNED_HALVINGS,
            known=[
                sample for value, sample in self._tried[one.name].items() if low <= value <= high
            ],
        )
        scan = yield from run.as_steps()
        self.finds[-1] = self.finds[-1]._replace(scan=scan)

    def _remark(self) -> str:
        model = self.trials.model
        if not (model.parameters or model.presets):
            return "The model has no parameters or sets to try. Start it from another state."
        samples = [sample for tried in self._tried.values() for sample in tried.values()]
        undecided = sum(sample.outcome == "undecided" for sample in samples)
        tried = (
            f"Tried {len(self._tried)} of the model's {len(model.parameters)} parameters, one at a "
            f"time, in {self.trials.count} simulations"
        )
        if self.finds:
            return f"{tried}. Other values may oscillate too."
        return (
            f"{tried}, and found no cycle{f'; {undecided} had no verdict' if undecided else ''}. "
            "There may still be one: in a narrow range, with two parameters changed, or from "
            "another initial condition."
        )

"""One train of stimuli on the forced model itself: its verdict, its orbit and its range."""

from __future__ import annotations

import itertools
from collections.abc import Generator

import numpy as np

from reset_core.analyses.curves.solver import CurveRun
from reset_core.analyses.entrainment.beats import BeatCounter, TrainRecord, shown_count
from reset_core.analyses.entrainment.forced import ForcedMap, Pacing
from reset_core.analyses.entrainment.locking import ForcedOrbit
from reset_core.analyses.entrainment.ranges import Range, Side, climb, follow_side, rungs
from reset_core.analyses.entrainment.request import EntrainRequest
from reset_core.analyses.entrainment.result import ROUGH_MAP, End, Entrainment, LockedOrbit, Span
from reset_core.analyses.entrainment.settling import Settling, TrainOutcome
from reset_core.analyses.running import Control, CycleRun, requested_stimulus
from reset_core.analyses.tongues.circle_map import check_interval, predict
from reset_core.analyses.tongues.prediction import Prediction
from reset_core.cycle.finding import Cycle
from reset_core.errors import InputError, UnsuitedError
from reset_core.plotting.portrait import amplitude_unit
from reset_core.runs import PartialResult, Progress, Steps
from reset_core.stimulus.stimulus import Stimulus
from reset_core.stimulus.sweep import Sweep

LONGEST_INTERVAL, SHORTEST_INTERVAL = 200, 1e-4  # in periods
FEWEST_STIMULI, MOST_STIMULI = 4, 1_000_000
MAP_ADVANCES = 150  # of the PTC. The cliffs of a burster take more, and hardly matter to the map


class EntrainmentRun(CycleRun[EntrainRequest, Entrainment]):
    """The train begins on the cycle at the request's `phase`.

    With `edges`, the stable range is also found at amplitudes up to that.
    """

    def __init__(self, request: EntrainRequest, cycle: Cycle, control: Control) -> None:
        super().__init__(request, cycle, control)
        stimulus = requested_stimulus(request, cycle.model, request.direction)
        every, stimuli, tol = request.every, request.stimuli, request.tol
        edges = None if request.edges is None else request.edges * stimulus.unit.factor
        _check_train(cycle, stimulus, every, stimuli)
        if edges is not None:
            _check_edges(cycle, stimulus, edges)
        self.stimulus, self.tol, self.phase = stimulus, tol, request.phase
        self.forced, self.pacing = (
            ForcedMap(cycle, stimulus, tol),
            Pacing(every, stimulus.amplitude),
        )
        self._options = {"phase": self.phase, "stimuli": stimuli, "edges": edges, "tol": tol}
        self._stimuli, self._largest = stimuli, edges
        self._settling = Settling(self.forced, self.pacing, cycle.state(self.phase % 1), stimuli)
        self._counter = BeatCounter(self.forced)
        self._train = TrainRecord(self.forced, self.pacing, self._counter)
        self._outcome: TrainOutcome | None = None
        self._orbit: LockedOrbit | None = None
        self._ends: tuple[End, End] | None = None
        self._prediction: Prediction | None = None
        self._edges: list[Span] = []
        self._notes: list[str] = []

    def load_kernels(self) -> None:
        self.forced.load_kernels()

    def result(self) -> Entrainment:
        outcome = self._outcome or self._settling.outcome("undecided", "The search was stopped.")
        message = self.stop_message
        if not message and self._ends and any(end.loss == "unresolved" for end in self._ends):
            message = "The orbit could not be continued to both ends of its range."
        shape = self.stimulus.shape_fields() | {"amplitude": self.stimulus.amplitude}
        return Entrainment(
            verdict=outcome.verdict,
            every=self.pacing.every,
            duration=self.stimulus.duration,
            orbit=self._orbit,
            ends=self._ends,
            settling=outcome.settling,
            search=outcome.search,
            train=self._train.result(),
            prediction=self._prediction,
            edges=tuple(sorted(self._edges)),
            notes=(*self._settling.notes, *self._notes),
            status="partial" if message else "complete",
            message=message,
            period=self.cycle.period,
            seconds=self.elapsed,
            request=self.cycle.request | shape | {"every": self.pacing.every} | self._options,
            unit=amplitude_unit(self.model, self.stimulus),
        )

    def steps(self) -> Steps[None]:
        yield PartialResult(self.result())
        yield Progress("Following the train…")
        self._outcome = outcome = self._described((yield from self._settling.run()))
        count = shown_count(outcome.settling, len(outcome.orbit.states) if outcome.orbit else 1)
        yield Progress("Reading its phases…")
        yield from self._train.fill(self._settling.states, min(count, self._stimuli or count))
        yield self._so_far()
        sides = (yield from self._range(outcome.orbit)) if outcome.orbit else None
        yield Progress("Asking the circle map…")
        self._prediction = yield from self._predict()
        if self._largest is not None and sides:
            yield from self._tongue(sides, self._largest)
        elif self._largest is not None:
            self._notes.append("There is no locked orbit here, so no tongue has been traced.")

    def _described(self, outcome: TrainOutcome) -> TrainOutcome:
        """A response with no beat, from which the model would not recover, is no rhythm."""
        if not (orbit := outcome.orbit):
            return outcome
        phases, beats = self.forced.phases(orbit.states), self._counter.count(orbit)
        if outcome.verdict == "locked" and np.isnan(phases).all() and not beats:
            finding = (
                "The response repeats with no beat, and the model would not return to its cycle "
                "if the train ended."
            )
            search = outcome.search._replace(finding=finding)
            return outcome._replace(verdict="silenced", orbit=None, search=search)
        if not self.cycle.model.has_events:  # just before an event, a phase is truly near 1
            phases[phases > 1 - self.forced.accuracy] = 0.0
        self._orbit = LockedOrbit(beats, phases, orbit.states, tuple(orbit.multipliers.tolist()))
        return outcome

    def _so_far(self) -> PartialResult | None:
        return PartialResult(self.result()) if self.control.illustrated else None

    def _range(self, orbit: ForcedOrbit) -> Steps[Range]:
        yield Progress("Continuing the orbit to shorter intervals…")
        low = yield from follow_side(self.forced, orbit, -1, self.tol)
        yield Progress("Continuing the orbit to longer intervals…")
        high = yield from follow_side(self.forced, orbit, 1, self.tol)
        self._ends = self._end(low), self._end(high)
        yield self._so_far()
        return low, high

    def _end(self, side: Side) -> End:
        return End(float(side.every), side.loss, self._counter.count(side.orbits[-1]))

    def _predict(self) -> Generator[None, None, Prediction]:
        run = CurveRun(self.cycle, Sweep("theta_old", self.stimulus), tol=self.tol)
        for _ in itertools.islice(run, MAP_ADVANCES):
            yield
        if (curve := run.result()).unresolved:
            self._notes.append(
                f"{ROUGH_MAP} that is {min(curve.resolved_share, 0.999):.1%} "
                "resolved, so the range that it predicts may be cut short."
            )
        return predict(curve, self.pacing.every, self.phase)

    def _tongue(self, first: Range, largest: float) -> Steps[None]:
        self._edges.append(Span(self.stimulus.amplitude, *map(self._end, first)))
        ladders, done = rungs(self.stimulus.amplitude, largest), 0
        for ladder in ladders:
            left = list(ladder)
            for ranges in climb(self.forced, first, ladder):
                if ranges:
                    size, done = left.pop(0), done + 1
                    self._edges += [Span(size, *map(self._end, one)) for one in ranges]
                    yield self._so_far()
                yield Progress("Tracing the tongue…", done / sum(map(len, ladders)))
            if left:
                unit, done = self.stimulus.unit, done + len(left)
                self._notes.append(
                    "No stable orbit of this tongue was found at the amplitude "
                    f"{f'{left[0] / unit.factor:.6g} {unit.name}'.strip()}, so it is cut there."
                )


def _check_train(cycle: Cycle, stimulus: Stimulus, every: float, stimuli: int | None) -> None:
    check_interval(every, stimulus.duration, cycle.period)
    if cycle.rooted.any():
        name = cycle.model.variables[int(np.argmax(cycle.rooted))]
        raise UnsuitedError(
            f"The stability of a locked orbit cannot be computed, since {name} stays at 0 under a "
            "root, where the slope is infinite. The Arnold tongues, which need only the PTC, can."
        )
    shortest, longest = SHORTEST_INTERVAL * cycle.period, LONGEST_INTERVAL * cycle.period
    if not shortest <= every <= longest:
        raise InputError(
            f"The model cannot be followed under stimuli every {every:g}, as its own period is "
            f"{cycle.period:.4g}; check the unit, and give a time from {shortest:.2g} to "
            f"{longest:.4g}."
        )
    if stimuli is not None and not FEWEST_STIMULI <= stimuli <= MOST_STIMULI:
        raise InputError(
            f"A train of {stimuli} stimuli cannot be judged; give {FEWEST_STIMULI} to "
            f"{MOST_STIMULI:,}."
        )


def _check_edges(cycle: Cycle, stimulus: Stimulus, largest: float) -> None:
    stimulus.with_amplitude(largest).check_size(cycle.scales, cycle.period)
    if not largest * stimulus.amplitude > 0:
        raise InputError(
            "A tongue's edges are traced from the train's own amplitude; give a largest amplitude "
            "of the same sign, and let neither be 0."
        )

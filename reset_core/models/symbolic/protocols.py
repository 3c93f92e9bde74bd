"""What a file does in time: events at set times, and equations whose `t` is held."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from reset_core.errors import InputError, ModelError
from reset_core.models.ode.document import Document, Global
from reset_core.models.ode.names import names_read
from reset_core.models.ode.source import quote
from reset_core.models.ode.statements import leading_number
from reset_core.models.symbolic.events import is_timed, moving_names
from reset_core.models.symbolic.expansion import Expander
from reset_core.models.symbolic.graph import Graph, Values
from reset_core.models.symbolic.switches import HOLD_ADVICE, Remainder
from reset_core.models.symbolic.timeline import SAME_TIME, Timeline

MAX_EVENTS_AT_ONCE = 5000
MAX_RESCHEDULINGS = 2000  # each searches the whole time again


def check_hold_time(hold_time: float | None) -> float | None:
    if hold_time is None:
        return None
    if not 0 <= hold_time < math.inf:
        raise InputError(f"The time cannot be held at {hold_time:g}; give a time from 0 on.")
    return float(hold_time)


def held(graph: Graph, nodes: Sequence[int], time: float) -> list[int]:
    def rule(old: int, new: int) -> int:
        return graph.number(time) if graph[old].operation == "time" else new

    return graph.rewritten(nodes, rule)


def set_up(
    expander: Expander, parameters: list[float], state: list[float], given: Collection[int]
) -> set[int]:
    """Carry out the events `global 0 t {…}`, in place; returns the variables that they have set.

    Those that the user has `given` a value keep it. A statement that gives values outright only
    defines the start. One that reads what it sets is a reset, and can set off other events.
    """
    document, first = expander.document, list(state)
    run = _Run(expander, parameters, state)
    for statement in filter(_is_setup, document.events):
        before = run.conditions(statement, 0.0)
        run.assign(statement, 0.0)
        for position in given:
            state[position] = first[position]
        due = _set_off(before, run.conditions(statement, 0.0), document.events)
        if _reads(document, statement) & _targets(statement):
            run.fire(due, 0.0)
        elif due:
            line = document.events[due[0]].word.place[0]
            cause = f"In XPP this sets off the event on line {line}; here it only gives the start."
            document.warnings.append(statement.word.warning(cause))
    for position in given:
        state[position] = first[position]
    _warn_of_setups(run)
    return {i for i, key in enumerate(document.equations) if key in run.assigned} - set(given)


def _is_setup(statement: Global) -> bool:
    return statement.sign == 0 and [term.key for term in statement.condition.formula] == ["t"]


def _targets(statement: Global) -> set[str]:
    return {target.name.key for target in statement.assignments}


def _reads(document: Document, statement: Global) -> set[str]:
    return {key for one in statement.assignments for key in names_read(document, one)}


def _warn_of_setups(run: _Run) -> None:
    """XPP fires `global 0 t` twice, before it works out any named formula, if it starts at 0."""
    document = run.expander.document
    setups = [one for one in document.events if _is_setup(one) and one.assignments]
    start = leading_number(document.options["t0"].text) if "t0" in document.options else 0
    again = _Run(run.expander, list(run.parameters), list(run.state), is_silent=True)
    for statement in setups:
        again.assign(statement, 0.0)
    first, second = run.by_name(), again.by_name()
    for statement in setups:
        reads = _reads(document, statement)
        repeated = [key for key in _targets(statement) if abs(first[key] - second[key]) > 0]
        if start:
            cause = (
                f"XPP starts at t0={start:g}, so this does not give its initial values; here the "
                "time starts at 0, and it does. Remove t0 to make the two agree."
            )
        elif formulas := sorted(reads & document.fixed.keys()):
            cause = (
                f"XPP has not worked out {_shown(document, formulas[0])} yet, and takes it for 0; "
                "here it has its value. Write its formula out to make the two agree."
            )
        elif repeated and reads & run.assigned:
            cause = (
                f"XPP carries this out twice, which gives {_shown(document, min(repeated))} "
                "another value; here it happens once. Write the values with numbers and unchanged "
                "parameters to make the two agree."
            )
        else:
            continue
        document.warnings.append(statement.word.warning(cause))


def _shown(document: Document, key: str) -> str:
    declaration = document.declaration(key)
    return quote(declaration.text if declaration else key)


def run_protocol(
    expander: Expander, parameters: Sequence[float], state: Sequence[float], until: float | None
) -> tuple[list[float], list[float]]:
    """The parameters and the initial condition once the events in time up to `until` have happened.

    If no time is given, there may be none but those of `set_up`. An event can move the moments of
    others and its own next one, so those are found anew when it changes what they depend on.
    """
    document, run = expander.document, _Run(expander, list(parameters), list(state))
    timed = {
        number: statement
        for number, statement in run.waiting.items()
        if is_timed(document, statement)
    }
    for number, statement in timed.items() if until is None else ():
        if Remainder(run.values(), [run.condition(number)]).operations & {"time", "noise"}:
            raise ModelError(
                "This event (global) happens at a set time, but a phase needs an autonomous model, "
                f"without a protocol. {HOLD_ADVICE}",
                *statement.word.place,
                remedy="hold_time",
            )
    run.fire([n for n, one in timed.items() if one.sign == 0 and run.value(n, 0.0) == 0], 0.0)
    now, margin = 0.0, 2 * SAME_TIME * (until or 0.0)
    moments = {number: run.moments(number, now, until) for number in timed} if until else {}
    rescheduled = 0
    while until and any(moments.values()):
        now = min(times[-1] for times in moments.values() if times)
        due = [number for number, times in moments.items() if times and times[-1] <= now + margin]
        changed = run.fire(due, now, margin)
        for number in due:
            moments[number].pop()
        for number in (number for number in timed if changed & run.reads[number]):
            moments[number] = run.moments(number, now + margin, until)
            if (rescheduled := rescheduled + 1) > MAX_RESCHEDULINGS:
                raise timed[number].word.error(
                    f"By the time {now:g} events have been rescheduled {MAX_RESCHEDULINGS:,} "
                    "times, which is the limit; hold the time before that."
                )
    return run.parameters, run.state


def _set_off(
    before: Mapping[int, float], after: Mapping[int, float], events: Sequence[Global]
) -> list[int]:
    """The events whose conditions have jumped to or past 0, in their direction."""
    return [
        number
        for number, old in before.items()
        if (old < 0 <= after[number] and events[number].sign >= 0)
        or (old > 0 >= after[number] and events[number].sign <= 0)
    ]


class _Run:
    """Events carried out on `parameters` and `state`, in place, with no motion between them.

    Events go by their numbers in the document.
    """

    def __init__(
        self,
        expander: Expander,
        parameters: list[float],
        state: list[float],
        is_silent: bool = False,
    ) -> None:
        self.expander, self.parameters, self.state = expander, parameters, state
        document = expander.document
        self.warnings = [] if is_silent else document.warnings
        self.waiting = {
            number: statement
            for number, statement in enumerate(document.events)
            if statement.assignments and not _is_setup(statement)
        }
        self.reads = {n: names_read(document, one.condition) for n, one in self.waiting.items()}
        moving = moving_names(document)
        self.moving = {i for i, key in enumerate(document.equations) if key in moving}
        self.assigned: set[str] = set()
        self._conditions: dict[int, int] = {}

    def values(self) -> Values:
        return Values(self.expander.graph, list(self.parameters), list(self.state))

    def by_name(self) -> dict[str, float]:
        document = self.expander.document
        keys = [*document.parameters, *document.equations]
        return dict(zip(keys, [*self.parameters, *self.state], strict=True))

    def condition(self, number: int) -> int:
        if number not in self._conditions:
            (self._conditions[number],) = self.expander.expand([self.waiting[number].condition])
        return self._conditions[number]

    def value(self, number: int, time: float) -> float:
        function = Timeline(self.values(), time).function(self.condition(number))
        return float(function(np.array([time]))[0])

    def conditions(self, statement: Global, time: float) -> dict[int, float]:
        """The values of those that the statement can change."""
        targets = _targets(statement)
        return {n: self.value(n, time) for n, reads in self.reads.items() if reads & targets}

    def moments(self, number: int, after: float, until: float) -> list[float]:
        """When the event would fire if nothing changed any more, the earliest last."""
        crossings = Timeline(self.values(), until).crossings(self.condition(number))
        sign = self.waiting[number].sign
        return [t for t, rises in crossings[::-1] if t > after and sign != (-1 if rises else 1)]

    def fire(self, due: Sequence[int], time: float, margin: float = 0.0) -> set[str]:
        """These events, then those that they set off. Returns the names of what has changed.

        Conditions are read a `margin` later, where rounding cannot undo a crossing.
        """
        events, first = self.expander.document.events, self.by_name()
        queue = deque(due)
        for _ in range(MAX_EVENTS_AT_ONCE):
            if not queue:
                return {key for key, value in self.by_name().items() if value != first[key]}
            statement = events[queue.popleft()]
            before = self.conditions(statement, time + margin)
            self.assign(statement, time)
            queue += _set_off(before, self.conditions(statement, time + margin), events)
        raise events[due[0]].word.error(
            f"At the time {time:g} this event starts others that set each other off without end; "
            "change their conditions or assignments."
        )

    def assign(self, statement: Global, time: float) -> None:
        expander, document, graph = self.expander, self.expander.document, self.expander.graph
        assigned = expander.assigned(statement.assignments)
        nodes = held(graph, list(assigned.values()), time)
        expander.refuse_noise(graph.needed(nodes))
        before = self.values()
        self.assigned |= assigned.keys()
        for key, node in zip(assigned, nodes, strict=True):
            name, leaves = _shown(document, key), map(graph.__getitem__, graph.needed([node]))
            if key in document.equations:
                self.state[list(document.equations).index(key)] = before[node]
            elif any(one.operation == "input" and one.value in self.moving for one in leaves):
                raise statement.word.error(
                    f"This event sets the parameter {name} from the state at a set time, which "
                    "holding the time cannot give; set it to a number."
                )
            elif self.parameters[place := list(document.parameters).index(key)] != before[node]:
                self.parameters[place] = before[node]
                cause = f"At the time {time:g} this event has set {name} to {before[node]:g}."
                self.warnings.append(statement.word.warning(cause))

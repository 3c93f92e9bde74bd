"""Events that fire as a condition becomes true, in the terms of `global` statements.

A `global` fires as a number rises to 0, so each trigger becomes a margin: a function that is below
0 just where the trigger is false. The margin jumps only when an event changes what it reads.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from reset_core.errors import ModelError
from reset_core.models.exchange.expressions import (
    MINUS_ONE,
    ONE,
    OPPOSITES,
    TIME,
    ZERO,
    Expression,
    applied,
    difference,
    from_mathml,
    named,
    number,
    product,
)
from reset_core.models.exchange.flat import FlatEvent, FlatModel
from reset_core.models.ode.source import quote

JUST_AFTER_START = number(1e-12)
JUST_AFTER = product(number(1 + 1e-11), TIME)  # beyond the rounding of an event's time
TINY, ROUNDING = number(1e-300), number(1e-15)
_LOGIC = ("&", "|", "not")

Changes = dict[str, Expression]


class TranslatedEvent(NamedTuple):
    """With the `sign` 1 it fires as the condition rises through 0. Changes are made in order."""

    title: str
    sign: int
    condition: Expression
    changes: Changes


class _Step(NamedTuple):
    """An event among others of its moment. It is due if `fires`, and still so while `holds`."""

    event: FlatEvent
    fires: Expression
    holds: Expression


def global_statements(model: FlatModel) -> list[TranslatedEvent]:
    """What sets up the start comes first. This may add formulas to the model."""
    changing = model.changing()
    statements = [
        TranslatedEvent("", 0, TIME, {name: start})
        for name, start in model.starts.items()
        if name in changing and start.operator != "number"
    ]
    starting: list[_Step] = []
    by_margin: dict[Expression, list[_Step]] = {}
    for event in model.events:
        for trigger, proviso in _without_equalities(model, _written_out(model, event.trigger)):
            margin = _margin(model, event.title, trigger)
            by_margin.setdefault(margin, []).append(
                _Step(event, proviso, _both(proviso, _still_holds(model, margin)))
            )
            if (fires := _fires_at_start(model, event, trigger)) is not None:
                holds = _replaced(model, trigger, {TIME: JUST_AFTER_START})
                starting.append(_Step(event, _both(proviso, fires), applied("|", trigger, holds)))
    if starting:
        title = ", ".join(dict.fromkeys(step.event.title for step in starting))
        statements.append(
            TranslatedEvent(f"{title}, at the start", 0, TIME, _in_turn(model, starting, ()))
        )
    earlier: list[str] = []
    for margin in _readers_first(model, by_margin):
        changes = _in_turn(model, by_margin[margin], earlier)
        statements.append(TranslatedEvent(by_margin[margin][0].event.title, 1, margin, changes))
        earlier += changes
    return statements


class _Access(NamedTuple):
    """What events set, what they read from before their moment, and what as their turn comes."""

    sets: set[str]
    before: set[str]
    late: set[str]


def _access(model: FlatModel, steps: Sequence[_Step]) -> _Access:
    access = _Access(set(), set(), set())
    for event, fires, holds in steps:
        access.sets.update(event.changes)
        access.before.update(_reads(model, fires))
        access.late.update(() if event.is_persistent else _reads(model, holds))
        for new in event.changes.values():
            (access.late if event.reads_late else access.before).update(_reads(model, new))
    return access


def _readers_first(
    model: FlatModel, by_margin: Mapping[Expression, Sequence[_Step]]
) -> list[Expression]:
    """Statements that fire together see each other's changes, which events should not.

    So one goes ahead of those that set what it reads, if that changes nothing else.
    """
    order: list[tuple[Expression, _Access]] = []
    for margin, steps in by_margin.items():
        own, place = _access(model, steps), len(order)
        for i, (_, other) in reversed(list(enumerate(order))):
            if own.sets & (other.sets | other.before | other.late) or own.late & other.sets:
                break
            place = i if own.before & other.sets else place
        order.insert(place, (margin, own))
    return [margin for margin, _ in order]


def _in_turn(model: FlatModel, steps: Sequence[_Step], earlier: Sequence[str]) -> Changes:
    """The changes of events at one moment. Other statements may have set the `earlier` names."""
    done: Changes = {}
    for event, fires, holds in steps:
        so_far = {named(name): new for name, new in done.items()}
        if not event.is_persistent and _reads(model, holds) & {*done, *earlier}:
            fires = _both(fires, _replaced(model, holds, so_far))
        for name, new in event.changes.items():
            new = _replaced(model, new, so_far) if event.reads_late else new
            old = done.get(name, named(name))
            done[name] = new if fires == ONE else applied("if", fires, new, old)
        if event is not steps[-1].event:  # later ones may repeat these, so they get names
            done = {name: _named_if_long(model, name, new) for name, new in done.items()}
    return _simultaneous(model, done)


def _simultaneous(model: FlatModel, changes: Changes) -> Changes:
    """A `global` assigns in order, but named formulas keep their values from before it."""
    ordered: Changes = {}
    for name, new in changes.items():
        reads_changed = any(part.name in ordered for part in new.parts())
        ordered[name] = _named(model, name, new) if reads_changed else new
    return ordered


def _named_if_long(model: FlatModel, name: str, new: Expression) -> Expression:
    return _named(model, name, new) if any(one.operands for one in new.operands) else new


def _named(model: FlatModel, name: str, new: Expression) -> Expression:
    model.formulas[kept := model.new_name(f"{name}_new")] = new
    return named(kept)


def _reads(model: FlatModel, expression: Expression) -> set[str]:
    return {leaf.name for leaf in model.leaves(expression) - {TIME}}


def _reads_state(model: FlatModel, expression: Expression) -> bool:
    return any(model.rates.get(name, ZERO) != ZERO for name in _reads(model, expression))


def _moves(model: FlatModel, expression: Expression) -> bool:
    """Whether it can vary between events."""
    return TIME in model.leaves(expression) or _reads_state(model, expression)


def _replaced(
    model: FlatModel, expression: Expression, new: Mapping[Expression, Expression]
) -> Expression:
    """With `new` values for quantities or the time, inside formulas and functions too."""

    def rule(part: Expression) -> Expression:
        if part in new:
            return new[part]
        if part.operator == "call" and TIME in new and TIME in model.leaves(part):
            return _replaced(model, model.called(part), new)
        if part.name in model.formulas and not model.leaves(part).isdisjoint(new):
            return rule(model.formulas[part.name])
        return part._replace(operands=tuple(map(rule, part.operands)))

    return rule(expression)


def _both(*conditions: Expression) -> Expression:
    return from_mathml("and", [one for one in conditions if one != ONE])


def _written_out(model: FlatModel, trigger: Expression) -> Expression:
    """With the comparisons that functions, formulas and pieces hide, as &, | and if of them."""
    trigger = _definition(model, trigger)
    operator, operands = trigger.operator, trigger.operands
    if operator in (*_LOGIC, "if"):
        return applied(operator, *(_written_out(model, one) for one in operands))
    for i, side in enumerate(operands if operator in OPPOSITES else ()):
        side = _definition(model, side)
        if side.operator in (*_LOGIC, *OPPOSITES):  # a truth as a number
            side = applied("if", side, ONE, ZERO)
        if side.operator in ("min", "max"):  # it may be flat, at the threshold itself
            order = applied("<" if side.operator == "min" else ">", *side.operands)
            side = (
                side
                if all(_moves(model, one) for one in side.operands)
                else applied("if", order, *side.operands)
            )
        if side.operator == "if" and _moves(model, side.operands[0]):
            condition, *values = side.operands
            cases = (applied(operator, *operands[:i], one, *operands[i + 1 :]) for one in values)
            return _written_out(model, applied("if", condition, *cases))
    return trigger


def _definition(model: FlatModel, part: Expression) -> Expression:
    if part.operator == "call":
        return _definition(model, model.called(part))
    return _definition(model, model.formulas[part.name]) if part.name in model.formulas else part


def _without_equalities(
    model: FlatModel, trigger: Expression
) -> list[tuple[Expression, Expression]]:
    """Triggers that together fire as this one does, each with a proviso for that moment.

    `t == 3 & on` is met as t passes 3, provided that `on` holds then.
    """
    operator, operands = trigger.operator, trigger.operands
    moving = [one for one in operands if _moves(model, one)]
    if operator == "==" and moving == [TIME]:
        return [(applied(">=", TIME, *{*operands} - {TIME}), ONE)]
    if operator == "|" or (operator == "&" and len(moving) == 1):
        choices = operands if operator == "|" else moving
        steady = [one for one in operands if one not in choices]
        found = [_without_equalities(model, one) for one in choices]
        if all(pairs != [(one, ONE)] for one, pairs in zip(choices, found, strict=True)):
            return [(one, _both(*steady, proviso)) for pairs in found for one, proviso in pairs]
    return [(trigger, ONE)]


def _margin(model: FlatModel, title: str, trigger: Expression) -> Expression:
    """A part of the trigger that cannot vary between events is simply true or false."""
    changing = model.changing()
    of_state = _reads_state(model, trigger)

    def is_steady(part: Expression) -> bool:
        if not _moves(model, part):
            return True
        # An event of the state is only ever followed with the time held.
        is_moment = any(one.operator == "==" and TIME in one.operands for one in part.parts())
        return of_state and not is_moment and _reads(model, part).isdisjoint(changing)

    def margin(part: Expression) -> Expression:
        operator, operands = part.operator, part.operands
        if is_steady(part):
            return applied("if", part, ONE, MINUS_ONE)
        if operator == "not":
            return margin(_negated(operands[0]))
        if operator == "if" and is_steady(operands[0]):
            return applied("if", operands[0], *map(margin, operands[1:]))
        if operator == "if":
            condition, then, otherwise = operands
            cases = applied("&", condition, then), applied("&", _negated(condition), otherwise)
            return margin(applied("|", *cases))
        if operator in ("&", "|"):
            return _joined(operator, operands, is_steady, margin)
        if operator not in (">", ">=", "<", "<="):
            raise ModelError(
                f"The event {quote(title)} waits for an exact equality, which is not supported; "
                "write its trigger with < or >."
            )
        return _gap(model, part, is_alone=part == trigger)

    return margin(trigger)


def _gap(model: FlatModel, comparison: Expression, is_alone: bool) -> Expression:
    """The margin of <, <=, > or >=. The strict ones differ only if the sides can stay equal."""
    operator, operands = comparison.operator, comparison.operands
    gap = difference(*(operands if ">" in operator else operands[::-1]))
    if "=" in operator or TIME in operands:
        return gap
    if not _reads_state(model, comparison):  # a formula of the time may be flat
        return difference(gap, TINY)
    for variable, level in (operands, operands[::-1]):
        if _is_put_at(model, variable, level):
            gap = difference(
                gap, TINY if level == ZERO else product(ROUNDING, applied("abs", level))
            )
            # A margin that rests just below 0 would let the rest of the trigger fire the event.
            rests = applied("==", variable, level), applied("==", model.rates[variable.name], ZERO)
            return gap if is_alone else applied("if", _both(*rests), MINUS_ONE, gap)
    return gap


def _is_put_at(model: FlatModel, variable: Expression, level: Expression) -> bool:
    """Whether the start or an event gives the variable exactly this value."""
    if variable.operator != "name" or variable.name not in model.rates:
        return False
    values = [model.starts[variable.name], *(e.changes.get(variable.name) for e in model.events)]
    return level in values or (level.name in model.starts and model.starts[level.name] in values)


def _joined(
    operator: str,
    operands: Sequence[Expression],
    is_steady: Callable[[Expression], bool],
    margin: Callable[[Expression], Expression],
) -> Expression:
    """The margin of & or |. The steady operands decide whether the others count."""
    steady = [one for one in operands if is_steady(one)]
    moving = [margin(one) for one in operands if one not in steady]
    whole = from_mathml("min" if operator == "&" else "max", moving)
    if not steady:
        return whole
    if operator == "&":
        return applied("if", from_mathml("and", steady), whole, MINUS_ONE)
    return applied("if", from_mathml("or", steady), ONE, whole)


def _negated(part: Expression) -> Expression:
    operator, operands = part.operator, part.operands
    if operator == "not":
        return operands[0]
    if operator in ("&", "|"):
        return applied("|" if operator == "&" else "&", *map(_negated, operands))
    if operator == "if":
        return applied("if", operands[0], *map(_negated, operands[1:]))
    if operator in OPPOSITES:
        return part._replace(operator=OPPOSITES[operator])
    return applied("==", part, ZERO)


def _still_holds(model: FlatModel, margin: Expression) -> Expression:
    """The trigger at the moment of its event, when the two sides of a comparison are equal."""
    if not _reads_state(model, margin):
        margin = _replaced(model, margin, {TIME: JUST_AFTER})
    return applied(">=", margin, ZERO)


def _fires_at_start(model: FlatModel, event: FlatEvent, trigger: Expression) -> Expression | None:
    """Whether it fires at time 0 or at once after, as `t > 0` does; None if it cannot."""
    if trigger.operator in (">", ">=") and trigger.operands[0] == TIME:
        if trigger.operands[1].value > 0:
            return None
    elif TIME not in model.leaves(trigger) or _reads_state(model, trigger):
        return trigger if event.may_start else None
    first, next_ = (_replaced(model, trigger, {TIME: time}) for time in (ZERO, JUST_AFTER_START))
    if event.may_start:
        return applied("|", first, next_)
    return applied("&", applied("not", first), next_)

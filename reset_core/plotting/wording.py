"""Phrases that the reports of several analyses share."""

from __future__ import annotations

from typing import Any

from reset_core.export import Result, alterations
from reset_core.stimulus.units import Unit


def period_phrase(result: Any, digits: int = 8) -> str:
    """For any result that has a `period`."""
    return f"period {in_time(result, f'{result.period:.{digits}g}')}"


def in_time(result: Any, number: str) -> str:
    """With the unit of time of the result's model, if it names one."""
    return f"{number} {result.request.get('time_unit', '')}".strip()


def alteration_facts(result: Result) -> list[str]:
    """Whatever shows a result must say that its model was changed."""
    phrases = {"hold_time": "t held at {:.15g}", "without_noise": "without noise"}
    return [phrases[name].format(value) for name, value in alterations(result).items()]


def alteration_sentences(result: Result) -> list[str]:
    facts = alteration_facts(result)
    return [f"The model was changed: {', '.join(facts)}."] if facts else []


def in_unit(x: float, unit: Unit) -> str:
    return f"{x / unit.factor:.6g} {unit.name}".strip()


def counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"


def solved_in(seconds: float) -> str:
    return f"solved in {seconds * 1e3:.0f} ms" if seconds < 1 else f"solved in {seconds:.2f} s"

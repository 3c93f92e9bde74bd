"""What an .ode file says, before any name is looked up. Keys are names in lower case."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from reset_core.models.ode.formulas import Formula
from reset_core.models.ode.source import ModelWarning, TextSpan


class NamedValue(NamedTuple):
    name: TextSpan
    number: float


class Definition(NamedTuple):
    name: TextSpan
    formula: Formula
    arguments: tuple[str, ...] = ()


class Global(NamedTuple):
    """An event's statement, from its first `word` on."""

    word: TextSpan
    sign: int
    condition: Definition
    assignments: tuple[Definition, ...]


@dataclass
class Document:
    equations: dict[str, Definition] = field(default_factory=dict)
    parameters: dict[str, NamedValue] = field(default_factory=dict)
    numbers: dict[str, NamedValue] = field(default_factory=dict)
    fixed: dict[str, Definition] = field(default_factory=dict)
    derived: dict[str, Definition] = field(default_factory=dict)
    functions: dict[str, Definition] = field(default_factory=dict)
    noises: dict[str, NamedValue] = field(default_factory=dict)
    events: list[Global] = field(default_factory=list)
    folded: list[TextSpan] = field(default_factory=list)
    auxiliaries: list[Definition] = field(default_factory=list)
    initial: dict[str, NamedValue | Definition] = field(default_factory=dict)
    options: dict[str, TextSpan] = field(default_factory=dict)
    sets: dict[str, list[tuple[TextSpan, TextSpan]]] = field(default_factory=dict)
    # Names that XPP, unlike this reader, would take from a comment after a `par` list.
    commented: set[str] = field(default_factory=set)
    warnings: list[ModelWarning] = field(default_factory=list)

    def declaration(self, key: str) -> TextSpan | None:
        """Where the value with this name is declared, if it is."""
        for table in self._values():
            if key in table:
                return table[key].name
        return None

    def value_names(self) -> list[str]:
        return [entry.name.text for table in self._values() for entry in table.values()]

    def _values(self) -> tuple[Mapping[str, NamedValue | Definition], ...]:
        return self.equations, self.parameters, self.numbers, self.fixed, self.derived, self.noises

"""A flat model as .ode text that a person can read and change."""

from __future__ import annotations

import graphlib
import textwrap
from collections.abc import Iterable, Iterator

from reset_core.errors import ModelError
from reset_core.models.exchange.expressions import Expression, number_text, written
from reset_core.models.exchange.flat import FlatModel, resolve_starts
from reset_core.models.exchange.triggers import TranslatedEvent, global_statements
from reset_core.models.ode.limits import MAX_VARIABLES
from reset_core.models.ode.names import RANDOM_FUNCTIONS, UNSUPPORTED_FUNCTIONS
from reset_core.models.ode.operations import FUNCTIONS
from reset_core.models.ode.source import RENAMED, quote

WIDTH = 96
LONGEST_LABEL = 60
_OWN_MEANING = ("t", "pi", "not", "arret", "out_put", "no_interp")
_OWN_FUNCTIONS = (*FUNCTIONS, *RANDOM_FUNCTIONS, *UNSUPPORTED_FUNCTIONS, "if", "sum", "not")


def ode_text(model: FlatModel, fingerprint: str) -> str:
    if not model.rates:
        raise ModelError(
            "Nothing in this model has a rate of change, so it cannot oscillate; choose a model "
            "with reactions, rate rules or differential equations."
        )
    if len(model.rates) > MAX_VARIABLES:
        raise ModelError(f"The model is over the limit of {MAX_VARIABLES} variables; reduce it.")
    model.name_rates()
    resolve_starts(model)
    writer = _OdeWriter(model, global_statements(model))
    sections = {
        f"Translated from {model.source} (fingerprint {fingerprint}).": writer.heading(),
        "Parameters": writer.parameters(),
        "Functions": writer.functions(),
        "Formulas": writer.formulas(),
        "Equations": writer.equations(),
        "Initial condition": writer.initial(),
        "Events": writer.events(),
        "Names and units": writer.labels(),
    }
    blocks = ([f"# {title}", *lines] for title, lines in sections.items())
    return "\n\n".join("\n".join(block) for block in blocks if len(block) > 1) + "\n"


def _spellings(names: Iterable[str], reserved: Iterable[str]) -> dict[str, str]:
    """Letter case does not count in the text, so of two such names the later gets a suffix."""
    names, used, spellings = list(names), set(reserved), {}
    own = {name.lower() for name in names}
    for name in names:
        spelled = name
        while spelled.lower() in used or (spelled != name and spelled.lower() in own):
            spelled += RENAMED
        used.add(spelled.lower())
        spellings[name] = spelled
    return spellings


def _prose(text: str) -> str:
    """One line that stays a comment. A backslash would continue it."""
    printable = "".join(c if c.isprintable() else " " for c in text.replace("\\", "/"))
    return " ".join(printable.split())


class _OdeWriter:
    def __init__(self, model: FlatModel, statements: list[TranslatedEvent]) -> None:
        self.model, self.statements = model, statements
        self.constants = [name for name in model.starts if name not in model.rates]
        self.names = _spellings([*model.rates, *self.constants, *model.formulas], _OWN_MEANING)
        self.names |= _spellings(model.functions, _OWN_FUNCTIONS)

    def text(self, expression: Expression, arguments: dict[str, str] | None = None) -> str:
        def spell(name: str) -> str:
            spelled = (arguments or {}).get(name) or self.names.get(name)
            if spelled is None:
                raise ModelError(f"{quote(name)} is used, but the file gives it no value; add one.")
            return spelled

        return written(expression, spell)

    def heading(self) -> Iterator[str]:
        model = self.model
        for key, text in model.notes.items():
            lines = textwrap.wrap(_prose(text), WIDTH - 20, break_on_hyphens=False)
            yield from (f"#: {key} = {line}" for line in lines)
        if model.axes:
            yield f"#: axes = {', '.join(self.names[name] for name in model.axes)}"
        yield from (f"#: remark = {_prose(remark)}" for remark in model.remarks)
        if renamed := [f"{old} is {new}" for old, new in self.names.items() if old != new]:
            reason = "Letter case does not count here, and some names are reserved, so"
            yield from textwrap.wrap(
                f"{reason} {', '.join(renamed)}.",
                WIDTH,
                initial_indent="# ",
                subsequent_indent="# ",
            )

    def parameters(self) -> Iterator[str]:
        return self._values("par", self.constants)

    def initial(self) -> Iterator[str]:
        starts = self.model.starts
        yield from self._values(
            "init", [name for name in self.model.rates if starts[name].operator == "number"]
        )
        yield from (self._statement(one) for one in self.statements if not one.title)

    def _values(self, word: str, names: list[str]) -> Iterator[str]:
        entries = (f"{self.names[n]}={number_text(self.model.starts[n].value)}" for n in names)
        wrapper = textwrap.TextWrapper(WIDTH, break_long_words=False, break_on_hyphens=False)
        yield from (f"{word} {line.rstrip(',')}" for line in wrapper.wrap(", ".join(entries)))

    def functions(self) -> Iterator[str]:
        for name, (arguments, body) in self.model.functions.items():
            local = _spellings(arguments, _OWN_MEANING)
            yield f"{self.names[name]}({', '.join(local.values())}) = {self.text(body, local)}"

    def formulas(self) -> Iterator[str]:
        """Each comes after those that it reads, as XPP needs. Those of constants start with !."""
        model, changing = self.model, self.model.changing()
        reads = {
            name: [part.name for part in formula.parts() if part.name in model.formulas]
            for name, formula in model.formulas.items()
        }
        try:
            list(graphlib.TopologicalSorter(reads).static_order())
        except graphlib.CycleError as error:
            raise ModelError(
                f"{quote(error.args[1][0])} is defined in terms of itself. Algebraic loops are not "
                "supported; solve for it by hand."
            ) from None
        order = _after_their_needs(reads)
        constant = {name for name in order if not model.varies(model.formulas[name], changing)}
        for name in sorted(order, key=lambda name: name not in constant):
            line = f"{'!' * (name in constant)}{self.names[name]} = "
            yield self._labelled(name, line + self.text(model.formulas[name]))

    def equations(self) -> Iterator[str]:
        for name, rate in self.model.rates.items():
            yield self._labelled(name, f"{self.names[name]}' = {self.text(rate)}")

    def events(self) -> Iterator[str]:
        for statement in self.statements:
            if statement.title:
                yield from (f"# {_prose(statement.title)}", self._statement(statement))

    def _statement(self, statement: TranslatedEvent) -> str:
        changes = (
            f"{self.names[name]}={self.text(new)}" for name, new in statement.changes.items()
        )
        condition = self.text(statement.condition).replace(" ", "")
        return f"global {statement.sign} {condition} {{{'; '.join(changes)}}}"

    def labels(self) -> Iterator[str]:
        for name in (*self.model.rates, *self.constants):
            if label := self._label(name):
                yield f"#: label {self.names[name]} = {label}"
            if unit := _prose(self.model.units.get(name, "")):
                yield f"#: unit {self.names[name]} = {unit[:LONGEST_LABEL]}"

    def _label(self, name: str) -> str:
        label = _prose(self.model.labels.get(name, name))
        cut = label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"
        return "" if label == self.names[name] else cut

    def _labelled(self, name: str, line: str) -> str:
        label = self._label(name)
        return f"# {label}\n{line}" if label and label != name else line


def _after_their_needs(needs: dict[str, list[str]]) -> list[str]:
    """The file's order, changed as little as can be. There must be no circle."""
    order: dict[str, None] = {}
    waiting = list(needs)[::-1]
    while waiting:
        if missing := [name for name in needs[waiting[-1]] if name not in order]:
            waiting += missing
        else:
            order[waiting.pop()] = None
    return list(order)

"""What a model says about itself in comments that start with `#:`, which XPP ignores."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from reset_core.errors import ModelError
from reset_core.models.ode.document import Definition
from reset_core.models.ode.formulas import parse_formula
from reset_core.models.ode.limits import MAX_FAULTY_NOTES, MAX_NOTES
from reset_core.models.ode.names import check_definition
from reset_core.models.ode.source import (
    ModelWarning,
    TextSpan,
    clean,
    physical_lines,
    quote,
    suggest,
)
from reset_core.models.symbolic.expansion import Expander
from reset_core.models.symbolic.graph import Values

_NOTE = re.compile(r"#: *(\w+)(?: +(\w+))? *= *")
_TEXTS = ("title", "description", "credit", "time")
_SIZES = ("amplitude", "duration", "largest")
_SUBJECTS = ("label", "meaning", "unit", "range", "pulse")
_KEYS = (*_TEXTS, *_SIZES, *_SUBJECTS, "axes", "direction", "stimulus", "waveform", "remark")


@dataclass(frozen=True)
class DefaultReset:
    """A reset worth seeing first, in the model's own units. A duration of 0 is a kick.

    Only one with a `title` may have a `waveform`, or a parameter or `-NAME` as its direction.
    """

    direction: str
    amplitude: float
    duration: float
    largest_amplitude: float
    waveform: str = ""
    title: str = ""


@dataclass(frozen=True)
class PulseUnit:
    """A pulse of 1 `name` in `variable` has the amplitude `factor`."""

    variable: str
    name: str
    factor: float


@dataclass(frozen=True)
class ModelInfo:
    """Names are spelled as in the model. `units`, `labels` (readable names) and `meanings` may
    hold variables and parameters.

    `stimuli` are the resets that have a title. The first is the `reset`, if that is not given.
    """

    title: str
    description: str
    credit: str
    time_unit: str
    units: Mapping[str, str]
    ranges: Mapping[str, tuple[float, float]]
    axes: tuple[str, str]
    reset: DefaultReset | None
    pulse_unit: PulseUnit | None
    stimuli: tuple[DefaultReset, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    meanings: Mapping[str, str] = field(default_factory=dict)


def read_info(text: str, name: str, expander: Expander, values: Values) -> ModelInfo:
    """A faulty note gives only a warning, since the equations are sound without it."""
    notes = _Notes(expander, values)
    lines = enumerate(physical_lines(text), 1)
    noted = [(number, line) for number, line in lines if line.lstrip().startswith("#:")]
    faults: list[ModelWarning] = []
    for count, (number, line) in enumerate(noted):
        span = clean(line, number).strip()
        if count == MAX_NOTES or len(faults) == MAX_FAULTY_NOTES:
            faults.append(span.warning("There are too many notes; from here on they are ignored."))
            break
        try:
            notes.read(span, line)
        except ModelError as error:
            faults.append(span.warning(f"This note is ignored. {error.cause}"))
    expander.document.warnings += faults + notes.unusable_stimuli()
    return notes.info(name)


@dataclass
class _ResetNotes:
    """The notes from one `stimulus` note, its `heading`, to the next; or those before the first."""

    direction: str
    heading: TextSpan | None = None
    title: str = ""
    waveform: str = ""
    sizes: dict[str, float] = field(default_factory=dict)

    def missing(self, parameters: Mapping[str, Any]) -> str | None:
        """The note that it still needs."""
        if not self.direction:
            return "direction"
        is_pulse = self.waveform or self.direction.lstrip("-").lower() in parameters
        needed = ("amplitude", "duration") if is_pulse else ("amplitude",)
        return next((key for key in needed if not self.sizes.get(key)), None)

    def reset(self) -> DefaultReset:
        amplitude, duration = self.sizes["amplitude"], self.sizes.get("duration", 0.0)
        largest = max(amplitude, self.sizes.get("largest", 4 * amplitude))
        return DefaultReset(self.direction, amplitude, duration, largest, self.waveform, self.title)


class _Notes:
    def __init__(self, expander: Expander, values: Values) -> None:
        self.expander = expander
        self.document = expander.document
        self.values = values
        self.texts: dict[str, list[str]] = {key: [] for key in _TEXTS}
        self.words: dict[str, dict[str, str]] = {"unit": {}, "label": {}, "meaning": {}}
        self.quantities = {**self.document.equations, **self.document.parameters}
        self.ranges: dict[str, tuple[float, float]] = {}
        self.variables = [entry.name.text for entry in self.document.equations.values()]
        self.resets = [_ResetNotes(self.variables[0])]
        self.axes = self.plotted_axes()
        self.pulse_unit: PulseUnit | None = None

    def plotted_axes(self) -> tuple[str, str]:
        """The variables that XPP would plot, filled up with the first ones."""
        equations, options = self.document.equations, self.document.options
        plotted = [options[axis].key for axis in ("xp", "yp") if axis in options]
        names = [equations[key].name.text for key in plotted if key in equations]
        distinct = list(dict.fromkeys(names + self.variables))[:2]
        return distinct[0], distinct[-1]

    def read(self, span: TextSpan, written: str) -> None:
        match = _NOTE.match(span.text)
        if match is None:
            raise ModelError("Write it as “#: title = …”.")
        key, subject, value = match[1].lower(), match[2] or "", span[match.end() :].strip()
        prose = written.partition("=")[2].strip()  # with its dashes and quotes as typeset
        variables, parameters = self.document.equations, self.document.parameters
        if key in _TEXTS:
            self.texts[key].append(prose)
        elif key in _SIZES:
            self.resets[-1].sizes[key] = self.number(value, positive=key != "duration")
        elif key in self.words:
            self.words[key][_spelling(subject, self.quantities)] = prose
        elif key == "remark":
            self.document.warnings.append(span.warning(prose))
        elif key == "range":
            self.ranges[_spelling(subject, parameters)] = self.interval(value)
        elif key == "axes":
            x, y = (_spelling(part.text, variables) for part in _pair(value))
            self.axes = x, y
        elif key == "direction":
            self.aim(value.text)
        elif key == "stimulus":
            title = prose or f"Stimulus {len(self.resets)}"
            self.resets.append(_ResetNotes("", span, title))
        elif key == "waveform":
            self.require_title("A waveform")
            self.resets[-1].waveform = value.text  # a request explains its faults
        elif key == "pulse":
            factor = self.number(_pair(value)[1], positive=True)
            unit = prose.partition(",")[0].strip()
            self.pulse_unit = PulseUnit(_spelling(subject, variables), unit, factor)
        else:
            hint = suggest(key, _KEYS, f"Use one of: {', '.join(_KEYS)}.")
            raise ModelError(f"{quote(key)} is not known. {hint}")

    def aim(self, text: str) -> None:
        name = text.removeprefix("-")
        sign = text.removesuffix(name)
        if sign or name.lower() in self.document.parameters:
            self.require_title(f"The direction {quote(text)}")
        self.resets[-1].direction = sign + _spelling(name, self.quantities)

    def require_title(self, subject: str) -> None:
        if not self.resets[-1].title:
            raise ModelError(f"{subject} needs a note such as “#: stimulus = Light” before it.")

    def unusable_stimuli(self) -> list[ModelWarning]:
        return [
            notes.heading.warning(f"This stimulus is ignored. Add “#: {key} = …” after it.")
            for notes in self.resets
            if notes.heading is not None and (key := notes.missing(self.document.parameters))
        ]

    def constant(self, span: TextSpan) -> float:
        definition = Definition(span, parse_formula(span, []))
        check_definition(self.document, definition)
        return self.expander.constants([definition], self.values)[0]

    def number(self, span: TextSpan, *, positive: bool) -> float:
        number = self.constant(span)
        if number < 0 or (positive and number == 0):
            raise ModelError("Give a positive number.")
        return number

    def interval(self, span: TextSpan) -> tuple[float, float]:
        low, high = map(self.constant, _pair(span))
        if low >= high:
            raise ModelError("Give the smaller end first.")
        return low, high

    def info(self, name: str) -> ModelInfo:
        title, description, credit, time_unit = (" ".join(self.texts[key]) for key in _TEXTS)
        resets = [one.reset() for one in self.resets if not one.missing(self.document.parameters)]
        return ModelInfo(
            title=title or name,
            description=description,
            credit=credit,
            time_unit=time_unit,
            units=self.words["unit"],
            ranges=self.ranges,
            axes=self.axes,
            reset=resets[0] if resets else None,
            pulse_unit=self.pulse_unit,
            stimuli=tuple(reset for reset in resets if reset.title),
            labels=self.words["label"],
            meanings=self.words["meaning"],
        )


def _pair(span: TextSpan) -> tuple[TextSpan, TextSpan]:
    cut = span.text.find(",")
    if cut < 0:
        raise ModelError("Give two values, with a comma between them.")
    return span[:cut].strip(), span[cut + 1 :].strip()


def _spelling(name: str, table: Mapping[str, Any]) -> str:
    if name.lower() not in table:
        hint = suggest(name, [entry.name.text for entry in table.values()], "Check its name.")
        raise ModelError(f"{quote(name)} cannot stand here. {hint}")
    return str(table[name.lower()].name.text)

"""What the columns of a file of measured points mean, and a guess at that from the file."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from reset_core.errors import InputError, quoted
from reset_core.headings import SECONDS, TIME_SPELLINGS, name_in, remarks_in, unit_in, unit_named
from reset_core.stimulus.units import PhaseUnit, PhaseUnits
from reset_core.tables import Table

Response = Literal["shift", "new"]

# Each unit of a file, with its name in a sentence.
DATA_UNITS = {
    "turns": "turns",
    "time": "the model's time",
    "ct": "circadian hours",
    "radians": "radians",
    "degrees": "degrees",
    "percent": "% of the cycle",
    **{name: name for name in SECONDS},
}
_PER_TURN = {"degrees": 360.0, "percent": 100.0}
_SPELLINGS = {
    "ct": r"ct|circadian (time|hours?|h)",
    "turns": r"turns?|cycles?|periods?|fraction",
    "radians": r"rads?|radians?",
    "degrees": r"deg|degrees?|°",
    "percent": r"%|percent",
    **TIME_SPELLINGS,
}
# A column takes the first role whose words are in its name.
_ROLE_WORDS = {
    "error": r"err|\b(sd|sem?|std|stdev|sigma|uncertainty)\b|σ|±",
    "shift": r"shift|advance|delay|delta|δ|∆|\bprc\b|response|resetting|\bd(phi|theta)\b",
    "new": r"new|cophase|after|final|\bptc\b",
    "phase": r"phase|old|theta|phi|θ|φ|\b(ct|zt|time|onset)\b",
}
_TIME_AFTER = re.compile(rf"^(time|{'|'.join(TIME_SPELLINGS.values())}) after\b")  # is an old phase
_SHIFT_WORD = re.compile(r"(?P<delay>delay|\blags?\b|\blater\b)|advanc|\bleads?\b|\bearlier\b")
# A dash that only joins or separates words is no sign.
_SIGN = re.compile(
    r"(?P<plus>\bpos(itive)?\b|\bplus\b|\bup(wards?)?\b|\+|[>≥]=? ?0|\b0 ?<|above (0|zero))"
    r"|\bneg(ative)?\b|\bminus\b|\bdown(wards?)?\b|[<≤]=? ?0|\b0 ?>|below (0|zero)"
    r"|(?<!\w)-(?! ?\w)|-(?!\w| \w)|(?<!\w)-(?=ve\b|delay|advanc)|(?<=[(\[;,] )-|(?<=[(\[;,])-"
)
SIGN_DOUBT = (
    "The file leaves unclear which shifts are positive; choose advance or delay (--positive, or "
    "positive= in Python)."
)
COLUMNS_ADVICE = "give the columns as in phase=1,shift=2 or phase=1,new=2,error=3"


@dataclass(frozen=True)
class DataFormat:
    """Columns count from 0. The `value` is a shift or a new phase, as `response` says.

    The error is in the value's unit. `zero` is what the file calls the model's phase 0.
    """

    phase: int
    value: int
    error: int | None
    response: Response
    phase_unit: str = "turns"
    value_unit: str = "turns"
    zero: float = 0.0
    positive: str = "advance"


class Guess(NamedTuple):
    """Each of the `doubts` says what the file left open."""

    format: DataFormat
    doubts: list[str]


def scaled_units(unit: str, time_unit: str) -> tuple[PhaseUnits, float]:
    """One of the model's own measures of phase, and how many of that one `unit` of a file is."""
    if unit in _PER_TURN:
        return PhaseUnits("turns"), 1 / _PER_TURN[unit]
    if unit not in SECONDS:
        own: PhaseUnit = unit  # type: ignore[assignment]
        return PhaseUnits(own), 1.0
    if not is_clock_time(time_unit):
        raise InputError(
            f"The points are in {unit}, and the model does not say how long its unit of time is. "
            "Choose the unit ct (circadian hours), or time if the model's time is the file's."
        )
    return PhaseUnits("time"), SECONDS[unit] / SECONDS[unit_named(time_unit)]


def is_clock_time(time_unit: str) -> bool:
    return bool(unit_named(time_unit))


def guess_format(table: Table, columns: str = "", units: str = "", positive: str = "") -> Guess:
    """What is given is taken, and the rest comes from the header, or else from the numbers."""
    chosen, doubts = _given_columns(table, columns) if columns else _guess_columns(table)
    if units:
        phase_unit, value_unit = _given_units(units)
    else:
        phase_unit, value_unit, unsure = guess_units(table, chosen)
        doubts += unsure
    if positive not in ("", "advance", "delay"):
        raise InputError(f"A positive shift cannot be {quoted(positive)}; give advance or delay.")
    if not (positive or chosen.response == "new" or _stated_positive(table, chosen.value)):
        doubts.append(SIGN_DOUBT)
    positive = positive or guess_positive(table, chosen.value)
    filled = replace(chosen, phase_unit=phase_unit, value_unit=value_unit, positive=positive)
    return Guess(filled, doubts)


def guess_units(table: Table, chosen: DataFormat) -> tuple[str, str, list[str]]:
    """The units of the phase and of the value, and any doubts about them."""
    phase, value = _header_unit(table, chosen.phase), _header_unit(table, chosen.value)
    doubts = [
        f"The unit {quoted(remark)} is not known; choose the units."
        for column, unit in ((chosen.phase, phase), (chosen.value, value))
        for remark in remarks_in(table.headings[column])
        if not (unit or _SHIFT_WORD.search(remark.lower()) or _SIGN.fullmatch(remark.lower()))
    ]
    if not phase:
        largest = np.nanmax(np.abs(table.values[:, chosen.phase]))
        by_size = "radians" if largest <= 6.3 else "ct" if largest <= 24 else "degrees"
        phase = "turns" if largest <= 1 else value or by_size
        if largest > 1:
            doubts.append("The header gives no unit for the phases; choose the units.")
    if not value and phase == "turns" and np.nanmax(np.abs(table.values[:, chosen.value])) > 2:
        doubts.append("The second column seems too large for turns; choose the units.")
    if chosen.error is not None and _header_unit(table, chosen.error) not in ("", value or phase):
        doubts.append("The errors seem to have a unit of their own; give them that of the values.")
    return phase, value or phase, doubts


def guess_positive(table: Table, column: int) -> str:
    return _stated_positive(table, column) or "advance"


def _stated_positive(table: Table, column: int) -> str:
    """Which shifts are positive, by the heading and the notes above it; "" if that is unclear."""
    heading = table.headings[column].lower().replace("_", " ")
    meanings = _sign_meanings(heading)
    if not meanings:
        words = {bool(word["delay"]) for word in _SHIFT_WORD.finditer(heading)}
        meanings = {"delay" if words == {True} else "advance"}
        # A note may be about something else, so it can raise a doubt but not settle one.
        for note in table.notes:
            meanings |= _sign_meanings(note.lower()) - {""}
    return meanings.pop() if len(meanings) == 1 else ""


def _sign_meanings(text: str) -> set[str]:
    """What each statement such as "delay < 0" makes positive, with "" for an unclear one."""

    def paired(part: str) -> set[str]:
        words, signs = list(_SHIFT_WORD.finditer(part)), list(_SIGN.finditer(part))
        if len(words) != len(signs):
            return set()
        pairs = zip(words, signs, strict=True)
        return {"delay" if bool(w["delay"]) == bool(s["plus"]) else "advance" for w, s in pairs}

    if not (_SHIFT_WORD.search(text) and _SIGN.search(text)):
        return set()
    return paired(text) or set().union(*map(paired, re.split(r"[;,()\[\]]", text))) or {""}


def _header_unit(table: Table, column: int) -> str:
    """From "shift (h)", "hours", "CT" or times such as 02:00. CT is in circadian hours."""
    heading = table.headings[column]
    clock = table.clock_columns.get(column)
    unit = clock.unit if clock else unit_in(heading, _SPELLINGS)
    is_circadian = {"ct", "circadian"} & set(name_in(heading).split())
    return "ct" if is_circadian and unit in ("", "h") else unit


def _given_units(units: str) -> tuple[str, str]:
    given = [part.strip().lower() for part in units.split(",")]
    known = [part if part in DATA_UNITS else unit_named(part, _SPELLINGS) for part in given]
    if len(known) > 2 or not all(known):
        raise InputError(
            f"The units cannot be {quoted(units)}; give one of {', '.join(DATA_UNITS)}, or two "
            "with a comma: the phase's and the shift's."
        )
    return known[0], known[-1]


def _role(name: str) -> str:
    words = _TIME_AFTER.sub("time", name.lower().replace("_", " "))
    return next((role for role, ways in _ROLE_WORDS.items() if re.search(ways, words)), "")


def _guess_columns(table: Table) -> Guess:
    numeric = table.numeric_columns
    if len(numeric) < 2:
        raise InputError(
            "The file has only one column of numbers; it needs the old phase, and the shift or "
            "the new phase."
        )
    named = {role: [c for c in numeric if _role(table.names[c]) == role] for role in _ROLE_WORDS}
    values = [*named["shift"], *named["new"]]
    unclaimed = [c for c in numeric if c not in (*values, *named["error"])]
    phase = [*named["phase"], *unclaimed, *numeric][0]
    value = next(c for c in [*values, *unclaimed, *numeric] if c != phase)
    error = next((c for c in named["error"] if c not in (phase, value)), None)
    has_delays = bool((table.values[:, value] < 0).any())
    is_shift = value in named["shift"] or (value not in named["new"] and has_delays)
    is_plain = len(named["phase"]) == 1 == len(named["shift"] or named["new"])
    is_pair = len(numeric) - len(named["error"]) == 2 and (is_shift or value in named["new"])
    is_sure = (is_plain or is_pair) and phase not in values and len(named["error"]) < 2
    # Where the phases or the values are words, another column must not stand in for them.
    worded = {_role(table.names[c]) for c in table.text_columns}
    is_sure &= bool(named["phase"] or "phase" not in worded)
    is_sure &= bool(values or not worded & {"shift", "new"})
    doubts = [] if is_sure else ["The header does not say which column is which; choose them."]
    return Guess(DataFormat(phase, value, error, "shift" if is_shift else "new"), doubts)


def _given_columns(table: Table, columns: str) -> Guess:
    pairs = [part.partition("=")[::2] for part in columns.split(",")]
    roles = [role.strip().lower() for role, _ in pairs]
    if sorted(set(roles) - {"error"}) not in (["phase", "shift"], ["new", "phase"]):
        raise InputError(f"The columns cannot be {quoted(columns)}; {COLUMNS_ADVICE}.")
    if len(set(roles)) < len(roles):
        raise InputError(f"{quoted(columns)} names a role twice; {COLUMNS_ADVICE}.")
    found = {role: _column(table, name) for role, (_, name) in zip(roles, pairs, strict=True)}
    response: Response = "shift" if "shift" in found else "new"
    return Guess(DataFormat(found["phase"], found[response], found.get("error"), response), [])


def _column(table: Table, name: str) -> int:
    wanted = name.strip().lower()
    matches = [
        column
        for column, (known, unit) in enumerate(zip(table.names, table.units, strict=True))
        if wanted in (str(column + 1), known.lower(), f"{known} ({unit})".lower())
    ]
    if len(matches) != 1:
        listed = ", ".join(f"{n} {quoted(known)}" for n, known in enumerate(table.names, 1))
        raise InputError(f"No single column is called {quoted(name)}; give a number: {listed}.")
    if matches[0] not in table.numeric_columns:
        raise InputError(f"The column {quoted(name)} holds no plain numbers; choose another.")
    return matches[0]

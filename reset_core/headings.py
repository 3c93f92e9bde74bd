"""The unit that a column's heading names, and how long each unit of time is."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping

SECONDS = {
    "ns": 1e-9,
    "µs": 1e-6,
    "ms": 1e-3,
    "s": 1.0,
    "min": 60.0,
    "h": 3600.0,
    "days": 86400.0,
    "weeks": 7 * 86400.0,
    "years": 365.25 * 86400.0,
}
TIME_SPELLINGS = {
    "ns": r"ns(ecs?)?|nano ?sec(ond)?s?",
    "µs": r"[μu]s(ecs?)?|micro ?sec(ond)?s?",
    "ms": r"ms(ecs?)?|milli ?sec(ond)?s?",
    "s": r"s|secs?|seconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    "days": r"d|days?",
    "weeks": r"wks?|weeks?",
    "years": r"yrs?|years?",
}

_BRACKETED = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]|\s/\s(\S+)$")
_QUALIFIER = re.compile(r"^in |(^| )(since|after|from|before|post|of|elapsed)\b.*", re.IGNORECASE)
_SIEMENS = re.compile(r"[mμun]S")


def unit_named(text: str, spellings: Mapping[str, str] = TIME_SPELLINGS) -> str:
    """The key of the spelling that is the whole text, or "" if there is none."""
    plain = unicodedata.normalize("NFKC", text).strip().removesuffix(".")
    if _SIEMENS.fullmatch(plain):
        return ""
    return next((unit for unit, ways in spellings.items() if re.fullmatch(ways, plain.lower())), "")


def words_of(text: str) -> list[str]:
    """Those of "shift_h" and "timeMs" too."""
    return re.findall(r"[^\W_]+|[%°]", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))


def name_in(heading: str) -> str:
    """Its words outside brackets, in lower case."""
    return " ".join(words_of(_BRACKETED.sub(" ", heading))).lower()


def remarks_in(heading: str) -> list[str]:
    """What is in brackets: "Shift (h; delay < 0)" has two remarks."""
    inside = ";".join(map("".join, _BRACKETED.findall(heading)))
    return [part.strip() for part in re.split("[;,]", inside) if part.strip()]


def unit_in(heading: str, spellings: Mapping[str, str] = TIME_SPELLINGS) -> str:
    """As in "time (min)", "t/ms", "shift_h", "hours" or "minutes after onset"; else ""."""
    pieces = [_QUALIFIER.sub("", remark) for remark in remarks_in(heading)]
    for clause in re.split("[;,]", _BRACKETED.sub(" ", heading)):
        name = " ".join(words_of(clause))
        for words in (_QUALIFIER.sub("", name).split(), re.sub(" of .*", "", name).split()):
            is_amount = len(words) > 1 and (words[-2].lower() == "per" or words[-2].isdigit())
            pieces += [] if is_amount else words[-1:]
        pieces += name.partition(" in ")[2].split()[:1]
    return next(filter(None, (unit_named(piece, spellings) for piece in pieces)), "")

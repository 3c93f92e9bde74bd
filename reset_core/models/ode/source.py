"""From a saved file to clean lines in which every character remembers its place."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from reset_core.decoding import decode_text, packing_of
from reset_core.errors import ModelError
from reset_core.models.ode.limits import MAX_FILE_SIZE, MAX_MARKUP_SIZE

Place = tuple[int, int]  # line and column, counted from 1

NAME = r"[^\W\d]\w*"
NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
RENAMED = "__"  # ends an imported name that differs from another only in letter case

# What word processors and PDF files put in the place of plain characters.
_PLAIN = {
    typeset: plain
    for plain, characters in {
        "-": "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d",
        "'": "\u2019\u2018\u2032\u00b4\u02b9",
        '"': "\u201c\u201d",
        "*": "\u00d7\u00b7\u22c5\u2217",
        "/": "\u2215\u2044",
        "^": "\u02c6",
        "": "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\x1a",
        "ff": "\ufb00",
        "fi": "\ufb01",
        "fl": "\ufb02",
        "<=": "\u2264",
        ">=": "\u2265",
    }.items()
    for typeset in characters
}


@dataclass(frozen=True, order=True)
class ModelWarning:
    """Something in the text that may not mean what its author intended."""

    line: int
    column: int
    cause: str

    def __str__(self) -> str:
        return f"Line {self.line}, column {self.column}: {self.cause}"


@dataclass(frozen=True)
class TextSpan:
    """Text with the place of each character, and one more place for its end."""

    text: str
    places: tuple[Place, ...]

    def __getitem__(self, part: slice) -> TextSpan:
        start, stop, _ = part.indices(len(self.text))
        return TextSpan(self.text[start:stop], self.places[start : max(start, stop) + 1])

    @property
    def place(self) -> Place:
        return self.places[0]

    @property
    def key(self) -> str:
        """The text as a name: letter case does not count."""
        return self.text.lower()

    def strip(self) -> TextSpan:
        start = len(self.text) - len(self.text.lstrip())
        return self[start : len(self.text.rstrip())]

    def group(self, match: re.Match[str], group: int | str) -> TextSpan:
        return self[match.start(group) : match.end(group)]

    def error(self, cause: str) -> ModelError:
        return ModelError(cause, *self.place)

    def warning(self, cause: str) -> ModelWarning:
        return ModelWarning(*self.place, cause)


def join(spans: list[TextSpan]) -> TextSpan:
    places = [place for span in spans for place in span.places[:-1]]
    return TextSpan("".join(span.text for span in spans), (*places, spans[-1].places[-1]))


def quote(text: str) -> str:
    """Users' text for a message: in quotes, short and printable."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:40])
    return f"“{shown}{'…' if len(text) > 40 else ''}”"


def suggest(name: str, names: Iterable[str], otherwise: str) -> str:
    """A sentence that offers the nearest of `names`, or `otherwise` if none is near."""
    by_key = {known.lower(): known for known in names if len(known) < 100}
    typed = name.lower()[:100]
    swapped = [key for key in by_key if sorted(key) == sorted(typed)]
    nearest = swapped or difflib.get_close_matches(typed, by_key, n=1)
    return f"Did you mean {quote(by_key[nearest[0]])}?" if nearest else otherwise


def spelling(name: str, names: Collection[str]) -> str | None:
    """The one of `names` that is meant. Letter case counts only for an imported, renamed one."""
    name = name.strip()
    if name in names:
        return name
    renamed = (
        one for one in names if one.endswith(RENAMED) and one.rstrip("_") == name.rstrip("_")
    )
    alike = (one for one in names if one.casefold() == name.casefold())
    return next(renamed, None) or next(alike, None)


def is_markup(text: str) -> bool:
    """Whether it is XML, as SBML and CellML are. No .ode file starts so."""
    return re.match(r"[\s\ufeff]*<", text) is not None


def decode_model_text(data: bytes) -> str:
    """The text of a model's file, in any encoding that `decode_text` reads."""
    if packing := packing_of(data):
        such_as = ", as COMBINE archives (.omex) and Word documents are" * (packing == "zip")
        raise ModelError(
            f"This is not a text file: it is packed with {packing}{such_as}. Unpack it, and open "
            "the model's .xml, .cellml or .ode file."
        )
    text = decode_text(data[: 4 * MAX_MARKUP_SIZE + 4])
    if len(data) > 4 * MAX_FILE_SIZE and not (text and is_markup(text)):
        raise _too_long()
    if text is None:
        raise ModelError(
            "This is not a text file. Save the model as plain text, in .ode format, SBML or CellML."
        )
    return text


def _too_long() -> ModelError:
    return ModelError(f"The file is over the limit of {MAX_FILE_SIZE:,} characters; shorten it.")


def physical_lines(text: str) -> list[str]:
    if len(text) > MAX_FILE_SIZE:
        raise _too_long()
    return re.split(r"\r\n|\r|\n", text.removeprefix("\ufeff"))


def clean(line: str, number: int) -> TextSpan:
    """The line with plain spaces, signs and quotes."""
    characters: list[str] = []
    places: list[Place] = []
    for column, character in enumerate(line, 1):
        for plain in " " if character.isspace() else _PLAIN.get(character, character):
            characters.append(plain)
            places.append((number, column))
    return TextSpan("".join(characters), (*places, (number, len(line) + 1)))


def is_comment(line: TextSpan) -> bool:
    return line.text.lstrip().startswith(("#", '"', "%"))


def logical_lines(text: str, warnings: list[ModelWarning]) -> Iterator[TextSpan]:
    """The lines that are not blank, with continued ones joined."""
    lines = [clean(line, number) for number, line in enumerate(physical_lines(text), 1)]
    parts: list[TextSpan] = []
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        cut = _continuation(line, following, warnings)
        parts.append(line[:cut])
        if cut is None or following is None:
            whole, parts = join(parts).strip(), []
            if whole.text:
                yield whole


def _continuation(
    line: TextSpan, following: TextSpan | None, warnings: list[ModelWarning]
) -> int | None:
    """Where the line stops if the next one continues it."""
    cut = line.text.find("\\")
    if cut < 0:
        return None
    after = line.text[cut + 1 :].strip()
    if not is_comment(line) and "#" not in line.text[:cut]:
        if after and not after.startswith("#"):
            warnings.append(line[cut:].warning("What follows the backslash is ignored, as in XPP."))
        return cut
    if following is None or is_comment(following) or not following.text.strip():
        return None
    if after:
        cause = "XPP skips the line after a comment with a backslash; here that line is read."
    else:
        cause = "The backslash makes the next line part of this comment, as in XPP."
    warnings.append(line[cut:].warning(cause))
    return None if after else cut

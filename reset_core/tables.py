"""Columns of numbers, read from a file as people and spreadsheets save it.

What can be read in only one way is read. What could be read in two is refused, with its row.
A time such as 02:30 is a number of hours, or of minutes if the header says so.
Rows are numbered as an editor or a spreadsheet numbers them.
"""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reset_core.arrays import Array
from reset_core.decoding import decode_text, packing_of
from reset_core.errors import InputError, quoted, shortened
from reset_core.headings import SECONDS, name_in, remarks_in, unit_in, unit_named

MAX_BYTES = 1_000_000
MAX_ROWS = 20_000
MAX_COLUMNS = 50
LONGEST_NAME, LONGEST_HEADING = 60, 300
SAMPLED_ROWS = 200  # the last so many decide what separates the cells

_SEPARATORS = ("\t", ";", ",", "|", " ")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_CLOCK = re.compile(
    r"([-+]?)([0-9]{1,9}):([0-5][0-9](?::[0-5][0-9])?(?:[.,][0-9]{1,9})?)(?: ?([ap])\.?m\.?)?",
    re.IGNORECASE,
)
_CLOCK_UNITS = {"h": r"\bh+:m+(in)?(:s+)?\b", "min": r"\bm+(in)?:s+(ec)?\b"}
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\]|\s/\s(\S+))")
_UNITS = r"[mμunpk]?[sAVSM]|h|hrs?|hours|min|rad|deg|turns|CT|lux|%|°"
_UNIT = re.compile(rf"\(.*\)|\[.*\]|{_UNITS}|[hm]+:[ms:]+|a\.?u\.?|-|")
_OWN_TIME = re.compile(r"a\.? ?u\.?|arb.*|model.*|(dimension|unit)less|-|1", re.IGNORECASE)
# A column of these is meant as numbers, so it is refused rather than passed over as words.
_DRESSED = re.compile(rf"\({_NUMBER.pattern}\)|{_NUMBER.pattern}(-| ?({_UNITS}))")
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|//|```)")  # not a spreadsheet's #DIV/0!
_SUMMARY = re.compile(r"(grand )?totals?:?|(sum|mean|average|median|sd|sem):?", re.IGNORECASE)
_BLANKS = {"", "-", "na", "n/a", "#n/a", "nan", "null"}
_PLAIN = str.maketrans("\u2212\u2010\u2013\u2014", "----", "\ufeff\u200b\u200e\u200f\x1a")

_SAVE_AS = "In a spreadsheet, use Save As and choose CSV."
# How files of other kinds begin.
_WORKBOOK = re.compile(
    rb"\xd0\xcf\x11\xe0|PK\x03\x04.*?(xl/w|\[Content_Types]|opendocument\.spreadsheet)", re.DOTALL
)
_OTHER_TEXTS = {
    r"<(!doctype html|html|head|body|table|meta|div|!--)|<\?xml[^>]*>\s*<(!doctype )?html": (
        "This is a web page (HTML), not a CSV file. Download the raw file itself, or copy the "
        "page's table into a spreadsheet and save that as CSV."
    ),
    r"<\?xml": f"This is XML, not a CSV file. {_SAVE_AS}",
    r"%PDF-|\{\\rtf": "This is a PDF or RTF document, not a CSV file. Save its numbers as CSV.",
    r'\{\s*"|\[\s*[\[{]': "This is JSON, not a CSV file. Save its numbers as CSV.",
}
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")


@dataclass(frozen=True)
class Table:
    """`values` is rows × columns, with NaN for a blank cell; `lines` has each row's line.

    Without a header the names are "column 1" and so on. The `text_columns` hold words, such as
    the names of animals, and are NaN throughout. `headings` are the header's whole cells, and
    `notes` the titles and comments. The `clock_columns` hold times such as 02:30.
    """

    names: list[str]
    units: list[str]
    values: Array
    lines: list[int]
    text_columns: tuple[int, ...]
    headings: list[str]
    notes: list[str]
    clock_columns: Mapping[int, Clock]

    @property
    def numeric_columns(self) -> list[int]:
        return np.flatnonzero(~np.isnan(self.values).all(axis=0)).tolist()

    def time_unit(self, column: int) -> str:
        """A key of `SECONDS`, or "" if the column names none."""
        clock = self.clock_columns.get(column)
        return clock.unit if clock else unit_in(self.headings[column])

    def find_columns(self, roles: Mapping[str, str], times: tuple[str, ...]) -> list[int]:
        """The column for each role, given as a pattern of the words that name it.

        Of the roles that no heading names, the `times` take the columns with a unit of time, and
        the rest go by their order. Labels and row numbers beside named columns are passed over.
        """
        found: dict[str, int] = {}
        names = [name_in(heading) for heading in self.headings]
        # A lone letter, such as h or T, may be the name of a variable, so it counts for less.
        timed = [
            c for c in self.numeric_columns if self.time_unit(c) and len(self.headings[c]) != 1
        ]
        for role, words in roles.items():
            free = (c for c in range(len(names)) if c not in found.values())
            named = [c for c in free if re.search(rf"\b({words})\b", names[c])]
            clear = [c for c in named if len(names[c]) > 1 or c in timed]
            named = clear if clear or (timed and role in times) else named
            if len(numeric := [c for c in named if c in self.numeric_columns]) == 1:
                found[role] = numeric[0]
            elif named and not numeric and role in times:
                raise InputError(
                    f"The column {quoted(self.names[named[0]])} holds no plain times. Give "
                    "numbers, or times such as 26:30, with no date."
                )
        left = [c for c in self.numeric_columns if c not in found.values()]
        if found and len(found) + len(left) > len(roles) and self._counts_rows(0):
            left = [c for c in left if c]
        if len(found) + len(left) != len(roles) or (self.text_columns and not found):
            count = len(self.numeric_columns) if found else len(self.names)
            raise InputError(
                f"The file needs {len(roles)} columns of numbers ({', '.join(roles)}), but has "
                f"{count}{' with words among them' * (count == len(roles))}; save just those."
            )
        left.sort(key=lambda c: c not in timed)
        unnamed = sorted(
            (role for role in roles if role not in found), key=lambda r: r not in times
        )
        found |= zip(unnamed, left, strict=True)
        return [found[role] for role in roles]

    def times(self, column: int, time_unit: str) -> tuple[Array, str]:
        """A column in a model's unit of time, and a note if that had to be assumed."""
        heading, values = (
            quoted(self.headings[column] or self.names[column]),
            self.values[:, column],
        )
        unit, own, clock = (
            self.time_unit(column),
            unit_named(time_unit),
            self.clock_columns.get(column),
        )
        if clock and not clock.is_sure and SECONDS.get(own, math.inf) < SECONDS["h"]:
            raise InputError(
                f"The times in {heading} may be hours and minutes, or minutes and seconds. Head "
                "the column 'time (h:mm)' or 'time (mm:ss)'."
            )
        if unit and own:
            ratio = Fraction(str(SECONDS[unit])) / Fraction(str(SECONDS[own]))
            with np.errstate(over="ignore"):
                return values * float(ratio.numerator) / float(ratio.denominator), ""
        suffixes = re.findall(r"^t(?:ime)? ([a-z]{1,2})$", name_in(self.headings[column]))
        stated = unit or next(iter(remarks_in(self.headings[column]) + suffixes), "")
        if not stated or _OWN_TIME.fullmatch(stated) or stated.lower() == time_unit.lower():
            return values, ""
        if own:
            raise InputError(
                f"The unit of time in {heading} is not known. Write one of {', '.join(SECONDS)} "
                f"there, or none if the times are in the model's {time_unit}."
            )
        advice = "If it is another, name it in the model with a line such as '#: time = h'."
        if clock or time_unit:
            raise InputError(
                f"The times in {heading} are in {quoted(stated)}, which cannot be converted to "
                "the model's unit of time. Give plain numbers in that unit, and head them 't'."
            )
        return values, (
            f"The model names no unit of time, so it is taken to be that of {heading}. {advice}"
        )

    def _counts_rows(self, column: int) -> bool:
        """As in the first column that pandas and R write."""
        is_unnamed = name_in(self.headings[column]) in ("", "index", "row", "no", "n", "sample")
        return is_unnamed and bool((np.diff(self.values[:, column]) == 1).all())


class Clock(NamedTuple):
    """The `unit` of what is before the first colon. Unless it `is_sure`, hours are assumed."""

    unit: str
    is_sure: bool


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def count_numbers(self) -> int:
        return sum(map(_is_number, self.cells))


def read_file(path: str | Path) -> bytes:
    """A file's bytes, but no more than `read_table` needs to refuse one that is too large."""
    try:
        with Path(path).open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {quoted(str(path))} ({cause}); check its name.") from None


def read_table(data: bytes) -> Table:
    """Raises an `InputError` that names the row and the cause."""
    lines = _lines(data)
    is_comment = [bool(_COMMENT.match(line)) for line in lines]
    kept = ["" if comment else line for line, comment in zip(lines, is_comment, strict=True)]
    separator = _separator(kept)
    rows = [_with_brackets_closed(row, separator) for row in _rows(kept, separator)]
    numeric = _numeric_columns(rows)
    start = _first_of_data(rows, numeric)
    above, body = rows[:start], rows[start:]
    if len(body) > MAX_ROWS:
        raise _too_many_rows()
    if not above:  # NumPy and gnuplot write the header as a comment
        comments = [line.lstrip("#%/ ") for line in lines[: body[0].line - 1]]
        last = [_with_brackets_closed(row, separator) for row in _rows(comments, separator)[-1:]]
        above = [row for row in last if _could_head(row, body[0])]
    headings = _headings(above, numeric, separator)
    _check_widths(body, headings, separator)
    _check_decimal_marks(body, numeric, separator)
    _check_summaries(body)
    notes = [line for line, comment in zip(lines, is_comment, strict=True) if comment]
    notes += [" ".join(row.cells) for row in above[: -1 if headings else None]]
    return _table(body, headings, numeric, [note[:LONGEST_HEADING] for note in notes])


def check_is_text(data: bytes) -> str:
    """The text of a file that may be a table. One of another kind is refused by that kind."""
    if _WORKBOOK.match(data):
        raise InputError(f"This is a spreadsheet's own file, not a text file. {_SAVE_AS}")
    if packing_of(data):
        raise InputError(
            "This is a packed file, not a text file. Unpack it, and give the CSV file inside."
        )
    text = decode_text(data)
    start = (data.decode("latin-1") if text is None else text)[:1000].lstrip()
    for pattern, message in _OTHER_TEXTS.items():
        if re.match(pattern, start, re.IGNORECASE):
            raise InputError(message)
    if text is None or _CONTROL.search(text):
        raise InputError(
            "This is a binary file, not a text file. Let the program that made it export CSV."
        )
    return text


def _lines(data: bytes) -> list[str]:
    text = check_is_text(data[:MAX_BYTES])
    if len(data) > MAX_BYTES:
        raise InputError(f"The file is over the limit of {MAX_BYTES:,} bytes; keep fewer rows.")
    lines = text.translate(_PLAIN).split("\n")
    if sum(bool(line.strip(" \t,;")) for line in lines) > MAX_ROWS + SAMPLED_ROWS:
        raise _too_many_rows()
    return lines


def _too_many_rows() -> InputError:
    return InputError(f"The file is over the limit of {MAX_ROWS:,} rows; keep fewer.")


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _CLOCK.fullmatch(cell))


def _is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def _rows(lines: list[str], separator: str) -> list[_Row]:
    """The rows that are not blank."""
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    text = io.StringIO("\n".join(lines))
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num > line and any(map(_is_number, _after_break(cells, separator))):
                raise csv.Error  # an open quotation mark has swallowed rows of numbers
            plain = [unicodedata.normalize("NFKC", " ".join(cell.split())) for cell in cells]
            if any(plain):
                rows.append(_Row(line, plain))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Row {line} has a quotation mark that is not closed, or a very long cell; correct it."
        ) from None
    return rows


def _with_brackets_closed(row: _Row, separator: str) -> _Row:
    """A heading such as "shift (h, delay < 0)" is one cell, though it holds the separator."""
    if row.count_numbers() or len(row.cells) > 10 * MAX_COLUMNS:
        return row
    cells: list[str] = []
    depth = 0
    for cell in row.cells:
        if depth > 0 or (separator == " " and cells and cell[:1] in "(["):
            cells[-1] += f"{separator.strip()} {cell}"
        else:
            cells.append(cell)
        depth += sum(map(cell.count, "([")) - sum(map(cell.count, ")]"))
    return row if depth else _Row(row.line, cells)


def _after_break(cells: list[str], separator: str) -> list[str]:
    later = [line for cell in cells for line in cell.split("\n")[1:]]
    return [part.strip() for line in later for part in line.split(separator)]


def _separator(lines: list[str]) -> str:
    """The one that makes the largest share of the cells numbers."""
    sample = [line for line in lines if re.search("[0-9]", line)][-SAMPLED_ROWS:]

    def share(separator: str) -> float:
        split = [line.split(None if separator == " " else separator) for line in sample]
        cells = [cell.strip().strip('"') for row in split for cell in row]
        if 2 * sum(len(row) > 1 for row in split) < len(split):
            return 0.0
        return sum(map(_is_number, cells)) / max(1, sum(not _is_blank(cell) for cell in cells))

    best = max(_SEPARATORS, key=share)
    return best if share(best) else ","


def _numeric_columns(rows: list[_Row]) -> list[int]:
    """Those in which, among the rows that have any number, at least half the cells are numbers."""
    for row in rows:
        if row.count_numbers() and any(row.cells[MAX_COLUMNS:]):
            raise InputError(
                f"Row {row.line} is over the limit of {MAX_COLUMNS} columns. Keep only the "
                "columns that you need, with one row for each point."
            )
    rows = [row for row in rows if row.count_numbers()]
    numeric = []
    for column in range(min(MAX_COLUMNS, max((len(row.cells) for row in rows), default=0))):
        filled = [row.cell(column) for row in rows if not _is_blank(row.cell(column))]
        meant = sum(_is_number(cell) or bool(_DRESSED.fullmatch(cell)) for cell in filled)
        if filled and 2 * meant >= len(filled):
            numeric.append(column)
    if not numeric:
        raise InputError(
            "The file has no column of numbers. Give plain numbers, with their units in the "
            "header, separated by commas, semicolons or tabs."
        )
    return numeric


def _first_of_data(rows: list[_Row], numeric: list[int]) -> int:
    """The start of the run of rows of numbers that holds the first one with two of them."""

    def fits(row: _Row) -> bool:
        cells = [row.cell(column) for column in numeric]
        return any(map(_is_number, cells)) and all(_is_number(c) or _is_blank(c) for c in cells)

    fitting = [index for index, row in enumerate(rows) if fits(row)]
    full = [index for index in fitting if rows[index].count_numbers() > 1]
    start = (full or fitting or [i for i, row in enumerate(rows) if row.count_numbers()])[0]
    while start and (fits(rows[start - 1]) or all(map(_is_blank, rows[start - 1].cells))):
        start -= 1
    return start


def _could_head(row: _Row, first: _Row) -> bool:
    return len(row.cells) == len(first.cells) and not row.count_numbers()


def _headings(above: list[_Row], numeric: list[int], separator: str) -> list[str]:
    """The header's cells, with the units from a row of their own; none if there is only a title."""
    if not above:
        return []
    last = above[-1]
    if any(_is_number(last.cell(column)) for column in numeric) and separator != " ":
        for column in numeric:  # more likely a slip in the first row of data than a title
            _value(last, column)
    if separator == " ":
        last = _Row(last.line, _spaced_headings(last, numeric))
    has_names_above = len(above) > 1 and all(above[-2].cell(column) for column in numeric)
    are_units = any(last.cells) and all(_UNIT.fullmatch(c) or unit_named(c) for c in last.cells)
    # One known unit is enough to tell a row of them, since the values may have any.
    are_units |= any(map(unit_named, last.cells)) and len(above) > 1 and _names_time(above[-2])
    if has_names_above and are_units:
        units = [last.cell(column).strip("()[]-") for column in range(len(above[-2].cells))]
        named = zip(above[-2].cells, units, strict=True)
        return [f"{n} ({u})" if u and not _NAME_AND_UNIT.fullmatch(n) else n for n, u in named]
    if sum(map(bool, last.cells)) < min(2, len(numeric)):
        is_note = len(above) > 1 and sum(map(bool, above[-2].cells)) >= len(numeric)
        is_note &= separator != " "
        return _headings(above[:-1], numeric, separator) if is_note else []
    return last.cells


def _names_time(row: _Row) -> bool:
    return any(name_in(cell) in ("t", "time") for cell in row.cells)


def _spaced_headings(row: _Row, numeric: list[int]) -> list[str]:
    """Between spaces, words are a header only if there is one for each column."""
    headings: list[str] = []
    for cell in row.cells:
        if headings and cell[:1] in "([":
            headings[-1] += f" {cell}"
        else:
            headings.append(cell)
    if len(headings) != numeric[-1] + 1:
        return []
    if any(_is_number(headings[column]) for column in numeric):
        for column in numeric:
            _value(row, column)
    return headings


def _check_widths(body: list[_Row], headings: list[str], separator: str) -> None:
    """A cell too many or too few would put numbers in the wrong column."""
    width = len(headings or body[0].cells)
    for row in body:
        is_short = len(row.cells) < width and (
            separator == " " or (separator == "," and not headings)
        )
        if row.count_numbers() and (is_short or any(row.cells[width:])):
            other = "the header" if headings else f"row {body[0].line}"
            advice = "If its commas are decimal commas, separate the cells with semicolons."
            raise InputError(
                f"Row {row.line} has {len(row.cells)} cells, but {other} has {width}. "
                + (advice if separator == "," and not is_short else "Give every row the same.")
            )


def _check_decimal_marks(body: list[_Row], numeric: list[int], separator: str) -> None:
    numbers = [(row.line, row.cell(column)) for row in body for column in numeric]
    points, commas = (
        [(line, cell) for line, cell in numbers if mark in cell and _is_number(cell)]
        for mark in ".,"
    )
    if points and commas:
        raise InputError(
            f"Row {commas[0][0]} has {quoted(commas[0][1])} and row {points[0][0]} has "
            f"{quoted(points[0][1])}. Use one decimal mark throughout, and none for thousands."
        )
    # Semicolons go with decimal commas, and every other separator with decimal points.
    unusual = points if separator == ";" else commas
    if unusual and all(_THOUSANDS.fullmatch(cell) for _, cell in unusual):
        line, cell = unusual[0]
        raise InputError(
            f"Row {line}: the mark in {quoted(cell)} may be for decimals or for thousands. Save "
            "the file with commas between cells, decimal points, and no mark for thousands."
        )


def _check_summaries(body: list[_Row]) -> None:
    """Such a word in every row is only a label."""
    found = [(row.line, cell) for row in body for cell in row.cells[:1] if _SUMMARY.fullmatch(cell)]
    if 0 < len(found) < len(body):
        raise InputError(
            f"Row {found[0][0]} is called {quoted(found[0][1])}, so it may only sum up the others. "
            "Remove it, or start it with # to leave it out."
        )


def _value(row: _Row, column: int) -> float:
    cell = row.cell(column)
    if _is_blank(cell):
        return math.nan
    if clock := _CLOCK.fullmatch(cell):
        return _clock_value(*clock.groups())
    if _is_number(cell) and math.isfinite(value := float(cell.replace(",", "."))):
        return value
    raise InputError(
        f"Row {row.line}, column {column + 1}: {quoted(cell)} is not a plain, finite number. "
        "Correct it, or start the row with # to leave it out."
    )


def _clock_value(sign: str, first: str, rest: str, half_of_day: str | None) -> float:
    whole = int(first) % 12 + 12 * (half_of_day.lower() == "p") if half_of_day else int(first)
    parts = enumerate(rest.replace(",", ".").split(":"), 1)
    value = float(whole + sum(Fraction(part) / 60**place for place, part in parts))
    return -value if sign == "-" else value


def _clock(body: list[_Row], column: int, heading: str) -> Clock | None:
    """None for a column of plain numbers."""
    cells = [(row.line, row.cell(column)) for row in body]
    times = [(line, match) for line, cell in cells if (match := _CLOCK.fullmatch(cell))]
    if not times:
        return None
    formats = (u for u, ways in _CLOCK_UNITS.items() if re.search(ways, heading, re.IGNORECASE))
    stated = next(formats, unit_in(heading))
    # With seconds or am it begins with hours, and with decimals alone as a stopwatch does.
    shown = {
        "h" if ":" in match[3] or match[4] else "min"
        for _, match in times
        if match[4] or not match[3].isdigit()
    }
    units = shown | {stated} - {""}
    is_mixed = not stated and any(
        _NUMBER.fullmatch(cell) and cell.strip("0.,") for _, cell in cells
    )
    if len(units) > 1 or units - {"h", "min"} or is_mixed:
        line, match = times[0]
        raise InputError(
            f"Row {line}, column {column + 1}: the unit of {quoted(match[0])} is unclear. Write "
            "every time of that column alike, under a heading with (h:mm) or (mm:ss)."
        )
    return Clock(next(iter(units), "h"), bool(units))


def _table(body: list[_Row], headings: list[str], numeric: list[int], notes: list[str]) -> Table:
    body = [row for row in body if not all(map(_is_blank, row.cells))]
    header = _Row(0, [shortened(heading, LONGEST_HEADING) for heading in headings])
    width = min(MAX_COLUMNS, len(headings or body[0].cells))
    filled = [c for c in range(width) if any(not _is_blank(row.cell(c)) for row in body)]
    columns = [c for c in range(width) if c in filled or header.cell(c)]
    values = [[_value(row, c) if c in numeric else math.nan for c in columns] for row in body]
    named = [_name_and_unit(header.cell(c), place) for place, c in enumerate(columns, 1)]
    clocks = [_clock(body, c, header.cell(c)) if c in numeric else None for c in columns]
    return Table(
        names=[name for name, _ in named],
        units=[unit for _, unit in named],
        values=np.array(values, dtype=float),
        lines=[row.line for row in body],
        text_columns=tuple(i for i, c in enumerate(columns) if c in filled and c not in numeric),
        headings=[header.cell(c) for c in columns],
        notes=notes,
        clock_columns={i: clock for i, clock in enumerate(clocks) if clock},
    )


def _name_and_unit(heading: str, place: int) -> tuple[str, str]:
    heading = shortened(heading, LONGEST_NAME)
    match = _NAME_AND_UNIT.fullmatch(heading)
    name, unit = (match[1], match[2] or match[3] or match[4] or "") if match else (heading, "")
    return name or f"column {place}", unit.strip()

"""Arrays: `x[1..3]'=x[j-1]` and `%[1..3]` blocks, written out as text in XPP's way."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from reset_core.models.ode.limits import MAX_ARRAY_SIZE, MAX_FILE_SIZE
from reset_core.models.ode.source import ModelWarning, TextSpan, is_comment, join, quote

_RANGE = re.compile(r"\[ *([0-9]{1,9}) *\.\. *([0-9]{1,9}) *\]")
_BLOCK = re.compile(rf"% *{_RANGE.pattern}")
_BRACKETS = re.compile(r"\[([^][]*)\]")
_INDEX = re.compile(r"j(?:([-+*])([0-9]{1,9}))?|(-?[0-9]{1,9})")
_POWER = re.compile(r" *(\^|\*\*)")
_INTEGRAL = re.compile(r"\bint *[\[{]", re.IGNORECASE)


class StatementLine(NamedTuple):
    """One statement. `comment` is what followed a `#` on its line, or a whole comment line."""

    code: TextSpan
    comment: TextSpan
    has_range: bool = False


def written_out(lines: Iterator[TextSpan], warnings: list[ModelWarning]) -> Iterator[StatementLine]:
    """The lines, with one copy for each member of an array."""
    size = 0
    for line, index in _members(lines):
        size += len(line.code.text)
        if size > MAX_FILE_SIZE:
            raise line.code.error(
                f"Written out, the arrays are over the limit of {MAX_FILE_SIZE:,} characters; "
                "make them smaller."
            )
        yield line._replace(code=_indexed(line.code, index, warnings))


def _members(lines: Iterator[TextSpan]) -> Iterator[tuple[StatementLine, int | None]]:
    for span in lines:
        line = _split(span)
        if block := _BLOCK.match(span.text):
            body = _block_body(span, lines)
            yield from ((member, j) for j in _indices(span, block) for member in body)
        elif array := _RANGE.search(line.code.text):
            bare = StatementLine(line.code, line.comment[:0], has_range=True)
            yield from ((bare, j) for j in _indices(line.code, array))
        else:
            yield line, None


def _split(span: TextSpan) -> StatementLine:
    if is_comment(span):
        return StatementLine(span[:0], span)
    cut = len(span.text.partition("#")[0])
    return StatementLine(span[:cut].strip(), span[cut:])


def _block_body(opening: TextSpan, lines: Iterator[TextSpan]) -> list[StatementLine]:
    body: list[StatementLine] = []
    for span in lines:
        if span.text.startswith("%"):
            return body
        if not is_comment(span):
            body.append(StatementLine(_split(span).code, span[:0]))
    raise opening.error("This array block is never closed; end it with a line that holds only %.")


def _indices(span: TextSpan, match: re.Match[str]) -> range:
    indices = range(int(match[1]), int(match[2]) + 1)
    if not indices:
        raise span.group(match, 1).error("This array is empty; put the smaller index first.")
    if len(indices) > MAX_ARRAY_SIZE:
        raise span.group(match, 1).error(
            f"This array is over the limit of {MAX_ARRAY_SIZE:,} members; make it smaller."
        )
    return indices


def _indexed(code: TextSpan, j: int | None, warnings: list[ModelWarning]) -> TextSpan:
    """The line with each pair of square brackets replaced by its number."""
    if integral := _INTEGRAL.search(code.text):
        raise code.group(integral, 0).error(
            "Integral (Volterra) equations are not supported; "
            "write the kernel as differential equations."
        )
    if code.text.startswith("@"):
        return code
    parts, done = [], 0
    for match in _BRACKETS.finditer(code.text):
        brackets = code.group(match, 0)
        index = _index(brackets, j, warnings)
        in_name = re.match(r"\w", code.text[match.start() - 1 : match.start()])
        if index < 0 and in_name:
            raise brackets.error(f"This index is {index} for j={j}; start the array later.")
        if index < 0 and _POWER.match(code.text, match.end()):
            cause = "As in XPP, a negative index is pasted in as text, and -2^2 is -4."
            warnings.append(brackets.warning(f"{cause} Put round brackets around it."))
        digits = str(index)
        parts += [
            code[done : match.start()],
            TextSpan(digits, (brackets.place,) * (len(digits) + 1)),
        ]
        done = match.end()
    return join([*parts, code[done:]])


def _index(brackets: TextSpan, j: int | None, warnings: list[ModelWarning]) -> int:
    if j is not None and _RANGE.fullmatch(brackets.text):
        return j
    text = brackets.key[1:-1].replace(" ", "")
    match = _INDEX.match(text)
    if match is None or (j is None and match[0] != text):
        raise brackets.error(
            "Square brackets hold an array's range or index, such as [1..5], [j], [j+1] or "
            "[j*2]; use round ones to group terms."
        )
    if match[0] != text:
        cause = f"As in XPP, {quote(brackets.text)} is read as [{match[0]}]."
        warnings.append(brackets.warning(f"{cause} An index is [j], [j+1], [j-1] or [j*2]."))
    if match[3]:
        return int(match[3])
    if j is None:
        raise brackets.error("There is no index j here; give the line a range, as in x[1..5]'=…")
    operand = int(match[2] or 0)
    return {"-": j - operand, "*": j * operand}.get(match[1], j + operand)

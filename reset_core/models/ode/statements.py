"""The statements of an .ode file, read line by line into a document."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from reset_core.errors import ModelError
from reset_core.models.ode.document import Definition, Document, Global, NamedValue
from reset_core.models.ode.formulas import parse_formula
from reset_core.models.ode.indexing import StatementLine, written_out
from reset_core.models.ode.limits import MAX_EVENTS, MAX_PARAMETERS, MAX_VARIABLES
from reset_core.models.ode.operations import FUNCTIONS, evaluate
from reset_core.models.ode.source import NAME, NUMBER, ModelWarning, TextSpan, logical_lines, quote

_COMMAND = re.compile(rf"({NAME})(?:$| +(?=[^ ='(/]))")
_EQUATION = re.compile(rf"({NAME}) *'|[dD]({NAME}) */ *[dD]({NAME})")
_INITIAL = re.compile(rf"({NAME}) *\( *0 *\)")
_FUNCTION = re.compile(rf"({NAME}) *\(( *{NAME} *(?:, *{NAME} *)*)\)")
_FIXED = re.compile(rf"(!?) *({NAME})")
_MAP = re.compile(rf"{NAME} *\( *[tT] *\+ *1 *\)")
_SET = re.compile(r"([^ {]+) *\{([^}]*)\}?")
_GLOBAL = re.compile(r"([-+]?[01])(?: *\{([^{}]*)\}| +([^{}]+)) *\{([^{}]*)\}? *")
_OF_OUTPUT = ("out_put", "no_interp")  # what an event may set to steer XPP's output
_SYNONYMS = {"xplot": "xp", "yplot": "yp"}

_IS_A_MAP = "This is a map in discrete time, which is not supported; give differential equations."
_IS_ALGEBRAIC = "Algebraic equations are not supported; solve for the unknown by hand."
_UNSUPPORTED = {
    "markov": "Markov variables (markov) are not supported; use their mean rate equations.",
    "table": "Tables (table) are not supported; write the function as a formula.",
    "volterra": "Integral (Volterra) equations are not supported; give differential equations.",
    "special": "Network operators (special) are not supported; write the sums out.",
    "solve": _IS_ALGEBRAIC,
    "export": "Compiled libraries (export) are not supported; write the equations in the file.",
}
_ENTRY = re.compile(r"(?P<name>[^ ,=]+|(?==))(?: *= *(?P<value>(?:[-+] +(?=[0-9.]))?[^ ,]*))?")
_PREFIX = re.compile(rf"[-+]?{NUMBER}")


def read_document(text: str) -> Document:
    document = Document()
    for line in written_out(logical_lines(text, document.warnings), document.warnings):
        if _ends_file(document, line.code):
            break
        if line.code.text:
            _read_statement(document, line)
        else:
            _check_comment(document, line.comment)
    method = document.options.get("meth")
    if method is not None and method.key.startswith("d"):
        raise method.error(_IS_A_MAP)
    if not document.equations:
        raise ModelError("The model has no differential equation; add one such as x'=-x.", 1, 1)
    return document


def _ends_file(document: Document, code: TextSpan) -> bool:
    command = _COMMAND.match(code.key)
    if command is None or not command[1].startswith("d"):
        return False
    if command[1] not in ("d", "done") and not document.equations:
        raise code.error("XPP ends the file at a word that starts with d; put # before this line.")
    if command[1] not in ("d", "done"):
        cause = "As in XPP, a word that starts with d ends the file. Put # before a comment."
        document.warnings.append(code.warning(cause))
    return True


def _check_comment(document: Document, comment: TextSpan) -> None:
    if comment.key.startswith("#include "):
        raise comment.error("#include is not supported; paste that file's text in its place.")
    if re.match(rf"%{NAME}' *=", comment.text):
        cause = "This line is a comment here, but XPP integrates it as an equation. Use #."
        document.warnings.append(comment.warning(cause))


def _read_statement(document: Document, line: StatementLine) -> None:
    code = line.code
    if code.text.startswith("@"):
        _read_options(document, code[1:])
    elif command := _COMMAND.match(code.text):
        _read_command(document, code.group(command, 1), code[command.end() :], line.comment)
    elif "=" in code.text:
        cut = code.text.index("=")
        _read_definition(document, code[:cut].strip(), code[cut + 1 :].strip(), line.has_range)
    elif re.match(r"[0-9]+\b", code.text) and not (document.equations or document.parameters):
        raise code.error(
            "This is XPP's obsolete old format, which starts with the dimension. "
            "Rewrite the equations as x'=…"
        )
    elif not re.match(r"b(dry|ndry)? ", code.key):
        raise code.error(
            "This line has no “=”. Write an equation as x'=…, start a comment with #, "
            "or end the line before with \\ to continue it."
        )


def _read_command(document: Document, word: TextSpan, rest: TextSpan, comment: TextSpan) -> None:
    for keyword, cause in _UNSUPPORTED.items():
        if word.key != "s" and _stands_for(word, keyword):
            raise word.error(cause)
    if _stands_for(word, "global"):
        _read_event(document, word, rest.strip())
    elif _stands_for(word, "wiener"):
        for name, _ in entries(rest):
            document.noises[_new_key(document, name)] = NamedValue(name, 0.0)
    elif word.key[0] in "pn":
        _read_constants(document, word, rest)
        document.commented.update(name.key for name, value in entries(comment) if value.text)
    elif word.key[0] == "i":
        _read_initial(document, rest)
    elif word.key.startswith("au"):
        _read_auxiliary(document, rest)
    elif word.key.startswith("se") and (match := _SET.match(rest.text)):
        document.sets[match[1]] = list(entries(rest.group(match, 2)))
    elif word.key not in ("b", "bdry", "bndry", "boundary", "only"):
        cause = f"{quote(word.text)} is not a known statement, so this line is ignored."
        document.warnings.append(word.warning(f"{cause} Put # before a comment."))


def _stands_for(word: TextSpan, keyword: str) -> bool:
    return keyword.startswith(word.key) or word.key.startswith(keyword[:4])


def _read_event(document: Document, word: TextSpan, rest: TextSpan) -> None:
    if not (match := _GLOBAL.fullmatch(rest.text)):
        raise word.error(
            "An event needs a sign (1, -1 or 0), a condition and its assignments in braces, as in "
            "global 1 v-vth {v=vr; w=w+b}."
        )
    if len(document.events) == MAX_EVENTS:
        raise word.error(f"The model is over the limit of {MAX_EVENTS} events; reduce it.")
    body, assignments = rest.group(match, 4), []
    for part in re.finditer(r"[^;]*[^; ][^;]*", body.text):
        written = body.group(part, 0).strip()
        cut = written.text.find("=")
        name = written[: max(cut, 0)].strip()
        if not re.fullmatch(NAME, name.text):
            raise written.error("Write each assignment as name=formula, with ; between them.")
        if name.key == "arret":
            cause = "XPP would stop integrating here (arret); this is ignored."
            document.warnings.append(name.warning(cause))
        elif name.key not in _OF_OUTPUT:
            formula = parse_formula(written[cut + 1 :], document.warnings)
            assignments.append(Definition(name, formula))
    formula = parse_formula(rest.group(match, 3 if match[2] is None else 2), document.warnings)
    condition = Definition(word, formula)
    document.events.append(Global(word, int(match[1]), condition, tuple(assignments)))


def _read_constants(document: Document, word: TextSpan, rest: TextSpan) -> None:
    table = document.parameters if word.key[0] == "p" else document.numbers
    for name, value in entries(rest):
        if len(document.parameters) + len(document.numbers) == MAX_PARAMETERS:
            raise name.error(f"The model is over the limit of {MAX_PARAMETERS:,} parameters.")
        if re.fullmatch(NAME, name.text):
            table[_new_key(document, name)] = NamedValue(
                name, read_value(name, value, document.warnings)
            )
        elif name.text != ";":
            document.warnings.append(name.warning(_not_a_name(name, "so it is ignored")))


def _read_initial(document: Document, rest: TextSpan) -> None:
    for target, value in entries(rest):
        name = target[:-3] if target.text.endswith("(0)") else target
        if not re.fullmatch(NAME, name.text):
            raise name.error(_not_a_name(name, "so it has no initial value"))
        document.initial[name.key] = NamedValue(name, read_value(name, value, document.warnings))


def _read_auxiliary(document: Document, rest: TextSpan) -> None:
    cut = rest.text.find("=")
    if cut < 1:
        raise rest.error("An auxiliary quantity needs a name and a formula, as in aux total=x+y.")
    formula = parse_formula(rest[cut + 1 :], document.warnings)
    document.auxiliaries.append(Definition(rest[:cut].strip(), formula))


def _read_options(document: Document, rest: TextSpan) -> None:
    for name, value in entries(rest):
        key = "meth" if name.key.startswith("meth") else _SYNONYMS.get(name.key, name.key)
        if key == "fold":
            document.folded.append(value)
        elif key in ("total", "meth") and not _is_tidy_option(rest, name, value):
            cause = f"As in XPP, this is ignored: write “@ {key}=…”, with a space only after @."
            document.warnings.append(name.warning(cause))
        else:
            document.options[key] = value


def _is_tidy_option(rest: TextSpan, name: TextSpan, value: TextSpan) -> bool:
    return name.place != rest.place and f"{name.text}={value.text}" in rest.text


def _read_definition(document: Document, left: TextSpan, right: TextSpan, has_range: bool) -> None:
    if match := _EQUATION.fullmatch(left.text):
        _read_equation(document, left, match, right)
    elif match := _INITIAL.fullmatch(left.text):
        name = left.group(match, 1)
        # XPP works out a formula on a line with a range, and on no other.
        document.initial[name.key] = (
            Definition(name, parse_formula(right, document.warnings))
            if has_range
            else NamedValue(name, read_value(name, right, document.warnings))
        )
    elif match := _FUNCTION.fullmatch(left.text):
        _read_function(document, left.group(match, 1), match[2], right)
    elif match := _FIXED.fullmatch(left.text):
        name = left.group(match, 2)
        table = document.derived if match[1] else document.fixed
        table[_new_key(document, name)] = Definition(name, parse_formula(right, document.warnings))
    elif _MAP.fullmatch(left.text):
        raise left.error(_IS_A_MAP)
    elif left.text == "0":
        raise left.error(_IS_ALGEBRAIC)
    elif left.text.endswith(("''", '"')):
        raise left.error("Second derivatives are not supported; write x'=v and v'=… instead.")
    else:
        raise left.error(
            f"{quote(left.text)} cannot stand before “=”. "
            "Write x'=…, dx/dt=…, x(0)=…, f(x)=… or name=…"
        )


def _read_equation(
    document: Document, left: TextSpan, match: re.Match[str], right: TextSpan
) -> None:
    name = left.group(match, 1 if match[1] else 2)
    if match[3] not in (None, "t", "T"):
        document.warnings.append(left.warning("As in XPP, this is a derivative in time, d/dt."))
    if len(document.equations) == MAX_VARIABLES:
        raise name.error(f"The model is over the limit of {MAX_VARIABLES} variables; reduce it.")
    key = _new_key(document, name)
    document.equations[key] = Definition(name, parse_formula(right, document.warnings))


def _read_function(document: Document, name: TextSpan, listed: str, right: TextSpan) -> None:
    arguments = tuple(argument.strip() for argument in listed.lower().split(","))
    if name.key in (*FUNCTIONS, "if", "sum", "not"):
        raise name.error(f"{quote(name.text)} is a built-in function; choose another name.")
    if name.key in document.functions:
        raise _declared_twice(name, document.functions[name.key].name)
    if len(set(arguments)) < len(arguments):
        raise name.error(f"Two arguments of {quote(name.text)} have the same name; rename one.")
    formula = parse_formula(right, document.warnings)
    document.functions[name.key] = Definition(name, formula, arguments)


def _not_a_name(span: TextSpan, consequence: str) -> str:
    return (
        f"{quote(span.text or '=')} is not a name, {consequence}. Write the list as a=1.5, b=2, "
        "with plain numbers, and put # before a comment."
    )


def _new_key(document: Document, name: TextSpan) -> str:
    if name.key in ("t", "pi", "not"):
        raise name.error(f"{quote(name.text)} has a meaning of its own; choose another name.")
    if earlier := document.declaration(name.key):
        raise _declared_twice(name, earlier)
    return name.key


def _declared_twice(name: TextSpan, earlier: TextSpan) -> ModelError:
    return name.error(
        f"{quote(name.text)} is already declared on line {earlier.place[0]}, and letter case "
        "does not count. Rename or remove one of them."
    )


def entries(span: TextSpan) -> Iterator[tuple[TextSpan, TextSpan]]:
    """Names and values in a list separated by commas or spaces. A value may be empty."""
    for match in _ENTRY.finditer(span.text):
        name = span.group(match, "name")
        yield name, name[:0] if match["value"] is None else span.group(match, "value")


def leading_number(text: str) -> float:
    """The number that the text starts with, or 0."""
    match = _PREFIX.match(text)
    return float(match[0]) if match else 0.0


def read_value(name: TextSpan, value: TextSpan, warnings: list[ModelWarning]) -> float:
    """The value as XPP reads it, with a warning if that is not all that was written."""
    text = value.text.rstrip(";")
    number = leading_number(text)
    if not math.isfinite(number):
        raise value.error(f"{quote(text)} is too large; stay below 1e308.")
    if not text:
        warnings.append(name.warning(f"{quote(name.text)} has no value, so it is 0, as in XPP."))
    elif not _PREFIX.fullmatch(text):
        meant = _as_formula(value)
        other = "and the rest is ignored" if meant is None else f"not as {meant:.15g}"
        warnings.append(
            value.warning(
                f"As in XPP, {quote(text)} is read as {number:.15g}, {other}. "
                f"Give {quote(name.text)} a plain number."
            )
        )
    return number


def _as_formula(value: TextSpan) -> float | None:
    """What the text comes to as a formula of plain numbers, if it is one."""
    try:
        formula = parse_formula(value, [])
    except ModelError:
        return None
    stack: list[float] = []
    for term in formula:
        operands = [stack.pop() for _ in range(term.arity)][::-1]
        if term.kind == "number" or (term.kind, term.key) == ("name", "pi"):
            stack.append(math.pi if term.key == "pi" else float(term.text))
        elif term.kind == "operation" or FUNCTIONS.get(term.key) == term.arity:
            stack.append(evaluate(term.key, operands))
        else:
            return None
    return stack[0]

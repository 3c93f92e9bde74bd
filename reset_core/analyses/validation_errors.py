"""A request's first validation error, as a sentence that says what to give instead."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from reset_core.errors import LONGEST_QUOTATION, quoted, shortened

_NOUNS = {
    "tol": "tolerance",
    "hold_time": "time to hold",
    "without_noise": "setting without_noise",
    "at": "abscissa",
    "parameters": "parameter",
    "start": "lower end",
    "to": "upper end",
    "every": "time between stimuli",
    "stimuli": "number of stimuli",
    "edges": "largest amplitude for the edges",
    "terms": "coupling term",
}
_ADVICE = {
    "float_parsing": "give a number, such as 0.25",
    "int_parsing": "give a whole number, such as 20",
    "bool_parsing": "give true or false",
    "finite_number": "give a finite number",
    "greater_than": "give a number above {gt:g}",
    "less_than": "give a number below {lt:g}",
    "literal_error": "choose {expected}",
}


def error_sentence(kind: str, error: Mapping[str, Any]) -> str:
    """`error` is one of those that pydantic lists for a request of this `kind`."""
    context, path = error.get("ctx", {}), error["loc"] or ("request",)
    if len(path) > 1 and path[0] == "model":
        path = path[1:]
    subject = " ".join([_NOUNS.get(path[0], path[0]), *(p for p in path[1:] if isinstance(p, str))])
    subject = shortened(subject, LONGEST_QUOTATION)  # it may hold a parameter's name
    if error["type"] == "extra_forbidden":
        return f"A request for {kind!r} has no setting {quoted(path[-1])}; leave it out."
    if subject == "plane":
        return "The plane needs two variables; give their names with a comma between them."
    if error["type"] == "missing" or (isinstance(error["input"], str) and not error["input"]):
        return f"The {subject} is missing; give a value for it."
    advice = _ADVICE[error["type"]].format(**context) if error["type"] in _ADVICE else error["msg"]
    return f"The {subject} cannot be {quoted(error['input'])}; {advice}."

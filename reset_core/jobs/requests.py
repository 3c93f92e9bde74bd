"""Every kind of job request, from its fields or from the query string of a URL."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal
from urllib.parse import parse_qsl

from pydantic import Field

from reset_core.analyses.field_metadata import Option, asked_by, fields_holding
from reset_core.analyses.registry import ANALYSES
from reset_core.analyses.requests import ModelChoice, Request, validated
from reset_core.errors import InputError, quoted


class ReadRequest(Request):
    """The model's text alone: what a form needs of it, or its first fault.

    `with_values` writes the chosen parameters and initial values into the text.
    """

    kind: Literal["read"] = "read"
    with_values: bool = False


class OpenRequest(Request):
    """The result in the text of a JSON `file`, or one `pin` of it. `model` only names the file."""

    kind: Literal["open"] = "open"
    file: str
    pin: Annotated[int, Field(ge=0)] | None = None


REQUESTS: dict[str, type[Request]] = {
    "read": ReadRequest,
    "open": OpenRequest,
    **{kind: analysis.request for kind, analysis in ANALYSES.items() if analysis.request},
}


def make_request(fields: Mapping[str, Any]) -> Request:
    """The request of the `kind` that the fields name; see `validated`."""
    if (kind := str(fields.get("kind"))) not in REQUESTS:
        kinds = ", ".join(map(repr, REQUESTS))
        raise InputError(f"There is no kind {quoted(kind)}; choose one of {kinds}.")
    return validated(REQUESTS[kind], fields)


# A URL has the command line's words for the fields of the model.
_MODEL_KEYS = {option.keyword(name): name for name, option in asked_by(Option, ModelChoice).items()}


_MODEL_TABLES = {
    k: name for k, name in _MODEL_KEYS.items() if name in fields_holding(dict, ModelChoice)
}


_MODEL_FIELDS = {"model": "name"} | {k: n for k, n in _MODEL_KEYS.items() if k not in _MODEL_TABLES}


def request_from_query(query: str) -> Request:
    """For built-in models. `serving/saved_models.py` reads the keys of saved ones too."""
    return make_request(fields_of_query(query))


def fields_of_query(query: str) -> dict[str, Any]:
    """Read `model=winfree&direction=1,0&amplitude=0.5&set.a=0.25`; the default kind is `ptc`."""
    model: dict[str, Any] = {name: {} for name in _MODEL_TABLES.values()}
    fields: dict[str, Any] = {"kind": "ptc"}
    for key, value in parse_qsl(query.removeprefix("?"), keep_blank_values=True):
        table, dot, name = key.partition(".")
        if dot and table in _MODEL_TABLES:
            model[_MODEL_TABLES[table]][name] = value
        elif key in _MODEL_FIELDS:
            model[_MODEL_FIELDS[key]] = value
        else:
            fields[key] = value
    return {**fields, "model": model if "name" in model else None}
